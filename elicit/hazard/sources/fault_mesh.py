"""The ruptures of one fault, at a mesh of places that is closest near the site.

Distances and motions are taken to vary evenly between the places, so a hazard curve has no steps from the mesh.
"""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.distances import FINE_STEP, KNEE_KM, stretch
from elicit.hazard.sites import Site
from elicit.hazard.sources import strike_distances
from elicit.hazard.sources.edge_rules import ALL_INSIDE, EdgeRule, EdgeRules
from elicit.hazard.sources.ruptures import Ruptures
from elicit.hazard.sources.source import RuptureQuery
from elicit.hazard.sources.surfaces import Surface, plunge_deg
from elicit.hazard.sources.uneven_floating import Patches
from elicit.hazard.sources.windows import at_fraction, in_nodes, window_mean, window_minimum

Margins = tuple[Floats, Floats]  # how far in km a rupture's centre keeps from two opposite sides, each [rupture, 1]

# The spacing of the mesh, as a share of the distance from the site.
GRADE, MEDIUM_GRADE, FINE_GRADE = 0.1, 0.05, 0.025
BENT_REFINEMENT = 2  # down dip, where the edge of the hanging wall moves from rupture to rupture
MANY_SIZES = 16
FEWEST_STEPS_DOWN = 4
NEARER_END = 1.1  # an end counts as the nearer while it lies less than this many times as far as the other
SURVEY_KM = 2.0
LIMIT_SPACING_KM = 5.0
STRAIGHT_KM = 20.0  # a line of longitude and latitude this long bends by some 10 m
BESIDE_JUMP_KM = 0.01
SMALLEST_KM = 0.01  # the length and width of a point, where it needs a strike and a dip
WIDTH_SAMPLES = (np.arange(16) + 0.5) / 16  # shares of a rupture's length


class Focus(NamedTuple):
    """Where a rupture's focus may lie, as shares of its length and its width.

    One with a depth in km occurs only in the ruptures that span that depth, and lies there if `down` is None.
    """

    probability: float = 1.0
    along: float = 0.5
    down: float | None = 0.5
    depth_km: float | None = None


CENTRED = (Focus(),)


