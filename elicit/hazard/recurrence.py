"""How earthquakes are distributed in size.

Parameters are columns, with one row for each branch of a logic tree, and sizes run along a row.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from elicit.arrays import Floats
from elicit.special_functions import ndtr

LN10 = math.log(10)
SAME_SIZE = 1e-9
RIGIDITY_GPA = 30.0
MOMENT_CONSTANT = 16.05  # c in log10 M0 = c + 1.5 Mw, with M0 in dyne cm
DYNE_CM_PER_GPA_KM2_MM = 1e19


def magnitude_unit(scale: str) -> float:
    """One unit of magnitude in a scale's sizes. About two degrees of intensity go to it."""
    return 2.0 if scale == "MMI" else 1.0


def size_nodes(minimum: float, top: float, step: float) -> Floats:
    """The sizes at which ground motion is tabulated: two or more, a step apart from `minimum` to at least `top`."""
    steps = max(math.ceil((top - minimum) / step - 1e-9), 1)
    sizes: Floats = minimum + step * np.arange(steps + 1, dtype=np.float64)
    return sizes.round(9)


class SizeDistribution(ABC):
    """Numbers of earthquakes by size, up to a factor that the zone's activity sets."""

    @abstractmethod
    def above(self, size: Floats | float) -> Floats:
        """The number of earthquakes of at least this size, N(≥m), as [branch, size]."""

    @abstractmethod
    def excess(self, size: Floats) -> Floats:
        """The integral of `above` from each size upwards, as [branch, size]."""

    @abstractmethod
    def pieces(self) -> list[tuple[Floats, Floats]]:
        """A quadrature over all sizes from 0 up: Σ number · f(size) sums any smooth f over the earthquakes.

        Returns
        -------
        list of (sizes, numbers), each [branch, node]
            A pair for each smooth piece of the distribution.
        """

    def moment_dyne_cm(self, to_mw: Callable[[Floats], Floats], constant: float) -> Floats:
        """The seismic moment of all the earthquakes, with log10 M0 = constant + 1.5 Mw.

        Parameters
        ----------
        to_mw
            Converts sizes to Mw.
        constant
            For M0 in dyne·cm.

        Returns
        -------
        [branch]
        """
        moments_by_piece = []
        for sizes, numbers in self.pieces():
            m0_dyne_cm = 10 ** (constant + 1.5 * to_mw(sizes))
            moments_by_piece.append(np.sum(numbers * m0_dyne_cm, axis=1))
        return np.sum(moments_by_piece, axis=0)

    def at_nodes(self, nodes: Floats) -> Floats:
        """The earthquakes from the first node up, each split between the nodes on either side of it.

        Their number and mean size are kept exactly, and the result changes smoothly with the maximum.

        Parameters
        ----------
        nodes : [size]
            Rising sizes.

        Returns
        -------
        numbers : [branch, size]
        """
        mean_above_between_nodes = -np.diff(self.excess(nodes)) / np.diff(nodes)
        numbers = -np.diff(mean_above_between_nodes, prepend=self.above(nodes[0]), append=0.0)
        return np.maximum(numbers, 0)


