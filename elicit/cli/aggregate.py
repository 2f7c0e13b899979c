"""`elicit aggregate`."""

from pathlib import Path
from typing import Annotated

import elicit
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
    from elicit.cli.summary import show_summary

    with terminal.reporting_errors(notes=verbose):
        destination = Destination.checked(folder, out, report=not no_report, pdf=pdf)
        with terminal.progress_bar("Computing hazard") as progress:
            results = elicit.aggregate(
                folder,
                weights=weights,
                round=round,
                jobs=jobs,
                scheduler=scheduler,
                progress=progress,
                tree_weights=tree_weights,
            )
        terminal.show_problems(results.problems, notes=verbose)
        destination.write(results, jobs)
    show_summary(results.spectra, results.scheme)
    destination.conclude(results, verbose=verbose)
