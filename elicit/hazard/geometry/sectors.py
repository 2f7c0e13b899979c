"""The area of a polygon in each ring about many sites at once, for maps.

Each short piece of the outline stands for the sector that has its angle and the area of its triangle to the site. The
total area stays exact, and only its spread within the piece's few per cent of distance is lost.
"""

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from elicit.arrays import Floats
from elicit.hazard.distances import KNEE_KM
from elicit.hazard.geometry import sphere

EDGE_DEG = 0.25
GRADE = 0.06  # the length of a piece, as a share of its distance
FEWEST_PIECES = 48
PAIRS_AT_ONCE = 40_000  # of a site and an edge


class SectorOutline:
    def __init__(self, geometry: BaseGeometry) -> None:
        self.area_km2 = sphere.area_km2(geometry)
        # A narrow area is the small difference of its two sides, so it needs shorter pieces.
        longest_deg = max(
            min(EDGE_DEG, geometry.length / FEWEST_PIECES, 2 * geometry.area / geometry.length),
            geometry.length / 20_000,
        )
        start, end = sphere.edges(shapely.segmentize(geometry, longest_deg))
        self._start, self._end = _directions(*start.T)[2].T, _directions(*end.T)[2].T
        self._centre = geometry.centroid.x, geometry.centroid.y
        self._radius_km = float(sphere.polar(*self._centre, start[:, 0], start[:, 1])[0].max())

    def shares(self, lon: Floats, lat: Floats, edges_km: Floats) -> Floats:
        """Site by ring, for rings between edges that rise from 0."""
        found = np.zeros((len(lon), len(edges_km) - 1))
        near = np.flatnonzero(sphere.polar(*self._centre, lon, lat)[0] < self._radius_km + edges_km[-1])
        step = max(PAIRS_AT_ONCE // self._start.shape[1], 1)
        for sites in (near[start : start + step] for start in range(0, len(near), step)):
            found[sites] = self._areas_km2(_directions(lon[sites], lat[sites]), sphere.chord_km(edges_km) ** 2)
        return found / self.area_km2

    def _areas_km2(self, axes: Floats, squares: Floats) -> Floats:
        (x, y), (dx, dy) = _projected(axes, self._start), _projected(axes, self._end)
        dx, dy = dx - x, dy - y
        length2, cross, along = dx * dx + dy * dy + 1e-30, x * dy - y * dx, x * dx + y * dy
        start2, foot = x * x + y * y, np.clip(-along / length2, 0, 1)
        nearest2 = start2 + foot * (2 * along + foot * length2)
        counts = (np.sqrt(length2 / (nearest2 + KNEE_KM**2)) / GRADE).astype(np.intp) + 1
        edge = np.repeat(np.arange(len(counts)), counts)
        part = (1 / counts)[edge]
        t = (np.arange(len(edge)) - (counts.cumsum() - counts)[edge]) * part
        cross, dot = cross[edge] * part, start2[edge] + (2 * t + part) * along[edge] + t * (t + part) * length2[edge]
        angle = np.arctan2(cross, dot) * (cross != 0)
        square = np.divide(cross, angle, out=np.zeros_like(cross), where=angle != 0)
        sites, size = axes.shape[1], len(squares) + 1
        places = edge // self._start.shape[1] * size + squares.searchsorted(square).clip(1)
        turns, triangles = (np.bincount(places, values, sites * size).reshape(sites, size) for values in (angle, cross))
        # A ring takes the triangles that end in it, less their part within, and a slice of each sector that passes it.
        beyond = turns[:, ::-1].cumsum(axis=1)[:, -3::-1]
        beyond[np.abs(beyond) < 1e-10] = 0
        return (triangles[:, 1:-1] - turns[:, 1:-1] * squares[:-1] + beyond * np.diff(squares)) / 2


def _directions(lon: Floats, lat: Floats) -> Floats:
    """East, north and up, by place and axis of the Earth."""
    (sin_lon, sin_lat), (cos_lon, cos_lat) = np.sin(np.radians([lon, lat])), np.cos(np.radians([lon, lat]))
    east = [-sin_lon, cos_lon, np.zeros_like(lon)]
    north, up = [-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat], [cos_lat * cos_lon, cos_lat * sin_lon, sin_lat]
    return np.array([east, north, up]).swapaxes(1, 2)


def _projected(axes: Floats, corners: Floats) -> tuple[Floats, Floats]:
    """In km, on the equal-area projection about each site: site by corner, flattened."""
    east, north, up = (axes @ corners).reshape(3, -1)
    scale = sphere.EARTH_RADIUS_KM * np.sqrt(2 / np.maximum(1 + up, 1e-12))
    return east * scale, north * scale
