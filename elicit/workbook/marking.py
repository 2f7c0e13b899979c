"""A copy of a workbook with its problems marked, to send back to the expert."""

import io
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Sequence

import openpyxl
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, Cell
from openpyxl.comments import Comment
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.worksheet.properties import PageSetupProperties
from openpyxl.worksheet.worksheet import Worksheet

from elicit.problems import Problem
from elicit.workbook.formats import read_sheets
from elicit.workbook.grid import OUR_AUTHOR

SHEET = "Problems"
FILLS = {"error": "FFF4B6B6", "warning": "FFFFD9A0"}
COLUMNS = {"Severity": 10, "Sheet": 16, "Cell": 7, "What we found": 70, "What to do": 50}


def marked_copy(data: bytes, file: str, problems: Sequence[Problem]) -> bytes:
    """Raises InputError if the workbook cannot be read. Marks from an earlier check are cleared."""
    book = _open(data, file)
    if SHEET in book:
        _unmark(book)
    by_cell = defaultdict(list)
    for problem in problems:
        if problem.where.cell and problem.where.sheet in book:
            by_cell[problem.where.sheet, problem.where.cell].append(problem)
    for (sheet, address), found in by_cell.items():
        _mark(book[sheet][address], found)
    _list(book.create_sheet(SHEET, 0), problems)
    book.active = 0
    for other in book.worksheets:
        other.sheet_view.tabSelected = other.title == SHEET
    copy = io.BytesIO()
    book.save(copy)
    return copy.getvalue()


def _open(data: bytes, file: str) -> openpyxl.Workbook:
    """The workbook itself if it is an .xlsx, or else one that holds its cells."""
    sheets = read_sheets(data, file)  # first, since it enforces the limits of size
    try:
        with warnings.catch_warnings(action="ignore"):
            return openpyxl.load_workbook(io.BytesIO(data))
    except (zipfile.BadZipFile, KeyError, OSError, ValueError, TypeError):
        book = openpyxl.Workbook()
        book.remove(book.worksheets[0])
        for sheet in sheets:
            rebuilt = book.create_sheet(sheet.name[:31])
            for row, cells in sheet.rows.items():
                for column, cell in cells.items():
                    _write(rebuilt, row, column, cell.text)
        return book


def _write(sheet: Worksheet, row: int, column: int, text: str) -> Cell:
    cell = Cell(sheet, row, column, ILLEGAL_CHARACTERS_RE.sub(" ", text))
    cell.data_type = "s"  # even if it starts with =
    sheet._add_cell(cell)  # type: ignore[attr-defined]
    return cell


def _unmark(book: openpyxl.Workbook) -> None:
    for _, sheet, address, *_ in book[SHEET].iter_rows(min_row=2, max_col=3, values_only=True):
        cell = book[str(sheet)][str(address)] if str(sheet) in book and str(address)[-1].isdigit() else None
        if isinstance(cell, Cell) and cell.fill.fgColor.rgb in FILLS.values():
            cell.fill = PatternFill()
            cell.comment = None if cell.comment and cell.comment.author == OUR_AUTHOR else cell.comment
    del book[SHEET]


def _mark(cell: Cell, found: Sequence[Problem]) -> None:
    cell.fill = PatternFill("solid", fgColor=FILLS[min(problem.severity for problem in found)])
    # An expert's own comment stays as it is; the first sheet has the message.
    if isinstance(cell, Cell) and (cell.comment is None or cell.comment.author == OUR_AUTHOR):
        text = "\n\n".join(f"{OUR_AUTHOR} {problem.severity}: {problem.message} {problem.remedy}" for problem in found)
        cell.comment = Comment(ILLEGAL_CHARACTERS_RE.sub(" ", text), OUR_AUTHOR, height=60 + len(text) // 2, width=380)


def _list(sheet: Worksheet, problems: Sequence[Problem]) -> None:
    rows: list[tuple[str, ...]] = [(p.severity, p.where.sheet, p.where.cell, p.message, p.remedy) for p in problems]
    for row, texts in enumerate([tuple(COLUMNS), *(rows or [("", "", "", "Nothing needs your attention.", "")])], 1):
        lines = max(
            len(text) // (width - 8 * (width > 20)) for text, width in zip(texts, COLUMNS.values(), strict=True)
        )
        sheet.row_dimensions[row].height = 15 * lines + 18
        for column, (text, width) in enumerate(zip(texts, COLUMNS.values(), strict=True), 1):
            cell = _write(sheet, row, column, text)
            cell.alignment = Alignment(wrap_text=True, vertical="top")
            cell.font = Font(name="Calibri", bold=row == 1)
            sheet.column_dimensions[cell.column_letter].width = width
            if column == 1 and text in FILLS:
                cell.fill = PatternFill("solid", fgColor=FILLS[text])
    sheet.freeze_panes = "A2"
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
