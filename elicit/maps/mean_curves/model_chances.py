"""The chances of exceedance at a block of sites under each model apart, even if it is one of a suite."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from elicit.arrays import NEGLIGIBLE, Floats, Indices
from elicit.hazard.byte_cache import ByteCache
from elicit.hazard.kernels.suite_tables import NODES_AT_ONCE, Singles, Suite, SuiteLaws
from elicit.hazard.kernels.tables import MotionSetup
from elicit.hazard.sites import Ground
from elicit.maps.distances.block_shares import BlockShares
from elicit.maps.mean_curves.method import Use
from elicit.maps.mean_curves.tables import MapTables, SuiteMean

CACHE_BYTES = 100e6


def model_weights(tables: MapTables, use: Use) -> Floats:
    """The weight of each of a use's models at each level, [level, model]."""
    weights = tables.by_level(np.transpose(use.setup.weights)) if isinstance(use.setup, SuiteMean) else [use.weights]
    return np.ascontiguousarray(np.transpose(weights), np.float32)


class _MixtureTable:
    """The chances of a mixture of sizes, [node, level by model], which are computed as the nodes are first needed."""

    def __init__(self, shape: tuple[int, int], at_nodes: Callable[[Indices], Floats]) -> None:
        self.chances = np.empty(shape, np.float32)
        self._at_nodes = at_nodes
        self._is_filled = np.zeros(shape[0], bool)

    def at(self, nodes: Indices) -> Singles:
        missing = nodes[~self._is_filled[nodes]]
        for start in range(0, len(missing), NODES_AT_ONCE):
            batch = missing[start : start + NODES_AT_ONCE]
            chances = self._at_nodes(batch).reshape(len(batch), -1)
            self.chances[batch] = np.where(chances > NEGLIGIBLE, chances, 0)
        self._is_filled[missing] = True
        return self.chances[nodes]


