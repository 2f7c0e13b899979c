"""Finds each table by its sheet's name, and each column by its header."""

import re
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass

from elicit.problems import Location, Problems, Unreadable, did_you_mean
from elicit.workbook import schema
from elicit.workbook.files.grid import Cell, Sheet, tidy
from elicit.workbook.format_warnings import warn_of_lost_formats, warn_of_struck
from elicit.workbook.schema import ALIASES, INFORMATION_COLUMNS, INFORMATION_SHEETS, LAYOUTS, Layout, fractile_column
from elicit.workbook.values import as_fractions, header_key, means_blank, parse_percentage, quoted

QUESTION_COLUMNS = {"Zone", "Quantity", "Horizon", "Item"}

_HeaderFault = tuple[Cell, str, str]  # the header, a message and a remedy


@dataclass(frozen=True)
class Table:
    """Columns go by their standard names. A faulty table has had an error reported about its headers."""

    where: Location
    columns: dict[str, int]
    fractiles: dict[str, float]  # the probability of each fractile column, rising
    rows: dict[int, dict[str, Cell]]
    faulty: bool


def find_tables(sheets: list[Sheet], file: str, problems: Problems) -> dict[Layout, Table]:
    """The tables of a questionnaire among a workbook's sheets.

    Parameters
    ----------
    sheets
        All the sheets, as `read_sheets` gives them.
    file
        The workbook's name in messages.
    problems
        Takes the faults in headers, and a warning for whatever is filled in but not read.

    Returns
    -------
    dict
        The table of each layout that has a sheet with something in it.
    """
    layouts = {header_key(layout.name): layout for layout in LAYOUTS}
    tables: dict[Layout, Table] = {}
    for sheet in sheets:
        if header_key(sheet.name) in map(header_key, INFORMATION_SHEETS) or lists_problems(sheet):
            continue
        for comment in sheet.comments:
            message = f"The comment or text box {quoted(comment.text)} is not part of the answers."
            problems.warn(Location(file, sheet.name, comment.address), message, "Copy it under Rationale to keep it.")
        if not sheet.rows:
            continue
        where = Location(file, sheet.name)
        layout = layouts.get(header_key(sheet.name))
        if layout is None:
            hint = did_you_mean(sheet.name, (known.name for known in LAYOUTS))
            problems.warn(where, f"The sheet {quoted(sheet.name)} has an unknown name, and is not read.", hint)
        elif layout in tables:
            first = tables[layout].where.sheet
            problems.error(where, f'This sheet and "{first}" are both the {layout.name} sheet.', "Keep one of them.")
        else:
            tables[layout] = _read_table(sheet, layout, where, problems)
    return tables


def lists_problems(sheet: Sheet) -> bool:
    """Whether it is the list that a marked copy starts with."""
    headers = tuple(cell.text for cell in sheet.rows.get(1, {}).values())
    return (
        sheet.name.startswith(schema.PROBLEM_SHEET) and headers[: len(schema.PROBLEM_COLUMNS)] == schema.PROBLEM_COLUMNS
    )


