"""How a zone's epicentres lie about a site."""

import math

import numpy as np
import shapely
from scipy.special import i0e
from shapely.geometry.base import BaseGeometry

from elicit.arrays import Floats
from elicit.hazard import sphere
from elicit.hazard.distances import stretch, unstretch
from elicit.hazard.rings import Outline, View
from elicit.hazard.sites import Site

FEWEST_RINGS = 64  # so that a small, far zone is resolved too
SCATTER_REACH = 6.0  # in standard deviations


class Epicentres:
    """Even over an area, or shared among points. Each may scatter about its place with a circular normal."""

    def __init__(self, geometry: BaseGeometry, scatter_km: float = 0.0, weights: Floats | None = None) -> None:
        self.geometry, self.scatter_km = geometry, scatter_km
        weights = np.ones(shapely.get_num_coordinates(geometry)) if weights is None else weights
        self.shares = weights / weights.sum()  # of the points
        self.outline = Outline(geometry) if geometry.area else None

    def points(self, site: Site) -> tuple[Floats, Floats]:
        """The distance and azimuth of each point."""
        return sphere.polar(site.lon, site.lat, *shapely.get_coordinates(self.geometry).T)

    def rings(self, site: Site, reach_km: float, step: float) -> tuple[Floats, Floats, Floats]:
        """The inner and outer radius of rings out to the reach, and the share of the epicentres in each."""
        if not self.scatter_km:
            return self._unscattered(site, reach_km, step)
        margin_km = SCATTER_REACH * self.scatter_km
        step = min(step, self.scatter_km / (reach_km + margin_km) / 2)
        inner_km, outer_km, shares = self._unscattered(site, reach_km + margin_km, max(step, 1e-3))
        if not len(shares):
            return inner_km, outer_km, shares
        nearest_km = max(inner_km.min() - margin_km, 0)
        farthest_km = outer_km.max() + margin_km
        edges_km = _edges(nearest_km, farthest_km, max(step, 1e-3))
        middle_km = (edges_km[:-1] + edges_km[1:]) / 2
        moved = np.zeros(len(middle_km))
        for part in np.array_split(np.arange(len(shares)), 1 + len(shares) * len(moved) // 1_000_000):
            chances = _rice((inner_km + outer_km)[part, None] / 2, middle_km, self.scatter_km) * np.diff(edges_km)
            moved += shares[part] / chances.sum(axis=1).clip(1e-300) @ chances
        return edges_km[:-1], edges_km[1:], moved

    def _unscattered(self, site: Site, reach_km: float, step: float) -> tuple[Floats, Floats, Floats]:
        if self.outline is None:
            distances_km = self.points(site)[0]
            near = distances_km <= reach_km
            return distances_km[near], distances_km[near], self.shares[near]
        view = View(self.outline, site.lon, site.lat)
        if reach_km <= view.nearest_km:
            return np.empty(0), np.empty(0), np.empty(0)
        edges_km = _edges(view.nearest_km, min(view.farthest_km, reach_km), step)
        return edges_km[:-1], edges_km[1:], np.diff(view.area_within_km2(edges_km)).clip(0) / self.outline.area_km2

    def covers(self, site: Site, distances_km: Floats, azimuths: Floats) -> np.ndarray:
        """Whether the area holds the place at each distance and azimuth from the site."""
        lon, lat = sphere.destination(site.lon, site.lat, distances_km, azimuths)
        return shapely.contains_xy(self.geometry, sphere.lon_near(lon, self.geometry.centroid.x), lat)


def _edges(nearest_km: float, farthest_km: float, step: float) -> Floats:
    inner, outer = stretch([nearest_km, farthest_km])
    return unstretch(np.linspace(inner, outer, max(FEWEST_RINGS, math.ceil((outer - inner) / step)) + 1))


def _rice(centre_km: Floats, distance_km: Floats, sigma_km: float) -> Floats:
    """Proportional to the density of the distance to a point that scatters about a centre."""
    exponent = np.minimum(((distance_km - centre_km) / sigma_km) ** 2 / 2, 700)
    return distance_km * np.exp(-exponent) * i0e(distance_km * centre_km / sigma_km**2)
