"""Reads .xlsx and .xlsm files into grids, in the usual and the strict form (ECMA-376, part 1, section 18)."""

import io
import re
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from elicit.problems import InputError, Location
from elicit.workbook.files.grid import (
    MAX_CELLS,
    MAX_ROWS,
    Cell,
    Sheet,
    address,
    column_number,
    number_cell,
    range_bounds,
    too_large,
)
from elicit.workbook.files.package import Package, bare_name, unescaped
from elicit.workbook.files.rich_text import Font
from elicit.workbook.files.xlsx_styles import Style, index_in, read_font, read_styles
from elicit.workbook.schema import WORKINGS_SHEET

StoredRun = tuple[str, Font | None]  # with no font of its own, a run has the cell's

_EMPTY_CELL = re.compile(rb'<c r="[^>/]*(?:/>|></c>)')
_EMPTY_ROW = re.compile(rb'<row r="[^>/]*(?:/>|></row>)')
_WITHOUT_ADDRESS = re.compile(rb'<(?:c|row)(?:>|/| (?!r="))')
_NO_STYLE = Style()


def read(package: Package, file: str, scale: int) -> list[Sheet]:
    if package.workbook.endswith(".bin"):
        raise InputError.at(Location(file), "This is an Excel binary workbook (.xlsb).", "Save it as .xlsx.")
    parts = package.worksheets()
    # The workings of the pictures hold no answer, and would take longer to parse than all the rest.
    stored = [b"<worksheet/>" if name == WORKINGS_SHEET else package[part] for name, part in parts.items()]
    contents = _without_empty_cells(stored, file, scale)
    reader = _CellReader(package, file)
    sheets = []
    for (name, part), content in zip(parts.items(), contents, strict=True):
        sheet = Sheet(name, {}, has_lost_formats=reader.has_lost_formats, scale=scale)
        reader.fill(sheet, content)
        _read_comments(package, part, sheet)
        sheets.append(sheet)
    return sheets


def _without_empty_cells(contents: list[bytes], file: str, scale: int) -> list[bytes]:
    """Each sheet's XML without empty cells. Formatting can run to the last row, and would be slow to parse."""
    kept = []
    cell_count = 0
    for content in contents:
        lean = _EMPTY_ROW.sub(b"", _EMPTY_CELL.sub(b"", content))
        cell_count += lean.count(b"<c ")
        if cell_count > scale * MAX_CELLS or lean.count(b"<row ") > scale * MAX_ROWS:
            raise too_large(Location(file), scale)
        # A cell with no address follows the one before it, even if that is empty.
        kept.append(content if _WITHOUT_ADDRESS.search(lean) else lean)
    return kept


