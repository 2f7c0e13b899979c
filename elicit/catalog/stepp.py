"""Stepp's (1971) analysis of how long each band of size has been completely recorded."""

import math

import numpy as np

from elicit.arrays import Floats, Indices
from elicit.special_functions import xlogy

SHORTEST_YEARS = 10
FEWEST_FOR_A_MODE = 50
# Twice the log-likelihood ratio that counts as a fall. It is high because the best of many years is tested.
SIGNIFICANT = 10.0


def stable_since(years: Floats, start: float, end: float) -> float:
    """The start of the longest period, back from `end`, in which the mean rate is stable.

    Stepp reads by eye where σ = √(λ/T) leaves the line 1/√T, which is where the mean rate λ of the last T years
    begins to fall. Here that is the year that best splits the record into a lower Poisson rate and a later, higher one.
    While the split is significant, the earlier part is dropped and the rest is tested again.

    Parameters
    ----------
    years
        The decimal years of the earthquakes in one band of size, [earthquake].
    start, end
        The decimal years between which the record runs.
    """
    years = np.sort(years)
    while True:
        split_years = np.arange(math.floor(start) + 1, end - SHORTEST_YEARS + 1e-9)
        if not len(split_years):
            return start
        count = len(years) - np.searchsorted(years, start)
        late_count = len(years) - np.searchsorted(years, split_years)
        early_count = count - late_count
        rate = count / (end - start)
        late_rate = late_count / (end - split_years)
        early_rate = early_count / (split_years - start)
        ln_likelihood_ratio = xlogy(late_count, late_rate) + xlogy(early_count, early_rate) - xlogy(count, rate)
        ln_likelihood_ratio[late_rate <= early_rate] = 0
        if 2 * ln_likelihood_ratio.max() < SIGNIFICANT:
            return start
        start = float(split_years[ln_likelihood_ratio.argmax()])


def smallest_complete(sizes: Floats, scale: str) -> float:
    """The lower edge of the first band: the commonest size, or a little above it if the record tails off below."""
    if scale == "MMI":
        degrees, counts = np.unique(np.floor(sizes), return_counts=True)
        # A whole degree stands for ±½. Where halves are in common use, each value stands for ±¼.
        share_of_halves = np.mean(sizes % 1 == 0.5)
        half_width = 0.25 if share_of_halves > 0.25 else 0.5
        return float(degrees[counts.argmax()]) - half_width
    tenths, counts = np.unique(np.floor(sizes * 10 + 1e-6), return_counts=True)
    if counts.argmax() == 0 or len(sizes) < FEWEST_FOR_A_MODE:
        return float(tenths[0]) / 10
    return float(tenths[counts.argmax()] + 2) / 10


def first_complete_years(years: Floats, bands: Indices, count: int, start: float, end: float) -> Floats:
    """The first complete year of each of `count` bands, [band], from each earthquake's year and band."""
    stable_years = [stable_since(years[bands == band], start, end) for band in range(count)]
    # A larger size is complete for at least as long as a smaller one.
    return np.minimum.accumulate(stable_years)
