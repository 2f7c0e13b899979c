"""A spreadsheet as cells of text, whatever program wrote it."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Literal

from elicit.problems import InputError, Location
from elicit.workbook.files.rich_text import PLAIN, Font, Run, text_of

MAX_ROWS = 20_000
MAX_COLUMNS = 200
MAX_CELLS = 200_000
OUR_AUTHOR = "elicit"  # of the comments in a marked copy

_FORMAT_LITERAL = re.compile(r'"[^"]*"|[\\_*].')
_LINE_END = re.compile(r"\r\n?|[\v\f]")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1b\x7f\ufffe\uffff]")

Kind = Literal["plain", "date", "boolean", "error", "formula"]


@dataclass(frozen=True)
class Cell:
    """A filled cell. A number's text keeps its digits, and ends in % if it is shown so: 0.6 as a percentage is "60%".

    The kind "formula" is one with no stored value. Text that spells a formula, as in a cell formatted as text, has
    its result in `calculated`, for use where a number is needed.
    """

    row: int
    column: int
    text: str
    kind: Kind = "plain"
    is_number: bool = False
    calculated: "Cell | None" = None

    @property
    def address(self) -> str:
        return address(self.row, self.column)


@dataclass(frozen=True)
class Sheet:
    """Filled cells by row and column, from 1. A cell merged downwards stands in each of its rows."""

    name: str
    rows: dict[int, dict[int, Cell]]
    comments: list[Cell] = field(default_factory=list)  # and text boxes
    spans: dict[Cell, int] = field(default_factory=dict)  # the last column of each cell merged sideways
    struck: dict[tuple[int, int], Sequence[Run]] = field(default_factory=dict)  # wholly or partly, by row and column
    has_lost_formats: bool = False
    scale: int = 1  # of the limits on rows and cells

    def put(self, cell: Cell, file: str, font: Font = PLAIN) -> None:
        """Stores a cell. Raises InputError if it lies past the limits of size."""
        is_too_long = cell.row > self.scale * MAX_ROWS
        if is_too_long or cell.column > MAX_COLUMNS or len(self.rows) * cell.column > 5 * self.scale * MAX_CELLS:
            raise too_large(Location(file, self.name, cell.address), self.scale)
        self.rows.setdefault(cell.row, {})[cell.column] = cell
        if font.is_struck:
            self.struck[cell.row, cell.column] = [(cell.text, font)]

    def put_text(self, row: int, column: int, runs: Sequence[Run], file: str) -> None:
        """Stores a cell of text. Text that shows nothing leaves the cell empty."""
        text = _CONTROL.sub("", _LINE_END.sub("\n", text_of(runs)))
        if tidy(text):
            self.put(Cell(row, column, text.strip()), file)
            if any(font.is_struck and part.strip() for part, font in runs):
                self.struck[row, column] = runs

    def merge(self, column: int, top: int, right: int, bottom: int) -> None:
        """Spreads the cell at the top left over a merged range, whose ends are included."""
        if cell := self.rows.get(top, {}).get(column):
            if right > column:
                self.spans[cell] = right
            for row in range(top + 1, min(bottom, self.scale * MAX_ROWS) + 1):
                self.rows.setdefault(row, {}).setdefault(column, cell)

    def remark(self, row: int, column: int, author: str, text: str) -> None:
        """Keeps a comment or a text box, unless it is empty or one of ours."""
        # Some programs drop a comment's author, so ours are also known by how they begin.
        if author != OUR_AUTHOR and tidy(text) and not tidy(text).startswith(f"{OUR_AUTHOR} "):
            self.comments.append(Cell(row, column, text))


def number_cell(row: int, column: int, value: float, number_format: str) -> Cell:
    percent = "%" in _FORMAT_LITERAL.sub("", number_format)
    return Cell(row, column, f"{100 * value:.15g}%" if percent else f"{value:.15g}", is_number=True)


def too_large(where: Location, scale: int) -> InputError:
    limits = f"{scale * MAX_ROWS:,} rows or {MAX_COLUMNS} columns in a sheet, or {scale * MAX_CELLS:,} filled cells"
    remedy = "Delete what lies beyond it." if scale == 1 else "Save the table as CSV, which may be longer."
    return InputError.at(where, f"The workbook goes past the limit of {limits}.", remedy)


def password_protected(file: str) -> InputError:
    return InputError.at(Location(file), "The file is password-protected.", "Save it again with no password.")


def address(row: int, column: int) -> str:
    return f"{column_letters(column)}{row}"


def column_letters(column: int) -> str:
    """The name of a column, counted from 1.

    >>> [column_letters(column) for column in (1, 26, 27, 703)]
    ['A', 'Z', 'AA', 'AAA']
    """
    before, letter = divmod(column - 1, 26)
    return (column_letters(before) if before > 0 else "") + chr(ord("A") + letter)


def tidy(text: str) -> str:
    """Text without invisible characters, and with single plain spaces."""
    if not text.isascii():
        text = "".join(char for char in unicodedata.normalize("NFC", text) if unicodedata.category(char) != "Cf")
    return " ".join(text.split())


@cache
def column_number(letters: str) -> int:
    """The column that has these letters, from 1. Raises ValueError if they name none.

    >>> column_number("AB")
    28
    """
    if not (len(letters) <= 3 and letters.isascii() and letters.isalpha()):
        raise ValueError(f"{letters} is not the name of a column")
    return sum(26**place * (ord(letter) - ord("A") + 1) for place, letter in enumerate(reversed(letters.upper())))


def range_bounds(cells: str) -> tuple[int, ...]:
    """The first column, first row, last column and last row of a range, from 1. An open side is 0."""
    from openpyxl.utils import range_boundaries  # the package takes a tenth of a second to import

    return tuple(bound or 0 for bound in range_boundaries(cells))
