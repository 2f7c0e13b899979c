"""An expert's earthquakes about a site, by size, by their model's distance and by the bin of their rupture distance."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from elicit.arrays import Floats, Indices
from elicit.hazard.distances import DistanceGrid
from elicit.hazard.kernels import TableSpec

Owner = tuple[int, int] | None  # a process's term and model, or None for all that is Poisson
Part = tuple[Floats, Floats, Floats]  # numbers by size, and their shares by the model's distance and by Rrup


@dataclass(frozen=True)
class Cells:
    """Columns pair a node of the model's distance with a bin of Rrup. Rows are the table's sizes."""

    spec: TableSpec
    owner: Owner
    nodes: Indices
    bins: Indices
    rates: Floats
    rate_km: Floats  # the rates times their Rrup

    def in_bins(self, first: int, end: int) -> Floats:
        """The rates in some bins: size by node."""
        found = np.zeros((len(self.rates), len(self.spec.grid.nodes_km)))
        for one in range(first, end):
            found[:, self.nodes[self.bins == one]] += self.rates[:, self.bins == one]
        return found


def gather_cells(spec: TableSpec, owner: Owner, parts: Sequence[Part], edges_km: Floats) -> Cells:
    count = len(edges_km) + 1
    pieces: dict[int, list[tuple[Indices, Floats, Floats]]] = defaultdict(list)
    for index, (numbers, own, rupture) in enumerate(parts):
        rows = [(own, rupture)] if own.ndim == 1 else zip(own, rupture, strict=True)
        pieces[index] = [_coupled(spec.grid, a, b, edges_km) for a, b in rows] if numbers.any() else []
    columns = np.unique(np.concatenate([np.empty(0, np.intp), *(p[0] for own in pieces.values() for p in own)]))
    sums = np.zeros((2, len(spec.sizes), len(columns)))
    for index, (numbers, own, _) in enumerate(parts):
        for size, (keys, *amounts) in enumerate(pieces[index]):
            sizes = slice(None) if own.ndim == 1 else slice(size, size + 1)
            sums[:, sizes, columns.searchsorted(keys)] += np.array(amounts)[:, None] * numbers[sizes, None]
    return Cells(spec, owner, columns // count, columns % count, sums[0], sums[1])


def _coupled(grid: DistanceGrid, own: Floats, rupture: Floats, edges_km: Floats) -> tuple[Indices, Floats, Floats]:
    """Pairs the two distances rank by rank, which is exact for points at one depth.

    Gives node × number of bins + bin, the share there, and that times its mean Rrup.
    """
    if not own.any() or not rupture.any():
        return np.empty(0, np.intp), np.empty(0), np.empty(0)
    reached = np.append(0, own.cumsum())
    rupture = rupture * (reached[-1] / rupture.sum())
    rupture_reached = np.append(0, rupture.cumsum())
    cuts = np.interp(grid.position(edges_km) + 0.5, np.arange(len(reached)), rupture_reached).clip(max=reached[-1])
    ranks = np.unique(np.concatenate([reached, cuts]))
    nodes, bins = reached.searchsorted(ranks[:-1], "right") - 1, cuts.searchsorted(ranks[:-1], "right")
    moments = np.interp(ranks, rupture_reached, np.append(0, (rupture * grid.nodes_km).cumsum()))
    return nodes * (len(edges_km) + 1) + bins, np.diff(ranks), np.diff(moments)
