"""Linear and logarithmic axes with round limits and ticks."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from elicit.arrays import Floats
from elicit.report.formatting import plain, power_of_ten

MOST_LABELS = 7
FAR_OUTSIDE = 20  # axis lengths: where zero lies on a logarithmic axis


@dataclass(frozen=True)
class Axis:
    """`ticks` pairs values with their labels. A tick with an empty label is a minor one."""

    title: str
    low: float
    high: float
    ticks: tuple[tuple[float, str], ...] = ()
    logarithmic: bool = False

    def fraction(self, values: ArrayLike) -> Floats:
        """Positions along the axis, 0 at its low end and 1 at its high end. NaN stays NaN."""
        at, low, high = np.asarray(values, dtype=float), self.low, self.high
        if self.logarithmic:
            with np.errstate(divide="ignore"):
                at, low, high = np.log(np.maximum(at, 0)), math.log(low), math.log(high)
        return np.clip((at - low) / (high - low), -FAR_OUTSIDE, FAR_OUTSIDE)


def round_values(low: float, high: float, most: int = MOST_LABELS) -> list[float]:
    """At most `most` multiples of 1, 2 or 5 times a power of ten.

    >>> round_values(0, 1)
    [0.0, 0.2, 0.4, 0.6, 0.8, 1.0]
    """
    least = (high - low) / (most - 1)
    decade = 10.0 ** math.floor(math.log10(least))
    step = next(decade * factor for factor in (1, 2, 5, 10) if decade * factor >= least * (1 - 1e-9))
    return [float(f"{n * step:.12g}") for n in range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)]


def linear_axis(title: str, values: ArrayLike) -> Axis:
    """An axis that holds every finite value, with a margin."""
    finite = np.asarray(values, dtype=float)
    finite = finite[np.isfinite(finite)]
    low, high = (float(finite.min()), float(finite.max())) if finite.size else (0.0, 1.0)
    margin = 0.06 * (high - low) if high - low > 1e-9 * abs(high) else 0.5
    low, high = low - margin, high + margin
    return Axis(title, low, high, tuple((value, plain(value)) for value in round_values(low, high)))


def log_axis(title: str, values: ArrayLike, margin: float = 0.06) -> Axis:
    """An axis that holds every positive value, with a margin as a share of its length, and spans a factor of 5 or more.

    >>> [label for _, label in log_axis("", [0.02, 1]).ticks if label]
    ['0.02', '0.05', '0.1', '0.2', '0.5', '1']
    """
    positive = np.asarray(values, dtype=float)
    positive = positive[np.isfinite(positive) & (positive > 0)]
    first, last = (math.log10(positive.min()), math.log10(positive.max())) if positive.size else (-2.0, 0.0)
    pad = max(margin * (last - first), (0.72 - (last - first)) / 2)
    return Axis(title, 10 ** (first - pad), 10 ** (last + pad), _log_ticks(first - pad, last + pad), logarithmic=True)


def _log_ticks(first: float, last: float) -> tuple[tuple[float, str], ...]:
    span = last - first
    labelled = (1, 2, 5) if span <= 2.4 else (1,)
    stride = math.ceil(span / (MOST_LABELS + 1))
    as_powers = first < -3.999 or last > 5.999
    ticks = []
    for power in range(math.floor(first), math.floor(last + 1e-9) + 1):
        for digit in range(1, 10) if span <= 4.5 else (1,):
            value = float(f"{digit}e{power}")
            if first - 1e-9 <= power + math.log10(digit) <= last + 1e-9:
                label = (f"{digit}×" if digit > 1 else "") + power_of_ten(power) if as_powers else plain(value)
                ticks.append((value, label if digit in labelled and power % stride == 0 else ""))
    return tuple(ticks)
