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
        node_count = rates.shape[1]
        # The chance in each bin of epsilon, and that times epsilon. Mixing them first saves most of the products.
        by_case = np.zeros((len(mix), 2, node_count, len(epsilon_edges) + 1))
        for level, weights in zip(axis[:, None], mix.T, strict=True):
            chance = self._chances.chances(level)[:, 0]
            epsilon = self._chances.epsilons(level)[:, 0]
            epsilon_bins = np.searchsorted(epsilon_edges, epsilon, "right")
            amounts = np.array([chance, chance * epsilon])
            for case in np.flatnonzero(weights):
                by_case[case][:, np.arange(node_count), epsilon_bins] += weights[case] * amounts
        products = [[rates @ chance, rate_km @ chance, rates @ times_epsilon] for chance, times_epsilon in by_case]
        sums = np.reshape(products, (len(mix), 3, size_count, bin_count, -1))
        return sums.transpose(1, 2, 0, 3, 4)
