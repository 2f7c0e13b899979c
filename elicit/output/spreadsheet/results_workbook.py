"""The result tables as one Excel workbook."""

import io
from collections.abc import Mapping, Sequence
from functools import cache
from typing import NamedTuple
from zipfile import ZipFile

import numpy as np
import xlsxwriter
from xlsxwriter.format import Format

from elicit.output.cell_texts import CellTexts
from elicit.output.spreadsheet.sheet_rows import WIDEST_COLUMN, with_rows
from elicit.output.spreadsheet.zip_archive import Member, compressed
from elicit.result_table import Labels, ResultTable
from elicit.workbook.plain import CREATED

ROWS_PER_SHEET = 1_048_575  # Excel's limit, less the header
HEADER = {"bold": True, "font_color": "#FFFFFF", "bg_color": "#16324F", "valign": "vcenter"}
SMALL_OR_PLAIN = "[<0.001]0.000E+00;0.0000"
NUMBER_FORMATS = {
    "value": SMALL_OR_PLAIN,
    "level": SMALL_OR_PLAIN,
    "rate": "0.000E+00",
    "poe": "0.000E+00",
    **dict.fromkeys(("magnitude", "epsilon", "low", "high"), "0.00"),
    **dict.fromkeys(("mean", "0.05", "0.25", "0.5", "0.75", "0.95"), SMALL_OR_PLAIN),
    "distance": "0.0",
    "ratio": "0.000",
    "implied_return_period": "#,##0",
    "between": "0.0%",
    "within": "0.0%",
    "weight": "0.0%",
    "share": "0.0%",
    "log10_paths": "0.0",
    "branches": "#,##0",
    "typical_error": "0.00%",
    "largest_error": "0.00%",
}


class BlankWorkbook(NamedTuple):
    """XlsxWriter lays the workbook out, but filling it cell by cell would take longer than computing the hazard.

    Attributes
    ----------
    members
        Those of its ZIP archive, but for the sheets.
    sheets
        By the name of a table, the XML of its sheets with only their headers, by their names in the archive.
    """

    members: list[Member]
    sheets: dict[str, dict[str, str]]


def blank_workbook(tables: Mapping[str, ResultTable], title: str) -> BlankWorkbook:
    """A table that is too long for a sheet continues on "name 2"."""
    buffer = io.BytesIO()
    members_by_table: dict[str, list[str]] = {name: [] for name in tables}
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        book.set_properties({"title": "".join(filter(str.isprintable, title))[:255], "created": CREATED})
        layout = _Layout(book)
        for name, table in tables.items():
            for part, start in enumerate(range(0, max(len(table), 1), ROWS_PER_SHEET), start=1):
                layout.add_sheet(
                    name if part == 1 else f"{name} {part}", table, min(len(table) - start, ROWS_PER_SHEET)
                )
                members_by_table[name].append(f"xl/worksheets/sheet{len(book.worksheets())}.xml")
    with ZipFile(buffer) as blank:
        parts = {name: blank.read(name) for name in blank.namelist()}
    sheets = {name: {one: parts.pop(one).decode() for one in members} for name, members in members_by_table.items()}
    return BlankWorkbook([compressed(name, [content]) for name, content in parts.items()], sheets)


def filled_sheets(blank_sheets: Mapping[str, str], columns: Sequence[CellTexts]) -> list[Member]:
    """One table's sheets, as members of the workbook's archive."""
    members = []
    for part, (name, xml) in enumerate(blank_sheets.items()):
        rows = slice(part * ROWS_PER_SHEET, (part + 1) * ROWS_PER_SHEET)
        of_sheet = [column._replace(codes=column.codes[rows]) for column in columns]
        members.append(compressed(name, with_rows(xml, of_sheet)))
    return members


class _Layout:
    """Adds sheets that have only their headers, and shares their formats."""

    def __init__(self, book: xlsxwriter.Workbook) -> None:
        self._book = book
        self._format = cache(self._new_format)

    def _new_format(self, **look: object) -> Format:
        return self._book.add_format(look)

    def add_sheet(self, sheet_name: str, table: ResultTable, row_count: int) -> None:
        sheet = self._book.add_worksheet(sheet_name)
        for index, (name, column) in enumerate(table.columns.items()):
            if isinstance(column, Labels):
                used = column.distinct[np.flatnonzero(np.bincount(column.codes))]
                width, align, number_format = max((len(str(label)) for label in used), default=0), "left", "@"
            else:
                width, align, number_format = 10, "right", NUMBER_FORMATS.get(name, "General")
            wraps = width > WIDEST_COLUMN
            look = self._format(num_format=number_format, align=align, indent=1, valign="top", text_wrap=wraps)
            sheet.set_column(index, index, min(max(width, len(name) + 2), WIDEST_COLUMN) + 4, look)
            indent = 2 if align == "right" else 1  # clear of the filter's button
            sheet.write_string(0, index, name, self._format(**HEADER, align=align, indent=indent))
        sheet.set_row(0, 22)
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, row_count, len(table.columns) - 1)
        sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
        sheet.repeat_rows(0)
        sheet.fit_to_pages(1, 0)
