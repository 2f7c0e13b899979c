"""Faults under models of one distance. All that use one table are added up before they meet it."""

from collections import defaultdict

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.kernels.tables import MotionSetup
from elicit.maps.distances.block_shares import BlockShares
from elicit.maps.distances.fault_distances import weighted_faults
from elicit.maps.distances.fault_shares import fault_shares
from elicit.maps.mean_curves.block import Block
from elicit.maps.mean_curves.method import Method, Use

MOST_BYTES = 100e6  # of the sums that wait for their tables


class _Earthquakes:
    """Annual rates by size and distance, plain and times their zones' rankings: [2, site, table's size, node]."""

    def __init__(self, setup: MotionSetup, weights: Floats, depth_km: float | None, site_count: int) -> None:
        self.setup, self.weights, self.depth_km = setup, weights, depth_km
        self.rates = np.zeros((2, site_count, len(setup.sizes), len(setup.grid.nodes_km)), np.float32)

    def add(self, use: Use, part: BlockShares, ranking: float) -> None:
        size_rows = self.setup.size_array.searchsorted(use.term.sizes)
        by_size = (part.shares * use.term.mean_rates[:, None]).astype(np.float32)
        for rates, factor in zip(self.rates, (1.0, float(ranking)), strict=True):
            rates[part.rows[:, None], size_rows, part.nodes] += factor * by_size


class FaultsByDistance(Method):
    """Sums the faults' earthquakes by size and distance from each site, which leaves one product for each model."""

    @staticmethod
    def takes(use: Use) -> bool:
        has_few_nodes = not use.setup.grid.is_fine  # else a fault has few sizes, and meets its table alone
        return not use.query.whole_geometry and has_few_nodes and bool(weighted_faults(use.term.source, use.query))

    def add_rates(self, block: Block) -> None:
        sums: dict[tuple, _Earthquakes] = {}
        for uses in self._by_table():
            source, query = uses[0].term.source, uses[0].query
            for part in fault_shares(weighted_faults(source, query), query, block.lon, block.lat):
                for use in uses:
                    key = use.setup, use.weights.tobytes(), part.depth_km
                    if key not in sums:
                        sums[key] = _Earthquakes(use.setup, use.weights, part.depth_km, len(block.rows))
                    sums[key].add(use, part, block.rankings[use.index])
            if sum(earthquakes.rates.nbytes for earthquakes in sums.values()) > MOST_BYTES:
                self._empty(sums, block)
        self._empty(sums, block)

    def _by_table(self) -> list[list[Use]]:
        """The groups of `uses_by_query`, with those that have the same tables next to each other."""
        groups = defaultdict(list)
        for uses in self.uses_by_query():
            groups[tuple(use.setup for use in uses)].append(uses)
        return [uses for alike in groups.values() for uses in alike]

    def _empty(self, sums: dict[tuple, _Earthquakes], block: Block) -> None:
        while sums:
            _, earthquakes = sums.popitem()
            setup = earthquakes.setup
            for ground, served in block.grounds(setup, block.rows):
                table = self.tables.exceedance(setup, ground, earthquakes.depth_km).astype(np.float32, copy=False)
                rates = earthquakes.rates[:, served]
                curves = rates.reshape(*rates.shape[:2], -1) @ table.reshape(-1, table.shape[2])
                block.add_both(block.rows[served], curves * earthquakes.weights, (setup, ground))
