"""Names for the array types in signatures, and what several packages do with arrays."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
AnyFloats = NDArray[np.floating]  # in single precision, where that is enough and speed matters
Indices = NDArray[np.intp]

NEGLIGIBLE = 1e-18  # the product of two smaller numbers leaves single precision's normal range, which is very slow
GOLDEN_FRACTION = (5**0.5 - 1) / 2


def golden_fractions(count: int) -> Floats:
    """Numbers from 0 to 1 in steps of the golden ratio, so that every run of them is spread evenly."""
    return (np.arange(count) * GOLDEN_FRACTION + 0.5) % 1


def distinct_rows(values: np.ndarray) -> tuple[Indices, Indices]:
    """Group the equal rows of a table, [row, column]. This is far quicker than sorting whole rows.

    Returns
    -------
    first_rows
        The row at which each group first stands, [group].
    group_by_row
        The group of each row, [row].
    """
    first_rows = np.zeros(1, np.intp)
    group_by_row = np.zeros(len(values), np.intp)
    is_varying = np.ptp(values, axis=0) > 0
    # Each column splits the groups so far by its own values.
    for column in values.T[is_varying]:
        if len(first_rows) == len(values):
            break
        _, rank = np.unique(column, return_inverse=True)
        _, first_rows, group_by_row = np.unique(
            group_by_row * len(values) + rank, return_index=True, return_inverse=True
        )
    return first_rows, group_by_row


def slice_if_consecutive(rows: Indices) -> slice | Indices:
    """Rising, distinct indices, as a slice if they have no gap. A slice takes rows from an array without copying."""
    are_consecutive = rows[-1] - rows[0] < len(rows)
    return slice(rows[0], rows[-1] + 1) if are_consecutive else rows
