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
    """The great-circle distance and the azimuth from an origin to some points.

    Parameters
    ----------
    lon0, lat0, lon, lat
        The origin and the points, in degrees. They broadcast.

    Returns
    -------
    distance_km, azimuth
        The azimuth is in radians, clockwise from north.

    Examples
    --------
    >>> round(float(polar(0, 0, 1, 0)[0]), 3)
    111.195
    """
    phi0, phi = np.radians(lat0), np.radians(lat)
    delta_lon = np.radians(np.subtract(lon, lon0))
    east = np.cos(phi) * np.sin(delta_lon)
    north = np.cos(phi0) * np.sin(phi) - np.sin(phi0) * np.cos(phi) * np.cos(delta_lon)
    up = np.sin(phi0) * np.sin(phi) + np.cos(phi0) * np.cos(phi) * np.cos(delta_lon)
    distance_km = EARTH_RADIUS_KM * np.arctan2(np.hypot(east, north), up)
    return distance_km, np.arctan2(east, north)


def destination(lon: ArrayLike, lat: ArrayLike, distance_km: ArrayLike, azimuth: ArrayLike) -> tuple[Floats, Floats]:
    """The place at a distance along a great circle: the inverse of `polar`.

    Parameters
    ----------
    lon, lat
        The start, in degrees.
    distance_km, azimuth
        The azimuth is in radians, clockwise from north. All four broadcast.

    Returns
    -------
    lon, lat
        In degrees. Longitudes run on past 180°.
    """
    phi = np.radians(lat)
    arc = np.asarray(distance_km) / EARTH_RADIUS_KM
    sin_end_lat = np.sin(phi) * np.cos(arc) + np.cos(phi) * np.sin(arc) * np.cos(azimuth)
    delta_lon = np.arctan2(np.sin(azimuth) * np.sin(arc) * np.cos(phi), np.cos(arc) - np.sin(phi) * sin_end_lat)
    end_lat = np.arcsin(np.clip(sin_end_lat, -1, 1))
    return lon + np.degrees(delta_lon), np.degrees(end_lat)


def unit_vectors(lon: Floats, lat: Floats, axis: int = -1) -> Floats:
    """Gives the directions of places from the centre of the Earth, with (x, y, z) along `axis`."""
    lon, lat = np.radians(lon), np.radians(lat)
    cos_lat = np.cos(lat)
    return np.stack([cos_lat * np.cos(lon), cos_lat * np.sin(lon), np.sin(lat)], axis=axis)


def chord_km(distance_km: ArrayLike) -> Floats:
    """The radius of the flat disc that has the area of a cap: the radial scale of Lambert's equal-area projection."""
    return 2 * EARTH_RADIUS_KM * np.sin(np.asarray(distance_km) / (2 * EARTH_RADIUS_KM))


def arc_km(chord: ArrayLike) -> Floats:
    """The great-circle distance that a chord in km spans: the inverse of `chord_km`."""
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(np.asarray(chord) / (2 * EARTH_RADIUS_KM), 1.0))


def polygons(geometry: BaseGeometry) -> BaseGeometry:
    """The parts that have area. Overlays can leave lines and points behind."""
    parts = shapely.get_parts(shapely.get_parts(geometry))
    return shapely.MultiPolygon([part for part in parts if part.area > 0])


def edges(geometry: BaseGeometry) -> tuple[Floats, Floats]:
    """The starts and the ends of the edges, each as [edge, (lon, lat)]. The area lies to the left of every edge."""
    rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(polygons(geometry))))
    corners, ring = shapely.get_coordinates(rings, return_index=True)
    in_same_ring = ring[:-1] == ring[1:]
    return corners[:-1][in_same_ring], corners[1:][in_same_ring]


def area_km2(geometry: BaseGeometry) -> float:
    """The exact area, −R² ∮ sin(lat) d(lon).

    >>> round(area_km2(shapely.box(0, 0, 1, 1)))
    12364
    """
    start, end = map(np.radians, edges(geometry))
    delta_lon, delta_lat = (end - start).T
    middle_lat = (start[:, 1] + end[:, 1]) / 2
    integral_by_edge = delta_lon * np.sin(middle_lat) * np.sinc(delta_lat / (2 * np.pi))
    return float(-(EARTH_RADIUS_KM**2) * np.sum(integral_by_edge))


def lon_near(lon: Degrees, centre: float = 0.0) -> Degrees:
    """The same meridians, written within half a turn of the centre."""
    return (lon - centre + 180) % 360 - 180 + centre


def beside(geometry: BaseGeometry, lon: float) -> BaseGeometry:
    """The same place, written with the longitudes that are nearest to `lon`."""
    west, _, east, _ = geometry.bounds
    turns = round((lon - (west + east) / 2) / 360)
    if not turns:
        return geometry
    return shapely.transform(geometry, lambda corners: corners + np.array([360.0 * turns, 0]))


def without(area: BaseGeometry, others: Iterable[BaseGeometry]) -> BaseGeometry:
    """What the others leave of an area, wherever their longitudes are written."""
    lon = area.centroid.x
    for other in others:
        area = polygons(area.difference(beside(other, lon)))
    return area
