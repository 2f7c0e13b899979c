"""Puts a table's rows into the XML of a worksheet that has only its header (ECMA-376, part 1, section 18.3)."""

import re
from collections.abc import Iterator
from xml.sax.saxutils import escape

import numpy as np
import pandas as pd
from xlsxwriter.utility import xl_col_to_name

from elicit.output.csv_tables import cell_texts

ROWS_AT_ONCE = 8_000
WIDEST_COLUMN = 70  # characters; longer text wraps
LINE_POINTS, TALLEST_ROW_POINTS = 15, 409
LONGEST_TEXT = 32_767  # Excel's limit for a cell
# Characters that XML cannot hold are written as _xHHHH_, and so is the underscore of text that looks like that.
UNWRITABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def with_rows(sheet_xml: str, table: pd.DataFrame) -> Iterator[str]:
    """The sheet in pieces. Each cell takes the style of its column."""
    spans = re.findall(r'<col min="(\d+)" max="(\d+)"[^>]* style="(\d+)"', sheet_xml)
    styles = [style for first, last, style in spans for _ in range(int(first), int(last) + 1)]
    last = xl_col_to_name(table.shape[1] - 1)
    head, end, tail = sheet_xml.partition("</sheetData>")
    yield re.sub(r'<dimension ref="[^"]*"', f'<dimension ref="A1:{last}{len(table) + 1}"', head)
    for start in range(0, len(table), ROWS_AT_ONCE):
        block = table.iloc[start : start + ROWS_AT_ONCE]
        columns = [_cells(column, style) for (_, column), style in zip(block.items(), styles, strict=True)]
        starts = [f'<row r="{row}"{height}>' for row, height in enumerate(_heights(block), start + 2)]
        yield "</row>".join(map("".join, zip(starts, *columns, strict=True))) + "</row>"
    yield end + tail


def _heights(table: pd.DataFrame) -> list[str]:
    """Each row's attributes of height, since not every program makes a row taller for wrapped text."""
    longest = np.zeros(len(table))
    for _, column in table.select_dtypes(exclude=["number", "bool"]).items():
        codes, texts = pd.factorize(np.asarray(column))
        longest = np.maximum(longest, np.array([*map(len, texts), 0])[codes])
    points = np.minimum(LINE_POINTS * np.ceil(longest / WIDEST_COLUMN), TALLEST_ROW_POINTS)
    return [f' ht="{height:g}" customHeight="1"' if height > LINE_POINTS else "" for height in points.tolist()]


def _cells(column: pd.Series, style: str) -> list[str]:
    """The XML of a column's cells. They follow one another, so they need no address."""

    def of_text(text: str) -> str:
        text = UNWRITABLE.sub(lambda match: f"_x{ord(match[0]):04X}_", escape(text[:LONGEST_TEXT]))
        spaces = ' xml:space="preserve"' if text != " ".join(text.split()) else ""
        return f'<c s="{style}" t="inlineStr"><is><t{spaces}>{text}</t></is></c>' if text else "<c/>"

    number = f'<c s="{style}"><v>%.10g</v></c>'
    cells = cell_texts(column, of_text, number, missing="<c/>")
    for row in np.flatnonzero(np.isinf(column)) if column.dtype.kind == "f" else ():
        cells[row] = of_text(str(column.iloc[row]))
    return cells
