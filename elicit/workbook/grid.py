"""A spreadsheet as cells of text, whatever program wrote it."""

import unicodedata
from dataclasses import dataclass
from typing import Literal

from openpyxl.utils import get_column_letter

Kind = Literal["plain", "date", "boolean", "error", "formula"]


@dataclass(frozen=True)
class Cell:
    """A filled cell. A number's text keeps its digits, and ends in % if it is shown so: 0.6 as a percentage is "60%".

    The kind "formula" is one with no stored value.
    """

    row: int
    column: int
    text: str
    kind: Kind = "plain"

    @property
    def address(self) -> str:
        return address(self.row, self.column)


@dataclass(frozen=True)
class Sheet:
    """Filled cells by row and column, from 1. A cell merged downwards stands in each of its rows."""

    name: str
    rows: dict[int, dict[int, Cell]]


def address(row: int, column: int) -> str:
    return f"{get_column_letter(column)}{row}"


def tidy(text: str) -> str:
    """Text without invisible characters, and with single plain spaces."""
    if not text.isascii():
        text = "".join(char for char in unicodedata.normalize("NFC", text) if unicodedata.category(char) != "Cf")
    return " ".join(text.split())
