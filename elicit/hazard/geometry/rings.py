"""The area of a polygon inside each circle about a site, with no mesh."""

import math
from collections.abc import Iterator

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from elicit.arrays import Floats, Indices
from elicit.hazard.geometry import sphere

# An edge this short departs from its projected chord by a few metres at mid latitudes.
EDGE_DEG = 0.1
PAIRS_AT_ONCE = 500_000  # of a piece and a circle


class Outline:
    """A polygon cut into short edges, ready to be projected about many sites.

    `directions` has the ends of the edges as unit vectors, [(x, y, z), (start, end), edge].
    """

    def __init__(self, geometry: BaseGeometry) -> None:
        self.geometry = geometry
        self.area_km2 = sphere.area_km2(geometry)
        lon, lat = np.array(sphere.edges(shapely.segmentize(geometry, EDGE_DEG))).transpose(2, 0, 1)
        self.directions = sphere.unit_vectors(lon, lat, axis=0)
        west, south, east, north = geometry.bounds
        self._centre = (west + east) / 2, (south + north) / 2
        corners_km = sphere.polar(*self._centre, lon[0], lat[0])[0]
        # An area that wraps round the Earth need not lie within the circle that holds its outline.
        self._radius_km = float(corners_km.max()) + 10 if east - west < 180 else np.inf

    def beyond_km(self, lon: float, lat: float) -> float:
        """A quick lower bound on the distance from a site to the polygon. It may be negative."""
        centre_lon, centre_lat, lon, lat = map(math.radians, (*self._centre, lon, lat))
        across = math.cos(lat) * math.cos(centre_lat) * math.sin((lon - centre_lon) / 2) ** 2
        haversine = min(math.sin((lat - centre_lat) / 2) ** 2 + across, 1.0)
        return 2 * sphere.EARTH_RADIUS_KM * math.asin(math.sqrt(haversine)) - self._radius_km


