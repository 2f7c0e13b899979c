"""An expert's earthquakes about a site, by size, by their model's distance and by the bin of their rupture distance."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from elicit.arrays import Floats, Indices
from elicit.hazard.kernels.distance_shares import DistanceShares
from elicit.hazard.kernels.tables import MotionSetup

Owner = tuple[int, int] | None  # a process's term and model, or None for all that is Poisson


Part = tuple[Indices, Floats, DistanceShares]  # a term's sizes among the table's, and its numbers of earthquakes


@dataclass(frozen=True)
class Cells:
    """Columns pair a node of the model's distance with a bin of Rrup. Rows are the table's sizes."""

    spec: MotionSetup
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


def gather_cells(spec: MotionSetup, owner: Owner, parts: Sequence[Part], bins: int) -> Cells:
    keys = [distances.nodes * bins + distances.bins for *_, distances in parts]
    columns = np.unique(np.concatenate(keys))
    sums = np.zeros((2, len(spec.sizes), len(columns)))
    # Shares that are the same for every size are summed in one product.
    common_numbers, common_shares = [], []
    for (rows, numbers, distances), part_keys in zip(parts, keys, strict=True):
        amounts, targets = np.array([distances.shares, distances.share_km]), columns.searchsorted(part_keys)
        if len(distances.shares) > 1:
            sums[:, rows[:, None], targets] += numbers[:, None] * amounts
            continue
        common_numbers.append(np.bincount(rows, numbers, len(spec.sizes)))
        common_shares.append(np.zeros((2, len(columns))))
        common_shares[-1][:, targets] = amounts[:, 0]
    if common_numbers:
        sums += np.transpose(common_numbers) @ np.stack(common_shares, axis=1)
    return Cells(spec, owner, columns // bins, columns % bins, sums[0], sums[1])
