"""`elicit questionnaire`."""

from pathlib import Path
from typing import Annotated

import elicit
from elicit.cli import terminal
from elicit.cli.arguments import PanelFolder, out_option


def questionnaire(
    folder: PanelFolder,
    out: Annotated[Path | None, out_option("questionnaires/<panel>")] = None,
) -> None:
    """Write a workbook for each expert, the data booklet and the page for drawing zones."""
    from elicit.report.pages.drawing import DRAWING_PAGE

    out = out or Path("questionnaires") / folder.resolve().name
    with terminal.reporting_errors():
        written = elicit.write_questionnaires(folder, out)
    for path in [*written, out / DRAWING_PAGE]:
        terminal.say(f"Wrote {path}")
    terminal.say(f"Put the workbooks that come back in {folder / 'responses'}")
