"""A mesh of places on one fault, which is closest near the site.

Distances and motions are taken to vary evenly between the places, so a hazard curve has no steps from the mesh.
"""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.distances import FINE_STEP, KNEE_KM, stretch
from elicit.hazard.sites import Site
from elicit.hazard.sources import strike_distances
from elicit.hazard.sources.source import RuptureQuery
from elicit.hazard.sources.surfaces import Surface

# The spacing of the mesh, as a share of the distance from the site.
GRADE, MEDIUM_GRADE, FINE_GRADE = 0.1, 0.05, 0.025
BENT_REFINEMENT = 2  # down dip, where the edge of the hanging wall moves from rupture to rupture
MANY_SIZES = 16
FEWEST_STEPS_DOWN = 4
NEARER_END = 1.1  # an end counts as the nearer while it lies less than this many times as far as the other
SURVEY_KM = 2.0
LIMIT_SPACING_KM = 5.0
STRAIGHT_KM = 20.0  # a line of longitude and latitude this long bends by some 10 m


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
        edges = in_plan(surface.points(sections, down_km[None]))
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


def in_plan(points: Floats) -> np.ndarray:
    """Gives points as complex numbers, east + i·north."""
    return points[..., 0] + 1j * points[..., 1]
