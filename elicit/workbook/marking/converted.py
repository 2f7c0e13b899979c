"""An .xlsx file with what was read from a file that cannot be edited: an .xls or .ods, or one with damaged formats."""

import io
import re
from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any

import xlsxwriter

from elicit.workbook.files.grid import Cell, Sheet
from elicit.workbook.files.rich_text import PLAIN, Font, is_all_struck
from elicit.workbook.plain import CREATED, WIDEST_COLUMN

LONGEST_NAME = 31
_SCRIPTS = {"baseline": 0, "superscript": 1, "subscript": 2}


def converted(sheets: Sequence[Sheet]) -> bytes:
    """The same sheets in the same order, with their values, merged cells, comments and lines through text."""
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        book.set_properties({"created": CREATED})

        @cache
        def style(font: Font = PLAIN, number_format: str = "General") -> Any:
            look = {"font_strikeout": font.is_struck, "font_script": _SCRIPTS[font.position]}
            return book.add_format(look | {"num_format": number_format})

        names: set[str] = set()
        for number, sheet in enumerate(sheets, 1):
            name = re.sub(r"[][:*?/\\]", " ", sheet.name)[:LONGEST_NAME].strip("'")
            if not name or name.casefold() in names:
                name = f"{name[: LONGEST_NAME - 8]} ({number})"
            names.add(name.casefold())
            _copy(sheet, book.add_worksheet(name), style)
    return buffer.getvalue()


def _copy(sheet: Sheet, copy: Any, style: Any) -> None:
    last_row_by_cell = {cell: row for row, cells in sorted(sheet.rows.items()) for cell in cells.values()}
    for cell, bottom in last_row_by_cell.items():
        place = (cell.row - 1, cell.column - 1)
        right = sheet.spans.get(cell, cell.column)
        if (bottom, right) != (cell.row, cell.column):
            copy.merge_range(*place, bottom - 1, right - 1, "")
        runs = sheet.struck.get((cell.row, cell.column), [])
        font = Font(is_struck=bool(runs))
        if not is_all_struck(runs):
            styles_and_texts = []
            for text, run_font in runs:
                if text:
                    styles_and_texts += [style(run_font), text]
            copy.write_rich_string(*place, *styles_and_texts)
        elif cell.is_number and cell.text.endswith("%"):
            copy.write_number(*place, float(cell.text[:-1]) / 100, style(font, "0.0#####%"))
        elif cell.is_number:
            copy.write_number(*place, float(cell.text), style(font))
        else:
            copy.write_string(*place, cell.text, style(font, "@"))
    _copy_comments(sheet, copy)
    _fit_columns(last_row_by_cell.keys() - sheet.spans.keys(), copy)


def _copy_comments(sheet: Sheet, copy: Any) -> None:
    remarks: dict[str, list[str]] = {}
    for comment in sheet.comments:
        remarks.setdefault(comment.address, []).append(comment.text)
    for cell_address, texts in remarks.items():
        copy.write_comment(cell_address, "\n\n".join(texts))


def _fit_columns(cells: Iterable[Cell], copy: Any) -> None:
    widths: dict[int, int] = {}
    for cell in cells:
        widths[cell.column - 1] = max(widths.get(cell.column - 1, 8), len(cell.text))
    for column, width in widths.items():
        copy.set_column(column, column, min(width + 2, WIDEST_COLUMN))
