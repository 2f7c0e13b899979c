"""Shares laid down on evenly spaced nodes, so that a sum over the nodes interpolates linearly between them."""

import math

import numpy as np

from elicit.arrays import Floats, Indices

NARROWEST = 1e-4  # in nodes; a range is never narrower, so that its density is finite
ROUNDING = 1e-11  # of a row's largest value


class Deposit:
    """Items that lie at points, or evenly over ranges, along a line of nodes. It adds up any amounts that they carry.

    Parameters
    ----------
    rows : [item]
        The row of the totals that each item goes to, from 0 to `row_count` − 1.
    middle, half_width : [item]
        Where each item lies, in nodes from node 0. With no half-width it is a point.

    >>> Deposit(np.array([0, 1]), 2, np.array([0.25, 1.0])).total(np.array([4.0, 1.0]))
    array([[3., 1., 0.],
           [0., 1., 0.]])
    """

    def __init__(self, rows: Indices, row_count: int, middle: Floats, half_width: Floats | None = None) -> None:
        self._has_ranges = half_width is not None
        if half_width is None:
            below = middle.astype(np.intp)
            self._parts: np.ndarray = (middle - below).astype(np.float32)  # what goes to the node above
        else:
            below, self._parts = _steps(middle, half_width)
        nodes_touched = 3 if self._has_ranges else 2
        self.shape = (row_count, int(below.max()) + nodes_touched)
        self._targets: Indices = rows * self.shape[1] + below

    @property
    def nbytes(self) -> int:
        return self._targets.nbytes + self._parts.nbytes

    def total(self, amounts: Floats, items: slice | Indices = slice(None)) -> Floats:
        """Add up what the items carry, at the nodes.

        Parameters
        ----------
        amounts : [chosen item]
            Those of ranges may not be negative.
        items
            The items that the amounts belong to; by default all.

        Returns
        -------
        [row, node]
        """
        targets = self._targets[..., items].ravel()
        parts = self._parts[..., items]
        if self._has_ranges:
            return self._total_of_ranges(targets, parts, amounts)
        return self._total_of_points(targets, parts, amounts)

    def _total_of_points(self, targets: Indices, upper_parts: Floats, amounts: Floats) -> Floats:
        """Each amount is split between the node below its point and the node above."""
        cell_count = math.prod(self.shape)
        to_upper = _sums(targets, amounts * upper_parts, cell_count)
        total = _sums(targets, amounts, cell_count) - to_upper
        total[1:] += to_upper[:-1]
        return total.reshape(self.shape)

    def _total_of_ranges(self, targets: Indices, step_parts: Floats, amounts: Floats) -> Floats:
        """The steps in density at the ends of the ranges are added up, and then accumulated along each row."""
        cell_count = math.prod(self.shape)
        steps = np.zeros(cell_count)
        for shift, part in enumerate(step_parts):
            steps[shift:] += _sums(targets, (part * amounts).ravel(), cell_count)[: cell_count - shift]
        total = steps.reshape(self.shape).cumsum(axis=1)
        # Past the last range the steps cancel only to rounding.
        total[total < ROUNDING * total.max(axis=1, keepdims=True)] = 0
        return total


def _sums(targets: Indices, amounts: Floats, cell_count: int) -> Floats:
    """The sum of the amounts that go to each cell."""
    return np.bincount(targets, amounts, cell_count).astype(float, copy=False)


def _steps(middle: Floats, half_width: Floats) -> tuple[Indices, Floats]:
    """The density steps up at one end of a range and down at the other, and each step is shared among three nodes.

    Gives the first of those nodes as [end, item], and the shares of the step as [node, end, item].
    """
    half_width = np.maximum(half_width, NARROWEST)
    ends = np.maximum([middle - half_width, middle + half_width], 0)
    below = ends.astype(np.intp)
    beyond = ends - below
    step = np.array([[1.0], [-1.0]]) / (ends[1] - ends[0])
    to_first = step * (1 - beyond) ** 2 / 2
    to_third = step * beyond**2 / 2
    return below, np.array([to_first, step - to_first - to_third, to_third])


def onto_nodes(position: Floats, amounts: Floats) -> Floats:
    """The totals, as [node], of amounts that lie at points. `position` is in nodes from node 0."""
    return Deposit(np.zeros(len(position), np.intp), 1, position).total(amounts)[0]
