"""Decides which columns of a form are in sight, and which cells of a row are there to be answered."""

from collections.abc import Collection, Mapping
from dataclasses import replace

from elicit.panel.answers.quantities import DISTRIBUTION
from elicit.panel.study.settings import Study
from elicit.workbook import schema
from elicit.workbook.questionnaire import forms
from elicit.workbook.questionnaire.forms import Cells, Column, Form, Rows
from elicit.workbook.questionnaire.questions import FAULT_KINDS

OF_AREAS = ("Within", "Depth", "Rake")
OF_SEVERAL_AREAS = ("Covers", "Source", "Alternative", "Weight")
OF_FAULTS = ("Dip direction",)
ANSWER_COLUMNS = tuple(column.name for column in forms.ANSWER)
# The quantities that a questionnaire asks for, by the columns that only some of them take.
TAKERS = {"Size": ("count", "return period", "interval"), "Years": ("count",), "Distribution": (DISTRIBUTION,)}


def arranged(rows_by_form: Mapping[Form, Rows], study: Study) -> dict[Form, Rows]:
    """The same rows, under forms whose folded columns come last.

    In sight are the columns that suit the zones, the study's forms of answer, and any column that holds something.
    """
    arranged_rows = {}
    for form, rows in rows_by_form.items():
        filled = {name for cells in rows for name, value in cells.items() if value != ""}
        wanted = set(filled)
        if form.layout is schema.ZONES:
            wanted |= _suiting_zones(rows)
        if form.layout.takes_answers:
            wanted.update(*(forms.COLUMNS_BY_ANSWER_FORM[name] for name in study.answer_forms))
        columns = _with_added(form, filled)
        columns = [replace(column, is_folded=column.is_folded and column.name not in wanted) for column in columns]
        if form.layout.takes_answers:
            columns = _reworded(columns, study.answer_forms)
        if schema.ANALYSTS_VALUE not in filled:
            columns = [replace(c, is_folded=True) if c.name == schema.ANALYSTS_VALUE else c for c in columns]
        columns.sort(key=lambda column: (column.is_folded, column.name == schema.RATIONALE))
        introduction = form.introduction + _on_default_models(form, study)
        arranged_rows[replace(form, columns=tuple(columns), introduction=introduction)] = rows
    return arranged_rows


def _suiting_zones(zones: Rows) -> set[str]:
    """The columns of Zones that these kinds of zone call for. With no zone, the expert may add either kind."""
    fault_count = sum(cells.get("Type") in FAULT_KINDS for cells in zones)
    area_count = len(zones) - fault_count
    columns: set[str] = set()
    if area_count or not zones:
        columns.update(OF_AREAS)
    if area_count > 1:
        columns.update(OF_SEVERAL_AREAS)
    if fault_count or not zones:
        columns.update(OF_FAULTS)
    return columns


def _with_added(form: Form, filled: set[str]) -> list[Column]:
    """The form's columns, and those that an expert added, such as other fractiles."""
    added = filled.difference(column.name for column in form.columns)
    return [*form.columns, *(Column(name, "Your own column", 9) for name in sorted(added))]


def _reworded(columns: list[Column], answer_forms: Collection[str]) -> list[Column]:
    """The columns with "Or" above each form of answer after the first, and with Best saying what it takes."""
    reworded = []
    is_first_form = True
    for column in columns:
        if column.name == "Best" and "plus-minus" in answer_forms:
            with_range = replace(column, question="Last: the most likely. Or a value ± one sd", width=13)
            column = with_range if "range" in answer_forms else forms.PLUS_MINUS
        starts_form = column.name in ("Low", "5%", "Branches") or column is forms.PLUS_MINUS
        if starts_form and not column.is_folded:
            if not is_first_form:
                column = replace(column, question=f"OR: {column.question.removeprefix('First: ').lower()}")
            is_first_form = False
        reworded.append(column)
    return reworded


def _on_default_models(form: Form, study: Study) -> str:
    if form.layout is schema.GROUND_MOTION and any(study.ground_motion.values()):
        return " If you leave this sheet empty, the study's own choice is used, which is at the top of Lists."
    return ""


def is_heading(form: Form, cells: Cells) -> bool:
    """Whether the row only introduces those below it."""
    return "Quantity" in form.layout.required and cells.keys() == {"Question"}


def is_asked(form: Form, column: Column, cells: Cells) -> bool:
    """Whether the row's cell in this column is for the expert to fill in, rather than a question or of no use."""
    name = column.name
    value = cells.get(name, "")
    if name in ("Question", schema.ANALYSTS_VALUE):
        return False
    if name == "Value" and "Field" in cells:
        return cells["Field"] == "Scale" or value == ""
    if name == "Horizon":
        return not cells  # in a question, even a blank one is meant: it is no limit of time
    if form.layout is schema.ZONES:
        return _is_asked_of_zone(name, cells)
    if name in schema.SENT_COLUMNS:
        return value == "" or form.layout is schema.GREAT
    quantity = cells.get("Quantity")
    if value != "" or not quantity or column.is_folded:
        return True
    if name in TAKERS:
        return quantity in TAKERS[name]
    return not (quantity == DISTRIBUTION and name in ANSWER_COLUMNS)


def _is_asked_of_zone(name: str, cells: Cells) -> bool:
    if name in ("Zone", "Type"):
        return "Zone" not in cells
    if cells.get(name, "") != "" or not cells:
        return True
    is_fault = cells.get("Type") in FAULT_KINDS
    return name not in ((*OF_AREAS, "Covers", "Top", "Bottom", "Dip") if is_fault else OF_FAULTS)
