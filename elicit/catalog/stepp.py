"""Stepp's (1971) analysis of how long each band of size has been completely recorded."""

import math

import numpy as np
from scipy.special import xlogy

from elicit.arrays import Floats, Indices

SHORTEST_YEARS = 10
FEWEST_FOR_A_MODE = 50
# Twice the log-likelihood ratio that counts as a fall. It is high because the best of many years is tested.
SIGNIFICANT = 10.0


def stable_since(years: Floats, start: float, end: float) -> float:
    """The start of the longest period, back from `end`, in which the mean rate is stable.

    Stepp reads by eye where σ = √(λ/T) leaves the line 1/√T, which is where the mean rate λ of the last T years
    begins to fall. Here that is the year that best splits the record into a lower Poisson rate and a later, higher one.
    While the split is significant, the earlier part is dropped and the rest is tested again.
    """
    years = np.sort(years)
    while len(splits := np.arange(math.floor(start) + 1, end - SHORTEST_YEARS + 1e-9)):
        total = len(years) - np.searchsorted(years, start)
        late = len(years) - np.searchsorted(years, splits)
        late_rate, early_rate = late / (end - splits), (total - late) / (splits - start)
        gain = xlogy(late, late_rate) + xlogy(total - late, early_rate) - xlogy(total, total / (end - start))
        gain[late_rate <= early_rate] = 0
        if 2 * gain.max() < SIGNIFICANT:
            break
        start = float(splits[gain.argmax()])
    return start


def smallest_complete(sizes: Floats, scale: str) -> float:
    """The lower edge of the first band: the commonest size, or a little above it if the record tails off below."""
    if scale == "MMI":
        units, counts = np.unique(np.floor(sizes), return_counts=True)
        # A whole degree stands for ±½. Where halves are in common use, each value stands for ±¼.
        return float(units[counts.argmax()]) - (0.25 if np.mean(sizes % 1 == 0.5) > 0.25 else 0.5)
    tenths, counts = np.unique(np.floor(sizes * 10 + 1e-6), return_counts=True)
    if counts.argmax() == 0 or len(sizes) < FEWEST_FOR_A_MODE:
        return float(tenths[0]) / 10
    return float(tenths[counts.argmax()] + 2) / 10


def first_complete_years(years: Floats, bands: Indices, count: int, start: float, end: float) -> Floats:
    """For each of `count` bands. A larger size is complete for at least as long as a smaller one."""
    return np.minimum.accumulate([stable_since(years[bands == band], start, end) for band in range(count)])
