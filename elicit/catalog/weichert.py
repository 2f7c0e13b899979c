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
    """Adjoining bands, with their years of complete record, and the sum of weights and of squared weights in those."""

    low: Floats
    high: Floats
    years: Floats
    events: Floats
    squares: Floats

    def _shares(self, b: float, size: float) -> Floats:
        """Each band's rate, where that of `size` or more is 1."""
        return 10 ** (-b * (self.low - size)) - 10 ** (-b * (self.high - size))

    def rate_above(self, size: float, b: float) -> Estimate:
        """rate = Σ nᵢ / Σ tᵢ·(10^(−b(lowᵢ − size)) − 10^(−b(highᵢ − size))), over all complete bands."""
        events, years = float(self.events.sum()), float(self.years @ self._shares(b, size))
        if not years:
            return Estimate(0.0, 0.0, 0.0, 0.0)
        return Estimate(events / years, events, years, math.sqrt(self.squares.sum()) / years)

    def _scores(self, b: float) -> tuple[Floats, Floats]:
        """For each band, the derivative in b of its log-probability, and that probability."""
        width = self.high - self.low
        slopes = math.log(10) * (width / (10 ** (b * width) - 1) - self.low)
        chances = self.years * self._shares(b, self.low[0])
        chances /= chances.sum()
        return slopes - chances @ slopes, chances

    def fit(self) -> Fit | None:
        """None if fewer than two bands hold earthquakes, or if their counts do not fall with size.

        With equal bands and unit weights these are Weichert's equations, with his errors: the inverse of the
        information for b, and rate/√N. Weights widen both by √(Σw²/Σw).
        """
        from scipy.optimize import brentq

        def score(b: float) -> float:
            return float(self.events @ self._scores(b)[0])

        if np.count_nonzero(self.events) < 2 or not score(LOWEST_B) > 0 > score(HIGHEST_B):
            return None
        b = float(brentq(score, LOWEST_B, HIGHEST_B))
        scores, chances = self._scores(b)
        size = float(self.low[0])
        estimate = self.rate_above(size, b)
        b_sd = estimate.rate_sd / estimate.rate / math.sqrt(chances @ scores**2)
        return Fit(size, estimate.rate, estimate.rate_sd, b, b_sd, estimate.events)
