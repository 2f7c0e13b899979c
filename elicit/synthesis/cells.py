"""An expert's earthquakes about a site, by size, by their model's distance and by the bin of their rupture distance."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from elicit.arrays import Floats, Indices
from elicit.hazard.distances import DistanceGrid
from elicit.hazard.kernels import TableSpec

Owner = tuple[int, int] | None  # a process's term and model, or None for all that is Poisson


@dataclass(frozen=True)
class Coupling:
    """A row for each size, or one for all. A column's key is its node times the number of bins, plus its bin."""

    keys: Indices
    shares: Floats
    share_km: Floats  # the shares times their mean Rrup


Part = tuple[Indices, Floats, Coupling]  # a term's sizes among the table's, and its numbers of earthquakes


@dataclass(frozen=True)
class Cells:
    """Columns pair a node of the model's distance with a bin of Rrup. Rows are the table's sizes."""

    spec: TableSpec
    owner: Owner
    nodes: Indices
    bins: Indices
    rates: Floats
    rate_km: Floats  # the rates times their Rrup

    def in_bands(self, starts: Sequence[int]) -> Floats:
        """The rates from each of these bins to the next, after those before the first: size by node by band."""
        shape = (len(self.spec.grid.nodes_km), len(starts) + 1)
        places, firsts = np.unique(
            self.nodes * shape[1] + np.searchsorted(starts, self.bins, "right"), return_index=True
        )
        found = np.zeros((len(self.rates), shape[0] * shape[1]))
        if len(places):
            found[:, places] = np.add.reduceat(self.rates, firsts, axis=1)
        return found.reshape(-1, *shape)


def gather_cells(spec: TableSpec, owner: Owner, parts: Sequence[Part], bins: int) -> Cells:
    columns = np.unique(np.concatenate([coupling.keys for *_, coupling in parts]))
    sums = np.zeros((2, len(spec.sizes), len(columns)))
    common = [part for part in parts if len(part[2].shares) == 1]
    counts, amounts = np.zeros((len(spec.sizes), len(common))), np.zeros((2, len(common), len(columns)))
    for index, (rows, numbers, coupling) in enumerate(common):
        counts[rows, index] = numbers
        amounts[:, index, columns.searchsorted(coupling.keys)] = coupling.shares[0], coupling.share_km[0]
    for rows, numbers, coupling in parts:
        if len(coupling.shares) > 1:
            own = numbers[:, None] * np.array([coupling.shares, coupling.share_km])
            sums[:, rows[:, None], columns.searchsorted(coupling.keys)] += own
    sums += counts @ amounts
    return Cells(spec, owner, columns // bins, columns % bins, sums[0], sums[1])


def couple(grid: DistanceGrid, own: Floats, rupture: Floats, edges_km: Sequence[float]) -> Coupling:
    """Pairs the shares by a model's distance with those by Rrup, rank by rank: exact for points at one depth."""
    own, rupture = np.atleast_2d(own, rupture)
    rupture = rupture * (own.sum(axis=1) / rupture.sum(axis=1).clip(1e-300))[:, None]
    reached, rupture_reached, moments = np.zeros((3, len(own), own.shape[1] + 1))
    for total, amounts in ((reached, own), (rupture_reached, rupture), (moments, rupture * grid.nodes_km)):
        amounts.cumsum(axis=1, out=total[:, 1:])
    edges = grid.position(np.array(edges_km)) + 0.5
    below = edges.astype(np.intp)
    cuts = rupture_reached[:, below] + (edges - below) * rupture[:, below]
    # Each node's span of ranks meets each bin's in a span that may be empty.
    used, bins = np.flatnonzero(own.any(axis=0)), len(edges) + 1
    ends = np.hstack([np.zeros((len(own), 1)), cuts, np.full((len(own), 1), np.inf)])
    low, high = (
        np.maximum(reached[:, used, None], ends[:, None, :-1]),
        np.minimum(reached[:, used + 1, None], ends[:, None, 1:]),
    )
    node, in_bin = np.nonzero((high > low).any(axis=0))
    spans = np.array([low[:, node, in_bin], np.maximum(high, low)[:, node, in_bin]])
    at_ends = [np.interp(spans[:, row], rupture_reached[row], moments[row]) for row in range(len(own))]
    return Coupling(used[node] * bins + in_bin, spans[1] - spans[0], np.diff(at_ends, axis=1)[:, 0])
