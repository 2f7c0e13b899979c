"""Distributions of distance, laid out once to go through the tables of every measure."""

from collections.abc import Sequence

import numpy as np

from elicit.arrays import Floats, Indices


class NodeShares:
    """Several distributions over the nodes of one table's distances, cut down to the nodes that they use.

    Parameters
    ----------
    distributions : each [node] or [size, node]
        The shares of a source's earthquakes, or their annual rates.
    as_span
        Whether to keep the empty nodes between the used ones, so that a whole table can be sliced and not copied.

    Attributes
    ----------
    nodes, node_count
        The nodes that are kept, and their number.
    """

    def __init__(self, distributions: Sequence[Floats], *, as_span: bool) -> None:
        used = np.flatnonzero(np.vstack(distributions).any(axis=0))
        self.nodes: Indices | slice = used
        self.node_count = len(used)
        if as_span and len(used):
            self.nodes = slice(used[0], used[-1] + 1)
            self.node_count = used[-1] + 1 - used[0]
        at_nodes = [np.ascontiguousarray(shares[..., self.nodes]) for shares in distributions]
        self._for_all_sizes = np.array([shares for shares in at_nodes if shares.ndim == 1])
        self._by_size = {index: shares[..., None] for index, shares in enumerate(at_nodes) if shares.ndim == 2}

    def kernels(self, table: Floats) -> list[Floats]:
        """A kernel [size, level] for each distribution, from a table [size, level, node] at `nodes`."""
        size_count, level_count, node_count = table.shape
        kernels: list[Floats] = []
        if len(self._for_all_sizes):  # these go through the table together
            products = self._for_all_sizes @ table.reshape(size_count * level_count, node_count).T
            kernels += list(products.reshape(-1, size_count, level_count))
        for index, shares in self._by_size.items():
            kernels.insert(index, (table @ shares)[..., 0])
        return kernels
