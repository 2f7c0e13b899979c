"""Named families fitted to fractiles by least squares in probability, the criterion of SHELF, or to two moments."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from scipy.special import ndtri

from elicit.arrays import Floats
from elicit.uncertainty.distributions import Beta, Distribution, Exponentiated, Gamma, normal

FAMILIES = ("normal", "lognormal", "gamma", "beta")


def from_moments(family: str, mean: float, sd: float, lower: float = 0.0, upper: float = math.inf) -> Distribution:
    """The member with this mean and standard deviation. Lognormal and gamma start at `lower`; beta spans both."""
    if family == "normal":
        return normal(mean, sd)
    excess = mean - lower
    if family == "lognormal":
        variance = math.log1p((sd / excess) ** 2)
        return Exponentiated(normal(math.log(excess) - variance / 2, math.sqrt(variance)), lower)
    if family == "gamma":
        return Gamma((excess / sd) ** 2, excess / sd**2, lower)
    share = excess / (upper - lower)
    concentration = excess * (upper - mean) / sd**2 - 1
    return Beta(share * concentration, (1 - share) * concentration, lower, upper)


def from_fractiles(family: str, fractiles: Sequence[tuple[float, float]], lower: float, upper: float) -> Distribution:
    """The member that minimises Σ (F(value) − probability)². Normal ignores the limits; only beta reads `upper`."""
    from scipy.optimize import least_squares

    probabilities, values = np.array(fractiles).T
    if family == "normal":
        axis = (values - values[0]) / (values[-1] - values[0])
    else:
        axis = np.log((values - lower) / (upper - values if family == "beta" else 1.0))

    def member(parameters: Floats) -> Distribution:
        centre, spread = float(np.clip(parameters[0], -200, 200)), math.exp(np.clip(parameters[1], -25, 10))
        if family == "normal":
            width = float(values[-1] - values[0])
            return normal(float(values[0]) + centre * width, spread * width)
        if family == "lognormal":
            return Exponentiated(normal(centre, spread), lower)
        if family == "gamma":
            return Gamma(spread**-2, spread**-2 * math.exp(-centre), lower)
        return Beta((1 + math.exp(centre)) / spread**2, (1 + math.exp(-centre)) / spread**2, lower, upper)

    # The criterion has a local minimum for each tail that it can abandon, so start from each segment in turn.
    scores, fits = ndtri(probabilities), []
    for first, last in {(0, len(values) - 1), *pairwise(range(len(values)))}:
        if (slope := (axis[last] - axis[first]) / (scores[last] - scores[first])) > 0:
            start = (axis[first] - slope * scores[first], math.log(slope))
            fits.append(least_squares(lambda x: member(x).cdf(values) - probabilities, start, method="lm", ftol=1e-12))
    return member(min(fits, key=lambda fit: fit.cost).x)
