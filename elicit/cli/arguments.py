"""Arguments that several commands take."""

from pathlib import Path
from typing import Annotated, Any

import typer

PanelFolder = Annotated[Path, typer.Argument(metavar="PANEL", help="The folder that holds panel.toml.", readable=False)]
Round = Annotated[int | None, typer.Option(metavar="N", min=1, help="Which round of answers.  [default: the latest]")]


def out_option(default: str) -> Any:
    return typer.Option(metavar="DIR", help=f"Where to write.  [default: {default}]")
