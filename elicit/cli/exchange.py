"""`elicit import` and `elicit export`."""

from pathlib import Path
from typing import Annotated

import typer

import elicit
from elicit.cli import terminal
from elicit.cli.arguments import PanelFolder, Round, out_option


def import_job(
    job: Annotated[Path, typer.Argument(metavar="JOB.ini", help="A classical OpenQuake job.", readable=False)],
    out: Annotated[Path | None, out_option("panels/<the job's folder>")] = None,
    expert: Annotated[str, typer.Option(metavar="ID", help="The id that the job gets as an expert.")] = "openquake",
    common: Annotated[bool, typer.Option("--common", help="Make it the common model, which experts weigh.")] = False,
) -> None:
    """Make a panel of an OpenQuake job, or add it to the panel in --out as one more expert."""
    out = out or Path("panels") / job.resolve().parent.name
    with terminal.reporting_errors():
        terminal.show_problems(elicit.import_job(job, out, expert=expert, common=common))
    role = "the common model" if common else f"expert {expert}"
    terminal.say(f"The job is {role} of the panel in {out}")


def export_jobs(
    folder: PanelFolder,
    out: Annotated[Path | None, out_option("reports/<panel>/openquake")] = None,
    expert: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="Only this expert. It may be repeated.")
    ] = None,
    round: Round = None,
) -> None:
    """Write an OpenQuake job for each expert, and one for the pooled weights of a common model."""
    out = out or Path("reports") / folder.resolve().name / "openquake"
    with terminal.reporting_errors(), terminal.progress_bar("Writing jobs"):
        jobs = elicit.export_jobs(folder, out, experts=expert, round=round)
    for path, remarks in jobs.items():
        terminal.say(f"Wrote {path}")
        for remark in remarks:
            terminal.say(f"    {remark}")
