"""A fault's ruptures at Gauss points, laid out once for all the sites that lie about equally far from it.

The chance of exceedance falls about as distance⁻⁶ three sigmas above the median. Over a length of 0.9 of the distance,
three Gauss points integrate that within 1 %, which is 0.25 % in motion. So a far fault needs few points.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from functools import cache

import numpy as np

from elicit.arrays import Floats, Indices
from elicit.hazard.distances import KNEE_KM
from elicit.hazard.sites import Site
from elicit.hazard.sources.fault_mesh import FaultMesh
from elicit.hazard.sources.fault_ruptures import FaultRuptures, Margins
from elicit.hazard.sources.faults import Fault
from elicit.hazard.sources.source import RuptureQuery

GRADE = 0.3  # between points, as a share of the distance
TOUCHING_KM = 2.0  # a model of one distance may rise so steeply within this that the points cannot serve
ABSORPTION_KM = 40.0  # nor are they farther apart than this, over which absorption alone can halve a chance
SECTION_GRADE = 0.2  # between the sections at which distances are measured
SIZE_GRADE = 0.25  # between the sizes of rupture that stand for the rest, as a share of the points' spacing
# Where the greatest distance cuts through the fault, the sum has a jump, and needs closer points.
POINTS_AT_LIMIT = 6  # the fewest along strike
LIMIT_ALONG_KM, LIMIT_ACROSS_KM = 12.0, 3.0
ROWS_FOR_PEAK = 12  # down dip, for a triangular density of focal depths


Rule = tuple[Floats, Floats]  # places from 0 to 1, and their weights


@cache
def gauss_rule(count: int) -> Rule:
    """At least so many places from 0 to 1, in even panels of up to three Gauss points, and their weights."""
    panel_count = math.ceil(count / 3)
    nodes, weights = np.polynomial.legendre.leggauss(math.ceil(count / panel_count))
    places = (np.arange(panel_count)[:, None] + (nodes + 1) / 2) / panel_count
    return places.ravel(), np.tile(weights, panel_count) / (2 * panel_count)


def _cell_edges(rule: Rule) -> Rule:
    """The places between which each point of a rule has its weight."""
    edges = np.append(0, rule[1].cumsum())
    return edges, np.ones_like(edges)


def _point_counts(room_km: Floats, spacing_km: float, least: int = 1) -> Indices:
    """The Gauss points that each length needs. One will do over 0.15 of a spacing, where it errs by 0.3 %."""
    spacings = room_km / spacing_km
    counts = np.where(spacings < 0.15, 1, np.ceil(spacings + 0.7))
    return np.where(room_km > 1e-6, np.maximum(counts, least), 1).astype(np.intp)


@dataclass(frozen=True)
class Strips:
    """Ruptures in strips. Those of one strip have one size and one place down dip, and differ in place along strike.

    Attributes
    ----------
    classes : [strip]
        The index of each strip's length and width.
    upper_km, lower_km : [strip]
        The places down dip of its edges.
    focus_down_km : [strip]
    shares : [strip, place]
        Of the earthquakes of its class.
    start_km, end_km, focus_along_km, ztor_km, dip_deg, width_km, depth_km : [strip, place]
    """

    classes: Indices
    upper_km: Floats
    lower_km: Floats
    focus_down_km: Floats
    shares: Floats
    start_km: Floats
    end_km: Floats
    focus_along_km: Floats
    ztor_km: Floats
    dip_deg: Floats
    width_km: Floats
    depth_km: Floats

    @classmethod
    def joined(cls, parts: Sequence["Strips"]) -> "Strips":
        return cls(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(cls)))


class _AtGaussPoints(FaultRuptures):
    """The ruptures of the fault's own mesh, but at the places of two rules: along strike, and down dip."""

    def __init__(self, mesh: FaultMesh, dimensions_km: tuple[Floats, Floats], fault: Fault, rules: Sequence[Rule]):
        self._along_rule, self._down_rule = rules
        self._fault = fault
        super().__init__(mesh, dimensions_km, fault.edges, fault.as_openquake)

    def _places_along(self, length_km: Floats, margins_km: Margins) -> Floats:
        return margins_km[0] + (self._surface.length_km - sum(margins_km)) * self._along_rule[0]

    def _places_down(self, width_km: Floats, margins_km: Margins) -> Floats:
        return margins_km[0] + (self._surface.width_km - sum(margins_km)) * self._down_rule[0]

    def strips(self, classes: Indices, with_shape: bool) -> Strips:
        """`with_shape` asks for the top, dip and width of each rupture, which are otherwise left at 0."""
        down_shares = np.broadcast_to(self._down_rule[1], self.shape[:2])
        if self._fault.peak_depth_km is not None:
            top_km, bottom_km = self._surface.depths_km[[0, -1]]
            depths_km = self._depths_km(self._down_km)[..., 0]
            density = np.interp(depths_km, [top_km, self._fault.peak_depth_km, bottom_km], [1e-9, 1, 1e-9])
            down_shares = down_shares * density / np.sum(down_shares * density, axis=1, keepdims=True)
        by_strip = [classes[:, None], self._upper_km, self._lower_km, self._down_km]
        along_km = [km[:, None] for km in (self._start_km, self._end_km, self._along_km)]
        shapes = [self.ztor_km, self.dip_deg, self.width_km] if with_shape else [np.zeros(1)] * 3
        by_place = [down_shares[..., None] * self._along_rule[1], *along_km, *shapes, self.depth_km]
        return Strips(
            *(np.broadcast_to(values, self.shape[:2]).ravel() for values in by_strip),
            *(np.broadcast_to(values, self.shape).reshape(-1, self.shape[2]) for values in by_place),
        )


