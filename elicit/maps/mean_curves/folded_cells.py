"""Grids, smoothed zones and points, whose hazard folds into a table of ring by level as that of an area does."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.byte_cache import ByteCache
from elicit.hazard.sites import Ground
from elicit.logic_tree.tree import LogicTree
from elicit.maps.distances.cell_rings import CellRings
from elicit.maps.mean_curves.block import Block
from elicit.maps.mean_curves.by_distances import ByDistances
from elicit.maps.mean_curves.by_site import BySite
from elicit.maps.mean_curves.method import GroundsOf, Method, Use
from elicit.maps.mean_curves.ring_rates import ring_rates
from elicit.maps.mean_curves.tables import MapTables

CACHE_BYTES = 200e6


class FoldedCells(Method):
    """Multiplies the cells' share of each ring by the source's folded table. Uses that count alike count once."""

    def __init__(self, tree: LogicTree, tables: MapTables, uses: Sequence[Use]) -> None:
        super().__init__(tree, tables, uses)
        no_tables: ByteCache[Floats] = ByteCache(CACHE_BYTES, lambda table: table.nbytes)
        self._folded: ByteCache[Floats] = tables.shared.setdefault(FoldedCells, no_tables)
        self._rings = {use: CellRings.of(use.term.source, use.query) for use in uses}
        self._uses_by_rings: dict[Hashable, list[Use]] = defaultdict(list)
        for use, rings in self._rings.items():
            self._uses_by_rings[rings.counts_key].append(use)

    @staticmethod
    def takes(use: Use) -> bool:
        return CellRings.can_serve(use.term.source, use.query)

    def preparations(self, grounds_of: GroundsOf) -> Iterable[Callable[[], object]]:
        return [partial(self._fold, use, ground) for use in self.uses for ground in grounds_of(use.setup)]

    def add_rates(self, block: Block) -> None:
        for uses in self._uses_by_rings.values():
            rows, shares, unsure_rows = self._rings[uses[0]].counts(block.lon, block.lat)
            for use in uses if len(rows) else ():
                for ground, served in block.grounds(use.setup, rows):
                    rates = shares[served] @ self._fold(use, ground) * (_total_rate(use) * use.weights)
                    block.add(use.index, rows[served], rates, (use.setup, ground))
            for method in (ByDistances, BySite) if len(unsure_rows) else ():
                if taken := list(filter(method.takes, uses)):
                    method(self.tree, self.tables, taken).add_rates_at(block, unsure_rows)

    def _fold(self, use: Use, ground: Ground) -> Floats:
        """The chance that one of the source's earthquakes exceeds a level if it lies in a ring, [ring, level].

        Sources that differ only in their epicentres and their total rate share it.
        """
        rings, term = self._rings[use], use.term
        # Rounded alike for all that share the table, so that it does not matter which of them comes first.
        size_shares = (term.mean_rates / _total_rate(use)).astype(np.float32)
        of_one = replace(use, term=replace(term, mean_rates=size_shares.astype(float)))

        def fold() -> Floats:
            return ring_rates(self.tables, of_one, ground, rings.rupture_sets(), len(rings.radii_km))

        key = rings.ruptures_key, size_shares.tobytes(), term.exact_sizes, use.setup, ground
        return self._folded.get(key, fold)


def _total_rate(use: Use) -> float:
    """A term's annual number of earthquakes, or 1 if it has none."""
    return float(np.abs(use.term.mean_rates).sum()) or 1.0
