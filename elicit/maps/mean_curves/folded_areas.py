"""Areas whose hazard depends only on the share of their epicentres in each ring about the site.

A mean needs no sizes or branches kept apart, so such an area's hazard folds into one table of ring by level. A block of
nodes is then one matrix product.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import partial

import numpy as np

from elicit.arrays import Floats
from elicit.calculator.rupture_hazard import term_motions
from elicit.hazard.geometry.sectors import SectorOutline
from elicit.hazard.kernels.distance_shares import distance_shares
from elicit.hazard.kernels.motion_shares import MotionNodes
from elicit.hazard.sites import Ground
from elicit.hazard.sources.diffuse import DiffuseSource, Layers
from elicit.hazard.sources.ruptures import RuptureSet
from elicit.logic_tree.tree import LogicTree
from elicit.maps.mean_curves.block import Block
from elicit.maps.mean_curves.method import GroundsOf, Method, Use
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
        ring_rates = self._from_ruptures if use.setup.choice.model.needs_ruptures else self._from_table
        by_layer = []
        for share, area in self._layers[use.index]:
            rupture_sets, interpolation = area.in_each_ring(use.query, self._ring_edges_km[use.index])
            by_layer.append(share * (interpolation @ ring_rates(use, ground, rupture_sets, interpolation.shape[1])))
        folded = np.vstack(by_layer) * use.weights
        if len(self._folded) < MOST_FOLDS * len(self.uses):
            self._folded[use, ground] = folded
        return folded

    def _from_table(self, use: Use, ground: Ground, rupture_sets: Iterable[RuptureSet], ring_count: int) -> Floats:
        """An area's rates of exceedance, [ring, level], for a model of one distance."""
        rates = np.zeros((ring_count, self.tables.level_count))
        size_rows = use.setup.size_array.searchsorted(use.term.sizes)
        rates_by_size = use.term.mean_rates
        for depth_km, distances in distance_shares(rupture_sets, use.query).items():
            table = self.tables.exceedance(use.setup, ground, depth_km)
            shares = np.zeros((ring_count, table.shape[1]))  # [ring, distance]
            if len(distances.shares) == 1:  # all sizes have the same distances, so they are summed first
                shares[distances.bins, distances.nodes] = distances.shares[0]
                rates_by_table_size = np.bincount(size_rows, rates_by_size, len(table))
                rates += shares @ np.tensordot(rates_by_table_size, table, 1)
                continue
            for size_row, rate, size_shares in zip(size_rows, rates_by_size, distances.shares, strict=True):
                shares[distances.bins, distances.nodes] = rate * size_shares
                rates += shares @ table[size_row]
        return rates

    def _from_ruptures(self, use: Use, ground: Ground, rupture_sets: Iterable[RuptureSet], ring_count: int) -> Floats:
        """An area's rates of exceedance, [ring, level], for a model of whole ruptures."""
        tables = self.tables
        rates = np.zeros((ring_count, tables.level_count))
        rupture_sets = list(rupture_sets)
        for span, axis, motions in zip(tables.level_spans, tables.axes, tables.motions, strict=True):
            (motion_shares,) = term_motions(use.term, rupture_sets, [use.setup], motions, ground)
            if motion_shares is not None:
                nodes = MotionNodes(use.setup, motions.measure, ground, motion_shares)
                earthquake_rates = use.term.mean_rates[motion_shares.size_rows] * motion_shares.shares
                rates[:, span] = nodes.product(nodes.matrix(motion_shares.bins, ring_count, earthquake_rates), axis)
        return rates


def _ring_product(ring_shares: Floats, table: Floats) -> Floats:
    """The product of [site, ring] and [ring, level], over the few rings in which neighbouring sites see an area."""
    used_rings = np.flatnonzero(ring_shares.any(axis=0))
    span = slice(used_rings[0], used_rings[-1] + 1) if len(used_rings) else slice(0)
    return ring_shares[:, span] @ table[span]
