"""The distances of a fault's ruptures from many sites at once."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from elicit.arrays import AnyFloats, Floats, Indices
from elicit.hazard.byte_cache import ByteCache
from elicit.hazard.distances import FINE_STEP
from elicit.hazard.geometry import sphere
from elicit.hazard.sources import strike_distances
from elicit.hazard.sources.fault_ruptures import CENTRED, SMALLEST_KM
from elicit.hazard.sources.faults import Fault, Faults
from elicit.hazard.sources.source import RuptureQuery, Source
from elicit.hazard.sources.surfaces import interpolate
from elicit.hazard.sources.windows import at_fraction, in_nodes
from elicit.maps.distances.fault_quadrature import FaultQuadrature, Strips, whole_mesh
from elicit.maps.distances.fixed_windows import FixedWindows

CELLS_AT_ONCE = 150_000
CACHE_BYTES = 150e6
WIDEST_KM = 50.0  # on a wider plane, floating ruptures need far more even points than a mesh about each site has
SURVEY_KM = 8.0  # between the sections from which a site's distance is first judged
CLOSEST_KM = 1.0  # sites within twice this share the closest points

Span = tuple[float, float]
ANY_DISTANCE = (0.0, math.inf)


def weighted_faults(source: Source, query: RuptureQuery) -> list[tuple[Fault, float]]:
    """A source's faults with their shares of its earthquakes, or none if it is not one that Gauss points can serve."""
    if not isinstance(source, Faults) or source.spacing_km or query.grid.step < FINE_STEP:
        return []
    if any(fault.uneven or fault.foci != CENTRED for fault in source.faults):
        return []
    if any(fault.scaling and fault.surface.width_km > WIDEST_KM for fault in source.faults):
        return []
    total_length_km = sum(fault.surface.length_km for fault in source.faults)
    return [(fault, fault.surface.length_km / total_length_km) for fault in source.faults]


class SiteFrames:
    """The directions east, north and up at each of some sites, as [site, direction, (x, y, z)]."""

    def __init__(self, axes: Floats) -> None:
        self.axes = axes

    @classmethod
    def at(cls, lon: Floats, lat: Floats) -> "SiteFrames":
        east, north = sphere.unit_vectors(lon + 90, np.zeros_like(lat)), sphere.unit_vectors(lon, lat + 90)
        return cls(np.stack([east, north, sphere.unit_vectors(lon, lat)], axis=1))

    def sections_km(self, points: Floats, edge_count: int) -> Floats:
        """Sections as they lie about the sites, true in distance and azimuth, as `Surface.sections` gives them.

        `points` are their corners, [corner, (x, y, z, depth in km)]. Each section comes once for every site in turn.
        """
        east, north, up = points[:, :3] @ self.axes.transpose(1, 2, 0)
        sine = np.sqrt(east**2 + north**2) + 1e-15
        scale_km = sphere.EARTH_RADIUS_KM * np.arctan2(sine, up) / sine
        offsets_km = np.array([east * scale_km, north * scale_km, np.broadcast_to(points[:, 3:], east.shape)])
        by_edge = offsets_km.reshape(3, -1, edge_count, len(self.axes)).swapaxes(1, 2)
        return by_edge.reshape(3, edge_count, -1).T  # its coordinates lie apart in memory, which is quicker


def _section_points(fault: Fault, along_km: Floats) -> Floats:
    """The corners of the sections at these places along strike, in the form that `SiteFrames` takes."""
    lon, lat, depth_km = interpolate(along_km, fault.surface.along_km, fault.surface.corners).reshape(-1, 3).T
    return np.column_stack([sphere.unit_vectors(lon, lat), depth_km])


