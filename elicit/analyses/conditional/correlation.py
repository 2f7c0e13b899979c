"""The correlation between the residuals of ln spectral acceleration at two periods.

Baker and Jayaram (2008), Correlation of spectral acceleration values from NGA ground motion models, Earthquake
Spectra 24(1), 299–317. It was fitted to horizontal motion at 5 % damping, from shallow earthquakes in active crust.
"""

import math
from collections.abc import Iterable

from elicit.hazard.ground_motion.period_weights import PGA_PERIOD_S
from elicit.hazard.measures import Measure

SHORTEST_PERIOD_S, LONGEST_PERIOD_S = 0.01, 10.0


def correlation(first_period_s: float, second_period_s: float) -> float:
    """ρ between two periods in seconds. Raises ValueError beyond 0.01 to 10 s.

    >>> round(correlation(1.0, 0.2), 4)
    0.4444
    """
    t_min, t_max = sorted((first_period_s, second_period_s))
    if t_min < SHORTEST_PERIOD_S or t_max > LONGEST_PERIOD_S:
        raise ValueError(f"The correlation holds from {SHORTEST_PERIOD_S:g} to {LONGEST_PERIOD_S:g} s.")
    if t_min == t_max:
        return 1.0
    c1 = 1 - math.cos(math.pi / 2 - 0.366 * math.log(t_max / max(t_min, 0.109)))
    if t_min > 0.109:
        return c1
    c2 = 1.0  # it counts only below 0.2 s
    if t_max < 0.2:
        c2 -= 0.105 * (1 - 1 / (1 + math.exp(100 * t_max - 5))) * (t_max - t_min) / (t_max - 0.0099)
    if t_max < 0.109:
        return c2
    c4 = c1 + 0.5 * (math.sqrt(c1) - c1) * (1 + math.cos(math.pi * t_min / 0.109))
    return min(c2, c4)


def is_response(measure: Measure) -> bool:
    """Whether a measure belongs to the response spectrum at 5 % damping."""
    return measure.kind in ("PGA", "SA", "PSV") and not measure.has_other_damping


def correlation_period_s(measure: Measure) -> float:
    """The period at which a measure of the response spectrum is correlated. PGA stands at 0.01 s."""
    return PGA_PERIOD_S if measure.kind == "PGA" else measure.period_s


def has_correlation(measure: Measure) -> bool:
    """Whether the model holds for a measure."""
    return is_response(measure) and SHORTEST_PERIOD_S <= correlation_period_s(measure) <= LONGEST_PERIOD_S


def correlated_measures(measures: Iterable[Measure]) -> list[Measure]:
    """Those that have a place in a conditional spectrum, in their order."""
    return [measure for measure in measures if has_correlation(measure)]
