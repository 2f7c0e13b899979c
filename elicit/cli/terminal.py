"""Messages and progress. Results go to stdout; problems and progress go to stderr."""

import io
import re
import sys
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import typer

from elicit.file_names import portable
from elicit.problems import SEVERITIES, InputError, Location, Problem

COLOURS = {"error": "red", "warning": "yellow", "note": None}
CONTROL_CHARACTERS = re.compile(r"[\x00-\x1f\x7f-\x9f]")
ACCENTED_LETTER = re.compile(r"[^\W\x00-\xbf]")
SAMPLED_CHARACTERS = 1_000_000


def tolerate_any_encoding() -> None:
    """A character that the console lacks is printed as an escape, and does not stop the run."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def printable(text: str) -> str:
    r"""Users' text on one line, with nothing in it that a terminal would obey.

    >>> print(printable("two\nlines"))
    two\nlines
    """
    return CONTROL_CHARACTERS.sub(lambda match: repr(match[0])[1:-1], portable(text))


def say(line: str) -> None:
    typer.echo(printable(line))


def advise_on_excel(written: Iterable[Path]) -> None:
    """Excel takes a CSV file for UTF-8 only if it has a byte-order mark, which other programs take for a header."""
    paths = list(written)
    if any(path.suffix == ".csv" and _has_accents(path) for path in paths):
        has_workbook = any(path.name == "results.xlsx" for path in paths)
        remedy = "open results.xlsx" if has_workbook else "import them with Data > From Text/CSV, as UTF-8"
        say(f"Excel garbles the accented letters in CSV files that it opens directly: {remedy}.")


def _has_accents(path: Path) -> bool:
    with path.open(encoding="utf-8", errors="replace") as stream:
        sample = stream.read(SAMPLED_CHARACTERS)
    return not sample.isascii() and bool(ACCENTED_LETTER.search(sample))


def as_problems(rows: Iterable[tuple[Any, ...]]) -> list[Problem]:
    """The rows of a table of problems."""
    return [
        Problem(severity, Location(file, sheet, cell), message, remedy)
        for severity, file, sheet, cell, message, remedy in rows
    ]


def show_problems(problems: Iterable[Problem], *, notes: bool = True, as_result: bool = False) -> None:
    """Errors, then warnings, then notes. Each is one unwrapped line, so that the output can be searched.

    They go to stdout if they are the command's result.
    """
    for problem in sorted(problems, key=lambda problem: SEVERITIES.index(problem.severity)):
        if notes or problem.severity != "note":
            label, rest = printable(str(problem)).split(":", 1)
            typer.echo(typer.style(f"{label}:", fg=COLOURS[problem.severity], bold=True) + rest, err=not as_result)


def tally(problems: Iterable[Problem], *, notes_shown: bool, notes_file: Path | None = None) -> str:
    """How many problems there are of each severity, and where to find notes that were not printed.

    >>> tally([Problem("note", Location(), "A default.")], notes_shown=False)
    '0 errors, 0 warnings, 1 note. --verbose prints the notes.'
    """
    counts = Counter(problem.severity for problem in problems)
    numbers = ", ".join(f"{counts[kind]} {kind}{'' if counts[kind] == 1 else 's'}" for kind in SEVERITIES)
    if notes_shown or not counts["note"]:
        return f"{numbers}."
    return f"{numbers}. --verbose prints the notes" + (f", which are in {notes_file}" if notes_file else ".")


@contextmanager
def reporting_errors(*, notes: bool = True) -> Iterator[None]:
    """Turns bad input, or a file that cannot be used, into messages and exit status 1."""
    try:
        yield
    except InputError as error:
        show_problems(error.problems, notes=notes)
        count = sum(problem.severity == "error" for problem in error.problems)
        typer.echo(f"Stopped by {count} error{'' if count == 1 else 's'}. Nothing was written.", err=True)
        raise typer.Exit(1) from None
    except OSError as error:
        remedy = "Check the path, its permissions and the free space, and close the file if it is open elsewhere."
        show_problems([Problem("error", Location(str(error.filename or "")), f"{error.strerror or error}.", remedy)])
        raise typer.Exit(1) from None


@contextmanager
def progress_bar(description: str) -> Iterator[Callable[[int, int], None] | None]:
    """Gives a function of (done, total) that moves a bar, or None where nobody watches."""
    if not sys.stderr.isatty():
        yield None
        return

    from rich.console import Console
    from rich.progress import Progress

    # With no thread of its own to redraw it, so that workers can be forked.
    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False, auto_refresh=False) as bar:
        task = bar.add_task(description, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total, refresh=True)
