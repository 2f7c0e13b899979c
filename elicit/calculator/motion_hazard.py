"""What every hazard from a model of whole ruptures gives, however its earthquakes came to the nodes of motion."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.kernels.motion_shares import NodeChances
from elicit.hazard.kernels.tables import MotionSetup
from elicit.logic_tree.terms import TermModel

if TYPE_CHECKING:
    from scipy.sparse import csr_array

LEVELS_AT_ONCE = 16


class MotionHazard(ABC):
    """The hazard at a site from some terms that have the same model of whole ruptures.

    Each method takes `axis`, the levels as models predict them, with shape [level]. Rates are annual,
    but those of a process are numbers in the exposure time.

    Attributes
    ----------
    owner
        Its only term and model if that term is not additive, and otherwise None.
    """

    setup: MotionSetup
    owner: TermModel | None
    _chances: NodeChances

    @abstractmethod
    def kernels(self, axis: Floats) -> dict[TermModel, Floats]:
        """By term and model, the chance that one earthquake exceeds a level, as [size, level]."""

    @abstractmethod
    def in_bands(self, axis: Floats, starts: Sequence[int]) -> Floats:
        """The rate of exceedance as [level, band of Rrup]. The bands after the first begin at the bins `starts`."""

    @abstractmethod
    def _by_size_and_bin(self, bin_count: int) -> tuple["csr_array", "csr_array"]:
        """The rates of earthquakes, and those times Rrup in km. Each is [size of `setup` by bin of Rrup, node]."""

    def deaggregated(self, axis: Floats, bin_count: int, epsilon_edges: Sequence[float], mix: Floats) -> Floats:
        """Split the rate of exceedance by size, Rrup and epsilon.

        Parameters
        ----------
        axis : [level]
        bin_count
            The number of bins of Rrup.
        epsilon_edges
            The inner edges of the bins of epsilon.
        mix : [case, level]
            Each case is this sum of the levels.

        Returns
        -------
        [3, size of `setup`, case, bin of Rrup, bin of epsilon]
            The rate, the rate times Rrup in km, and the rate times epsilon.
        """
        size_count = len(self.setup.sizes)
        rates, rate_km = self._by_size_and_bin(bin_count)
        by_case = self._by_epsilon(axis, epsilon_edges, mix)
        sums = np.zeros((3, size_count, len(mix), bin_count, len(epsilon_edges) + 1))
        for case in np.flatnonzero(mix.any(axis=1)):
            chance, times_epsilon = by_case[case]
            products = [rates @ chance, rate_km @ chance, rates @ times_epsilon]
            sums[:, :, case] = np.reshape(products, (3, size_count, bin_count, -1))
        return sums

    def _by_epsilon(self, axis: Floats, epsilon_edges: Sequence[float], mix: Floats) -> Floats:
        """The chance in each bin of epsilon, and that times epsilon, as [case, 2, node, bin].

        Mixing the levels here saves most of the products with the rates.
        """
        node_count, bin_count = self._chances.node_count, len(epsilon_edges) + 1
        by_case = np.zeros((len(mix), 2, node_count * bin_count))
        for start in range(0, len(axis), LEVELS_AT_ONCE):
            levels = slice(start, start + LEVELS_AT_ONCE)
            chances, epsilons = self._chances.chances(axis[levels]).T, self._chances.epsilons(axis[levels]).T
            bins = np.zeros(epsilons.shape, np.min_scalar_type(bin_count))
            for edge in epsilon_edges:
                bins += epsilons >= edge
            targets = np.ascontiguousarray(bins) + bin_count * np.arange(node_count)  # [level, node]
            amounts = np.ascontiguousarray(chances), np.ascontiguousarray(chances * epsilons)
            for of_case, weights in zip(by_case, mix[:, levels], strict=True):
                if len(used := np.flatnonzero(weights)):
                    span = slice(used[0], used[-1] + 1)
                    for total, amount in zip(of_case, amounts, strict=True):
                        total += np.bincount(
                            targets[span].ravel(), (weights[span, None] * amount[span]).ravel(), len(total)
                        )
        return by_case.reshape(len(mix), 2, node_count, bin_count)