class FaultQuadrature:
    """A fault's ruptures, for sites that are at least so far from it.

    Parameters
    ----------
    fault, query
        The fault has no `uneven` floating, and its foci are at the centres of its ruptures.
    mesh
        That of `whole_mesh`.
    dimensions
        What `Fault.dimensions` gives.
    nearest_km
        The least distance in plan of any of the sites.
    is_cut
        Whether the greatest distance may pass through the fault.

    Attributes
    ----------
    by_size : [size or 1, class]
        The share of each size's earthquakes that has each length and width.
    cell_corners
        If it is cut, the ruptures at the corners of the points' cells. A class has one more strip of those.
    section_km : [section]
        The places along strike at which to measure distances.
    """

    def __init__(
        self,
        fault: Fault,
        query: RuptureQuery,
        mesh: FaultMesh,
        dimensions: tuple[Floats, Floats, Floats],
        nearest_km: float,
        is_cut: bool,
    ) -> None:
        self.fault = fault
        surface = fault.surface
        scale_km = math.hypot(nearest_km, KNEE_KM)
        if not query.whole_geometry:
            scale_km = math.hypot(max(nearest_km, TOUCHING_KM), TOUCHING_KM)
        self.nearest_km = nearest_km
        spacing_km = min(GRADE * scale_km, ABSORPTION_KM) / _refinement(fault, query)
        if is_cut:
            spacing_km = min(spacing_km, 2 * LIMIT_ALONG_KM)
        lengths_km, widths_km, self.by_size = dimensions
        if not query.whole_geometry and not query.by_depth:
            lengths_km, widths_km, self.by_size = _fewer_sizes(*dimensions, SIZE_GRADE * spacing_km)

        room_along_km = surface.length_km - lengths_km / 2 * fault.edges.along_strike.count("inside")
        room_down_km = surface.width_km - widths_km / 2 * fault.edges.down_dip.count("inside")
        along_count = _point_counts(room_along_km, spacing_km).max()
        down_counts = _point_counts(room_down_km, spacing_km, 1 if fault.peak_depth_km is None else ROWS_FOR_PEAK)
        if query.by_depth or query.whole_geometry:  # motion changes with depth however far the site is
            down_counts = np.maximum(down_counts, _rows_for_depth(fault, query, room_down_km))
        # Right beside a fault, hanging-wall terms turn on the ratio of two small distances.
        is_beside = query.whole_geometry and not nearest_km
        section_step_km = SECTION_GRADE * scale_km / (4 if is_beside else 1)
        if is_beside and surface.dip_deg != 90:  # and they jump where a top edge passes under the site
            down_counts = np.where(room_down_km > 1e-6, 2 * down_counts, 1)
        if is_cut:
            along_count = max(along_count, _point_counts(room_along_km, LIMIT_ALONG_KM, POINTS_AT_LIMIT).max())
            down_counts = np.maximum(down_counts, _rows_at_limit(fault, query, room_down_km))
            section_step_km = min(section_step_km, LIMIT_ALONG_KM)

        points, corners = [], []
        for down_count in np.unique(down_counts).tolist():
            classes = np.flatnonzero(down_counts == down_count)
            dimensions_km = lengths_km[classes], widths_km[classes]
            rules = gauss_rule(int(along_count)), gauss_rule(down_count)
            points.append(_AtGaussPoints(mesh, dimensions_km, fault, rules).strips(classes, query.whole_geometry))
            if is_cut:
                edges = [_cell_edges(rule) for rule in rules]
                corners.append(_AtGaussPoints(mesh, dimensions_km, fault, edges).strips(classes, with_shape=False))
        self.strips = Strips.joined(points)
        self.cell_corners = Strips.joined(corners) if is_cut else None

        self.corner_km = mesh.outline[0]
        first_km, last_km = self.corner_km[[0, -1]]
        even_km = np.linspace(first_km, last_km, math.ceil((last_km - first_km) / section_step_km) + 1)
        self.section_km = np.unique(np.concatenate([even_km, surface.along_km]).round(6))


