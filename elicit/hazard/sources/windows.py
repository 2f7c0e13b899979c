"""Reads values along a fault at the places that ruptures take.

In these functions `values` is [rupture, row, node along strike], and places are [rupture, place], in nodes from the
first. Between nodes the values lie on straight lines. The results are [rupture, row, place].
"""

import numpy as np

from elicit.arrays import Floats, Indices


def in_nodes(places_km: Floats, nodes_km: Floats) -> Floats:
    """Gives places as fractional indices of the nodes."""
    return np.interp(places_km, nodes_km, np.arange(len(nodes_km)))


def split_index(place: Floats, node_count: int) -> tuple[Indices, Floats]:
    """Gives the node before each place, and the fraction of the way from there to the next node."""
    before = np.minimum(place.astype(np.intp), max(node_count - 2, 0))
    return before, place - before


def at_index(values: np.ndarray, index: Indices) -> np.ndarray:
    """Gives the values at whole nodes, with an `index` of [rupture, place]."""
    rupture = np.arange(len(values))[:, None]
    return values[rupture, :, index].transpose(0, 2, 1)


def at_fraction(values: np.ndarray, place: Floats) -> np.ndarray:
    """Gives the values at places that may lie between two nodes."""
    before, fraction = split_index(place, values.shape[-1])
    lower = at_index(values, before)
    return lower + fraction[:, None] * (at_index(values, before + 1) - lower)


def window_minimum(values: Floats, start: Floats, end: Floats) -> Floats:
    """Gives the least value in each window, which runs from a place `start` to a place `end`."""
    values = np.ascontiguousarray(values.transpose(0, 2, 1))
    rupture = np.broadcast_to(np.arange(len(values))[:, None], start.shape)

    def at(place: Floats) -> Floats:
        before, fraction = split_index(place, values.shape[1])
        lower = values[rupture, before]
        return lower + fraction[..., None] * (values[rupture, before + 1] - lower)

    least = np.minimum(at(start), at(end))
    first_node = np.ceil(start).astype(np.intp)
    last_node = end.astype(np.intp)
    node_count = last_node - first_node + 1

    # Two overlapping runs of a power of two cover the nodes of any window.
    # In each pass, `values` holds the least value of the run that starts at each node.
    run_length = 1
    while run_length <= node_count.max():
        is_covered = (run_length <= node_count) & (node_count < 2 * run_length)
        in_first_run = values[rupture[is_covered], first_node[is_covered]]
        in_last_run = values[rupture[is_covered], last_node[is_covered] + 1 - run_length]
        least[is_covered] = np.minimum(least[is_covered], np.minimum(in_first_run, in_last_run))
        values = np.minimum(values[:, :-run_length], values[:, run_length:])
        run_length *= 2
    return least.transpose(0, 2, 1)


def window_mean(values: Floats, weights: Floats, start: Floats, end: Floats) -> Floats:
    """Gives the weighted mean in each window, of values that hold between one node and the next."""

    def window_sum(amounts: Floats) -> Floats:
        running_sums = np.insert(amounts.cumsum(axis=-1), 0, 0, axis=-1)
        return at_fraction(running_sums, end) - at_fraction(running_sums, start)

    return window_sum(values * weights) / window_sum(weights)
