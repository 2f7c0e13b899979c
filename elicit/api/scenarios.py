"""Evaluating ground-motion models for stated earthquakes."""

import warnings
from collections.abc import Callable, Sequence
from pathlib import Path

import pandas as pd

from elicit.analyses.scenarios.columns import RESULTS
from elicit.analyses.scenarios.evaluation import evaluate_file
from elicit.api.loading import Folder
from elicit.problems import InputError, Location, Problem
from elicit.report.pages.scenarios import render_scenarios, scenarios_csv
from elicit.whole_files import write_whole

TABLE, PAGE = "scenarios.csv", "scenarios.html"


def scenario(
    file: Folder,
    out: Folder | None = None,
    *,
    report: bool = True,
    on_problems: Callable[[Sequence[Problem]], None] | None = None,
) -> pd.DataFrame:
    """The rows of a CSV file or workbook of scenarios, each with its median, 84th percentile and sigma.

    With `out`, also writes scenarios.csv there, and scenarios.html unless `report` is False.
    `on_problems` is called once, with the warnings and notes. Without it, the warnings are issued as one UserWarning.
    Raises InputError, and writes nothing, for bad input.
    """
    evaluated = evaluate_file(Path(file))
    if out is not None:
        _refuse_overwriting(Path(file), Path(out))
    if on_problems:
        on_problems(evaluated.problems)
    elif doubts := [str(problem) for problem in evaluated.problems if problem.severity == "warning"]:
        warnings.warn("\n".join(doubts), stacklevel=2)
    if out is not None:
        page = {PAGE: render_scenarios(evaluated).encode()} if report else {}
        write_whole(Path(out), {TABLE: scenarios_csv(evaluated), **page}, stale=[PAGE])
    return evaluated.frame()


def _refuse_overwriting(file: Path, out: Path) -> None:
    """scenarios.csv is a likely name for an input, of this run or of another."""
    for result in (out / TABLE, out / PAGE):
        if result.is_file() and result.samefile(file):
            message = "This is the input, and the results would replace it."
            raise InputError.at(Location(str(result)), message, "Choose another folder, or rename the input.")
    if (out / TABLE).is_file():
        with (out / TABLE).open("rb") as stream:
            if ",".join(RESULTS).encode() not in stream.read(100_000):
                message = "This is not an earlier result, and the results would replace it."
                raise InputError.at(Location(str(out / TABLE)), message, "Choose another folder, or move the file.")
