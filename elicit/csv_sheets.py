"""A table in a CSV file, whatever its separator and whatever stands above its header."""

import csv
import io
import itertools
import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass

from elicit.problems import InputError, Location, Problems, Unreadable, did_you_mean

MAX_BYTES = 100_000_000
MAX_ROWS = 500_000
COMMENT = re.compile(r"#(?!(?:[A-Z/0]+[!?]|N/A|NV)$)")  # a spreadsheet's error, such as #REF!, is none
HEADER_WITHIN_LINES = 200
# The units in which columns are read. A header that states another would be misread.
UNITS = dict.fromkeys(("depth", "sediment_depth", "distance", "min_distance", "min_depth"), "km")
UNITS |= {"vs30": "m/s", "z1pt0": "m", "z2pt5": "km"}
OTHER_UNITS = re.compile(r"\b(?:k?m/s(?:ec)?|cm/s|ft/s|fps|km|m|met(?:er|re)s?|k?ft|feet|mi|miles?)\b", re.IGNORECASE)
REMARKS = re.compile(r"name|id$|note|comment|remark|source|reference|^site$|^station$", re.IGNORECASE)
LABELS = (None, "name", "id", "zone")  # columns of free text, which could start as a comment does
BLANKS = frozenset({"", "-", "--", "–", "—", "?", "na", "n/a", "nan", "null", "none"})


class CellError(Unreadable):
    def __init__(self, column: str, message: str, remedy: str) -> None:
        super().__init__(message, remedy)
        self.column = column


@dataclass(frozen=True)
class Sheet:
    """`rows` holds each row's line number and its cells, by the standard names in `columns`."""

    file: str
    columns: tuple[str, ...]
    rows: list[tuple[int, dict[str, str]]]
    unread: tuple[str, ...]  # the headers that name no column

    def where(self, line: int, column: str = "") -> Location:
        return Location(self.file, cell=f"line {line}" + (f", column {column}" if column else ""))

    def warn_of_unread(self, problems: Problems, known: Iterable[str]) -> None:
        """For a table with optional columns, where one that is misspelt would leave its default in force."""
        for header in (header for header in self.unread if not REMARKS.search(header)):
            message = f'The column "{header[:60]}" has an unknown name, and is not read.'
            problems.warn(Location(self.file), message, did_you_mean(header, set(known)))


def spelled(text: str) -> str:
    """Only the letters and digits, in lower case."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", text).casefold())


def standard_header(typed: str, names: Mapping[str, str]) -> str | None:
    """A unit or a remark in brackets may follow the name."""
    return names.get(spelled(typed)) or names.get(spelled(re.split(r"[(\[]", typed)[0]))


def read_sheet(
    file: str, text: str, names: Mapping[str, str], is_header: Callable[[set[str]], bool], expected: str
) -> Sheet:
    """`names` maps each spelling of a header to its standard name. Other columns are passed over."""
    if text.count("\n") > MAX_ROWS + HEADER_WITHIN_LINES:
        message = f"The file has more than the limit of {MAX_ROWS:,} rows."
        raise InputError.at(Location(file), message, "Keep only the region and the sizes that the study needs.")
    stream = io.StringIO(text)
    for line, content in enumerate(itertools.islice(stream, HEADER_WITHIN_LINES), start=1):
        for separator in ",;\t|":
            cells = next(csv.reader([content[:20_000]], delimiter=separator, skipinitialspace=True), [])
            header = [standard_header(cell, names) for cell in cells]
            if is_header({name for name in header if name}):
                columns = tuple(name for name in header if name)
                if twice := sorted({name for name in columns if columns.count(name) > 1}):
                    where = Location(file, cell=f"line {line}")
                    raise InputError.at(where, f"Two columns give the {twice[0]}.", "Remove or rename one of them.")
                _check_units(header, cells, Location(file, cell=f"line {line}"))
                unread = tuple(cell for name, cell in zip(header, cells, strict=True) if cell.strip() and not name)
                return Sheet(file, columns, list(_rows(file, stream, separator, line, header, cells)), unread)
    raise InputError.at(Location(file), "No row of headers was found.", f"Save it as CSV with the columns {expected}.")


def _check_units(header: list[str | None], typed: list[str], where: Location) -> None:
    for name, cell in zip(header, typed, strict=True):
        stated = OTHER_UNITS.search(cell)
        if name in UNITS and stated and not re.fullmatch(rf"{UNITS[name]}(ec|eters?|etres?)?", stated[0].lower()):
            message = f'The column "{cell[:60]}" is not in {UNITS[name]}.'
            raise InputError.at(where, message, f"Convert its values to {UNITS[name]}, and correct the header.")


def _check_is_data(cells: list[str], header: list[str | None], where: Location) -> None:
    """A row that could be read in two ways is not guessed at."""
    is_comment = bool(cells) and header[0] in LABELS and COMMENT.match(cells[0])
    if not is_comment and not (cells and spelled(cells[0]) in ("total", "totals", "grandtotal", "sum")):
        return
    is_numbered = any(
        name and re.fullmatch(r"[-+.,\d]+", cell) for name, cell in zip(header[1:], cells[1:], strict=False)
    )
    if is_numbered and is_comment:
        message = f'This row starts with "{cells[0][:40]}", so it could be a comment or hold values.'
        raise InputError.at(where, message, "Remove the row, or the #.")
    if is_numbered:
        raise InputError.at(where, "This row looks like a total of those above.", "Remove it, or rename it.")


def _rows(
    file: str, stream: io.StringIO, separator: str, above: int, header: list[str | None], typed: list[str]
) -> Iterator[tuple[int, dict[str, str]]]:
    reader = csv.reader(stream, delimiter=separator, skipinitialspace=True)
    wanted = [(index, name) for index, name in enumerate(header) if name]
    line = above + 1
    try:
        for cells in reader:
            where = Location(file, cell=f"line {line}")
            if any(cell.strip() for cell in cells[len(header) :]):
                message = f"This row has {len(cells)} cells under {len(header)} headers."
                raise InputError.at(where, message, f'Put quotes around any value that holds a "{separator}".')
            if any(cell.count("\n") > 1 and cell.count(separator) >= len(header) for cell in cells):
                raise csv.Error("a quote is left open, and takes in the rows below")
            _check_is_data(cells, header, where)
            if cells != typed and "".join(cells).strip() and not COMMENT.match(cells[0]):
                yield line, {name: cells[index].strip() if index < len(cells) else "" for index, name in wanted}
            line = above + reader.line_num + 1
    except csv.Error as error:
        where = Location(file, cell=f"line {line}")
        raise InputError.at(where, f"This is not valid CSV: {error}.", "Close or remove the quote.") from None


def is_blank(text: str) -> bool:
    return text.casefold() in BLANKS


def number(cells: Mapping[str, str], column: str, low: float, high: float, blank: float | None = None) -> float:
    """A number with a decimal point or comma. An empty cell is an error unless `blank` stands in for it."""
    text = cells.get(column, "")
    if blank is not None and is_blank(text):
        return blank
    try:
        value = float(text.replace(",", ".").replace("−", "-").lstrip("'").rstrip("°"))
    except ValueError:
        value = math.nan
    if not low <= value <= high:
        message = f'The {column} cannot be "{text[:40]}".' if text else f"The {column} is missing."
        raise CellError(column, message, f"Give a number from {low:g} to {high:g}, or remove the row.")
    return value
