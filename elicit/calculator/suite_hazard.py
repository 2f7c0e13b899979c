"""An expert's hazard at one site, from the terms whose many models are tabulated together."""

import math
from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from elicit.arrays import Floats, Indices
from elicit.calculator.deaggregation_cells import Cells, Part, gather_cells
from elicit.calculator.layout import SuiteUse
from elicit.hazard.kernels.distance_shares import DistanceShares
from elicit.hazard.kernels.suite_tables import Singles, SuiteTables
from elicit.hazard.sites import Ground
from elicit.logic_tree.terms import Factors, Term
from elicit.logic_tree.tree import LogicTree

NEGLIGIBLE = 1e-20  # a smaller share times a chance leaves single precision's normal range, which is very slow
VALUES_AT_ONCE = 100_000


class _SizeShares(NamedTuple):
    """What is summed over distance at one of a suite's sizes. `shares` is [row, node], and goes to `rows`."""

    size_row: int
    nodes: Indices
    rows: Indices
    shares: Singles


def _by_size(rows: Indices, size_rows: Indices, nodes: Indices, shares: Floats) -> list[_SizeShares]:
    """Gather the items, each with a row, a size and a node, into a small matrix for each size."""
    order = np.flatnonzero(shares > NEGLIGIBLE)
    order = order[np.argsort(size_rows[order].astype(np.int32), kind="stable")]
    sizes, starts = np.unique(size_rows[order], return_index=True)
    matrices = []
    for size_row, items in zip(sizes.tolist(), np.split(order, starts)[1:], strict=True):
        used_rows, row = _distinct(rows[items])
        used_nodes, node = _distinct(nodes[items])
        is_dense = 2 * len(used_nodes) > used_nodes[-1] - used_nodes[0]
        if is_dense:  # a run of nodes is read from a table without copying
            node = nodes[items] - used_nodes[0]
            used_nodes = np.arange(used_nodes[0], used_nodes[-1] + 1)
        matrix = np.bincount(row * len(used_nodes) + node, shares[items], len(used_rows) * len(used_nodes))
        matrices.append(_SizeShares(size_row, used_nodes, used_rows, matrix.reshape(len(used_rows), -1).astype("f")))
    return matrices


def _distinct(values: Indices) -> tuple[Indices, Indices]:
    """The distinct values among small whole numbers, and the place of each value among those."""
    is_present = np.bincount(values) > 0
    return np.flatnonzero(is_present), (is_present.cumsum() - 1)[values]


class _Earthquakes(NamedTuple):
    """Flat arrays, with an item for each owner, size, node of distance and bin of Rrup that has earthquakes."""

    owners: Indices
    size_rows: Indices
    nodes: Indices
    bins: Indices
    rates: Floats
    rate_km: Floats

    @classmethod
    def of(cls, cells_by_owner: Sequence[Cells]) -> "_Earthquakes":
        parts = []
        for owner, cells in enumerate(cells_by_owner):
            size_rows, columns = np.nonzero(cells.rates)
            amounts = cells.rates[size_rows, columns], cells.rate_km[size_rows, columns]
            parts.append((np.full(len(columns), owner), size_rows, cells.nodes[columns], cells.bins[columns], *amounts))
        return cls(*map(np.concatenate, zip(*parts, strict=True)))


class SuiteDistances:
    """The distances from a site of the terms that use a suite, laid out to serve every measure.

    Parameters
    ----------
    use
        The suite and its terms.
    terms
        All the terms of the tree.
    distances_by_term
        The shares of each term that is within reach. There must be at least one.
    edges_km
        The inner edges of the bins of Rrup for a deaggregation, or empty for none.
    band_starts
        The bins at which the bands of distance after the first begin.

    Attributes
    ----------
    spans
        By term, the rows of its sizes. After all those come the rows of each owner's bands of distance.
    by_size
        The shares of the first rows, and the rates of earthquakes of the others. One pass over a table serves both.
    owners
        Each term that is not additive, and None for all the others. It is empty without `edges_km`.
    """

    def __init__(
        self,
        use: SuiteUse,
        terms: Sequence[Term],
        distances_by_term: Mapping[int, DistanceShares],
        edges_km: Sequence[float],
        band_starts: Sequence[int],
    ) -> None:
        self.use = use
        setup = use.suite.setup
        starts = np.cumsum([0, *(len(terms[index].sizes) for index in distances_by_term)])
        self.spans = {index: slice(*span) for index, span in zip(distances_by_term, pairwise(starts), strict=True)}
        items = []
        parts_by_owner: dict[int | None, list[Part]] = {}
        for index, distances in distances_by_term.items():
            term = terms[index]
            size_rows = setup.size_array.searchsorted(term.sizes)
            shares = np.broadcast_to(distances.shares, (len(size_rows), len(distances.nodes)))
            size, column = np.nonzero(shares)
            items.append(
                (self.spans[index].start + size, size_rows[size], distances.nodes[column], shares[size, column])
            )
            parts_by_owner.setdefault(None if term.is_additive else index, []).append(
                (size_rows, term.numbers, distances)
            )

        self.owners = list(parts_by_owner) if edges_km else []
        self.band_count = len(band_starts) + 1
        self.band_rows = slice(starts[-1], starts[-1] + len(self.owners) * self.band_count)
        if edges_km:
            cells = [gather_cells(setup, parts, len(edges_km) + 1) for parts in parts_by_owner.values()]
            self.earthquakes = earthquakes = _Earthquakes.of(cells)
            bands = np.searchsorted(band_starts, earthquakes.bins, "right")
            rows = self.band_rows.start + earthquakes.owners * self.band_count + bands
            items.append((rows, earthquakes.size_rows, earthquakes.nodes, earthquakes.rates))
        self.by_size = _by_size(*map(np.concatenate, zip(*items, strict=True)))
        self.size_rows = np.array([shares.size_row for shares in self.by_size], np.intp)


