"""Result tables as CSV, and back."""

import io
from collections.abc import Mapping
from typing import TYPE_CHECKING

from elicit.output.cell_texts import DIGITS, CellTexts, cell_texts, in_every_row, joined_rows
from elicit.result_table import ResultTable

if TYPE_CHECKING:
    import pandas as pd

TEXT_COLUMNS = (
    *("expert", "site", "imt", "statistic", "unit", "scheme", "zone", "method", "left_out", "occurrence", "item"),
    *("sheet", "cells", "question", "answer", "rationale", "quantity", "kind", "band", "structure", "spectrum", "case"),
    *("node", "experts", "branch"),
)
FORMULA_STARTS = ("=", "+", "-", "@")


def csv_bytes(table: "pd.DataFrame", digits: int = DIGITS) -> bytes:
    """A table as CSV in UTF-8, with so many significant digits and nothing for NaN."""
    return csv_of_cells(cell_texts(ResultTable.of_frame(table), digits))


def csv_of_cells(columns: Mapping[str, CellTexts]) -> bytes:
    """Named columns as CSV in UTF-8."""
    header = ",".join(map(csv_field, columns)) + "\n"
    if not columns:
        return header.encode()
    fields = []
    for cells, ending in zip(columns.values(), "," * (len(columns) - 1) + "\n", strict=True):
        fields.append(cells if cells.are_numbers else CellTexts([*map(csv_field, cells.texts)], cells.codes))
        fields.append(in_every_row(ending, len(cells.codes)))
    return b"".join([header.encode(), *joined_rows(fields)])


def csv_field(text: str) -> str:
    """Text as a field of a CSV file: quoted if need be, and never taken for a formula."""
    text = _inert(text)
    return '"' + text.replace('"', '""') + '"' if any(mark in text for mark in '",\n') else text


def _inert(text: str) -> str:
    """An apostrophe keeps a spreadsheet from running text as a formula. A bare carriage return would end the row."""
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    return "'" + text if text.lstrip().startswith(FORMULA_STARTS) else text


def read_csv(data: bytes) -> "pd.DataFrame":
    """The inverse of `csv_bytes`. Names stay text, even "1" and "NA"."""
    import pandas as pd

    table = pd.read_csv(io.BytesIO(data), dtype=str, keep_default_na=False)
    for name in table.columns:
        if name in TEXT_COLUMNS:
            table[name] = table[name].str.replace(r"^'(?=\s*[=+@-])", "", regex=True)
        else:
            table[name] = table[name].replace("", "nan").astype(float)
    return table