class FaultMesh:
    """The places along strike and down dip, which all sizes of rupture share.

    Parameters
    ----------
    overhang_km
        How far the mesh runs on beyond the first end of the surface, and beyond the last.
    fewest_rows
        The least number of steps down dip.

    Attributes
    ----------
    along_km : [section]
        The places along strike.
    nearest_km
        The site's least distance from the mesh: in plan for a model of Repi or Rjb, and otherwise in space.
    sections, flat_sections : [section, edge, (east, north, down)]
        The surface at those places in km from the site, and its projection on the ground.
    may_pass_limit
        False if the whole surface lies within the greatest distance.
    """

    def __init__(
        self, surface: Surface, site: Site, query: RuptureQuery, overhang_km: Sequence[float], fewest_rows: int
    ) -> None:
        self._fewest_rows = fewest_rows
        self.surface, self.site, self.query = surface, site, query
        self._span_km = -overhang_km[0], surface.length_km + overhang_km[1]
        self._is_flat = query.metric in ("Repi", "Rjb")
        self._grade = _grade(query)
        # Where each of many sizes has ruptures of its own, each takes only the places that it needs.
        self.is_thinned = query.whole_geometry and self._grade == GRADE and len(query.sizes) >= MANY_SIZES
        self.along_km, self.nearest_km, farthest_km = self._along_strike()
        self.sections = surface.sections(site, self.along_km, flat=False)
        self.flat_sections = self.sections * [1, 1, 0]
        bound_km = math.hypot(farthest_km + surface.width_km, surface.depths_km[-1])
        self.may_pass_limit = bound_km > query.grid.max_km

    def _to_sections_km(self, along_km: Floats, flat: bool) -> Floats:
        """Gives the site's distance from the section at each place along strike; with `flat`, in plan."""
        sections = self.surface.sections(self.site, along_km.ravel(), flat=flat)
        return self.surface.nearest_km(sections, 0.0, self.surface.width_km).reshape(along_km.shape)

    def _along_strike(self) -> tuple[Floats, float, float]:
        """Gives the places along strike, with each closest approach among them, and the least and greatest distance."""
        survey_km = self._corners_km(SURVEY_KM)
        distance_km = self._to_sections_km(survey_km, self._is_flat)
        closest_km, nearest_km = self._closest_approaches(survey_km, distance_km, self._is_flat)
        if self.query.whole_geometry:
            # Where a segment is oblique to the dip, it comes closest in plan and in space at different places.
            other_km = self._to_sections_km(survey_km, not self._is_flat)
            closest_km = np.append(closest_km, self._closest_approaches(survey_km, other_km, not self._is_flat)[0])

        mean_distance_km = (distance_km[:-1] + distance_km[1:]) / 2
        spacing_km = self._grade * np.hypot(mean_distance_km, KNEE_KM)
        # Where the greatest distance cuts the ruptures off, a wide cell would misplace the cut.
        is_by_limit = np.abs(mean_distance_km - self.query.grid.max_km) < spacing_km + self.surface.width_km
        spacing_km = np.where(is_by_limit, np.minimum(spacing_km, LIMIT_SPACING_KM), spacing_km)
        steps_from_start = np.concatenate([[0], (np.diff(survey_km) / spacing_km).cumsum()])
        even_steps = np.linspace(0, steps_from_start[-1], math.ceil(steps_from_start[-1]) + 2)
        graded_km = np.interp(even_steps, steps_from_start, survey_km)
        along_km = np.unique(np.concatenate([graded_km, closest_km]).round(9))
        return along_km, nearest_km, float(distance_km.max())

    def _closest_approaches(self, survey_km: Floats, distance_km: Floats, flat: bool) -> tuple[Floats, float]:
        """Gives the place along strike of each minimum of the surveyed distances, refined, and the least distance."""
        padded_km = np.concatenate([[np.inf], distance_km, [np.inf]])
        minima = np.flatnonzero((distance_km < padded_km[:-2]) & (distance_km <= padded_km[2:]))
        low_km = survey_km[np.maximum(minima - 1, 0)]
        high_km = survey_km[np.minimum(minima + 1, len(survey_km) - 1)]
        for _ in range(3):  # each pass narrows the brackets 16 times
            tried_km = np.linspace(low_km, high_km, 33, axis=1)
            to_tried_km = self._to_sections_km(tried_km, flat)
            closest_km = tried_km[np.arange(len(minima)), to_tried_km.argmin(axis=1)]
            step_km = (high_km - low_km) / 32
            low_km, high_km = np.clip([closest_km - step_km, closest_km + step_km], *self._span_km)
        return closest_km, float(to_tried_km.min())

    def _corners_km(self, longest_km: float) -> Floats:
        """Gives the surface's corners along strike, with more places so that no step exceeds `longest_km`."""
        start_km, end_km = self._span_km
        even_km = np.linspace(start_km, end_km, math.ceil((end_km - start_km) / longest_km) + 1)
        return np.unique(np.concatenate([even_km, self.surface.along_km]).round(6))

    @cached_property
    def _section_distances_km(self) -> Floats:
        """The site's distance from each section, in plan and in space, as [2, section]. None is less than KNEE_KM."""
        to_sections_km = [
            self.surface.nearest_km(sections, 0.0, self.surface.width_km).ravel()
            for sections in (self.flat_sections, self.sections)
        ]
        return np.hypot(to_sections_km, KNEE_KM)

    def matters_as_end(self, to_other_end_km: Floats) -> np.ndarray:
        """Whether ruptures need an end at each place along strike: [rupture, section], from offsets of [rupture, 1].

        The nearer end decides how fast the motion changes, and it bends where either end passes a closest approach.
        """
        matters = np.zeros((len(to_other_end_km), len(self.along_km)), bool)
        for distances_km in self._section_distances_km:
            other_end_km = np.interp(self.along_km + to_other_end_km, self.along_km, distances_km)
            matters |= distances_km < NEARER_END * other_end_km
            matters[:, 1:-1] |= distances_km[1:-1] <= np.minimum(distances_km[:-2], distances_km[2:])
        matters[:, [0, -1]] = True
        return matters

    @cached_property
    def outline(self) -> tuple[Floats, Floats]:
        """Places along strike between which the surface is straight, and its sections there."""
        along_km = self._corners_km(STRAIGHT_KM)
        return along_km, self.surface.sections(self.site, along_km, flat=False)

    @cached_property
    def down_shares(self) -> Floats:
        """Even places down dip, from 0 to 1. They resolve Rrup whatever the metric, since deaggregation needs it."""
        rows = max(self._rows_needed(self.sections), self._fewest_rows)
        if self._is_flat:
            rows = max(rows, self._rows_needed(self.flat_sections))
        if self.query.by_depth or self.query.whole_geometry or self.may_pass_limit:
            rows = max(rows, np.ptp(stretch(self.surface.depths_km)) / self._grade)
        if self.hanging_wall_edge_km and self.surface.is_bent:
            rows *= BENT_REFINEMENT
        return np.linspace(0, 1, math.ceil(rows) + 2)

    def down_shares_in(self, room_km: float) -> Floats:
        """Gives the places down dip, from 0 to 1, of ruptures that have at most this much room to float.

        In a thinned mesh their steps are on average as long as those of a point. They are shortest at the top, since no
        rupture comes nearer to the site than its depth.
        """
        if not self.is_thinned or room_km <= 0 or not self.surface.width_km:
            return self.down_shares
        share_of_width = min(room_km / self.surface.width_km, 1)
        step_count = len(self.down_shares) - 1
        step_count = min(max(math.ceil(step_count * share_of_width), FEWEST_STEPS_DOWN), step_count)
        depth_range_km = share_of_width * np.ptp(self.surface.depths_km)
        stretched_range = math.asinh(depth_range_km / math.hypot(self.nearest_km, KNEE_KM)) + 1e-6
        places = np.sinh(np.linspace(0, stretched_range, step_count + 1))
        return places / places[-1]

    def _rows_needed(self, sections: Floats) -> float:
        """Gives the number of steps down dip that the section nearest the site needs."""
        span_km = np.linalg.norm(np.diff(sections, axis=1), axis=-1).sum(axis=1).max()
        nearest_km = self.surface.nearest_km(sections, 0.0, self.surface.width_km).min()
        return span_km / (self._grade * math.hypot(nearest_km, KNEE_KM))

    @cached_property
    def hanging_wall_edge_km(self) -> list[float]:
        """The place down dip, if there is one, at which a top edge passes under the site. Motion jumps there."""
        surface = self.surface
        along_km, sections = self.outline
        if not self.query.whole_geometry or surface.dip_deg == 90 or not surface.width_km:
            return []
        down_km = np.unique([max(surface.ground_km, -surface.width_km), *surface.down_km])
        edges = _in_plan(surface.points(sections, down_km[None]))
        whole_length = np.zeros((1, 1)), np.full((1, 1), len(along_km) - 1.0)
        to_right_km, _ = strike_distances.gc2(edges, *whole_length)
        rx_km = (surface.side * to_right_km).ravel()
        if rx_km[0] > 0 > rx_km[-1]:
            return [float(np.interp(0, -rx_km, down_km))]
        return []


