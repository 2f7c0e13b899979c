"""The questionnaire of an expert who answers for only one part of the model."""

from collections.abc import Mapping
from dataclasses import replace

from elicit.panel.answers.remit import MOTION, SHEETS_BY_PART, SOURCES, covers
from elicit.workbook import schema
from elicit.workbook.questionnaire import forms
from elicit.workbook.questionnaire.forms import Cells, Form, Rows

MOTION_EXPERT = replace(forms.EXPERT, introduction="You answer for ground motion. Others describe the sources.")


def for_remit(rows_by_form: Mapping[Form, Rows], remit: str | None) -> dict[Form, Rows]:
    """The forms that an expert is asked to fill in. The Expert sheet states the remit, if there is one."""
    if not remit:
        return dict(rows_by_form)
    unasked = {sheet for part, sheets in SHEETS_BY_PART.items() if not covers(remit, part) for sheet in sheets}
    has_words = any(cells.get(schema.RATIONALE) for cells in rows_by_form[forms.ATTENUATION])
    if remit == SOURCES and not has_words:
        unasked.add(schema.ATTENUATION.name)
    name_row, scale_row, *other_rows = rows_by_form[forms.EXPERT]
    remit_row: Cells = {"Field": "Answers for", "Question": "Your part of the model.", "Value": remit}
    if remit == MOTION:  # it has no sizes
        remit_row = {**remit_row, schema.RATIONALE: scale_row.get(schema.RATIONALE, "")}
        asked: dict[Form, Rows] = {MOTION_EXPERT: [name_row, remit_row, *other_rows]}
    else:
        asked = {forms.EXPERT: [name_row, scale_row, remit_row, *other_rows]}
    unasked.add(schema.EXPERT.name)
    return asked | {form: rows for form, rows in rows_by_form.items() if form.layout.name not in unasked}
