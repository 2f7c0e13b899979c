"""Puts a table's rows into the XML of a worksheet that has only its header (ECMA-376, part 1, section 18.3)."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from elicit.output.cell_texts import CellTexts, in_every_row, joined_rows
from elicit.workbook.files.grid import column_letters

WIDEST_COLUMN = 70  # characters; longer text wraps
LINE_POINTS, TALLEST_ROW_POINTS = 15, 409
LONGEST_TEXT = 32_767  # Excel's limit for a cell
# Characters that XML cannot hold are written as _xHHHH_, and so is the underscore of text that looks like that.
UNWRITABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;"})
NOT_NUMBERS = frozenset({"", "inf", "-inf"})


def with_rows(sheet_xml: str, columns: Sequence[CellTexts]) -> Iterator[bytes]:
    """The sheet in pieces of UTF-8. Each cell takes the style of its column."""
    spans = re.findall(r'<col min="(\d+)" max="(\d+)"[^>]* style="(\d+)"', sheet_xml)
    styles = [style for first, last, style in spans for _ in range(int(first), int(last) + 1)]
    row_count = len(columns[0].codes)
    head, end, tail = sheet_xml.partition("</sheetData>")
    dimension = f'<dimension ref="A1:{column_letters(len(columns))}{row_count + 1}"'
    yield re.sub(r'<dimension ref="[^"]*"', dimension, head).encode()
    cells = [part for column, style in zip(columns, styles, strict=True) for part in _cells(column, style)]
    yield from joined_rows([_row_starts(columns), *cells, in_every_row("</row>", row_count)])
    yield (end + tail).encode()


def _row_starts(columns: Sequence[CellTexts]) -> CellTexts:
    """Each row's opening tag, which needs no number. Not every program would make a row taller for wrapped text."""
    row_count = len(columns[0].codes)
    longest = np.zeros(row_count)
    for column in columns:
        if not column.are_numbers and max(map(len, column.texts), default=0) > WIDEST_COLUMN:
            longest = np.maximum(longest, np.array([*map(len, column.texts)])[column.codes])
    if not longest.any():
        return in_every_row("<row>", row_count)
    points = np.minimum(LINE_POINTS * np.ceil(longest / WIDEST_COLUMN), TALLEST_ROW_POINTS)
    heights, codes = np.unique(points, return_inverse=True)
    tags = [f'<row ht="{height:g}" customHeight="1">' if height > LINE_POINTS else "<row>" for height in heights]
    return CellTexts(tags, codes)


def _cells(column: CellTexts, style: str) -> list[CellTexts]:
    """The XML of a column's cells, in parts that stand side by side. Cells come in order, and need no address."""

    def of_text(text: str) -> str:
        text = UNWRITABLE.sub(lambda match: f"_x{ord(match[0]):04X}_", text[:LONGEST_TEXT].translate(ENTITIES))
        spaces = ' xml:space="preserve"' if text != " ".join(text.split()) else ""
        return f'<c s="{style}" t="inlineStr"><is><t{spaces}>{text}</t></is></c>' if text else "<c/>"

    if not column.are_numbers:
        return [CellTexts(list(map(of_text, column.texts)), column.codes)]
    opening, closing, row_count = f'<c s="{style}"><v>', "</v></c>", len(column.codes)
    if NOT_NUMBERS.isdisjoint([*column.texts[:1], *column.texts[-2:]]):  # numbers are sorted, with NaN last
        return [in_every_row(opening, row_count), column, in_every_row(closing, row_count)]
    cells = [of_text(text) if text in NOT_NUMBERS else f"{opening}{text}{closing}" for text in column.texts]
    return [CellTexts(cells, column.codes)]