def _read_table(sheet: Sheet, layout: Layout, where: Location, problems: Problems) -> Table:
    names_by_key = {header_key(name): name for name in layout.columns}
    names_by_key |= {header_key(alias): name for alias, name in ALIASES.items() if name in layout.columns}
    # The headers are the row with the most standard names.
    names_by_row = {row: _standard_names(cells, names_by_key) for row, cells in sorted(sheet.rows.items())}
    header_row = max(names_by_row, key=lambda row: len(set(names_by_row[row].values())))
    names_by_column = names_by_row[header_row]
    if not names_by_column:
        remedy = f"Put a row of headers above the table: {', '.join(layout.columns)}."
        problems.error(where, "The sheet has no row of headers.", remedy)
        return Table(where, {}, {}, {}, faulty=True)
    _warn_above(sheet, header_row, names_by_column, where, problems)

    headers = sheet.rows[header_row]
    body = _body(sheet, header_row)
    first_filled = _first_filled_cells(body)
    other_headers = {column: cell for column, cell in headers.items() if column not in names_by_column}
    fractile_headers = _fractile_headers(other_headers) if layout.takes_answers else {}
    probabilities = {column: probability for column, probability in fractile_headers.items() if column in first_filled}

    columns, fractiles, faults = _choose_columns(
        headers, names_by_column, probabilities, first_filled, layout, where, problems
    )
    later_columns = {column for column, name in names_by_column.items() if name in layout.later}
    if first_filled.keys() - later_columns:
        first_header = headers[min(headers)]
        faults += [
            (first_header, f"The table has no {name} column.", f"Add one, with the header {name}.")
            for name in layout.required
            if name not in columns
        ]
    for cell, message, remedy in faults:
        problems.error(Location(where.file, where.sheet, cell.address), message, remedy)
    for column in sorted(first_filled.keys() - names_by_column.keys() - probabilities.keys()):
        _warn_unread(headers.get(column), first_filled[column], layout, where, problems)
    _warn_merged(sheet, header_row, columns, where, problems)

    rows = _without_stray_cells(_rows(body, columns), layout, where, problems)
    warn_of_lost_formats(sheet, where.file, problems)
    if sheet.struck:
        used_headers = [headers[column] for column in columns.values() if column in first_filled]
        warn_of_struck(sheet, used_headers, where.file, problems)
        for cells in rows.values():
            is_unanswered = layout not in (schema.EXPERT, schema.ZONES) and cells.keys() <= QUESTION_COLUMNS
            if not is_unanswered:
                warn_of_struck(sheet, cells.values(), where.file, problems)
    return Table(where, columns, fractiles, rows, faulty=bool(faults))


def _body(sheet: Sheet, header_row: int) -> dict[int, dict[int, Cell]]:
    """The cells below the headers, by row and column, without the columns that only inform the expert."""
    headers = sheet.rows[header_row]
    informing = _standard_names(headers, {header_key(name): name for name in INFORMATION_COLUMNS})
    body = {}
    for row, cells in sorted(sheet.rows.items()):
        if row > header_row and not _repeats(cells, headers):
            body[row] = {
                column: cell for column, cell in cells.items() if cell.row > header_row and column not in informing
            }
    return body


def _first_filled_cells(body: dict[int, dict[int, Cell]]) -> dict[int, Cell]:
    """The topmost filled cell of each column that has any."""
    first_filled: dict[int, Cell] = {}
    for cells in body.values():
        for column, cell in cells.items():
            if column not in first_filled and not means_blank(cell.text):
                first_filled[column] = cell
    return first_filled


def _choose_columns(
    headers: dict[int, Cell],
    names_by_column: dict[int, str],
    probabilities_by_column: dict[int, float],
    filled_columns: Collection[int],
    layout: Layout,
    where: Location,
    problems: Problems,
) -> tuple[dict[str, int], dict[str, float], list[_HeaderFault]]:
    """A Table's `columns` and `fractiles`, and the faults. Of two columns of one name, the filled one is read."""
    fractile_names = {column: _answer_column(probability) for column, probability in probabilities_by_column.items()}
    columns: dict[str, int] = {}
    fractiles = {}
    faults = []
    for column, name in sorted((names_by_column | fractile_names).items()):
        header = headers[column]
        probability = probabilities_by_column.get(column, 0)
        if not 0 <= probability <= 1:
            faults.append((header, f"{quoted(header.text)} is not a fractile.", "Use 0% to 100%."))
        elif name not in columns or columns[name] not in filled_columns:
            columns[name] = column
            if 0 < probability < 1:
                fractiles[name] = probability
        elif column in filled_columns and name in layout.later:
            message = f"The column at {headers[columns[name]].address} gives {name}, so this one is not read."
            problems.warn(Location(where.file, where.sheet, header.address), message, "Rename or remove it.")
        elif column in filled_columns:
            other = headers[columns[name]].address
            faults.append((header, f"This column and the one at {other} both give {name}.", "Keep one of them."))
    rising_fractiles = dict(sorted(fractiles.items(), key=lambda item: item[1]))
    return columns, rising_fractiles, faults


