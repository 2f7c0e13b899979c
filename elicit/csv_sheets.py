"""A table in a CSV file, whatever its separator and whatever stands above its header."""

import csv
import io
import itertools
import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial

from elicit.degrees import Axis, parse_coordinate, read_angle
from elicit.problems import InputError, Location, Problems, Unreadable, did_you_mean

MAX_BYTES = 100_000_000
MAX_ROWS = 500_000
COMMENT = re.compile(r"#(?!(?:[A-Z/0]+[!?]|N/A|NV)$)")  # a spreadsheet's error, such as #REF!, is none
HEADER_WITHIN_LINES = 200
SAMPLED_ROWS = 5000
# The units in which columns are read. A header that states another would be misread.
UNITS = dict.fromkeys(("depth", "sediment_depth", "distance", "min_distance", "min_depth"), "km")
UNITS |= {"vs30": "m/s", "z1pt0": "m", "z2pt5": "km"}
OTHER_UNITS = re.compile(r"\b(?:k?m/s(?:ec)?|cm/s|ft/s|fps|km|m|met(?:er|re)s?|k?ft|feet|mi|miles?)\b", re.IGNORECASE)
# What each column is read as, and the words in its header that would mean something else.
MEANINGS = {
    "imt": ("a measure, or a period in seconds", r"\bhz\b|freq|\bms\b"),
    "sigma": ("the standard deviation of the natural logarithm", r"log.?10|base.10|\blg\b"),
    "level": ("a level in g, or in cm/s for a velocity", r"\bln\b|\blog|%|\bgals?\b|/s(?:ec)?\^?[2²]|\b(?:m|mm|in)/s"),
    "ratio": ("a plain ratio, with the horizontal motion or that at 5 % below the line", r"\bln\b|\blog|\bh ?/ ?v\b"),
    **dict.fromkeys(("factor", "value", "rate"), ("a plain number, and not its logarithm", r"\bln\b|\blog")),
}
REMARKS = re.compile(r"name|id$|note|comment|remark|source|reference|^site$|^station$", re.IGNORECASE)
LABELS = (None, "name", "id", "zone")  # columns of free text, which could start as a comment does
BLANKS = frozenset({"", "-", "--", "–", "—", "?", "na", "n/a", "nan", "null", "none"})
PLACEHOLDER = re.compile(r"(?:[-−]9+|99+)(?:[.,](?:9*0*))?")
UNIT_CELL = re.compile(r"[(\[].*[)\]]|deg(?:rees?)?|°[NE]?|k?m|k?m/s|g|s|years?|-?", re.IGNORECASE)
THOUSANDS_OR_DECIMALS = re.compile(r"[1-9]\d{0,2}(?P<mark>[.,])\d{3}")
GROUPED = re.compile(r"-?[1-9]\d{0,2}(?P<mark>[ ,.'’])\d{3}(?:(?P=mark)\d{3})*(?:(?!(?P=mark))[.,]\d+)?")
DECIMAL = re.compile(r"[-−+]?[\d .,]*(?P<mark>[.,])\d+")
# Minus signs, fixed spaces and full-width marks. Full-width digits need no help.
PLAIN_MARKS = str.maketrans("−–\uff0d\u00a0\u202f\u2009\uff0e\uff0c", "---   .,")
SEPARATORS = ",;\t|"
AXES: dict[str, Axis] = {"lon": "longitude", "longitude": "longitude", "lat": "latitude", "latitude": "latitude"}
NEGATIVE_HEMISPHERES = {"longitude": "W", "latitude": "S"}

Header = list[str | None]  # each column's standard name, or None if it is not read


@dataclass(frozen=True)
class Source:
    """The file that holds a table. A table that was not text has a subclass, which names its places otherwise."""

    file: str

    def where(self, line: int, column: str = "", position: int = 0) -> Location:
        """The place of a row, or of its cell in the column that has this standard name and this position from 0."""
        return line_of(self.file, line, column)


class CellError(Unreadable):
    """A cell that cannot be used. Whoever catches this knows its row."""

    def __init__(self, column: str, message: str, remedy: str) -> None:
        super().__init__(message, remedy)
        self.column = column