class _CellReader:
    """Holds what the sheets of a workbook share."""

    def __init__(self, package: Package, file: str) -> None:
        self._file = file
        self._cells_read = 0
        self._shared_formulas: dict[str, tuple[str, str]] = {}  # the text, and the cell for which it was written

        strings = package.main_part(package.workbook, "sharedStrings")
        self._strings = list(map(_runs, package.xml(strings).iterfind("{*}si"))) if strings in package else []
        styles = package.main_part(package.workbook, "styles")
        try:
            self._styles = dict(enumerate(read_styles(package.xml(styles)))) if styles in package else {}
            self.has_lost_formats = False
        except ElementTree.ParseError:
            self._styles = {}
            self.has_lost_formats = True

        settings = {bare_name(element.tag): element.attrib for element in package.xml(package.workbook)}
        is_1904 = settings.get("workbookPr", {}).get("date1904") in ("1", "true")
        self._is_1904 = is_1904
        # A program that does not calculate stores 0 for each formula, and asks for a calculation on opening.
        self._is_uncalculated = "fullCalcOnLoad" in settings.get("calcPr", {})

    def fill(self, sheet: Sheet, content: bytes) -> None:
        """Puts the cells of a worksheet's XML into the sheet."""
        self._shared_formulas.clear()
        row = 0
        merged = []
        for _, element in ElementTree.iterparse(io.BytesIO(content.lstrip())):
            if element.tag.endswith("}row") and not (element.text or "").strip():  # a drawing's anchor has one too
                row = int(float(element.get("r", row + 1)))
                self._read_row(element, row, sheet)
                element.clear()
            elif element.tag.endswith("}mergeCell") and ":" in element.get("ref", ""):
                merged.append(element.attrib["ref"])
        for cells in merged:
            sheet.merge(*range_bounds(cells))

    def _read_row(self, line: Element, row: int, sheet: Sheet) -> None:
        namespace = line.tag.removesuffix("row")
        column = 0
        for element in line.findall(f"{namespace}c"):
            letters = element.get("r", "").rstrip("0123456789").strip("$")
            column = column_number(letters) if letters else column + 1
            if len(element):
                self._read_cell(element, namespace, row, column, sheet)
                self._cells_read += 1
        if self._cells_read > sheet.scale * MAX_CELLS:
            raise too_large(Location(self._file), sheet.scale)

    def _read_cell(self, element: Element, namespace: str, row: int, column: int, sheet: Sheet) -> None:
        kind = element.get("t", "n")
        stored = element.findtext(f"{namespace}v") or ""
        style = self._styles.get(index_in(element, "s"), _NO_STYLE)
        inline = element.find(f"{namespace}is")
        formula = element.find(f"{namespace}f")
        if formula is not None and formula.get("t") == "shared" and formula.text:
            self._shared_formulas[formula.get("si", "")] = (f"={formula.text}", address(row, column))

        runs: list[StoredRun] = []
        if kind == "inlineStr" and inline is not None:
            runs = _runs(inline)
        elif kind == "s" and stored:
            runs = self._strings[int(stored)]
        elif kind in ("s", "str"):
            runs = [(unescaped(stored), None)]
        elif formula is not None and self._is_placeholder(stored, kind):
            sheet.put(Cell(row, column, self._formula(formula, row, column), "formula"), self._file, style.font)
        elif stored:
            sheet.put(self._value(stored, kind, style, row, column), self._file, style.font)
        if runs:
            sheet.put_text(row, column, [(text, font or style.font) for text, font in runs], self._file)

    def _is_placeholder(self, stored: str, kind: str) -> bool:
        """Whether what is stored with a formula is not its result."""
        return not stored or (self._is_uncalculated and kind in ("n", "b") and float(stored) == 0)

    def _formula(self, formula: Element, row: int, column: int) -> str:
        if not formula.text and formula.get("si") in self._shared_formulas:
            text, origin = self._shared_formulas[formula.attrib["si"]]
            from openpyxl.formula.translate import Translator

            return str(Translator(text, origin).translate_formula(address(row, column)))
        return f"={formula.text or ''}"

    def _value(self, stored: str, kind: str, style: Style, row: int, column: int) -> Cell:
        if kind == "e":
            return Cell(row, column, stored, "error")
        if kind == "b":
            return Cell(row, column, "FALSE" if stored in ("0", "false") else "TRUE", "boolean")
        if kind == "d":
            return Cell(row, column, stored.rstrip("Z").replace("T", " ").strip().removesuffix(" 00:00:00"), "date")
        if not style.is_date:
            return number_cell(row, column, float(stored), style.number_format)
        try:
            moment = _moment(float(stored), style.number_format, self._is_1904)
        except (OverflowError, ValueError):
            return Cell(row, column, "#VALUE!", "error")
        return Cell(row, column, str(moment).removesuffix(" 00:00:00"), "date")


def _runs(string: Element) -> list[StoredRun]:
    """The runs of a stored string, without the phonetic guides, which are not part of the text."""
    runs: list[StoredRun] = []
    for child in string:
        if child.tag.endswith("}t"):
            runs.append((unescaped(child.text or ""), None))
        elif child.tag.endswith("}r"):
            properties = child.find("{*}rPr")
            runs.append((unescaped(child.findtext("{*}t", "")), None if properties is None else read_font(properties)))
    return runs


def _read_comments(package: Package, part: str, sheet: Sheet) -> None:
    for root in map(package.xml, package.related(part, "comments")):
        authors = {str(index): author.text or "" for index, author in enumerate(root.findall(".//{*}author"))}
        for comment in root.findall(".//{*}comment"):
            column, row, _, _ = range_bounds(comment.attrib["ref"])
            text = unescaped("".join(comment.itertext()))
            sheet.remark(row or 1, column or 1, authors.get(comment.get("authorId", ""), ""), text)
    for root in map(package.xml, package.related(part, "drawing")):
        for anchor in root:
            row, column = (int(anchor.findtext(f"{{*}}from/{{*}}{axis}", "0")) + 1 for axis in ("row", "col"))
            lines = []
            for paragraph in anchor.findall(".//{*}p"):
                lines.append("".join(run.text or "" for run in paragraph.findall(".//{*}t")))
            sheet.remark(row, column, "", "\n".join(lines))


def _moment(days: float, number_format: str, is_1904: bool) -> Any:
    """The date, time or duration that a number stands for in a cell of that format."""
    from openpyxl.styles.numbers import is_timedelta_format
    from openpyxl.utils.datetime import CALENDAR_MAC_1904, CALENDAR_WINDOWS_1900, from_excel

    epoch = CALENDAR_MAC_1904 if is_1904 else CALENDAR_WINDOWS_1900
    return from_excel(days, epoch, is_timedelta_format(number_format))
