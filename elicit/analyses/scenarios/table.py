"""A table of scenarios as it was typed, from a CSV file or a workbook."""

import csv
import io
import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from elicit.analyses.scenarios.columns import COLUMNS, INPUTS, column_meant, column_named, position_of
from elicit.csv_sheets import COMMENT, HEADER_WITHIN_LINES
from elicit.files import InputFiles
from elicit.problems import InputError, Location, Problems, Unreadable
from elicit.workbook.files.formats import read_sheets
from elicit.workbook.files.grid import MAX_COLUMNS, Sheet, address
from elicit.workbook.format_warnings import warn_of_lost_formats, warn_of_struck

MAX_BYTES = 20_000_000
MAX_ROWS = 50_000
WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")

NumberedRow = tuple[int, list[str]]


@dataclass(frozen=True)
class TypedTable:
    """Text under headers. `lines` has each row's number in the file, and `positions` each known column's index."""

    file: str
    sheet: str
    header_line: int
    headers: list[str]
    lines: list[int]
    rows: list[list[str]]
    positions: dict[str, int]

    def cells(self, column: str) -> list[str]:
        """The texts of a column, without surrounding spaces. They are blank if the table lacks the column."""
        if column not in self.positions:
            return [""] * len(self.rows)
        position = self.positions[column]
        return [row[position].strip() for row in self.rows]

    def where(self, row: int, column: str) -> Location:
        """The cell of a row, counted from 0. In a workbook that lacks the column, it is that of the row's model."""
        if self.sheet:
            position = self.positions.get(column, self.positions["model"])
            return Location(self.file, self.sheet, address(self.lines[row], position + 1))
        return Location(self.file, cell=f"line {self.lines[row]}, column {column}")

    def where_header(self, position: int = 0) -> Location:
        cell = address(self.header_line, position + 1) if self.sheet else f"line {self.header_line}"
        return Location(self.file, self.sheet, cell)


def read_table(path: Path, problems: Problems) -> TypedTable:
    """Reads a CSV file or a workbook. Raises InputError if it holds no table of scenarios, or headers in doubt."""
    file = str(path)
    files = InputFiles(Path())
    content = files.read_bytes(path, Location(file), MAX_BYTES)
    if content.startswith(WORKBOOK_MARKS):
        sheet, numbered_rows = _workbook_rows(content, file, problems)
    else:
        sheet = ""
        numbered_rows = _csv_rows(files.read_text(path, Location(file), MAX_BYTES, problems), file, problems)
    if not numbered_rows:
        remedy = "Start the table with the headers model and imt, and those of the inputs, such as mag and rrup."
        raise InputError.at(Location(file), "No row of headers was found.", remedy)

    (header_line, headers), *below = numbered_rows
    lines = [line for line, _ in below]
    rows = [cells + [""] * (len(headers) - len(cells)) for _, cells in below]
    table = TypedTable(file, sheet, header_line, headers, lines, rows, positions={})
    _find_columns(table, problems)
    if not rows:
        problems.error(table.where_header(), "The table has no rows.", "Add one for each model, measure and scenario.")
        problems.raise_errors()
    return table


def _find_columns(table: TypedTable, problems: Problems) -> None:
    is_in_doubt = False
    for column in COLUMNS:
        try:
            if (position := position_of(column, table.headers)) is not None:
                table.positions[column] = position
        except Unreadable as error:
            problems.error(table.where_header(), error.message, error.remedy)
            is_in_doubt = True
    if is_in_doubt:
        problems.raise_errors()

    absent = INPUTS.keys() - table.positions.keys()
    for position, header in enumerate(table.headers):
        if position in table.positions.values():
            continue
        message = f'The column "{header[:60]}" is passed through, and not read.'
        if named := column_named(header):
            remedy = f'The {named} is taken from "{table.headers[table.positions[named]]}".'
            problems.warn(table.where_header(position), message, remedy)
        elif meant := column_meant(header, absent):
            problems.warn(table.where_header(position), message, f'Did you mean "{meant}"?')


def _is_header(cells: list[str]) -> bool:
    return {"model", "imt"} <= set(map(column_named, cells))


