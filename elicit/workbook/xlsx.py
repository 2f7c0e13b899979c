"""Reads .xlsx and .xlsm files into grids."""

import datetime
import io
import re
import warnings
import zipfile
from typing import Any

import openpyxl
from openpyxl.utils import range_boundaries

from elicit.problems import InputError, Location
from elicit.workbook.grid import Cell, Sheet, tidy

MAX_UNPACKED_MB = 50
MAX_ROWS = 20_000
MAX_COLUMNS = 200

_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"  # holds both .xls files and encrypted workbooks
_MERGE = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)["']""")
_FORMAT_LITERAL = re.compile(r'"[^"]*"|[\\_*].')


def read_sheets(data: bytes, file: str) -> list[Sheet]:
    """Every worksheet, hidden or not. Raises InputError if the file cannot be opened or is too large."""
    if data.startswith(_COMPOUND_FILE):
        raise InputError.at(
            Location(file),
            "The file is password-protected, or is in the old .xls format.",
            "Save it as an Excel workbook (.xlsx) with no password.",
        )
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl remarks on styles and extensions, which hold no answers
            return _read_archive(data, file)
    except InputError:
        raise
    except Exception as error:  # a damaged archive can fail anywhere in zipfile, zlib, the XML parser or openpyxl
        raise InputError.at(
            Location(file),
            "The file is damaged, or is not an Excel workbook.",
            "Open it in a spreadsheet program and save it as .xlsx, or ask for a new copy.",
        ) from error


def _read_archive(data: bytes, file: str) -> list[Sheet]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_MB * 1e6:
            raise InputError.at(
                Location(file),
                f"The workbook unpacks to more than the limit of {MAX_UNPACKED_MB} MB.",
                "Remove pictures and sheets that hold no answers.",
            )
        # openpyxl gives either the formulas or their stored values, and only both tell a blank from a missing value.
        stored: Any = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
        written: Any = openpyxl.load_workbook(io.BytesIO(data), read_only=True, keep_links=False)
        sheets = []
        for values, formulas in zip(stored.worksheets, written.worksheets, strict=True):
            sheet = _read_sheet(values, formulas, file)
            for merged in _MERGE.findall(archive.read(values._worksheet_path)):  # read-only sheets leave merges out
                _fill_down(sheet, merged.decode())
            sheets.append(sheet)
        return sheets


def _read_sheet(values: Any, formulas: Any, file: str) -> Sheet:
    values.reset_dimensions()  # some programs state a wrong extent, which would cut rows off
    formulas.reset_dimensions()
    sheet = Sheet(values.title, {})
    for stored_row, written_row in zip(values.iter_rows(), formulas.iter_rows(), strict=True):
        for stored, written in zip(stored_row, written_row, strict=True):
            if written.value is None or (cell := _cell(stored, written)) is None:
                continue
            if cell.row > MAX_ROWS or cell.column > MAX_COLUMNS:
                raise InputError.at(
                    Location(file, sheet.name, cell.address),
                    f"The sheet goes past the limit of {MAX_ROWS:,} rows and {MAX_COLUMNS} columns.",
                    "Delete what lies beyond it.",
                )
            sheet.rows.setdefault(cell.row, {})[cell.column] = cell
    return sheet


def _cell(stored: Any, written: Any) -> Cell | None:
    value, row, column = stored.value, written.row, written.column
    if value is None:
        if stored.data_type in ("str", "s"):  # a formula whose result is the empty text
            return None
        return Cell(row, column, str(getattr(written.value, "text", written.value)), "formula")
    if stored.data_type == "e":
        return Cell(row, column, str(value), "error")
    if isinstance(value, bool):
        return Cell(row, column, str(value).upper(), "boolean")
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return Cell(row, column, str(value).removesuffix(" 00:00:00"), "date")
    if isinstance(value, int | float):
        percent = "%" in _FORMAT_LITERAL.sub("", stored.number_format or "")
        return Cell(row, column, f"{100 * value:.15g}%" if percent else f"{value:.15g}")
    return Cell(row, column, value.strip()) if tidy(value) else None


def _fill_down(sheet: Sheet, merged: str) -> None:
    column, top, _, bottom = (bound or 0 for bound in range_boundaries(merged))
    if cell := sheet.rows.get(top, {}).get(column):
        for row in range(top + 1, min(bottom, MAX_ROWS) + 1):
            sheet.rows.setdefault(row, {}).setdefault(column, cell)
