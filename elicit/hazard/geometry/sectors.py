"""The area of a polygon in each ring about many sites at once, for maps.

Each short piece of the outline stands for the sector that has its angle and the area of its triangle to the site. The
total area stays exact, and only its spread within the piece's few per cent of distance is lost.
"""

from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from elicit.arrays import Floats, Indices
from elicit.hazard.distances import KNEE_KM
from elicit.hazard.geometry import sphere

EDGE_DEG = 0.25
GRADE = 0.06  # the length of a piece, as a share of its distance
CORNER_STEP_KM, CORNER_GRADE = 2.0, 0.005  # the same, outwards, at the nearest corner
FEWEST_PIECES, MOST_PIECES = 48, 20_000
PAIRS_AT_ONCE = 40_000  # of a site and an edge


class Pieces(NamedTuple):
    """The pieces of an outline, as each of some sites sees it.

    Attributes
    ----------
    site, edge : [piece]
        The index of its site, and its index in the flattened [site, edge].
    angle, twice_triangle_km2 : [piece]
        The angle in radians that it subtends at the site, and twice the area of its triangle. Both are positive
        anticlockwise.
    edges_km : (x, y, dx, dy), each [site by edge]
        An edge runs through (x, y) + t·(dx, dy) for t from 0 to 1, east and north of the site.
    t, dt : [piece]
        A piece runs from t to t + dt.
    """

    site: Indices
    edge: Indices
    angle: Floats
    twice_triangle_km2: Floats
    edges_km: tuple[Floats, Floats, Floats, Floats]
    t: Floats
    dt: Floats

    @property
    def squared_radius_km2(self) -> Floats:
        """That of the sector with a piece's angle and area: r² = 2·area / angle."""
        return np.divide(self.twice_triangle_km2, self.angle, out=np.zeros_like(self.angle), where=self.angle != 0)

    @property
    def ends_km(self) -> tuple[Floats, Floats]:
        """How far east and north of the site each piece starts and ends, each as [end, piece]."""
        x, y, dx, dy = (km[self.edge] for km in self.edges_km)
        t = np.array([self.t, self.t + self.dt])
        return x + t * dx, y + t * dy