class Cells(dict[str, str]):
    """A row. `thousands_mark` is the point or comma, if either, that its file does not use for decimals."""

    __slots__ = ("thousands_mark",)
    thousands_mark: str


@dataclass(frozen=True)
class Sheet:
    """`rows` holds each row's line number and its cells, by the standard names in `columns`."""

    source: Source
    header: Header
    rows: list[tuple[int, dict[str, str]]]
    unread: tuple[str, ...]  # the headers that name no column
    typed: dict[str, str]  # each column's header as the file has it
    header_line: int
    # The line, header and text of each cell under `unread`. They are parsed again, since few readers ask.
    unread_cells: Callable[[], Iterator[tuple[int, str, str]]] = field(repr=False, compare=False)

    @property
    def file(self) -> str:
        return self.source.file

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(name for name in self.header if name)

    def where(self, line: int, column: str = "") -> Location:
        return self.source.where(line, column, self.header.index(column) if column in self.header else 0)

    def warn_of_unread(self, problems: Problems, known: Iterable[str]) -> None:
        """Warn of each column with an unknown name, since a misspelt optional one would leave its default in force."""
        for header in self.unread:
            if REMARKS.search(header):
                continue
            message = f'The column "{header[:60]}" has an unknown name, and is not read.'
            problems.warn(Location(self.file), message, did_you_mean(header, set(known)))


def line_of(file: str, line: int, column: str = "") -> Location:
    """The location of a line of a text file, or of one column in that line."""
    return Location(file, cell=f"line {line}, column {column}" if column else f"line {line}")


