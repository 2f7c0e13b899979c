"""Grids, smoothed zones and points, whose hazard folds into a table of ring by level as that of an area does."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import partial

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

_folded: ByteCache[Floats] = ByteCache(CACHE_BYTES, lambda table: table.nbytes)


class FoldedCells(Method):
    """Multiplies the cells' share of each ring by the source's folded table. Uses that count alike count once."""

    def __init__(self, tree: LogicTree, tables: MapTables, uses: Sequence[Use]) -> None:
        super().__init__(tree, tables, uses)
        self._rings = {use: CellRings.of(use.term.source, use.query) for use in uses}
        self._uses_by_rings: dict[Hashable, list[Use]] = defaultdict(list)
        for use, rings in self._rings.items():
            self._uses_by_rings[rings.key].append(use)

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
                    block.add(use.index, rows[served], shares[served] @ self._fold(use, ground), (use.setup, ground))
            for method in (ByDistances, BySite) if len(unsure_rows) else ():
                if taken := list(filter(method.takes, uses)):
                    method(self.tree, self.tables, taken).add_rates_at(block, unsure_rows)

    def _fold(self, use: Use, ground: Ground) -> Floats:
        """The source's weighted rate of exceedance if all its epicentres lay in one ring, [ring, level]."""
        rings = self._rings[use]

        def fold() -> Floats:
            return use.weights * ring_rates(self.tables, use, ground, rings.rupture_sets(), len(rings.radii_km))

        return _folded.get((use, ground), fold)
