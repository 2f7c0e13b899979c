"""Reads .xlsx and .xlsm files into grids."""

import datetime
import io
import posixpath
import re
import zipfile
from typing import Any
from xml.etree import ElementTree

import openpyxl
from openpyxl.packaging.relationship import get_dependents, get_rels_path
from openpyxl.utils import range_boundaries
from openpyxl.utils.cell import coordinate_to_tuple

from elicit.problems import Location
from elicit.workbook.grid import MAX_CELLS, MAX_ROWS, Cell, Sheet, number_cell, text_cell, too_large

_MERGE = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)["']""")
_EMPTY_CELL = re.compile(rb'<c r="[^>/]*(?:/>|></c>)')
_EMPTY_ROW = re.compile(rb'<row r="[^>/]*(?:/>|></row>)')


def read(archive: zipfile.ZipFile, file: str) -> list[Sheet]:
    lean = _without_empty_cells(archive, file)
    # openpyxl gives either the formulas or their stored values, and only both tell a blank from a missing value.
    stored: Any = openpyxl.load_workbook(lean, read_only=True, data_only=True, keep_links=False)
    written: Any = openpyxl.load_workbook(lean, read_only=True, keep_links=False)
    # A program that does not calculate stores 0 for each formula, and asks for a calculation on opening.
    uncalculated = any(b"fullCalcOnLoad" in archive.read(n) for n in archive.namelist() if n.endswith("workbook.xml"))
    sheets = []
    for values, formulas in zip(stored.worksheets, written.worksheets, strict=True):
        sheet = Sheet(values.title, {})
        values.reset_dimensions()  # some programs state a wrong extent, which would cut rows off
        formulas.reset_dimensions()
        for stored_row, written_row in zip(values.iter_rows(), formulas.iter_rows(), strict=True):
            for pair in zip(stored_row, written_row, strict=True):
                sheet.put(_cell(*pair, uncalculated), file)
        # Read-only sheets leave out merges and comments.
        for merged in _MERGE.findall(archive.read(values._worksheet_path)):
            sheet.merge(*(bound or 0 for bound in range_boundaries(merged.decode())))
        _read_comments(archive, values._worksheet_path, sheet)
        sheets.append(sheet)
    return sheets


def _without_empty_cells(archive: zipfile.ZipFile, file: str) -> io.BytesIO:
    """Formatting can run to the last row, and parsing it would take far longer than the answers do."""
    lean, cells = io.BytesIO(), 0
    with zipfile.ZipFile(lean, "w") as copy:
        for name in archive.namelist():
            content = archive.read(name)
            if posixpath.dirname(name).endswith("worksheets"):
                content = _EMPTY_ROW.sub(b"", _EMPTY_CELL.sub(b"", content))
                cells += content.count(b"<c ")
                if cells > MAX_CELLS or content.count(b"<row ") > MAX_ROWS:
                    raise too_large(Location(file))
            copy.writestr(name, content)
    return lean


def _cell(stored: Any, written: Any, uncalculated: bool) -> Cell | None:
    if written.value is None:
        return None
    value, row, column = stored.value, written.row, written.column
    if value is None and stored.data_type in ("str", "s"):  # a formula whose result is the empty text
        return None
    if value is None or (uncalculated and written.data_type == "f" and value == 0):
        return Cell(row, column, str(getattr(written.value, "text", written.value)), "formula")
    if stored.data_type == "e":
        return Cell(row, column, str(value), "error")
    if isinstance(value, bool):
        return Cell(row, column, str(value).upper(), "boolean")
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return Cell(row, column, str(value).removesuffix(" 00:00:00"), "date")
    if isinstance(value, int | float):
        return number_cell(row, column, value, stored.number_format or "")
    return text_cell(row, column, value)


def _read_comments(archive: zipfile.ZipFile, path: str, sheet: Sheet) -> None:
    if get_rels_path(path) not in archive.namelist():
        return
    for relation in get_dependents(archive, get_rels_path(path)):
        if relation.Type.endswith("/comments") and relation.target in archive.namelist():
            root = ElementTree.fromstring(archive.read(relation.target))
            authors = {str(index): author.text or "" for index, author in enumerate(root.findall(".//{*}author"))}
            for comment in root.findall(".//{*}comment"):
                author, text = authors.get(comment.get("authorId", ""), ""), "".join(comment.itertext())
                sheet.remark(*coordinate_to_tuple(comment.attrib["ref"]), author, text)
        elif relation.Type.endswith("/drawing") and relation.target in archive.namelist():
            for anchor in ElementTree.fromstring(archive.read(relation.target)):
                row, column = (int(anchor.findtext(f"{{*}}from/{{*}}{axis}", "0")) + 1 for axis in ("row", "col"))
                lines = ("".join(run.text or "" for run in p.findall(".//{*}t")) for p in anchor.findall(".//{*}p"))
                sheet.remark(row, column, "", "\n".join(lines))
