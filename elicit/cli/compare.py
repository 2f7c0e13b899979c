"""`elicit compare`."""

from pathlib import Path
from typing import Annotated

import typer

import elicit
from elicit.cli import terminal
from elicit.cli.arguments import out_option


def compare(
    before: Annotated[Path, typer.Argument(metavar="A", help="The earlier folder of results.", readable=False)],
    after: Annotated[Path, typer.Argument(metavar="B", help="The later one.", readable=False)],
    out: Annotated[Path | None, out_option("reports/comparison")] = None,
) -> None:
    """Show what moved between two folders of results, and which answers moved it."""
    out = out or Path("reports") / "comparison"
    with terminal.reporting_errors(), terminal.progress_bar("Comparing"):
        comparison = elicit.compare(before, after, out)
    terminal.say(f"Changed answers: {len(comparison.answers)}. Changed settings: {len(comparison.settings)}.")
    terminal.advise_on_excel(out.glob("changed_*.csv"))
    terminal.say(f"Page: {out / 'comparison.html'}")
