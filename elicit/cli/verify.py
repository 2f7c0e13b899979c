"""`elicit verify`."""

from pathlib import Path
from typing import Annotated

import typer

import elicit
from elicit.cli import terminal
from elicit.cli.arguments import Jobs, PanelFolder


def verify(
    results: Annotated[Path, typer.Argument(metavar="RESULTS", help="The folder of results.", readable=False)],
    folder: PanelFolder,
    jobs: Jobs = None,
) -> None:
    """Check that no input or result was changed, by their hashes and by computing again."""
    with terminal.reporting_errors(), terminal.progress_bar("Verifying"):
        table = elicit.verify(results, folder, jobs=jobs)
    terminal.show_problems(terminal.as_problems(table.itertuples(index=False)), as_result=True)
    failed = (table["severity"] == "error").any()
    terminal.say("Not verified." if failed else "Verified: the inputs are unchanged, and they give these results.")
    raise typer.Exit(1 if failed else 0)
