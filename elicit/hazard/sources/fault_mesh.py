"""The ruptures of one fault, at a mesh of places that is closest near the site.

Distances and motions are taken to vary evenly between the places, so a hazard curve has no steps from the mesh.
"""

import math
from functools import cached_property
from typing import Literal

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.distances import FINE_STEP, KNEE_KM, stretch
from elicit.hazard.sites import Site
from elicit.hazard.sources import strike_distances
from elicit.hazard.sources.ruptures import Ruptures
from elicit.hazard.sources.source import RuptureQuery
from elicit.hazard.sources.surfaces import Surface
from elicit.hazard.sources.uneven_floating import Patches
from elicit.hazard.sources.windows import at_fraction, window_mean, window_minimum

EdgeRule = Literal["inside", "shifted", "overhang"]

# The spacing of the mesh, as a share of the distance from the site.
GRADE, MEDIUM_GRADE, FINE_GRADE = 0.1, 0.05, 0.025
BENT_REFINEMENT = 2  # down dip, where the edge of the hanging wall moves from rupture to rupture
SURVEY_KM = 2.0
STRAIGHT_KM = 20.0  # a line of longitude and latitude this long bends by some 10 m
BESIDE_JUMP_KM = 0.01
SMALLEST_KM = 0.01  # the length and width of a point, where it needs a strike and a dip
WIDTH_SAMPLES = (np.arange(16) + 0.5) / 16  # shares of a rupture's length


class FaultMesh:
    """The places along strike and down dip, which all sizes of rupture share."""

    def __init__(self, surface: Surface, site: Site, query: RuptureQuery, overhang_km: float, fewest_rows: int) -> None:
        self._fewest_rows = fewest_rows
        self.surface, self.site, self.query = surface, site, query
        self._span_km = -overhang_km, surface.length_km + overhang_km
        self._is_flat = query.metric in ("Repi", "Rjb")
        self._grade = _grade(query)
        self.along_km, self.nearest_km, farthest_km = self._along_strike()
        self.sections = surface.sections(site, self.along_km, flat=False)
        self.flat_sections = self.sections * [1, 1, 0]
        self.may_pass_limit = math.hypot(farthest_km + surface.width_km, surface.depths_km[-1]) > query.grid.max_km

    def _to_sections_km(self, along_km: Floats, flat: bool) -> Floats:
        sections = self.surface.sections(self.site, along_km.ravel(), flat=flat)
        return self.surface.nearest_km(sections, 0.0, self.surface.width_km).reshape(along_km.shape)

    def _along_strike(self) -> tuple[Floats, float, float]:
        """Places along strike, with each point of closest approach among them, and the least and greatest distance."""
        survey_km = self._corners_km(SURVEY_KM)
        distance_km = self._to_sections_km(survey_km, self._is_flat)
        closest_km, nearest_km = self._closest(survey_km, distance_km, self._is_flat)
        if self.query.whole_geometry:
            # Where a segment is oblique to the dip, it comes closest in plan and in space at different places.
            other_km = self._to_sections_km(survey_km, not self._is_flat)
            closest_km = np.append(closest_km, self._closest(survey_km, other_km, not self._is_flat)[0])
        need = np.diff(survey_km) / (self._grade * np.hypot((distance_km[:-1] + distance_km[1:]) / 2, KNEE_KM))
        count = np.concatenate([[0], need.cumsum()])
        graded_km = np.interp(np.linspace(0, count[-1], math.ceil(count[-1]) + 2), count, survey_km)
        return np.unique(np.concatenate([graded_km, closest_km]).round(9)), nearest_km, float(distance_km.max())

    def _closest(self, survey_km: Floats, distance_km: Floats, flat: bool) -> tuple[Floats, float]:
        """The place of each dip in the surveyed distances, narrowed down, and the least distance."""
        walled_km = np.concatenate([[np.inf], distance_km, [np.inf]])
        dips = np.flatnonzero((distance_km < walled_km[:-2]) & (distance_km <= walled_km[2:]))
        low_km, high_km = survey_km[np.maximum(dips - 1, 0)], survey_km[np.minimum(dips + 1, len(survey_km) - 1)]
        for _ in range(3):
            tried_km = np.linspace(low_km, high_km, 33, axis=1)
            to_tried_km = self._to_sections_km(tried_km, flat)
            closest_km, step_km = tried_km[np.arange(len(dips)), to_tried_km.argmin(axis=1)], (high_km - low_km) / 32
            low_km, high_km = np.clip([closest_km - step_km, closest_km + step_km], *self._span_km)
        return closest_km, float(to_tried_km.min())

    def _corners_km(self, longest_km: float) -> Floats:
        """The surface's corners along strike, with more between them."""
        start, end = self._span_km
        even_km = np.linspace(start, end, math.ceil((end - start) / longest_km) + 1)
        return np.unique(np.concatenate([even_km, self.surface.along_km]).round(6))

    @cached_property
    def outline(self) -> tuple[Floats, Floats]:
        """Places along strike between which the surface is straight, and its sections there."""
        along_km = self._corners_km(STRAIGHT_KM)
        return along_km, self.surface.sections(self.site, along_km, flat=False)

    @cached_property
    def down_shares(self) -> Floats:
        """Even places from 0 to 1. They resolve Rrup whatever the model's distance, for the deaggregation's sake."""
        rows = max(self._rows(self.sections), self._fewest_rows)
        if self._is_flat:
            rows = max(rows, self._rows(self.flat_sections))
        if self.query.by_depth or self.query.whole_geometry or self.may_pass_limit:
            rows = max(rows, np.ptp(stretch(self.surface.depths_km)) / self._grade)
        if self.hanging_wall_edge_km and self.surface.is_bent:
            rows *= BENT_REFINEMENT
        return np.linspace(0, 1, math.ceil(rows) + 2)

    def _rows(self, sections: Floats) -> float:
        span_km = np.linalg.norm(np.diff(sections, axis=1), axis=-1).sum(axis=1).max()
        nearest_km = self.surface.nearest_km(sections, 0.0, self.surface.width_km).min()
        return span_km / (self._grade * math.hypot(nearest_km, KNEE_KM))

    @cached_property
    def hanging_wall_edge_km(self) -> list[float]:
        """The place down dip, if there is one, at which a top edge passes under the site. Motion jumps there."""
        surface, (along_km, sections) = self.surface, self.outline
        if not self.query.whole_geometry or surface.dip_deg == 90 or not surface.width_km:
            return []
        down_km = np.unique([max(surface.ground_km, -surface.width_km), *surface.down_km])
        edges = _in_plan(surface.points(sections, down_km[None]))
        rx_km = surface.side * strike_distances.gc2(edges, np.zeros((1, 1)), np.full((1, 1), len(along_km) - 1.0))[0]
        rx_km = rx_km.ravel()
        return [float(np.interp(0, -rx_km, down_km))] if rx_km[0] > 0 > rx_km[-1] else []


