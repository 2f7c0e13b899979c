"""Lays the forms out as a workbook."""

import io
import math
import tomllib
from collections.abc import Mapping, Sequence
from datetime import datetime
from importlib.resources import files
from itertools import accumulate
from typing import Any

import xlsxwriter
from xlsxwriter.utility import xl_col_to_name, xl_rowcol_to_cell

from elicit.hazard.ground_motion.intensity import REFERENCES
from elicit.hazard.ground_motion.lookup import argument_names
from elicit.hazard.ground_motion.model import GroundMotionModel
from elicit.hazard.scales import SCALES
from elicit.hazard.sources.scaling import SCALINGS
from elicit.panel.answers.quantities import DELTA_LAWS, QUANTITIES, SIZE_LAWS
from elicit.panel.answers.response import ALL_ZONES
from elicit.panel.study.entries import Expert
from elicit.panel.study.settings import Study
from elicit.workbook import schema
from elicit.workbook.questionnaire import forms
from elicit.workbook.questionnaire.checks import Formulas
from elicit.workbook.questionnaire.forms import Column, Form

Rows = Sequence[Mapping[str, str | float]]

HEADER_ROW = 4  # from 1, under the title, the introduction and the questions
MOST_COLUMNS_A_PAGE = 18
TALLEST_ROW_POINTS = 200
LINE_POINTS = 14.5
NAVY = "#17324F"
SHAPES = ("log-uniform", "log-triangular", "normal", "lognormal", "gamma", "beta")
KERNELS = ("uniform", "smoothed 50 km", "adaptive 3")
_BOX = {"border": 1, "border_color": "#C9CFD6", "valign": "top", "text_wrap": True, "align": "left"}
STYLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 16, "font_color": NAVY},
    "heading": {"bold": True, "font_size": 12, "font_color": NAVY, "bottom": 1, "valign": "bottom"},
    "term": {"bold": True, "valign": "top", "text_wrap": True},
    "prose": {"text_wrap": True, "valign": "top"},
    "question": {"italic": True, "font_size": 9, "font_color": "#44546A", "text_wrap": True, "valign": "bottom"},
    "header": {"bold": True, "font_color": "white", "bg_color": NAVY},
    "given": {**_BOX, "bg_color": "#EEF1F4", "num_format": "@"},
    "text": {**_BOX, "bg_color": "#FFFBE0", "num_format": "@"},
    "number": {**_BOX, "bg_color": "#FFFBE0"},
    "check": {"font_color": "#B3261E", "bold": True, "font_size": 9, "valign": "top", "text_wrap": True},
}


def blank_rows(study: Study, expert: Expert | None, zones: Mapping[str, str]) -> dict[Form, Rows]:
    """What a questionnaire is sent out with: the questions and the zones' types, and no answer."""
    fields = {"Expert": expert.id if expert else "", "Scale": "", "Study": study.title, "Format": str(schema.FORMAT)}
    questions: Rows = [{"Item": question.id, "Question": question.question} for question in study.calibration]
    asked_zones = [ALL_ZONES, *zones]
    rows: dict[Form, Rows] = {
        forms.EXPERT: [{"Field": name, "Value": value} for name, value in fields.items()],
        forms.ZONES: [{"Zone": zone, "Type": "" if kind == "area" else kind} for zone, kind in zones.items()],
        forms.RECURRENCE: [
            {"Zone": zone, "Quantity": quantity, "Question": question}
            for zone in asked_zones
            for quantity, question in forms.RECURRENCE_QUESTIONS.items()
        ],
        forms.MAXIMUM: [{"Zone": zone, "Horizon": years} for zone in asked_zones for years in ("150", "1000", "")],
        forms.GROUND_MOTION: [],
        forms.SELF_RANKING: [{"Zone": zone} for zone in asked_zones],
        forms.GREAT: [],
    }
    if questions:
        rows[forms.CALIBRATION] = questions
    return rows


