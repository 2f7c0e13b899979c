"""Faults under models of one distance. All that use one table are added up before they meet it."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

from elicit.arrays import Floats, Indices, slice_if_consecutive
from elicit.maps.distances.block_shares import BlockShares
from elicit.maps.distances.fault_distances import SiteFrames, for_any_distance, weighted_faults
from elicit.maps.distances.fault_shares import shares_by_query
from elicit.maps.mean_curves.block import Block
from elicit.maps.mean_curves.method import GroundsOf, Method, Use

MOST_BYTES = 100e6  # of the sums that wait for their tables


class _Earthquakes:
    """Annual rates of earthquakes for one table, as [site, table's size, node]. Each zone's ranking is kept too.

    Zones often have one ranking, so the rates times the rankings are held only as their excess over the first.
    """

    def __init__(self, use: Use, depth_km: float | None, site_count: int, ranking: float) -> None:
        self.setup, self.weights, self.depth_km = use.setup, use.weights, depth_km
        self._shape = site_count, len(use.setup.sizes), len(use.setup.grid.nodes_km)
        self._rates = np.zeros(self._shape, np.float32)
        self._first_ranking = ranking
        self._excess: Floats | None = None
        self.nbytes = 2 * self._rates.nbytes

    def add(self, use: Use, part: BlockShares, ranking: float) -> None:
        size_rows = slice_if_consecutive(self.setup.size_array.searchsorted(use.term.sizes))
        cells = (part.rows if isinstance(size_rows, slice) else part.rows[:, None]), size_rows
        rates = part.shares * use.term.mean_rates[:, None].astype(np.float32)
        self._rates[(*cells, part.nodes)] += rates
        if ranking != self._first_ranking:
            if self._excess is None:
                self._excess = np.zeros(self._shape, np.float32)
            self._excess[(*cells, part.nodes)] += (ranking - self._first_ranking) * rates

    def curves(self, table: Floats, sites: Indices | slice) -> Floats:
        """The rates of exceedance at some sites, and those times the rankings, as [2, site, level]."""
        chances = table.reshape(-1, table.shape[2])
        rates = self._rates[sites].reshape(-1, len(chances)) @ chances
        excess = 0.0 if self._excess is None else self._excess[sites].reshape(-1, len(chances)) @ chances
        return np.array([rates, self._first_ranking * rates + excess]) * self.weights


class FaultsByDistance(Method):
    """Sums the faults' earthquakes by size and distance from each site, which leaves one product for each model."""

    @staticmethod
    def takes(use: Use) -> bool:
        has_few_nodes = not use.setup.grid.is_fine  # else a fault has few sizes, and meets its table alone
        return not use.query.whole_geometry and has_few_nodes and bool(weighted_faults(use.term.source, use.query))

    def preparations(self, grounds_of: GroundsOf) -> Iterable[Callable[[], object]]:
        return self.tables.preparations((use.setup for use in self.uses), grounds_of)

    def add_rates(self, block: Block) -> None:
        frames = SiteFrames.at(block.lon, block.lat)
        sums: dict[tuple, _Earthquakes] = {}
        for uses in self._by_quadrature():
            ranking = float(block.rankings[uses[0].index])
            for use, part in _parts(uses, frames, block):
                key = use.setup, use.weights.tobytes(), part.depth_km
                if key not in sums:
                    sums[key] = _Earthquakes(use, part.depth_km, len(block.rows), ranking)
                sums[key].add(use, part, ranking)
            if sum(earthquakes.nbytes for earthquakes in sums.values()) > MOST_BYTES:
                self._empty(sums, block)
        self._empty(sums, block)

    def _by_quadrature(self) -> list[list[Use]]:
        """The uses in groups that share their ruptures. Groups that have the same tables come one after another."""
        groups = defaultdict(list)
        for use in self.uses:
            groups[use.index, for_any_distance(use.query)].append(use)
        by_tables = defaultdict(list)
        for uses in groups.values():
            by_tables[tuple(use.setup for use in uses)].append(uses)
        return [uses for alike in by_tables.values() for uses in alike]

    def _empty(self, sums: dict[tuple, _Earthquakes], block: Block) -> None:
        while sums:
            _, earthquakes = sums.popitem()
            setup = earthquakes.setup
            for ground, served in block.grounds(setup, block.rows):
                table = self.tables.exceedance(setup, ground, earthquakes.depth_km)
                block.add_both(block.rows[served], earthquakes.curves(table, served), (setup, ground))


def _parts(uses: Sequence[Use], frames: SiteFrames, block: Block) -> Iterator[tuple[Use, BlockShares]]:
    """The shares of one term for each of its uses. Each distance is measured once."""
    uses_by_query = defaultdict(list)
    for use in uses:
        uses_by_query[use.query].append(use)
    faults = weighted_faults(uses[0].term.source, uses[0].query)
    for query, part in shares_by_query(faults, list(uses_by_query), frames, block.lon, block.lat):
        for use in uses_by_query[query]:
            yield use, part
