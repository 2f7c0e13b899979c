"""`elicit workshop`."""

from pathlib import Path
from typing import Annotated

import elicit
from elicit.cli import terminal
from elicit.cli.arguments import Jobs, PanelFolder, Round, Weights, out_option


def workshop(
    folder: PanelFolder,
    out: Annotated[Path | None, out_option("reports/<panel>/workshop")] = None,
    weights: Weights = None,
    round: Round = None,
    jobs: Jobs = None,
) -> None:
    """Write a page for the projector, on which moving a weight redraws the hazard."""
    out = out or Path("reports") / folder.resolve().name / "workshop"
    with terminal.reporting_errors(notes=False), terminal.progress_bar("Computing hazard") as progress:
        page = elicit.write_workshop(folder, out, weights=weights, round=round, jobs=jobs, progress=progress)
    terminal.say(f"Wrote {page}")
    terminal.say("It shows the hazard, so keep it from the experts until they have answered.")
