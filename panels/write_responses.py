"""Writes the examples' workbooks from the tables in answers/: python panels/write_responses.py

Each folder there is a panel, each file an expert, each key a sheet, and each inline table a row.
A file in round-2/ holds only the sheets that changed.
"""

import math
import tomllib
from datetime import datetime
from pathlib import Path

import xlsxwriter

from elicit.workbook.schema import LAYOUTS

PANELS = Path(__file__).parent
Rows = list[dict[str, str | float]]

ANSWER = ["Low", "Best", "High", "5%", "10%", "25%", "50%", "75%", "90%", "95%", "Branches", "Shape", "Linked"]
COLUMNS = {layout.name: [*layout.required, *layout.optional, *ANSWER] for layout in LAYOUTS}
HEADER_ROW = 3
WIDEST_CHARACTERS = 52
LINE_POINTS = 15


def write_sheet(book: xlsxwriter.Workbook, name: str, title: str, rows: Rows) -> None:
    """One table under a title, with only the columns that its rows use."""
    columns = sorted({column for row in rows for column in row}, key=[*COLUMNS[name], "Rationale"].index)
    widths = [
        min(WIDEST_CHARACTERS, 4 + max(len(column), *(len(str(row.get(column, ""))) for row in rows)))
        for column in columns
    ]
    header = book.add_format({"bold": True, "font_color": "white", "bg_color": "#1F3A5F", "align": "left"})
    body = book.add_format({"text_wrap": True, "valign": "top", "align": "left", "bottom": 1, "bottom_color": "silver"})

    sheet = book.add_worksheet(name)
    sheet.write(0, 0, title, book.add_format({"bold": True, "font_size": 14}))
    sheet.write(1, 0, "An example. Not for design.", book.add_format({"italic": True, "font_color": "gray"}))
    sheet.write_row(HEADER_ROW, 0, columns, header)
    for index, width in enumerate(widths):
        sheet.set_column(index, index, width)
    for index, row in enumerate(rows, HEADER_ROW + 1):
        values = [row.get(column, "") for column in columns]
        lines = max(math.ceil(len(str(value)) / (width - 2)) for value, width in zip(values, widths, strict=True))
        sheet.set_row(index, LINE_POINTS * lines + 4)
        sheet.write_row(index, 0, values, body)
    sheet.freeze_panes(HEADER_ROW + 1, 0)
    sheet.hide_gridlines(2)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)


def write_book(path: Path, sheets: dict[str, Rows], whose: str) -> None:
    with xlsxwriter.Workbook(path) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})  # the same answers give the same bytes
        for name, rows in sheets.items():
            write_sheet(book, name, f"{name}: {whose}", rows)


def write_responses(panel: str, folder: Path) -> None:
    first = PANELS / "answers" / panel
    for answers in sorted(first.rglob("*.toml")):
        path = folder / answers.relative_to(first).with_suffix(".xlsx")
        path.parent.mkdir(parents=True, exist_ok=True)
        sheets = tomllib.loads((first / answers.name).read_text("utf-8")) | tomllib.loads(answers.read_text("utf-8"))
        write_book(path, sheets, f"answers of {answers.stem}")


if __name__ == "__main__":
    for panel in (PANELS / "answers").iterdir():
        if panel.name not in ("dam", "common-model"):  # see fill_questionnaires.py
            write_responses(panel.name, PANELS / panel.name / "responses")
