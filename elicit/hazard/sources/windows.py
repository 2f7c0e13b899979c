"""Reads values along a fault at the places that ruptures take.

In these functions `values` is [rupture, row, node along strike], and places are [rupture, place], in nodes from the
first. Between nodes the values lie on straight lines. The results are [rupture, row, place].
"""

import numpy as np

from elicit.arrays import Floats, Indices


def split_index(place: Floats, node_count: int) -> tuple[Indices, Floats]:
    """The node before each place, and how far it lies towards the next."""
    before = np.minimum(place.astype(np.intp), max(node_count - 2, 0))
    return before, place - before


def at_index(values: np.ndarray, index: Indices) -> np.ndarray:
    return values[np.arange(len(values))[:, None], :, index].transpose(0, 2, 1)


def at_fraction(values: np.ndarray, place: Floats) -> np.ndarray:
    before, fraction = split_index(place, values.shape[-1])
    lower = at_index(values, before)
    return lower + fraction[:, None] * (at_index(values, before + 1) - lower)


def window_minimum(values: Floats, start: Floats, end: Floats) -> Floats:
    """The least value from each start to its end."""
    values = np.ascontiguousarray(values.transpose(0, 2, 1))
    rupture = np.broadcast_to(np.arange(len(values))[:, None], start.shape)

    def at(place: Floats) -> Floats:
        before, fraction = split_index(place, values.shape[1])
        lower = values[rupture, before]
        return lower + fraction[..., None] * (values[rupture, before + 1] - lower)

    least = np.minimum(at(start), at(end))
    first, last = np.ceil(start).astype(np.intp), end.astype(np.intp)
    count, span = last - first + 1, 1
    # Two overlapping runs of a power of two cover any window.
    while span <= count.max():
        now = (span <= count) & (count < 2 * span)
        runs = np.minimum(values[rupture[now], first[now]], values[rupture[now], last[now] + 1 - span])
        least[now] = np.minimum(least[now], runs)
        values, span = np.minimum(values[:, :-span], values[:, span:]), 2 * span
    return least.transpose(0, 2, 1)


def window_mean(values: Floats, weights: Floats, start: Floats, end: Floats) -> Floats:
    """The weighted mean from each start to its end, of values that hold between one node and the next."""
    running = [np.insert(amounts.cumsum(axis=-1), 0, 0, axis=-1) for amounts in (values * weights, weights)]
    total, weight = (at_fraction(sums, end) - at_fraction(sums, start) for sums in running)
    return total / weight
