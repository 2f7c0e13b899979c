"""What a zone's record says of its maximum magnitude: the Bayesian distribution, and Kijko's estimate."""

import math
from dataclasses import dataclass

import numpy as np

from elicit.arrays import Floats
from elicit.catalog.completeness import band_of
from elicit.catalog.record import ZoneRecord

# The mean and standard deviation of Mw in stable continental regions, and the limits of the distribution. They are
# attributed to NUREG-2115 from memory, and have not been checked against it. Whatever shows a result must say so.
PRIORS = {
    "Crust extended in the Mesozoic or later": (7.35, 0.75),
    "Other stable crust": (6.70, 0.61),
    "All stable crust": (7.20, 0.64),
}
LOWEST_MAXIMUM, HIGHEST_MAXIMUM = 5.5, 8.25
HIGHEST_SOLUTION = 10.0  # of Kijko's equation, whose root runs off to infinity as m_obs rises
B_WITHOUT_FIT = 1.0
GRID_POINTS = 4001


@dataclass(frozen=True)
class MagnitudeSample:
    """`n` earthquakes of `m_min` or more, whose largest is `m_obs`. `b_sd` is 0 for a b-value taken as exact."""

    n: float
    m_min: float
    m_obs: float
    b: float
    b_sd: float = 0.0


@dataclass(frozen=True, eq=False)
class MaximumDistribution:
    """A distribution of the maximum, as the chance that it lies in each of many narrow bins of magnitude."""

    edges: Floats  # [bin + 1]
    chances: Floats  # [bin]

    @property
    def mean(self) -> float:
        return float(self.chances @ _middles(self.edges))

    @property
    def sd(self) -> float:
        return math.sqrt(self.chances @ (_middles(self.edges) - self.mean) ** 2)

    def fractiles(self, probabilities: Floats) -> Floats:
        return np.interp(probabilities, np.append(0.0, self.chances.cumsum()), self.edges)


def _middles(edges: Floats) -> Floats:
    return (edges[:-1] + edges[1:]) / 2


def magnitude_sample(zone_record: ZoneRecord) -> tuple[MagnitudeSample, float] | None:
    """A zone's record as one complete sample, and the years that the sample stands for.

    Small earthquakes are complete for a shorter time than large ones, and it is the lack of large ones that bounds the
    maximum. So n is the zone's rate times the complete years at the size of its largest earthquake.

    Returns None if no earthquake lies in a complete period.
    """
    counts, largest = zone_record.counts, zone_record.largest
    if largest is None or not counts.events.any():
        return None
    m_min = float(counts.low[0])
    m_obs = float(largest["size_in_scale"])
    fit = zone_record.fit()
    b, b_sd = (fit.b, fit.b_sd) if fit else (B_WITHOUT_FIT, 0.0)
    band = band_of(np.append(counts.low, counts.high[-1]), np.array([m_obs]))[0]
    years = float(counts.years[max(band, 0)])
    n = zone_record.rate_above(m_min, b).rate * years
    return MagnitudeSample(n, m_min, max(m_obs, m_min), b, b_sd), years


def bayesian_maximum(sample: MagnitudeSample, prior_mean: float, prior_sd: float) -> MaximumDistribution | None:
    """The distribution of the maximum u, from a normal prior and the sample (Johnston and others 1994).

    p(u) ∝ φ((u − prior_mean) / prior_sd) · G(u)^−n, with G(u) = 1 − exp(−β (u − m_min)). The b-value is taken as exact.

    Returns None if the largest earthquake leaves no room below the upper limit.
    """
    lowest = max(sample.m_obs, LOWEST_MAXIMUM)
    if lowest >= HIGHEST_MAXIMUM:
        return None
    # The bins are narrowest at the lower limit, where a large n piles up the density.
    edges = lowest + (HIGHEST_MAXIMUM - lowest) * np.linspace(0, 1, GRID_POINTS) ** 2
    u = _middles(edges)
    beta = sample.b * math.log(10)
    ln_prior = -(((u - prior_mean) / prior_sd) ** 2) / 2
    ln_likelihood = -sample.n * np.log(-np.expm1(-beta * (u - sample.m_min)))
    ln_density = ln_prior + ln_likelihood
    chances = np.exp(ln_density - ln_density.max()) * np.diff(edges)
    return MaximumDistribution(edges, chances / chances.sum())


def kijko_maximum(sample: MagnitudeSample, m_obs_sd: float) -> tuple[float, float] | None:
    """Kijko's (2004) estimate u of the maximum, and its standard deviation.

    u = m_obs + ∫ (G(m) / G(u))^n dm from m_min to u, where G is the distribution of magnitude with no maximum.

    Returns None if no u up to magnitude 10 solves that: m_obs is then about as large as the largest of n earthquakes
    is expected to be with no maximum at all, or larger.
    """
    from scipy.optimize import brentq

    def misfit(u: float) -> float:
        if u <= sample.m_min:
            return 0.0
        # The bins are narrowest just below u, where the integrand rises to 1.
        edges = u - (u - sample.m_min) * np.linspace(1, 0, GRID_POINTS) ** 2
        share_below = _unbounded_cdf(sample, _middles(edges)) / _unbounded_cdf(sample, np.array(u))
        return u - sample.m_obs - float(share_below**sample.n @ np.diff(edges))

    if sample.m_obs >= HIGHEST_SOLUTION or misfit(HIGHEST_SOLUTION) <= 0:
        return None
    u = float(brentq(misfit, sample.m_obs, HIGHEST_SOLUTION))
    return u, math.hypot(m_obs_sd, u - sample.m_obs)


def _unbounded_cdf(sample: MagnitudeSample, m: Floats) -> Floats:
    """G(m): exponential, or compounded with a gamma distribution of β where the b-value is uncertain."""
    beta = sample.b * math.log(10)
    if not sample.b_sd:
        return -np.expm1(-beta * (m - sample.m_min))
    q = (sample.b / sample.b_sd) ** 2
    p = q / beta
    return -np.expm1(-q * np.log1p((m - sample.m_min) / p))
