"""Result tables as CSV, and back."""

import io
from collections.abc import Callable

import numpy as np
import pandas as pd

TEXT_COLUMNS = (
    *("expert", "site", "imt", "statistic", "unit", "scheme", "zone", "method", "left_out", "occurrence", "item"),
    *("sheet", "cells", "question", "answer", "rationale", "quantity", "kind", "band", "structure", "spectrum", "case"),
    *("node", "experts", "branch"),
)
FORMULA_STARTS = ("=", "+", "-", "@")


def csv_bytes(table: pd.DataFrame, digits: int = 10) -> bytes:
    """A table as CSV in UTF-8, with so many significant digits and nothing for NaN."""
    columns = [cell_texts(column, csv_field, f"%.{digits}g") for _, column in table.items()]
    lines = [",".join(map(csv_field, map(str, table.columns))), *list(map(",".join, zip(*columns, strict=True)))]
    return "\n".join([*lines, ""]).encode()


def cell_texts(column: pd.Series, of_text: Callable[[str], str], number_format: str, missing: str = "") -> list[str]:
    """Each cell of a column as text. Most columns repeat a few values, and each of those is formatted once."""
    codes, values = pd.factorize(np.asarray(column))
    if values.dtype.kind in "fiub":  # one call for all the numbers is twice as quick as one for each
        texts = ("\n".join([number_format] * len(values)) % tuple(values.tolist())).split("\n")[: len(values)]
    else:
        texts = [of_text(str(value)) for value in values]
    return np.array([*texts, missing], object)[codes].tolist()


def csv_field(text: str) -> str:
    """Text as a field of a CSV file: quoted if need be, and never taken for a formula."""
    text = _inert(text)
    return '"' + text.replace('"', '""') + '"' if any(mark in text for mark in '",\n') else text


def _inert(text: str) -> str:
    """An apostrophe keeps a spreadsheet from running text as a formula. A bare carriage return would end the row."""
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    return "'" + text if text.lstrip().startswith(FORMULA_STARTS) else text


def read_csv(data: bytes) -> pd.DataFrame:
    """The inverse of `csv_bytes`. Names stay text, even "1" and "NA"."""
    table = pd.read_csv(io.BytesIO(data), dtype=str, keep_default_na=False)
    for name in table.columns:
        if name in TEXT_COLUMNS:
            table[name] = table[name].str.replace(r"^'(?=\s*[=+@-])", "", regex=True)
        else:
            table[name] = table[name].replace("", "nan").astype(float)
    return table
