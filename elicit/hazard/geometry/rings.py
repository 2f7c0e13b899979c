"""The area of a polygon inside each circle about a site, with no mesh."""

from collections.abc import Iterator

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from elicit.arrays import Floats, Indices
from elicit.hazard.geometry import sphere

# An edge this short departs from its projected chord by a few metres at mid latitudes.
EDGE_DEG = 0.1


class Outline:
    """A polygon, prepared to be seen from many sites."""

    def __init__(self, geometry: BaseGeometry) -> None:
        self.geometry = geometry
        self.area_km2 = sphere.area_km2(geometry)
        self.start, self.end = sphere.edges(shapely.segmentize(geometry, EDGE_DEG))
        west, south, east, north = geometry.bounds
        self._centre = (west + east) / 2, (south + north) / 2
        corners_km = sphere.polar(*self._centre, self.start[:, 0], self.start[:, 1])[0]
        # An area that wraps round the Earth need not lie within the circle that holds its outline.
        self._radius_km = float(corners_km.max()) + 10 if east - west < 180 else np.inf

    def beyond_km(self, lon: float, lat: float) -> float:
        """A quick bound: no part of it is nearer than this."""
        return float(sphere.polar(*self._centre, lon, lat)[0]) - self._radius_km


class ProjectedOutline:
    """An outline in the equal-area projection about a site, where rings are circles.

    The polygon is a signed sum of triangles from the site to each edge. Edges are cut at their point nearest to the
    site, so that each piece leads steadily away and meets any circle once at most.
    """

    def __init__(self, outline: Outline, lon: float, lat: float) -> None:
        start, end = (_project(lon, lat, corners) for corners in (outline.start, outline.end))
        length = np.abs(end - start)
        real = length > 0
        turned = start[real] * np.conj((end - start)[real]) / length[real]
        along, across = turned.real, -turned.imag
        near = np.maximum(np.concatenate([along, -along - length[real]]), 0)
        far = np.concatenate([along + length[real], -along])
        kept = far > near
        unit = (end - start)[real] / length[real]
        self._outward = np.concatenate([unit, -unit])[kept]
        self._leads_inwards = np.repeat([False, True], len(unit))[kept]
        self._foot = np.tile(start[real] - along * unit, 2)[kept]
        self._near, self._far, self._across = near[kept], far[kept], np.tile(across, 2)[kept]
        self._nearest, self._farthest = np.hypot(self._near, self._across), np.hypot(self._far, self._across)
        # The projection turns a polygon that holds the antipode inside out.
        self._holds_antipode = np.sum(self._across * (self._far - self._near)) < -outline.area_km2
        self._turn = self._angle(self._near, self._far, self._across)
        inside = round(float(self._turn.sum()) / (2 * np.pi)) + self._holds_antipode > 0
        self.nearest_km = 0.0 if inside else float(sphere.arc_km(self._nearest.min()))
        self.farthest_km = float(sphere.arc_km(np.inf if self._holds_antipode else self._farthest.max()))

    @staticmethod
    def _angle(near: Floats, far: Floats, across: Floats) -> Floats:
        return np.arctan2(across * (far - near), across**2 + near * far)

    def area_within_km2(self, distances_km: Floats) -> Floats:
        """The area no farther than each of the rising distances."""
        radius = sphere.chord_km(distances_km)
        first, last = np.searchsorted(radius, self._nearest), np.searchsorted(radius, self._farthest)
        size = len(radius) + 1
        # A piece wholly inside a circle adds its triangle, and one wholly outside adds its sector.
        triangles = np.bincount(last, self._across * (self._far - self._near), size).cumsum()[:-1]
        sectors = np.bincount(first, self._turn, size)[::-1].cumsum()[-2::-1]
        twice_area = triangles + (sectors + 2 * np.pi * self._holds_antipode) * radius**2
        for piece, ring in _pairs(first, last):
            near, far, across = self._near[piece], self._far[piece], self._across[piece]
            cut = np.sqrt(np.maximum(radius[ring] ** 2 - across**2, 0))
            split = across * (cut - near) + radius[ring] ** 2 * self._angle(cut, far, across)
            twice_area += np.bincount(ring, split, len(radius))
        return twice_area / 2

    def crossings(self, distances_km: Floats) -> Iterator[tuple[Indices, Floats, Floats]]:
        """Where circles at these rising distances cross the outline, some at a time.

        Each has its circle, its azimuth in radians, and 1 if the circle enters the area there going clockwise, else −1.
        """
        radius = sphere.chord_km(distances_km)
        for piece, ring in _pairs(np.searchsorted(radius, self._nearest), np.searchsorted(radius, self._farthest)):
            cut = np.sqrt(np.maximum(radius[ring] ** 2 - self._across[piece] ** 2, 0))
            place = self._foot[piece] + cut * self._outward[piece]
            # The area lies to the left of an edge, so a circle going clockwise enters it across one that leads inwards.
            yield ring, np.arctan2(place.real, place.imag), np.where(self._leads_inwards[piece], 1.0, -1.0)


def _pairs(first: Indices, last: Indices) -> Iterator[tuple[Indices, Indices]]:
    """Each piece with each ring from its first to before its last, some at a time."""
    crossed = last - first
    for pieces in np.array_split(np.arange(len(crossed)), 1 + crossed.sum() // 500_000):
        piece = np.repeat(pieces, crossed[pieces])
        yield piece, np.arange(len(piece)) + np.repeat(last[pieces] - crossed[pieces].cumsum(), crossed[pieces])


def _project(lon: float, lat: float, corners: Floats) -> np.ndarray:
    """East + i·north, in km."""
    distance_km, azimuth = sphere.polar(lon, lat, corners[:, 0], corners[:, 1])
    return sphere.chord_km(distance_km) * (np.sin(azimuth) + 1j * np.cos(azimuth))
