"""A branch of recurrence that lists its magnitudes and their rates, as those of a job do."""

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.recurrence import SAME_SIZE
from elicit.logic_tree.nodes import Branches, Variable
from elicit.logic_tree.recurrence_components import Component

MOST_EXACT = 120  # more sizes than this are shared among even nodes


class ListedRates:
    def __init__(self, magnitudes: tuple[float, ...], annual_rates: tuple[float, ...]) -> None:
        self._sizes, self._rates = np.array(magnitudes), np.array(annual_rates)
        self.atoms = self._sizes if len(magnitudes) <= MOST_EXACT else None
        self.top = max(magnitudes)
        self.components: list[Component] = []
        self.variables: list[Variable] = []
        self.delta_law = ""

    def mean(self, nodes: Floats) -> Floats:
        """The earthquakes from the first node up, each split between the nodes on either side of it."""
        counted = self._sizes >= nodes[0] - SAME_SIZE
        place = np.interp(self._sizes[counted], nodes, np.arange(len(nodes))).round(9)
        below, rates = place.astype(np.intp), self._rates[counted]
        lower, upper = (
            np.bincount(below + s, rates * part, len(nodes) + 1)
            for s, part in enumerate((below + 1 - place, place - below))
        )
        return (lower + upper)[:-1].astype(float)

    def rates(self, branches: Branches, nodes: Floats) -> Floats:
        return self.mean(nodes)[None]
