"""`elicit init`."""

from pathlib import Path
from typing import Annotated

import typer

from elicit.api.scaffold import init_panel
from elicit.cli import terminal


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to put the panel.", readable=False)],
    example: Annotated[bool, typer.Option("--example", help="Copy a worked example, with its answers.")] = False,
    name: Annotated[
        str | None,
        typer.Argument(metavar="[EXAMPLE]", help="With --example: central-us (the default), dam or common-model."),
    ] = None,
) -> None:
    """Start a panel folder. No file is ever overwritten."""
    if name and not example:
        raise typer.BadParameter("Put --example before the name of an example, and quotes around a DIR with spaces.")
    with terminal.reporting_errors():
        init_panel(folder, example=name or example)
    if example:
        terminal.say(f"Copied the worked example to {folder}. Its experts are invented.")
    else:
        terminal.say(f"Edit {folder / 'panel.toml'}: name your sites, measures and experts.")
    argument = f'"{folder}"' if " " in str(folder) else folder  # double quotes work in every shell
    terminal.say(f"Next: elicit {'aggregate' if example else 'questionnaire'} {argument}")
