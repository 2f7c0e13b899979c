"""Reads the old binary .xls format into grids."""

import io
from datetime import timedelta
from typing import Any

from elicit.workbook.files.grid import Cell, Sheet, number_cell, password_protected
from elicit.workbook.files.rich_text import PLAIN, Font, Position, Run
from elicit.workbook.schema import WORKINGS_SHEET

_ESCAPEMENTS: dict[int, Position] = {1: "superscript", 2: "subscript"}


def read(data: bytes, file: str, scale: int) -> list[Sheet]:
    import xlrd

    try:
        book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    except xlrd.XLRDError as error:
        if "encrypted" in str(error):
            raise password_protected(file) from error
        raise
    fonts = {
        index: Font(bool(font.struck_out), _ESCAPEMENTS.get(font.escapement, "baseline"))
        for index, font in enumerate(book.font_list)
    }
    font_by_style = {index: fonts.get(style.font_index, PLAIN) for index, style in enumerate(book.xf_list)}
    sheets = []
    for source in book.sheets():
        if source.name == WORKINGS_SHEET:
            continue
        sheet = Sheet(source.name, {}, scale=scale)
        for row in range(source.nrows):
            for column, stored in enumerate(source.row(row), 1):
                font = font_by_style.get(stored.xf_index, PLAIN)
                if cell := _cell(book, stored, row + 1, column):
                    sheet.put(cell, file, font)
                elif stored.value:
                    changes = source.rich_text_runlist_map.get((row, column - 1), ())
                    starts = {0: font} | {offset: fonts.get(index, PLAIN) for offset, index in changes}
                    sheet.put_text(row + 1, column, _runs(stored.value, starts), file)
        for top, bottom, left, right in source.merged_cells:
            sheet.merge(left + 1, top + 1, right, bottom)
        for (row, column), note in source.cell_note_map.items():
            sheet.remark(row + 1, column + 1, note.author, note.text)
        sheets.append(sheet)
    return sheets


def _cell(book: Any, stored: Any, row: int, column: int) -> Cell | None:
    """The cell if it holds a number, a date, a logical value or an error. None for text and for an empty cell."""
    import xlrd

    if stored.ctype == xlrd.XL_CELL_NUMBER:
        style = book.xf_list[stored.xf_index]
        return number_cell(row, column, stored.value, book.format_map[style.format_key].format_str)
    if stored.ctype == xlrd.XL_CELL_DATE:
        return Cell(row, column, _moment(stored.value, book.datemode), "date")
    if stored.ctype == xlrd.XL_CELL_BOOLEAN:
        return Cell(row, column, str(bool(stored.value)).upper(), "boolean")
    if stored.ctype == xlrd.XL_CELL_ERROR:
        return Cell(row, column, xlrd.error_text_from_code.get(stored.value, "#N/A"), "error")
    return None


def _moment(days: float, date_mode: int) -> str:
    """The date, the time of day, or both, that a number stands for."""
    import xlrd

    moment = xlrd.xldate_as_datetime(days, date_mode)
    if 0 <= days < 1:
        return str(moment.time())
    if days < 0 and not date_mode:  # LibreOffice alone writes these, and counts from the day before Excel's first
        moment -= timedelta(days=1)
    return str(moment).removesuffix(" 00:00:00")


def _runs(text: str, starts: dict[int, Font]) -> list[Run]:
    """Splits text into runs. `starts` has the font from each offset on, counted in UTF-16 units."""
    units = text.encode("utf-16-le", "surrogatepass")
    ends = [*list(starts)[1:], len(units) // 2]
    return [
        (units[2 * start : 2 * end].decode("utf-16-le", "replace"), font)
        for (start, font), end in zip(starts.items(), ends, strict=True)
    ]
