"""Checking a panel without computing its hazard."""

from pathlib import Path

import pandas as pd

from elicit.api.loading import Folder, read_panel
from elicit.ledger import edited, write_with_ledger
from elicit.output.destination import refuse_responses
from elicit.output.published_tables import problem_rows
from elicit.problems import InputError, Location, Problem, Problems
from elicit.synthesis.weighting_schemes import choose_scheme
from elicit.workbook.marking.copy import marked_copy

SEVERITIES = ("error", "warning", "note")


def check(folder: Folder, out: Folder | None = None, *, round: int | None = None) -> pd.DataFrame:
    """Every problem in a panel, as severity, file, sheet, cell, message and remedy. Bad input raises nothing.

    With `out`, also writes there a copy of each workbook with its errors and warnings marked.
    """
    problems = Problems()
    try:
        panel = read_panel(Path(folder), problems, round)
        choose_scheme(panel.study.weights, panel.study, panel.opinions, problems)
        if out is not None:
            books = [name for name in panel.input_hashes if name.startswith("responses/") and ".geojson" not in name]
            _write_copies(Path(folder), books, Path(out), problems)
    except InputError as error:
        problems.extend(error.problems)
    return problem_rows(sorted(problems, key=lambda p: (p.where.file, SEVERITIES.index(p.severity))))


def _write_copies(folder: Path, books: list[str], out: Path, problems: Problems) -> None:
    refuse_responses(folder, out)
    copies: dict[str, bytes] = {}
    for name in books:
        own = [_for_expert(p, name, books) for p in problems if p.where.file == name and p.severity != "note"]
        try:
            copy, suffix = marked_copy((folder / name).read_bytes(), name, own)
        except InputError as error:
            for problem in set(error.problems).difference(problems):  # an unreadable workbook has been reported
                problems.warn(problem.where, problem.message, problem.remedy)
            continue
        place = Path(name).relative_to("responses")
        usual_name = place.with_suffix(suffix).as_posix()
        copies[place.as_posix() + suffix if usual_name in copies else usual_name] = copy
    for path in edited(out, copies):
        del copies[path.relative_to(out).as_posix()]
        message = "This file may hold answers, so no new copy was written over it."
        problems.warn(Location(str(path)), message, "Move it away, or choose another folder.")
    if copies:
        write_with_ledger(out, copies)


def _for_expert(problem: Problem, name: str, books: list[str]) -> Problem:
    """What the analyst is told about other experts stays out of the copy."""
    if problem.where.sheet.casefold() == "expert" and (
        "not listed" in problem.message or any(other in problem.message for other in books if other != name)
    ):
        return Problem(problem.severity, problem.where, "The analyst has a question about this id.", "Please check it.")
    return problem
