"""The least value in windows along a fault that are the same for many sites."""

import numpy as np

from elicit.arrays import AnyFloats, Floats
from elicit.hazard.sources.windows import split_index


class FixedWindows:
    """Does what `window_minimum` does, with all that depends only on the windows worked out once.

    Two overlapping runs of a power of two cover the nodes of any window. So a table of the least value in each such
    run gives every window by two of its rows, and its ends lie on straight lines between four more.

    Parameters
    ----------
    start, end : [strip, place]
        The ends of each window, in nodes from the first.
    """

    def __init__(self, start: Floats, end: Floats, node_count: int) -> None:
        strip_starts = node_count * np.arange(len(start))[:, None]
        self._ends = []
        for place in (start, end):
            before, fraction = split_index(place, node_count)
            self._ends.append((strip_starts + before, fraction[..., None].astype(np.float32)))
        first_node, last_node = np.ceil(start).astype(np.intp), end.astype(np.intp)
        has_nodes = last_node >= first_node
        doublings = np.log2(np.maximum(last_node - first_node + 1, 1)).astype(np.intp)
        self._run_count = int(doublings.max()) + 1
        run_starts = doublings * len(start) * node_count + strip_starts
        # A window that lies between two nodes reads the table's last row, which is infinite.
        self._runs = [np.where(has_nodes, run_starts + node, -1) for node in (first_node, last_node + 1 - 2**doublings)]

    def least(self, values: AnyFloats) -> Floats:
        """From values as [strip, node, site], gives the least in each window as [strip, place, site]."""
        rows = values.reshape(-1, values.shape[2])
        table = np.full((self._run_count * len(rows) + 1, rows.shape[1]), np.inf, rows.dtype)
        runs = table[:-1].reshape(self._run_count, *rows.shape)
        runs[0] = rows
        for doubling in range(1, self._run_count):
            half = 2 ** (doubling - 1)
            np.minimum(runs[doubling - 1, :-half], runs[doubling - 1, half:], out=runs[doubling, :-half])
        least = np.minimum(*(table.take(run, axis=0) for run in self._runs))
        steps = np.diff(rows, axis=0)
        for before, fraction in self._ends:
            np.minimum(least, rows.take(before, axis=0) + fraction * steps.take(before, axis=0), out=least)
        return least
