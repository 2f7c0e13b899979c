"""Slow, plain calculations that share no geometry or integration with the product."""

import numpy as np
import shapely
from scipy.special import ndtr

from elicit.hazard.ground_motion.model import Scenario
from elicit.hazard.ground_motion.registry import MODELS
from elicit.hazard.measures import Measure
from elicit.hazard.sites import Ground


def haversine_km(lon0, lat0, lon, lat):
    lon0, lat0, lon, lat = map(np.radians, (lon0, lat0, lon, lat))
    half = np.sin((lat - lat0) / 2) ** 2 + np.cos(lat0) * np.cos(lat) * np.sin((lon - lon0) / 2) ** 2
    return 2 * 6371 * np.arcsin(np.sqrt(half))


def mesh(polygon, cells=600):
    """Longitudes, latitudes and areas in km² of the cells whose centres lie in the polygon."""
    west, south, east, north = polygon.bounds
    centres = (np.arange(cells) + 0.5) / cells
    lon, lat = np.meshgrid(west + (east - west) * centres, south + (north - south) * centres)
    inside = shapely.contains_xy(polygon, lon, lat)
    cell_km2 = np.radians(east - west) * np.radians(north - south) * (6371 / cells) ** 2
    return lon[inside], lat[inside], cell_km2 * np.cos(np.radians(lat[inside]))


def exponential_bins(rate, b, low, high, bins=200):
    edges = np.linspace(low, high, bins + 1)
    shares = -np.diff(10 ** (-b * edges))
    return (edges[:-1] + edges[1:]) / 2, rate * shares / shares.sum()


def area_curve(polygon, site, sizes, rates, levels, model="Campbell2003", imt="PGA", depth_km=10, max_km=500):
    lon, lat, areas = mesh(polygon)
    epicentral = haversine_km(*site, lon, lat)
    within = np.hypot(epicentral, depth_km) < max_km
    shares, edges = np.histogram(epicentral[within], 3000, weights=areas[within] / areas.sum())
    distance = np.hypot((edges[:-1] + edges[1:]) / 2, depth_km if MODELS[model].metric in ("Rrup", "Rhypo") else 0)
    median, sigma = MODELS[model].predict(Measure.parse(imt), Scenario(sizes[:, None], distance[None], Ground(2000)))
    return np.array([rates @ ndtr((median - np.log(level)) / sigma) @ shares for level in levels])
