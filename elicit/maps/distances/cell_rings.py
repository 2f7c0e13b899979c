"""Grids, smoothed zones and points whose ruptures have no strike, counted in rings about each site of a block.

Such a source's hazard depends only on its share in each ring, so the ruptures of the rings serve every site. The rings
are those in which `aggregate` counts the same source, or finer ones.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterator
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from elicit.arrays import Floats, Indices
from elicit.hazard.binning import onto_nodes
from elicit.hazard.distances import FINE_STEP, DistanceGrid
from elicit.hazard.sources.diffuse import EXACT_POINTS, DiffuseSource
from elicit.hazard.sources.grid_cells import KM_PER_DEGREE, USGS_RING_KM, GridCells
from elicit.hazard.sources.mean_distance import RINGS_PER_NODE, MeanDistanceSource
from elicit.hazard.sources.polar_grid import NEAR, PolarGrid
from elicit.hazard.sources.rectangles import PointRings
from elicit.hazard.sources.ruptures import RuptureSet
from elicit.hazard.sources.source import RuptureQuery, Source
from elicit.maps.distances.near_cells import NearCells, as_points, near_cells

CLEAR_SHARE = 0.9  # of the greatest distance; a ring within it has no neighbour that the greatest distance cuts
EDGE_KM = 0.001  # to either side of where the greatest distance cuts


def has_point_epicentres(source: Source) -> bool:
    """Whether a source is given by points or cells, which do not scatter and are the same at every depth."""
    if not isinstance(source, DiffuseSource) or type(source) not in (DiffuseSource, MeanDistanceSource):
        return False
    return source.epicentres.outline is None and not source.epicentres.scatter_km


def clear_km(source: DiffuseSource, query: RuptureQuery) -> float:
    """An epicentral distance within which every rupture lies well inside the greatest distance."""
    deepest_km = max(depth_km for depth_km, _ in source.hypocentres(query))
    return CLEAR_SHARE * math.sqrt(max(query.grid.max_km**2 - deepest_km**2, 0))


class RingCounts(NamedTuple):
    """A source's share in each ring, [site, ring], at some rows of a block.

    Rings would blur the few cells that `unsure_rows` have near the greatest distance, so those are taken one by one.
    Rows that are in neither are out of reach.
    """

    rows: Indices
    shares: Floats
    unsure_rows: Indices


class CellRings(ABC):
    """The rings of one source for one query.

    Attributes
    ----------
    reach_km
        The distance of the farthest epicentre that counts.
    radii_km : [ring]
        They rise to beyond the reach. An epicentre is shared between the two beside it.
    """

    radii_km: Floats

    def __init__(self, source: DiffuseSource, query: RuptureQuery) -> None:
        self.source = source
        self.query = query
        self.reach_km = source.reach_km(query)
        self._clear_km = clear_km(source, query)

    @staticmethod
    def can_serve(source: Source, query: RuptureQuery) -> bool:
        """Whether `of` takes the source. With next to no scatter, no ring is narrow enough."""
        if not isinstance(source, DiffuseSource) or not has_point_epicentres(source) or query.grid.step < FINE_STEP:
            return False
        return source.needs_only_rings(query) or not source.rectangles.have_strikes

    @staticmethod
    def of(source: Source, query: RuptureQuery) -> "CellRings":
        """The kind of rings that suits the source's ruptures."""
        assert isinstance(source, DiffuseSource)
        if isinstance(source, MeanDistanceSource):
            return _UsgsRings(source, query) if source.has_usgs_rings(query) else _MeanDistanceRings(source, query)
        return _PointRings(source, query) if source.needs_only_rings(query) else _PolarRings(source, query)

    @abstractmethod
    def rupture_sets(self) -> Iterator[RuptureSet]:
        """All of the source's earthquakes once in each ring, with the ring of each cell."""

    @property
    def ruptures_key(self) -> Hashable:
        """Rings that have the same key give the same `rupture_sets`, wherever their epicentres lie."""
        return type(self), self.source.depths, self.source.rectangles, self.query, self.radii_km.tobytes()

    @property
    def counts_key(self) -> Hashable:
        """Rings that have the same key give the same `counts`."""
        return type(self), self.source.epicentres, self.reach_km, self._clear_km, self.radii_km.tobytes()

    def counts(self, lon: Floats, lat: Floats) -> RingCounts:
        """The shares about sites at `lon` and `lat` in degrees, [site]."""
        shares = np.zeros((len(lon), len(self.radii_km)))
        is_unsure = np.zeros(len(lon), bool)
        for near in near_cells(self._cells, lon, lat, self.reach_km + self._cells.widest_deg * KM_PER_DEGREE):
            in_rings = self._in_rings(near)
            if in_rings is None:
                is_unsure[near.row] = True
            else:
                shares[near.row, : len(in_rings)] = in_rings
        rows = np.flatnonzero(shares.any(axis=1))
        return RingCounts(rows, shares[rows], np.flatnonzero(is_unsure))

    @cached_property
    def _cells(self) -> GridCells:
        epicentres = self.source.epicentres
        if isinstance(epicentres, GridCells):
            return epicentres
        lon, lat = shapely.get_coordinates(epicentres.geometry).T
        return GridCells(lon, lat, epicentres.shares)

    def _in_rings(self, near: NearCells) -> Floats | None:
        """The shares of the first rings about one site, or None if rings will not do there."""
        distances_km, shares = as_points(self._cells, near, min(self._clear_km, self.reach_km))
        is_in_reach = distances_km <= self.reach_km
        distances_km, shares = distances_km[is_in_reach], shares[is_in_reach]
        if not len(shares):
            return shares
        position = np.interp(distances_km, self.radii_km, np.arange(len(self.radii_km)))
        return None if self._is_unsure(distances_km, position) else onto_nodes(position, shares)[: len(self.radii_km)]

    def _is_unsure(self, distances_km: Floats, position: Floats) -> bool:
        """Whether `aggregate` takes some of these epicentres one by one, where that makes a difference."""
        return False

    def _with_rings(self, rupture_set: RuptureSet) -> RuptureSet:
        """Marks the cells of ruptures that are laid out as [depth, ring]."""
        return replace(rupture_set, rings=np.arange(rupture_set.shares.size) % len(self.radii_km))


