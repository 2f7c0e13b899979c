"""`elicit check`."""

import json
from pathlib import Path
from typing import Annotated

import typer

import elicit
from elicit.cli import terminal
from elicit.cli.arguments import PanelFolder, Round, Verbose, out_option
from elicit.problems import NOTES_FILE


def check(
    folder: PanelFolder,
    out: Annotated[Path | None, out_option("reports/<panel>/check")] = None,
    round: Round = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the problems as a JSON list.")] = False,
    verbose: Verbose = False,
) -> None:
    """List every problem in the responses, and mark a copy of each to send back."""
    out = out or Path("reports") / folder.resolve().name / "check"
    with terminal.reporting_errors():
        table = elicit.check(folder, out, round=round)
    if as_json:
        typer.echo(json.dumps(table.to_dict("records"), indent=1))
    else:
        problems = terminal.as_problems(table.itertuples(index=False))
        terminal.show_problems(problems, notes=verbose, as_result=True)
        has_copies = any(out.glob("*.xls[xm]")) and str(out) not in set(table["file"])
        if has_copies:
            terminal.say(f"Marked copies are in {out}")
        terminal.say(terminal.tally(problems, notes_shown=verbose, notes_file=out / NOTES_FILE if has_copies else None))
    raise typer.Exit(1 if (table["severity"] == "error").any() else 0)