def _grade(query: RuptureQuery) -> float:
    if not query.whole_geometry:
        return FINE_GRADE if query.grid.is_fine else GRADE
    # Every size has ruptures of its own, and many sizes smooth a curve as a finer mesh would.
    if query.grid.step < FINE_STEP:
        return FINE_GRADE
    return MEDIUM_GRADE if query.grid.is_fine or query.jumps_with_distance else GRADE


def _in_plan(points: Floats) -> np.ndarray:
    return points[..., 0] + 1j * points[..., 1]


class FaultRuptures(Ruptures):
    """Rupture by place down dip by place along strike. A place is that of the focus.

    With `as_openquake`, Rx, Ry0, and the dip and width of a bent rupture follow that program's rules.
    """

    def __init__(
        self, mesh: FaultMesh, dimensions_km: tuple[Floats, Floats], rule: EdgeRule, as_openquake: bool
    ) -> None:
        self._mesh, self._surface, self._as_openquake = mesh, mesh.surface, as_openquake
        length_km, width_km = (km[:, None] for km in dimensions_km)
        self._along_km = self._places_along(length_km, length_km / 2 if rule == "inside" else 0 * length_km)
        self._down_km = self._places_down(width_km, width_km / 2 if rule == "inside" else 0 * width_km)
        start_km, upper_km = self._along_km - length_km / 2, self._down_km - width_km / 2
        if rule == "shifted":
            start_km = np.clip(start_km, 0, self._surface.length_km - length_km)
            upper_km = np.clip(upper_km, 0, self._surface.width_km - width_km)
        self._start_km, self._end_km = start_km, start_km + length_km
        self._upper_km, self._lower_km = np.maximum(upper_km, self._surface.ground_km), upper_km + width_km
        self.shape = (len(length_km), self._down_km.shape[1], self._along_km.shape[1])

    def _places_along(self, length_km: Floats, margin_km: Floats) -> Floats:
        """Those at which either end of the rupture, or its focus if that matters, is at a place of the mesh."""
        return _between_margins(self._at_mesh_km(length_km), margin_km, self._surface.length_km)

    def _at_mesh_km(self, length_km: Floats) -> Floats:
        shifts_km = [-length_km / 2, length_km / 2]
        if self._mesh.query.metric in ("Repi", "Rhypo"):
            shifts_km.append(0 * length_km)
        return np.hstack([self._mesh.along_km + shift_km for shift_km in shifts_km])

    def _places_down(self, width_km: Floats, margin_km: Floats) -> Floats:
        """Even ones, and a pair on either side of each jump in the motion."""
        even_km = margin_km + (self._surface.width_km - 2 * margin_km) * self._mesh.down_shares
        places_km = np.hstack([even_km, *self._beside_jumps_km(width_km)])
        return _between_margins(places_km, margin_km, self._surface.width_km)

    def _beside_jumps_km(self, width_km: Floats) -> list[Floats]:
        surface, depths_km = self._surface, self._surface.depths_km
        jumps_km = [upper_km + width_km / 2 for upper_km in self._mesh.hanging_wall_edge_km]
        for depth_km in self._mesh.query.jumps_at_depths_km:
            if depths_km[0] < depth_km < depths_km[-1]:
                jumps_km.append(np.full_like(width_km, np.interp(depth_km, depths_km, surface.down_km)))
        return [jump_km + np.array([-BESIDE_JUMP_KM, BESIDE_JUMP_KM]) for jump_km in jumps_km]

    def cell_shares(self, peak_depth_km: float | None) -> Floats:
        """[rupture, cell]. With a peak, the density of focal depths is a triangle from the top to the bottom."""
        down, along = _step_shares(self._down_km), _step_shares(self._along_km)
        if peak_depth_km is not None:
            top_km, bottom_km = self._surface.depths_km[[0, -1]]
            middle_km = self._depths_km((self._down_km[:, :-1] + self._down_km[:, 1:]) / 2)[..., 0]
            down = down * np.interp(middle_km, [top_km, peak_depth_km, bottom_km], [1e-9, 1, 1e-9])
            down /= down.sum(axis=1, keepdims=True)
        return (down[:, :, None] * along[:, None]).reshape(len(down), -1)

    def in_cells(self, values: Floats) -> tuple[Floats, Floats | None]:
        """The even spread that has the mean and variance of each cell of the mesh."""
        corners = np.broadcast_to(values, (len(values), *self.shape[1:]))
        total, change = corners[..., 1:] + corners[..., :-1], np.diff(corners)
        along, down = change[:, 1:] + change[:, :-1], np.diff(total, axis=1)
        return (total[:, 1:] + total[:, :-1]) / 4, np.sqrt(along**2 + down**2) / 4

    def _least_km(self, sections: Floats, down_km: tuple[Floats, Floats], along_km: tuple[Floats, Floats]) -> Floats:
        strips_km = self._surface.nearest_km(sections, *down_km)
        return window_minimum(strips_km, *(_position(km, self._mesh.along_km) for km in along_km))

    @cached_property
    def rrup_km(self) -> Floats:
        return self._least_km(self._mesh.sections, (self._upper_km, self._lower_km), (self._start_km, self._end_km))

    @cached_property
    def rjb_km(self) -> Floats:
        sections = self._mesh.flat_sections
        return self._least_km(sections, (self._upper_km, self._lower_km), (self._start_km, self._end_km))

    @cached_property
    def _focus(self) -> tuple[Floats, ...]:
        along_km, sections = self._mesh.outline
        rows, place = self._surface.points(sections, self._down_km), _position(self._along_km, along_km)
        return tuple(at_fraction(rows[..., axis], place) for axis in range(3))

    @cached_property
    def repi_km(self) -> Floats:
        return np.hypot(*self._focus[:2])

    @cached_property
    def depth_km(self) -> Floats:
        if self._surface.has_level_edges:
            return self._depths_km(self._down_km)
        return self._focus[2]

    def _depths_km(self, down_km: Floats) -> Floats:
        return np.maximum(self._surface.points(self._surface.corners[:1], down_km)[..., 2], 0)

    @cached_property
    def _top_edge(self) -> Floats:
        """[rupture, place down dip, corner, (east, north, depth)], along the whole fault."""
        return self._surface.points(self._mesh.outline[1], self._upper_km)

    @cached_property
    def _window(self) -> tuple[Floats, Floats]:
        """The corners of the top edge between which each rupture lies."""
        along_km = self._mesh.outline[0]
        start_km = np.minimum(self._start_km, along_km[-1] - SMALLEST_KM)
        return _position(start_km, along_km), _position(np.maximum(self._end_km, start_km + SMALLEST_KM), along_km)

    @cached_property
    def _strike_distances_km(self) -> tuple[Floats, Floats]:
        rule = strike_distances.nearest_segment if self._as_openquake else strike_distances.gc2
        rx_km, ry0_km = rule(_in_plan(self._top_edge), *self._window)
        # Models differ on whether a site right above the top edge is on the hanging wall.
        return np.where(np.abs(rx_km) < 2 * strike_distances.ON_EDGE_KM, 0, self._surface.side * rx_km), ry0_km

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
        top, bottom = self._top_edge, surface.points(self._mesh.outline[1], lower_km)
        normal = np.cross(bottom[:, :, 1:] - top[:, :, :-1], top[:, :, 1:] - bottom[:, :, :-1])
        dips_deg = np.degrees(np.arctan2(np.abs(_in_plan(normal)), np.abs(normal[..., 2])))
        return np.minimum(window_mean(dips_deg, np.linalg.norm(normal, axis=-1) + 1e-12, *self._window), 90)

    @cached_property
    def width_km(self) -> Floats:
        """Places down dip are means over the surface, so a rupture is wider where the surface is."""
        width_km = (self._lower_km - self._upper_km)[..., None]
        if self._surface.dip_deg or not self._surface.width_km:
            return width_km
        along_km = self._along_km[..., None]
        if self._as_openquake:  # the mean over the rupture's length
            along_km = self._start_km[..., None] + (self._end_km - self._start_km)[..., None] * WIDTH_SAMPLES
        local_km = np.interp(along_km, self._surface.along_km, self._surface.widths_km).mean(axis=-1)
        return width_km * local_km[:, None] / self._surface.width_km


