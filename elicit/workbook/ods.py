"""Reads OpenDocument spreadsheets into grids."""

import re
import zipfile
from dataclasses import replace
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from elicit.workbook.grid import Cell, Sheet, number_cell, password_protected, text_cell

OFFICE, TABLE, TEXT = (f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "table", "text"))
DRAW = "{urn:oasis:names:tc:opendocument:xmlns:drawing:1.0}"
CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
CREATOR = "{http://purl.org/dc/elements/1.1/}creator"


def read(archive: zipfile.ZipFile, file: str) -> list[Sheet]:
    if b"encryption-data" in archive.read("META-INF/manifest.xml"):
        raise password_protected(file)
    content = ElementTree.fromstring(archive.read("content.xml"))
    return [_read_sheet(table, file) for table in content.iter(f"{TABLE}table")]


def _read_sheet(table: Element, file: str) -> Sheet:
    """Equal rows and cells are stored once with a count, which for empty ones often runs to the end of the sheet."""
    sheet, row = Sheet(table.get(f"{TABLE}name", ""), {}), 1
    for shapes in table.findall(f"{TABLE}shapes"):  # anchored to the page, not to a cell
        sheet.remark(1, 1, "", _drawn_text(shapes))
    for line in table.iter(f"{TABLE}table-row"):
        rows, column = int(line.get(f"{TABLE}number-rows-repeated", 1)), 1
        for element in line:
            columns = int(element.get(f"{TABLE}number-columns-repeated", 1))
            cell = _cell(element, row, column) if element.tag == f"{TABLE}table-cell" else None
            for place in range(rows * columns if cell else 0):
                sheet.put(cell and replace(cell, row=row + place // columns, column=column + place % columns), file)
            across, down = (int(element.get(f"{TABLE}number-{axis}-spanned", 1)) for axis in ("columns", "rows"))
            sheet.merge(column, row, column + across - 1, row + down - 1)
            sheet.remark(row, column, "", _drawn_text(element))
            for note in element.findall(f"{OFFICE}annotation"):
                sheet.remark(row, column, note.findtext(CREATOR, ""), _paragraphs(note))
            column += columns
        row += rows
    return sheet


def _cell(element: Element, row: int, column: int) -> Cell | None:
    kind, shown = element.get(f"{OFFICE}value-type"), _paragraphs(element)
    formula = element.get(f"{TABLE}formula")
    if element.get(f"{CALC}value-type") == "error" or (formula and shown.startswith("#")):
        return Cell(row, column, shown, "error")
    if kind in ("float", "percentage", "currency"):
        return number_cell(row, column, float(element.attrib[f"{OFFICE}value"]), "%" * (kind == "percentage"))
    if kind in ("date", "time"):
        return Cell(row, column, element.get(f"{OFFICE}date-value", shown)[:10], "date")
    if kind == "boolean":
        return Cell(row, column, element.get(f"{OFFICE}boolean-value", "").upper(), "boolean")
    if formula and kind is None and not len(element):
        return Cell(row, column, _in_a1_style(formula), "formula")
    return text_cell(row, column, shown)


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
    own = {f"{TEXT}s": " ", f"{TEXT}tab": "\t", f"{TEXT}line-break": "\n"}.get(element.tag, element.text or "")
    return own + "".join(_text(child) + (child.tail or "") for child in element)
