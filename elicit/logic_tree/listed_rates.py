"""A branch of recurrence that lists its magnitudes and their rates, as those of a job do."""

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.recurrence import SAME_SIZE
from elicit.logic_tree.nodes import Branches, Variable
from elicit.logic_tree.recurrence_components import Component

MOST_EXACT = 120  # more sizes than this are shared among even nodes


class ListedRates:
    """Annual rates at listed magnitudes. It stands in for a `Recurrence`, with nothing uncertain."""

    def __init__(self, magnitudes: tuple[float, ...], annual_rates: tuple[float, ...]) -> None:
        self._sizes = np.array(magnitudes)
        self._annual_rates = np.array(annual_rates)
        self.discrete_sizes = self._sizes if len(magnitudes) <= MOST_EXACT else None
        self.top_size = max(magnitudes)
        self.components: list[Component] = []
        self.variables: list[Variable] = []
        self.delta_law = ""

    def mean(self, nodes: Floats) -> Floats:
        """The annual rates from the first node up, as [size]. Each is split between the nodes on either side of it."""
        is_counted = self._sizes >= nodes[0] - SAME_SIZE
        rates = self._annual_rates[is_counted]
        position = np.interp(self._sizes[is_counted], nodes, np.arange(len(nodes))).round(9)
        node_below = position.astype(np.intp)
        node_above = node_below + 1
        # A size at the last node gives nothing to the spare one above it, which is then dropped.
        to_below = np.bincount(node_below, rates * (node_above - position), len(nodes) + 1)
        to_above = np.bincount(node_above, rates * (position - node_below), len(nodes) + 1)
        return (to_below + to_above)[:-1].astype(float)

    def rates(self, branches: Branches, nodes: Floats) -> Floats:
        """The annual rates as [1, size], since they are the same in every branch."""
        return self.mean(nodes)[None]
