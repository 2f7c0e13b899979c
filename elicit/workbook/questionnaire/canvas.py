"""The look that all sheets of a questionnaire share."""

import textwrap
from collections.abc import Sequence
from itertools import accumulate
from typing import Any

LINE_POINTS = 14.5
SCREEN_CHARACTERS = 165  # the width that a laptop shows
NAVY = "#17324F"
GREY = "#EEF1F4"
YELLOW = "#FFFBE0"
_WRAPPED = {"valign": "top", "text_wrap": True}
_BOX = {**_WRAPPED, "border": 1, "border_color": "#C9CFD6", "align": "left"}
STYLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 16, "font_color": NAVY},
    "heading": {"bold": True, "font_size": 12, "font_color": NAVY, "bottom": 1, "valign": "bottom"},
    "subheading": {"bold": True, "font_color": NAVY, "valign": "bottom"},
    "term": {**_WRAPPED, "bold": True},
    "link": {**_WRAPPED, "bold": True, "font_color": "#0B5CAD", "underline": 1},
    "prose": _WRAPPED,
    "question": {**_BOX, "top": 0, "valign": "bottom", "italic": True, "font_size": 9, "font_color": "#44546A"},
    "header": {"bold": True, "font_color": "white", "bg_color": NAVY},
    "given": {**_BOX, "bg_color": GREY, "num_format": "@"},
    "analyst's": {**_BOX, "bg_color": "#DCEBFA", "font_color": "#0B4A8B", "italic": True, "num_format": "@"},
    "text": {**_BOX, "bg_color": YELLOW, "num_format": "@"},
    "number": {**_BOX, "bg_color": YELLOW},
    "check": {**_WRAPPED, "font_color": "#B3261E", "bold": True, "font_size": 9},
}


class Canvas:
    """An XlsxWriter workbook with the questionnaire's styles."""

    def __init__(self, book: Any) -> None:
        self.book = book
        self.style = {name: book.add_format(style) for name, style in STYLES.items()}
        # For the first row of a zone, or of a region's models.
        self.ruled = {name: book.add_format(style | {"top": 2, "top_color": NAVY}) for name, style in STYLES.items()}

    def sheet(self, name: str, title: str) -> Any:
        """Adds a sheet with its title, set up for printing on A4."""
        sheet = self.book.add_worksheet(name)
        sheet.write_string(0, 0, title, self.style["title"])
        sheet.set_row(0, 24)
        sheet.hide_gridlines(2)
        sheet.set_landscape()
        sheet.set_paper(9)
        sheet.set_margins(0.4, 0.4, 0.5, 0.7)
        sheet.fit_to_pages(1, 0)
        sheet.set_footer("&L&A&RPage &P of &N")
        return sheet

    def paragraph(self, sheet: Any, row: int, text: str, widths: Sequence[float]) -> None:
        """Writes text across the columns that fit on a screen. `widths` are in characters."""
        right_edges_on_screen = [edge for edge in accumulate(widths) if edge <= SCREEN_CHARACTERS]
        span = max(len(right_edges_on_screen), 2)
        sheet.merge_range(row, 0, row, span - 1, text, self.style["prose"])
        sheet.set_row(row, height_points(text, sum(widths[:span])))


def line_count(text: str, width: float) -> int:
    """The lines that the text takes in a column of `width` characters. Letters are narrower than that unit."""
    letters = int(1.05 * width)
    return sum(len(textwrap.wrap(line, letters)) or 1 for line in text[:2000].split("\n"))


def height_points(text: str, width: float) -> float:
    """The height of a row in which the text wraps at `width` characters."""
    return LINE_POINTS * line_count(text, width) + 4
