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
    """The rows of each form, filled from the response. A form gains any further columns that the expert used."""
    blank = blank_rows(study, Expert(id=response.expert), {})
    last_answers: dict[Form, Sequence[Row]] = {
        forms.ZONES: response.zones,
        forms.RECURRENCE: response.recurrence,
        forms.MAXIMUM: response.maxima,
        forms.GROUND_MOTION: response.ground_motion,
        forms.SELF_RANKING: response.rankings,
        forms.GREAT: response.great,
    }
    expert_rows = [{**row, "Value": response.scale} if row["Field"] == "Scale" else row for row in blank[forms.EXPERT]]
    if response.job:
        expert_rows.append({"Field": "Job", "Value": response.job})
    rows_by_form: dict[Form, Rows] = {forms.EXPERT: expert_rows}
    for form, rows in last_answers.items():
        typed = [_typed(row) for row in rows]
        used_names = {name for cells in typed for name in cells}
        added_names = used_names - {column.name for column in form.columns}
        added_columns = tuple(Column(name, "") for name in sorted(added_names))
        widened_form = replace(form, columns=form.columns + added_columns)
        rows_by_form[widened_form] = typed
    if forms.CALIBRATION in blank:
        answers_by_item = {row.item.casefold(): _typed(row) for row in response.calibration}
        rows_by_form[forms.CALIBRATION] = [
            {**answers_by_item.get(str(row["Item"]).casefold(), {}), **row} for row in blank[forms.CALIBRATION]
        ]
    return rows_by_form


def _typed(row: Row) -> dict[str, str]:
    cells = row.typed
    if isinstance(row, RecurrenceRow):
        cells["Question"] = forms.RECURRENCE_QUESTIONS.get(row.quantity, "")
    # An outline from the file beside the workbook moves into its cell, so that it is not lost in the next round.
    if isinstance(row, ZoneRow) and row.geometry is not None and len(row.geometry.wkt) <= LONGEST_CELL:
        cells.setdefault("Geometry", row.geometry.wkt)
    return cells
