"""Areas whose hazard depends only on the share of their epicentres in each ring about the site.

A mean needs no sizes or branches kept apart, so such an area's hazard folds into one table of ring by level. A block of
nodes is then one matrix product.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.geometry.sectors import SectorOutline
from elicit.hazard.sites import Ground
from elicit.hazard.sources.diffuse import DiffuseSource
from elicit.logic_tree.tree import LogicTree
from elicit.maps.mean_curves.block import Block
from elicit.maps.mean_curves.cut_off import WELL_WITHIN, all_count_km, ring_changes
from elicit.maps.mean_curves.folds.fold import Cases, Fold
from elicit.maps.mean_curves.folds.shared import SharedFolds
from elicit.maps.mean_curves.method import GroundsOf, Method, Use
from elicit.maps.mean_curves.tables import MapTables

CASES_AT_ONCE = 12
CUT_FROM = 0.9  # of `all_count_km`
RINGS_IN_PIECE = 2  # of an outline, from there on
LEAST_SHARE = 1e-13  # of an area in a ring; less is rounding


class _Layer:
    """The epicentres of a term, or of one layer of a dipping volume, with the annual rate of their earthquakes."""

    def __init__(self, index: int, area: DiffuseSource, rate: float, edges_km: Floats, limit_km: float) -> None:
        self.index, self.area, self.rate, self.edges_km = index, area, rate, edges_km
        self.inner_ring_count = int(edges_km.searchsorted(WELL_WITHIN * limit_km))
        self.first_cut_ring = max(int(edges_km.searchsorted(CUT_FROM * limit_km)) - 1, 0)
        self._outline = SectorOutline(area.epicentres.geometry)

    def ring_shares(self, block: Block) -> tuple[slice, Floats]:
        """The few rings in which a block's sites see it, and its shares there as [site, ring]."""
        close_rings_km = self.edges_km[self.first_cut_ring :: RINGS_IN_PIECE]
        shares = self._outline.shares(block.lon, block.lat, self.edges_km, close_rings_km).astype(np.float32)
        is_seen = np.abs(shares) > LEAST_SHARE
        seen_rings = np.flatnonzero(is_seen.any(axis=0))
        rings = slice(seen_rings[0], seen_rings[-1] + 1) if len(seen_rings) else slice(0, 0)
        return rings, np.where(is_seen[:, rings], shares[:, rings], np.float32(0))

    def cut_changes(self, rings: slice, shares: Floats) -> Floats:
        """The `ring_changes` of its rate from `first_cut_ring` on, [site, ring], if it only just reaches a site."""
        in_all_rings: np.ndarray = np.zeros((len(shares), len(self.edges_km) - 1), np.float32)
        in_all_rings[:, rings] = shares
        changes = np.float32(self.rate) * ring_changes(in_all_rings[:, self.first_cut_ring :], 1)
        changes[in_all_rings[:, : self.inner_ring_count].any(axis=1)] = 0
        return changes


class _Batch(NamedTuple):
    """Layers under one model that are folded together. `members` has each one's index among the cases."""

    use: Use  # the first's, which has the setup and the weights of all
    fold: Fold
    cases: Cases
    members: dict[_Layer, int]


