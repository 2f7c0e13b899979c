"""Warns where the look of a cell leaves its meaning in doubt."""

from collections.abc import Iterable

from elicit.problems import Location, Problems
from elicit.workbook.files.grid import Cell, Sheet
from elicit.workbook.files.rich_text import is_all_struck
from elicit.workbook.values import quoted


def warn_of_struck(sheet: Sheet, row: Iterable[Cell], file: str, problems: Problems) -> None:
    """Warns of text that is struck through, among the cells of a `row` that are read. A whole row gets one warning."""
    cells = sorted(row, key=lambda cell: cell.column)
    runs_by_cell = {
        cell: sheet.struck[cell.row, cell.column] for cell in cells if (cell.row, cell.column) in sheet.struck
    }
    if len(runs_by_cell) == len(cells) > 1 and all(map(is_all_struck, runs_by_cell.values())):
        cell_of_row = max(cells, key=lambda cell: cell.row)  # not one that is merged from above
        message = "This row is struck through, but it is read and counts like any other."
        remedy = "Delete the row to withdraw it, or remove the line to keep it."
        problems.warn(Location(file, sheet.name, cell_of_row.address), message, remedy)
        return
    for cell, runs in runs_by_cell.items():
        if is_all_struck(runs):
            message = f"{quoted(cell.text)} is struck through, but it is read and counts like any other cell."
            remedy = "Clear the cell to withdraw it, or remove the line to keep it."
        else:
            withdrawn = " ".join(text for text, font in runs if font.is_struck)
            message = f"{quoted(withdrawn)} is struck through and left out, so the cell is read as {quoted(cell.text)}."
            remedy = "Delete that part to confirm it, or remove the line."
        problems.warn(Location(file, sheet.name, cell.address), message, remedy)


def warn_of_lost_formats(sheet: Sheet, file: str, problems: Problems) -> None:
    if sheet.has_lost_formats:
        message = "The file's formats are damaged: a date is read as a count of days, 60% as 0.6, and no line is seen."
        problems.warn(Location(file, sheet.name), message, "Check the sheet in a spreadsheet program, and save it.")
