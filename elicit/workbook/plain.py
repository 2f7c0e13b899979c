"""A workbook with nothing but tables of text."""

import io
from collections.abc import Mapping, Sequence
from datetime import datetime

import xlsxwriter

CREATED = datetime(1980, 1, 1)  # fixed, so that equal content gives equal bytes
WIDEST_COLUMN = 50


def plain_workbook(sheets: Mapping[str, Sequence[Mapping[str, str]]]) -> bytes:
    """An .xlsx file from the rows of each sheet, each row as text by column. A sheet with no rows is left out."""
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        book.set_properties({"created": CREATED})
        header = book.add_format({"bold": True, "font_color": "white", "bg_color": "#16324F"})
        text = book.add_format({"num_format": "@", "text_wrap": True, "valign": "top"})
        for name, rows in sheets.items():
            if not rows:
                continue
            sheet = book.add_worksheet(name)
            columns = list(dict.fromkeys(column for row in rows for column in row))
            columns.sort(key=lambda column: column == "Rationale")  # which goes last
            for index, column in enumerate(columns):
                cells = [row.get(column, "") for row in rows]
                longest = max(map(len, [column, *cells]))
                sheet.set_column(index, index, min(longest + 3, WIDEST_COLUMN), text)
                sheet.write_string(0, index, column, header)
                for line, cell in enumerate(cells, start=1):
                    if cell:
                        sheet.write_string(line, index, cell)
            sheet.freeze_panes(1, 0)
            sheet.set_landscape()
            sheet.fit_to_pages(1, 0)
    return buffer.getvalue()
