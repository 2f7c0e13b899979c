"""A table of results as plain arrays. Writing one needs no pandas, whose import takes as long as a small study."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from elicit.arrays import Indices

if TYPE_CHECKING:
    import pandas as pd


class Labels(NamedTuple):
    """A column as its distinct values, and for each row the index of its own among them."""

    distinct: np.ndarray
    codes: Indices

    @classmethod
    def of(cls, values: Iterable[object]) -> "Labels":
        values = list(values)
        distinct = dict.fromkeys(values)
        code_by_value = dict(zip(distinct, range(len(distinct)), strict=True))
        return cls(np.fromiter(distinct, object), np.fromiter(map(code_by_value.get, values), np.intp, len(values)))


Column = np.ndarray | Labels  # numbers are an array, and all else is labels


@dataclass(frozen=True)
class ResultTable:
    """Columns of equal length, by name.

    Examples
    --------
    >>> table = ResultTable.of_rows(["site", "level"], [("A", 0.1), ("B", None), ("A", 0.3)])
    >>> table.where(table["site"] == "A").records()
    [{'site': 'A', 'level': 0.1}, {'site': 'A', 'level': 0.3}]
    >>> len(table), len(table.without_gaps())
    (3, 2)
    """

    columns: Mapping[str, Column]

    @classmethod
    def of_rows(cls, names: Sequence[str], rows: Sequence[Sequence[object]]) -> "ResultTable":
        by_column = zip(*rows, strict=True) if rows else [()] * len(names)
        return cls(dict(zip(names, map(_column, by_column), strict=True)))

    @classmethod
    def of_frame(cls, frame: "pd.DataFrame") -> "ResultTable":
        columns: dict[str, Column] = {}
        for name, series in frame.items():
            values = np.asarray(series)
            if values.dtype.kind in "fiub":
                columns[str(name)] = values
            else:
                codes, distinct = series.factorize(use_na_sentinel=False)
                columns[str(name)] = Labels(np.asarray(distinct, object), codes)
        return cls(columns)

    def frame(self) -> "pd.DataFrame":
        """The same table for pandas."""
        import pandas as pd

        return pd.DataFrame({name: self[name] for name in self.columns}, copy=False)

    def __len__(self) -> int:
        first = next(iter(self.columns.values()), ())
        return len(first.codes if isinstance(first, Labels) else first)

    def __getitem__(self, name: str) -> np.ndarray:
        """A column's value in each row."""
        column = self.columns[name]
        return column.distinct[column.codes] if isinstance(column, Labels) else column

    def records(self) -> list[dict[str, Any]]:
        rows = zip(*(self[name].tolist() for name in self.columns), strict=True)
        return [dict(zip(self.columns, row, strict=True)) for row in rows]

    def where(self, rows: np.ndarray) -> "ResultTable":
        """The rows that a mask or some indices pick."""
        return ResultTable({name: _picked(column, rows) for name, column in self.columns.items()})

    def without_gaps(self) -> "ResultTable":
        """The rows in which no number is NaN."""
        has_gap = np.zeros(len(self), bool)
        for column in self.columns.values():
            if not isinstance(column, Labels):
                has_gap |= np.isnan(column)
        return self.where(~has_gap) if has_gap.any() else self


def _picked(column: Column, rows: np.ndarray) -> Column:
    if not isinstance(column, Labels):
        return column[rows]
    used, codes = np.unique(column.codes[rows], return_inverse=True)
    return Labels(column.distinct[used], codes)


def _column(values: Sequence[object]) -> Column:
    """Numbers, among which None stands for NaN, or else labels."""
    types = set(map(type, values))
    if types and types <= {bool, np.bool_}:
        return np.array(values)
    stated_types = types - {type(None)}
    if not stated_types or not all(issubclass(kind, int | float | np.number) for kind in stated_types):
        return Labels.of(values)
    return np.array(values, None if stated_types == types else float)
