"""Weichert's (1980) maximum-likelihood rate and slope, from bands of size that are complete for unequal times."""

import math
from dataclasses import dataclass

import numpy as np

from elicit.arrays import Floats

LOWEST_B, HIGHEST_B = 0.01, 5.0


@dataclass(frozen=True)
class Fit:
    """The annual rate of at least `size` and the slope, with standard errors. `events` is the weighted count."""

    size: float
    rate: float
    rate_sd: float
    b: float
    b_sd: float
    events: float


@dataclass(frozen=True)
class Estimate:
    """An annual rate for a given slope, which is `events` / `effective_years`, and its standard error."""

    rate: float
    events: float
    effective_years: float
    rate_sd: float


@dataclass(frozen=True)
class Counts:
    """The earthquakes in adjoining bands of size. Every array is [band]."""

    low: Floats  # the lower edge
    high: Floats  # the upper edge
    years: Floats  # t, the length of the complete record
    events: Floats  # n, the sum of the weights of the earthquakes in those years
    squares: Floats  # the sum of their squared weights

    def _shares(self, b: float, size: float) -> Floats:
        """Each band's rate, where that of `size` or more is 1."""
        return 10 ** (-b * (self.low - size)) - 10 ** (-b * (self.high - size))

    def rate_above(self, size: float, b: float) -> Estimate:
        """The annual rate of earthquakes of at least `size`, for a given b-value, from all the complete bands.

        rate = Σ nᵢ / Σ tᵢ·(10^(−b(lowᵢ − size)) − 10^(−b(highᵢ − size)))
        """
        events = float(self.events.sum())
        effective_years = float(self.years @ self._shares(b, size))
        if not effective_years:
            return Estimate(0.0, 0.0, 0.0, 0.0)
        rate_sd = math.sqrt(self.squares.sum()) / effective_years
        return Estimate(events / effective_years, events, effective_years, rate_sd)

    def _scores(self, b: float) -> tuple[Floats, Floats]:
        """For each band, d ln p / db and p, where p is the chance that a recorded earthquake lies in the band."""
        width = self.high - self.low
        ln_share_slopes = math.log(10) * (width / (10 ** (b * width) - 1) - self.low)
        chances = self.years * self._shares(b, self.low[0])
        chances /= chances.sum()
        return ln_share_slopes - chances @ ln_share_slopes, chances

    def fit(self) -> Fit | None:
        """The maximum-likelihood b-value, and the rate from the first band up.

        It is None if fewer than two bands hold earthquakes, or if their counts do not fall with size.

        With equal bands and unit weights these are Weichert's equations, with his errors: the inverse of the
        information for b, and rate/√N. Weights widen both by √(Σw²/Σw).
        """
        from scipy.optimize import brentq

        def score(b: float) -> float:
            """The derivative in b of the log-likelihood."""
            band_scores, _ = self._scores(b)
            return float(self.events @ band_scores)

        if np.count_nonzero(self.events) < 2 or not score(LOWEST_B) > 0 > score(HIGHEST_B):
            return None
        b = float(brentq(score, LOWEST_B, HIGHEST_B))
        scores, chances = self._scores(b)
        size = float(self.low[0])
        estimate = self.rate_above(size, b)
        information_per_earthquake = chances @ scores**2
        b_sd = estimate.rate_sd / estimate.rate / math.sqrt(information_per_earthquake)
        return Fit(size, estimate.rate, estimate.rate_sd, b, b_sd, estimate.events)
