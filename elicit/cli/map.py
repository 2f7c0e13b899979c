"""`elicit map`."""

from pathlib import Path
from typing import Annotated

import elicit
from elicit.cli import terminal
from elicit.cli.arguments import Jobs, NoReport, PanelFolder, Round, Scheduler, Weights, out_option
from elicit.cli.time_left import telling_time_left


def hazard_map(
    folder: PanelFolder,
    out: Annotated[Path | None, out_option("reports/<panel>/map")] = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    weights: Weights = None,
    round: Round = None,
    no_report: NoReport = False,
) -> None:
    """Map the hazard. A run that was stopped resumes."""
    out = out or Path("reports") / folder.resolve().name / "map"
    with terminal.reporting_errors(), terminal.progress_bar("Mapping") as progress, telling_time_left():
        written_map = elicit.write_map(
            folder,
            out,
            weights=weights,
            round=round,
            jobs=jobs,
            scheduler=scheduler,
            report=not no_report,
            progress=progress,
        )
    terminal.show_problems(written_map.problems)
    terminal.say(f"Wrote {len(written_map.files)} files to {out}")
    terminal.advise_on_excel(written_map.files)
    if not no_report:
        terminal.say(f"Atlas: {out / 'atlas.html'}")
