"""Finds the rows of a long table by the values of any of its columns."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from elicit.arrays import Indices

NO_ROWS = np.empty(0, np.intp)


class RowIndex:
    """Each column is coded as whole numbers once, and the rows are sorted once for each set of columns.

    >>> index = RowIndex(pd.DataFrame({"site": ["a", "b", "a"], "years": [10.0, 10.0, 20.0]}))
    >>> [index.matching(values).tolist() for values in ({"site": "a"}, {"years": 10, "site": "b"}, {"site": "c"})]
    [[0, 2], [1], []]
    """

    def __init__(self, table: pd.DataFrame) -> None:
        self._table = table
        self._codes: dict[str, tuple[Indices, dict[Any, int]]] = {}
        self._groups: dict[tuple[str, ...], dict[int, Indices]] = {}

    def matching(self, values: Mapping[str, Any]) -> Indices:
        """Gives the positions, in order, of the rows in which each named column has the given value."""
        columns = tuple(values)
        if columns not in self._groups:
            self._groups[columns] = self._grouped(columns)
        key = 0
        for column, value in values.items():
            _, code_of_value = self._codes[column]
            if value not in code_of_value:
                return NO_ROWS
            key = key * (len(code_of_value) + 1) + code_of_value[value]
        return self._groups[columns].get(key, NO_ROWS)

    def _grouped(self, columns: tuple[str, ...]) -> dict[int, Indices]:
        """Gives the rows by a key that has each column's code as one of its digits."""
        keys = np.zeros(len(self._table), np.int64)
        for column in columns:
            if column not in self._codes:
                codes, distinct = pd.factorize(np.asarray(self._table[column]))  # a missing value is −1
                self._codes[column] = codes + 1, {value: code for code, value in enumerate(distinct.tolist(), start=1)}
            codes, code_of_value = self._codes[column]
            keys = keys * (len(code_of_value) + 1) + codes
        order = np.argsort(keys, kind="stable")
        distinct_keys, starts = np.unique(keys[order], return_index=True)
        ends = [*starts.tolist(), len(keys)]
        return {key: order[ends[group] : ends[group + 1]] for group, key in enumerate(distinct_keys.tolist())}
