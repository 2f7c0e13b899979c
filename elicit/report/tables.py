"""The result tables as they are published, and their CSV form."""

import io
from collections.abc import Iterable

import pandas as pd

from elicit.problems import Problem
from elicit.synthesis.results import Results

COLUMNS = {
    "spectra": ["expert", "site", "imt", "period", "return_period", "statistic", "value", "unit"],
    "curves": ["expert", "site", "imt", "statistic", "level", "rate", "poe"],
    "weights": ["scheme", "site", "imt", "return_period", "expert", "weight"],
    "contributions": ["expert", "site", "imt", "return_period", "zone", "share"],
    "sampling": ["expert", "method", "log10_paths", "branches", "typical_error", "largest_error"],
}
# Written only where they apply.
EXTRAS = ("probabilities", "methods", "window", "occurrence", "cooke_experts", "cooke_pools", "cooke_leave_one_out")
TEXT_COLUMNS = (
    *("expert", "site", "imt", "statistic", "unit", "scheme", "zone", "method", "left_out", "occurrence", "item"),
    *("sheet", "cells", "question", "answer", "rationale", "quantity", "kind", "band", "structure", "spectrum", "case"),
)
FORMULA_STARTS = ("=", "+", "-", "@")


def result_tables(results: Results) -> dict[str, pd.DataFrame]:
    return {name: getattr(results, name)[columns] for name, columns in COLUMNS.items()} | results.extras


def problem_table(results: Results) -> pd.DataFrame:
    """Warnings, then notes."""
    return problem_rows(sorted(results.problems, key=lambda problem: problem.severity == "note"))


def problem_rows(problems: Iterable[Problem]) -> pd.DataFrame:
    rows = [(p.severity, p.where.file, p.where.sheet, p.where.cell, p.message, p.remedy) for p in problems]
    return pd.DataFrame(rows, columns=["severity", "file", "sheet", "cell", "message", "remedy"])


def csv_bytes(table: pd.DataFrame) -> bytes:
    """UTF-8, with 10 significant digits and nothing for NaN."""
    words = {
        name: column.map({text: _inert(str(text)) for text in column.dropna().unique()})
        for name, column in table.items()
        if not pd.api.types.is_numeric_dtype(column)
    }
    safe = table.assign(**{str(name): column for name, column in words.items()})
    return safe.to_csv(index=False, lineterminator="\n", float_format="%.10g").encode()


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