class _PointRings(CellRings):
    """Ruptures of no size. Two rings stand wherever the greatest distance cuts off a depth, so it is never blurred."""

    def __init__(self, source: DiffuseSource, query: RuptureQuery) -> None:
        super().__init__(source, query)
        even_km = DistanceGrid(self.reach_km, query.grid.step / RINGS_PER_NODE).nodes_km
        depths_km = np.array(source.hypocentres())[:, 0]
        trial_km = np.linspace(0, even_km[-1], 10_000)
        rrup_km = PointRings(source.rectangles.placement, depths_km, trial_km, trial_km).rrup_km[0]
        # On the round Earth, Rrup to a deep focus may dip at first.
        cuts_km = [np.interp(query.grid.max_km, np.maximum.accumulate(at_depth), trial_km) for at_depth in rrup_km]
        self.radii_km = np.union1d(even_km, np.add.outer(cuts_km, [-EDGE_KM, EDGE_KM]).clip(0))

    def rupture_sets(self) -> Iterator[RuptureSet]:
        return map(self._with_rings, self.source.point_rings(self.radii_km, self.radii_km, np.ones(len(self.radii_km))))


class _PolarRings(CellRings):
    """Ruptures of every strike, on the polar grid. Its rings are closer where a rupture can come near the site."""

    def __init__(self, source: DiffuseSource, query: RuptureQuery) -> None:
        super().__init__(source, query)
        extent_km = source.rectangles.widest_extent_km(query)
        self._far_grid = PolarGrid.for_query(query)
        self._near_grid = self._far_grid.refined(extent_km, extent_km)
        near_km = min(extent_km * NEAR / (NEAR - 1), self._clear_km) if extent_km else self.reach_km
        first_far, last_far = self._far_grid.rings_km.searchsorted([near_km, self.reach_km]).tolist()
        self._far_rings = range(first_far + 1, last_far + 1)
        self._near_rings = range(first_far * self._near_grid.refinement + 1)
        self.radii_km = np.append(self._near_grid.rings_km[self._near_rings], self._far_grid.rings_km[self._far_rings])

    def rupture_sets(self) -> Iterator[RuptureSet]:
        yield from self.source.on_rings(self.query, self._near_grid, self._near_rings)
        if self._far_rings:
            for rupture_set in self.source.on_rings(self.query, self._far_grid, self._far_rings):
                assert rupture_set.rings is not None
                yield replace(rupture_set, rings=rupture_set.rings - self._far_rings.start + len(self._near_rings))

    def _is_unsure(self, distances_km: Floats, position: Floats) -> bool:
        return int(np.count_nonzero(distances_km < self._clear_km)) < min(EXACT_POINTS, len(distances_km))


class _MeanDistanceRings(CellRings):
    """Ruptures at their mean distance."""

    source: MeanDistanceSource

    def __init__(self, source: MeanDistanceSource, query: RuptureQuery) -> None:
        super().__init__(source, query)
        self.radii_km = DistanceGrid(self.reach_km, query.grid.step / RINGS_PER_NODE).nodes_km

    def rupture_sets(self) -> Iterator[RuptureSet]:
        return map(self._with_rings, self.source.in_rings(self.query, self.radii_km, np.ones(len(self.radii_km))))

    def _is_unsure(self, distances_km: Floats, position: Floats) -> bool:
        has_steps = self.query.as_usgs or distances_km.max() > self._clear_km  # the USGS's distances are whole km
        return bool(has_steps and len(position) <= np.ptp(position) + 2)


class _UsgsRings(_MeanDistanceRings):
    """The even rings of the USGS program, each of which takes all the cells that lie in it."""

    def __init__(self, source: MeanDistanceSource, query: RuptureQuery) -> None:
        super().__init__(source, query)
        self.radii_km = (np.arange(self._cells.usgs_ring_count(self.reach_km)) + 0.5) * USGS_RING_KM

    def _in_rings(self, near: NearCells) -> Floats:
        return self._cells.usgs_ring_shares(near.site, near.indices, near.distances_km, self.reach_km)
