"""Reads the old binary .xls format into grids."""

import io
from typing import Any

from elicit.workbook.grid import Cell, Sheet, number_cell, password_protected, text_cell


def read(data: bytes, file: str) -> list[Sheet]:
    import xlrd

    try:
        book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    except xlrd.XLRDError as error:
        if "encrypted" in str(error):
            raise password_protected(file) from error
        raise
    sheets = []
    for source in book.sheets():
        sheet = Sheet(source.name, {})
        for row in range(source.nrows):
            for column, stored in enumerate(source.row(row), 1):
                sheet.put(_cell(book, stored, row + 1, column), file)
        for top, bottom, left, right in source.merged_cells:
            sheet.merge(left + 1, top + 1, right, bottom)
        for (row, column), note in source.cell_note_map.items():
            sheet.remark(row + 1, column + 1, note.author, note.text)
        sheets.append(sheet)
    return sheets


def _cell(book: Any, stored: Any, row: int, column: int) -> Cell | None:
    import xlrd

    if stored.ctype == xlrd.XL_CELL_NUMBER:
        return number_cell(
            row, column, stored.value, book.format_map[book.xf_list[stored.xf_index].format_key].format_str
        )
    if stored.ctype == xlrd.XL_CELL_DATE:
        return Cell(row, column, str(xlrd.xldate_as_datetime(stored.value, book.datemode).date()), "date")
    if stored.ctype == xlrd.XL_CELL_BOOLEAN:
        return Cell(row, column, str(bool(stored.value)).upper(), "boolean")
    if stored.ctype == xlrd.XL_CELL_ERROR:
        return Cell(row, column, xlrd.error_text_from_code.get(stored.value, "#N/A"), "error")
    return text_cell(row, column, stored.value)