class PatchRuptures(FaultRuptures):
    """Ruptures that each float over a patch of the fault."""

    def __init__(self, mesh: FaultMesh, patches: Patches) -> None:
        self._patches = patches
        super().__init__(mesh, (patches.length_km, patches.width_km), "inside", as_openquake=True)

    def _places_along(self, length_km: Floats, margin_km: Floats) -> Floats:
        patches = self._patches
        first_km, last_km = (km[:, None] + margin_km for km in (patches.first_start_km, patches.last_start_km))
        return _within(self._at_mesh_km(length_km), first_km, last_km, self._surface.length_km - margin_km)

    def _places_down(self, width_km: Floats, margin_km: Floats) -> Floats:
        patches = self._patches
        first_km, last_km = (km[:, None] + margin_km for km in (patches.first_upper_km, patches.last_upper_km))
        steps = len(self._mesh.down_shares) * (last_km - first_km).max() / self._surface.width_km
        even_km = first_km + (last_km - first_km) * np.linspace(0, 1, math.ceil(steps) + 2)
        places_km = np.hstack([even_km, *self._beside_jumps_km(width_km)])
        return _within(places_km, first_km, last_km, self._surface.width_km - margin_km)


def _within(places_km: Floats, first_km: Floats, last_km: Floats, most_km: Floats) -> Floats:
    """Each rupture's first place, those up to its last, and then that one over again. None lies beyond `most_km`."""
    is_inside = (first_km < places_km) & (places_km < last_km)
    inside_km = np.sort(np.where(is_inside, places_km, last_km))[:, : is_inside.sum(axis=1).max()]
    return np.minimum(np.hstack([first_km, inside_km, last_km]), most_km)


def _between_margins(places_km: Floats, margin_km: Floats, whole_km: float) -> Floats:
    """Sorted, and without the repeats at either margin that every rupture has."""
    places_km = np.sort(np.clip(places_km, margin_km, whole_km - margin_km))
    moving = np.flatnonzero(np.diff(places_km).any(axis=0))
    return places_km[:, moving[0] : moving[-1] + 2] if len(moving) else places_km[:, :2]


def _step_shares(places_km: Floats) -> Floats:
    steps_km = np.diff(places_km)
    steps_km[:, 0] += 1e-12  # a rupture with nowhere to float still has its whole share
    return steps_km / steps_km.sum(axis=1, keepdims=True)


def _position(km: Floats, nodes_km: Floats) -> Floats:
    return np.interp(km, nodes_km, np.arange(len(nodes_km)))
