"""Matches an expert's calibration answers to the study's questions."""

from collections.abc import Sequence

from elicit.panel.answers.response import CalibrationRow
from elicit.panel.study.settings import Study
from elicit.problems import Problems, did_you_mean


def calibration_answers(
    rows: Sequence[CalibrationRow], study: Study, problems: Problems
) -> dict[str, tuple[float, ...]]:
    """The expert's 5, 50 and 95 % fractiles, by the id of the question.

    No message mentions a true value, since messages go back to the expert.
    """
    questions = {question.id.casefold(): question for question in study.calibration}
    fractiles_by_question: dict[str, tuple[float, ...]] = {}
    for row in rows:
        question = questions.get(row.item.casefold())
        if row.faulty or "calibration" in study.faulty:
            continue
        if question is None:
            remedy = did_you_mean(row.item, (known.id for known in study.calibration))
            problems.error(row.cell("Item"), f'Unknown calibration question "{row.item}".', remedy)
        elif question.id in fractiles_by_question:
            problems.error(row.cell("Item"), f'"{row.item}" is answered twice.', "Keep one row.")
        elif not row.quantiles[0] < row.quantiles[1] < row.quantiles[2] or (question.log and row.quantiles[0] <= 0):
            remedy = "Give 5% below 50% below 95%" + (", all above 0." if question.log else ".")
            problems.error(row.cell("5%"), f'The fractiles of "{row.item}" do not rise.', remedy)
        else:
            fractiles_by_question[question.id] = row.quantiles
    return fractiles_by_question
