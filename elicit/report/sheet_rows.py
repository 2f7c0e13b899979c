"""Puts a table's rows into the XML of a worksheet that has only its header (ECMA-376, part 1, section 18.3)."""

import math
import re
from collections.abc import Iterator
from xml.sax.saxutils import escape

import numpy as np
import pandas as pd
from xlsxwriter.utility import xl_col_to_name

ROWS_AT_ONCE = 5000
WIDEST_COLUMN = 70  # characters; longer text wraps
LINE_POINTS, TALLEST_ROW_POINTS = 15, 409
LONGEST_TEXT = 32_767  # Excel's limit for a cell
# Characters that XML cannot hold are written as _xHHHH_, and so is the underscore of text that looks like that.
UNWRITABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def with_rows(sheet_xml: str, table: pd.DataFrame) -> Iterator[str]:
    """The sheet in pieces. Each cell takes the style of its column."""
    spans = re.findall(r'<col min="(\d+)" max="(\d+)"[^>]* style="(\d+)"', sheet_xml)
    styles = [style for first, last, style in spans for _ in range(int(first), int(last) + 1)]
    letters = [xl_col_to_name(index) for index in range(table.shape[1])]
    head, end, tail = sheet_xml.partition("</sheetData>")
    yield re.sub(r'<dimension ref="[^"]*"', f'<dimension ref="A1:{letters[-1]}{len(table) + 1}"', head)
    for start in range(0, len(table), ROWS_AT_ONCE):
        block = table.iloc[start : start + ROWS_AT_ONCE]
        rows = [str(row) for row in range(start + 2, start + 2 + len(block))]
        columns = [
            _cells(column.tolist(), letter, rows, style)
            for (_, column), letter, style in zip(block.items(), letters, styles, strict=True)
        ]
        lines = zip(rows, _heights(block), *columns, strict=True)
        yield "".join(f'<row r="{row}"{height}>{"".join(cells)}</row>' for row, height, *cells in lines)
    yield end + tail


def _heights(table: pd.DataFrame) -> list[str]:
    """Not every spreadsheet program makes a row taller for wrapped text."""
    longest = np.zeros(len(table))
    for _, column in table.select_dtypes(exclude="number").items():
        longest = np.fmax(longest, column.str.len().to_numpy(dtype=float))
    points = np.minimum(LINE_POINTS * np.ceil(longest / WIDEST_COLUMN), TALLEST_ROW_POINTS)
    return [f' ht="{height:g}" customHeight="1"' if height > LINE_POINTS else "" for height in points.tolist()]


def _cells(values: list[str | float], letter: str, rows: list[str], style: str) -> list[str]:
    contents = {value: _content(value) for value in set(values)}
    return [f'<c r="{letter}{row}" s="{style}"{contents[value]}' for row, value in zip(rows, values, strict=True)]


def _content(value: str | float) -> str:
    if isinstance(value, str) or math.isinf(value):
        text = UNWRITABLE.sub(lambda found: f"_x{ord(found[0]):04X}_", escape(str(value)[:LONGEST_TEXT]))
        return f' t="inlineStr"><is><t xml:space="preserve">{text}</t></is></c>' if text else "/>"
    return "/>" if math.isnan(value) else f"><v>{value:.10g}</v></c>"