class ModelChances:
    """The chances of some uses. A suite's tables are large, so they are filled only for one block at a time."""

    def __init__(self, tables: MapTables, uses: Sequence[Use]) -> None:
        self._tables = tables
        self._sizes: dict[MotionSetup, set[float]] = defaultdict(set)
        for use in uses:
            self._sizes[use.setup].update(use.term.sizes.tolist())
        self._laws: ByteCache[SuiteLaws] = ByteCache(CACHE_BYTES, lambda laws: laws.nbytes)
        self._mixtures: ByteCache[_MixtureTable] = ByteCache(CACHE_BYTES, lambda table: table.chances.nbytes)

    def of(
        self, use: Use, ground: Ground, mixtures: Floats, parts: Sequence[BlockShares], rows: Indices
    ) -> Callable[[slice], Floats]:
        """A function that gives the chances at a span of some sites, as [mixture, site by level by model].

        Parameters
        ----------
        use, ground
            The term with its model or suite, and the ground of all these sites.
        mixtures : [mixture, size]
            The shares of the term's sizes in each mixture.
        parts
            The term's distances from a block.
        rows : [site]
            The sites' rising indices in that block.
        """
        setup = use.setup
        if not isinstance(setup, SuiteMean):
            by_site = self._of_one_model(use, ground, mixtures, parts, rows)
            return lambda sites: by_site[:, sites].reshape(len(mixtures), -1)
        width = self._tables.level_count * len(setup.choices)
        table_of = partial(self._table, setup, use.term.sizes, ground, width)
        products = []  # the mixtures' shares in a table, the table, and the sites' shares at its nodes
        for _, shares in _gathered(parts, rows, len(setup.grid.nodes_km)):
            size_count = shares.shape[1]
            if size_count == 1:  # all sizes have the same distances, so they are mixed first
                pairs = zip(np.eye(len(mixtures)), mixtures, strict=True)
                products += [(only_it, table_of(mixture), shares[:, 0]) for only_it, mixture in pairs]
            else:
                for size, only_it in enumerate(np.eye(size_count)):
                    products.append((mixtures[:, size], table_of(only_it), shares[:, size]))

        def at(sites: slice) -> np.ndarray:
            chances = np.zeros((len(mixtures), len(rows[sites]), width), np.float32)
            for in_mixtures, table, site_shares in products:
                nodes = np.flatnonzero(site_shares[sites].any(axis=0))
                at_sites = site_shares[sites, nodes] @ table.at(nodes)
                for mixture in np.flatnonzero(in_mixtures).tolist():
                    share = float(in_mixtures[mixture])
                    chances[mixture] += at_sites if share == 1 else share * at_sites
            return chances.reshape(len(mixtures), -1)

        return at

    def _of_one_model(
        self, use: Use, ground: Ground, mixtures: Floats, parts: Sequence[BlockShares], rows: Indices
    ) -> np.ndarray:
        """The chances as [mixture, site, level]. Only the sizes that occur at each focal depth are tabulated."""
        sizes = use.term.sizes
        by_size = np.zeros((len(sizes), len(rows), self._tables.level_count), np.float32)
        for depth_km, shares in _gathered(parts, rows, len(use.setup.grid.nodes_km)):
            occurs = np.broadcast_to(shares.any(axis=(0, 2)), sizes.shape)
            if occurs.any():
                table = self._tables.tabulate(replace(use.setup, sizes=tuple(sizes[occurs].tolist())), ground, depth_km)
                by_size[occurs] += (shares if occurs.all() else shares[:, occurs]).swapaxes(0, 1) @ table
        return np.tensordot(mixtures.astype(np.float32), by_size, 1)

    def _table(self, setup: SuiteMean, sizes: Floats, ground: Ground, width: int, mixture: Floats) -> _MixtureTable:
        size_rows = setup.size_array.searchsorted(sizes[mixture > 0])
        shares = mixture[mixture > 0].astype(np.float32)  # so that mixtures which differ by rounding share a table

        def make() -> _MixtureTable:
            laws = [self._suite_laws(setup, ground, measure) for measure in range(len(self._tables.measures))]
            at_nodes = partial(_of_suite, laws, self._tables.axes, size_rows, shares, width)
            return _MixtureTable((len(setup.grid.nodes_km), width), at_nodes)

        return self._mixtures.get((setup, ground, size_rows.tobytes(), shares.tobytes()), make)

    def _suite_laws(self, setup: SuiteMean, ground: Ground, measure: int) -> SuiteLaws:
        def make() -> SuiteLaws:
            laws = SuiteLaws(Suite(setup, setup.choices), self._tables.measures[measure], ground)
            laws.prepare(setup.size_array.searchsorted(sorted(self._sizes[setup])))
            return laws

        return self._laws.get((setup, ground, measure), make)


def _of_suite(
    laws: Sequence[SuiteLaws], axes: Sequence[Floats], size_rows: Indices, shares: Singles, width: int, nodes: Indices
) -> np.ndarray:
    """The chances of a mixture of sizes under each model of a suite, [node, level by model]."""
    chances = np.zeros((len(nodes), width), np.float32)
    for size_row, share in zip(size_rows.tolist(), shares.tolist(), strict=True):
        by_measure = [law.chances(law.epsilons(size_row, nodes, axis)) for law, axis in zip(laws, axes, strict=True)]
        chances += share * np.hstack(by_measure).reshape(chances.shape)
    return chances


def _gathered(parts: Sequence[BlockShares], rows: Indices, node_count: int) -> Iterator[tuple[float | None, Singles]]:
    """Each focal depth, with the sum of its parts at some rising rows of their block: [site, size or 1, node]."""
    alike: dict[tuple[float | None, int], list[BlockShares]] = defaultdict(list)
    for part in parts:
        alike[part.depth_km, part.shares.shape[1]].append(part)
    for (depth_km, size_count), at_depth in alike.items():
        shares = np.zeros((len(rows), size_count, node_count), np.float32)
        for part in at_depth:
            places = rows.searchsorted(part.rows).clip(max=len(rows) - 1)
            is_wanted = rows[places] == part.rows
            shares[places[is_wanted], :, part.nodes] += part.shares[is_wanted]
        yield depth_km, shares
