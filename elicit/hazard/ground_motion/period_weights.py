"""A model's weight where it depends on the period."""

import math
from collections.abc import Sequence

import numpy as np

from elicit.hazard.measures import SPECTRAL, Measure

PGA = Measure("PGA")
PGA_PERIOD_S = 0.01


def period_of(measure: Measure) -> float | None:
    """Where a measure stands on the axis of period, in seconds. PGV and intensity have no place on it."""
    if measure == PGA:
        return PGA_PERIOD_S
    return measure.period_s if measure.kind in SPECTRAL else None


def weight_at(stated: Sequence[tuple[Measure, float]], measure: Measure) -> float | None:
    """The weight at a measure, from those stated at some measures. None if they do not settle it.

    It is linear in ln(period) between two stated periods, and level beyond them.

    >>> stated = [(Measure("PGA"), 0.3), (Measure("SA", 1.0), 0.5)]
    >>> [weight_at(stated, Measure.parse(imt)) for imt in ("PGA", "SA(0.1)", "PSV(3)", "PGV")]
    [0.3, 0.4, 0.5, None]
    """
    weights_by_measure = dict(stated)
    if measure in weights_by_measure:
        return weights_by_measure[measure]
    weights_by_period = {other.period_s: weight for other, weight in stated if other.kind in SPECTRAL}
    if PGA in weights_by_measure and min(weights_by_period, default=math.inf) > PGA_PERIOD_S:
        weights_by_period[PGA_PERIOD_S] = weights_by_measure[PGA]
    period_s = period_of(measure)
    if period_s is None or not weights_by_period:
        return None
    periods_s, weights = zip(*sorted(weights_by_period.items()), strict=True)
    return round(float(np.interp(math.log(period_s), np.log(periods_s), weights)), 14)
