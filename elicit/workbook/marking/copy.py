"""Marks problems in the workbook's own XML, so that what we know nothing of stays in it."""

import io
import re
import zipfile
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from xml.etree.ElementTree import Element

from openpyxl.utils import column_index_from_string, range_boundaries

from elicit.problems import InputError, Location, Problem
from elicit.workbook.files.formats import is_xlsx, read_sheets
from elicit.workbook.files.grid import Sheet, address
from elicit.workbook.files.package import CONTENT_TYPES
from elicit.workbook.marking.comments import add_comments, comment_text, remove_comments
from elicit.workbook.marking.converted import converted
from elicit.workbook.marking.editing import SPREADSHEET_TYPE, EditedPackage, add, children, section
from elicit.workbook.marking.problem_sheet import is_only_ours, listed_rows, put_first
from elicit.workbook.marking.styles import Styles, styles_part
from elicit.workbook.tables import lists_problems

_SELECTED = re.compile(rb"""(<(?:\w+:)?sheetView\b[^>]*?)\stabSelected=["']\w+["']""")
_MACRO_TYPE = "application/vnd.ms-excel.sheet.macroEnabled.main+xml"


def marked_copy(data: bytes, file: str, problems: Sequence[Problem]) -> tuple[bytes, str]:
    """Copies a workbook with its problems marked. Raises InputError if it cannot be read or marked.

    Parameters
    ----------
    data, file
        The workbook's content, and its name in messages.
    problems
        What to list on a new first sheet, and to mark at its cell. Marks from an earlier check are cleared.

    Returns
    -------
    content
        The copy.
    suffix
        ".xlsx", or ".xlsm" if it has macros.
    """
    sheets = read_sheets(data, file)  # first, since it enforces the limits of size
    is_editable = is_xlsx(data) and not any(sheet.has_lost_formats for sheet in sheets)
    try:
        with zipfile.ZipFile(io.BytesIO(data if is_editable else converted(sheets))) as archive:
            package = EditedPackage(archive)
        _mark_workbook(package, sheets, problems)
        suffix = _declare_type(package)
    except Exception as error:  # a part that reading does not need may be damaged in any way
        message = "No marked copy was written, since part of the file is damaged."
        raise InputError.at(Location(file), message, "Open it in a spreadsheet program and save it.") from error
    return package.zipped(), suffix


def _earlier_comments(sheets: Sequence[Sheet]) -> dict[str, dict[str, str]]:
    """The text of each comment that an earlier check wrote, by sheet and cell, going by its list of problems."""
    earlier: dict[str, dict[str, str]] = defaultdict(dict)
    for listing in filter(lists_problems, reversed(sheets)):
        texts: dict[tuple[str, str], str] = defaultdict(str)
        for severity, name, cell, message, remedy in listed_rows(listing):
            texts[name, cell] += f"{comment_text(severity, message, remedy)} "
            earlier[name][cell] = texts[name, cell]
    return earlier


def _mark_workbook(package: EditedPackage, sheets: Sequence[Sheet], problems: Sequence[Problem]) -> None:
    earlier = _earlier_comments(sheets)
    marks: dict[str, dict[str, list[Problem]]] = defaultdict(lambda: defaultdict(list))
    for problem in problems:
        if _is_address(problem.where.cell):
            marks[problem.where.sheet][problem.where.cell].append(problem)

    replaced = []
    with package.editing(styles_part(package)) as root:
        styles = Styles(package, root)
        for sheet, (name, part) in zip(sheets, package.worksheets().items(), strict=True):
            if is_only_ours(sheet):
                replaced.append(name)
                continue
            written = earlier[sheet.name.strip()]
            cleared = remove_comments(package, part, written.values()) | set(filter(_is_address, written))
            if cleared or marks[sheet.name]:
                _mark_sheet(package, part, styles, cleared, marks[sheet.name])
            package[part] = _SELECTED.sub(rb"\1", package[part])  # or Excel would type into both sheets at once
        put_first(package, styles, problems, replaced)


def _mark_sheet(
    package: EditedPackage, part: str, styles: Styles, cleared: Collection[str], marks: Mapping[str, Sequence[Problem]]
) -> None:
    with package.editing(part) as sheet:
        cells = _cells_at(section(sheet, "sheetData"), {*cleared, *marks})
        for cell in sorted(cleared):
            cells[cell].set("s", styles.unmarked(cells[cell]))
        texts = {}
        for cell, problems in marks.items():
            severity = "error" if any(problem.severity == "error" for problem in problems) else "warning"
            cells[cell].set("s", styles.marked(cells[cell], severity))
            texts[cell] = "\n\n".join(
                comment_text(problem.severity, problem.message, problem.remedy) for problem in problems
            )
        if texts:
            add_comments(package, part, sheet, texts)


def _cells_at(table: Element, addresses: Collection[str]) -> dict[str, Element]:
    """The cells at these addresses, added if need be. Rows and cells with no address get one, to stay in place."""
    rows = {}
    row = 0
    for line in children(table, "row"):
        row = int(float(line.get("r", row + 1)))
        line.set("r", str(row))
        rows[row] = line
    cells = {}
    for cell_address in sorted(addresses):
        column, row, _, _ = (bound or 1 for bound in range_boundaries(cell_address))
        if row not in rows:
            rows[row] = add(table, "row", sum(other < row for other in rows), r=str(row))
        cells[cell_address] = _cell_in(rows[row], row, column)
    return cells


def _cell_in(line: Element, row: int, column: int) -> Element:
    """The element of a row's cell, which is added if it is not stored."""
    stored = {}
    place = 0
    for cell in children(line, "c"):
        letters = cell.get("r", "").rstrip("0123456789").strip("$")
        place = column_index_from_string(letters) if letters else place + 1
        cell.set("r", address(row, place))
        stored[place] = cell
    if column in stored:
        return stored[column]
    line.attrib.pop("spans", None)
    return add(line, "c", sum(other < column for other in stored), r=address(row, column))


def _declare_type(package: EditedPackage) -> str:
    """Declares whether the file has macros, and gives its suffix. Excel refuses a file in which they disagree."""
    has_macros = any(
        re.fullmatch(r"vbaProject|.*Macrosheet", link.kind) for link in package.relationships(package.workbook)
    )
    with package.editing(CONTENT_TYPES) as types:
        for declared in types:
            if declared.get("ContentType", "").endswith(".main+xml"):
                declared.set("ContentType", _MACRO_TYPE if has_macros else f"{SPREADSHEET_TYPE}.sheet.main+xml")
    return ".xlsm" if has_macros else ".xlsx"


def _is_address(text: str) -> bool:
    return bool(re.fullmatch(r"[A-Z]{1,2}[1-9]\d{0,5}", text))
