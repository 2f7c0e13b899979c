"""Folds the hazard of areas that have the same ruptures and model, whatever their distributions of size."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.kernels.distance_shares import distance_shares
from elicit.hazard.sites import Ground
from elicit.hazard.sources.diffuse import DiffuseSource
from elicit.maps.mean_curves.folds.upright import by_rjb, upright_table
from elicit.maps.mean_curves.method import Use
from elicit.maps.mean_curves.ring_rates import (
    SIZES_AT_ONCE,
    RingDistances,
    chances_by_size,
    of_sizes,
    summed_over_sizes,
)
from elicit.maps.mean_curves.tables import LEAST_CHANCE, MapTables

DROPPED_BITS = 13
EXPONENT_OFFSET = np.float32(2.0**64)  # divided by this, a chance from LEAST_CHANCE to 1 has an exponent of six bits

TableAt = Callable[[float | None], Floats]  # a setup's table on one ground, at a focal depth in km


@dataclass(frozen=True)
class Cases:
    """Distributions of size. Each is a tuple of the sizes, and a tuple of their shares of the earthquakes."""

    distributions: tuple[tuple[tuple[float, ...], tuple[float, ...]], ...]

    def __hash__(self) -> int:
        return hash(tuple(shares[0] for _, shares in self.distributions))  # quick, and enough


class Folded:
    """The chance that one earthquake of each case exceeds each level, if its epicentre lies in some ring.

    A map may need thousands of these, so a chance is kept in 16 bits: six of exponent, and ten that hold it to 0.05 %.

    Parameters
    ----------
    chances : [case, row, level]
        In single precision. The rows are the rings, unless there is a `spread`.
    spread : [ring, row]
        Leads from rows that are nodes of distance to the rings.
    """

    def __init__(self, chances: Floats, spread: Floats | None = None) -> None:
        self.spread = spread
        bits = (_flushed(chances) / EXPONENT_OFFSET).view(np.uint32)
        half_of_last_kept = 1 << (DROPPED_BITS - 1)
        self._packed = ((bits + half_of_last_kept) >> DROPPED_BITS).astype(np.uint16)
        self.nbytes = self._packed.nbytes

    def chances(self, cases: int | slice = slice(None)) -> Floats:
        """Those of one case, [row, level], or by default of all."""
        chances: np.ndarray = np.left_shift(self._packed[cases], DROPPED_BITS, dtype=np.uint32).view(np.float32)
        chances *= EXPONENT_OFFSET
        return chances


class Fold:
    """Sums an area's hazard over its sizes, depths and ruptures, which leaves only the epicentral distance.

    Parameters
    ----------
    use, area
        Those of any one of the terms that it serves. `add` must be given them all before it is used.
    """

    def __init__(self, tables: MapTables, use: Use, area: DiffuseSource) -> None:
        self.use = use
        self._tables = tables
        self._area = area
        self.all_cases: dict[Cases, None] = {}

    def add(self, cases: Cases) -> None:
        """Takes on some distributions, and their sizes."""
        self.all_cases[cases] = None
        sizes = np.unique(np.concatenate([self.use.term.sizes, *(sizes for sizes, _ in cases.distributions)]))
        term, query = replace(self.use.term, sizes=sizes), replace(self.use.query, sizes=tuple(sizes.tolist()))
        self.use = replace(self.use, term=term, query=query)

    @cached_property
    def edges_km(self) -> Floats:
        """The edges of its rings. Those of any term that it serves are the same, as far as both go."""
        return self._area.ring_edges_km(self.use.query)

    def folded(self, ground: Ground, wanted: Sequence[Cases], table_at: TableAt) -> list[Folded]:
        """The tables of several sets of cases. Each comes out the same to the last digit, whatever the others are."""
        shares = [self._shares_by_size(cases) for cases in wanted]
        if not self.use.query.whole_geometry:
            return self._from_tables(shares, table_at)
        table = upright_table(self._tables, self.use, self._area, ground)
        if table is None:
            return self._summed(shares, self._from_ruptures(ground))
        return self._from_tables(shares, lambda _: table)

    def _shares_by_size(self, cases: Cases) -> Floats:
        all_sizes = self.use.term.sizes
        return np.array(
            [
                np.bincount(all_sizes.searchsorted(sizes), shares, len(all_sizes))
                for sizes, shares in cases.distributions
            ]
        )

    @cached_property
    def _distances(self) -> tuple[dict[float | None, RingDistances], Floats]:
        """By depth, the distances of the ruptures in their rings, and what leads from those rings to its own."""
        query = by_rjb(self.use.query) if self.use.query.whole_geometry else self.use.query
        rupture_sets, interpolation = self._area.in_each_ring(query, self.edges_km)
        shape = interpolation.shape[1], len(query.grid.nodes_km)
        by_depth = distance_shares(rupture_sets, query)
        return {km: RingDistances(shares, *shape) for km, shares in by_depth.items()}, interpolation.astype(np.float32)

    @cached_property
    def _spreads(self) -> dict[float | None, Floats]:
        """By depth, the shares as [ring, node of distance], if they are the same for all sizes."""
        by_depth, interpolation = self._distances
        if self._area.rectangles.are_points and not self._area.epicentres.scatter_km:  # their rings are its own
            return {depth_km: rings.matrix for depth_km, rings in by_depth.items()}
        return {km: interpolation @ rings.matrix for km, rings in by_depth.items() if rings.are_same_for_all_sizes}

    def _from_tables(self, shares: Sequence[Floats], table_at: TableAt) -> list[Folded]:
        by_depth, interpolation = self._distances

        def table_of_sizes(depth_km: float | None) -> Floats:
            table = table_at(depth_km)
            return table if self.use.query.whole_geometry else of_sizes(table, self.use)

        if len(self._spreads) < len(by_depth):
            parts = (
                (sizes, chances, interpolation)
                for depth_km, rings in by_depth.items()
                for sizes, chances in rings.chances(table_of_sizes(depth_km))
            )
            return self._summed(shares, parts)
        if len(by_depth) == 1:
            ((depth_km, spread),) = self._spreads.items()
            table = table_of_sizes(depth_km)
            return [Folded(summed_over_sizes(of_cases, table), spread) for of_cases in shares]
        totals = self._zeros(shares, len(self.edges_km) - 1)
        for depth_km, spread in self._spreads.items():
            table = table_of_sizes(depth_km)
            for total, of_cases in zip(totals, shares, strict=True):
                total += spread @ _flushed(summed_over_sizes(of_cases, table))
        return [Folded(total) for total in totals]

    def _from_ruptures(self, ground: Ground) -> Iterator[tuple[slice, Floats, Floats]]:
        """The parts for `_summed`. Sizes go a few at a time, since only the largest ruptures need close rings."""
        all_sizes = self.use.query.sizes
        are_points = self._area.rectangles.are_points
        at_once = len(all_sizes) if are_points else SIZES_AT_ONCE
        for stop in range(len(all_sizes), 0, -at_once):
            sizes = slice(max(stop - at_once, 0), stop)
            query = replace(self.use.query, sizes=all_sizes[sizes])
            of_these_sizes, interpolation = self._area.in_each_ring(query, self.edges_km)
            others = (sizes.start, len(all_sizes) - stop), (0, 0)
            rupture_sets = [replace(ruptures, by_size=np.pad(ruptures.by_size, others)) for ruptures in of_these_sizes]
            chances = chances_by_size(self._tables, self.use, ground, rupture_sets, interpolation.shape[1], sizes)
            yield sizes, chances, interpolation

    def _summed(self, shares: Sequence[Floats], parts: Iterator[tuple[slice, Floats, Floats]]) -> list[Folded]:
        """Adds up parts: some sizes, their chances as [size, their ring, level], and a matrix [ring, their ring]."""
        by_grid: dict[int, tuple[Floats, list[Floats]]] = {}  # by the number of their rings
        for sizes, chances, interpolation in parts:
            ring_count = chances.shape[1]
            if ring_count not in by_grid:
                by_grid[ring_count] = interpolation.astype(np.float32), self._zeros(shares, ring_count)
            for total, of_cases in zip(by_grid[ring_count][1], shares, strict=True):
                total += summed_over_sizes(of_cases[:, sizes], _flushed(chances))
        totals = self._zeros(shares, len(self.edges_km) - 1)
        for interpolation, on_grid in by_grid.values():
            for total, of_cases in zip(totals, on_grid, strict=True):
                total += interpolation @ _flushed(of_cases)
        return [Folded(total) for total in totals]

    def _zeros(self, shares: Sequence[Floats], ring_count: int) -> list[Floats]:
        return [np.zeros((len(of_cases), ring_count, self._tables.level_count), np.float32) for of_cases in shares]


def _flushed(chances: Floats) -> Floats:
    """The same array, with 0 for the chances that are too small to matter."""
    chances[chances < LEAST_CHANCE] = 0
    return chances
