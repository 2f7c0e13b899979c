"""A table's cells as text, from which both its CSV file and its sheet are put together."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from elicit.arrays import Indices
from elicit.result_table import Column, Labels, ResultTable

DIGITS = 10
ROWS_AT_ONCE = 1_000  # so that the work stays in the processor's cache
ROWS_PER_COMBINATION = 8  # neighbouring columns are joined beforehand if they have this few combinations


class CellTexts(NamedTuple):
    """A column. Most repeat a few values, and each of those is formatted once.

    Attributes
    ----------
    texts
        Of the distinct values, which rise if they are numbers. A missing one is "", and is the last number.
    codes : [row]
        Indices into `texts`.
    """

    texts: Sequence[str]
    codes: Indices
    are_numbers: bool = False


def cell_texts(table: ResultTable, digits: int = DIGITS) -> dict[str, CellTexts]:
    """Each column as text, with so many significant digits."""
    return {name: _column_texts(column, digits) for name, column in table.columns.items()}


def _column_texts(column: Column, digits: int) -> CellTexts:
    if isinstance(column, Labels):
        texts = ["" if value is None or value != value else str(value) for value in column.distinct]  # None or NaN
        return CellTexts(texts, column.codes)
    numbers, codes = np.unique(column + 0.0, return_inverse=True)  # adding 0 turns −0 into 0
    # One call for all the numbers is twice as quick as one for each.
    lines = f"%.{digits}g\n" * len(numbers) % tuple(numbers.tolist())
    return CellTexts(lines.replace("nan", "").splitlines(), codes, are_numbers=True)


def in_every_row(text: str, row_count: int) -> CellTexts:
    """A column of one text, such as a separator."""
    return CellTexts([text], np.broadcast_to(np.intp(0), row_count))


def joined_rows(columns: Sequence[CellTexts]) -> Iterator[bytes]:
    """The cells one after another, with nothing between them or between rows, in pieces of UTF-8."""
    columns = _with_labels_joined(columns)
    row_count = len(columns[0].codes)
    first_row = [column.texts[0] for column in columns] if row_count else []
    varying = {index: np.array(column.texts, object) for index, column in enumerate(columns) if len(column.texts) > 1}
    cells = first_row * min(ROWS_AT_ONCE, row_count)
    for start in range(0, row_count, ROWS_AT_ONCE):
        del cells[(row_count - start) * len(columns) :]
        for index, texts in varying.items():
            cells[index :: len(columns)] = texts.take(columns[index].codes[start : start + ROWS_AT_ONCE]).tolist()
        yield "".join(cells).encode()


def _with_labels_joined(columns: Sequence[CellTexts]) -> list[CellTexts]:
    """Fewer columns that read the same: those such as expert, site and measure become one."""
    joined = [columns[0]]
    for right in columns[1:]:
        left = joined[-1]
        if len(left.texts) * len(right.texts) * ROWS_PER_COMBINATION > len(right.codes):
            joined.append(right)
        else:
            texts = [first + second for first in left.texts for second in right.texts]
            joined[-1] = CellTexts(texts, left.codes * len(right.texts) + right.codes)
    return joined
