"""The rows of a later round's questionnaire: an expert's last answers, as they were typed."""

from collections.abc import Sequence
from dataclasses import replace

from elicit.panel.answers.response import RecurrenceRow, Response, Row, ZoneRow
from elicit.panel.study.entries import Expert
from elicit.panel.study.settings import Study
from elicit.workbook.questionnaire import forms
from elicit.workbook.questionnaire.forms import Column, Form
from elicit.workbook.questionnaire.writer import Rows, blank_rows

LONGEST_CELL = 32_000


def last_rows(study: Study, response: Response) -> dict[Form, Rows]:
    blank = blank_rows(study, Expert(id=response.expert), {})
    given: dict[Form, Sequence[Row]] = {
        forms.ZONES: response.zones,
        forms.RECURRENCE: response.recurrence,
        forms.MAXIMUM: response.maxima,
        forms.GROUND_MOTION: response.ground_motion,
        forms.SELF_RANKING: response.rankings,
        forms.GREAT: response.great,
    }
    found: dict[Form, Rows] = {
        forms.EXPERT: [
            {**row, "Value": response.scale} if row["Field"] == "Scale" else row for row in blank[forms.EXPERT]
        ]
        + [{"Field": "Job", "Value": response.job}] * bool(response.job)
    }
    for form, rows in given.items():
        typed = [_typed(row) for row in rows]
        added = sorted({name for cells in typed for name in cells} - {column.name for column in form.columns})
        found[replace(form, columns=(*form.columns, *(Column(name, "") for name in added)))] = typed
    if forms.CALIBRATION in blank:
        answered = {row.item.casefold(): _typed(row) for row in response.calibration}
        found[forms.CALIBRATION] = [
            {**answered.get(str(row["Item"]).casefold(), {}), **row} for row in blank[forms.CALIBRATION]
        ]
    return found


def _typed(row: Row) -> dict[str, str]:
    cells = row.typed
    if isinstance(row, RecurrenceRow):
        cells["Question"] = forms.RECURRENCE_QUESTIONS.get(row.quantity, "")
    # An outline from the file beside the workbook moves into its cell, so that it is not lost in the next round.
    if isinstance(row, ZoneRow) and row.geometry is not None and len(row.geometry.wkt) <= LONGEST_CELL:
        cells.setdefault("Geometry", row.geometry.wkt)
    return cells
