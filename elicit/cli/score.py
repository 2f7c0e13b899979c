"""`elicit score`."""

from pathlib import Path
from typing import Annotated

import typer

import elicit
from elicit.cli import terminal
from elicit.cli.arguments import out_option


def score(
    study: Annotated[Path, typer.Argument(metavar="STUDY.dtt", help="An EXCALIBUR study.", readable=False)],
    out: Annotated[Path | None, out_option("reports/<study>")] = None,
) -> None:
    """Score experts and their pools by Cooke's classical model."""
    out = out or Path("reports") / study.stem
    with terminal.reporting_errors():
        tables = elicit.score(study, out)
    shown = tables["experts"][["expert", "calibration", "information_seeds", "weight_global"]]
    for line in shown.to_string(index=False, float_format="{:.3g}".format).splitlines():
        terminal.say(line)
    terminal.say(f"Wrote {len(tables)} files to {out}")
    terminal.advise_on_excel(out / f"{name}.csv" for name in tables)