def _without_stray_cells(
    rows: dict[int, dict[str, Cell]], layout: Layout, where: Location, problems: Problems
) -> dict[int, dict[str, Cell]]:
    """Drops from the layout's later columns, with a warning, a date or the like and what stands alone in a row."""
    kept = {}
    for row, cells in rows.items():
        is_answer = any(cell.row == row for name, cell in cells.items() if name not in layout.later)
        strays = [name for name in layout.later if name in cells and not (is_answer and cells[name].kind == "plain")]
        for name in strays:
            message = f"{quoted(cells[name].text)} is not read as a {name}."
            remedy = "Type it as text, in a row that has the rest of the answer."
            problems.warn(Location(where.file, where.sheet, cells[name].address), message, remedy)
        if is_answer:
            kept[row] = {name: cell for name, cell in cells.items() if name not in strays}
    return kept


def _warn_above(
    sheet: Sheet, header_row: int, names_by_column: dict[int, str], where: Location, problems: Problems
) -> None:
    """Titles are words. A row above the headers that holds numbers under them may be an answer."""
    for row, cells in sheet.rows.items():
        if row >= header_row or len(cells.keys() & names_by_column.keys()) <= 1:
            continue
        for cell in cells.values():
            if re.fullmatch(r"[-\d.,% ]+", cell.text) and not means_blank(cell.text):
                message = f"{quoted(cell.text)} is above the table's headers, and is not read."
                problems.warn(Location(where.file, where.sheet, cell.address), message, "Move the row below them.")
                break


def _warn_merged(sheet: Sheet, header_row: int, columns: dict[str, int], where: Location, problems: Problems) -> None:
    """A value merged across columns may be meant for any or all of them."""
    for cell, last_column in sheet.spans.items():
        names = [name for name, column in columns.items() if cell.column <= column <= last_column]
        if cell.row > header_row and len(names) > 1 and cell.column in columns.values() and not means_blank(cell.text):
            message = f"{quoted(cell.text)} is merged across {', '.join(names)}, and is read only under the first."
            remedy = "Unmerge the cells, and give each column its own value."
            problems.warn(Location(where.file, where.sheet, cell.address), message, remedy)


def _standard_names(cells: dict[int, Cell], names_by_key: dict[str, str]) -> dict[int, str]:
    """The standard name of each cell that spells one, by column."""
    return {
        column: names_by_key[key] for column, cell in cells.items() if (key := header_key(cell.text)) in names_by_key
    }


def _repeats(cells: dict[int, Cell], headers: dict[int, Cell]) -> bool:
    """Whether a row repeats the headers, as people do in a long table."""
    return cells.keys() == headers.keys() and all(cell.text == headers[column].text for column, cell in cells.items())


def _fractile_headers(headers: dict[int, Cell]) -> dict[int, float]:
    """The probability of each header such as 5%, 5, 0.05, P5 or 5th percentile."""
    numbers = {}
    for column, cell in headers.items():
        text = re.sub(r"^p ?([\d.,]+)$", r"\1%", tidy(cell.text).casefold())
        text = re.sub(r"(?<=\d)(st|nd|rd|th| ?%)( percentile| fractile)?$", "%", text)
        with suppress(Unreadable):
            numbers[column] = parse_percentage(text)
    return dict(zip(numbers, as_fractions(list(numbers.values())), strict=True))


def _answer_column(probability: float) -> str:
    """The standard name of a fractile's column. Those of 0 % and 100 % are Low and High."""
    return {0.0: "Low", 1.0: "High"}.get(probability) or fractile_column(probability)


def _warn_unread(header: Cell | None, first_filled: Cell, layout: Layout, where: Location, problems: Problems) -> None:
    if header is None:
        message = f"{quoted(first_filled.text)} is in a column with no header, which is not read."
        remedy = "Give the column a header, or move remarks under Rationale."
    else:
        message = f"The column {quoted(header.text)} has an unknown name, and is not read."
        remedy = did_you_mean(header.text, layout.columns)
    problems.warn(Location(where.file, where.sheet, (header or first_filled).address), message, remedy)


def _rows(body: dict[int, dict[int, Cell]], columns: dict[str, int]) -> dict[int, dict[str, Cell]]:
    """The filled cells of each row, by the standard name of their column."""
    rows = {}
    for row, cells in body.items():
        kept = {
            name: cells[column]
            for name, column in columns.items()
            if column in cells and not means_blank(cells[column].text)
        }
        if any(cell.row == row for cell in kept.values()):  # not merely the tail of a merged cell
            rows[row] = kept
    return rows
