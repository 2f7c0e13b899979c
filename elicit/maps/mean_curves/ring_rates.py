"""The hazard of a source's earthquakes in each ring about a site, summed over their sizes."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from elicit.arrays import Floats
from elicit.calculator.rupture_hazard import term_motions
from elicit.hazard.kernels.distance_shares import DistanceShares, distance_shares
from elicit.hazard.kernels.motion_shares import MotionNodes, MotionShares
from elicit.hazard.sites import Ground
from elicit.hazard.sources.ruptures import RuptureSet
from elicit.maps.mean_curves.method import Use
from elicit.maps.mean_curves.tables import MapTables

if TYPE_CHECKING:
    from scipy.sparse import csr_array

SIZES_AT_ONCE = 8


def ring_rates(
    tables: MapTables, use: Use, ground: Ground, rupture_sets: Iterable[RuptureSet], ring_count: int
) -> Floats:
    """A term's annual rates of exceedance, [ring, level], from ruptures that have the ring of each cell."""
    rates_by_size = use.term.mean_rates
    rates = np.zeros((ring_count, tables.level_count))
    if use.setup.choice.model.needs_ruptures:
        for span, axis, nodes, shares in _motions(tables, use, ground, list(rupture_sets)):
            earthquake_rates = rates_by_size[shares.size_rows] * shares.shares
            rates[:, span] = nodes.product(nodes.matrix(shares.bins, ring_count, earthquake_rates), axis)
        return rates
    for depth_km, distances in distance_shares(rupture_sets, use.query).items():
        table = of_sizes(tables.exceedance(use.setup, ground, depth_km), use)
        rings = RingDistances(distances, ring_count, table.shape[1])
        if rings.are_same_for_all_sizes:
            rates += rings.matrix @ summed_over_sizes(rates_by_size, table)
            continue
        for sizes, chances in rings.chances(table):
            rates += summed_over_sizes(rates_by_size[sizes], chances)
    return rates


def of_sizes(table: Floats, use: Use) -> Floats:
    """The part of a setup's table, [size, ...], that has the sizes of a term. If it can be, it is a view."""
    rows = use.setup.size_array.searchsorted(use.term.sizes)
    return table[rows[0] : rows[-1] + 1] if (np.diff(rows) == 1).all() else table[rows]


def summed_over_sizes(rates: Floats, chances: Floats) -> Floats:
    """The product of rates, [..., size], and chances, [size, ring or distance, level], in the chances' precision."""
    by_cell = rates.astype(chances.dtype) @ chances.reshape(len(chances), -1)
    return by_cell.reshape(*rates.shape[:-1], *chances.shape[1:])


class RingDistances:
    """Leads from the nodes of a model's distance to the rings of epicentres, which are the bins of `distances`."""

    def __init__(self, distances: DistanceShares, ring_count: int, node_count: int) -> None:
        self._distances = distances
        self._shape = ring_count, node_count
        self.are_same_for_all_sizes = len(distances.shares) == 1

    @cached_property
    def matrix(self) -> Floats:
        """The shares as [ring, node], if they are the same for all sizes."""
        matrix: np.ndarray = np.zeros(self._shape, np.float32)
        matrix[self._distances.bins, self._distances.nodes] = self._distances.shares[0]
        return matrix

    @cached_property
    def _by_sizes(self) -> list[tuple[slice, "csr_array"]]:
        """For each few sizes, the shares as [size by ring, size by node]."""
        from scipy.sparse import csr_array

        distances, (ring_count, node_count) = self._distances, self._shape
        matrices = []
        for start in range(0, len(distances.shares), SIZES_AT_ONCE):
            shares = distances.shares[start : start + SIZES_AT_ONCE].astype(np.float32)
            size, column = np.nonzero(shares)
            places = size * ring_count + distances.bins[column], size * node_count + distances.nodes[column]
            shape = len(shares) * ring_count, len(shares) * node_count
            matrices.append((slice(start, start + SIZES_AT_ONCE), csr_array((shares[size, column], places), shape)))
        return matrices

    def chances(self, table: Floats) -> Iterator[tuple[slice, Floats]]:
        """Each few sizes with their chances of exceedance, [size, ring, level], from those by [size, node, level]."""
        level_count = table.shape[2]
        for sizes, matrix in self._by_sizes:
            yield sizes, (matrix @ table[sizes].reshape(-1, level_count)).reshape(-1, self._shape[0], level_count)


def chances_by_size(
    tables: MapTables, use: Use, ground: Ground, rupture_sets: Sequence[RuptureSet], ring_count: int, sizes: slice
) -> Floats:
    """The chances of exceedance, [size, ring, level], under a model of whole ruptures that have only these sizes."""
    size_count = sizes.stop - sizes.start
    chances = np.zeros((size_count * ring_count, tables.level_count), np.float32)
    for span, axis, nodes, shares in _motions(tables, use, ground, rupture_sets):
        rows = (shares.size_rows - sizes.start) * ring_count + shares.bins
        chances[:, span] = nodes.product(nodes.matrix(rows, len(chances), shares.shares), axis)
    return chances.reshape(size_count, ring_count, -1)


def _motions(
    tables: MapTables, use: Use, ground: Ground, rupture_sets: Sequence[RuptureSet]
) -> Iterator[tuple[slice, Floats, MotionNodes, MotionShares]]:
    """Each measure's span of levels and axis, with the ruptures' shares at its nodes of motion."""
    for span, axis, motions in zip(tables.level_spans, tables.axes, tables.motions, strict=True):
        (shares,) = term_motions(use.term, rupture_sets, [use.setup], motions, ground)
        if shares is not None:
            yield span, axis, MotionNodes(use.setup, motions.measure, ground, shares), shares
