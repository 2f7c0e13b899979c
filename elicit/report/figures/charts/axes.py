"""Linear and logarithmic axes with round limits and ticks."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from elicit.arrays import Floats
from elicit.report.formatting import plain, power_of_ten

MOST_LABELS = 7
FEWEST_DECADES = 0.72  # a little over a factor of 5
FAR_OUTSIDE = 20  # axis lengths: where zero lies on a logarithmic axis
NEAR_ZERO = 1e-300


@dataclass(frozen=True)
class Axis:
    """An axis from `low` to `high`. `ticks` pairs values with labels, and a tick with an empty label is a minor one."""

    title: str
    low: float
    high: float
    ticks: tuple[tuple[float, str], ...] = ()
    logarithmic: bool = False

    def fraction(self, values: ArrayLike) -> Floats:
        """Gives positions along the axis, 0 at its low end and 1 at its high end. NaN stays NaN."""
        positions = np.asarray(values, dtype=float)
        low, high = self.low, self.high
        if self.logarithmic:
            positions = np.log(np.maximum(positions, NEAR_ZERO))
            low, high = math.log(low), math.log(high)
        return np.minimum(np.maximum((positions - low) / (high - low), -FAR_OUTSIDE), FAR_OUTSIDE)  # quicker than clip


def round_values(low: float, high: float, most: int = MOST_LABELS) -> list[float]:
    """Gives at most `most` values within a range, in steps of 1, 2 or 5 times a power of ten.

    >>> round_values(0, 1)
    [0.0, 0.2, 0.4, 0.6, 0.8, 1.0]
    """
    least_step = (high - low) / (most - 1)
    decade = 10.0 ** math.floor(math.log10(least_step))
    step = next(decade * factor for factor in (1, 2, 5, 10) if decade * factor >= least_step * (1 - 1e-9))
    first_multiple = math.ceil(low / step - 1e-9)
    last_multiple = math.floor(high / step + 1e-9)
    return [float(f"{multiple * step:.12g}") for multiple in range(first_multiple, last_multiple + 1)]


def linear_axis(title: str, values: ArrayLike) -> Axis:
    """Gives a linear axis that holds every finite value, with a margin."""
    finite = np.asarray(values, dtype=float)
    finite = finite[np.isfinite(finite)]
    low, high = (float(finite.min()), float(finite.max())) if finite.size else (0.0, 1.0)
    do_values_differ = high - low > 1e-9 * abs(high)
    margin = 0.06 * (high - low) if do_values_differ else 0.5
    low, high = low - margin, high + margin
    return Axis(title, low, high, tuple((value, plain(value)) for value in round_values(low, high)))


def log_axis(title: str, values: ArrayLike, margin: float = 0.06) -> Axis:
    """Gives a logarithmic axis that holds every positive value, and spans a factor of 5 or more.

    `margin` is added at each end, as a share of the values' span.

    >>> [label for _, label in log_axis("", [0.02, 1]).ticks if label]
    ['0.02', '0.05', '0.1', '0.2', '0.5', '1']
    """
    positive = np.asarray(values, dtype=float)
    positive = positive[np.isfinite(positive) & (positive > 0)]
    log10_low, log10_high = (math.log10(positive.min()), math.log10(positive.max())) if positive.size else (-2.0, 0.0)
    decades = log10_high - log10_low
    padding = max(margin * decades, (FEWEST_DECADES - decades) / 2)
    log10_low, log10_high = log10_low - padding, log10_high + padding
    return Axis(title, 10**log10_low, 10**log10_high, _log_ticks(log10_low, log10_high), logarithmic=True)


@lru_cache(maxsize=256)
def _log_ticks(log10_low: float, log10_high: float) -> tuple[tuple[float, str], ...]:
    """Gives the ticks and their labels. The more decades there are, the fewer digits of each get either."""
    decades = log10_high - log10_low
    ticked_digits = range(1, 10) if decades <= 4.5 else (1,)
    labelled_digits = (1, 2, 5) if decades <= 2.4 else (1,)
    decades_per_label = math.ceil(decades / (MOST_LABELS + 1))
    as_powers = log10_low < -3.999 or log10_high > 5.999
    ticks = []
    for power in range(math.floor(log10_low), math.floor(log10_high + 1e-9) + 1):
        for digit in ticked_digits:
            if not log10_low - 1e-9 <= power + math.log10(digit) <= log10_high + 1e-9:
                continue
            value = float(f"{digit}e{power}")
            if digit not in labelled_digits or power % decades_per_label != 0:
                label = ""
            elif not as_powers:
                label = plain(value)
            elif digit == 1:
                label = power_of_ten(power)
            else:
                label = f"{digit}×{power_of_ten(power)}"
            ticks.append((value, label))
    return tuple(ticks)