def _grade(query: RuptureQuery) -> float:
    """Gives the spacing of the mesh that a model needs, as a share of the distance from the site."""
    if not query.whole_geometry:
        return FINE_GRADE if query.grid.is_fine else GRADE
    # Every size has separate ruptures, and many sizes smooth a curve as a finer mesh would.
    if query.grid.step < FINE_STEP:
        return FINE_GRADE
    return MEDIUM_GRADE if query.grid.is_fine or query.jumps_with_distance else GRADE


def _in_plan(points: Floats) -> np.ndarray:
    """Gives points as complex numbers, east + i·north."""
    return points[..., 0] + 1j * points[..., 1]


class FaultRuptures(Ruptures):
    """Ruptures that float on a fault, as [rupture, place down dip, place along strike]. A place is that of a centre.

    Parameters
    ----------
    mesh
        The fault as it lies about the site.
    dimensions_km : ([rupture], [rupture])
        The lengths and the widths.
    rules
        What happens at each side of the fault.
    as_openquake
        Whether Rx, Ry0, and the dip and width of a bent rupture follow that program's rules.
    foci, focus
        Where a focus may lie in a rupture, and which of those these ruptures have.
    """

    def __init__(
        self,
        mesh: FaultMesh,
        dimensions_km: tuple[Floats, Floats],
        rules: EdgeRules,
        as_openquake: bool,
        foci: Sequence[Focus] = CENTRED,
        focus: Focus = CENTRED[0],
    ) -> None:
        self._mesh = mesh
        self._surface = mesh.surface
        self._as_openquake = as_openquake
        length_km, width_km = (km[:, None] for km in dimensions_km)
        self._foci, self._chosen_focus = foci, focus
        self._focus_ahead_km = (focus.along - 0.5) * length_km
        self._half_width_km = width_km / 2

        self._along_km = self._places_along(length_km, _margins_km(length_km, rules.along_strike))
        self._down_km = self._places_down(width_km, _margins_km(width_km, rules.down_dip))

        start_km = _starts_km(self._along_km, length_km, self._surface.length_km, rules.along_strike)
        upper_km = _starts_km(self._down_km, width_km, self._surface.width_km, rules.down_dip)
        self._start_km, self._end_km = start_km, start_km + length_km
        self._upper_km = np.maximum(upper_km, self._surface.ground_km)
        self._lower_km = upper_km + width_km
        self.shape = (len(length_km), self._down_km.shape[1], self._along_km.shape[1])

    def _places_along(self, length_km: Floats, margins_km: Margins) -> Floats:
        """Gives the places of the centre along strike, as [rupture, place]."""
        centres_km = self._at_mesh_km(length_km)
        if self._mesh.is_thinned:
            matters = np.hstack([self._mesh.matters_as_end(-length_km), self._mesh.matters_as_end(length_km)])
            centres_km[:, : matters.shape[1]][~matters] = -np.inf  # they fall on the first margin
        return _between_margins(centres_km, margins_km, self._surface.length_km)

    def _at_mesh_km(self, length_km: Floats) -> Floats:
        """Gives the centres that put either end of the rupture, or the focus if it matters, at a place of the mesh."""
        shifts_km = [-length_km / 2, length_km / 2]
        if self._mesh.query.metric in ("Repi", "Rhypo"):
            shifts_km.append(-self._focus_ahead_km)
        return np.hstack([self._mesh.along_km + shift_km for shift_km in shifts_km])

    def _places_down(self, width_km: Floats, margins_km: Margins) -> Floats:
        """Gives the places of the centre down dip, as [rupture, place]: the mesh's, and a pair astride each jump."""
        top_km, bottom_km = margins_km
        room_km = self._surface.width_km - (top_km + bottom_km)
        even_km = top_km + room_km * self._mesh.down_shares_in(float(room_km.max()))
        places_km = np.hstack([even_km, *self._beside_jumps_km(width_km)])
        return _between_margins(places_km, margins_km, self._surface.width_km)

    def _beside_jumps_km(self, width_km: Floats) -> list[Floats]:
        """Gives a pair of places astride each jump in the motion: at the hanging wall's edge, or a model's depths."""
        surface = self._surface
        depths_km = surface.depths_km
        jumps_km = [upper_km + width_km / 2 for upper_km in self._mesh.hanging_wall_edge_km]
        for depth_km in self._mesh.query.jumps_at_depths_km:
            if depths_km[0] < depth_km < depths_km[-1] and self._chosen_focus.down is not None:
                jumps_km.append(self._place_at(depth_km) - (self._chosen_focus.down - 0.5) * width_km)
        for focus in self._foci:
            if focus.depth_km is not None:  # where a rupture starts or ceases to span it
                jumps_km += [self._place_at(focus.depth_km) + side * width_km / 2 for side in (-1, 1)]
        return [jump_km + np.array([-BESIDE_JUMP_KM, BESIDE_JUMP_KM]) for jump_km in jumps_km]

    def _place_at(self, depth_km: float) -> float:
        """Gives the place down dip that has this depth."""
        return float(np.interp(depth_km, self._surface.depths_km, self._surface.down_km))

    @cached_property
    def _focus_down_km(self) -> Floats:
        """The place down dip of each focus, as [rupture, place]."""
        focus = self._chosen_focus
        if focus.down is None:
            return np.clip(self._place_at(focus.depth_km or 0.0), self._upper_km, self._lower_km)
        return self._down_km + (2 * focus.down - 1) * self._half_width_km

    def _focus_chances(self, centre_km: Floats) -> Floats:
        """Gives the chance of the chosen focus, for ruptures with their centres at these places down dip.

        It is among the foci whose depths the rupture spans, or among them all if it spans none.
        """

        def weight(focus: Focus) -> Floats:
            place_km = centre_km if focus.depth_km is None else self._place_at(focus.depth_km)
            return np.where(np.abs(place_km - centre_km) <= self._half_width_km + 1e-9, focus.probability, 0)

        total = np.sum([weight(focus) for focus in self._foci], axis=0)
        chances = weight(self._chosen_focus) / np.maximum(total, 1e-300)
        return np.where(total > 0, chances, self._chosen_focus.probability)

    def cell_shares(self, peak_depth_km: float | None) -> Floats:
        """Gives the share of each rupture's earthquakes in each cell of the mesh, as [rupture, cell].

        With a peak, the density of focal depths is a triangle from the top of the fault to its bottom.
        """
        down_shares = _step_shares(self._down_km)
        along_shares = _step_shares(self._along_km)
        middle_km = (self._down_km[:, :-1] + self._down_km[:, 1:]) / 2
        if peak_depth_km is not None:
            top_km, bottom_km = self._surface.depths_km[[0, -1]]
            depths_km = self._depths_km(middle_km)[..., 0]
            density = np.interp(depths_km, [top_km, peak_depth_km, bottom_km], [1e-9, 1, 1e-9])
            down_shares = down_shares * density
            down_shares /= down_shares.sum(axis=1, keepdims=True)
        if len(self._foci) > 1:
            down_shares = down_shares * self._focus_chances(middle_km)
        return (down_shares[:, :, None] * along_shares[:, None]).reshape(len(down_shares), -1)

    def in_cells(self, values: Floats) -> tuple[Floats, Floats | None]:
        """Gives the middle and half-width of an even spread with the mean and variance of the values in each cell."""
        corners = np.broadcast_to(values, (len(values), *self.shape[1:]))
        side_sums = corners[..., 1:] + corners[..., :-1]
        side_changes = np.diff(corners)
        # Each of these is twice the mean change across the cell.
        change_along = side_changes[:, 1:] + side_changes[:, :-1]
        change_down = np.diff(side_sums, axis=1)
        middle = (side_sums[:, 1:] + side_sums[:, :-1]) / 4
        half_width = np.sqrt(change_along**2 + change_down**2) / 4
        return middle, half_width

    def _least_km(self, sections: Floats) -> Floats:
        """Gives the distance to each rupture: the least to any section between its ends, within its edges."""
        to_sections_km = self._surface.nearest_km(sections, self._upper_km, self._lower_km)
        start = in_nodes(self._start_km, self._mesh.along_km)
        end = in_nodes(self._end_km, self._mesh.along_km)
        return window_minimum(to_sections_km, start, end)

    @cached_property
    def rrup_km(self) -> Floats:
        return self._least_km(self._mesh.sections)

    @cached_property
    def rjb_km(self) -> Floats:
        return self._least_km(self._mesh.flat_sections)

    @cached_property
    def _focus(self) -> tuple[Floats, ...]:
        """How far each focus lies east of the site, north of it and below it, in km."""
        along_km, sections = self._mesh.outline
        rows = self._surface.points(sections, self._focus_down_km)
        place = in_nodes(self._along_km + self._focus_ahead_km, along_km)
        return tuple(at_fraction(rows[..., axis], place) for axis in range(3))

    @cached_property
    def repi_km(self) -> Floats:
        return np.hypot(*self._focus[:2])

    @cached_property
    def depth_km(self) -> Floats:
        if self._surface.has_level_edges:
            return self._depths_km(self._focus_down_km)
        return self._focus[2]

    def _depths_km(self, down_km: Floats) -> Floats:
        """Gives the depths of places down dip, as they are at the first end of the fault."""
        return np.maximum(self._surface.points(self._surface.corners[:1], down_km)[..., 2], 0)

    @cached_property
    def _top_edge(self) -> Floats:
        """Each top edge, drawn along the whole fault: [rupture, place down dip, corner, (east, north, depth)]."""
        return self._surface.points(self._mesh.outline[1], self._upper_km)

    @cached_property
    def _window(self) -> tuple[Floats, Floats]:
        """The corners of the top edge between which each rupture lies."""
        along_km = self._mesh.outline[0]
        start_km = np.minimum(self._start_km, along_km[-1] - SMALLEST_KM)
        end_km = np.maximum(self._end_km, start_km + SMALLEST_KM)
        return in_nodes(start_km, along_km), in_nodes(end_km, along_km)

    @cached_property
    def _strike_distances_km(self) -> tuple[Floats, Floats]:
        """Rx and Ry0."""
        edge, side = _in_plan(self._top_edge), self._surface.side
        return strike_distances.rx_and_ry0(edge, *self._window, side, as_openquake=self._as_openquake)

    @property
    def rx_km(self) -> Floats:
        return self._strike_distances_km[0]

    @property
    def ry0_km(self) -> Floats:
        return self._strike_distances_km[1]

    @cached_property
    def ztor_km(self) -> Floats:
        if self._surface.has_level_edges:
            return self._depths_km(self._upper_km)
        return np.maximum(window_minimum(self._top_edge[..., 2], *self._window), 0)

    @cached_property
    def dip_deg(self) -> Floats:
        """The stated dip, or else the mean over the rupture's area."""
        surface = self._surface
        if not surface.width_km or surface.dip_deg == 90 or (surface.dip_deg and not self._as_openquake):
            return np.full((1, 1, 1), surface.dip_deg or 90.0)
        lower_km = np.maximum(self._lower_km, self._upper_km + SMALLEST_KM)
        top = self._top_edge
        bottom = surface.points(self._mesh.outline[1], lower_km)
        # The cross product of a panel's diagonals is normal to it, and twice as long as its area.
        normal = np.cross(bottom[:, :, 1:] - top[:, :, :-1], top[:, :, 1:] - bottom[:, :, :-1])
        if surface.dips_along_sections:
            section_dips_deg = plunge_deg(bottom - top)
            dips_deg = (section_dips_deg[..., :-1] + section_dips_deg[..., 1:]) / 2
        else:
            dips_deg = 90 - plunge_deg(normal)
        area_weights = np.linalg.norm(normal, axis=-1) + 1e-12
        return np.minimum(window_mean(dips_deg, area_weights, *self._window), 90)

    @cached_property
    def width_km(self) -> Floats:
        """The width down dip. Places are means over the surface, so a rupture is wider where the surface is."""
        width_km = (self._lower_km - self._upper_km)[..., None]
        if self._surface.dip_deg or not self._surface.width_km:
            return width_km
        along_km = self._along_km[..., None]
        if self._as_openquake:  # the mean over the rupture's length
            along_km = self._start_km[..., None] + (self._end_km - self._start_km)[..., None] * WIDTH_SAMPLES
        fault_width_km = np.interp(along_km, self._surface.along_km, self._surface.widths_km).mean(axis=-1)
        return width_km * fault_width_km[:, None] / self._surface.width_km