def whole_mesh(fault: Fault, query: RuptureQuery, lengths_km: Floats) -> FaultMesh:
    """A mesh that reaches as far as ruptures of these lengths do. It gives what depends on no site."""
    past_ends_km = fault.edges.past_ends_km(float(lengths_km.max()))
    lon, lat, _ = fault.surface.corners[0, 0]
    return FaultMesh(fault.surface, Site("", lon, lat), query, past_ends_km, fewest_rows=0)


def _refinement(fault: Fault, query: RuptureQuery) -> int:
    """Points are closer where the chance has a kink or a jump: at a cut-off, a shifted rupture or a step in a model."""
    if query.grid.is_fine:
        return 3
    return 2 if "shifted" in fault.edges or query.jumps_with_distance else 1


def _rows_for_depth(fault: Fault, query: RuptureQuery, room_down_km: Floats) -> Indices:
    """A point for each 6 km of depth, or each km where the model jumps at a depth on the fault."""
    surface = fault.surface
    top_km, bottom_km = surface.depths_km[[0, -1]]
    has_jump = any(top_km < depth_km < bottom_km for depth_km in query.jumps_at_depths_km)
    room_in_depth_km = room_down_km * (bottom_km - top_km) / (surface.width_km or 1)
    return _point_counts(room_in_depth_km, 1.0 if has_jump else 6.0)


def _rows_at_limit(fault: Fault, query: RuptureQuery, room_down_km: Floats) -> Indices:
    """Enough points for the change in Rrup down dip, which at the greatest distance is mostly the step in plan."""
    surface = fault.surface
    top_km, bottom_km = surface.depths_km[[0, -1]]
    in_plan_km = math.sqrt(max(surface.width_km**2 - (bottom_km - top_km) ** 2, 0))
    in_depth_km = (bottom_km - top_km) * min(bottom_km / query.grid.max_km, 1)
    return _point_counts(room_down_km * (in_plan_km + in_depth_km) / (surface.width_km or 1), LIMIT_ACROSS_KM)


def _fewer_sizes(lengths_km: Floats, widths_km: Floats, by_size: Floats, step_km: float) -> tuple[Floats, ...]:
    """Keeps ruptures whose dimensions differ by about a step, and shares each of the others between two of those."""
    growth_km = np.append(0, np.cumsum(np.abs(np.diff(lengths_km)) + np.abs(np.diff(widths_km))))
    kept = list(_spaced(growth_km.tolist(), step_km))
    shares = np.column_stack([np.interp(growth_km, growth_km[kept], unit) for unit in np.eye(len(kept))])
    return lengths_km[kept], widths_km[kept], by_size @ shares


def _spaced(values: list[float], step: float) -> Iterator[int]:
    """The indices of the ends of some rising values, and of enough others to leave no gap wider than a step."""
    last_kept = -math.inf
    for index, (value, following) in enumerate(zip(values, [*values[1:], math.inf], strict=True)):
        if following - last_kept > step:
            last_kept = value
            yield index
