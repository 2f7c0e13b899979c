"""`elicit aggregate`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

import elicit
from elicit.cli import terminal
from elicit.cli.arguments import PanelFolder, Round, out_option

Scheme = Literal["self-ranking", "equal", "given", "cooke"]


def aggregate(
    folder: PanelFolder,
    out: Annotated[Path | None, out_option("reports/<panel>")] = None,
    jobs: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="The most workers to use. It does not change the results.")
    ] = None,
    weights: Annotated[
        Scheme | None, typer.Option(case_sensitive=False, help="How to weigh the experts.  [default: as in panel.toml]")
    ] = None,
    round: Round = None,
    no_report: Annotated[bool, typer.Option("--no-report", help="Write the tables without report.html.")] = False,
) -> None:
    """Compute the hazard, the synthesis and the report."""
    from elicit.cli.summary import show_summary

    with terminal.reporting_errors():
        with terminal.progress_bar("Computing hazard") as progress:
            results = elicit.aggregate(folder, weights=weights, round=round, jobs=jobs, progress=progress)
        terminal.show_problems(results.problems)
        out = out or Path("reports") / results.panel.name
        with terminal.progress_bar("Writing results"):
            written = elicit.write_results(results, out, report=not no_report)
    show_summary(results.spectra, results.scheme)
    terminal.say(f"Wrote {len(written)} files to {out}")
    if not no_report:
        terminal.say(f"Report: {out / 'report.html'}")