class PatchRuptures(FaultRuptures):
    """Ruptures that each float over a patch of the fault."""

    def __init__(self, mesh: FaultMesh, patches: Patches) -> None:
        self._patches = patches  # before the base class asks for the places
        super().__init__(mesh, (patches.length_km, patches.width_km), ALL_INSIDE, as_openquake=True)

    def _places_along(self, length_km: Floats, margins_km: Margins) -> Floats:
        patches = self._patches
        margin_km, _ = margins_km  # they are alike
        first_km, last_km = (km[:, None] + margin_km for km in (patches.first_start_km, patches.last_start_km))
        return _within(self._at_mesh_km(length_km), first_km, last_km, self._surface.length_km - margin_km)

    def _places_down(self, width_km: Floats, margins_km: Margins) -> Floats:
        patches = self._patches
        margin_km, _ = margins_km
        first_km, last_km = (km[:, None] + margin_km for km in (patches.first_upper_km, patches.last_upper_km))
        step_count = len(self._mesh.down_shares) * (last_km - first_km).max() / self._surface.width_km
        even_km = first_km + (last_km - first_km) * np.linspace(0, 1, math.ceil(step_count) + 2)
        places_km = np.hstack([even_km, *self._beside_jumps_km(width_km)])
        return _within(places_km, first_km, last_km, self._surface.width_km - margin_km)


