"""Names for the array types in signatures."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]


def distinct_rows(values: np.ndarray) -> tuple[Indices, Indices]:
    """Where each distinct row first stands, and which of them each row is. Far quicker than sorting whole rows."""
    first, which = np.zeros(1, np.intp), np.zeros(len(values), np.intp)
    for column in values.T[np.ptp(values, axis=0) > 0]:
        if len(first) == len(values):
            break
        _, rank = np.unique(column, return_inverse=True)
        _, first, which = np.unique(which * len(values) + rank, return_index=True, return_inverse=True)
    return first, which
