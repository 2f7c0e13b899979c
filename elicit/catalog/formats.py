"""Tells a catalogue's format from its content, and reads any of them as the table that its CSV file would give."""

import csv
import io
import re
from dataclasses import dataclass

from elicit.catalog import headers
from elicit.catalog.quakeml import quakeml_sheet
from elicit.csv_sheets import AXES, MAX_BYTES, Sheet, Source, possible_headers, read_sheet
from elicit.files import InputFiles, as_text
from elicit.problems import InputError, Location, Problems
from elicit.workbook.files import grid
from elicit.workbook.files.formats import WORKBOOK_STARTS, read_sheets
from elicit.xml_stream import root_tag

XML_SUFFIXES = (".xml", ".qml", ".quakeml")
MOST_XML_BYTES = 300_000_000
WORKBOOK_SCALE = 5  # times the limits of an expert's workbook
_FDSN_HEADER = re.compile(r"^\s*#?\s*EventID *\|", re.IGNORECASE)


@dataclass(frozen=True)
class _Worksheet(Source):
    name: str

    def where(self, line: int, column: str = "", position: int = 0) -> Location:
        return Location(self.file, self.name, grid.address(line, position + 1))


def catalog_sheet(files: InputFiles, name: str, cited_at: Location, problems: Problems) -> Sheet:
    """The table of a catalogue in CSV, FDSN text, QuakeML or a workbook. Raises InputError."""
    content = files.read_bytes(name, cited_at, MOST_XML_BYTES if name.casefold().endswith(XML_SUFFIXES) else MAX_BYTES)
    if not content:
        raise InputError.at(Location(name), "The file is empty.", "Save or download the catalogue again.")
    if content.startswith(WORKBOOK_STARTS):
        return _workbook_sheet(content, name, problems)
    tag = root_tag(content)
    if tag in ("quakeml", "eventparameters"):
        return quakeml_sheet(content, name, problems)
    if tag in ("html", "seiscomp", "kml") or (tag and name.casefold().endswith(XML_SUFFIXES)):
        remedy = "Download the catalogue again, as QuakeML, FDSN text or CSV."
        raise InputError.at(Location(name), f"This is not QuakeML: it starts with <{tag[:40]}>.", remedy)
    text = as_text(content, name, cited_at, problems)
    return _sheet(Source(name), _without_lone_quotes(text) if _FDSN_HEADER.match(text) else text)


def _sheet(source: Source, text: str) -> Sheet:
    return read_sheet(source, text, headers.HEADERS, headers.is_header, headers.EXPECTED, headers.completed)


def _without_lone_quotes(text: str) -> str:
    """FDSN text has no quoting, so a quote in the name of a place must not take in the lines below."""
    return "\n".join(line.replace('"', "''") if line.count('"') % 2 else line for line in text.split("\n"))


def _workbook_sheet(content: bytes, name: str, problems: Problems) -> Sheet:
    """The table on the one sheet that has a catalogue's headers."""
    worksheets = [sheet for sheet in read_sheets(content, name, WORKBOOK_SCALE) if sheet.rows]
    if not worksheets:
        raise InputError.at(Location(name), "The workbook is empty.", f"Give the columns {headers.EXPECTED}.")
    tables = [(worksheet, _as_csv(worksheet)) for worksheet in worksheets]
    catalogues = [(worksheet, text) for worksheet, text in tables if _has_header(text)]
    if len(catalogues) > 1:
        listed = ", ".join(f'"{worksheet.name}"' for worksheet, _ in catalogues[:12])
        remedy = "Keep one of them, with all the earthquakes. Hidden sheets count too."
        raise InputError.at(Location(name), f"Several sheets hold a catalogue: {listed}.", remedy)
    # Failing that, the longest sheet was probably meant, and reading it says what its header lacks.
    worksheet, text = max(catalogues or tables, key=lambda table: len(table[0].rows))
    sheet = _sheet(_Worksheet(name, worksheet.name), text)
    _check_places_are_not_times(sheet, worksheet)
    lines = {line for line, _ in sheet.rows}
    if struck := sorted(cell for cell in worksheet.struck if cell[0] in lines):
        message = f"Cells that are struck through are read like any others ({len(struck):,} cells)."
        problems.warn(Location(name, worksheet.name, grid.address(*struck[0])), message, "Delete what is withdrawn.")
    return sheet


def _check_places_are_not_times(sheet: Sheet, worksheet: grid.Sheet) -> None:
    """A spreadsheet takes 35:30.5 for minutes and seconds, and 35:30:15 for a day and some hours."""
    for column in sorted(AXES.keys() & sheet.columns):
        position = sheet.header.index(column) + 1
        for line, _ in sheet.rows:
            cell = worksheet.rows[line].get(position)
            if cell and cell.kind == "date":
                remedy = "Format the column as text, and type its values again."
                raise InputError.at(sheet.where(line, column), f"The {column} has become a time or a date.", remedy)


def _has_header(text: str) -> bool:
    candidates = possible_headers(text, headers.HEADERS, headers.completed)
    return any(headers.is_header({name for name in header if name}) for _, _, header, _ in candidates)


def _as_csv(worksheet: grid.Sheet) -> str:
    """A line for each row of the sheet, empty or not, so that the two are numbered alike."""
    width = max(max(cells) for cells in worksheet.rows.values())
    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator="\n")
    for row in range(1, max(worksheet.rows) + 1):
        texts = [""] * width if row in worksheet.rows else []
        for column, cell in worksheet.rows.get(row, {}).items():
            texts[column - 1] = grid.tidy(cell.text)
        writer.writerow(texts)
    return stream.getvalue()
