"""Risk-targeted ground motion (ASCE 7, chapter 21; Luco and others 2007).

A building's capacity is lognormal with the log deviation β, and it has a stated chance of collapse at the design level
g. Its annual rate of collapse is ∫ φ(e) H(g exp(β (z + e))) de, where Φ(−z) is that chance.
"""

import math

import numpy as np

from elicit.analyses.design import unchecked
from elicit.analyses.design.mean_curve import MeanCurve
from elicit.arrays import Floats
from elicit.special_functions import ndtr, ndtri

COLLAPSE_RATE = -math.log1p(-unchecked.COLLAPSE_RISK) / unchecked.RISK_YEARS
UNIFORM_HAZARD_RATE = -math.log1p(-unchecked.UNIFORM_HAZARD_CHANCE) / unchecked.RISK_YEARS
TOLERANCE = 2e-5  # the share of the rate of collapse that one step of the curve may leave in doubt
WIDEST_STEP, NARROWEST_STEP = 0.3, 1e-5  # in ln(level)
PARTS_OF_STEP = 64  # in the quadrature
LEAST_RATE = 1e-30  # stands for 0, which has no logarithm


def risk_targeted_level(curve: MeanCurve, beta: float) -> float:
    """The design level g, in the measure's unit, or NaN if all the earthquakes together are rarer than the target.

    H is taken as straight in logarithms between levels. Steps are halved for as long as that leaves the integral in
    doubt, so the cliff of a truncated or median-only curve is found too.
    """
    axis = curve.axis
    ln_rates = _ln(curve.rates(axis))
    misfits = np.ones(len(axis) - 1)  # the relative error that H may have in each step
    while True:
        ln_capacity = _median_capacity(axis, ln_rates, beta)
        if math.isnan(ln_capacity):
            return math.nan
        chances_in_steps = np.diff(ndtr((axis - ln_capacity) / beta))
        doubts = chances_in_steps * np.exp(ln_rates[:-1]) * misfits / COLLAPSE_RATE
        widths = np.diff(axis)
        steps = np.flatnonzero((doubts > TOLERANCE) & (widths > NARROWEST_STEP))
        if not len(steps):
            return math.exp(ln_capacity + beta * ndtri(unchecked.COLLAPSE_CHANCE))

        middles = axis[steps] + widths[steps] / 2
        ln_middle_rates = _ln(curve.rates(middles))
        bends = np.abs(ln_middle_rates - (ln_rates[steps] + ln_rates[steps + 1]) / 2)
        misfits[steps] = np.where(widths[steps] > WIDEST_STEP, 1.0, np.minimum(bends / 2, 1.0))
        misfits = np.insert(misfits, steps, misfits[steps])
        axis = np.insert(axis, steps + 1, middles)
        ln_rates = np.insert(ln_rates, steps + 1, ln_middle_rates)


def _ln(rates: Floats) -> Floats:
    return np.log(np.maximum(rates, LEAST_RATE))


def _median_capacity(axis: Floats, ln_rates: Floats, beta: float) -> float:
    """ln of the median capacity that has the target rate of collapse, or NaN if none has."""
    from scipy.optimize import brentq

    part_count = PARTS_OF_STEP * (len(axis) - 1)
    edges = np.interp(np.arange(part_count + 1) / PARTS_OF_STEP, np.arange(len(axis)), axis)
    rates = np.exp(np.interp((edges[:-1] + edges[1:]) / 2, axis, ln_rates))

    def excess_rate(ln_capacity: float) -> float:
        chances_in_parts = np.diff(ndtr((edges - ln_capacity) / beta))
        return float(chances_in_parts @ rates) - COLLAPSE_RATE

    lowest, highest = axis[0] + 8 * beta, axis[-1]
    return brentq(excess_rate, lowest, highest) if excess_rate(lowest) > 0 else math.nan


def direction_factor(period_s: float, edition: str) -> float:
    """The motion in the strongest direction over the geometric mean, by an edition of ASCE 7.

    >>> [round(direction_factor(period_s, "7-16"), 3) for period_s in (0, 0.6, 3, 10)]
    [1.1, 1.2, 1.4, 1.5]
    """
    return float(np.interp(period_s, *unchecked.DIRECTION_FACTORS[edition]))
