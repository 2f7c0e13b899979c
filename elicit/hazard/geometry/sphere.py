"""Distances and areas on a sphere. Edges are straight in longitude and latitude, as in GeoJSON."""

from collections.abc import Iterable
from typing import TypeVar

import numpy as np
import shapely
from numpy.typing import ArrayLike
from shapely.geometry.base import BaseGeometry

from elicit.arrays import Floats

EARTH_RADIUS_KM = 6371.0

Degrees = TypeVar("Degrees", float, Floats)


def polar(lon0: ArrayLike, lat0: ArrayLike, lon: ArrayLike, lat: ArrayLike) -> tuple[Floats, Floats]:
    """Great-circle distance in km, and azimuth in radians from north, of points as seen from (lon0, lat0).

    >>> round(float(polar(0, 0, 1, 0)[0]), 3)
    111.195
    """
    phi0, phi, turn = np.radians(lat0), np.radians(lat), np.radians(np.subtract(lon, lon0))
    east = np.cos(phi) * np.sin(turn)
    north = np.cos(phi0) * np.sin(phi) - np.sin(phi0) * np.cos(phi) * np.cos(turn)
    up = np.sin(phi0) * np.sin(phi) + np.cos(phi0) * np.cos(phi) * np.cos(turn)
    return EARTH_RADIUS_KM * np.arctan2(np.hypot(east, north), up), np.arctan2(east, north)


def destination(lon: ArrayLike, lat: ArrayLike, distance_km: ArrayLike, azimuth: ArrayLike) -> tuple[Floats, Floats]:
    """The place at a distance along a great circle: the inverse of `polar`. Longitudes run on past 180°."""
    phi, angle = np.radians(lat), np.asarray(distance_km) / EARTH_RADIUS_KM
    sine = np.sin(phi) * np.cos(angle) + np.cos(phi) * np.sin(angle) * np.cos(azimuth)
    turn = np.arctan2(np.sin(azimuth) * np.sin(angle) * np.cos(phi), np.cos(angle) - np.sin(phi) * sine)
    return lon + np.degrees(turn), np.degrees(np.arcsin(np.clip(sine, -1, 1)))


def chord_km(distance_km: ArrayLike) -> Floats:
    """The radius of the flat disc that has the area of a cap: the radial scale of Lambert's equal-area projection."""
    return 2 * EARTH_RADIUS_KM * np.sin(np.asarray(distance_km) / (2 * EARTH_RADIUS_KM))


def arc_km(chord: ArrayLike) -> Floats:
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(np.asarray(chord) / (2 * EARTH_RADIUS_KM), 1.0))


def polygons(geometry: BaseGeometry) -> BaseGeometry:
    """The parts that have area. Overlays can leave lines and points behind."""
    parts = shapely.get_parts(shapely.get_parts(geometry))
    return shapely.MultiPolygon([part for part in parts if part.area > 0])


def edges(geometry: BaseGeometry) -> tuple[Floats, Floats]:
    """Where each edge starts and ends, as (lon, lat), with the area on its left."""
    rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(polygons(geometry))))
    corners, ring = shapely.get_coordinates(rings, return_index=True)
    joined = ring[:-1] == ring[1:]
    return corners[:-1][joined], corners[1:][joined]


def area_km2(geometry: BaseGeometry) -> float:
    """The exact area, −R² ∮ sin(lat) d(lon).

    >>> round(area_km2(shapely.box(0, 0, 1, 1)))
    12364
    """
    start, end = map(np.radians, edges(geometry))
    step, middle = end - start, (start + end) / 2
    return float(-(EARTH_RADIUS_KM**2) * np.sum(step[:, 0] * np.sin(middle[:, 1]) * np.sinc(step[:, 1] / (2 * np.pi))))


def lon_near(lon: Degrees, centre: float = 0.0) -> Degrees:
    """The same meridians, written within half a turn of the centre."""
    return (lon - centre + 180) % 360 - 180 + centre


def beside(geometry: BaseGeometry, lon: float) -> BaseGeometry:
    """The same place, written with the longitudes that are nearest to `lon`."""
    west, _, east, _ = geometry.bounds
    turns = round((lon - (west + east) / 2) / 360)
    return shapely.transform(geometry, lambda corners: corners + np.array([360.0 * turns, 0])) if turns else geometry


def without(area: BaseGeometry, others: Iterable[BaseGeometry]) -> BaseGeometry:
    """What the others leave of an area, wherever their longitudes are written."""
    lon = area.centroid.x
    for other in others:
        area = polygons(area.difference(beside(other, lon)))
    return area
