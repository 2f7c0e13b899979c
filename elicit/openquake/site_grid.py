"""The places at which OpenQuake computes a region: a grid over it, and over a margin of one spacing."""

import math

import numpy as np
import shapely

from elicit.arrays import Floats
from elicit.hazard.geometry import sphere
from elicit.hazard.geometry.sphere import EARTH_RADIUS_KM

EDGE_PIECE_KM = 100  # a region's edges are great circles, followed in pieces no longer than about this


def grid_places(corners: Floats, spacing_km: float, *, is_hull: bool, most: int) -> Floats | None:
    """Lay a grid over a region. Raises ValueError if the corners enclose nothing.

    Parameters
    ----------
    corners : [corner, (lon, lat)]
        In degrees, within half a turn of longitude of each other.
    spacing_km
        The distance between neighbours.
    is_hull
        Whether the region is the convex hull of the corners, and not the polygon that they outline.
    most
        The greatest number of places. If there are more, the result is None.

    Returns
    -------
    [place, (lon, lat)]
        Sorted by longitude and then by latitude, to five decimals.
    """
    corners = np.column_stack([sphere.lon_near(corners[:, 0], corners[0, 0]), corners[:, 1]])
    if not is_hull:
        corners = _along_great_circles(corners)
    centre = _middle_of_box(corners)
    on_map_km = _orthographic(centre, corners)
    region = shapely.MultiPoint(on_map_km).convex_hull if is_hull else shapely.Polygon(on_map_km)
    widened = region.buffer(spacing_km)
    if not region.is_valid or np.abs(widened.bounds).max() > 0.7 * EARTH_RADIUS_KM:
        raise ValueError
    if widened.area > 2 * most * spacing_km**2:
        return None
    outline = _on_globe(centre, shapely.get_coordinates(widened.exterior))
    (west, south), (east, north) = outline.min(axis=0), outline.max(axis=0)

    # Rows run from the north-west corner of the box. Each step in a row starts due east, along a great circle.
    rows = []
    for lat in np.arange(north, south, -math.degrees(spacing_km / EARTH_RADIUS_KM)):
        next_lon, _ = sphere.destination(0.0, lat, spacing_km, np.pi / 2)
        lons = np.arange(west, east, float(next_lon))
        row = np.column_stack([lons, np.full_like(lons, lat)])
        rows.append(row[shapely.contains_xy(widened, *_orthographic(centre, row).T)])
    places = np.concatenate(rows)
    places = np.column_stack([sphere.lon_near(places[:, 0]), places[:, 1]]).round(5)
    return np.unique(places, axis=0) if len(places) <= most else None


def _along_great_circles(corners: Floats) -> Floats:
    """The outline with each long edge in equal pieces."""
    pieces = []
    for (lon, lat), (next_lon, next_lat) in zip(corners, np.roll(corners, -1, axis=0), strict=True):
        length_km, azimuth = sphere.polar(lon, lat, next_lon, next_lat)
        starts_km = np.linspace(0, length_km, max(int(length_km / EDGE_PIECE_KM), 1), endpoint=False)
        pieces.append(np.column_stack(sphere.destination(lon, lat, starts_km, azimuth)))
    return np.concatenate(pieces)


def _middle_of_box(places: Floats) -> Floats:
    """The middle of the great circle from the north-west corner of the places' box to its south-east corner."""
    (west, south), (east, north) = places.min(axis=0), places.max(axis=0)
    length_km, azimuth = sphere.polar(west, north, east, south)
    return np.array(sphere.destination(west, north, length_km / 2, azimuth))


def _orthographic(centre: Floats, places: Floats) -> Floats:
    """Km east and north of the centre, as seen from far above it."""
    distance_km, azimuth = sphere.polar(centre[0], centre[1], places[:, 0], places[:, 1])
    radius_km = EARTH_RADIUS_KM * np.sin(distance_km / EARTH_RADIUS_KM)
    return np.column_stack([radius_km * np.sin(azimuth), radius_km * np.cos(azimuth)])


def _on_globe(centre: Floats, on_map_km: Floats) -> Floats:
    """The inverse of `_orthographic`."""
    east_km, north_km = on_map_km.T
    distance_km = EARTH_RADIUS_KM * np.arcsin(np.hypot(east_km, north_km) / EARTH_RADIUS_KM)
    return np.column_stack(sphere.destination(centre[0], centre[1], distance_km, np.arctan2(east_km, north_km)))
