"""The `elicit` command. Its modules import nothing heavy until a command runs, so that help comes at once."""

import sys
from typing import Annotated

import typer

from elicit import __version__
from elicit.cli import (
    aggregate,
    check,
    compare,
    exchange,
    feedback,
    init,
    map,
    models,
    questionnaire,
    scenario,
    score,
    sensitivity,
    terminal,
    tuning,
    verify,
    workshop,
)

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command()(init.init)
app.command()(questionnaire.questionnaire)
app.command()(check.check)
app.command()(aggregate.aggregate)
app.command()(feedback.feedback)
app.command()(workshop.workshop)
app.command()(compare.compare)
app.command()(sensitivity.sensitivity)
app.command("map")(map.hazard_map)
app.command()(verify.verify)
app.command("import")(exchange.import_job)
app.command("export")(exchange.export_jobs)
app.command()(score.score)
app.command()(models.models)
app.command()(scenario.scenario)


def show_version(wanted: bool) -> None:
    if wanted:
        terminal.say(f"elicit {__version__}")
        raise typer.Exit


@app.callback(epilog="Exit status: 0 done, 1 the input has errors or verification failed, 2 wrong usage.")
def options(
    version: Annotated[
        bool, typer.Option("--version", callback=show_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """Seismic hazard from expert opinion: workbooks in, synthesis spectra and a report out."""


def main() -> None:
    tuning.tune_process()
    if sys.argv[1:] and {"-h", "--help", "--version"}.isdisjoint(sys.argv):  # help needs no NumPy
        tuning.postpone_unused_imports()
        tuning.postpone_dataclass_methods()
    terminal.tolerate_any_encoding()
    app(prog_name="elicit")


def command() -> None:
    """The whole of the process `elicit`."""
    tuning.run_without_teardown(main)
