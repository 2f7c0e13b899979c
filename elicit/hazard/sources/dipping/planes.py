"""A dipping plane of any outline, with foci spread evenly over it.

Each site gets a grid of its own, with four nodes in a cell. If ln P changes by x across a cell, they err by x⁴/4320.
Three sigmas above the median, x is about 7 times the cell's side over its distance, so the error is near 0.1 %.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.geometry import sphere
from elicit.hazard.geometry.cell_nodes import CellNodes, cell_nodes
from elicit.hazard.geometry.dip_map import DipMap, great_circle_km
from elicit.hazard.sites import Site
from elicit.hazard.sources.diffuse import CELLS_AT_ONCE, DiffuseSource
from elicit.hazard.sources.polar_grid import DAMPING_KM, KNEE_KM, RING_STEP, PolarGrid
from elicit.hazard.sources.rectangles import Placement, RectangleRuptures
from elicit.hazard.sources.ruptures import RuptureSet
from elicit.hazard.sources.source import RuptureQuery

CELL_STEP = 0.2  # a cell's side, as a share of its distance
DEPTH_KNEE_KM = 15.0  # the terms of depth in a model change no faster than one of distance does from this far
HANGING_WALL_ROWS = 2  # for each that distance needs, since motion jumps at the edge of a hanging wall
SPREAD_OF_ENDS = 3.0  # ruptures share a grid if their ends lie within so many times their distance of each other
CUT_REFINEMENT = 3.0  # over the step, the further cells across the part that lies within the greatest distance
NARROWEST_PART = 0.25  # of that distance; a narrower part gets no finer cells
FEWEST_CELLS = 0.8  # each way, times the step


@dataclass(frozen=True, kw_only=True)
class DippingPlane(DiffuseSource):
    """A plane below the outline of the epicentres. Its ruptures lie in it, and may pass the outline.

    The rectangles have the plane's strike and dip, and their layer runs from its shallowest corner to its deepest.
    """

    dip_map: DipMap

    @property
    def dip_deg(self) -> float:
        return self.rectangles.planes[0].dip_deg

    @property
    def area_km2(self) -> float:
        return sphere.area_km2(self.epicentres.geometry) / math.cos(math.radians(self.dip_deg))

    @cached_property
    def sides_km(self) -> tuple[Floats, Floats]:
        """The starts and the ends of the outline's sides on the map."""
        return sphere.edges(self.dip_map.outline)

    def depth_km(self, y_km: Floats) -> Floats:
        """The depth of the plane below places of its map."""
        return self.rectangles.placement.top_km + (y_km - self.dip_map.up_dip_km) * math.tan(math.radians(self.dip_deg))

    def has_rings(self, query: RuptureQuery) -> bool:
        return False

    def ruptures(self, site: Site, query: RuptureQuery) -> Iterator[RuptureSet]:
        outline = self.epicentres.outline
        reach_km = self.rectangles.reach_km(query)
        if outline is None or outline.beyond_km(site.lon, site.lat) > reach_km:
            return
        lengths_km, widths_km, by_size = self.rectangles.dimensions(query, self.dip_deg)
        grids = _Grids(self, site, query)
        for alike in grids.groups(lengths_km, widths_km):
            nodes = grids.nodes(lengths_km[alike], widths_km[alike])
            epicentral_km = great_circle_km((nodes.x, nodes.y), grids.site_km)
            shares = nodes.areas / nodes.areas.sum() / 4 * _share_within(epicentral_km, query.farthest_epicentre_km)
            is_near = epicentral_km.min(axis=0) < 1.1 * reach_km
            if not is_near.any():
                continue
            direction = np.arctan2(grids.site_km[1] - nodes.y, grids.site_km[0] - nodes.x)
            foci = [values[:, is_near] for values in (self.depth_km(nodes.y), epicentral_km, direction)]
            cell_shares = shares[:, is_near].reshape(1, -1)
            set_count = min(1 + len(alike) * cell_shares.size // CELLS_AT_ONCE, len(alike))
            for group in np.array_split(alike, set_count):
                dimensions_km = lengths_km[group], widths_km[group]
                ruptures = _PlaneRuptures(self.rectangles.placement, self.dip_deg, dimensions_km, *foci)
                yield RuptureSet(ruptures, by_size[:, group], cell_shares)


class _Grids:
    """Lays grids over a plane. They are finest where the motion at one site changes fastest with the focus."""

    def __init__(self, plane: DippingPlane, site: Site, query: RuptureQuery) -> None:
        self._plane = plane
        self._query = query
        x_km, y_km = plane.dip_map.project(np.array([[site.lon, site.lat]]))[0]
        self.site_km = x_km, y_km
        self._step = CELL_STEP * math.sqrt(PolarGrid.for_query(query).step / RING_STEP)
        self._dip = math.radians(plane.dip_deg)
        first_km, up_dip_km, last_km, down_dip_km = plane.dip_map.outline.bounds
        self._x_range_km, self._y_range_km = (first_km, last_km), (up_dip_km, down_dip_km)
        self._gap_km = math.hypot(_gap_km(x_km, *self._x_range_km), _gap_km(y_km, *self._y_range_km))
        sides_km = [np.abs(np.subtract(*pair)).max() for pair in ((self._x_range_km, x_km), (self._y_range_km, y_km))]
        self._farthest_km = math.hypot(*sides_km, plane.rectangles.placement.bottom_km)
        self._needs_sizes = query.whole_geometry or query.metric in ("Rrup", "Rjb")
        self._needs_foci = query.whole_geometry or not self._needs_sizes
        # The perpendicular from the site to the plane bounds a distance in space, and its foot lies up dip.
        depth_below_km = float(plane.depth_km(y_km)) if query.metric in ("Rrup", "Rhypo") else 0.0
        self._off_plane_km = abs(depth_below_km) * math.cos(self._dip)
        self._foot_km = y_km - depth_below_km * math.sin(self._dip) * math.cos(self._dip)

    def _nearest_km(self, lengths_km: Floats, widths_km: Floats) -> float:
        """A lower bound on the model's distance to any of these ruptures."""
        extent_km = self._plane.rectangles.extent_km(lengths_km, widths_km, self._plane.dip_deg)
        return max(self._gap_km - extent_km, self._off_plane_km)

    def groups(self, lengths_km: Floats, widths_km: Floats) -> list[np.ndarray]:
        """The indices of the ruptures that can share each grid."""
        if not self._needs_sizes:
            return [np.arange(len(lengths_km))]
        farthest_km = np.abs(np.subtract(self._x_range_km, self.site_km[0])).max()
        spread_km = SPREAD_OF_ENDS * math.hypot(KNEE_KM, self._nearest_km(lengths_km, widths_km))
        labels = np.minimum(lengths_km / 2, farthest_km) // spread_km
        return [np.flatnonzero(labels == label) for label in np.unique(labels)]

    def nodes(self, lengths_km: Floats, widths_km: Floats) -> CellNodes:
        """The foci, on the plane's map, for ruptures of these dimensions."""
        if not self._needs_sizes:
            lengths_km = widths_km = np.zeros(1)
        nearest_km = self._nearest_km(lengths_km, widths_km)
        x_edges_km = self._edges_along_strike_km(lengths_km, nearest_km)
        y_edges_km = self._edges_down_dip_km(widths_km, nearest_km)
        return cell_nodes(*self._plane.sides_km, x_edges_km, y_edges_km)

    def _edges_along_strike_km(self, lengths_km: Floats, nearest_km: float) -> Floats:
        """They are closest where the end of a rupture passes the site."""
        x_km = _trial_places_km(*self._x_range_km)
        from_site_km = np.abs(x_km - self.site_km[0])
        gap_km = _gap_km(from_site_km, lengths_km.min() / 2, lengths_km.max() / 2)
        if self._needs_foci:
            gap_km = np.minimum(gap_km, from_site_km)
        return self._edges_km(x_km, self._change_per_km(gap_km, nearest_km))

    def _edges_down_dip_km(self, widths_km: Floats, nearest_km: float) -> Floats:
        """They are closest where a rupture can lie below the site, or square to it."""
        query, plane = self._query, self._plane
        y_km = _trial_places_km(*self._y_range_km)
        breadth_km = widths_km.max() * math.cos(self._dip)
        upper_km, lower_km = sorted((self.site_km[1], self._foot_km))
        gap_km = _gap_km(y_km, upper_km - breadth_km, lower_km + breadth_km)
        change_per_km = self._change_per_km(gap_km, nearest_km) / math.cos(self._dip)
        if query.whole_geometry or query.by_depth:
            change_per_km += math.tan(self._dip) / np.hypot(DEPTH_KNEE_KM, plane.depth_km(y_km))
        if query.whole_geometry:
            change_per_km *= HANGING_WALL_ROWS
        depths_km = plane.depth_km(y_km)
        jumps_km = [km for km in query.jumps_at_depths_km if depths_km[0] < km < depths_km[-1]]
        return np.union1d(self._edges_km(y_km, change_per_km), np.interp(jumps_km, depths_km, y_km))

    def _change_per_km(self, gap_km: Floats, nearest_km: float) -> Floats:
        """How fast ln(median) falls, through spreading and absorption, at places this far from the nearest ruptures.

        More is added where the greatest distance cuts the plane, so that the part within it has enough cells.
        """
        change_per_km = 1 / np.hypot(KNEE_KM, np.maximum(gap_km, nearest_km)) + 1 / DAMPING_KM
        limit_km = min(self._query.grid.max_km, self._query.farthest_epicentre_km)
        if self._farthest_km <= limit_km:
            return change_per_km
        within_km = max(limit_km - nearest_km, NARROWEST_PART * limit_km)
        return change_per_km + np.where(gap_km < limit_km, CUT_REFINEMENT / within_km, 0)

    def _edges_km(self, places_km: Floats, change_per_km: Floats) -> Floats:
        """Edges from the first place to the last, between which the change adds up to a step at most."""
        changes = np.diff(places_km) * (change_per_km[:-1] + change_per_km[1:]) / 2
        total_change = np.append(0, changes.cumsum())
        cell_count = math.ceil(max(total_change[-1], FEWEST_CELLS) / self._step)
        return np.interp(np.linspace(0, total_change[-1], cell_count + 1), total_change, places_km)


def _trial_places_km(first_km: float, last_km: float) -> Floats:
    return np.linspace(first_km, last_km, 50 + int(2 * (last_km - first_km) / KNEE_KM))


def _gap_km(place_km: Floats, low_km: float, high_km: float) -> Floats:
    """How far places lie outside a range."""
    return np.abs(place_km - np.clip(place_km, low_km, high_km))


def _as_ranges(values: Floats) -> tuple[Floats, Floats]:
    """Spreads values at the nodes, [..., node, cell], over ranges that fill each cell and keep its mean and variance.

    Gives their middles and half-widths. A node lies 1/√3 of the way out from the centre, and its quarter's middle 1/2.
    """
    mean = values.mean(axis=-2, keepdims=True)
    deviations = values - mean
    half_width = np.sqrt(np.mean(deviations**2, axis=-2, keepdims=True) * 3 / 4)
    return mean + deviations * math.sqrt(3 / 4), np.broadcast_to(half_width, values.shape)


def _share_within(epicentral_km: Floats, limit_km: float) -> Floats:
    """The share of each node's epicentres that lies within a distance, as [node, cell]."""
    if epicentral_km.max() < limit_km / 2:
        return np.ones_like(epicentral_km)
    middle_km, half_km = _as_ranges(epicentral_km)
    return np.clip((limit_km - middle_km) / np.maximum(2 * half_km, 1e-9) + 0.5, 0, 1)


class _PlaneRuptures(RectangleRuptures):
    """Rectangles about foci that each have a depth of their own, as [rupture, node, cell]."""

    def __init__(
        self,
        placement: Placement,
        dip_deg: float,
        dimensions_km: tuple[Floats, Floats],
        depths_km: Floats,
        epicentral_km: Floats,
        direction: Floats,
    ) -> None:
        super().__init__(placement, dip_deg, dimensions_km, depths_km[:, 0], epicentral_km[0], direction)
        self._depth_km, self._epicentral_km = depths_km[None], epicentral_km[None]

    def in_cells(self, values: Floats) -> tuple[Floats, Floats | None]:
        return _as_ranges(np.broadcast_to(values, (len(values), *self.shape[1:])))