def _header_and_data(numbered_rows: Iterable[NumberedRow]) -> Iterator[NumberedRow]:
    """The row of headers and the rows below it, without blank rows, comments and repeated headers."""
    headers: list[str] = []
    for line, cells in numbered_rows:
        if not headers:
            if line > HEADER_WITHIN_LINES:
                return
            if _is_header(cells):
                headers = cells
                yield line, cells
        elif "".join(cells).strip() and cells != headers and not _is_comment(cells, headers):
            yield line, cells


def _is_comment(cells: list[str], headers: list[str]) -> bool:
    """Before a model's name, # puts the row out of use. In a column of labels, "#1" is a value."""
    stands_alone = not "".join(cells[1:]).strip()
    return bool(COMMENT.match(cells[0])) and (stands_alone or column_named(headers[0]) == "model")


def _workbook_rows(content: bytes, file: str, problems: Problems) -> tuple[str, list[NumberedRow]]:
    tables: dict[str, list[NumberedRow]] = {}
    for sheet in read_sheets(content, file):
        columns = range(1, max((max(cells) for cells in sheet.rows.values()), default=0) + 1)
        numbered_rows = (
            (line, [cells[column].text if column in cells else "" for column in columns])
            for line, cells in sorted(sheet.rows.items())
        )
        if table := list(_header_and_data(numbered_rows)):
            if not tables:
                _read_formats(sheet, table, file, problems)
            tables[sheet.name] = table
    first, *others = tables or [""]
    for name in others:
        message = f'This sheet is not read: the scenarios are taken from "{first}".'
        problems.warn(Location(file, name), message, "Put all of them on one sheet.")
    return first, tables.get(first, [])


def _read_formats(sheet: Sheet, table: list[NumberedRow], file: str, problems: Problems) -> None:
    """In the columns that are read: warns of what is struck through, and calculates formulas stored as text."""
    columns = {column for column, header in enumerate(table[0][1], 1) if column_named(header)}
    warn_of_lost_formats(sheet, file, problems)
    for line, texts in table:
        cells = [cell for column, cell in sheet.rows[line].items() if column in columns]
        if sheet.struck:
            warn_of_struck(sheet, cells, file, problems)
        for cell in cells:
            texts[cell.column - 1] = (cell.calculated or cell).text


def _csv_rows(text: str, file: str, problems: Problems) -> list[NumberedRow]:
    stream = io.StringIO(text)
    for above, content in enumerate(itertools.islice(stream, HEADER_WITHIN_LINES)):
        for separator in ",;\t|":
            if _is_header(next(csv.reader([content[:20_000]], delimiter=separator, skipinitialspace=True), [])):
                records = _csv_records(itertools.chain([content], stream), separator, above, file)
                numbered_rows = list(itertools.islice(_header_and_data(records), MAX_ROWS + 2))
                return _within_headers(numbered_rows, separator, file, problems)
    return []


def _csv_records(lines: Iterable[str], separator: str, above: int, file: str) -> Iterator[NumberedRow]:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    line = above + 1
    try:
        for cells in reader:
            if any(separator in cell.partition("\n")[2] and cell.count(separator) > 3 for cell in cells):
                raise csv.Error("a quote is left open, and takes in the rows below")
            yield line, cells
            line = above + reader.line_num + 1
    except csv.Error as error:
        where = Location(file, cell=f"line {line}")
        raise InputError.at(where, f"This is not valid CSV: {error}.", "Close or remove the quote.") from None


def _within_headers(
    numbered_rows: list[NumberedRow], separator: str, file: str, problems: Problems
) -> list[NumberedRow]:
    """Refuses a table past the limits, and leaves out with an error each row that is wider than the headers."""
    width = len(numbered_rows[0][1]) if numbered_rows else 0
    if len(numbered_rows) > MAX_ROWS + 1 or width > MAX_COLUMNS:
        message = f"The table goes past the limit of {MAX_ROWS:,} rows or {MAX_COLUMNS} columns."
        raise InputError.at(Location(file), message, "Split it into several files.")
    kept = []
    for line, cells in numbered_rows:
        if "".join(cells[width:]).strip():
            message = f"This row has {len(cells)} cells under {width} headers."
            remedy = f'Put quotes around any value that holds a "{separator}", such as a model with two arguments.'
            problems.error(Location(file, cell=f"line {line}"), message, remedy)
        else:
            kept.append((line, cells[:width]))
    if len(kept) == 1:
        problems.raise_errors()
    return kept
