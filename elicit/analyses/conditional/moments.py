"""The mean and the standard deviation of ln motion at every period, given the motion at one.

Lin, Harmsen, Baker and Luco (2013), Conditional spectrum computation incorporating multiple causal earthquakes and
ground-motion prediction models, Bulletin of the Seismological Society of America 103(2A), 1103–1116. For earthquake and
model i, with ε_i at the conditioning period:

    m_i = μ_i + ρ ε_i σ_i        s_i² = σ_i² (1 − ρ²)        m = Σ w_i m_i        s² = Σ w_i (s_i² + m_i²) − m²
"""

import math
from collections.abc import Sequence

import numpy as np

from elicit.analyses.conditional.conditioning import Conditioning
from elicit.analyses.conditional.correlation import correlation, correlation_period_s
from elicit.analyses.conditional.earthquakes import Earthquakes
from elicit.arrays import Floats
from elicit.hazard.ground_motion.choice import ModelChoice
from elicit.hazard.measures import Measure
from elicit.hazard.time.occurrence import ALMOST_SURE, minus_ln_complement
from elicit.special_functions import ndtr

EARTHQUAKES_AT_ONCE = 20_000
NEGLIGIBLE_SHARE = 1e-8  # of the rate; earthquakes that together have less are not evaluated at the other periods


class Moments:
    """Running sums over earthquakes, for the spectra that are conditioned on one measure.

    Parameters
    ----------
    conditioning
        The measure, with its levels and their rates.
    measures
        Those of the spectrum, among which is the conditioning one.
    weights
        "exceedance" weighs an earthquake by its chance of exceeding the level, and "occurrence" by the density there.

    Attributes
    ----------
    rates : [return period]
        The annual rate at which the earthquakes so far exceed each level. In the end it is the hazard's own.
    """

    def __init__(self, conditioning: Conditioning, measures: Sequence[Measure], weights: str) -> None:
        self._conditioning = conditioning
        self._measures = measures
        self._by_occurrence = weights == "occurrence"
        conditioning_period_s = correlation_period_s(conditioning.measure)
        self._rho = np.array([correlation(conditioning_period_s, correlation_period_s(other)) for other in measures])
        self.rates = np.zeros(len(conditioning.axis))
        self._weight_sums = np.zeros(len(conditioning.axis))
        self._sums = np.zeros((len(conditioning.axis), len(measures)))  # Σ w m
        self._square_sums = np.zeros_like(self._sums)  # Σ w (s² + m²)

    def add(self, earthquakes: Earthquakes, row: int) -> None:
        """Adds earthquakes, whose rates and factors for this conditioning measure are in that row."""
        rates = earthquakes.rates[row]
        factors = 1.0 if earthquakes.factors is None else earthquakes.factors[row][:, None]
        for start in range(0, len(rates), EARTHQUAKES_AT_ONCE):
            batch = slice(start, start + EARTHQUAKES_AT_ONCE)
            if rates[batch].any():
                self._add_batch(earthquakes, batch, factors * rates[batch])

    def _add_batch(self, earthquakes: Earthquakes, batch: slice, rates: Floats) -> None:
        """`rates` are [earthquake] or [return period, earthquake]."""
        axis = self._conditioning.axis
        ln_median, sigma = (values[batch] for values in earthquakes.law(self._conditioning.measure))
        chances = earthquakes.choice.of_normal(ln_median[None], sigma[None], axis, smooth=False)[0]
        exceedances = rates * (minus_ln_complement(chances) if earthquakes.logarithmic else chances)
        exceedance_rates = exceedances.sum(axis=1)
        if np.all(exceedance_rates <= NEGLIGIBLE_SHARE * self._conditioning.rates):
            return
        self.rates += exceedance_rates

        epsilon = (axis[:, None] - ln_median) / sigma
        weights = exceedances
        if self._by_occurrence:
            weights = rates * _density(epsilon, earthquakes.choice) / sigma
            if earthquakes.logarithmic:  # the slope of −ln(1 − P)
                weights /= 1 - np.minimum(chances, ALMOST_SURE)
        laws = [earthquakes.law(measure) for measure in self._measures]
        ln_medians = np.array([ln_median[batch] for ln_median, _ in laws]).T
        sigmas = np.array([sigma[batch] for _, sigma in laws]).T
        self._add_weighted(weights, epsilon, ln_medians, sigmas)

    def _add_weighted(self, w: Floats, epsilon: Floats, mu: Floats, sigma: Floats) -> None:
        """`w` and `epsilon` are [return period, earthquake], and `mu` and `sigma` [earthquake, measure]."""
        rho = self._rho
        w_epsilon = w * epsilon
        variance = sigma**2
        self._weight_sums += w.sum(axis=1)
        self._sums += w @ mu + rho * (w_epsilon @ sigma)
        sum_of_m_squared = w @ mu**2 + 2 * rho * (w_epsilon @ (mu * sigma)) + rho**2 * (w_epsilon * epsilon @ variance)
        self._square_sums += (1 - rho**2) * (w @ variance) + sum_of_m_squared

    def spectra(self) -> tuple[Floats, Floats]:
        """The conditional mean of ln motion and its standard deviation, each [return period, measure].

        They are NaN at a return period that has no level, and at a measure that a model which counts does not give.
        """
        has_spectrum = ~np.isnan(self._conditioning.ln_levels) & (self._weight_sums > 0)
        weight_sums = np.where(has_spectrum, self._weight_sums, np.nan)[:, None]
        ln_means = self._sums / weight_sums
        variances = self._square_sums / weight_sums - ln_means**2
        is_rounding = variances < 1e-12  # as at the conditioning period
        return ln_means, np.sqrt(np.where(is_rounding, 0.0, variances))


def _density(epsilon: Floats, choice: ModelChoice) -> Floats:
    """The density of the standard normal residual, with the expert's truncation."""
    highest = math.inf if choice.truncation_sigmas is None else choice.truncation_sigmas
    lowest = -math.inf if choice.upper_only else -highest
    density = np.exp(-(epsilon**2) / 2) / (math.sqrt(math.tau) * (ndtr(highest) - ndtr(lowest)))
    return np.where((lowest < epsilon) & (epsilon < highest), density, 0.0)
