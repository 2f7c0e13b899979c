"""The hidden sheet on which the pictures are worked out, as labelled cells and tables.

Formulas are written without their "=". They use only functions that every spreadsheet program has, and no array entry.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from string import Formatter
from typing import Any, Generic, NamedTuple, TypeVar

from xlsxwriter.utility import quote_sheetname, xl_col_to_name
from xlsxwriter.worksheet import Worksheet

from elicit.workbook import schema

THIS_ROW = "§"  # in a column's formula, the number of the row that it is written to
BROKEN = "No picture can be drawn: a cell that it needs holds an error, or a sheet is gone."

Item = TypeVar("Item")


@dataclass(frozen=True)
class Column:
    """A column of a table. In an f-string it is its cell in the formula's own row, and an index gives a fixed cell."""

    letter: str
    first_row: int
    row_count: int

    def __str__(self) -> str:
        return f"${self.letter}{THIS_ROW}"

    def __getitem__(self, index: int) -> str:
        return f"${self.letter}${self.first_row + index}"

    @property
    def all(self) -> str:
        """The range of all its rows."""
        return self.block_to(self)

    def block_to(self, last: "Column") -> str:
        """The range of all rows, from this column to `last`."""
        return f"{self[0]}:{last[self.row_count - 1]}"


class Ends(NamedTuple, Generic[Item]):
    """Something at the low end of its range, at the centre and at the high end."""

    low: Item
    central: Item
    high: Item


class _ClassicSheet(Worksheet):
    """Spares the search of each formula for functions of later versions, which takes a third of the time to write."""

    def _prepare_formula(self, formula: str, *_: object) -> str:
        return formula


class Workings:
    """Lays cells and tables out from the top down.

    Attributes
    ----------
    obstacle
        The cell that says why there is no picture, and is empty if there is one. Each formula that is added after a
        `refuse` gives empty text while there is an obstacle, so that half-given answers cause no error values.
    """

    def __init__(self, book: Any) -> None:
        self.sheet = book.add_worksheet(schema.WORKINGS_SHEET, _ClassicSheet)
        self.sheet.hide()
        self.obstacle = ""
        self._rows_used = 0
        self.sheet.set_column(0, 0, 36)

    def _take_rows(self, label: str, count: int) -> int:
        """Labels the next rows, and gives the number of the first, from 1."""
        self.sheet.write_string(self._rows_used, 0, label)
        self._rows_used += count
        return self._rows_used - count + 1

    def write(self, row: int, column: int, formula: str, is_guarded: bool) -> None:
        """Writes a formula in a row, from 1, and a column, from 0."""
        if is_guarded and self.obstacle:
            formula = f'IF({self.obstacle}="",{formula},"")'
        # With no stored value, LibreOffice calculates it on opening.
        self.sheet.write_formula(row - 1, column, formula.replace(THIS_ROW, str(row)), None, "")

    def cell(self, label: str, formula: str, *, is_guarded: bool = True) -> str:
        """Adds one cell, and gives its address."""
        row = self._take_rows(label, 1)
        self.write(row, 1, formula, is_guarded)
        return f"$B${row}"

    def ends(self, label: str, low: str, central: str, high: str) -> Ends[str]:
        """Adds the three cells of a range."""
        return Ends(
            self.cell(f"{label}, low", low), self.cell(f"{label}, central", central), self.cell(f"{label}, high", high)
        )

    def table(self, label: str, row_count: int) -> "Table":
        """Adds a table, to which columns can be added at any time."""
        return Table(self, self._take_rows(label, 1 + row_count) + 1, row_count)

    def refuse(self, condition: str, message: str, **values: object) -> None:
        """Withholds the pictures where the condition holds. The first such message is shown, as by `sentence`."""
        formula = f'IF({condition},{sentence(message, **values)},"")'
        formula = f"IFERROR({formula},{literal(BROKEN)})"
        if self.obstacle:
            formula = f'IF({self.obstacle}<>"",{self.obstacle},{formula})'
        self.obstacle = self.cell("Obstacle", formula, is_guarded=False)


class Table:
    """Columns of one length, each under its name."""

    def __init__(self, workings: Workings, first_row: int, row_count: int) -> None:
        self._workings = workings
        self._first_row = first_row
        self._row_count = row_count
        self._column_count = 0

    def _add_column(self, name: str) -> Column:
        self._column_count += 1
        self._workings.sheet.write_string(self._first_row - 2, self._column_count, name)
        return Column(xl_col_to_name(self._column_count), self._first_row, self._row_count)

    def constants(self, name: str, values: Sequence[str | float | None]) -> Column:
        """Adds a column of numbers and text. None leaves a cell empty."""
        column = self._add_column(name)
        sheet = self._workings.sheet
        for row, value in enumerate(values, self._first_row - 1):
            if value is not None:
                write = sheet.write_string if isinstance(value, str) else sheet.write_number
                write(row, self._column_count, value)
        return column

    def formulas(self, name: str, formulas: str | Sequence[str], *, is_guarded: bool = True) -> Column:
        """Adds a column with one formula for all its rows, or with one for each."""
        column = self._add_column(name)
        by_row = [formulas] * self._row_count if isinstance(formulas, str) else formulas
        for row, formula in enumerate(by_row, self._first_row):
            self._workings.write(row, self._column_count, formula, is_guarded)
        return column

    def plotted(self, name: str, formulas: str | Sequence[str], otherwise: object = "NA()") -> Column:
        """Adds a column for a chart. Whatever is not a positive number becomes #N/A, which charts leave out.

        A column of x needs a number `otherwise`, or a chart with no points would number them along its axis.
        """
        by_row = [formulas] * self._row_count if isinstance(formulas, str) else formulas
        # Text would be drawn as 0, which a logarithmic axis does not have.
        positive = [f"IFERROR(IF(1*({formula})>0,{formula},NA()),{otherwise})" for formula in by_row]
        return self.formulas(name, positive, is_guarded=False)


def across(columns: Sequence[Column]) -> str:
    """The range of neighbouring columns in the formula's own row."""
    return f"{columns[0]}:{columns[-1]}"


def from_outside(cells: str) -> str:
    """How another sheet or a chart refers to these cells."""
    return f"{quote_sheetname(schema.WORKINGS_SHEET)}!{cells}"


def literal(text: str) -> str:
    """Text as a formula holds it."""
    return '"' + text.replace('"', '""') + '"'


def sentence(template: str, **values: object) -> str:
    """A formula for text in which each {name} is the result of a formula.

    >>> sentence("Look at row {row}.", row="$B$2")
    '"Look at row "&$B$2&"."'
    """
    parts = []
    for text, name, _, _ in Formatter().parse(template):
        if text:
            parts.append(literal(text))
        if name:
            parts.append(str(values[name]))
    return "&".join(parts)


def first_of(*cases: tuple[str, str], otherwise: str = '""') -> str:
    """A formula for the result of the first condition that holds.

    >>> first_of(("A1<0", "-1"), ("A1>0", "1"), otherwise="0")
    'IF(A1<0,-1,IF(A1>0,1,0))'
    """
    return "".join(f"IF({condition},{result}," for condition, result in cases) + otherwise + ")" * len(cases)


def is_among(cell: object, *texts: str) -> str:
    """A condition that the cell holds one of these texts."""
    return "OR(" + ",".join(f"{cell}={literal(text)}" for text in texts) + ")"
