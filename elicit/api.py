"""The functions behind the commands."""

from collections.abc import Callable
from os import PathLike
from pathlib import Path

from elicit.loading import read_panel
from elicit.panel.opinion import Panel
from elicit.problems import Problems
from elicit.synthesis import aggregation
from elicit.synthesis.results import Results
from elicit.synthesis.weights import choose_scheme

Folder = str | PathLike[str]


def load_panel(folder: Folder) -> Panel:
    """Reads and checks a panel folder. Raises InputError, holding every problem, if any is an error."""
    return _load(folder, None)


def _load(folder: Folder, weights: str | None) -> Panel:
    problems = Problems()
    panel = read_panel(Path(folder), problems)
    if problems.errors:
        # The run that would check the weights will not happen, and one run should name every fault.
        choose_scheme(weights or panel.study.weights, panel.study, panel.opinions, problems)
        problems.raise_errors()
    return panel


def aggregate(
    panel: Panel | Folder,
    *,
    weights: str | None = None,
    jobs: int | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Results:
    """Computes each expert's hazard, the weights, the pooled curves and the synthesis. Writes nothing.

    `weights` replaces the study's scheme. `jobs` is the number of workers, on which no result depends.
    `progress` is called with the steps done and their total.
    """
    return aggregation.run(panel if isinstance(panel, Panel) else _load(panel, weights), weights, jobs, progress)


def write_results(results: Results, folder: Folder, *, report: bool = True) -> list[Path]:
    """Writes the CSV tables, results.xlsx, manifest.json and report.html, all of them or none. Returns their paths."""
    from elicit.report import writing

    return writing.write_results(results, Path(folder), report=report)
