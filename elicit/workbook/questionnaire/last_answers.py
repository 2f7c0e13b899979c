"""The rows of a later round's questionnaire: every question, with an expert's last answers as they were typed."""

from collections import defaultdict
from collections.abc import Callable, Hashable

from elicit.panel.answers.quantities import ACTIVITIES
from elicit.panel.answers.response import MaximumRow, RecurrenceRow, Response, ZoneRow
from elicit.panel.study.entries import Expert
from elicit.panel.study.settings import Study
from elicit.workbook import schema
from elicit.workbook.questionnaire import forms
from elicit.workbook.questionnaire.forms import Cells, Form, Rows
from elicit.workbook.questionnaire.parts import for_remit
from elicit.workbook.questionnaire.questions import QUESTIONS_BY_QUANTITY, blank_rows

LONGEST_CELL = 32_000
ASKING_COLUMNS = ("Zone", "Quantity", "Horizon", "Item")


def last_rows(study: Study, response: Response) -> dict[Form, Rows]:
    """The rows of each form: the questions for the expert's own zones, and the answers in their places."""
    zones = {row.name: ZoneRow(where=row.where, name=row.name, kind=row.kind) for row in response.zones}
    rows = blank_rows(study, Expert(id=response.expert), zones)
    rows[forms.EXPERT] = _expert_rows(rows[forms.EXPERT], response)
    rows[forms.ZONES] = [zone_cells(row) for row in response.zones]
    rows[forms.GROUND_MOTION] = [row.typed for row in response.ground_motion]
    rows[forms.GREAT] = [row.typed for row in response.great]
    rows[forms.FAULTS] = [_with_pointer(cells, response) for cells in rows[forms.FAULTS]]
    answers: dict[Form, list[Cells]] = {
        forms.FAULTS: [_quantity_cells(row) for row in response.faults],
        forms.RECURRENCE: [_quantity_cells(row) for row in response.recurrence],
        forms.MAXIMUM: [_maximum_cells(row) for row in response.maxima],
        forms.ATTENUATION: [row.typed for row in response.attenuation],
        forms.SELF_RANKING: [row.typed | {"Zone": row.zone} for row in response.rankings],
    }
    for form, answered in answers.items():
        rows[form] = with_answers(rows[form], answered)
    if forms.CALIBRATION in rows:
        rows[forms.CALIBRATION] = with_answers(rows[forms.CALIBRATION], [row.typed for row in response.calibration])
    return for_remit(rows, response.answers_for)


def with_answers(questions: Rows, answers: Rows) -> list[Cells]:
    """The questions, each replaced by the rows that answer it. Other answers follow their zone's last question."""
    answers_by_question = _grouped(answers, _question_key)
    asked = set(map(_question_key, questions))
    unasked_by_zone = _grouped([cells for cells in answers if _question_key(cells) not in asked], _zone_key)
    last_index_by_zone = {_zone_key(cells): index for index, cells in enumerate(questions)}
    rows: list[Cells] = []
    for zone, unasked in unasked_by_zone.items():
        if zone not in last_index_by_zone:
            rows += unasked
    for index, question in enumerate(questions):
        asking = {name: value for name, value in question.items() if name in ("Item", "Question")}
        matching = answers_by_question.get(_question_key(question), [])
        rows += [{**question, **cells, **asking} for cells in matching] or [question]
        if last_index_by_zone[_zone_key(question)] == index:
            rows += unasked_by_zone.get(_zone_key(question), [])
    return rows


def _grouped(rows: Rows, key: Callable[[Cells], Hashable]) -> dict[Hashable, list[Cells]]:
    rows_by_key = defaultdict(list)
    for cells in rows:
        rows_by_key[key(cells)].append(cells)
    return rows_by_key


def _question_key(cells: Cells) -> Hashable:
    return tuple(str(cells.get(column, "")).casefold() for column in ASKING_COLUMNS)


def _zone_key(cells: Cells) -> Hashable:
    return cells.get("Zone", "")


def _expert_rows(blank: Rows, response: Response) -> Rows:
    rows = []
    for cells in blank:
        if cells["Field"] == "Scale":
            cells = {**cells, "Value": response.scale, schema.RATIONALE: response.rationale}
        if cells["Field"] != "Layout" or not _has_columns_of_its_own(response):
            rows.append(cells)
    if response.job:
        rows.append({"Field": "Job", "Value": response.job})
    return rows


def _has_columns_of_its_own(response: Response) -> bool:
    """Whether a released workbook has text under a later name that would be an error once the layout is stated."""
    has_doubtful_text = any(
        row.cluster
        or ("Spatial" in row.typed and not row.spatial)
        or ("Minimum" in row.typed and row.minimum_size is None)
        for row in response.zones
    )
    return has_doubtful_text and not response.declares_layout


def zone_cells(row: ZoneRow) -> Cells:
    """A row of Zones as it was typed, with its outline."""
    cells = row.typed
    if "Type" in cells:
        cells["Type"] = row.kind
    # An outline from the file beside the workbook moves into its cell, so that it is not lost in the next round.
    if row.geometry is not None and len(row.geometry.wkt) <= LONGEST_CELL:
        cells.setdefault("Geometry", row.geometry.wkt)
    return cells


def _quantity_cells(row: RecurrenceRow) -> Cells:
    question = QUESTIONS_BY_QUANTITY.get(row.quantity, "")
    return row.typed | {"Zone": row.zone, "Quantity": row.quantity, "Question": question}


def _maximum_cells(row: MaximumRow) -> Cells:
    years = row.horizon_years
    question = f"The largest in the next {years:g} years?" if years else "What is its largest earthquake ever?"
    return row.typed | {"Zone": row.zone, "Horizon": f"{years:.10g}" if years else "", "Question": question}


def _with_pointer(question: Cells, response: Response) -> Cells:
    """A question of Faults, which says so if it was answered on another sheet: to answer it twice is an error."""
    zone, quantity = question.get("Zone"), str(question.get("Quantity"))
    if not zone:
        return question
    on_zones = [row for row in response.zones if row.name == zone and quantity.capitalize() in row.typed]
    rivals = ACTIVITIES if quantity in ACTIVITIES else (quantity,)
    on_recurrence = [row for row in response.recurrence if row.zone == zone and row.quantity in rivals]
    if on_zones or on_recurrence:
        sheet = "Zones" if on_zones else "Recurrence"
        return {**question, "Question": f"{question['Question']} You answered on {sheet}: change it there."}
    return question
