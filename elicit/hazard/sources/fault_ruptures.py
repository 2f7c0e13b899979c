"""The ruptures that float over a fault's mesh, and their distances from the site."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.sources import strike_distances
from elicit.hazard.sources.edge_rules import ALL_INSIDE, EdgeRule, EdgeRules
from elicit.hazard.sources.fault_mesh import FaultMesh, in_plan
from elicit.hazard.sources.ruptures import Ruptures
from elicit.hazard.sources.surfaces import plunge_deg
from elicit.hazard.sources.uneven_floating import Patches
from elicit.hazard.sources.windows import at_fraction, in_nodes, window_mean, window_minimum

Margins = tuple[Floats, Floats]  # how far in km a rupture's centre keeps from two opposite sides, each [rupture, 1]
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
        edge, side = in_plan(self._top_edge), self._surface.side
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
