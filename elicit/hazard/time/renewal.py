"""The Brownian passage time model of renewal (Matthews, Ellsworth and Reasenberg 2002, BSSA 92, 2233–2250).

Times are in units of the mean interval, x = t / μ, and α is the aperiodicity.
"""

import math
from dataclasses import dataclass

import numpy as np

from elicit.arrays import Floats
from elicit.special_functions import erfcx, ndtr

LONG_OVERDUE = 1000.0  # from this x on, the hazard rate is taken at its limit of 1 / 2α²
SETTLED = 10.0  # from this x after an earthquake, the mean number grows by 1 in each mean interval
COUNT_STEPS = 32


@dataclass(frozen=True)
class Exposure:
    """A window of `years` that opens `start_years` from now, given that the fault is quiet until then."""

    years: float
    start_years: float = 0.0


@dataclass(frozen=True, eq=False)
class Renewal:
    """Earthquakes that recur after a Brownian passage time. Each array is [branch].

    Attributes
    ----------
    long_run_rate
        1 / μ, a year. It may be 0.
    aperiodicity
        The standard deviation of the intervals over their mean.
    elapsed_years
        The time since the last earthquake.
    is_open_interval
        Whether the last one is undated, so that all that is known is that none occurred in `elapsed_years`.
    """

    long_run_rate: Floats
    aperiodicity: Floats
    elapsed_years: Floats
    is_open_interval: bool = False

    def _minus_ln_quiet(self, start_years: float, years: Floats | float) -> Floats:
        """−ln of the chance that no earthquake occurs in a window, as [branch], or [window, branch] for several."""
        ln_quiet = _ln_open_survival if self.is_open_interval else _ln_survival
        x_start = (self.elapsed_years + start_years) * self.long_run_rate
        x_end = x_start + years * self.long_run_rate
        alpha = self.aperiodicity
        ln_at_start = ln_quiet(np.minimum(x_start, LONG_OVERDUE), alpha)
        ln_at_end = ln_quiet(np.minimum(x_end, LONG_OVERDUE), alpha)
        x_overdue = np.maximum(x_end, LONG_OVERDUE) - np.maximum(x_start, LONG_OVERDUE)
        return np.maximum(ln_at_start - ln_at_end, 0) + x_overdue / (2 * alpha**2)

    def equivalent_rate(self, exposure: Exposure) -> Floats:
        """The annual rate of a Poisson process with the same chance of an earthquake in the window, as [branch]."""
        return self._minus_ln_quiet(exposure.start_years, exposure.years) / exposure.years

    def chance(self, exposure: Exposure) -> Floats:
        """The chance of at least one earthquake in the window, as [branch]."""
        return -np.expm1(-self._minus_ln_quiet(exposure.start_years, exposure.years))

    def mean_count(self, exposure: Exposure) -> Floats:
        """The mean number of earthquakes in the window, as [branch]: the first, and those that follow it there."""
        step_edges_years = np.linspace(0, exposure.years, COUNT_STEPS + 1)[:, None]
        chance_by_edge = -np.expm1(-self._minus_ln_quiet(exposure.start_years, step_edges_years))
        chance_first_in_step = np.diff(chance_by_edge, axis=0)
        years_left = exposure.years - (step_edges_years[:-1] + step_edges_years[1:]) / 2
        followers = _mean_followers(years_left * self.long_run_rate, self.aperiodicity)
        return np.sum(chance_first_in_step * (1 + followers), axis=0)


def _scores(x: Floats, alpha: Floats) -> tuple[Floats, Floats]:
    """u₁ = (x − 1) / α√x and u₂ = (x + 1) / α√x, kept finite at x = 0."""
    spread = alpha * np.sqrt(np.maximum(x, 1e-100))
    return (x - 1) / spread, (x + 1) / spread


def _scaled_tail(u: Floats) -> Floats:
    """Q(|u|) · exp(u² / 2), which neither underflows nor overflows."""
    return erfcx(np.abs(u) / math.sqrt(2)) / 2


def _ln_survival(x: Floats, alpha: Floats) -> Floats:
    """ln S, with S = A − B the chance that an interval is longer than x. A = Q(u₁), and B = exp(2 / α²) · Q(u₂).

    Since u₂² − u₁² = 4 / α², both carry the factor exp(−u₁² / 2), which is taken out beyond the mean.
    """
    u1, u2 = _scores(x, alpha)
    is_early = x <= 1
    cdf = ndtr(u1) + np.exp(-(u1**2) / 2) * _scaled_tail(u2)
    ln_early = np.log1p(-np.where(is_early, cdf, 0.0))
    ln_late = -(u1**2) / 2 + np.log(np.where(is_early, 1.0, _scaled_tail(u1) - _scaled_tail(u2)))
    return np.where(is_early, ln_early, ln_late)


def _ln_open_survival(x: Floats, alpha: Floats) -> Floats:
    """ln I, with I = (1 − x) A + (1 + x) B the chance that a span of x, begun at random, holds no earthquake."""
    u1, u2 = _scores(x, alpha)
    is_early = x <= 1
    early = (1 - x) * ndtr(-u1) + (1 + x) * np.exp(-(u1**2) / 2) * _scaled_tail(u2)
    scaled_late = (1 - x) * _scaled_tail(u1) + (1 + x) * _scaled_tail(u2)
    ln_scale = np.where(is_early, 0.0, -(u1**2) / 2)
    return ln_scale + np.log(np.where(is_early, early, scaled_late))


def _mean_followers(x: Floats, alpha: Floats) -> Floats:
    """The mean number of earthquakes within x after one. The wait for the k-th has mean k and aperiodicity α / √k."""
    x_unsettled = np.minimum(x, SETTLED)
    followers = x - x_unsettled
    k = 1
    while True:
        chance_of_kth = -np.expm1(_ln_survival(x_unsettled / k, alpha / math.sqrt(k)))
        followers = followers + chance_of_kth
        if not chance_of_kth.max() > 1e-5:
            return followers
        k += 1
