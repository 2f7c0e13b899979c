"""The motions of the ruptures on an `AreaGrid` under one model, which every site and area of their kind shares."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from elicit.arrays import Floats, Indices
from elicit.hazard.kernels.motion_shares import (
    SIGMA_STEP,
    Motions,
    NodeChances,
    RuptureScenarios,
    median_step,
)
from elicit.hazard.kernels.tables import MotionSetup
from elicit.hazard.sites import Ground
from elicit.hazard.sources.areas.ruptures import AreaRuptures, PieceRates

BYTES_A_CELL = 90
LEAST_CHANCE = 1e-22  # times a weight, it is still a normal number in single precision
TABLE_CELLS_AT_ONCE = 6_000_000


def suits_area_grid(setup: MotionSetup) -> bool:
    """Whether the model gives each rupture a single normal law, whatever the other sizes of its zone."""
    model = setup.choice.model
    return not (model.mixed_models or model.jumps_at_sizes or setup.choice.median_only)


class BinnedRates(NamedTuple):
    """Earthquakes with an item for each size, bin of Rrup and node of motion that they can have, in that order."""

    size_rows: Indices
    bins: Indices
    nodes: Indices
    rates: Floats
    rate_km: Floats


class _Items(NamedTuple):
    """The size, bin and node of each item, and as [piece, corner] the items and parts of each piece."""

    size_rows: Indices
    bins: Indices
    nodes: Indices
    of_pieces: Indices
    parts: Floats


class AreaMotions:
    """Each cell of some `AreaRuptures`, shared among the nodes of median and sigma beside its own motion.

    The tables are in single precision. They are sums of positive terms, so they keep six digits.
    """

    def __init__(self, ruptures: AreaRuptures, setup: MotionSetup, ground: Ground, motions: Motions) -> None:
        self.ruptures = ruptures
        self._key = (ruptures.kind, setup, ground)
        self._tables = motions.tables
        self.nbytes = BYTES_A_CELL * ruptures.cell_count
        sizes = np.array(ruptures.kind.query.sizes)
        self._size_rows = ruptures.by_size.argmax(axis=0)  # each rupture belongs to one size
        rupture_sizes = sizes[self._size_rows]
        magnitudes = setup.route(rupture_sizes)
        medians, log_sigmas = [], []
        for tier, geometry in zip(ruptures.tiers, ruptures.geometry, strict=True):
            chosen = tier.ruptures
            earthquakes = RuptureScenarios(setup, setup.choice.model, ground, magnitudes[chosen], rupture_sizes[chosen])
            median, log_sigma = earthquakes.median_and_log_sigma(motions.measure, geometry)
            medians.append(median)
            log_sigmas.append(log_sigma)

        step = median_step(setup)
        position = ruptures.by_cell(medians) / step
        first_median = np.floor(position.min())
        median_nodes, to_upper = _below_and_beyond(position - first_median)
        median_count = int(median_nodes.max()) + 2
        sigmas, sigma_nodes, to_upper_sigma = self._among_sigmas(log_sigmas)
        lowest_node = sigma_nodes * median_count + median_nodes
        corners = [(lowest_node, 1 - to_upper), (lowest_node + 1, to_upper)]
        if to_upper_sigma is not None:
            lower_corners = [(node, part * (1 - to_upper_sigma)) for node, part in corners]
            corners = lower_corners + [(node + median_count, part * to_upper_sigma) for node, part in corners]
        nodes, parts = zip(*corners, strict=True)
        used, self._nodes = _numbered(np.column_stack(nodes), len(sigmas) * median_count)  # [cell, corner]
        self._parts = np.column_stack([part * ruptures.cell_shares for part in parts])
        used_sigmas, used_medians = np.divmod(used, median_count)
        median_by_node = step * (used_medians + first_median)
        self.chances = NodeChances(setup, motions.measure, ground, median_by_node, sigmas[used_sigmas])
        self._items: dict[tuple[float, ...], _Items] = {}

    @classmethod
    def of(cls, ruptures: AreaRuptures, setup: MotionSetup, ground: Ground, motions: Motions) -> "AreaMotions":
        """Gives the motions on this ground, which are computed unless `motions` still has them."""
        ground = ground.as_used(setup.choice.model.uses)
        return motions.of_areas.get((ruptures.kind, setup, ground), partial(cls, ruptures, setup, ground, motions))

    def _among_sigmas(self, log_sigmas: Sequence[Floats]) -> tuple[Floats, Indices, Floats | None]:
        """Gives the nodes of sigma, each cell's node, and any part of the cell that belongs to the next node."""
        by_cell = self.ruptures.by_cell
        if all((log_sigma == log_sigma[:, :1, :1]).all() for log_sigma in log_sigmas):  # it depends on the size alone
            by_rupture = [log_sigma[:, :1, :1] for log_sigma in log_sigmas]
            distinct = np.unique(np.concatenate(by_rupture))
            return np.exp(distinct), by_cell([distinct.searchsorted(log_sigma) for log_sigma in by_rupture]), None
        position = by_cell(log_sigmas) / SIGMA_STEP
        first = np.floor(position.min())
        nodes, to_upper = _below_and_beyond(position - first)
        return np.exp(SIGMA_STEP * (first + np.arange(nodes.max() + 2))), nodes, to_upper

    def at_nodes(self, axis: Floats) -> Floats:
        """The chance of exceedance as [node, level]."""

        def make() -> Floats:
            chances = self.chances.chances(axis)
            return np.where(chances < LEAST_CHANCE, 0, chances).astype(np.float32)

        return self._tables.get((self._key, "nodes", axis.tobytes()), make)

    def _at_rows(self, axis: Floats) -> Floats:
        """The chance of exceedance as [row, level], summed over the focal depths."""
        from scipy.sparse import csr_array

        chances = self.at_nodes(axis)
        row_length = self.ruptures.depth_count * self._nodes.shape[1]
        row_starts = np.arange(0, self._nodes.size + 1, row_length, dtype=np.int32)
        shape = (len(row_starts) - 1, len(chances))
        return csr_array((self._parts.ravel(), self._nodes.ravel(), row_starts), shape=shape) @ chances

    def kernels(self, weights_by_tier: Sequence[Floats], axis: Floats) -> Floats:
        """The chance that one earthquake exceeds a level, as [area, size, level], from weights of [area, place]."""
        batch_count = min(1 + self.ruptures.tiers[-1].rows.stop * len(axis) // TABLE_CELLS_AT_ONCE, len(axis))
        area_count = len(weights_by_tier[0])
        by_rupture = np.empty((area_count, len(self._size_rows), len(axis)))
        for levels in np.array_split(np.arange(len(axis)), batch_count):
            table = self._tables.get((self._key, axis[levels].tobytes()), partial(self._at_rows, axis[levels]))
            for tier, weights in zip(self.ruptures.tiers, weights_by_tier, strict=True):
                sums = weights @ table[tier.rows].reshape(len(tier.places), -1)
                by_rupture[:, tier.ruptures, levels[0] : levels[-1] + 1] = sums.reshape(area_count, -1, len(levels))
        return self.ruptures.by_size @ by_rupture

    def binned_rates(self, by_piece: PieceRates, edges_km: Sequence[float]) -> BinnedRates:
        """Adds up the pieces of `AreaRuptures.binned` by size, bin of Rrup and node of motion."""
        from scipy.sparse import csc_array

        if tuple(edges_km) not in self._items:
            self._items[tuple(edges_km)] = self._items_of_pieces(edges_km)
        items = self._items[tuple(edges_km)]
        parts, targets = items.parts[by_piece.span], items.of_pieces[by_piece.span]
        starts = np.arange(0, parts.size + 1, parts.shape[1], dtype=np.int32)
        matrix = csc_array((parts.ravel(), targets.ravel(), starts), shape=(len(items.nodes), len(parts)))
        rates = matrix @ by_piece.rates
        kept = np.flatnonzero(rates > 0)
        rate_km = matrix @ by_piece.rate_km
        return BinnedRates(items.size_rows[kept], items.bins[kept], items.nodes[kept], rates[kept], rate_km[kept])

    def _items_of_pieces(self, edges_km: Sequence[float]) -> _Items:
        pieces = self.ruptures.binned(edges_km)
        bin_count, node_count = int(pieces.bins.max()) + 1, self.chances.node_count
        size_rows = self._size_rows[self.ruptures.row_ruptures].take(pieces.rows)
        keys = ((size_rows * bin_count + pieces.bins) * node_count)[:, None] + self._nodes.take(pieces.cells, axis=0)
        used, items = _numbered(keys, len(self.ruptures.by_size) * bin_count * node_count)
        sizes_and_bins, nodes = np.divmod(used, node_count)
        return _Items(*np.divmod(sizes_and_bins, bin_count), nodes, items, self._parts.take(pieces.cells, axis=0))


def _below_and_beyond(position: Floats) -> tuple[Indices, Floats]:
    """Gives the node below each position that is not negative, and the part that goes to the node above."""
    below = position.astype(np.intp)
    return below, (position - below).astype(np.float32)


def _numbered(keys: Indices, key_count: int) -> tuple[Indices, np.ndarray]:
    """Gives the distinct keys in order, and each key's place among them."""
    is_used = np.zeros(key_count, bool)
    is_used[keys] = True
    used = np.flatnonzero(is_used)
    places = np.empty(key_count, np.int32)
    places[used] = np.arange(len(used))
    return used, places.take(keys)