def spelled(text: str) -> str:
    """The text's letters and digits alone, in lower case, so that spellings can be compared."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", text).casefold())


def standard_header(typed: str, names: Mapping[str, str]) -> str | None:
    """The standard name of a typed header, or None. A unit or a remark in brackets may follow the name."""
    return names.get(spelled(typed)) or names.get(spelled(re.split(r"[(\[]", typed)[0]))


def read_sheet(
    file: str | Source,
    text: str,
    names: Mapping[str, str],
    is_header: Callable[[set[str]], bool],
    expected: str,
    complete: Callable[[list[str], Header], Header] | None = None,
) -> Sheet:
    """Find a table's header and separator in CSV text, and read its rows. Raises InputError.

    Parameters
    ----------
    file, text
        The file's name, for messages, and its content.
    names
        The standard name for each spelling of a header, as `spelled` gives it. Other columns are passed over.
    is_header
        Whether a row that has these standard names has all that the table needs.
    expected
        The columns that are needed, in words, for the remedy.
    complete
        Takes a row's cells and their standard names, and may name more of them.

    Returns
    -------
    Sheet
        The rows below the first line that `is_header` accepts.
    """
    source = Source(file) if isinstance(file, str) else file
    if text.count("\n") > MAX_ROWS + HEADER_WITHIN_LINES:
        message = f"The file has more than the limit of {MAX_ROWS:,} rows."
        raise InputError.at(Location(source.file), message, "Keep only the region and the sizes that the study needs.")
    candidates = []
    for line, separator, header, typed in possible_headers(text, names, complete):
        if is_header({name for name in header if name}):
            return _sheet(source, text, separator, line, header, typed)
        candidates.append((line, header, typed))
    remedy = f"Give it a row of headers with the columns {expected}."
    # The line with the most known names was probably meant as the header.
    line, header, typed = max(candidates, key=lambda row: len({*row[1]} - {None}), default=(0, [], []))
    if not any(header) or len(header) == 1:
        raise InputError.at(Location(source.file), "No row of headers was found.", remedy)
    raise InputError.at(source.where(line), _describe_incomplete_header(header, typed, names, is_header), remedy)


def possible_headers(
    text: str, names: Mapping[str, str], complete: Callable[[list[str], Header], Header] | None
) -> Iterator[tuple[int, str, Header, list[str]]]:
    """Each of the first lines with each separator: its number, the separator, its standard names and its cells."""
    for line, content in enumerate(itertools.islice(io.StringIO(text), HEADER_WITHIN_LINES), start=1):
        for separator in SEPARATORS:
            typed = next(csv.reader([content[:20_000]], delimiter=separator, skipinitialspace=True), [])
            header = [standard_header(cell, names) for cell in typed]
            yield line, separator, complete(typed, header) if complete else header, typed


def _describe_incomplete_header(
    header: Header, typed: list[str], names: Mapping[str, str], is_header: Callable[[set[str]], bool]
) -> str:
    """A message on which columns a header gives, which it lacks, and which are not known."""
    given = [name for name in dict.fromkeys(header) if name]
    absent = [name for name in dict.fromkeys(names.values()) if name not in given]
    missing = _missing_columns(given, absent, is_header)
    message = f"No row of headers has all that is needed. This one gives {', '.join(given)}"
    if missing and is_header({*given, *missing}):
        message += f", but not {', '.join(missing)}"
    message += "."
    unknown = [f'"{cell[:40]}"' for name, cell in zip(header, typed, strict=True) if cell.strip() and not name]
    if unknown:
        message += f" These headers are not known: {', '.join(unknown[:12])}."
    return message


def _missing_columns(given: list[str], absent: list[str], is_header: Callable[[set[str]], bool]) -> list[str]:
    """One absent column that would complete the header, or else all of them but those that it can do without."""
    for name in absent:
        if is_header({*given, name}):
            return [name]
    missing = absent.copy()
    for name in reversed(absent):
        if is_header({*given, *missing} - {name}):
            missing.remove(name)
    return missing


def _sheet(source: Source, text: str, separator: str, header_line: int, header: Header, typed: list[str]) -> Sheet:
    """The table below a header that has been accepted."""
    where = source.where(header_line)
    columns = tuple(name for name in header if name)
    if repeated := sorted({name for name in columns if columns.count(name) > 1}):
        raise InputError.at(where, f"Two columns give the {repeated[0]}.", "Remove or rename one of them.")
    _check_units(header, typed, where)
    records = partial(_records, source, text, separator, header_line, header, typed)
    name_by_index = {index: name for index, name in enumerate(header) if name}
    unread_by_index = {index: cell for index, cell in enumerate(typed) if cell.strip() and index not in name_by_index}

    def unread_cells() -> Iterator[tuple[int, str, str]]:
        if not unread_by_index:
            return
        for line, texts in records():
            for index, title in unread_by_index.items():
                yield line, title, texts[index].strip()

    rows = []
    for line, texts in records():
        rows.append((line, Cells({name: texts[index].strip() for index, name in name_by_index.items()})))
    thousands_mark = _thousands_mark((cells for _, cells in rows), separator)
    for _, cells in rows:
        cells.thousands_mark = thousands_mark
    titles = {name: typed[index].strip()[:60] for index, name in name_by_index.items()}
    sheet = Sheet(source, header, [*rows], tuple(unread_by_index.values()), titles, header_line, unread_cells)
    for column in sorted(AXES.keys() & titles.keys()):
        _check_angle_is_whole(sheet, column)
        _apply_hemisphere(sheet, column)
    return sheet


def _thousands_mark(rows: Iterable[Cells], separator: str) -> str:
    """The point or comma that the file does not use for decimals, or "" if its numbers do not settle that."""
    texts = (text for cells in itertools.islice(rows, SAMPLED_ROWS) for text in cells.values())
    decimals = (DECIMAL.fullmatch(text[:40]) for text in texts if not THOUSANDS_OR_DECIMALS.fullmatch(text))
    decimal_marks = {decimal["mark"] for decimal in decimals if decimal}
    if "," in decimal_marks:
        return "" if "." in decimal_marks else "."
    return "," if decimal_marks or separator == "," else ""


def _check_angle_is_whole(sheet: Sheet, column: str) -> None:
    """Raise InputError if a column has only whole degrees, and their minutes stand in one that is not read."""
    start = f"{column[:3]}(?:g|gitude|itude)?"
    of_minutes = [header for header in sheet.unread if re.fullmatch(f"{start}min(?:s|utes?)?", spelled(header))]
    are_bounds = any(re.fullmatch(f"{start}max", spelled(header)) for header in sheet.unread)
    if of_minutes and not are_bounds and not any(plain_number(cells[column]) % 1 for _, cells in sheet.rows):
        message = f'The column "{of_minutes[0][:60]}" seems to hold the minutes of the {AXES[column]}, and is not read.'
        remedy = "Give degrees, minutes and seconds in one cell, as in 35 30 15 N."
        raise InputError.at(sheet.where(sheet.header_line, column), message, remedy)


def _apply_hemisphere(sheet: Sheet, column: str) -> None:
    """Under a header such as "Longitude (°W)", 90 is -90. So is -90, if the whole column is written that way."""
    title = sheet.typed[column]
    words = re.findall(r"west|east|north|south|[A-Z]?[a-z]+|[A-Z]+(?![a-z])", title)
    letters = {word[0].upper() for word in words if re.fullmatch("[ensw]|west|east|north|south", word, re.IGNORECASE)}
    if joined := re.fullmatch(r"(?:long?|lat)(?:itude)?(?:deg)?(w|west|south)", spelled(title)):
        letters = {joined[1][0].upper()}
    states_sign = re.search(r"neg|minus|[(\[ ][-−]|< ?0", title, re.IGNORECASE)  # as in "Lon (W negative)"
    if letters != {NEGATIVE_HEMISPHERES[AXES[column]]} or states_sign:
        return
    positive = [cells for _, cells in sheet.rows if _unlettered_degrees(cells[column]) > 0]
    negative = [line for line, cells in sheet.rows if _unlettered_degrees(cells[column]) < 0]
    if positive and negative:
        message = f'The column "{title}" has both signs, so a minus could mean either hemisphere.'
        remedy = f'Head it "{column}", and make west and south negative.'
        raise InputError.at(sheet.where(negative[0], column), message, remedy)
    for cells in positive:
        cells[column] = repr(-_unlettered_degrees(cells[column]))


def _unlettered_degrees(text: str) -> float:
    """The angle in a cell that leaves its hemisphere to the header, or else NaN."""
    degrees = plain_number(text)
    with suppress(Unreadable):  # reported when the cell is read
        if math.isnan(degrees) and (angle := read_angle(text)) and angle.axis is None:
            return angle.degrees
    return degrees


def _check_units(header: Header, typed: list[str], where: Location) -> None:
    """Raise InputError if a header states another unit or meaning than the one in which its column is read."""
    for name, cell in zip(header, typed, strict=True):
        is_in_log10 = name == "sigma" and "mu" in header  # as Trifunac and Lee's residual is
        if name in MEANINGS and not is_in_log10 and re.search(MEANINGS[name][1], cell, re.IGNORECASE):
            message = f'The column "{cell[:60]}" would be read as {MEANINGS[name][0]}.'
            raise InputError.at(where, message, "Convert its values, and correct the header.")
        unit = OTHER_UNITS.search(cell)
        if name in UNITS and unit and not re.fullmatch(rf"{UNITS[name]}(ec|eters?|etres?)?", unit[0].lower()):
            message = f'The column "{cell[:60]}" is not in {UNITS[name]}.'
            raise InputError.at(where, message, f"Convert its values to {UNITS[name]}, and correct the header.")


def _check_is_data(cells: list[str], header: Header, where: Location) -> None:
    """Raise InputError for a row that starts like a comment or a total, and yet holds numbers."""
    if not cells:
        return
    is_comment = header[0] in LABELS and COMMENT.match(cells[0])
    if not is_comment and spelled(cells[0]) not in ("total", "totals", "grandtotal", "sum"):
        return
    other_cells = zip(header[1:], cells[1:], strict=False)
    if not any(name and re.fullmatch(r"[-+.,\d]+", cell) for name, cell in other_cells):
        return
    if is_comment:
        message = f'This row starts with "{cells[0][:40]}", so it could be a comment or hold values.'
        raise InputError.at(where, message, "Remove the row, or the #.")
    raise InputError.at(where, "This row looks like a total of those above.", "Remove it, or rename it.")


def _records(
    source: Source, text: str, separator: str, header_line: int, header: Header, typed: list[str]
) -> Iterator[tuple[int, list[str]]]:
    """The line and cells of each row of values below the header, with a cell for every header."""
    reader = csv.reader(
        itertools.islice(io.StringIO(text), header_line, None), delimiter=separator, skipinitialspace=True
    )
    line = header_line + 1
    try:
        for cells in reader:
            where = source.where(line)
            if any(cell.strip() for cell in cells[len(header) :]):
                message = f"This row has {len(cells)} cells under {len(header)} headers."
                raise InputError.at(where, message, f'Put quotes around any value that holds a "{separator}".')
            if any(cell.count("\n") > 1 and cell.count(separator) >= len(header) for cell in cells):
                raise csv.Error("a quote is left open, and takes in the rows below")
            _check_is_data(cells, header, where)
            is_row_of_units = line == header_line + 1 and all(UNIT_CELL.fullmatch(cell.strip()) for cell in cells)
            if is_row_of_units:
                units = (cells + [""] * len(header))[: len(header)]
                _check_units(header, [f"{title} {unit}" for title, unit in zip(typed, units, strict=True)], where)
            elif cells != typed and "".join(cells).strip() and not COMMENT.match(cells[0]):
                yield line, cells + [""] * (len(header) - len(cells))
            line = header_line + reader.line_num + 1
    except csv.Error as error:
        where = source.where(line)
        raise InputError.at(where, f"This is not valid CSV: {error}.", "Close or remove the quote.") from None


def is_blank(text: str) -> bool:
    """Whether a cell is empty, or holds a mark for nothing such as a dash or "n/a"."""
    return text.casefold() in BLANKS


def is_placeholder(text: str) -> bool:
    """Whether this is a run of nines, such as -9, 99.9 or -999, which programs write for an unknown value."""
    return bool(PLACEHOLDER.fullmatch(text))


def plain_number(text: str) -> float:
    """The number in a cell, with a decimal point or comma and any thousands separators. NaN if it holds none."""
    if not text.isascii():
        text = text.translate(PLAIN_MARKS)
    text = text.lstrip("'").rstrip("° ")
    grouped = GROUPED.fullmatch(text)
    if grouped and not THOUSANDS_OR_DECIMALS.fullmatch(text.lstrip("-")):
        text = text.replace(grouped["mark"], "")
    try:
        return math.nan if "_" in text else float(text.replace(",", "."))
    except ValueError:
        return math.nan


def number(cells: Mapping[str, str], column: str, low: float, high: float, blank: float | None = None) -> float:
    """Read the number in a cell, with a decimal point or comma. Raises CellError.

    Parameters
    ----------
    cells, column
        The row, and the standard name of the column. A longitude or latitude may have minutes, seconds and a letter.
    low, high
        The least and greatest values that are allowed.
    blank
        The value of an empty cell. Without it, an empty cell is an error.
    """
    text = cells.get(column, "")
    if blank is not None and is_blank(text):
        return blank
    value = plain_number(text)
    if column in AXES and math.isnan(value) and text:
        try:
            value = parse_coordinate(text, AXES[column])
        except Unreadable as error:
            raise CellError(column, error.message, error.remedy) from None
    if ambiguous := THOUSANDS_OR_DECIMALS.fullmatch(text):  # such as 1,250
        as_thousands = round(1000 * value)
        if low <= as_thousands <= high:
            if column == "year" or value < low:
                return float(as_thousands)
            if isinstance(cells, Cells) and ambiguous["mark"] == cells.thousands_mark:
                message = f'The {column} "{text}" could be {as_thousands} or {value:g}.'
                raise CellError(column, message, "Write it with no thousands separator, and the file's decimal mark.")
    if not low <= value <= high:
        message = f'The {column} cannot be "{text[:40]}".' if text else f"The {column} is missing."
        raise CellError(column, message, f"Give a number from {low:g} to {high:g}, or remove the row.")
    return value
