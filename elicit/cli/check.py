"""`elicit check`."""

import json
from pathlib import Path
from typing import Annotated

import typer

import elicit
from elicit.cli import terminal
from elicit.cli.arguments import PanelFolder, Round, out_option


def check(
    folder: PanelFolder,
    out: Annotated[Path | None, out_option("reports/<panel>/check")] = None,
    round: Round = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the problems as a JSON list.")] = False,
) -> None:
    """List every problem in the responses, and mark a copy of each to send back."""
    out = out or Path("reports") / folder.resolve().name / "check"
    with terminal.reporting_errors():
        table = elicit.check(folder, out, round=round)
    errors, warnings = (int((table["severity"] == severity).sum()) for severity in ("error", "warning"))
    if as_json:
        typer.echo(json.dumps(table.to_dict("records"), indent=1))
    else:
        terminal.say_problems(table.itertuples(index=False))
        is_refused = str(out) in set(table["file"])
        copies = f" Marked copies are in {out}" if any(out.glob("*.xlsx")) and not is_refused else ""
        terminal.say(f"{errors} error{'s' * (errors != 1)}, {warnings} warning{'s' * (warnings != 1)}.{copies}")
    raise typer.Exit(1 if errors else 0)
