"""Lays the forms out as a workbook."""

import io
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from itertools import groupby
from typing import Any

import xlsxwriter
from xlsxwriter.utility import xl_col_to_name, xl_rowcol_to_cell

from elicit.hazard.ground_motion.intensity import REFERENCES
from elicit.hazard.ground_motion.model import GroundMotionModel
from elicit.hazard.scales import SCALES
from elicit.hazard.sources.scaling import SCALINGS
from elicit.panel.answers.quantities import DELTA_LAWS, DISTRIBUTION, QUANTITIES, SIZE_LAWS
from elicit.panel.study.settings import Study
from elicit.workbook import schema
from elicit.workbook.questionnaire import forms, guides
from elicit.workbook.questionnaire.arrangement import arranged, is_asked, is_heading
from elicit.workbook.questionnaire.canvas import GREY, LINE_POINTS, Canvas, height_points, line_count
from elicit.workbook.questionnaire.checks import Formulas
from elicit.workbook.questionnaire.forms import Cells, Column, Form, Rows
from elicit.workbook.questionnaire.model_list import listed_models
from elicit.workbook.questionnaire.pictures.known_zones import KnownZones
from elicit.workbook.questionnaire.pictures.sheet import add_pictures
from elicit.workbook.questionnaire.questions import OF_FAULT_ACTIVITY, OF_FAULT_SHAPE

HEADER_ROW = 4  # from 1, under the title, the introduction and the questions
MOST_COLUMNS_A_PAGE = 18
TALLEST_ROW_POINTS = 200
QUESTION_LINE_POINTS = 12
CHECK_WIDTH = 17
MAP_WIDTH, MAP_ROWS = 145, 35
ASKING_TAB = "#E8B400"
ZOOM_PERCENT = 90  # so that the Check column is on a laptop's screen
SHAPES = ("log-uniform", "log-triangular", "normal", "lognormal", "gamma", "beta")
KERNELS = ("uniform", "smoothed 50 km", "adaptive 3")
CHOICES = {
    "covers": schema.COVERS,
    "quantities": QUANTITIES,
    "quantities of faults": [
        *OF_FAULT_ACTIVITY,
        *OF_FAULT_SHAPE,
        *("years since", "quiet for at least", "aperiodicity", "magnitude sd", "moment rate", "return period"),
    ],
    "shapes": SHAPES,
    "types": schema.ZONE_TYPES,
    "kernels": KERNELS,
    "mechanisms": schema.MECHANISMS,
    "ruptures": schema.RUPTURES,
    "scalings": SCALINGS,
    "edges": schema.EDGES,
    "laws": dict.fromkeys([*SIZE_LAWS, *DELTA_LAWS]),
    "laws of faults": ("single", "characteristic", "exponential"),
    "sides": schema.SIDES,
    "conversions": REFERENCES,
    "items": schema.GREAT_ITEMS,
    "scales": SCALES,
}


def questionnaire(
    study: Study,
    rows: Mapping[Form, Rows],
    models: Sequence[GroundMotionModel],
    map_png: bytes,
    caption: str,
    known_zones: KnownZones | None = None,
) -> bytes:
    """Writes a questionnaire.

    Parameters
    ----------
    study
        The settings, which give the title and the forms of answer.
    rows
        The forms in their order, each with its filled rows, from `blank_rows` or `last_rows`.
    models
        The ground-motion models that the expert is offered.
    map_png, caption
        The image on the Map sheet, and the text above it.
    known_zones
        What the pictures are told of the zones. With None there are no pictures.

    Returns
    -------
    bytes
        The content of an .xlsx file.
    """
    rows = arranged(rows, study)
    listed = listed_models(study, models)
    stream = io.BytesIO()
    with new_book(stream, study) as book:
        canvas = Canvas(book)
        read_me = canvas.sheet("Read me", f"Expert questionnaire: {study.title}")
        write_map(canvas, map_png, caption)
        zone_count = sum(len(given) for form, given in rows.items() if form.layout is schema.ZONES)
        zone_choices = f"=Zones!$A${HEADER_ROW + 1}:$A${HEADER_ROW + zone_count + forms.ZONES.spare_rows}"
        writer = FormWriter(canvas, zone_choices, guides.model_choices(listed))
        rarely_needed = [form for form in rows if form.layout is schema.GREAT]
        for form, given in rows.items():
            if form not in rarely_needed:
                writer.form(form, given).set_tab_color(ASKING_TAB)
        if known_zones and schema.ZONES.name in book.sheetnames:
            add_pictures(canvas, study, rows, HEADER_ROW, known_zones)
        guides.write_lists(canvas, listed)
        guides.write_more_help(canvas, study)
        for form in rarely_needed:
            writer.form(form, rows[form])
        guides.write_read_me(canvas, read_me, study, book.sheetnames)
    return stream.getvalue()


