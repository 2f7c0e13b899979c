"""Named families fitted to fractiles by least squares in probability, the criterion of SHELF, or to two moments."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from elicit.arrays import Floats
from elicit.special_functions import ndtri
from elicit.uncertainty.distributions import Beta, Distribution, Exponentiated, Gamma, normal

FAMILIES = ("normal", "lognormal", "gamma", "beta")


def from_moments(family: str, mean: float, sd: float, lower: float = 0.0, upper: float = math.inf) -> Distribution:
    """The member of a family that has this mean and standard deviation.

    Parameters
    ----------
    family
        One of `FAMILIES`.
    mean, sd
        Of the quantity itself, not of its logarithm.
    lower, upper
        Lognormal and gamma start at `lower`, and beta spans both. Normal ignores them.
    """
    if family == "normal":
        return normal(mean, sd)
    excess = mean - lower
    if family == "lognormal":
        log_variance = math.log1p((sd / excess) ** 2)
        log_mean = math.log(excess) - log_variance / 2
        return Exponentiated(normal(log_mean, math.sqrt(log_variance)), lower)
    if family == "gamma":
        return Gamma(shape=(excess / sd) ** 2, rate=excess / sd**2, origin=lower)
    share = excess / (upper - lower)
    concentration = excess * (upper - mean) / sd**2 - 1  # alpha + beta
    return Beta(share * concentration, (1 - share) * concentration, lower, upper)


def from_fractiles(family: str, fractiles: Sequence[tuple[float, float]], lower: float, upper: float) -> Distribution:
    """The member of a family that minimises Σ (F(value) − probability)².

    Parameters
    ----------
    family
        One of `FAMILIES`.
    fractiles
        Two or more (probability, value) pairs, rising.
    lower, upper
        Lognormal and gamma start at `lower`, and beta spans both. Normal ignores them.
    """
    from scipy.optimize import least_squares

    probabilities, values = np.array(fractiles).T

    def member(parameters: Floats) -> Distribution:
        """The member with about this mean and ln(standard deviation) on the scale of `_nearly_normal`."""
        centre = float(np.clip(parameters[0], -200, 200))
        spread = math.exp(np.clip(parameters[1], -25, 10))
        if family == "normal":
            width = float(values[-1] - values[0])
            return normal(float(values[0]) + centre * width, spread * width)
        if family == "lognormal":
            return Exponentiated(normal(centre, spread), lower)
        if family == "gamma":
            return Gamma(spread**-2, spread**-2 * math.exp(-centre), lower)
        return Beta((1 + math.exp(centre)) / spread**2, (1 + math.exp(-centre)) / spread**2, lower, upper)

    def misfits(parameters: Floats) -> Floats:
        return member(parameters).cdf(values) - probabilities

    transformed = _nearly_normal(family, values, lower, upper)
    scores = ndtri(probabilities)
    fits = []
    # The criterion has a local minimum for each tail that it can abandon, so start from each segment in turn.
    for first, last in {(0, len(values) - 1), *pairwise(range(len(values)))}:
        slope = (transformed[last] - transformed[first]) / (scores[last] - scores[first])
        if slope > 0:
            start = (transformed[first] - slope * scores[first], math.log(slope))
            fits.append(least_squares(misfits, start, method="lm", ftol=1e-12))
    best_fit = min(fits, key=lambda fit: fit.cost)
    return member(best_fit.x)


def _nearly_normal(family: str, values: Floats, lower: float, upper: float) -> Floats:
    """The values on a scale where the family is about normal: linear, logit or logarithmic."""
    if family == "normal":
        return (values - values[0]) / (values[-1] - values[0])
    if family == "beta":
        return np.log((values - lower) / (upper - values))
    return np.log(values - lower)
