"""`elicit aggregate`."""

from pathlib import Path
from typing import Annotated

import elicit
from elicit.cli import terminal
from elicit.cli.arguments import (
    Jobs,
    NoReport,
    PanelFolder,
    Round,
    Scheduler,
    TreeWeights,
    Verbose,
    Weights,
    out_option,
)
from elicit.problems import NOTES_FILE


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
) -> None:
    """Compute the hazard, the synthesis and the report."""
    from elicit.cli.summary import show_summary

    with terminal.reporting_errors(notes=verbose):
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
        out = out or Path("reports") / folder.resolve().name
        with terminal.progress_bar("Writing results"):
            written = elicit.write_results(results, out, report=not no_report, jobs=jobs)
    show_summary(results.spectra, results.scheme)
    terminal.say(terminal.tally(results.problems, notes_shown=verbose, notes_file=out / NOTES_FILE))
    terminal.say(f"Wrote {len(written)} files to {out}")
    terminal.advise_on_excel(written)
    if not no_report:
        terminal.say(f"Report: {out / 'report.html'}")