class FoldedAreas(Method):
    """Multiplies an area's share of each ring by its folded table."""

    def __init__(self, tree: LogicTree, tables: MapTables, uses: Sequence[Use]) -> None:
        super().__init__(tree, tables, uses)
        self._folds = SharedFolds.of(tables)
        uses_by_term: dict[int, list[Use]] = defaultdict(list)
        for use in uses:
            if use.term.mean_rates.any():
                uses_by_term[use.index].append(use)

        alike: dict[tuple[Fold, int, bytes], dict[tuple, list[tuple[Use, _Layer]]]] = defaultdict(dict)
        for of_term in uses_by_term.values():
            term = of_term[0].term
            shares_by_size = (term.mean_rates / term.mean_rates.sum()).astype(np.float32)
            distribution = tuple(term.sizes.tolist()), tuple(shares_by_size.tolist())
            for layer, use in product(_layers(of_term), of_term):
                key = self._folds.fold_for(use, layer.area), use.model, use.weights.tobytes()
                alike[key].setdefault(distribution, []).append((use, layer))

        self._batches = []
        for (fold, *_), by_distribution in alike.items():
            distributions = list(by_distribution)
            for start in range(0, len(distributions), CASES_AT_ONCE):
                cases = Cases(tuple(distributions[start : start + CASES_AT_ONCE]))
                fold.add(cases)
                of_cases = [by_distribution[distribution] for distribution in cases.distributions]
                members = {layer: case for case, of_case in enumerate(of_cases) for _, layer in of_case}
                self._batches.append(_Batch(of_cases[0][0][0], fold, cases, members))

    @staticmethod
    def takes(use: Use) -> bool:
        return isinstance(use.term.source, DiffuseSource) and use.term.source.has_rings(use.query)

    def preparations(self, grounds_of: GroundsOf) -> Iterable[Callable[[], object]]:
        return self._folds.preparations(grounds_of)

    def add_rates(self, block: Block) -> None:
        layers = dict.fromkeys(layer for batch in self._batches for layer in batch.members)
        ring_shares = {layer: layer.ring_shares(block) for layer in layers}
        cut_changes = {
            layer: layer.cut_changes(rings, shares)
            for layer, (rings, shares) in ring_shares.items()
            if rings.stop > layer.first_cut_ring
        }
        on_one_ground: dict[_Layer, list[tuple[int, Ground]]] = defaultdict(list)
        for number, batch in enumerate(self._batches):
            self._add_cut_off_errors(block, batch, cut_changes)
            blend = block.blend(batch.use.setup)
            in_reach = [layer for layer in batch.members if ring_shares[layer][1].size]
            if blend.is_exact and len(blend.rows) == 1:
                for layer in in_reach:
                    on_one_ground[layer].append((number, next(iter(blend.rows))))
            elif in_reach:
                self._add_on_grounds(block, batch, {layer: ring_shares[layer] for layer in in_reach})
        for layer, models in on_one_ground.items():
            rings, shares = ring_shares[layer]
            chances = self._folds.summed.get((layer, *models), partial(self._summed_over_models, layer, models))
            block.add(layer.index, block.rows, layer.rate * (shares @ chances[rings]).astype(float))

    def _add_cut_off_errors(self, block: Block, batch: _Batch, cut_changes: Mapping[_Layer, Floats]) -> None:
        """Tells the block how far off a batch's rates may be for their cut at the greatest distance."""
        layers = [layer for layer in batch.members if layer in cut_changes]
        if not layers:
            return
        first_ring = min(layer.first_cut_ring for layer in layers)
        change_count = len(batch.fold.edges_km) - 2 - first_ring
        changes = np.zeros((len(block.rows), len(batch.cases.distributions), change_count), np.float32)
        for layer in layers:
            of_case = changes[:, batch.members[layer], layer.first_cut_ring - first_ring :]
            of_case[:, : cut_changes[layer].shape[1]] += cut_changes[layer][:, : of_case.shape[1]]
        rows = np.flatnonzero(changes.any(axis=(1, 2)))
        for ground, served in block.grounds(batch.use.setup, rows) if len(rows) else ():
            folded = self._folds.folded(batch.fold, ground, batch.cases)
            chances, spread = folded.chances(), folded.spread
            in_cut_rings = chances[:, first_ring:] if spread is None else spread[first_ring:] @ chances
            errors = np.tensordot(changes[rows[served]], ring_changes(in_cut_rings, 1), 2) * batch.use.weights
            block.errors.add(batch.use.index, rows[served], errors, (batch.use.setup, ground))

    def _summed_over_models(self, layer: _Layer, models: Sequence[tuple[int, Ground]]) -> Floats:
        """A layer's weighted chances, [ring, level], under some batches' models, each on one ground."""
        total: np.ndarray = np.zeros((len(layer.edges_km) - 1, self.tables.level_count), np.float32)
        for number, ground in models:
            batch = self._batches[number]
            folded = self._folds.folded(batch.fold, ground, batch.cases)
            chances, spread = folded.chances(batch.members[layer]), folded.spread
            by_ring = (chances if spread is None else spread @ chances)[: len(total)]
            total[: len(by_ring)] += by_ring * batch.use.weights
        return total

    def _add_on_grounds(self, block: Block, batch: _Batch, ring_shares: Mapping[_Layer, tuple[slice, Floats]]) -> None:
        """Adds a batch's rates where the ground varies. Its layers are summed first, so each ground is one product."""
        setup = batch.use.setup
        rates_by_spread: dict[bool, Floats] = {}
        for ground, served in block.grounds(setup, block.rows):
            folded = self._folds.folded(batch.fold, ground, batch.cases)
            chances, spread = folded.chances(), folded.spread
            if (spread is None) not in rates_by_spread:
                rates_by_spread[spread is None] = _earthquake_rates(block, batch, ring_shares, spread)
            rates = rates_by_spread[spread is None][:, served]
            curves = rates.reshape(2 * rates.shape[1], -1) @ chances.reshape(-1, chances.shape[2])
            weighted = curves.reshape(2, -1, chances.shape[2]) * batch.use.weights
            block.add_both(block.rows[served], weighted, (setup, ground))


def _layers(uses: Sequence[Use]) -> list[_Layer]:
    """The layers of a term: the most that any of its models needs."""
    term = uses[0].term
    assert isinstance(term.source, DiffuseSource)
    edges_km = max((term.source.ring_edges_km(use.query) for use in uses), key=len)
    layers = max((term.source.layers(use.query) for use in uses), key=len)
    rate, query = term.mean_rates.sum(), uses[0].query
    return [_Layer(uses[0].index, area, share * rate, edges_km, all_count_km(area, query)) for share, area in layers]


def _earthquake_rates(
    block: Block, batch: _Batch, ring_shares: Mapping[_Layer, tuple[slice, Floats]], spread: Floats | None
) -> Floats:
    """The annual rates in the rows of a batch's tables, plain and times their rankings: [2, site, case, row]."""
    ring_count = len(batch.fold.edges_km) - 1
    row_count = ring_count if spread is None else spread.shape[1]
    rates: np.ndarray = np.zeros((2, len(block.rows), len(batch.cases.distributions), row_count), np.float32)
    for layer, (rings, shares) in ring_shares.items():
        shares = shares[:, : max(ring_count - rings.start, 0)]  # another of the term's models may reach farther
        rows = slice(rings.start, rings.start + shares.shape[1])
        if spread is not None:
            shares, rows = shares @ spread[rows], slice(None)
        for total, factor in zip(rates, (1.0, block.rankings[layer.index]), strict=True):
            total[:, batch.members[layer], rows] += np.float32(factor * layer.rate) * shares
    return rates
