"""Statistics of weighted values."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from elicit.arrays import Floats, Indices

WEIGHT_ROUNDING = 1e-9  # so that 0.2 + 0.3 reaches 0.5 in floating point
LOW_32_BITS = 0xFFFFFFFF
WHOLE_WEIGHT = 2.0**62  # weights as integers are accumulated ten times as fast, and with no rounding


def fractiles(values: ArrayLike, weights: ArrayLike, probabilities: ArrayLike) -> Floats:
    """The lowest value whose cumulative weight reaches each probability.

    Parameters
    ----------
    values : [..., branch]
        Such as rates by level and branch.
    weights : [branch]
        They need not sum to 1.
    probabilities : [probability]

    Returns
    -------
    [probability, ...]

    Examples
    --------
    >>> fractiles([[3.0, 1.0, 2.0]], [0.5, 0.2, 0.3], [0.5, 0.51]).tolist()
    [[2.0], [3.0]]
    """
    values = np.asarray(values)
    weights = np.asarray(weights, dtype=float)
    if not weights.all():
        values, weights = values[..., weights > 0], weights[weights > 0]
    targets = np.asarray(probabilities, dtype=float) - WEIGHT_ROUNDING
    if (weights == weights[0]).all():
        ranks = np.maximum(np.ceil(targets * weights.size).astype(int) - 1, 0)
        return np.moveaxis(np.sort(values, axis=-1)[..., ranks], -1, 0).astype(float)
    fractile_values = np.empty((targets.size, *values.shape[:-1]))
    for row in np.ndindex(values.shape[:-1]):  # row by row, so that memory stays that of one row
        order = _argsort(values[row])
        cumulative_weights = np.cumsum(weights[order])
        ranks = np.searchsorted(cumulative_weights, targets * cumulative_weights[-1])
        fractile_values[:, *row] = values[row][order[ranks]]
    return fractile_values


def neighbours(values: Floats, weights: Floats, probabilities: Floats) -> tuple[Floats, Floats, Floats]:
    """The two values whose cumulative weights enclose each probability, between which OpenQuake's fractiles lie.

    Parameters
    ----------
    values : [level, branch]
        None is negative. Those that agree in single precision go by rising weight.
    weights : [branch]
        They sum to 1.
    probabilities : [probability]

    Returns
    -------
    lower, upper : [probability, level]
        The two values.
    place : [probability, level]
        Where the probability lies between their cumulative weights, from 0 to 1.

    Examples
    --------
    >>> [part.item() for part in neighbours(np.array([[3.0, 1.0, 1.0]]), np.array([0.5, 0.3, 0.2]), np.array([0.75]))]
    [1.0, 3.0, 0.5]
    """
    by_weight = np.argsort(weights)
    weight_ranks = np.empty_like(by_weight)
    weight_ranks[by_weight] = np.arange(len(weights))
    # One sort of integers orders by value, in the high bits, and then by the rank of the weight, in the low bits.
    order = np.left_shift(values.astype(np.float32).view(np.int32), 32, dtype=np.int64)
    order |= weight_ranks
    order.sort()
    order &= LOW_32_BITS
    cumulative_weights = (WHOLE_WEIGHT * weights[by_weight]).astype(np.int64).take(order)
    cumulative_weights.cumsum(axis=1, out=cumulative_weights)
    targets = (WHOLE_WEIGHT * probabilities).astype(np.int64)

    rows = np.arange(len(values))
    upper = np.minimum([row.searchsorted(targets) for row in cumulative_weights], len(weights) - 1).T
    lower = np.maximum(upper - 1, 0)
    weight_to_lower = cumulative_weights[rows, lower]
    weight_between = np.maximum(cumulative_weights[rows, upper] - weight_to_lower, 1)
    place = np.minimum(np.maximum(targets[:, None] - weight_to_lower, 0) / weight_between, 1)
    lower_branches = by_weight[order[rows, lower]]
    upper_branches = by_weight[order[rows, upper]]
    return values[rows, lower_branches], values[rows, upper_branches], place


def _argsort(values: np.ndarray) -> Indices:
    """The indices that sort the values."""
    if values.dtype != np.float32 or values.min() < 0:
        return np.argsort(values)
    # These rise as their bits do, so they sort faster as integers that carry their index in the low bits.
    keys = (values.view(np.int32).astype(np.int64) << 32) | np.arange(len(values))
    return np.sort(keys) & LOW_32_BITS


def normalised(weights: Iterable[float]) -> tuple[float, ...] | None:
    """The weights scaled to sum to 1, or None if they miss 1 by more than rounding explains.

    Each weight may be out by under half of its last decimal (the second, at the coarsest), and the sum by 0.01 at most.

    >>> normalised([0.33, 0.33, 0.33]) is None, normalised([0.5, 0.49]) is None
    (False, True)
    """
    unscaled = [float(weight) for weight in weights]
    if not all(0 <= weight <= 1.01 for weight in unscaled):
        return None
    total = math.fsum(unscaled)
    rounding = sum(_half_last_decimal(weight) for weight in unscaled if weight)
    allowed_miss = min(0.01 + WEIGHT_ROUNDING, rounding - WEIGHT_ROUNDING)
    if abs(total - 1) > max(1e-6, allowed_miss):
        return None
    return tuple(weight / total for weight in unscaled)


def _half_last_decimal(weight: float) -> float:
    """Half a unit of the weight's last decimal, from the second to the eighth; 0 if it has more."""
    for places in range(2, 9):
        if abs(round(weight, places) - weight) < 1e-12:
            return 0.5 * 10.0**-places
    return 0.0
