"""`elicit aggregate`."""

from pathlib import Path
from typing import Annotated

from elicit.cli import terminal
from elicit.cli.arguments import (
    Jobs,
    NoReport,
    PanelFolder,
    Pdf,
    Round,
    Scheduler,
    TreeWeights,
    Verbose,
    Weights,
    out_option,
)
from elicit.cli.time_left import telling_time_left
from elicit.cli.writing import Destination


def aggregate(
    folder: PanelFolder,
    out: Annotated[Path | None, out_option("reports/<panel>")] = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    weights: Weights = None,
    tree_weights: TreeWeights = None,
    round: Round = None,
    no_report: NoReport = False,
    verbose: Verbose = False,
    pdf: Pdf = False,
) -> None:
    """Compute the hazard, the synthesis and the report."""
    from elicit.api.aggregation import aggregated
    from elicit.calculator.runner import Runner

    with terminal.reporting_errors(notes=verbose):
        destination = Destination.checked(folder, out, report=not no_report, pdf=pdf)
        with terminal.progress_bar("Computing hazard") as progress, telling_time_left():
            run = aggregated(
                folder,
                weights,
                round,
                tree_weights,
                Runner(jobs, scheduler),
                destination.meanwhile(progress),
                drawn=not no_report,
            )
        terminal.show_problems(run.problems, notes=verbose)
        destination.write(run, jobs)

    from elicit.cli.summary import show_summary

    show_summary(run.main["spectra"], run.scheme)
    destination.conclude(run, verbose=verbose)