class SuiteHazard:
    """The hazard at a site, for one measure, from the terms that use a suite.

    Each method takes `axis`, the levels as models predict them, with shape [level]. `factors` are
    those of `HazardTerms.factors`, at the same levels.
    """

    def __init__(self, tree: LogicTree, ground: Ground, distances: SuiteDistances, tables: SuiteTables) -> None:
        self.members = distances.use.members
        self.setup = distances.use.suite.setup
        self._suite = distances.use.suite
        self._distances = distances
        self._tables = tables
        self._laws = tables.laws(self._suite, ground, distances.size_rows)
        self._weights = tree.terms[distances.use.terms[0]].models.weight_array[self.members]
        self._by_band: dict[bytes, Singles] = {}  # by axis, [owner, band, level, model]

    def _summed_over_distance(self, axis: Floats) -> Singles:
        """The shares times the chances of exceedance, as [row, level, model]."""
        sums = np.zeros((self._distances.band_rows.stop, len(axis), len(self.members)), np.float32)
        for size_row, nodes, rows, shares in self._distances.by_size:
            chances = self._tables.chances(self._suite, self._laws, size_row, nodes, axis)
            sums[rows] += (shares @ chances.reshape(len(nodes), -1)).reshape(len(rows), *sums.shape[1:])
        return sums

    def write_kernels(self, axis: Floats, kernel_of: Callable[[int], Floats]) -> None:
        """Fill in the suite's models in the kernel, [size, level, model], that `kernel_of` gives for a term's index."""
        kernels = self._summed_over_distance(axis)
        by_band = kernels[self._distances.band_rows].copy()
        self._by_band[axis.tobytes()] = by_band.reshape(-1, self._distances.band_count, *by_band.shape[1:])
        # Runs of neighbouring models are copied whole, which is far quicker than picking each.
        run_starts = np.flatnonzero(np.diff(self.members, prepend=-2) > 1).tolist()
        for start, stop in pairwise([*run_starts, len(self.members)]):
            in_set = slice(self.members[start], self.members[stop - 1] + 1)
            for index, span in self._distances.spans.items():
                kernel_of(index)[..., in_set] = kernels[span, :, start:stop]

    def _owners_weights(self, factors: Factors, level_count: int) -> Singles:
        """The models' weights times each owner's factors, as [owner, level, model]."""
        weights = np.empty((len(self._distances.owners), level_count, len(self.members)), np.float32)
        for row, owner in enumerate(self._distances.owners):
            weights[row] = self._weights if owner is None else self._weights * factors[owner][:, self.members]
        return weights

    def in_bands(self, axis: Floats, factors: Factors) -> Floats:
        """The mean rate of exceedance as [level, band of Rrup], at levels whose kernels have been written."""
        weights = self._owners_weights(factors, len(axis))
        return np.einsum("oblm,olm->lb", self._by_band[axis.tobytes()], weights).astype(float)

    def deaggregated(self, axis: Floats, bin_count: int, epsilon_edges: Sequence[float], factors: Factors) -> Floats:
        """Split the mean rate of exceedance by size, Rrup and epsilon, as `RuptureHazard.deaggregated` does."""
        earthquakes = self._distances.earthquakes
        weights = self._owners_weights(factors, len(axis))
        # For each item, the weighted chance in each bin of epsilon, and that times epsilon.
        by_item = np.empty((2, len(earthquakes.rates), len(axis), len(epsilon_edges) + 1), np.float32)
        items_at_once = max(VALUES_AT_ONCE // weights[0].size, 1)
        for start in range(0, len(earthquakes.rates), items_at_once):
            batch = slice(start, start + items_at_once)
            epsilon = self._laws.epsilons(earthquakes.size_rows[batch], earthquakes.nodes[batch], axis)
            chance = self._laws.chances(epsilon) * weights[earthquakes.owners[batch]]
            by_item[:, batch] = _in_epsilon_bins(np.stack([chance, chance * epsilon]), epsilon, epsilon_edges)

        shape = (len(self.setup.sizes), bin_count, *by_item.shape[2:])
        inner_count = math.prod(by_item.shape[2:])
        places = (earthquakes.size_rows * bin_count + earthquakes.bins)[:, None] * inner_count + np.arange(inner_count)
        chance, chance_times_epsilon = by_item.reshape(2, -1, inner_count)
        rates, rate_km = earthquakes.rates[:, None], earthquakes.rate_km[:, None]
        sums = [
            np.bincount(places.ravel(), amounts.ravel(), math.prod(shape))
            for amounts in (rates * chance, rate_km * chance, rates * chance_times_epsilon)
        ]
        return np.array(sums, float).reshape(3, *shape).swapaxes(2, 3)


def _in_epsilon_bins(amounts: Singles, epsilon: Singles, edges: Sequence[float]) -> Singles:
    """Sum amounts [kind, item, level, model] over the models whose epsilon is in each bin: [kind, item, level, bin]."""
    bins = sum(((epsilon >= edge).view(np.int8) for edge in edges), np.zeros(epsilon.shape, np.int8))
    is_in_bin = ((bins == index).astype(np.float32) for index in range(len(edges) + 1))
    return np.stack([np.einsum("kilm,ilm->kil", amounts, mask) for mask in is_in_bin], axis=-1)
