"""Aggregating a panel, and writing the results."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from elicit.api import pipeline
from elicit.api.loading import Folder, published_panel
from elicit.calculator.runner import Runner
from elicit.calculator.workers import Progress
from elicit.output.run_tables import RunTables
from elicit.panel.panel import Panel
from elicit.synthesis.weights_file import refuse_other_scheme

if TYPE_CHECKING:
    from elicit.output.results import Results


def aggregate(
    panel: Panel | Folder,
    *,
    weights: str | None = None,
    round: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    tree_weights: Folder | None = None,
) -> "Results":
    """Computes each expert's hazard, the weights, the pooled curves and the synthesis. Writes no results.

    Parameters
    ----------
    panel
        A panel folder, or a `Panel` that was loaded from one.
    weights
        A scheme in place of the study's: "self-ranking", "equal", "given" or "cooke".
    round
        The round of answers; the latest by default.
    jobs
        The number of workers, on which no result depends.
    scheduler
        The address of a Dask cluster to compute on.
    progress
        Is called with the steps done and their total.
    tree_weights
        A file of weights, as a workshop's page saves it, in place of the experts' own and of the study's file.

    Returns
    -------
    Results
        The tables, with rates a year and levels in g, cm/s or intensity. Bad input raises InputError.
    """
    from elicit.output.results import results_of

    return results_of(aggregated(panel, weights, round, tree_weights, Runner(jobs, scheduler), progress))


def aggregated(
    panel: Panel | Folder,
    weights: str | None,
    round: int | None,
    tree_weights: Folder | None,
    runner: Runner,
    progress: Progress | None,
    *,
    drawn: bool = True,
) -> RunTables:
    """What `aggregate` gives, without pandas. `drawn` says that a report may be made of it."""
    panel = published_panel(panel, weights, round, tree_weights)
    refuse_other_scheme(panel, weights)
    return pipeline.run(panel, weights, runner, progress, drawn=drawn)


def sensitivity(
    panel: Panel | Folder,
    *,
    weights: str | None = None,
    round: int | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
    tree_weights: Folder | None = None,
) -> "Results":
    """Aggregates a panel, and adds the standard what-if runs and the study's own as `extras["sensitivity"]`.

    The parameters are those of `aggregate`.
    """
    from elicit.output.results import results_of

    run = aggregated(panel, weights, round, tree_weights, Runner(jobs), None)
    return results_of(with_what_ifs(run, Runner(jobs), progress))


def with_what_ifs(run: RunTables, runner: Runner, progress: Progress | None) -> RunTables:
    """The tables of a run, with those that `sensitivity` adds."""
    from elicit.analyses.what_if_runs import what_if_tables

    return replace(run, extras={**run.extras, **what_if_tables(run.panel, run.scheme, runner, progress)})


def write_results(
    results: "Results", out: Folder, *, report: bool = True, jobs: int | None = None, pdf: bool = False
) -> list[Path]:
    """Writes the CSV tables, results.xlsx, manifest.json and report.html, all of them or none.

    Parameters
    ----------
    results
        What `aggregate` or `sensitivity` gave.
    out
        The folder, which is made if need be.
    report
        False leaves out report.html.
    jobs
        The number of workers.
    pdf
        True adds report.pdf, which Chromium, Chrome, Edge or Brave prints. If none does, InputError is raised.

    Returns
    -------
    list of Path
        The paths of the files.
    """
    from elicit.output.results import run_tables_of
    from elicit.report import results_folder

    return results_folder.write_results(run_tables_of(results), Path(out), report=report, jobs=jobs, pdf=pdf)