@dataclass(frozen=True)
class Exponential(SizeDistribution):
    """Gutenberg–Richter, truncated: N(≥m) = 10^(−b·m) − 10^(−b·maximum).

    >>> Exponential(b=np.array([[1.0]]), maximum=np.array([[2.0]])).above(np.array([0.0, 1.0, 3.0])).round(9)
    array([[0.99, 0.09, 0.  ]])
    """

    b: Floats
    maximum: Floats

    def _scaled_gap(self, size: Floats | float) -> Floats:
        """β·(maximum − size), with β = b·ln 10. It is 0 above the maximum."""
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
    density that the exponential has a whole unit lower. `unit` is one unit of magnitude in the sizes' scale, and
    `gain` multiplies the characteristic earthquakes alone.
    """

    b: Floats
    maximum: Floats
    unit: float = 1.0
    gain: Floats | float = 1.0

    @property
    def start(self) -> Floats:
        """The smallest characteristic earthquake."""
        return self.maximum - self.unit / 2

    @property
    def _density(self) -> Floats:
        """The number of characteristic earthquakes for each unit of size."""
        return self.gain * LN10 * self.b * 10 ** (-self.b * (self.start - self.unit))

    def above(self, size: Floats | float) -> Floats:
        return Exponential(self.b, self.start).above(size) + self._density * self._level_width_above(size)

    def _level_width_above(self, size: Floats | float) -> Floats:
        """The width of the characteristic range that lies above this size."""
        return np.clip(self.maximum - size, 0, self.unit / 2)

    def excess(self, size: Floats) -> Floats:
        width = self._level_width_above(size)
        mean_excess = self.maximum - size - width / 2
        return Exponential(self.b, self.start).excess(size) + self._density * width * mean_excess

    def pieces(self) -> list[tuple[Floats, Floats]]:
        sizes, widths = _gauss(self.start, self.maximum)
        return [*Exponential(self.b, self.start).pieces(), (sizes, widths * self._density)]


@dataclass(frozen=True)
class TruncatedNormal(SizeDistribution):
    """Sizes that are normally distributed, with none above the maximum."""

    mean: Floats
    sd: Floats
    maximum: Floats

    @property
    def _centre(self) -> Floats:
        """The mean, held within 25 sd above the maximum. Beyond, the rest would underflow, and lies at the maximum."""
        return np.minimum(self.mean, self.maximum + 25 * self.sd)

    def _scores(self, size: Floats | float) -> tuple[Floats, Floats]:
        """The normal scores of the size, held at the maximum, and of the maximum."""
        z = (np.minimum(size, self.maximum) - self._centre) / self.sd
        z_max = (self.maximum - self._centre) / self.sd
        return z, z_max

    def above(self, size: Floats | float) -> Floats:
        z, z_max = self._scores(size)
        # Φ(z_max) − Φ(z), taken in the tail that keeps its digits.
        return np.where(z_max < 0, ndtr(z_max) - ndtr(z), ndtr(-z) - ndtr(-z_max))

    def excess(self, size: Floats) -> Floats:
        z, z_max = self._scores(size)
        return self.sd * (_normal_density(z) - _normal_density(z_max) - z * self.above(size))

    def pieces(self) -> list[tuple[Floats, Floats]]:
        _, z_max = self._scores(0.0)
        z_high = np.minimum(z_max, 8)
        z_low = -np.hypot(np.minimum(z_high, 0), 6)  # where the density is e⁻¹⁸ of its greatest
        z, widths = _gauss(z_low, z_high)
        return [(self._centre + self.sd * z, widths * _normal_density(z))]


@dataclass(frozen=True)
class DiscreteSizes(SizeDistribution):
    """Earthquakes of exact sizes: a single one, or the centres of bins. Both arrays are [branch, size]."""

    sizes: Floats
    numbers: Floats

    @classmethod
    def binned(cls, unbounded: SizeDistribution, edges: Floats, maximum: Floats) -> "DiscreteSizes":
        """Each bin's earthquakes at its centre, in full if the maximum reaches that (Lee and Trifunac 1985)."""
        centres = (edges[None, :-1] + edges[1:]) / 2
        numbers = -np.diff(unbounded.above(edges))
        return cls(centres, np.where(centres <= maximum + SAME_SIZE, numbers, 0.0))

    def above(self, size: Floats | float) -> Floats:
        is_counted = self.sizes >= size - SAME_SIZE
        return np.sum(np.where(is_counted, self.numbers, 0.0), axis=1, keepdims=True)

    def excess(self, size: Floats) -> Floats:
        total: Floats = np.zeros(1)
        for exact_size, number in zip(self.sizes.T[..., None], self.numbers.T[..., None], strict=True):
            counted_number = np.where(exact_size >= size[0] - SAME_SIZE, number, 0.0)
            total = total + counted_number * np.maximum(exact_size - size, 0)
        return total

    def pieces(self) -> list[tuple[Floats, Floats]]:
        return [(self.sizes, self.numbers)]


def _gauss(low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """The nodes and weights of a 32-point Gauss–Legendre rule from low to high, each as [branch, node]."""
    nodes, weights = np.polynomial.legendre.leggauss(32)
    return low + (high - low) * (nodes + 1) / 2, (high - low) * weights / 2


def _normal_density(z: Floats) -> Floats:
    return np.exp(-(z**2) / 2) / math.sqrt(2 * math.pi)


def count_factor(law: str, delta: Floats) -> Floats:
    """The factor by which an uncertain log10 of a count raises its mean (Lee and Trifunac 1985).

    It is the mean of 10^x, for x "uniform" or "triangular" over ± delta, or "normal" with that standard deviation.

    >>> count_factor("triangular", np.array([0.0, 0.6])).round(4)
    array([1.    , 1.1695])
    """
    spread = np.maximum(LN10 * np.abs(delta), 1e-9)
    if law == "normal":
        return np.exp(spread**2 / 2)
    if law == "uniform":
        return np.sinh(spread) / spread
    return (np.sinh(spread / 2) / (spread / 2)) ** 2