class _Tier:
    """A quadrature, with all that its distances need and that depends on no site."""

    def __init__(self, quadrature: FaultQuadrature) -> None:
        self.quadrature = quadrature
        self.section_points = _section_points(quadrature.fault, quadrature.section_km)
        self.windows = self._windows(quadrature.strips)
        self.corner_windows = self._windows(quadrature.cell_corners) if quadrature.cell_corners else self.windows
        self.nbytes = 20 * quadrature.strips.shares.nbytes

    def _windows(self, strips: Strips) -> FixedWindows:
        section_km = self.quadrature.section_km
        return FixedWindows(in_nodes(strips.start_km, section_km), in_nodes(strips.end_km, section_km), len(section_km))

    @cached_property
    def corner_points(self) -> Floats:
        return _section_points(self.quadrature.fault, self.quadrature.corner_km)

    @cached_property
    def top_edge_window(self) -> list[Floats]:
        strips, corner_km = self.quadrature.strips, self.quadrature.corner_km
        start_km = np.minimum(strips.start_km, corner_km[-1] - SMALLEST_KM)
        return [in_nodes(km, corner_km) for km in (start_km, np.maximum(strips.end_km, start_km + SMALLEST_KM))]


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
        return self._frames.sections_km(points, self._surface.corners.shape[1])

    @cached_property
    def _sections(self) -> Floats:
        return self._sections_km(self._tier.section_points)

    def _least_km(self, sections: Floats, strips: Strips) -> Floats:
        """The distance to each rupture: the least to any section between its ends, within its edges."""
        to_sections_km = self._surface.nearest_km(sections, strips.upper_km, strips.lower_km).astype(np.float32)
        to_sections_km = to_sections_km.reshape(len(strips.upper_km), -1, len(self.rows))
        _lower_to_closest_approaches(to_sections_km, np.diff(self.quadrature.section_km))
        windows = self._tier.windows if strips is self._strips else self._tier.corner_windows
        return windows.least(to_sections_km).swapaxes(1, 2)

    @cached_property
    def rrup_km(self) -> Floats:
        return self._least_km(self._sections, self._strips)

    @cached_property
    def rjb_km(self) -> Floats:
        return self._least_km(self._sections * [1, 1, 0], self._strips)

    def _lines_km(self, down_km: Floats) -> np.ndarray:
        """Lines along strike at these places down dip, in plan, as east + i·north: [strip, site, corner]."""
        points = self._surface.points(self._sections_km(self._tier.corner_points), down_km)
        return (points[..., 0] + 1j * points[..., 1]).reshape(self.shape[0], -1, self.shape[1]).swapaxes(1, 2)

    @cached_property
    def repi_km(self) -> Floats:
        place = in_nodes(self._strips.focus_along_km, self.quadrature.corner_km)
        return np.abs(at_fraction(self._lines_km(self._strips.focus_down_km), place))

    @cached_property
    def rhypo_km(self) -> Floats:
        return np.hypot(self.repi_km, self.depth_km)

    @cached_property
    def _strike_distances_km(self) -> tuple[Floats, Floats]:
        edge, (start, end) = self._lines_km(self._strips.upper_km), self._tier.top_edge_window
        as_openquake = self.quadrature.fault.as_openquake
        return strike_distances.rx_and_ry0(edge, start, end, self._surface.side, as_openquake=as_openquake)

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
        corners = self.quadrature.cell_corners
        corners_km = self._least_km(self._sections, corners)
        upper = np.flatnonzero(np.diff(corners.classes) == 0)
        upper_km, lower_km = corners_km[upper], corners_km[upper + 1]
        sums_km, changes_km = upper_km + lower_km, lower_km - upper_km
        middle_km = (sums_km[..., :-1] + sums_km[..., 1:]) / 4
        range_km = np.sqrt(np.diff(sums_km) ** 2 + (changes_km[..., :-1] + changes_km[..., 1:]) ** 2) / 2
        within = np.clip(0.5 + (self._max_km - middle_km) / (range_km + 1e-9), 0, 1)
        return shares * within


def _lower_to_closest_approaches(distances_km: AnyFloats, steps_km: Floats) -> None:
    """Where the surface comes closest between two sections, gives the nearer of them that distance.

    The square of the distance is a parabola along strike, which two points fix. `distances_km` is [..., section, site].
    """
    squares = np.square(distances_km)
    changes = np.diff(squares, axis=-2)
    *others, step, site = np.nonzero(np.abs(changes) < np.square(steps_km, dtype=changes.dtype)[:, None])
    from_first_km = steps_km[step] / 2 - changes[(*others, step, site)] / (2 * steps_km[step])
    closest_km = np.sqrt(np.maximum(squares[(*others, step, site)] - from_first_km**2, 0))
    distances_km[(*others, step + (2 * from_first_km > steps_km[step]), site)] = closest_km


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
        sections = SiteFrames(frames.axes[rows]).sections_km(self._survey_points, surface.corners.shape[1])
        farthest_km = np.sqrt(np.sum(sections**2, axis=-1).max(axis=1).reshape(-1, len(rows)).max(axis=0))
        farthest_km += self.past_edges_km
        to_sections_km = surface.nearest_km(sections * [1, 1, 0], 0.0, surface.width_km).reshape(-1, len(rows))
        _lower_to_closest_approaches(to_sections_km, np.diff(self._survey_km))
        nearest_km = to_sections_km.min(axis=0) - self.past_edges_km
        doublings = np.log2(np.maximum(nearest_km, CLOSEST_KM) / CLOSEST_KM).astype(np.intp)
        codes = np.where(nearest_km < max_km, 2 * doublings + (farthest_km > max_km), -1)
        for code in np.unique(codes[codes >= 0]).tolist():
            doubling, is_cut = divmod(code, 2)
            yield CLOSEST_KM * 2**doubling if doubling else 0.0, bool(is_cut), rows[codes == code]


_faults: ByteCache[_TieredFault] = ByteCache(CACHE_BYTES, lambda fault: 50_000)
_tiers: ByteCache[_Tier] = ByteCache(CACHE_BYTES, lambda tier: tier.nbytes)


def for_any_distance(query: RuptureQuery) -> RuptureQuery:
    """What is left of a query once its metric is put aside. One quadrature serves all that agree in this."""
    return replace(query, metric="Rrup", grid=replace(query.grid, margin_km=0.0))


def block_ruptures(
    fault: Fault, query: RuptureQuery, frames: SiteFrames, span_km: Span = ANY_DISTANCE
) -> Iterator[BlockRuptures]:
    """The ruptures of one of `weighted_faults` about the sites that it reaches, each of which comes once.

    `span_km` keeps to the sites that are so far from it in plan. Its ends are 0, powers of two or infinite.
    """
    query = for_any_distance(query)
    tiered = _faults.get((fault, query), lambda: _TieredFault(fault, query))
    for nearest_km, is_cut, rows in tiered.tiers(frames):
        if not span_km[0] <= nearest_km < span_km[1]:
            continue
        arguments = fault, query, tiered.mesh, tiered.dimensions, nearest_km, is_cut
        tier = _tiers.get((fault, query, nearest_km, is_cut), lambda: _Tier(FaultQuadrature(*arguments)))  # noqa: B023
        strip_count, place_count = tier.quadrature.strips.shares.shape
        sites_at_once = max(CELLS_AT_ONCE // (strip_count * max(place_count, len(tier.quadrature.section_km))), 1)
        for start in range(0, len(rows), sites_at_once):
            yield BlockRuptures(tier, frames, rows[start : start + sites_at_once], query.grid.max_km)
