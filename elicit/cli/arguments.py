"""Arguments that several commands take."""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer

PanelFolder = Annotated[Path, typer.Argument(metavar="PANEL", help="The folder that holds panel.toml.", readable=False)]
Round = Annotated[int | None, typer.Option(metavar="N", min=1, help="Which round of answers.  [default: the latest]")]
Jobs = Annotated[
    int | None, typer.Option(metavar="N", min=1, help="The most workers to use. It does not change the results.")
]
Weights = Annotated[
    Literal["self-ranking", "equal", "given", "cooke"] | None,
    typer.Option(case_sensitive=False, help="How to weigh the experts.  [default: as in panel.toml]"),
]
TreeWeights = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Use the weights that a workshop's page saved.", readable=False)
]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Compute on this Dask scheduler's workers.")]
Verbose = Annotated[bool, typer.Option("--verbose", "-v", help="Print the notes too: the defaults that were supplied.")]
NoReport = Annotated[bool, typer.Option("--no-report", help="Write the tables without the HTML page.")]
Pdf = Annotated[bool, typer.Option("--pdf", help="Write report.pdf too. It needs Chromium, Chrome, Edge or Brave.")]


def out_option(default: str) -> Any:
    return typer.Option(metavar="DIR", help=f"Where to write.  [default: {default}]")