def questionnaire(
    study: Study, rows: Mapping[Form, Rows], models: Sequence[GroundMotionModel], map_png: bytes, caption: str
) -> bytes:
    """Writes a questionnaire.

    Parameters
    ----------
    study
        The settings, which give the title.
    rows
        The forms in their order, each with its filled rows, from `blank_rows` or `last_rows`.
    models
        The ground-motion models that the expert is offered.
    map_png, caption
        The image on the Map sheet, and the text above it.

    Returns
    -------
    bytes
        The content of an .xlsx file.
    """
    stream = io.BytesIO()
    with xlsxwriter.Workbook(
        stream, {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    ) as book:
        book.set_properties({"title": study.title, "created": datetime(2000, 1, 1)})  # the same study, the same bytes
        zone_count = next(len(given) for form, given in rows.items() if form.layout is schema.ZONES)
        writer = _Writer(book, zone_count + forms.ZONES.spare_rows, len(models))
        writer.guide(study)
        sheet = writer.sheet("Map", "Zones, sites and recorded earthquakes")
        writer.paragraph(sheet, 1, caption, [9.0] * 15)
        sheet.insert_image(
            2, 0, "map.png", {"image_data": io.BytesIO(map_png), "description": caption, "object_position": 3}
        )
        sheet.fit_to_pages(1, 1)
        for form, given in rows.items():
            writer.form(form, given)
        writer.lists(models)
    return stream.getvalue()


class _Writer:
    def __init__(self, book: Any, zone_rows: int, model_count: int) -> None:
        self.book = book
        self.style = {name: book.add_format(style) for name, style in STYLES.items()}
        self.choices: dict[str, Any] = {
            "zones": f"=Zones!$A${HEADER_ROW + 1}:$A${HEADER_ROW + zone_rows}",
            "models": f"=Lists!$A$3:$A${2 + max(model_count, 1)}",
            "covers": list(schema.COVERS),
            "quantities": list(QUANTITIES),
            "shapes": list(SHAPES),
            "types": list(schema.ZONE_TYPES),
            "kernels": list(KERNELS),
            "mechanisms": list(schema.MECHANISMS),
            "ruptures": list(schema.RUPTURES),
            "scalings": list(SCALINGS),
            "edges": list(schema.EDGES),
            "laws": list(dict.fromkeys([*SIZE_LAWS, *DELTA_LAWS])),
            "sides": list(schema.SIDES),
            "conversions": list(REFERENCES),
            "items": list(schema.GREAT_ITEMS),
            "scales": list(SCALES),
        }

    def sheet(self, name: str, title: str) -> Any:
        """Adds a sheet with its title, set up for printing on A4."""
        sheet = self.book.add_worksheet(name)
        sheet.write_string(0, 0, title, self.style["title"])
        sheet.set_row(0, 26)
        sheet.hide_gridlines(2)
        sheet.set_landscape()
        sheet.set_paper(9)
        sheet.set_margins(0.4, 0.4, 0.5, 0.7)
        sheet.fit_to_pages(1, 0)
        sheet.set_footer("&L&A&RPage &P of &N")
        return sheet

    def paragraph(self, sheet: Any, row: int, text: str, widths: Sequence[float]) -> None:
        """Writes text across the columns that fit on a screen. `widths` are in characters."""
        right_edges_on_screen = [edge for edge in accumulate(widths) if edge <= 140]
        span = max(len(right_edges_on_screen), 2)
        sheet.merge_range(row, 0, row, span - 1, text, self.style["prose"])
        sheet.set_row(row, _height_points(text, sum(widths[:span])))

    def guide(self, study: Study) -> None:
        """Adds the Read me sheet."""
        sheet = self.sheet("Read me", f"Expert questionnaire: {study.title}")
        sheet.set_portrait()
        sheet.set_column(0, 0, 22)
        sheet.set_column(1, 1, 100)
        row = 0
        guide = tomllib.loads(files(__package__).joinpath("guide.toml").read_text("utf-8"))
        for heading, entries in guide.items():
            row += 1
            sheet.write_row(row, 0, [heading, ""], self.style["heading"])
            sheet.set_row(row, 30)
            for term, text in entries.items():
                row += 1
                sheet.write_string(row, 0, term, self.style["term"])
                sheet.write_string(row, 1, text, self.style["prose"])
                sheet.set_row(row, _height_points(text, 100))

    def form(self, form: Form, given: Rows) -> None:
        """Adds a form's sheet, with the `given` rows and its spare ones."""
        sheet = self.sheet(form.layout.name, form.title)
        sheet.set_tab_color("#E8B400")
        self.paragraph(sheet, 1, form.introduction, [column.width for column in form.columns])
        sheet.set_row(2, 38)
        rows = [*given, *[{}] * form.spare_rows]
        last_row = HEADER_ROW + len(rows)
        for index, column in enumerate(form.columns):
            sheet.set_column(index, index, column.width)
            sheet.write_string(2, index, column.question, self.style["question"])
            sheet.write_string(HEADER_ROW - 1, index, column.name, self.style["header"])
            self._validate(sheet, column, (HEADER_ROW, index, last_row - 1, index))
            for row, cells in enumerate(rows, HEADER_ROW):
                value = cells.get(column.name, "")
                style = _cell_style(column, cells)
                write = sheet.write_string if value and isinstance(value, str) else sheet.write
                write(row, index, value, self.style[style])
        for row, cells in enumerate(rows, HEADER_ROW):
            height = max(_height_points(str(cells.get(column.name, "")), column.width) for column in form.columns)
            if height > 2 * LINE_POINTS:  # earlier answers wrap, and not every program makes room for them
                sheet.set_row(row, min(height, TALLEST_ROW_POINTS))
            if cells.get("Field") == "Scale":
                self._validate(sheet, Column("Scale", "", choices="scales"), (row, 1, row, 1))
        self._checks(sheet, form, last_row)
        if len(form.columns) > MOST_COLUMNS_A_PAGE:
            sheet.fit_to_pages(2, 0)
            sheet.repeat_columns(0)
        sheet.ignore_errors({"number_stored_as_text": f"A1:AZ{last_row}"})
        sheet.freeze_panes(HEADER_ROW, 1)
        sheet.repeat_rows(2, HEADER_ROW - 1)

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
        sheet.set_column(check_column, check_column, 22)
        sheet.set_column(check_column + 1, check_column + hidden_count, None, None, {"hidden": True})
        sheet.write_row(HEADER_ROW - 1, check_column, ["Check"] * (1 + hidden_count), self.style["header"])
        for row in range(HEADER_ROW, last_row):
            sheet.write_formula(row, check_column, formulas.message(row + 1), self.style["check"], "")
            for index, formula in enumerate(formulas.hidden(row + 1), check_column + 1):
                sheet.write_formula(row, index, formula, None, "")
        # The Check column may be off the screen, so the row's first cell turns red too.
        flagged = f'=${xl_col_to_name(check_column)}{HEADER_ROW + 1}<>""'
        red = self.book.add_format({"bg_color": "#F4B6B6"})
        sheet.conditional_format(
            HEADER_ROW, 0, last_row - 1, 0, {"type": "formula", "criteria": flagged, "format": red}
        )

    def lists(self, models: Sequence[GroundMotionModel]) -> None:
        """Adds the Lists sheet, which describes the models and feeds their drop-down list."""
        sheet = self.sheet("Lists", "Ground-motion models that cover this study's measures")
        widths = {"Name": 44, "Sizes": 14, "Distance": 17, "Component": 15, "Arguments": 44, "Reference": 60}
        for index, (name, width) in enumerate(widths.items()):
            sheet.set_column(index, index, width)
            sheet.write_string(1, index, name, self.style["header"])
        for row, model in enumerate(models, 2):
            sizes = f"{model.scale} {model.size_range[0]:g} to {model.size_range[1]:g}"
            distance_limit = f" to {model.max_distance_km:g} km" if math.isfinite(model.max_distance_km) else ""
            arguments = ", ".join(argument_names(model))
            texts = [
                model.name,
                sizes,
                model.metric + distance_limit,
                model.horizontal_component,
                arguments,
                model.reference,
            ]
            sheet.write_row(row, 0, texts, self.style["prose"])
            sheet.set_row(row, max(map(_height_points, texts, widths.values())))
        sheet.autofilter(1, 0, 1 + len(models), len(widths) - 1)
        sheet.repeat_rows(1)
        sheet.freeze_panes(2, 0)


def _cell_style(column: Column, cells: Mapping[str, str | float]) -> str:
    """The key in STYLES of a row's cell in this column: part of the question, or a place for an answer."""
    is_sent = column.name in schema.SENT_COLUMNS and cells.get(column.name, "") != ""
    is_asked_horizon = column.name == "Horizon" and bool(cells)  # even a blank one, which means no limit of time
    if column.name == "Question" or is_sent or is_asked_horizon:
        return "given"
    return "text" if column.is_text else "number"


def _height_points(text: str, width: float) -> float:
    """The height of a row in which the text wraps at `width` characters."""
    return LINE_POINTS * math.ceil(len(text) / width) + 4
