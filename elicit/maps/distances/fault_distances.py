"""The distances of a fault's ruptures from many sites at once."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from elicit.arrays import Floats, Indices
from elicit.hazard.byte_cache import ByteCache
from elicit.hazard.distances import FINE_STEP, KNEE_KM
from elicit.hazard.geometry import sphere
from elicit.hazard.sources import strike_distances
from elicit.hazard.sources.fault_mesh import CENTRED, SMALLEST_KM
from elicit.hazard.sources.faults import Fault, Faults
from elicit.hazard.sources.source import RuptureQuery, Source
from elicit.hazard.sources.surfaces import interpolate
from elicit.hazard.sources.windows import at_fraction, window_minimum
from elicit.maps.distances.fault_quadrature import FaultQuadrature, Strips, whole_mesh

CELLS_AT_ONCE = 150_000
CACHE_BYTES = 150e6
SURVEY_KM = 8.0  # between the sections from which a site's distance is first judged


def weighted_faults(source: Source, query: RuptureQuery) -> list[tuple[Fault, float]]:
    """A source's faults with their shares of its earthquakes, or none if it is not one that Gauss points can serve."""
    if not isinstance(source, Faults) or source.spacing_km or query.grid.step < FINE_STEP:
        return []
    if any(fault.uneven or fault.foci != CENTRED for fault in source.faults):
        return []
    total_length_km = sum(fault.surface.length_km for fault in source.faults)
    return [(fault, fault.surface.length_km / total_length_km) for fault in source.faults]


class SiteFrames:
    """The directions east, north and up at each of some sites, as [site, direction, (x, y, z)]."""

    def __init__(self, axes: Floats) -> None:
        self.axes = axes

    @classmethod
    def at(cls, lon: Floats, lat: Floats) -> "SiteFrames":
        east, north = _unit_vectors(lon + 90, np.zeros_like(lat)), _unit_vectors(lon, lat + 90)
        return cls(np.stack([east, north, _unit_vectors(lon, lat)], axis=1))

    def offsets_km(self, points: Floats) -> Floats:
        """Points [point, (x, y, z, depth in km)] as [site, point, (east, north, down)], true in distance and azimuth."""
        offsets = points[:, :3] @ self.axes.swapaxes(1, 2)
        sine = np.hypot(offsets[..., 0], offsets[..., 1]) + 1e-15
        offsets *= (sphere.EARTH_RADIUS_KM * np.arctan2(sine, offsets[..., 2]) / sine)[..., None]
        offsets[..., 2] = points[:, 3]
        return offsets


def _unit_vectors(lon: Floats, lat: Floats) -> Floats:
    lon, lat = np.radians(lon), np.radians(lat)
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)


def _section_points(fault: Fault, along_km: Floats) -> Floats:
    """The corners of the sections at these places along strike, in the form that `SiteFrames` takes."""
    lon, lat, depth_km = interpolate(along_km, fault.surface.along_km, fault.surface.corners).reshape(-1, 3).T
    return np.column_stack([_unit_vectors(lon, lat), depth_km])


class _Tier:
    """A quadrature, with all that its distances need and that depends on no site."""

    def __init__(self, quadrature: FaultQuadrature) -> None:
        self.quadrature = quadrature
        self.section_points = _section_points(quadrature.fault, quadrature.section_km)
        self.nbytes = 12 * quadrature.strips.shares.nbytes

    @cached_property
    def corner_points(self) -> Floats:
        return _section_points(self.quadrature.fault, self.quadrature.corner_km)

    @cached_property
    def corner_window(self) -> list[Floats]:
        strips, corner_km = self.quadrature.strips, self.quadrature.corner_km
        start_km = np.minimum(strips.start_km, corner_km[-1] - SMALLEST_KM)
        return [_in_nodes(km, corner_km) for km in (start_km, np.maximum(strips.end_km, start_km + SMALLEST_KM))]


def _in_nodes(places_km: Floats, nodes_km: Floats) -> Floats:
    return np.interp(places_km, nodes_km, np.arange(len(nodes_km)))


