"""Any source under a model of one distance, from its distances to each node of a block."""

from collections.abc import Callable, Iterable

from elicit.arrays import Floats, Indices
from elicit.hazard.sites import Ground
from elicit.maps.distances.block_shares import BlockShares
from elicit.maps.distances.of_sources import block_distances
from elicit.maps.mean_curves.block import Block
from elicit.maps.mean_curves.method import GroundsOf, Method, Use
from elicit.maps.mean_curves.ring_rates import of_sizes, summed_over_sizes


class ByDistances(Method):
    """Multiplies a source's shares of each size and distance by the table of ground motion."""

    @staticmethod
    def takes(use: Use) -> bool:
        return not use.setup.choice.model.needs_ruptures

    def preparations(self, grounds_of: GroundsOf) -> Iterable[Callable[[], object]]:
        return self.tables.preparations((use.setup for use in self.uses), grounds_of)

    def add_rates(self, block: Block) -> None:
        self.add_rates_at(block, block.rows)

    def add_rates_at(self, block: Block, rows: Indices) -> None:
        """Adds the rates at some rows of a block only."""
        for uses in self.uses_by_query():
            for part in block_distances(uses[0].term.source, uses[0].query, block.lon[rows], block.lat[rows]):
                part = part._replace(rows=rows[part.rows])
                for use in uses:
                    for ground, served in block.grounds(use.setup, part.rows):
                        on_ground = part._replace(rows=part.rows[served], shares=part.shares[served])
                        rates = self._rates(use, ground, on_ground)
                        block.add(use.index, on_ground.rows, rates * use.weights, (use.setup, ground))

    def _rates(self, use: Use, ground: Ground, part: BlockShares) -> Floats:
        """A term's rates of exceedance, [site of the part, level]."""
        table = self.tables.exceedance(use.setup, ground, part.depth_km)
        chances = of_sizes(table[:, part.nodes], use)  # [size, node, level]
        if part.shares.shape[1] == 1:
            return part.shares[:, 0] @ summed_over_sizes(use.term.mean_rates, chances)
        earthquake_rates = part.shares * use.term.mean_rates[:, None]
        return earthquake_rates.reshape(len(part.rows), -1) @ chances.reshape(-1, chances.shape[2])
