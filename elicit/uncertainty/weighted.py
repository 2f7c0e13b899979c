"""Statistics of weighted values."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from elicit.arrays import Floats, Indices

REACH = 1e-9  # so that 0.2 + 0.3 reaches 0.5 in floating point


def fractiles(values: ArrayLike, weights: ArrayLike, probabilities: ArrayLike) -> Floats:
    """The lowest value whose cumulative weight reaches each probability: values[L, N] and weights[N] give [P, L].

    >>> fractiles([[3.0, 1.0, 2.0]], [0.5, 0.2, 0.3], [0.5, 0.51]).tolist()
    [[2.0], [3.0]]
    """
    values, weights = np.asarray(values), np.asarray(weights, dtype=float)
    if not weights.all():
        values, weights = values[..., weights > 0], weights[weights > 0]
    targets = np.asarray(probabilities, dtype=float) - REACH
    if (weights == weights[0]).all():
        ranks = np.maximum(np.ceil(targets * weights.size).astype(int) - 1, 0)
        return np.moveaxis(np.sort(values, axis=-1)[..., ranks], -1, 0).astype(float)
    found = np.empty((targets.size, *values.shape[:-1]))
    for row in np.ndindex(values.shape[:-1]):  # row by row, so that memory stays that of one row
        order = _order(values[row])
        reached = np.cumsum(weights[order])
        found[:, *row] = values[row][order[np.searchsorted(reached, targets * reached[-1])]]
    return found


def neighbours(values: Floats, weights: Floats, probabilities: Floats) -> tuple[Floats, Floats, Floats]:
    """For OpenQuake's fractiles: the values whose cumulative weights enclose each probability, and its place between
    those, each as [P, L]. Values are not negative. Those that agree in single precision go by rising weight.

    >>> [part.item() for part in neighbours(np.array([[3.0, 1.0, 1.0]]), np.array([0.5, 0.3, 0.2]), np.array([0.75]))]
    [1.0, 3.0, 0.5]
    """
    by_weight = np.argsort(weights)
    ranks = np.empty_like(by_weight)
    ranks[by_weight] = np.arange(len(weights))
    order = np.left_shift(values.astype(np.float32).view(np.int32), 32, dtype=np.int64)
    order |= ranks
    order.sort()
    order &= 0xFFFFFFFF
    reached, rows = weights[by_weight].take(order), np.arange(len(values))
    reached.cumsum(axis=1, out=reached)
    upper = np.minimum([row.searchsorted(probabilities) for row in reached], len(weights) - 1).T
    lower = np.maximum(upper - 1, 0)
    span = np.maximum(reached[rows, upper] - reached[rows, lower], 1e-300)
    part = np.clip(probabilities[:, None] - reached[rows, lower], 0, span) / span
    return values[rows, by_weight[order[rows, lower]]], values[rows, by_weight[order[rows, upper]]], part


def _order(values: np.ndarray) -> Indices:
    """As argsort. Single-precision values that are not negative sort faster with their index in the low bits."""
    if values.dtype != np.float32 or values.min() < 0:
        return np.argsort(values)
    return np.sort(values.view(np.int32).astype(np.int64) << 32 | np.arange(len(values))) & 0xFFFFFFFF


def normalised(weights: Iterable[float]) -> tuple[float, ...] | None:
    """The weights scaled to sum to 1, or None if they miss 1 by more than rounding explains.

    Each weight may be out by under half of its last decimal (the second, at the coarsest), and the sum by 0.01 at most.

    >>> normalised([0.33, 0.33, 0.33]) is None, normalised([0.5, 0.49]) is None
    (False, True)
    """
    stated = [float(weight) for weight in weights]
    if not all(0 <= weight <= 1.01 for weight in stated):
        return None
    total = math.fsum(stated)
    rounding = sum(_half_last_decimal(weight) for weight in stated if weight)
    if abs(total - 1) > max(1e-6, min(0.01 + REACH, rounding - REACH)):
        return None
    return tuple(weight / total for weight in stated)


def _half_last_decimal(weight: float) -> float:
    return next((0.5 * 10.0**-places for places in range(2, 9) if abs(round(weight, places) - weight) < 1e-12), 0.0)
