"""`elicit feedback`."""

from pathlib import Path
from typing import Annotated

import elicit
from elicit.cli import terminal
from elicit.cli.arguments import PanelFolder, Round, out_option


def feedback(
    folder: PanelFolder,
    out: Annotated[Path | None, out_option("reports/<panel>/feedback")] = None,
    round: Round = None,
) -> None:
    """Write each expert a page of feedback and the next round's workbook."""
    from elicit.report.pages.drawing import DRAWING_PAGE

    with terminal.reporting_errors():
        with terminal.progress_bar("Computing hazard") as progress:
            results = elicit.aggregate(folder, round=round, progress=progress)
        out = out or Path("reports") / results.panel.name / "feedback"
        with terminal.progress_bar("Writing feedback"):
            written = elicit.write_feedback(results, out)
    terminal.say(f"Wrote {len(written)} files to {out}, and {DRAWING_PAGE} to send with them")
    terminal.say(f"Put the workbooks that come back in {folder / 'responses' / f'round-{results.panel.round + 1}'}")