class SectorOutline:
    """A polygon cut into short edges, whose ends are kept as unit vectors from the centre of the Earth."""

    def __init__(self, geometry: BaseGeometry) -> None:
        self.area_km2 = sphere.area_km2(geometry)
        # A narrow area is the small difference of its two sides, so it needs shorter pieces.
        width_deg = 2 * geometry.area / geometry.length
        self.width_km = float(np.radians(width_deg)) * sphere.EARTH_RADIUS_KM
        longest_deg = min(EDGE_DEG, geometry.length / FEWEST_PIECES, width_deg)
        longest_deg = max(longest_deg, geometry.length / MOST_PIECES)
        start, end = sphere.edges(shapely.segmentize(geometry, longest_deg))
        self._start, self._end = sphere.unit_vectors(*start.T).T, sphere.unit_vectors(*end.T).T
        self._edge_count = len(start)
        self._centre = geometry.centroid.x, geometry.centroid.y
        corners_km, _ = sphere.polar(*self._centre, start[:, 0], start[:, 1])
        self._radius_km = float(corners_km.max())

    def shares(self, lon: Floats, lat: Floats, edges_km: Floats, close_rings_km: Floats | None = None) -> Floats:
        """The share of the polygon's area in each ring about each site.

        Parameters
        ----------
        lon, lat : [site]
            In degrees.
        edges_km : [ring + 1]
            The great-circle distances that bound the rings, rising from 0.
        close_rings_km
            As for `pieces`.

        Returns
        -------
        [site, ring]
        """
        areas_km2 = np.zeros((len(lon), len(edges_km) - 1))
        squared_radii = sphere.chord_km(edges_km) ** 2
        for sites in self.in_batches(self.sites_in_reach(lon, lat, edges_km[-1]), len(lon)):
            pieces = self.pieces(lon[sites], lat[sites], close_rings_km)
            areas_km2[sites] = self._areas_km2(pieces, len(sites), squared_radii)
        return areas_km2 / self.area_km2

    def sites_in_reach(self, lon: Floats, lat: Floats, reach_km: float) -> Indices:
        """The indices of the sites that may lie within some distance of the area, the nearest first."""
        to_centre_km, _ = sphere.polar(*self._centre, lon, lat)
        near_sites = np.flatnonzero(to_centre_km < self._radius_km + reach_km)
        return near_sites[to_centre_km[near_sites].argsort(kind="stable")]

    def in_batches(self, sites: Indices, most_at_once: int) -> list[Indices]:
        """Divides some sites into batches whose pieces suit the memory."""
        sites_at_once = max(min(PAIRS_AT_ONCE // self._edge_count, most_at_once), 1)
        return [sites[start : start + sites_at_once] for start in range(0, len(sites), sites_at_once)]

    @staticmethod
    def _areas_km2(pieces: Pieces, site_count: int, squared_radii: Floats) -> Floats:
        """The area as [site, ring], from the rings' projected radii squared, in km²."""
        angle, twice_triangle = pieces.angle, pieces.twice_triangle_km2
        ring_end = squared_radii.searchsorted(pieces.squared_radius_km2).clip(1)

        column_count = len(squared_radii) + 1  # the first is empty, and the last is for all beyond the rings
        cell = pieces.site * column_count + ring_end
        angles = np.bincount(cell, angle, site_count * column_count).reshape(site_count, column_count)
        twice_triangles = np.bincount(cell, twice_triangle, site_count * column_count).reshape(site_count, column_count)

        # A ring takes the triangles that end in it, less their part within, and a slice of each sector that passes it.
        angles_beyond = angles[:, ::-1].cumsum(axis=1)[:, -3::-1]
        angles_beyond[np.abs(angles_beyond) < 1e-10] = 0
        ending_in_ring = twice_triangles[:, 1:-1] - angles[:, 1:-1] * squared_radii[:-1]
        return (ending_in_ring + angles_beyond * np.diff(squared_radii)) / 2

    def pieces(self, lon: Floats, lat: Floats, close_rings_km: Floats | None = None) -> Pieces:
        """Cuts the edges, as each site sees them, into pieces that are short beside their distance from it.

        Among any `close_rings_km`, which rise, a piece is also short enough to cross about one ring at most.
        """
        site_axes = _directions(lon, lat)
        x, y = _projected(site_axes, self._start)
        dx, dy = _projected(site_axes, self._end)
        dx -= x
        dy -= y
        length_squared = dx * dx + dy * dy + 1e-30
        start_squared = x * x + y * y
        start_cross_edge = x * dy - y * dx
        start_dot_edge = x * dx + y * dy
        t_nearest = np.clip(-start_dot_edge / length_squared, 0, 1)
        nearest_squared = start_squared + t_nearest * (2 * start_dot_edge + t_nearest * length_squared)
        piece_counts = (np.sqrt(length_squared / (nearest_squared + KNEE_KM**2)) / GRADE).astype(np.intp) + 1

        # From afar, truncation can leave a level to the nearest corner alone, so the pieces there step outwards slowly.
        ends_km = np.sqrt([start_squared, (x + dx) ** 2 + (y + dy) ** 2])
        near_end_km = ends_km.min(axis=0).reshape(len(lon), -1)
        past_corner_km = near_end_km - near_end_km.min(axis=1, keepdims=True)
        outward_step_km = (CORNER_STEP_KM + CORNER_GRADE * near_end_km + past_corner_km / 3).ravel()
        outward_steps = np.abs(ends_km[1] - ends_km[0]) / outward_step_km
        if close_rings_km is not None:
            start_ring, end_ring = np.interp(ends_km, close_rings_km, np.arange(len(close_rings_km)))
            outward_steps = np.maximum(outward_steps, np.abs(end_ring - start_ring))
        piece_counts = np.maximum(piece_counts, outward_steps.astype(np.intp) + 1)

        # The cross and dot products of a piece's two ends give its angle.
        edge = np.repeat(np.arange(len(piece_counts)), piece_counts)
        first_piece = piece_counts.cumsum() - piece_counts
        dt = (1 / piece_counts)[edge]
        t = (np.arange(len(edge)) - first_piece[edge]) * dt
        cross = start_cross_edge[edge] * dt
        dot = start_squared[edge] + (2 * t + dt) * start_dot_edge[edge] + t * (t + dt) * length_squared[edge]
        angle = np.arctan2(cross, dot)
        angle[cross == 0] = 0  # a piece through the site has no area
        return Pieces(edge // self._edge_count, edge, angle, cross, (x, y, dx, dy), t, dt)


def _directions(lon: Floats, lat: Floats) -> Floats:
    """The unit vectors east, north and up at some places, as [direction, place, axis of the Earth]."""
    radians = np.radians([lon, lat])
    sin_lon, sin_lat = np.sin(radians)
    cos_lon, cos_lat = np.cos(radians)
    east = [-sin_lon, cos_lon, np.zeros_like(lon)]
    north = [-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat]
    up = [cos_lat * cos_lon, cos_lat * sin_lon, sin_lat]
    return np.array([east, north, up]).swapaxes(1, 2)


def _projected(site_axes: Floats, corners: Floats) -> tuple[Floats, Floats]:
    """The corners' km east and north on the equal-area projection about each site, each a flattened [site, corner]."""
    east, north, up = (site_axes @ corners).reshape(3, -1)
    scale_km = sphere.EARTH_RADIUS_KM * np.sqrt(2 / np.maximum(1 + up, 1e-12))
    return east * scale_km, north * scale_km
