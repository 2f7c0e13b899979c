"""How earthquakes are distributed in size.

Parameters are columns, with one row for each branch of a logic tree, and sizes run along a row.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from elicit.arrays import Floats

LN10 = math.log(10)


def size_nodes(scale: str, minimum: float, top: float) -> Floats:
    """The sizes at which ground motion is tabulated. A step of intensity is half as large as one of magnitude."""
    step = 0.1 if scale == "MMI" else 0.05
    return np.round(minimum + step * np.arange(max(math.ceil((top - minimum) / step - 1e-9), 1) + 1), 9)


class SizeDistribution(ABC):
    """Numbers of earthquakes by size, up to a factor that the zone's activity sets."""

    @abstractmethod
    def above(self, size: Floats | float) -> Floats:
        """The number of at least this size."""

    @abstractmethod
    def excess(self, size: Floats) -> Floats:
        """The integral of `above` from this size upwards."""

    def at_nodes(self, nodes: Floats) -> Floats:
        """The earthquakes from the first node up, each split between the nodes on either side of it.

        Their number and mean size are kept exactly, and the result changes smoothly with the maximum.
        """
        cell_means = -np.diff(self.excess(nodes)) / np.diff(nodes)
        return np.maximum(-np.diff(cell_means, prepend=self.above(nodes[0]), append=0.0), 0)


@dataclass(frozen=True)
class Exponential(SizeDistribution):
    """Gutenberg–Richter, truncated: N(≥m) = 10^(−b·m) − 10^(−b·maximum).

    >>> Exponential(b=np.array([[1.0]]), maximum=np.array([[2.0]])).above(np.array([0.0, 1.0, 3.0])).round(9)
    array([[0.99, 0.09, 0.  ]])
    """

    b: Floats
    maximum: Floats

    def _scaled_gap(self, size: Floats | float) -> Floats:
        return LN10 * self.b * np.maximum(self.maximum - size, 0)

    def above(self, size: Floats | float) -> Floats:
        return 10 ** (-self.b * self.maximum) * np.expm1(self._scaled_gap(size))

    def excess(self, size: Floats) -> Floats:
        gap = self._scaled_gap(size)
        return 10 ** (-self.b * self.maximum) / (LN10 * self.b) * (np.expm1(gap) - gap)
