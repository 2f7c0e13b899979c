"""Aggregating a panel, and writing the results."""

from dataclasses import replace
from pathlib import Path

from elicit.api import pipeline as aggregation
from elicit.api.loading import Folder, published_panel
from elicit.calculator.runner import Runner
from elicit.calculator.workers import Progress
from elicit.output.results import Results
from elicit.panel.panel import Panel


def aggregate(
    panel: Panel | Folder,
    *,
    weights: str | None = None,
    round: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Results:
    """Computes each expert's hazard, the weights, the pooled curves and the synthesis. Writes no results.

    `weights` replaces the study's scheme. `jobs` is the number of workers, on which no result depends.
    `scheduler` is the address of a Dask cluster to compute on.
    `round` picks a round of answers, the latest by default. `progress` is called with the steps done and their total.
    """
    return aggregation.run(published_panel(panel, weights, round), weights, Runner(jobs, scheduler), progress)


def sensitivity(
    panel: Panel | Folder,
    *,
    weights: str | None = None,
    round: int | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> Results:
    """As `aggregate`, with the standard what-if runs and the study's own in `extras["sensitivity"]`."""
    from elicit.analyses.what_if_runs import sensitivity_table

    results = aggregate(panel, weights=weights, round=round, jobs=jobs)
    table = sensitivity_table(results.panel, results.scheme, Runner(jobs), progress)
    return replace(results, extras=results.extras | {"sensitivity": table})


def write_results(results: Results, out: Folder, *, report: bool = True, jobs: int | None = None) -> list[Path]:
    """Writes the CSV tables, results.xlsx, manifest.json and report.html, all of them or none. Returns their paths."""
    from elicit.report import results_folder as writing

    return writing.write_results(results, Path(out), report=report, jobs=jobs)
