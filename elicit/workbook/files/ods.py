"""Reads OpenDocument spreadsheets into grids."""

import re
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from elicit.workbook.files.grid import MAX_COLUMNS, Cell, Sheet, number_cell, password_protected, tidy
from elicit.workbook.files.ods_styles import Styles
from elicit.workbook.files.rich_text import PLAIN, Font, Run
from elicit.workbook.schema import WORKINGS_SHEET

OFFICE, TABLE, TEXT = (f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "table", "text"))
DRAW = "{urn:oasis:names:tc:opendocument:xmlns:drawing:1.0}"
CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
CREATOR = "{http://purl.org/dc/elements/1.1/}creator"
SPACES = {f"{TEXT}s": " ", f"{TEXT}tab": "\t", f"{TEXT}line-break": "\n"}
NO_STYLES = Styles([])


def read(archive: zipfile.ZipFile, file: str, scale: int) -> list[Sheet]:
    if b"encryption-data" in archive.read("META-INF/manifest.xml"):
        raise password_protected(file)
    content = ElementTree.fromstring(archive.read("content.xml"))
    documents = [content]
    with suppress(KeyError, ElementTree.ParseError):  # it has only the named styles, and may be left out
        documents.insert(0, ElementTree.fromstring(archive.read("styles.xml")))
    styles = Styles(documents)
    tables = [table for table in content.iter(f"{TABLE}table") if table.get(f"{TABLE}name") != WORKINGS_SHEET]
    return [_read_sheet(table, styles, file, scale) for table in tables]


def _read_sheet(table: Element, styles: Styles, file: str, scale: int) -> Sheet:
    """Equal rows and cells are stored once with a count, which for empty ones often runs to the end of the sheet."""
    sheet = Sheet(table.get(f"{TABLE}name", ""), {}, scale=scale)
    row = 1
    for shapes in table.findall(f"{TABLE}shapes"):  # anchored to the page, not to a cell
        sheet.remark(1, 1, "", _drawn_text(shapes))
    column_styles = _column_styles(table)
    for line in table.iter(f"{TABLE}table-row"):
        row_repeats = int(line.get(f"{TABLE}number-rows-repeated", 1))
        column = 1
        for element in line:
            column_repeats = int(element.get(f"{TABLE}number-columns-repeated", 1))
            cell = _cell(element, row, column) if element.tag == f"{TABLE}table-cell" else None
            style = element.get(f"{TABLE}style-name") or line.get(f"{TABLE}default-cell-style-name")
            at_column = column
            while cell and at_column < column + column_repeats:
                font = styles.font("table-cell", style or column_styles.get(at_column), PLAIN)
                if not _put(sheet, cell, at_column, row_repeats, _paragraph_runs(element, styles, font), file):
                    break
                at_column += 1
            across, down = (int(element.get(f"{TABLE}number-{axis}-spanned", 1)) for axis in ("columns", "rows"))
            sheet.merge(column, row, column + across - 1, row + down - 1)
            sheet.remark(row, column, "", _drawn_text(element))
            for note in element.findall(f"{OFFICE}annotation"):
                sheet.remark(row, column, note.findtext(CREATOR, ""), _paragraphs(note))
            column += column_repeats
        row += row_repeats
    return sheet


def _put(sheet: Sheet, cell: Cell, column: int, rows: int, runs: list[Run], file: str) -> bool:
    """Puts the cell into that many rows of a column, and tells whether it shows anything."""
    fonts = {font for text, font in runs if text.strip()}
    if cell.kind == "plain" and (len(fonts) > 1 or not cell.is_number):
        sheet.put_text(cell.row, column, runs, file)
    else:
        sheet.put(replace(cell, column=column), file, runs[0][1])
    if not (first := sheet.rows.get(cell.row, {}).get(column)):
        return False
    for row in range(cell.row + 1, cell.row + rows):
        sheet.put(replace(first, row=row), file)
        if struck := sheet.struck.get((cell.row, column)):
            sheet.struck[row, column] = struck
    return True


def _column_styles(table: Element) -> dict[int, str | None]:
    """The style of cells that have none of their own, by column."""
    names: list[str | None] = []
    for column in table.iter(f"{TABLE}table-column"):
        repeats = min(int(column.get(f"{TABLE}number-columns-repeated", 1)), MAX_COLUMNS - len(names))
        names += [column.get(f"{TABLE}default-cell-style-name")] * repeats
    return dict(enumerate(names, 1))


def _cell(element: Element, row: int, column: int) -> Cell | None:
    kind = element.get(f"{OFFICE}value-type")
    shown = _paragraphs(element)
    formula = element.get(f"{TABLE}formula")
    if element.get(f"{CALC}value-type") == "error" or (formula and shown.startswith("#")):
        return Cell(row, column, shown, "error")
    if kind in ("float", "percentage", "currency"):
        number_format = "%" if kind == "percentage" else ""
        return number_cell(row, column, float(element.attrib[f"{OFFICE}value"]), number_format)
    if kind in ("date", "time"):
        return Cell(row, column, _moment(element) or shown, "date")
    if kind == "boolean":
        return Cell(row, column, element.get(f"{OFFICE}boolean-value", "").upper(), "boolean")
    if formula and kind is None and not len(element):
        return Cell(row, column, _in_a1_style(formula), "formula")
    return Cell(row, column, shown) if tidy(shown) else None


def _moment(element: Element) -> str:
    """A cell's date and time as it is stored, however it is shown."""
    if duration := re.fullmatch(r"PT(\d+)H(\d\d)M([\d.]+)S", element.get(f"{OFFICE}time-value", "")):
        return ":".join(duration.groups())
    return element.get(f"{OFFICE}date-value", "").replace("T", " ").removesuffix(" 00:00:00")


def _in_a1_style(formula: str) -> str:
    """A formula as .xlsx files spell it.

    >>> _in_a1_style("of:=SUM([.A1:.B1];[$Zones.C2])")
    '=SUM(A1:B1,Zones!C2)'
    """
    formula = re.sub(r"\[\$?([^].[]+)\.", r"\1!", formula.removeprefix("of:"))
    return formula.replace("[.", "").replace(":.", ":").replace("]", "").replace(";", ",")


def _drawn_text(parent: Element) -> str:
    shapes = (child for child in parent if child.tag.startswith(DRAW))
    return "\n".join(_text(line) for shape in shapes for line in shape.iter(f"{TEXT}p"))


def _paragraphs(element: Element) -> str:
    return "\n".join(map(_text, element.findall(f"{TEXT}p")))


def _text(element: Element) -> str:
    return "".join(text for text, _ in _runs(element, NO_STYLES, PLAIN))


def _paragraph_runs(cell: Element, styles: Styles, font: Font) -> list[Run]:
    """The runs of all a cell's paragraphs, with line breaks between. There is always at least one."""
    runs: list[Run] = []
    for paragraph in cell.findall(f"{TEXT}p"):
        runs += [("\n", PLAIN), *_runs(paragraph, styles, font)]
    return [run for run in runs[1:] if run[0]] or [("", font)]


def _runs(element: Element, styles: Styles, around: Font) -> Iterator[Run]:
    """The stretches of an element's text, each with its font. `around` is the font that it inherits."""
    family = "paragraph" if element.tag == f"{TEXT}p" else "text"
    font = styles.font(family, element.get(f"{TEXT}style-name"), around)
    yield SPACES.get(element.tag, element.text or ""), font
    for child in element:
        yield from _runs(child, styles, font)
        yield child.tail or "", font
