"""Checking a panel without computing its hazard."""

from dataclasses import replace
from pathlib import Path, PureWindowsPath

import pandas as pd

from elicit.api.loading import Folder, read_panel, with_tree_weights
from elicit.file_names import portable
from elicit.ledger import edited, write_with_ledger
from elicit.output.destination import refuse_responses
from elicit.output.published_tables import problem_rows
from elicit.panel.anonymity import known_aliases
from elicit.problems import NOTES_FILE, SEVERITIES, InputError, Location, Problem, Problems, notes_text
from elicit.synthesis.motion_weights import under_scheme
from elicit.synthesis.weighting_schemes import choose_scheme
from elicit.workbook.folder import SUFFIXES
from elicit.workbook.marking.copy import marked_copy

FOR_ANALYST = "for-the-analyst"


def check(folder: Folder, out: Folder | None = None, *, round: int | None = None) -> pd.DataFrame:
    """Every problem in a panel, as severity, file, sheet, cell, message and remedy. Bad input raises nothing.

    Parameters
    ----------
    folder
        The panel folder.
    out
        If given, it gets a copy of each workbook with its errors and warnings marked, and a file of the notes.
    round
        The round of answers; the latest by default.
    """
    problems = Problems()
    try:
        panel = read_panel(Path(folder), problems, round)
        choose_scheme(panel.study.weights, panel.study, panel.opinions, problems)
        under_scheme(panel, panel.study.weights, problems)
        if panel.study.tree_weights and not problems.errors:
            with problems.collecting():
                aliases = known_aliases(Path(folder)) if panel.study.anonymous else {}
                problems.extend(with_tree_weights(replace(panel, aliases=aliases)).problems)
        if out is not None:
            workbooks = [
                name for name in panel.input_hashes if name.startswith("responses/") and name.lower().endswith(SUFFIXES)
            ]
            common = PureWindowsPath(panel.study.common_model).as_posix() if panel.study.common_model else ""
            _write_copies(Path(folder), workbooks, common, Path(out), problems)
    except InputError as error:
        problems.extend(error.problems)
    return problem_rows(
        sorted(problems, key=lambda problem: (problem.where.file, SEVERITIES.index(problem.severity)))
    ).frame()


def _write_copies(folder: Path, workbooks: list[str], common: str, out: Path, problems: Problems) -> None:
    """Writes a marked copy of each workbook, but never over a copy that someone has typed in.

    That of the `common` model, if there is one, is for the analyst: it names experts, and has a folder of its own.
    """
    refuse_responses(folder, out)
    copies: dict[str, bytes] = {}
    for name in dict.fromkeys(filter(None, [*workbooks, common])):
        marks = [
            problem if name == common else _for_expert(problem, name, workbooks)
            for problem in problems
            if problem.where.file == name and problem.severity != "note"
        ]
        try:
            copy, suffix = marked_copy((folder / name).read_bytes(), name, marks)
        except InputError as error:
            for problem in set(error.problems).difference(problems):  # an unreadable workbook has been reported
                problems.warn(problem.where, problem.message, problem.remedy)
            continue
        place = Path(FOR_ANALYST, Path(name).name) if name == common else Path(name).relative_to("responses")
        usual_name = place.with_suffix(suffix).as_posix()
        copies[place.as_posix() + suffix if usual_name in copies else usual_name] = copy
    for path in edited(out, copies):
        del copies[path.relative_to(out).as_posix()]
        message = "This file may hold answers, so no new copy was written over it."
        problems.warn(Location(str(path)), message, "Move it away, or choose another folder.")
    if copies:
        write_with_ledger(out, copies | {NOTES_FILE: portable(notes_text(problems)).encode()})


def _for_expert(problem: Problem, name: str, workbooks: list[str]) -> Problem:
    """What the analyst is told about other experts stays out of the copy."""
    if problem.where.sheet.casefold() == "expert" and (
        "not listed" in problem.message or any(other in problem.message for other in workbooks if other != name)
    ):
        return Problem(problem.severity, problem.where, "The analyst has a question about this id.", "Please check it.")
    return problem
