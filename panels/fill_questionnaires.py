"""Writes the dam's workbooks from the tables in answers/dam/: python panels/fill_questionnaires.py

Each is the questionnaire that the expert would be sent, with the answers put in the rows that ask for them.
It also writes the examples' blank questionnaires.
"""

import tempfile
import tomllib
from pathlib import Path

import elicit
from elicit.api.loading import read_setting
from elicit.api.questionnaires import QuestionnaireSet
from elicit.problems import Problems
from elicit.workbook.questionnaire.forms import Cells, Rows
from elicit.workbook.questionnaire.questions import blank_rows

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


def write_blank(panel: str, folder: Path) -> None:
    with tempfile.TemporaryDirectory() as out:
        first, *_ = elicit.write_questionnaires(PANELS / panel, out)
        (folder / f"{panel}-blank.xlsx").write_bytes(first.read_bytes())


if __name__ == "__main__":
    write_responses(PANELS / "dam/responses")
    for panel in ("central-us", "dam"):
        write_blank(panel, PANELS.parent / "questionnaires")
