"""An expert's earthquakes about a site, by size, by their model's distance and by the bin of their rupture distance."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from elicit.arrays import Floats, Indices
from elicit.hazard.kernels.distance_shares import DistanceShares
from elicit.hazard.kernels.node_shares import NodeShares
from elicit.hazard.kernels.tables import MotionSetup

# A term's rows among the table's sizes, its numbers of earthquakes by size, and their distances.
Part = tuple[Indices, Floats, DistanceShares]


@dataclass(frozen=True)
class Cells:
    """The earthquakes that use one table of motion. Each column pairs a node of its distance with a bin of Rrup.

    Attributes
    ----------
    nodes, bins : [column]
        Sorted by node, and then by bin.
    rates : [table's size, column]
        Earthquakes in a year, or for a process in the exposure time. Those of a single model are times its weight.
    rate_km : [table's size, column]
        The rates times their Rrup.
    """

    setup: MotionSetup
    nodes: Indices
    bins: Indices
    rates: Floats
    rate_km: Floats
    _by_band: dict[tuple[int, ...], list[NodeShares]] = field(default_factory=dict, init=False)  # for every measure

    def in_bands(self, starts: Sequence[int]) -> list[NodeShares]:
        """The rates, [size, node], of each band of Rrup. The bands after the first begin at the bins `starts`."""
        key = tuple(starts)
        if key not in self._by_band:
            self._by_band[key] = self._summed_in_bands(starts)
        return self._by_band[key]

    def _summed_in_bands(self, starts: Sequence[int]) -> list[NodeShares]:
        node_count = len(self.setup.grid.nodes_km)
        band_count = len(starts) + 1
        bands = np.searchsorted(starts, self.bins, "right")
        # The columns are sorted, so those of one node and band stand together.
        places, first_columns = np.unique(self.nodes * band_count + bands, return_index=True)
        rates = np.zeros((len(self.rates), node_count * band_count))
        if len(places):
            rates[:, places] = np.add.reduceat(self.rates, first_columns, axis=1)
        by_band = [rates[:, band::band_count] for band in range(band_count)]
        return [NodeShares([of_band], as_span=self.setup.is_cached) for of_band in by_band]


def gather_cells(setup: MotionSetup, parts: Sequence[Part], bin_count: int) -> Cells:
    """Sum the earthquakes of the terms that use one table, with `bin_count` bins of Rrup."""
    keys_by_part = [distances.nodes * bin_count + distances.bins for _, _, distances in parts]
    keys = np.unique(np.concatenate(keys_by_part))
    sums = np.zeros((2, len(setup.sizes), len(keys)))  # the rates, and the rates times Rrup
    # Shares that are the same for every size are set aside, and summed in one product.
    common_numbers, common_shares = [], []
    for (rows, numbers, distances), part_keys in zip(parts, keys_by_part, strict=True):
        shares = np.array([distances.shares, distances.share_km])
        columns = keys.searchsorted(part_keys)
        depends_on_size = len(distances.shares) > 1
        if depends_on_size:
            sums[:, rows[:, None], columns] += numbers[:, None] * shares
        else:
            in_all_columns = np.zeros((2, len(keys)))
            in_all_columns[:, columns] = shares[:, 0]
            common_shares.append(in_all_columns)
            common_numbers.append(np.bincount(rows, numbers, len(setup.sizes)))
    if common_numbers:
        sums += np.transpose(common_numbers) @ np.stack(common_shares, axis=1)
    return Cells(setup, nodes=keys // bin_count, bins=keys % bin_count, rates=sums[0], rate_km=sums[1])
