"""`elicit scenario`."""

from pathlib import Path
from typing import Annotated

import typer

import elicit
from elicit.cli import terminal
from elicit.cli.arguments import NoReport, out_option

FILE_HELP = "A CSV file or workbook with the columns model and imt, and inputs such as mag, rrup and vs30."


def scenario(
    file: Annotated[Path, typer.Argument(metavar="FILE", help=FILE_HELP, readable=False)],
    out: Annotated[Path | None, out_option("reports/<file>")] = None,
    no_report: NoReport = False,
) -> None:
    """Evaluate and plot ground-motion models for stated earthquakes."""
    out = out or Path("reports") / file.stem
    with terminal.reporting_errors():
        table = elicit.scenario(file, out, report=not no_report, on_problems=terminal.show_problems)
    terminal.say(f"Wrote {len(table):,} row{'' if len(table) == 1 else 's'} to {out / 'scenarios.csv'}")
    terminal.advise_on_excel([out / "scenarios.csv"])
    if not no_report:
        terminal.say(f"Page: {out / 'scenarios.html'}")
