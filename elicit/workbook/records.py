"""Reads typed values out of a table's row, reporting each fault at its cell."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from typing import Any, TypeVar

from elicit.panel.answers.response import Entry
from elicit.problems import Location, Problems, Unreadable, did_you_mean
from elicit.workbook.files.grid import address, tidy
from elicit.workbook.schema import RATIONALE
from elicit.workbook.tables import Table
from elicit.workbook.values import header_key, parse_number, parse_percentage, quoted

T = TypeVar("T")

_CELL_FAULTS = {
    "formula": (
        "The formula {} has no stored value.",
        "Open the workbook in a spreadsheet program and save it, or type the value.",
    ),
    "error": ("The cell shows the error {}.", "Mend the formula, or type the value."),
    "date": (
        "The cell holds the date or time {}; spreadsheets make one out of a range such as {}.",
        "Set the cell's format to Text and type it again. An answer's range goes under Low and High.",
    ),
    "boolean": ("The cell holds the logical value {}.", "Type the number or the name that is meant."),
}


class Record:
    """A row being read. A value that is blank or unreadable comes back as None, or as empty text."""

    def __init__(self, table: Table, row: int, problems: Problems) -> None:
        self.table = table
        self.faulty = table.faulty
        self._row = row
        self._cells = table.rows[row]
        self._problems = problems

    def has(self, *columns: str) -> bool:
        """Whether any of these columns is filled in this row."""
        return any(column in self._cells for column in columns)

    def where(self, column: str = "") -> Location:
        """The column's cell, or the row's first filled one if there is no such column."""
        if column in self._cells:
            cell = self._cells[column].address
        else:
            first = min(cell.column for cell in self._cells.values())
            cell = address(self._row, self.table.columns.get(column, first))
        return Location(self.table.where.file, self.table.where.sheet, cell)

    def error(self, column: str, message: str, remedy: str) -> None:
        self.faulty = True
        self._problems.error(self.where(column), message, remedy)

    def warn(self, column: str, message: str, remedy: str) -> None:
        self._problems.warn(self.where(column), message, remedy)

    def require(self, column: str, remedy: str) -> None:
        """Reports a blank cell, unless its column is missing from a table whose headers already have an error."""
        if not self.has(column) and (column in self.table.columns or not self.table.faulty):
            self.error(column, f"{column} is not given.", remedy)

    def read(self, column: str, parse: Callable[[str], T]) -> T | None:
        """The cell's value, or None if it is blank or cannot be read.

        Parameters
        ----------
        column
            The column's standard name.
        parse
            Turns the cell's text into a value. If it raises Unreadable, that is reported at the cell.
        """
        cell = self._cells.get(column)
        if cell is None:
            return None
        if cell.kind != "plain":
            message, remedy = _CELL_FAULTS[cell.kind]
            self.error(column, message.format(quoted(cell.text), _range_typed(cell.text)), remedy)
            return None
        try:
            return parse(cell.text)
        except Unreadable as fault:
            if cell.calculated:
                self._cells[column] = cell.calculated
                return self.read(column, parse)
            if cell.is_number and re.fullmatch(r"\d{1,3}\.\d{3}", cell.text):
                # As text, 333.333 could be 333333. A fourth decimal settles that, also where it is copied.
                self._cells[column] = replace(cell, text=f"{cell.text}0")
                return self.read(column, parse)
            self.error(column, fault.message, fault.remedy)
            return None

    def read_or_warn(self, column: str, parse: Callable[[str], T]) -> T | None:
        """Like `read`, for a column that was added to a released format: it may be the workbook's own."""
        cell = self._cells.get(column)
        try:
            return parse(cell.text) if cell else None
        except Unreadable as fault:
            self.warn(column, f"{fault.message} The cell is not read.", fault.remedy)
            return None

    def text(self, column: str, spell: Callable[[str], str] = tidy) -> str:
        return self.read(column, spell) or ""

    def choice(self, column: str, choices: Iterable[str], noun: str) -> str:
        """The one of `choices` that the cell spells, or empty text. `noun` says in a message what they are."""
        choices_by_key = {header_key(choice): choice for choice in choices}
        typed = self.text(column)
        if typed and header_key(typed) not in choices_by_key:
            self.error(column, f"{quoted(typed)} is not a known {noun}.", did_you_mean(typed, choices_by_key.values()))
        return choices_by_key.get(header_key(typed), "")

    def number(
        self, column: str, lower: float, upper: float, parse: Callable[[str], float] | None = None
    ) -> float | None:
        """The cell's number, which must lie from `lower` to `upper`."""
        value = self.read(column, parse or (lambda text: parse_number(text, upper)))
        if value is not None and not lower <= value <= upper:
            self.error(column, f"{column} is {value:g}, out of range.", f"Give a value from {lower:g} to {upper:g}.")
            return None
        return value

    def share(self, column: str, largest_bare: float) -> float | None:
        """A share from 0 to 1, typed as a fraction or a percentage.

        `largest_bare` is the column's largest number without a percent sign. It tells what a bare number means.
        """
        percentage = self.read(column, parse_percentage)
        if percentage is None:
            return None
        number, has_percent_sign = percentage
        column_has_percentages = largest_bare >= 2
        if not 0 <= number <= 100:
            sign = "%" if has_percent_sign else ""
            self.error(column, f"{column} is {number:g}{sign}, out of range.", "Give 0 to 1, or 0% to 100%.")
            return None
        if has_percent_sign:
            return number / 100
        if number == 1 and column_has_percentages:
            message = f"{column} 1 is ambiguous: other values in the column exceed 1, so it could be 1% or 100%."
            self.error(column, message, "Type 1% or 100%.")
            return None
        if number <= 1:
            return number
        if not column_has_percentages:
            self.error(column, f"{column} is {number:g}, which exceeds 1.", f"Give 0 to 1, or type {number:g}%.")
            return None
        if largest_bare <= 10:
            self.warn(column, f"{column} {number:g} is read as {number:g}%.", "Add the percent sign to confirm it.")
        return number / 100

    def common(self) -> dict[str, Any]:
        """The fields that every Row has. Call it last, when all faults are known."""
        rationale = self.text(RATIONALE, str.strip)
        entries = {
            column: Entry(self.where(column), self._cells[column].text if column in self._cells else "")
            for column in self.table.columns
        }
        return {"where": self.where(), "entries": entries, "rationale": rationale, "faulty": self.faulty}


def _range_typed(date: str) -> str:
    """The range that became this date. Locales differ on which number is the month, but a range rises."""
    match = re.match(r"\d{4}-(\d\d)-(\d\d)", date)
    if not match:
        return "6-7"
    low, high = sorted(map(int, match.groups()))
    return f"{low}-{high}"


def records(table: Table | None, problems: Problems) -> list[Record]:
    """A record for each row of the table, and none if the workbook lacks it."""
    return [Record(table, row, problems) for row in table.rows] if table else []


def largest_bare(table: Table | None, column: str) -> float:
    """The column's largest valid number that has no percent sign. It tells whether people wrote percentages."""
    largest = 0.0
    for cells in table.rows.values() if table else ():
        with suppress(KeyError, Unreadable):
            number, has_percent_sign = parse_percentage((cells[column].calculated or cells[column]).text)
            if not has_percent_sign and number <= 100:
                largest = max(largest, number)
    return largest