def _within(places_km: Floats, first_km: Floats, last_km: Floats, most_km: Floats) -> Floats:
    """Gives each rupture's first place, those up to its last, and the last as padding. None lies beyond `most_km`."""
    is_inside = (first_km < places_km) & (places_km < last_km)
    most_inside = is_inside.sum(axis=1).max()
    inside_km = np.sort(np.where(is_inside, places_km, last_km))[:, :most_inside]
    return np.minimum(np.hstack([first_km, inside_km, last_km]), most_km)


def _margins_km(extent_km: Floats, rules: tuple[EdgeRule, EdgeRule]) -> Margins:
    """Gives the margins at two opposite sides, for ruptures of this length or width."""
    first_km, last_km = (extent_km / 2 if rule == "inside" else np.zeros_like(extent_km) for rule in rules)
    return first_km, last_km


def _starts_km(centres_km: Floats, extent_km: Floats, whole_km: float, rules: tuple[EdgeRule, EdgeRule]) -> Floats:
    """Gives where ruptures begin, along strike or down dip, once any that must are shifted onto the fault."""
    first_rule, last_rule = rules
    starts_km = centres_km - extent_km / 2
    if first_rule == "shifted":
        starts_km = np.maximum(starts_km, 0)
    if last_rule == "shifted":
        starts_km = np.minimum(starts_km, whole_km - extent_km)
    return starts_km


def _between_margins(places_km: Floats, margins_km: Margins, whole_km: float) -> Floats:
    """Moves places inside the margins and sorts them. Repeats at a margin go, if every rupture has them."""
    places_km = np.sort(np.clip(places_km, margins_km[0], whole_km - margins_km[1]))
    moving_steps = np.flatnonzero(np.diff(places_km).any(axis=0))
    if not len(moving_steps):
        return places_km[:, :2]
    return places_km[:, moving_steps[0] : moving_steps[-1] + 2]


def _step_shares(places_km: Floats) -> Floats:
    """Gives each step between a rupture's places as a share of them all: [rupture, step]."""
    steps_km = np.diff(places_km)
    steps_km[:, 0] += 1e-12  # a rupture with nowhere to float still has its whole share
    return steps_km / steps_km.sum(axis=1, keepdims=True)