def new_book(stream: io.BytesIO, study: Study) -> Any:
    """An empty workbook, in which text stays text."""
    book = xlsxwriter.Workbook(stream, {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False})
    book.set_properties({"title": study.title, "created": datetime(2000, 1, 1)})  # the same study, the same bytes
    return book


def write_map(canvas: Canvas, map_png: bytes, caption: str) -> None:
    """Adds the Map sheet."""
    sheet = canvas.sheet("Map", "Zones, sites and recorded earthquakes")
    sheet.set_column(0, 0, MAP_WIDTH)  # a picture that spans columns is stretched where the fonts differ
    sheet.write_string(1, 0, caption, canvas.style["prose"])
    sheet.set_row(1, height_points(caption, MAP_WIDTH))
    options = {"image_data": io.BytesIO(map_png), "description": caption, "object_position": 3}
    sheet.insert_image(2, 0, "map.png", options)
    sheet.print_area(0, 0, MAP_ROWS, 1)  # with a second column, since one alone is never scaled to the page
    sheet.fit_to_pages(1, 1)


class FormWriter:
    """Writes the sheets that take answers. The choices are the ranges that feed the drop-down lists."""

    def __init__(self, canvas: Canvas, zone_choices: str, model_choices: str) -> None:
        self.canvas = canvas
        self.style = canvas.style
        self.choices: dict[str, str | list[str]] = {name: list(choices) for name, choices in CHOICES.items()}
        self.choices["zones"] = zone_choices
        self.choices["models"] = model_choices

    def form(self, form: Form, given: Rows) -> Any:
        """Adds a form's sheet, with the `given` rows and its spare ones, and returns it."""
        sheet = self.canvas.sheet(form.layout.name, form.title)
        in_sight = [column for column in form.columns if not column.is_folded]
        self.canvas.paragraph(sheet, 1, form.introduction, [column.width for column in in_sight])
        question_lines = max(line_count(column.question, 1.2 * column.width) for column in form.columns)
        sheet.set_row(2, QUESTION_LINE_POINTS * question_lines + 3)
        rows = [*given, *[{}] * form.spare_rows]
        last_row = HEADER_ROW + len(rows)
        for index, column in enumerate(form.columns):
            sheet.set_column(index, index, column.width, None, {"level": 1, "hidden": True} if column.is_folded else {})
            sheet.write_string(2, index, column.question, self.style["question"])
            sheet.write_string(HEADER_ROW - 1, index, column.name, self.style["header"])
            first_row = HEADER_ROW
            for rule, run in groupby(_as_asked(form, column, cells) for cells in rows):
                row_count = len(list(run))
                self._validate(sheet, rule, (first_row, index, first_row + row_count - 1, index))
                first_row += row_count
        for index, cells in enumerate(rows):
            starts_zone = index > 0 and "Question" in cells and cells.get("Zone") != rows[index - 1].get("Zone")
            self._row(sheet, form, HEADER_ROW + index, cells, starts_zone)
        self._checks(sheet, form, last_row)
        if len(in_sight) > MOST_COLUMNS_A_PAGE:
            sheet.fit_to_pages(2, 0)
            sheet.repeat_columns(0)
        sheet.ignore_errors({"number_stored_as_text": f"A1:AZ{last_row}"})
        sheet.set_zoom(ZOOM_PERCENT)
        sheet.freeze_panes(HEADER_ROW, 1)
        sheet.repeat_rows(2, HEADER_ROW - 1)
        return sheet

    def _row(self, sheet: Any, form: Form, row: int, cells: Cells, starts_zone: bool) -> None:
        if is_heading(form, cells):
            question_index = [column.name for column in form.columns].index("Question")
            sheet.write_string(row, question_index, cells["Question"], self.style["subheading"])
            sheet.set_row(row, 2 * LINE_POINTS)
            return
        styles = self.canvas.ruled if starts_zone else self.style
        for index, column in enumerate(form.columns):
            value = cells.get(column.name, "")
            write = sheet.write_string if value and isinstance(value, str) else sheet.write
            write(row, index, value, styles[_cell_style(form, column, cells)])
        height = max(height_points(str(cells.get(column.name, "")), column.width) for column in form.columns)
        if form.layout is schema.ATTENUATION:
            height = max(height, 4 * LINE_POINTS)  # room to write
        if height > 2 * LINE_POINTS:  # text wraps, and not every program makes room for it
            sheet.set_row(row, min(height, TALLEST_ROW_POINTS))

    def _validate(self, sheet: Any, column: Column, cells: tuple[int, int, int, int]) -> None:
        """Gives the cells (top, left, bottom, right) the column's choices or limits, and its hint."""
        rule: dict[str, Any] = {"validate": "any"}
        if column.choices:
            rule = {"validate": "list", "source": self.choices[column.choices], "show_error": not column.is_open}
        elif column.limits:
            low, high = column.limits
            rule = {"validate": "decimal", "criteria": "between", "minimum": low, "maximum": high}
            if column.is_text:  # a rule for decimals would refuse all text
                number = f"VALUE({xl_rowcol_to_cell(*cells[:2])})"
                rule = {"validate": "custom", "value": f"=IFERROR(AND({number}>={low},{number}<={high}),TRUE)"}
            rule["error_message"] = column.hint
        if column.hint:
            rule["input_message"] = column.hint
        if column.hint or column.choices or column.limits:
            sheet.data_validation(*cells, rule)

    def _checks(self, sheet: Any, form: Form, last_row: int) -> None:
        """Adds the Check column, and the hidden ones that it needs."""
        formulas = Formulas(form, HEADER_ROW + 1, last_row)
        check_column = len(form.columns)
        hidden_count = len(formulas.hidden(last_row))
        if not hidden_count:
            return
        has_folded = any(column.is_folded for column in form.columns)
        sheet.set_column(check_column, check_column, CHECK_WIDTH, None, {"collapsed": has_folded})
        if has_folded:
            sheet.write_string(2, check_column, "The + above unfolds more columns.", self.style["question"])
        sheet.set_column(check_column + 1, check_column + hidden_count, None, None, {"hidden": True})
        sheet.write_row(HEADER_ROW - 1, check_column, ["Check"] * (1 + hidden_count), self.style["header"])
        for row in range(HEADER_ROW, last_row):
            sheet.write_formula(row, check_column, formulas.message(row + 1), self.style["check"], "")
            for index, formula in enumerate(formulas.hidden(row + 1), check_column + 1):
                sheet.write_formula(row, index, formula, None, "")
        # The Check column may be off the screen, so the row's first cell turns red too.
        flagged = f'=${xl_col_to_name(check_column)}{HEADER_ROW + 1}<>""'
        self._format_where(sheet, flagged, {"bg_color": "#F4B6B6"}, last_row, 0)
        if form.layout is schema.FAULTS:
            faded = {"bg_color": GREY, "font_color": "#8A939E"}
            self._format_where(sheet, formulas.is_needless(HEADER_ROW + 1), faded, last_row, check_column - 1)

    def _format_where(self, sheet: Any, condition: str, style: dict[str, str], last_row: int, last_column: int) -> None:
        rule = {"type": "formula", "criteria": condition, "format": self.canvas.book.add_format(style)}
        sheet.conditional_format(HEADER_ROW, 0, last_row - 1, last_column, rule)


def _as_asked(form: Form, column: Column, cells: Cells) -> Column:
    """The column with the choices and the hint that suit this row's question."""
    quantity = cells.get("Quantity")
    if column.name == "Value" and cells.get("Field") == "Scale":
        return replace(column, choices="scales")
    if column.name == "Distribution" and quantity == DISTRIBUTION:
        return replace(column, choices="laws of faults", is_open=True, hint="")
    if column.name in ("Best", "50%") and quantity == "rake":
        return replace(column, choices="mechanisms", is_open=True, hint="Pick a style, or type a rake in degrees.")
    if is_heading(form, cells) or not is_asked(form, column, cells):
        return replace(column, hint="")
    return column


def _cell_style(form: Form, column: Column, cells: Cells) -> str:
    """The key in STYLES of a row's cell in this column."""
    value = str(cells.get(column.name, ""))
    if value.endswith(schema.ANALYSTS_MARK) or (value and column.name == schema.ANALYSTS_VALUE):
        return "analyst's"
    if not is_asked(form, column, cells):
        return "given"
    return "text" if column.is_text else "number"