class BlockRuptures:
    """A quadrature's ruptures as they lie about some sites, under the names that `Ruptures` has.

    Each array broadcasts to [strip, site, place along strike], and is computed when first read.

    Attributes
    ----------
    rows : [site]
        The sites' indices in their block.
    """

    def __init__(self, tier: _Tier, frames: SiteFrames, rows: Indices, max_km: float) -> None:
        self.rows = rows
        self.quadrature = tier.quadrature
        self._tier = tier
        self._frames = SiteFrames(frames.axes[rows])
        self._max_km = max_km
        self._surface = tier.quadrature.fault.surface
        self._strips = strips = tier.quadrature.strips
        self.ztor_km, self.dip_deg = strips.ztor_km[:, None], strips.dip_deg[:, None]
        self.width_km, self.depth_km = strips.width_km[:, None], strips.depth_km[:, None]
        self.shape = (len(strips.shares), len(rows), strips.shares.shape[1])

    def _sections_km(self, points: Floats) -> Floats:
        """The sections of every site in turn, as `Surface.sections` gives those of one."""
        return self._frames.offsets_km(points).reshape(-1, self._surface.corners.shape[1], 3)

    @cached_property
    def _sections(self) -> Floats:
        return self._sections_km(self._tier.section_points)

    def _least_km(self, sections: Floats, strips: Strips) -> Floats:
        section_km = self.quadrature.section_km
        to_sections_km = self._surface.nearest_km(sections, strips.upper_km, strips.lower_km)
        to_sections_km = to_sections_km.reshape(len(strips.upper_km), len(self.rows), -1)
        _lower_to_closest_approaches(to_sections_km, np.diff(section_km))
        start, end = _in_nodes(strips.start_km, section_km), _in_nodes(strips.end_km, section_km)
        return window_minimum(to_sections_km, start, end)

    @cached_property
    def rrup_km(self) -> Floats:
        return self._least_km(self._sections, self._strips)

    @cached_property
    def rjb_km(self) -> Floats:
        return self._least_km(self._sections * [1, 1, 0], self._strips)

    def _lines_km(self, down_km: Floats) -> np.ndarray:
        """Lines along strike at these places down dip, in plan, as east + i·north: [strip, site, corner]."""
        points = self._surface.points(self._sections_km(self._tier.corner_points), down_km)
        return (points[..., 0] + 1j * points[..., 1]).reshape(*self.shape[:2], -1)

    @cached_property
    def repi_km(self) -> Floats:
        place = _in_nodes(self._strips.focus_along_km, self.quadrature.corner_km)
        return np.abs(at_fraction(self._lines_km(self._strips.focus_down_km), place))

    @cached_property
    def rhypo_km(self) -> Floats:
        return np.hypot(self.repi_km, self.depth_km)

    @cached_property
    def _strike_distances_km(self) -> tuple[Floats, Floats]:
        rule = strike_distances.nearest_segment if self.quadrature.fault.as_openquake else strike_distances.gc2
        to_right_km, ry0_km = rule(self._lines_km(self._strips.upper_km), *self._tier.corner_window)
        is_above_edge = np.abs(to_right_km) < 2 * strike_distances.ON_EDGE_KM
        return np.where(is_above_edge, 0, self._surface.side * to_right_km), ry0_km

    @property
    def rx_km(self) -> Floats:
        return self._strike_distances_km[0]

    @property
    def ry0_km(self) -> Floats:
        return self._strike_distances_km[1]

    @cached_property
    def shares(self) -> Floats:
        """Each rupture's share of its class. The greatest distance cuts the range of Rrup that a point stands for."""
        shares = self._strips.shares[:, None]
        if self.quadrature.cell_corners is None:
            return shares
        corners_km = self._least_km(self._sections, self.quadrature.cell_corners)
        corners_km = corners_km.reshape(self.quadrature.by_size.shape[1], -1, *corners_km.shape[1:])
        upper_km, lower_km = corners_km[:, :-1], corners_km[:, 1:]
        sums_km, changes_km = upper_km + lower_km, lower_km - upper_km
        middle_km = (sums_km[..., :-1] + sums_km[..., 1:]) / 4
        range_km = np.sqrt(np.diff(sums_km) ** 2 + (changes_km[..., :-1] + changes_km[..., 1:]) ** 2) / 2
        within = np.clip(0.5 + (self._max_km - middle_km) / (range_km + 1e-9), 0, 1)
        return shares * within.reshape(self.shape)


