"""Adds the Pictures sheet, and its hidden workings, to a questionnaire."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from xlsxwriter.utility import xl_col_to_name, xl_rowcol_to_cell

from elicit.panel.study.settings import Study
from elicit.workbook import schema
from elicit.workbook.questionnaire.canvas import STYLES as FORM_STYLES
from elicit.workbook.questionnaire.canvas import Canvas
from elicit.workbook.questionnaire.forms import Form, Rows
from elicit.workbook.questionnaire.pictures.answer_rows import AnswerRows
from elicit.workbook.questionnaire.pictures.answer_sheets import ADDED_ROWS, AnswerSheet
from elicit.workbook.questionnaire.pictures.answer_values import AnswerValues
from elicit.workbook.questionnaire.pictures.charts import Charts
from elicit.workbook.questionnaire.pictures.chosen_zone import ChosenZone
from elicit.workbook.questionnaire.pictures.known_zones import KnownZones
from elicit.workbook.questionnaire.pictures.readings import (
    Reading,
    answers_taken,
    large_earthquake,
    moment_readings,
    recorded_counts,
    zone_minimum,
)
from elicit.workbook.questionnaire.pictures.recurrence_line import RecurrenceLine
from elicit.workbook.questionnaire.pictures.size_law import SizeLaw
from elicit.workbook.questionnaire.pictures.typed_text import NumberReader
from elicit.workbook.questionnaire.pictures.workings import Workings, first_of, from_outside, literal, sentence

INTRODUCTION = (
    "Choose a zone. The pictures follow your answers as you type them, and nothing on this sheet counts as an answer. "
    "If it stays empty, let your spreadsheet program edit the file."
)
NOTES = (
    "The central line takes each answer at its Best, its 50% or the weighted mean of its Branches. The dashed lines "
    "are the least and the most that the ends of your ranges give together, whether Linked or not. The hazard uses "
    "your whole ranges, so its mean rate can be well above the central line.",
    "Rates are those of the long run, if the zone exists, before any zone within it takes its share. Predictions are "
    "left out. An outline that you draw or change in a separate file is not seen here.",
)
# Rows and columns count from 0. Each chart is as wide as a block of columns.
PICKER_ROW, STATUS_ROW, HEADING_ROW, CAPTION_ROW, CHART_ROW, TABLE_ROW = 2, 3, 4, 5, 6, 7
ZONE_COLUMN, SIZE_COLUMN = 1, 8
BLOCK_COLUMNS, COLUMN_PIXELS, CHART_PIXELS = 5, 80, 370
LAST_COLUMN = 3 * BLOCK_COLUMNS - 1
_SMALL = {"font_size": 9, "font_color": "#44546A"}
_SMALL_PROSE = FORM_STYLES["prose"] | _SMALL
_INDENTED = {"align": "left", "indent": 1}
STYLES: dict[str, dict[str, Any]] = {
    **{name: FORM_STYLES[name] for name in ("prose", "heading", "header")},
    "prompt": {"bold": True, "align": "right", "valign": "vcenter"},
    "picker": FORM_STYLES["text"] | {"valign": "vcenter"},
    "status": FORM_STYLES["check"] | {"font_size": 11, "valign": "vcenter"},
    "small": _SMALL_PROSE,
    "notes": _SMALL_PROSE | _INDENTED,
    "number header": FORM_STYLES["header"] | {"align": "right"},
    "remark header": FORM_STYLES["header"] | _INDENTED,
    "label": {"shrink": True},
    "remark": _SMALL | _INDENTED,
    "answer": {"align": "right", "num_format": "[>=1000000]0.00E+00;General"},
    "result": {"align": "right", "num_format": "[>=10000000]0.00E+00;[>=100]#,##0;General"},
}


def add_pictures(canvas: Canvas, study: Study, rows: Mapping[Form, Rows], header_row: int, known: KnownZones) -> None:
    """Adds the Pictures sheet, and adds the hidden sheet that it draws on.

    Parameters
    ----------
    canvas
        The workbook.
    study
        The settings, which give the conversions between scales.
    rows
        The forms as they are written, each with its filled rows.
    header_row
        The row of the forms' headers, from 1.
    known
        The catalogue's counts and the faults' lengths.
    """
    page = _Page(canvas.book, canvas.sheet(schema.PICTURES_SHEET, "What do your answers mean?"))
    workings = Workings(canvas.book)
    zones_form = next(form for form in rows if form.layout is schema.ZONES)
    zone_picker, size_picker = page.pickers(zones_form, rows[zones_form], header_row)

    reader = NumberReader(workings)
    sheets = {form.layout: AnswerSheet(workings, reader, form, given, header_row) for form, given in rows.items()}
    zone = ChosenZone(workings, sheets, zone_picker, known.on_sheet(rows[zones_form]))
    recorded, catalog_caption = recorded_counts(workings, zone, known)
    answers = AnswerValues(AnswerRows(workings, reader, sheets, zone), reader, zone)
    law = SizeLaw(workings, answers, zone)
    taken = answers_taken(workings, answers, zone, law)

    zone.refuse_if_unfit(workings)
    answers.rows.refuse_if_unsure()
    law.refuse_if_incomplete()
    minimum_size = zone_minimum(workings, reader, zone, study)
    largest_size = f"MAX({law.maximum.high},IF({law.has_extra_interval},N({answers['interval'].size}),0))"
    workings.refuse(f"{minimum_size}>{largest_size}", "This zone’s Minimum, on Zones, is above its largest earthquake.")
    line = RecurrenceLine(workings, answers, zone, law, study.conversions)
    large_size, return_period = large_earthquake(workings, reader, size_picker, answers, zone, law, line, minimum_size)
    of_moment, moment_caption = moment_readings(workings, zone, line)

    charts = Charts(canvas.book, workings, answers, law, line, _smallest_size(study, known), minimum_size)
    page.show(STATUS_ROW, 0, LAST_COLUMN, workings.obstacle, "status")
    recurrence_caption = _recurrence_caption(workings, law, minimum_size, catalog_caption)
    page.picture(0, "How many of each size?", recurrence_caption, charts.recurrence(recorded))
    years_chart = charts.return_periods(large_size, return_period.values)
    page.picture(1, "How long between large ones?", _return_period_caption(workings, answers), years_chart)
    page.picture(2, "How much moment, and how much slip?", moment_caption, charts.moment())
    results = [return_period, *of_moment]
    page.table(workings, TABLE_ROW, ("What follows", ""), results, "result")
    page.table(workings, TABLE_ROW + len(results) + 1, ("From these answers", "Where"), taken, "answer")
    page.notes(_notes(study), len(results) + len(taken) + 2)


def _smallest_size(study: Study, known: KnownZones) -> int:
    """Where the axis of size starts: at 4, or lower if the hazard or the catalogue does."""
    sizes = [4.0, *study.minimum_size.values()]
    if known.record:
        sizes.append(known.record.completeness.edges[0])
    return max(math.floor(min(sizes)), 1)


def _recurrence_caption(workings: Workings, law: SizeLaw, minimum_size: str, catalog_caption: str) -> str:
    extra = f'IF({law.has_extra_interval},", and your interval adds earthquakes of its Size","")'
    start = f'IF({minimum_size}>0," from your Minimum of "&{minimum_size},"")'
    words = sentence("The Distribution is {law}{start}{extra}. ", law=law.name, start=start, extra=extra)
    of_line = workings.cell("Caption", words)
    return workings.cell("Caption", f"{of_line}&{catalog_caption}", is_guarded=False)


def _return_period_caption(workings: Workings, answers: AnswerValues) -> str:
    stated = answers["return period"]
    caption = first_of(
        (f'{stated.trouble}<>""', stated.trouble),
        (f'AND({stated.is_given},{stated.size}="")', literal("Your return period needs its Size.")),
        (stated.is_given, literal("Diamonds are the return period that you gave. Do the lines agree with it?")),
        otherwise=literal("These return periods follow from your answers. Do you believe them?"),
    )
    return workings.cell("Caption", caption)


def _notes(study: Study) -> list[str]:
    notes = list(NOTES)
    if study.opinion_years:
        notes.append("This study combines your counts with the catalogue’s. They are pictured as you gave them.")
    if study.method == "tera-1979":
        notes.append("This study uses the method of 1979, which takes these answers in a way of its own.")
    return notes


class _Page:
    """Lays out the visible sheet."""

    def __init__(self, book: Any, sheet: Any) -> None:
        self._sheet = sheet
        self._style = {name: book.add_format(style) for name, style in STYLES.items()}
        sheet.set_column_pixels(0, LAST_COLUMN, COLUMN_PIXELS)
        sheet.merge_range(1, 0, 1, LAST_COLUMN, INTRODUCTION, self._style["prose"])
        for row, pixels in {
            1: 36,
            PICKER_ROW: 26,
            STATUS_ROW: 30,
            CAPTION_ROW: 44,
            CHART_ROW: CHART_PIXELS + 8,
        }.items():
            sheet.set_row_pixels(row, pixels)
        sheet.fit_to_pages(1, 1)

    def _text(self, row: int, first: int, last: int, text: str, style: str) -> None:
        if last > first:
            self._sheet.merge_range(row, first, row, last, "", self._style[style])
        if text:
            self._sheet.write_string(row, first, text, self._style[style])

    def show(self, row: int, first: int, last: int, cell: str, style: str) -> None:
        """Shows a cell of the workings across these columns."""
        self._text(row, first, last, "", style)
        self._sheet.write_formula(row, first, f'=IFERROR({from_outside(cell)},"")', self._style[style], "")

    def pickers(self, zones: Form, zone_rows: Rows, header_row: int) -> tuple[str, str]:
        """Adds the cells for the zone and for the size of a large earthquake, and gives their addresses."""
        sheet = self._sheet
        self._text(PICKER_ROW, 0, 0, "Zone: ", "prompt")
        first_zone = str(zone_rows[0].get("Zone", "")) if zone_rows else ""
        self._text(PICKER_ROW, ZONE_COLUMN, ZONE_COLUMN + 2, first_zone, "picker")
        letter = xl_col_to_name([column.name for column in zones.columns].index("Zone"))
        last_row = header_row + len(zone_rows) + zones.spare_rows + ADDED_ROWS
        names = f"={schema.ZONES.name}!${letter}${header_row + 1}:${letter}${last_row}"
        rule = {"validate": "list", "source": names, "show_error": False}
        sheet.data_validation(PICKER_ROW, ZONE_COLUMN, PICKER_ROW, ZONE_COLUMN, rule)
        self._text(PICKER_ROW, ZONE_COLUMN + 3, SIZE_COLUMN - 1, "Size of a large earthquake (optional): ", "prompt")
        sheet.write_blank(PICKER_ROW, SIZE_COLUMN, None, self._style["picker"])
        sheet.set_selection(PICKER_ROW, ZONE_COLUMN, PICKER_ROW, ZONE_COLUMN)
        zone_cell, size_cell = (
            xl_rowcol_to_cell(PICKER_ROW, column, True, True) for column in (ZONE_COLUMN, SIZE_COLUMN)
        )
        sheet.ignore_errors({"number_stored_as_text": f"{zone_cell} {size_cell}".replace("$", "")})
        return f"{schema.PICTURES_SHEET}!{zone_cell}", f"{schema.PICTURES_SHEET}!{size_cell}"

    def picture(self, block: int, heading: str, caption: str, chart: Any) -> None:
        """Adds a chart under its heading and the cell of its caption."""
        first = block * BLOCK_COLUMNS
        last = first + BLOCK_COLUMNS - 1
        self._text(HEADING_ROW, first, last, heading, "heading")
        self.show(CAPTION_ROW, first, last, caption, "small")
        chart.set_size({"width": BLOCK_COLUMNS * COLUMN_PIXELS - 6, "height": CHART_PIXELS})
        self._sheet.insert_chart(CHART_ROW, first, chart, {"description": heading})

    def table(
        self, workings: Workings, row: int, headers: tuple[str, str], readings: Sequence[Reading], style: str
    ) -> None:
        """Adds a table of labels, three numbers and remarks, under the headers of the first and the last."""
        first_number, first_remark, last = 4, 7, 2 * BLOCK_COLUMNS - 1
        self._text(row, 0, first_number - 1, headers[0], "header")
        for column, header in enumerate(("Lowest", "Central", "Highest"), first_number):
            self._text(row, column, column, header, "number header")
        self._text(row, first_remark, last, headers[1], "remark header")
        rounded = workings.table("Rounded", len(readings))
        is_result = style == "result"  # answers are listed even where there is no picture
        digits = 3 if is_result else 4
        numbers = [
            rounded.formulas(
                header, [_significant(reading.values[end], digits) for reading in readings], is_guarded=is_result
            )
            for end, header in enumerate(("low", "central", "high"))
        ]
        for index, reading in enumerate(readings):
            self.show(row + 1 + index, 0, first_number - 1, reading.label, "label")
            for column, values in enumerate(numbers, first_number):
                self.show(row + 1 + index, column, column, values[index], style)
            self.show(row + 1 + index, first_remark, last, reading.remark, "remark")

    def notes(self, notes: Sequence[str], row_count: int) -> None:
        """Adds the notes beside the tables."""
        cells = (TABLE_ROW, 2 * BLOCK_COLUMNS, TABLE_ROW + row_count - 1, LAST_COLUMN)
        self._sheet.merge_range(*cells, "\n\n".join(notes), self._style["notes"])


def _significant(cell: str, digits: int) -> str:
    """A formula for a number to so many significant digits. Text and 0 stay as they are."""
    return f"IF(N({cell})=0,{cell},ROUND({cell},{digits - 1}-INT(LOG10(ABS({cell})))))"
