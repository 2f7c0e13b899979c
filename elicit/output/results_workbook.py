"""The result tables as one Excel workbook."""

import io
import struct
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from zipfile import ZIP_DEFLATED, ZipFile

import pandas as pd
import xlsxwriter
from xlsxwriter.worksheet import Worksheet

from elicit.output.sheet_rows import WIDEST_COLUMN, with_rows
from elicit.workbook.plain import CREATED

ROWS_PER_SHEET = 1_048_575  # Excel's limit, less the header
# The ZIP format's directory (PKWARE's APPNOTE, 4.3.12 and 4.3.16). An entry gives the lengths of the name, the extra
# field and the comment that follow it, and its member's offset. The end gives the count of entries, and their size
# and offset.
ZIP_ENTRY = struct.Struct("<28s3H8sI")
ZIP_END = struct.Struct("<4s4H2IH")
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


def workbook_parts(tables: Mapping[str, pd.DataFrame], title: str) -> list[Callable[[], bytes]]:
    """Calls that workers can share, for `joined_workbook`. A table too long for a sheet continues on "name 2"."""
    sheets = {
        name if part == 1 else f"{name} {part}": table.iloc[start : start + ROWS_PER_SHEET]
        for name, table in tables.items()
        for part, start in enumerate(range(0, max(len(table), 1), ROWS_PER_SHEET), start=1)
    }
    # XlsxWriter lays the workbook out, but filling it cell by cell would take longer than computing the hazard.
    rows = {f"xl/worksheets/sheet{number}.xml": table for number, table in enumerate(sheets.values(), start=1)}
    with ZipFile(_blank_workbook(sheets, title)) as blank:
        parts = {name: blank.read(name).decode() for name in blank.namelist()}
    calls = [partial(_zipped, {name: parts.pop(name)}, table) for name, table in rows.items()]
    return [partial(_zipped, parts), *calls]


def _zipped(parts: Mapping[str, str], table: pd.DataFrame | None = None) -> bytes:
    buffer = io.BytesIO()
    with ZipFile(buffer, "w", ZIP_DEFLATED, compresslevel=1) as archive:
        for name, xml in parts.items():
            with archive.open(name, "w") as member:
                for piece in [xml] if table is None else with_rows(xml, table):
                    member.write(piece.encode())
    return buffer.getvalue()


def joined_workbook(archives: Iterable[bytes]) -> bytes:
    """One ZIP archive with the members of all these, copied as they are compressed."""
    members, directory, total = bytearray(), bytearray(), 0
    for data in archives:
        *_, count, _, directory_start, _ = ZIP_END.unpack(data[-ZIP_END.size :])
        start = directory_start
        for _ in range(count):
            head, *lengths, attributes, offset = ZIP_ENTRY.unpack_from(data, start)
            end = start + ZIP_ENTRY.size + sum(lengths)
            directory += ZIP_ENTRY.pack(head, *lengths, attributes, offset + len(members))
            directory += data[start + ZIP_ENTRY.size : end]
            start = end
        members += data[:directory_start]
        total += count
    return b"".join([members, directory, ZIP_END.pack(b"PK\5\6", 0, 0, total, total, len(directory), len(members), 0)])


def _blank_workbook(sheets: Mapping[str, pd.DataFrame], title: str) -> io.BytesIO:
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        book.set_properties({"title": "".join(filter(str.isprintable, title))[:255], "created": CREATED})
        for name, table in sheets.items():
            _lay_out(book, book.add_worksheet(name), table)
    return buffer


def _lay_out(book: xlsxwriter.Workbook, sheet: Worksheet, table: pd.DataFrame) -> None:
    for index, name in enumerate(table.columns):
        column = table[name]
        if pd.api.types.is_numeric_dtype(column):
            width, align = 10, "right"
            look = {"num_format": NUMBER_FORMATS.get(name, "General")}
        else:
            width, align = max((len(str(text)) for text in column.unique()), default=0), "left"
            look = {"num_format": "@"}
        layout = {"align": align, "indent": 1, "valign": "top", "text_wrap": width > WIDEST_COLUMN}
        sheet.set_column(
            index, index, min(max(width, len(name) + 2), WIDEST_COLUMN) + 4, book.add_format(look | layout)
        )
        indent = 2 if align == "right" else 1  # clear of the filter's button
        sheet.write_string(0, index, name, book.add_format(HEADER | {"align": align, "indent": indent}))
    sheet.set_row(0, 22)
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(table), table.shape[1] - 1)
    sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
    sheet.repeat_rows(0)
    sheet.fit_to_pages(1, 0)
