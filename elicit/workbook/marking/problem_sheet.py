"""The first sheet of a marked copy, which lists the problems."""

import itertools
from collections.abc import Collection, Mapping, Sequence
from xml.etree.ElementTree import Element

from elicit.problems import Problem
from elicit.workbook.files.grid import Sheet, address
from elicit.workbook.files.package import unescaped
from elicit.workbook.marking.editing import SPREADSHEET_TYPE, EditedPackage, add, add_text, children, section
from elicit.workbook.marking.styles import COLOURS, Styles
from elicit.workbook.schema import PROBLEM_COLUMNS, PROBLEM_SHEET
from elicit.workbook.tables import lists_problems

WIDTHS = (10, 16, 7, 70, 50)  # of the columns, in characters
NO_PROBLEM = ("", "", "", "Nothing needs your attention.", "")


def listed_rows(sheet: Sheet) -> list[tuple[str, ...]]:
    """The rows of an earlier check's list, as text and without the headers."""
    columns = range(1, len(PROBLEM_COLUMNS) + 1)
    rows = []
    for row, cells in sorted(sheet.rows.items()):
        if row > 1:
            rows.append(tuple(cells[column].text if column in cells else "" for column in columns))
    return rows


def is_only_ours(sheet: Sheet) -> bool:
    """Whether it is an earlier check's list, to which the expert has added nothing."""
    return (
        lists_problems(sheet)
        and not sheet.comments
        and all(max(cells) <= len(PROBLEM_COLUMNS) for cells in sheet.rows.values())
        and all(row[0] in COLOURS or row == NO_PROBLEM for row in listed_rows(sheet))
    )


def put_first(package: EditedPackage, styles: Styles, problems: Sequence[Problem], replaced: Collection[str]) -> None:
    """Adds the list, under a name that none of the expert's sheets has, and removes the sheets named in `replaced`."""
    parts = package.worksheets()
    for name in replaced:
        package.remove_part(package.workbook, parts[name])
    empty = f'<worksheet xmlns="{package.namespace}"/>'
    content_type = f"{SPREADSHEET_TYPE}.worksheet+xml"
    part, link_id = package.add_part(package.workbook, "worksheet", "xl/worksheets/sheet{}.xml", content_type, empty)
    _write(package, part, styles, problems)

    with package.editing(package.workbook) as book:
        sheets = section(book, "sheets")
        earlier = list(sheets)
        sheets[:] = [sheet for sheet in earlier if unescaped(sheet.attrib["name"]) not in replaced]
        taken = {sheet.attrib["name"].casefold() for sheet in sheets}
        names = itertools.chain([PROBLEM_SHEET], (f"{PROBLEM_SHEET} {number}" for number in itertools.count(2)))
        name = next(name for name in names if name.casefold() not in taken)
        last_id = max((int(text) for sheet in earlier if (text := sheet.get("sheetId", "")).isdecimal()), default=0)
        package.refer(add(sheets, "sheet", 0, name=name, sheetId=str(last_id + 1)), link_id)

        # Print areas and other names of one sheet refer to it by its position.
        moved = {str(earlier.index(sheet)): str(position) for position, sheet in enumerate(sheets) if position}
        _move_defined_names(book, moved)
        for view in children(book, "bookViews", "workbookView"):
            view.attrib |= {"activeTab": "0", "firstSheet": "0"}


def _move_defined_names(book: Element, new_positions: Mapping[str, str]) -> None:
    """Makes each name follow its sheet to its new position, and drops those of sheets that are gone."""
    for defined in children(book, "definedNames"):
        for entry in list(defined):
            position = entry.get("localSheetId")
            if position is None:
                continue
            if position in new_positions:
                entry.set("localSheetId", new_positions[position])
            else:
                defined.remove(entry)
        if not len(defined):
            book.remove(defined)


def _write(package: EditedPackage, part: str, styles: Styles, problems: Sequence[Problem]) -> None:
    rows: list[tuple[str, ...]] = [
        (problem.severity, problem.where.sheet, problem.where.cell, problem.message, problem.remedy)
        for problem in problems
    ]
    header = styles.of_list(is_bold=True)
    plain = styles.of_list()
    coloured = {severity: styles.of_list(severity=severity) for severity in COLOURS}
    with package.editing(part) as sheet:
        add(add(sheet, "sheetPr"), "pageSetUpPr", fitToPage="1")
        view = add(add(sheet, "sheetViews"), "sheetView", tabSelected="1", workbookViewId="0")
        add(view, "pane", ySplit="1", topLeftCell="A2", activePane="bottomLeft", state="frozen")
        columns = add(sheet, "cols")
        for column, width in enumerate(WIDTHS, 1):
            add(columns, "col", min=str(column), max=str(column), width=str(width), customWidth="1")
        table = add(sheet, "sheetData")
        for row, texts in enumerate([PROBLEM_COLUMNS, *(rows or [NO_PROBLEM])], 1):
            line = add(table, "row", r=str(row), ht=str(_height_points(texts)), customHeight="1")
            for column, text in enumerate(texts, 1):
                if row == 1:
                    style = header
                elif column == 1:
                    style = coloured.get(text, plain)
                else:
                    style = plain
                cell = add(line, "c", r=address(row, column), s=style, t="inlineStr")
                add_text(add(cell, "is"), text)
        add(sheet, "pageSetup", orientation="landscape", fitToHeight="0")


def _height_points(texts: Sequence[str]) -> int:
    """Not every program makes room for wrapped text. Wrapping at words leaves part of a wide column unused."""
    usable_widths = (width - 8 if width > 20 else width for width in WIDTHS)
    return 18 + 15 * max(len(text) // width for text, width in zip(texts, usable_widths, strict=True))
