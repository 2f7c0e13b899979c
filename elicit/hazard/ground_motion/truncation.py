"""The chance of exceedance under a normal residual that is cut off."""

import math
from functools import lru_cache

import numpy as np

from elicit.arrays import Floats

STEPS_PER_SIGMA = 512
FEWEST_STEPS = 64
LOWEST, HIGHEST = -37.0, 8.5  # in sigmas; beyond these Φ is 0 or 1 in double precision
WORTH_PICKING = 0.6  # if at most this share of the values lies between the cuts, only those are looked up
VALUES_AT_ONCE = 20_000  # so that the work stays in the processor's cache


def truncated_normal(x: Floats, truncation_sigmas: float, upper_only: bool) -> Floats:
    """Overwrites x = (median − level) / σ with (Φ(x) − Φ(−t)) / (Φ(t) − Φ(−t)), held within 0 and 1.

    It is read from a table of cubics, which is quicker than Φ itself, and within 1e-12 of it for t from 0.01 up.

    Parameters
    ----------
    x
        A contiguous array of any shape.
    truncation_sigmas
        t, above 0.
    upper_only
        Whether the scatter is cut off above the median only. Φ(t) is then 1.

    Examples
    --------
    >>> truncated_normal(np.array([-3.0, -1.0, 0.0, 2.5]), 2.0, upper_only=False).round(6).tolist()
    [0.0, 0.142384, 0.5, 1.0]
    """
    t = max(truncation_sigmas, 1e-8)  # below this Φ(t) − Φ(−t) has no digits left
    first, last = max(-t, LOWEST), HIGHEST if upper_only else min(t, HIGHEST)
    values = x.reshape(-1)
    for start in range(0, len(values), VALUES_AT_ONCE):
        part = values[start : start + VALUES_AT_ONCE]
        is_above = part >= last
        is_between = ~(is_above | (part <= first))  # with any NaN
        if np.count_nonzero(is_between) > WORTH_PICKING * len(part):
            part[:] = _from_table(part, first, last)
        else:
            chances = _from_table(part[is_between], first, last)
            part[:] = is_above
            part[is_between] = chances
    return values.reshape(x.shape)


def _from_table(x: Floats, first: float, last: float) -> Floats:
    """The chances for a normal law that is cut off at these two values of x, which is used up."""
    highest_power, *lower_powers = _cubics(first, last)
    step_count = len(highest_power) - 1
    x -= first
    x *= step_count / (last - first)
    x.clip(0, step_count, out=x)
    with np.errstate(invalid="ignore"):  # NaN takes any step, and stays NaN
        step = x.astype(np.intp)
    within_step = np.subtract(x, step, out=x)
    chances = highest_power.take(step, mode="clip")
    for coefficients in lower_powers:
        chances *= within_step
        chances += coefficients.take(step, mode="clip")
    return chances


@lru_cache(maxsize=32)
def _cubics(first: float, last: float) -> tuple[Floats, ...]:
    """Hermite's cubic in each step, and then the constant 1: their coefficients, from the highest power down."""
    step_count = max(math.ceil((last - first) * STEPS_PER_SIGMA), FEWEST_STEPS)
    x, step = np.linspace(first, last, step_count + 1, retstep=True)
    phi = np.array([math.erfc(-point / math.sqrt(2)) / 2 for point in x.tolist()])
    within = phi[-1] - phi[0]
    chances = (phi - phi[0]) / within
    slopes = step * np.exp(-(x**2) / 2) / math.sqrt(math.tau) / within
    rises = np.diff(chances)
    cube = slopes[:-1] + slopes[1:] - 2 * rises
    square = rises - slopes[:-1] - cube
    return np.append(cube, 0), np.append(square, 0), np.append(slopes[:-1], 0), chances
