"""Areas whose hazard depends only on the share of their epicentres in each ring about the site.

A mean needs no sizes or branches kept apart, so such an area's hazard folds into one table of ring by level. A block of
nodes is then one matrix product.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import partial

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.geometry.sectors import SectorOutline
from elicit.hazard.sites import Ground
from elicit.hazard.sources.diffuse import DiffuseSource, Layers
from elicit.logic_tree.tree import LogicTree
from elicit.maps.mean_curves.block import Block
from elicit.maps.mean_curves.method import GroundsOf, Method, Use
from elicit.maps.mean_curves.ring_rates import ring_rates
from elicit.maps.mean_curves.tables import MapTables

MOST_FOLDS = 4  # for each use


class FoldedAreas(Method):
    """Multiplies an area's share of each ring by its folded table."""

    def __init__(self, tree: LogicTree, tables: MapTables, uses: Sequence[Use]) -> None:
        super().__init__(tree, tables, uses)
        self._layers: dict[int, Layers] = {}  # the most that any of a term's models needs
        self._ring_edges_km: dict[int, Floats] = {}
        for use in uses:
            source = use.term.source
            assert isinstance(source, DiffuseSource)
            self._layers[use.index] = max(self._layers.get(use.index, ()), source.layers(use.query), key=len)
            if use.index not in self._ring_edges_km:
                self._ring_edges_km[use.index] = source.ring_edges_km(use.query)
        self._outlines = {
            index: [SectorOutline(area.epicentres.geometry) for _, area in layers]
            for index, layers in self._layers.items()
        }
        self._folded: dict[tuple[Use, Ground], Floats] = {}

    @staticmethod
    def takes(use: Use) -> bool:
        return isinstance(use.term.source, DiffuseSource) and use.term.source.has_rings(use.query)

    def preparations(self, grounds_of: GroundsOf) -> Iterable[Callable[[], object]]:
        return [partial(self._fold, use, ground) for use in self.uses for ground in grounds_of(use.setup)]

    def add_rates(self, block: Block) -> None:
        ring_shares = {  # by term, [site, ring of each layer in turn]
            index: np.hstack([outline.shares(block.lon, block.lat, self._ring_edges_km[index]) for outline in outlines])
            for index, outlines in self._outlines.items()
        }
        for use in self.uses:
            for ground, served in block.grounds(use.setup, block.rows):
                rates = _ring_product(ring_shares[use.index][served], self._fold(use, ground))
                block.add(use.index, block.rows[served], rates, (use.setup, ground))

    def _fold(self, use: Use, ground: Ground) -> Floats:
        """An area's weighted rate of exceedance if all its epicentres lay in one ring about the site, [ring, level].

        A dipping volume has the rings of each layer in turn, with that layer's share of its rate.
        """
        if (use, ground) in self._folded:
            return self._folded[use, ground]
        by_layer = []
        for share, area in self._layers[use.index]:
            rupture_sets, interpolation = area.in_each_ring(use.query, self._ring_edges_km[use.index])
            rates = ring_rates(self.tables, use, ground, rupture_sets, interpolation.shape[1])
            by_layer.append(share * (interpolation @ rates))
        folded = np.vstack(by_layer) * use.weights
        if len(self._folded) < MOST_FOLDS * len(self.uses):
            self._folded[use, ground] = folded
        return folded


def _ring_product(ring_shares: Floats, table: Floats) -> Floats:
    """The product of [site, ring] and [ring, level], over the few rings in which neighbouring sites see an area."""
    used_rings = np.flatnonzero(ring_shares.any(axis=0))
    span = slice(used_rings[0], used_rings[-1] + 1) if len(used_rings) else slice(0)
    return ring_shares[:, span] @ table[span]
