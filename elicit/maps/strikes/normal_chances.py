"""The chances of exceedance of many ruptures, read from a table of median by sigma.

Three sigmas above the median, each of the two interpolations adds 0.2 % to a chance, or 0.04 % to a level.
"""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.byte_cache import ByteCache
from elicit.hazard.ground_motion.choice import ModelChoice
from elicit.hazard.measures import Measure
from elicit.hazard.sites import Ground

MEDIAN_STEP = 0.03  # on the measure's axis
LOG_SIGMA_STEP = 0.015
MARGIN = 7.0  # a median this far from a level never exceeds it, or always does
CACHE_BYTES = 60e6
NEGLIGIBLE = 1e-15


class NormalChances:
    """Keeps the tables, which serve all the models that have the same truncation."""

    def __init__(self) -> None:
        self._by_sigma: ByteCache[Floats] = ByteCache(CACHE_BYTES, lambda table: table.nbytes)

    def summed(
        self,
        choice: ModelChoice,
        measure: Measure,
        ground: Ground,
        axis: Floats,
        motions: tuple[Floats, Floats, Floats],
    ) -> Floats:
        """Adds up the chances of exceedance of the ruptures at each place.

        Parameters
        ----------
        axis : [level]
            The levels of a map, of which the first lies below any motion.
        motions
            The median, ln sigma and the share of each rupture. They broadcast to [rupture, depth, place].

        Returns
        -------
        [place, level]
        """
        converted_from = choice.converted_from(measure, ground)
        if converted_from is None:
            return self._of_normal(choice, axis, *motions)
        predicted_axis, conversion = choice.conversion_matrix(converted_from, measure, axis)
        return self._of_normal(choice, predicted_axis, *motions) @ conversion.T

    def _of_normal(
        self, choice: ModelChoice, axis: Floats, median: Floats, log_sigma: Floats, shares: Floats
    ) -> Floats:
        medians = np.arange(axis[1] - MARGIN, axis[-1] + MARGIN, MEDIAN_STEP)
        median_position = np.clip((median - medians[0]) / MEDIAN_STEP, 0, len(medians) - 1.001)
        median_node = median_position.astype(np.int32)
        first_median, median_count = median_node.min(), np.ptp(median_node) + 2
        first_sigma = math.floor(log_sigma.min() / LOG_SIGMA_STEP)
        sigma_position = log_sigma / LOG_SIGMA_STEP - first_sigma
        sigma_node = sigma_position.astype(np.int32)
        law = choice.sigma, choice.truncation_sigmas, choice.upper_only, axis.tobytes()
        by_sigma = [
            self._by_sigma.get((law, node), partial(_tabulate, choice, medians, node * LOG_SIGMA_STEP, axis))
            for node in range(first_sigma, first_sigma + sigma_node.max() + 2)
        ]
        table = np.concatenate([chances[first_median : first_median + median_count] for chances in by_sigma])

        # Each rupture is shared among the four nodes about it.
        lowest = sigma_node * median_count + (median_node - first_median)
        to_upper_median = shares * (median_position - median_node)
        to_upper_sigma = sigma_position - sigma_node
        corners = [
            (lowest + (sigma_side * median_count + median_side), part * weight)
            for median_side, part in enumerate((shares - to_upper_median, to_upper_median))
            for sigma_side, weight in enumerate((1 - to_upper_sigma, to_upper_sigma))
        ]
        return summed_by_place(table, corners)


def summed_by_place(table: Floats, rows_and_shares: Sequence[tuple[np.ndarray, Floats]]) -> Floats:
    """Adds up rows of a table, [row, level], times their shares, [..., place]. The sums are [place, level]."""
    from scipy.sparse import csr_array

    *other_axes, place_count = rows_and_shares[0][1].shape
    entries = np.empty((place_count, len(rows_and_shares), *other_axes), np.float32)
    columns = np.empty(entries.shape, np.int32)
    for index, (rows, shares) in enumerate(rows_and_shares):
        np.moveaxis(entries[:, index], 0, -1)[:] = shares
        np.moveaxis(columns[:, index], 0, -1)[:] = rows
    place_starts = entries[0].size * np.arange(place_count + 1, dtype=np.int32)
    return csr_array((entries.ravel(), columns.ravel(), place_starts), (place_count, len(table))) @ table


def in_single_precision(chances: Floats) -> Floats:
    """Drops the least chances, whose products would leave the normal range of that precision, which is very slow."""
    return np.where(chances > NEGLIGIBLE, chances, 0).astype(np.float32, copy=False)


def _tabulate(choice: ModelChoice, medians: Floats, log_sigma: float, axis: Floats) -> Floats:
    """The chance of exceedance as [median, level], at one sigma."""
    sigma = np.full((1, 1), math.exp(log_sigma))
    return in_single_precision(choice.of_normal(medians[:, None], sigma, axis, smooth=False)[..., 0])
