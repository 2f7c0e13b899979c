"""Writes the workbooks of dam/ and common-model/ from the tables in answers/: python panels/fill_questionnaires.py

Each is the questionnaire that the expert would be sent, with the answers put in the rows that ask for them.
It also writes the examples' blank questionnaires.
"""

import runpy
import tempfile
import tomllib
from dataclasses import replace
from pathlib import Path

import elicit
from elicit.api.loading import read_common, read_setting
from elicit.api.questionnaires import QuestionnaireSet
from elicit.panel.answers.response import Entry, WeightRow
from elicit.problems import Location, Problems
from elicit.workbook.questionnaire.forms import Cells, Rows
from elicit.workbook.questionnaire.questions import blank_rows
from elicit.workbook.questionnaire.weighing.request import first_request

PANELS = Path(__file__).parent
ASKING_COLUMNS = ("Field", "Item", "Zone", "Quantity", "Horizon")


def question_of(cells: Cells) -> tuple[str | float, ...]:
    return tuple(cells.get(column, "") for column in ASKING_COLUMNS)


def filled_in(sent: Rows, answers: Rows) -> Rows:
    """An answer goes in the row of its question, or in one that waits for a zone's name, or else in an empty row."""
    rows = list(sent)
    open_questions = [question_of(cells) for cells in sent]
    for answer in answers:
        fitting = [question_of(answer), question_of({**answer, "Zone": ""})]
        index = next((open_questions.index(question) for question in fitting if question in open_questions), None)
        if index is None:
            rows.append(answer)
        else:
            rows[index] = {**rows[index], **answer}
            open_questions[index] = ()
    return rows


def write_responses(folder: Path) -> None:
    _, study, base_map, record = read_setting(PANELS / "dam", Problems())
    questionnaires = QuestionnaireSet(study, base_map, record)
    for expert in study.experts:
        answers = tomllib.loads((PANELS / "answers/dam" / f"{expert.id}.toml").read_text("utf-8"))
        sent = blank_rows(study, expert, questionnaires.sent_zones)
        rows = {form: filled_in(questions, answers.get(form.layout.name, [])) for form, questions in sent.items()}
        name = questionnaires.add_workbook(expert.id, rows) + ".xlsx"
        (folder / name).write_bytes(questionnaires.files[name])


def write_weighed_responses(folder: Path) -> None:
    """Writes common.xlsx and responses/ in a folder that has the example's other files."""
    tables = {path.stem: tomllib.loads(path.read_text("utf-8")) for path in PANELS.glob("answers/common-model/*.toml")}
    write_book = runpy.run_path(str(PANELS / "write_responses.py"))["write_book"]
    write_book(folder / "common.xlsx", tables["common"], "the common model")
    files, study, base_map, record = read_setting(folder, Problems())
    _, common = read_common(files, study, base_map, record, Problems())
    assert common
    questionnaires = QuestionnaireSet(study, base_map, record, common)
    for expert in study.experts:
        answers, sent = tables[expert.id], first_request(study, common, expert)
        asked, optional = (
            {form: filled_in(questions, answers.get(form.layout.name, [])) for form, questions in rows.items()}
            for rows in (sent.asked, sent.optional)
        )
        filled = replace(sent, asked=asked, optional=optional, last_weights=tuple(map(weight_row, answers["Weights"])))
        name = questionnaires.add_weighing(expert.id, filled) + ".xlsx"
        (folder / "responses" / name).write_bytes(questionnaires.files[name])


def weight_row(cells: dict[str, str]) -> WeightRow:
    entries = {column: Entry(Location(), text) for column, text in cells.items()}
    return WeightRow(
        where=Location(), entries=entries, topic=cells["Topic"], subject=cells["Subject"], branch=cells["Branch"]
    )


def write_blank(panel: str, folder: Path) -> None:
    with tempfile.TemporaryDirectory() as out:
        first, *_ = elicit.write_questionnaires(PANELS / panel, out)
        (folder / f"{panel}-blank.xlsx").write_bytes(first.read_bytes())


if __name__ == "__main__":
    write_responses(PANELS / "dam/responses")
    write_weighed_responses(PANELS / "common-model")
    for panel in ("central-us", "dam", "common-model"):
        write_blank(panel, PANELS.parent / "questionnaires")