class ProjectedOutline:
    """An outline in the equal-area projection about a site, where rings are circles.

    The polygon is a signed sum of triangles from the site to each edge. Edges are cut at their point nearest to the
    site, so that each piece leads steadily away and meets any circle once at most.
    """

    def __init__(self, outline: Outline, lon: float, lat: float) -> None:
        self._cut_into_pieces(*_project(lon, lat, outline.directions))
        self._near_radius_km = np.hypot(self._near_km, self._across_km)
        self._far_radius_km = np.hypot(self._far_km, self._across_km)
        self._twice_triangle_km2 = self._across_km * (self._far_km - self._near_km)
        self._angle = _subtended_angle(self._near_km, self._far_km, self._across_km)
        # The projection turns a polygon that holds the antipode inside out.
        self._holds_antipode = np.sum(self._twice_triangle_km2) < -outline.area_km2
        turns_about_site = round(float(self._angle.sum()) / (2 * np.pi))
        if self._holds_antipode:
            turns_about_site += 1
        self.nearest_km = 0.0 if turns_about_site > 0 else float(sphere.arc_km(self._near_radius_km.min()))
        self.farthest_km = float(sphere.arc_km(np.inf if self._holds_antipode else self._far_radius_km.max()))

    def _cut_into_pieces(self, start: np.ndarray, end: np.ndarray) -> None:
        """Cut each edge at its foot, the point of its line that is nearest to the site. Places are east + i·north.

        A piece runs from `_near_km` to `_far_km` along the line from the foot, which lies `_across_km` from the site.
        """
        length_km = np.abs(end - start)
        has_length = length_km > 0
        start, end, length_km = start[has_length], end[has_length], length_km[has_length]
        direction = (end - start) / length_km
        start_in_edge_frame = np.multiply(start, np.conj(end - start)) / length_km
        along_km, across_km = start_in_edge_frame.real, -start_in_edge_frame.imag

        # First come the parts of the edges after their feet, and then the parts before, which lead inwards.
        near_km = np.maximum(np.concatenate([along_km, -along_km - length_km]), 0)
        far_km = np.concatenate([along_km + length_km, -along_km])
        pieces = np.flatnonzero(far_km > near_km)
        self._leads_inwards, edge = pieces >= len(start), pieces % len(start)
        self._near_km, self._far_km = near_km[pieces], far_km[pieces]
        self._across_km = across_km[edge]
        self._foot = (start - along_km * direction)[edge]
        self._outward = np.concatenate([direction, -direction])[pieces]

    def area_within_km2(self, distances_km: Floats) -> Floats:
        """The polygon's area within each great-circle distance of the site.

        Parameters
        ----------
        distances_km : [circle]
            Rising.

        Returns
        -------
        area_km2 : [circle]
        """
        radius_km = sphere.chord_km(distances_km)
        first_crossing, first_enclosing = self._circles_crossed(radius_km)
        bin_count = len(radius_km) + 1
        # A piece wholly inside a circle adds its triangle, and one wholly outside adds its sector.
        twice_triangles_km2 = np.bincount(first_enclosing, self._twice_triangle_km2, bin_count).cumsum()[:-1]
        sector_angles = np.bincount(first_crossing, self._angle, bin_count)[::-1].cumsum()[-2::-1]
        antipode_angle = 2 * np.pi if self._holds_antipode else 0.0
        twice_area_km2 = twice_triangles_km2 + (sector_angles + antipode_angle) * radius_km**2
        # One that crosses the circle adds a triangle as far as the crossing, and a sector from there on.
        for piece, circle in _pairs(first_crossing, first_enclosing):
            across_km = self._across_km[piece]
            crossing_km = np.sqrt(np.maximum(radius_km[circle] ** 2 - across_km**2, 0))
            twice_triangle_km2 = across_km * (crossing_km - self._near_km[piece])
            twice_sector_km2 = radius_km[circle] ** 2 * _subtended_angle(crossing_km, self._far_km[piece], across_km)
            twice_area_km2 += np.bincount(circle, twice_triangle_km2 + twice_sector_km2, len(radius_km))
        return twice_area_km2 / 2

    def crossings(self, distances_km: Floats) -> Iterator[tuple[Indices, Floats, Floats]]:
        """Where circles about the site cross the outline, some crossings at a time.

        Parameters
        ----------
        distances_km : [circle]
            Rising.

        Yields
        ------
        circle, azimuth, sign : [crossing]
            The azimuth is in radians. The sign is 1 if the circle enters the area there going clockwise, else −1.
        """
        radius_km = sphere.chord_km(distances_km)
        for piece, circle in _pairs(*self._circles_crossed(radius_km)):
            crossing_km = np.sqrt(np.maximum(radius_km[circle] ** 2 - self._across_km[piece] ** 2, 0))
            place = self._foot[piece] + crossing_km * self._outward[piece]
            # The area lies to the left of an edge, so a circle going clockwise enters it across one that leads inwards.
            sign = np.where(self._leads_inwards[piece], 1.0, -1.0)
            yield circle, np.arctan2(place.real, place.imag), sign

    def _circles_crossed(self, radius_km: Floats) -> tuple[Indices, Indices]:
        """For each piece, the first circle that reaches it and the first that encloses it."""
        return np.searchsorted(radius_km, self._near_radius_km), np.searchsorted(radius_km, self._far_radius_km)


def _subtended_angle(near_km: Floats, far_km: Floats, across_km: Floats) -> Floats:
    """The signed angle, in radians, that a piece subtends at the site."""
    return np.arctan2(across_km * (far_km - near_km), across_km**2 + near_km * far_km)


def _pairs(first_circle: Indices, stop_circle: Indices) -> Iterator[tuple[Indices, Indices]]:
    """Pair each piece with every circle from its first to just before its stop, some pairs at a time."""
    circle_counts = stop_circle - first_circle
    batch_count = 1 + circle_counts.sum() // PAIRS_AT_ONCE
    for pieces in np.array_split(np.arange(len(circle_counts)), batch_count):
        counts = circle_counts[pieces]
        piece = np.repeat(pieces, counts)
        circle = np.arange(len(piece)) + np.repeat(stop_circle[pieces] - counts.cumsum(), counts)
        yield piece, circle


def _project(lon: float, lat: float, directions: Floats) -> np.ndarray:
    """Unit vectors, [(x, y, z), ...], on the equal-area projection about a site, as east + i·north in km."""
    x, y, z = directions
    lon, lat = math.radians(lon), math.radians(lat)
    in_meridian = math.cos(lon) * x + math.sin(lon) * y
    east = math.cos(lon) * y - math.sin(lon) * x
    north = math.cos(lat) * z - math.sin(lat) * in_meridian
    up = math.sin(lat) * z + math.cos(lat) * in_meridian
    across_squared = east**2 + north**2
    chord_km = sphere.EARTH_RADIUS_KM * np.sqrt(across_squared + (1 - up) ** 2)
    has_azimuth = across_squared > 0  # the site and its antipode have none, and count as due north
    return chord_km * np.divide(east + 1j * north, np.sqrt(across_squared), out=np.full(x.shape, 1j), where=has_azimuth)