def _lower_to_closest_approaches(distances_km: Floats, steps_km: Floats) -> None:
    """Where the surface comes closest between two sections, gives the nearer of them that distance.

    The square of the distance is a parabola along strike, which two points fix. The last axis is that of the sections.
    """
    squares = distances_km**2
    from_first_km = steps_km / 2 - np.diff(squares) / (2 * steps_km)
    *others, step = np.nonzero((from_first_km > 0) & (from_first_km < steps_km))
    from_first_km = from_first_km[(*others, step)]
    closest_km = np.sqrt(np.maximum(squares[(*others, step)] - from_first_km**2, 0))
    distances_km[(*others, step + (2 * from_first_km > steps_km[step]))] = closest_km


class _TieredFault:
    """A fault with a quadrature for each doubling of the sites' distance."""

    def __init__(self, fault: Fault, query: RuptureQuery) -> None:
        self.fault, self.query = fault, query
        self.dimensions = lengths_km, widths_km, _ = fault.dimensions(query)
        self.mesh = whole_mesh(fault, query, lengths_km)
        self.past_edges_km = float(widths_km.max()) / 2 if "overhang" in fault.edges.down_dip else 0.0
        corner_km = self.mesh.outline[0]
        self._survey_km = np.union1d(corner_km, np.arange(corner_km[0], corner_km[-1], SURVEY_KM)[1:]).round(6)
        self._survey_km = np.unique(self._survey_km)
        self._survey_points = _section_points(fault, self._survey_km)
        self._middle = self._survey_points[len(self._survey_points) // 2, :3]
        arcs = np.arccos(np.minimum(self._survey_points[:, :3] @ self._middle, 1))
        self._radius_km = sphere.EARTH_RADIUS_KM * float(arcs.max()) + self.past_edges_km

    def tiers(self, frames: SiteFrames) -> Iterator[tuple[float, bool, Indices]]:
        """Groups the sites that are within reach by their least distance, and by whether the greatest one cuts."""
        surface, max_km = self.fault.surface, self.query.grid.max_km
        least_cosine = math.cos(min((max_km + self._radius_km) / sphere.EARTH_RADIUS_KM, math.pi))
        rows = np.flatnonzero(frames.axes[:, 2] @ self._middle >= least_cosine)
        if not len(rows):
            return
        offsets_km = SiteFrames(frames.axes[rows]).offsets_km(self._survey_points)
        farthest_km = np.sqrt(np.sum(offsets_km**2, axis=-1).max(axis=1)) + self.past_edges_km
        in_plan_km = (offsets_km * [1, 1, 0]).reshape(-1, surface.corners.shape[1], 3)
        to_sections_km = surface.nearest_km(in_plan_km, 0.0, surface.width_km).reshape(len(rows), -1)
        _lower_to_closest_approaches(to_sections_km, np.diff(self._survey_km))
        nearest_km = to_sections_km.min(axis=1) - self.past_edges_km
        doublings = np.log2(np.maximum(nearest_km, KNEE_KM / 2) / (KNEE_KM / 2)).astype(np.intp)
        codes = np.where(nearest_km < max_km, 2 * doublings + (farthest_km > max_km), -1)
        for code in np.unique(codes[codes >= 0]).tolist():
            doubling, is_cut = divmod(code, 2)
            yield KNEE_KM / 2 * 2**doubling if doubling else 0.0, bool(is_cut), rows[codes == code]


_faults: ByteCache[_TieredFault] = ByteCache(CACHE_BYTES, lambda fault: 50_000)
_tiers: ByteCache[_Tier] = ByteCache(CACHE_BYTES, lambda tier: tier.nbytes)


def block_ruptures(fault: Fault, query: RuptureQuery, frames: SiteFrames) -> Iterator[BlockRuptures]:
    """The ruptures of one of `weighted_faults` about the sites that it reaches, each of which comes once."""
    query = replace(query, metric="Rrup")  # one quadrature serves every distance
    tiered = _faults.get((fault, query), lambda: _TieredFault(fault, query))
    for nearest_km, is_cut, rows in tiered.tiers(frames):
        arguments = fault, query, tiered.mesh, tiered.dimensions, nearest_km, is_cut
        tier = _tiers.get((fault, query, nearest_km, is_cut), lambda: _Tier(FaultQuadrature(*arguments)))  # noqa: B023
        strip_count, place_count = tier.quadrature.strips.shares.shape
        sites_at_once = max(CELLS_AT_ONCE // (strip_count * max(place_count, len(tier.quadrature.section_km))), 1)
        for start in range(0, len(rows), sites_at_once):
            yield BlockRuptures(tier, frames, rows[start : start + sites_at_once], query.grid.max_km)
