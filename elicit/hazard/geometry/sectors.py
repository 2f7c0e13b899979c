"""The area of a polygon in each ring about many sites at once, for maps.

Each short piece of the outline stands for the sector that has its angle and the area of its triangle to the site. The
total area stays exact, and only its spread within the piece's few per cent of distance is lost.
"""

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from elicit.arrays import Floats, Indices
from elicit.hazard.distances import KNEE_KM
from elicit.hazard.geometry import sphere

EDGE_DEG = 0.25
GRADE = 0.06  # the length of a piece, as a share of its distance
FEWEST_PIECES, MOST_PIECES = 48, 20_000
PAIRS_AT_ONCE = 40_000  # of a site and an edge


class SectorOutline:
    """A polygon cut into short edges, whose ends are kept as unit vectors from the centre of the Earth."""

    def __init__(self, geometry: BaseGeometry) -> None:
        self.area_km2 = sphere.area_km2(geometry)
        # A narrow area is the small difference of its two sides, so it needs shorter pieces.
        width_deg = 2 * geometry.area / geometry.length
        longest_deg = min(EDGE_DEG, geometry.length / FEWEST_PIECES, width_deg)
        longest_deg = max(longest_deg, geometry.length / MOST_PIECES)
        start, end = sphere.edges(shapely.segmentize(geometry, longest_deg))
        self._start, self._end = _unit_vectors(start), _unit_vectors(end)
        self._edge_count = len(start)
        self._centre = geometry.centroid.x, geometry.centroid.y
        corners_km, _ = sphere.polar(*self._centre, start[:, 0], start[:, 1])
        self._radius_km = float(corners_km.max())

    def shares(self, lon: Floats, lat: Floats, edges_km: Floats) -> Floats:
        """The share of the polygon's area in each ring about each site.

        Parameters
        ----------
        lon, lat : [site]
            In degrees.
        edges_km : [ring + 1]
            The great-circle distances that bound the rings, rising from 0.

        Returns
        -------
        [site, ring]
        """
        areas_km2 = np.zeros((len(lon), len(edges_km) - 1))
        to_centre_km, _ = sphere.polar(*self._centre, lon, lat)
        near_sites = np.flatnonzero(to_centre_km < self._radius_km + edges_km[-1])
        sites_at_once = max(PAIRS_AT_ONCE // self._edge_count, 1)
        for start in range(0, len(near_sites), sites_at_once):
            sites = near_sites[start : start + sites_at_once]
            areas_km2[sites] = self._areas_km2(_directions(lon[sites], lat[sites]), sphere.chord_km(edges_km) ** 2)
        return areas_km2 / self.area_km2

    def _areas_km2(self, site_axes: Floats, squared_radii: Floats) -> Floats:
        """The area as [site, ring], from the sites' `_directions` and the rings' projected radii squared, in km²."""
        site_edge, angle, twice_triangle = self._pieces(site_axes)
        # The sector with a piece's angle and area has r² = 2·area / angle.
        squared_radius = np.divide(twice_triangle, angle, out=np.zeros_like(twice_triangle), where=angle != 0)
        ring_end = squared_radii.searchsorted(squared_radius).clip(1)

        site_count = site_axes.shape[1]
        column_count = len(squared_radii) + 1  # the first is empty, and the last is for all beyond the rings
        cell = site_edge // self._edge_count * column_count + ring_end
        angles = np.bincount(cell, angle, site_count * column_count).reshape(site_count, column_count)
        twice_triangles = np.bincount(cell, twice_triangle, site_count * column_count).reshape(site_count, column_count)

        # A ring takes the triangles that end in it, less their part within, and a slice of each sector that passes it.
        angles_beyond = angles[:, ::-1].cumsum(axis=1)[:, -3::-1]
        angles_beyond[np.abs(angles_beyond) < 1e-10] = 0
        ending_in_ring = twice_triangles[:, 1:-1] - angles[:, 1:-1] * squared_radii[:-1]
        return (ending_in_ring + angles_beyond * np.diff(squared_radii)) / 2

    def _pieces(self, site_axes: Floats) -> tuple[Indices, Floats, Floats]:
        """Cut the edges, as each site sees them, into pieces that are short beside their distance from it.

        Gives, as [piece], its index in the flattened [site, edge], the signed angle in radians that it subtends at the
        site, and twice the signed area in km² of its triangle to the site.
        """
        # An edge runs through (x, y) + t·(dx, dy) for t from 0 to 1, in km from the site.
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

        # A piece runs from t to t + dt. The cross and dot products of its two ends give its angle.
        edge = np.repeat(np.arange(len(piece_counts)), piece_counts)
        first_piece = piece_counts.cumsum() - piece_counts
        dt = (1 / piece_counts)[edge]
        t = (np.arange(len(edge)) - first_piece[edge]) * dt
        cross = start_cross_edge[edge] * dt
        dot = start_squared[edge] + (2 * t + dt) * start_dot_edge[edge] + t * (t + dt) * length_squared[edge]
        angle = np.arctan2(cross, dot)
        angle[cross == 0] = 0  # a piece through the site has no area
        return edge, angle, cross


def _directions(lon: Floats, lat: Floats) -> Floats:
    """The unit vectors east, north and up at some places, as [direction, place, axis of the Earth]."""
    radians = np.radians([lon, lat])
    sin_lon, sin_lat = np.sin(radians)
    cos_lon, cos_lat = np.cos(radians)
    east = [-sin_lon, cos_lon, np.zeros_like(lon)]
    north = [-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat]
    up = [cos_lat * cos_lon, cos_lat * sin_lon, sin_lat]
    return np.array([east, north, up]).swapaxes(1, 2)


def _unit_vectors(corners: Floats) -> Floats:
    """From [corner, (lon, lat)], the directions from the centre of the Earth, as [axis of the Earth, corner]."""
    _, _, up = _directions(*corners.T)
    return up.T


def _projected(site_axes: Floats, corners: Floats) -> tuple[Floats, Floats]:
    """The corners' km east and north on the equal-area projection about each site, each a flattened [site, corner]."""
    east, north, up = (site_axes @ corners).reshape(3, -1)
    scale_km = sphere.EARTH_RADIUS_KM * np.sqrt(2 / np.maximum(1 + up, 1e-12))
    return east * scale_km, north * scale_km
