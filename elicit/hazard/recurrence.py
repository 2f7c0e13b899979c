"""How earthquakes are distributed in size.

Parameters are columns, with one row for each branch of a logic tree, and sizes run along a row.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from elicit.arrays import Floats

LN10 = math.log(10)
SAME_SIZE = 1e-9


def magnitude_unit(scale: str) -> float:
    """About two degrees of intensity go to one unit of magnitude."""
    return 2.0 if scale == "MMI" else 1.0


def size_nodes(minimum: float, top: float, step: float) -> Floats:
    """The sizes at which ground motion is tabulated."""
    steps = max(math.ceil((top - minimum) / step - 1e-9), 1)
    sizes: Floats = minimum + step * np.arange(steps + 1, dtype=np.float64)
    return sizes.round(9)


class SizeDistribution(ABC):
    """Numbers of earthquakes by size, up to a factor that the zone's activity sets."""

    @abstractmethod
    def above(self, size: Floats | float) -> Floats:
        """The number of at least this size."""

    @abstractmethod
    def excess(self, size: Floats) -> Floats:
        """The integral of `above` from this size upwards."""

    @abstractmethod
    def pieces(self) -> list[tuple[Floats, Floats]]:
        """Sizes from 0 up, and the numbers with them that integrate any smooth function of size."""

    def moment_dyne_cm(self, to_mw: Callable[[Floats], Floats], constant: float) -> Floats:
        """The moment of all the earthquakes, with log10 M0 = constant + 1.5 Mw."""
        return np.sum([np.sum(n * 10 ** (constant + 1.5 * to_mw(m)), axis=1) for m, n in self.pieces()], axis=0)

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

    def pieces(self) -> list[tuple[Floats, Floats]]:
        sizes, widths = _gauss(0 * self.maximum, self.maximum)
        return [(sizes, widths * LN10 * self.b * 10 ** (-self.b * sizes))]


@dataclass(frozen=True)
class Characteristic(SizeDistribution):
    """Youngs and Coppersmith (1985): exponential up to half a unit below the maximum, and level from there on at the
    density that the exponential has a whole unit lower. `unit` is one unit of magnitude in the sizes' scale.
    """

    b: Floats
    maximum: Floats
    unit: float = 1.0

    @property
    def start(self) -> Floats:
        """The smallest characteristic earthquake."""
        return self.maximum - self.unit / 2

    @property
    def _density(self) -> Floats:
        return LN10 * self.b * 10 ** (-self.b * (self.start - self.unit))

    def above(self, size: Floats | float) -> Floats:
        box = np.clip(self.maximum - size, 0, self.unit / 2)
        return Exponential(self.b, self.start).above(size) + self._density * box

    def excess(self, size: Floats) -> Floats:
        box = np.clip(self.maximum - size, 0, self.unit / 2)
        return Exponential(self.b, self.start).excess(size) + self._density * box * (self.maximum - size - box / 2)

    def pieces(self) -> list[tuple[Floats, Floats]]:
        sizes, widths = _gauss(self.start, self.maximum)
        return [*Exponential(self.b, self.start).pieces(), (sizes, widths * self._density)]


@dataclass(frozen=True)
class TruncatedNormal(SizeDistribution):
    mean: Floats
    sd: Floats
    maximum: Floats

    @property
    def _centre(self) -> Floats:
        """Farther above the maximum, what is left would underflow, and lies at the maximum anyway."""
        return np.minimum(self.mean, self.maximum + 25 * self.sd)

    def _scores(self, size: Floats | float) -> tuple[Floats, Floats]:
        return (np.minimum(size, self.maximum) - self._centre) / self.sd, (self.maximum - self._centre) / self.sd

    def above(self, size: Floats | float) -> Floats:
        z, top = self._scores(size)
        return np.where(top < 0, ndtr(top) - ndtr(z), ndtr(-z) - ndtr(-top))  # in the tail that keeps its digits

    def excess(self, size: Floats) -> Floats:
        z, top = self._scores(size)
        return self.sd * (_bell(z) - _bell(top) - z * self.above(size))

    def pieces(self) -> list[tuple[Floats, Floats]]:
        top = np.minimum(self._scores(0.0)[1], 8)
        scores, widths = _gauss(-np.hypot(np.minimum(top, 0), 6), top)
        return [(self._centre + self.sd * scores, widths * _bell(scores))]


@dataclass(frozen=True)
class DiscreteSizes(SizeDistribution):
    """Earthquakes of exact sizes: a single one, or the centres of bins. Both arrays are branch by size."""

    sizes: Floats
    numbers: Floats

    @classmethod
    def binned(cls, unbounded: SizeDistribution, edges: Floats, maximum: Floats) -> "DiscreteSizes":
        """Each bin's earthquakes at its centre, in full if the maximum reaches that (Lee and Trifunac 1985)."""
        centres = (edges[None, :-1] + edges[1:]) / 2
        return cls(centres, -np.diff(unbounded.above(edges)) * (centres <= maximum + SAME_SIZE))

    def above(self, size: Floats | float) -> Floats:
        return np.sum(self.numbers * (self.sizes >= size - SAME_SIZE), axis=1, keepdims=True)

    def excess(self, size: Floats) -> Floats:
        atoms = zip(self.sizes.T[..., None], self.numbers.T[..., None], strict=True)
        return sum(
            (number * np.maximum(atom - size, 0) * (atom >= size[0] - SAME_SIZE) for atom, number in atoms), np.zeros(1)
        )

    def pieces(self) -> list[tuple[Floats, Floats]]:
        return [(self.sizes, self.numbers)]


def _gauss(low: Floats, high: Floats) -> tuple[Floats, Floats]:
    nodes, weights = np.polynomial.legendre.leggauss(32)
    return low + (high - low) * (nodes + 1) / 2, (high - low) * weights / 2


def _bell(z: Floats) -> Floats:
    return np.exp(-(z**2) / 2) / math.sqrt(2 * math.pi)


def count_factor(law: str, delta: Floats) -> Floats:
    """The mean of 10^x, for x uniform or triangular over ± delta, or normal with it (Lee and Trifunac 1985).

    >>> count_factor("triangular", np.array([0.0, 0.6])).round(4)
    array([1.    , 1.1695])
    """
    spread = np.maximum(LN10 * np.abs(delta), 1e-9)
    if law == "normal":
        return np.exp(spread**2 / 2)
    return np.sinh(spread) / spread if law == "uniform" else (np.sinh(spread / 2) / (spread / 2)) ** 2
