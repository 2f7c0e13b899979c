"""What is wrong with an input, where, and how to mend it."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Literal

Severity = Literal["error", "warning", "note"]
SEVERITIES: tuple[Severity, ...] = ("error", "warning", "note")  # the gravest first
NOTES_FILE = "run-notes.txt"


@dataclass(frozen=True, order=True)
class Location:
    """A file, named from the panel folder, and a place in it. In a text file `cell` is a key or a line."""

    file: str = ""
    sheet: str = ""
    cell: str = ""

    def __str__(self) -> str:
        if self.sheet:
            sheet = f"{self.file}, sheet {self.sheet}"
            return f"{sheet}, cell {self.cell}" if self.cell else sheet
        return ", ".join(part for part in (self.file, self.cell) if part)


@dataclass(frozen=True)
class Problem:
    """An error stops the run, a warning doubts the result, and a note records something that we supplied."""

    severity: Severity
    where: Location
    message: str
    remedy: str = ""

    def __str__(self) -> str:
        place = f"{self.where}: " if self.where.file else ""
        return f"{self.severity}: {place}{self.message} {self.remedy}".rstrip()


def notes_text(problems: Iterable[Problem]) -> str:
    """The content of NOTES_FILE: each note on a line."""
    lines = [" ".join(str(problem).split()) for problem in problems if problem.severity == "note"]
    return "\n".join(lines or ["There are no notes."]) + "\n"


class InputError(Exception):
    """The input has errors. `problems` holds all of them, with the warnings found in the same run."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = tuple(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(str(problem) for problem in self.problems if problem.severity == "error")

    @classmethod
    def at(cls, where: Location, message: str, remedy: str) -> "InputError":
        """An error that holds a single problem."""
        return cls([Problem("error", where, message, remedy)])


class Unreadable(ValueError):
    """A value that cannot be used. Whoever catches this knows where it stood."""

    def __init__(self, message: str, remedy: str) -> None:
        super().__init__(f"{message} {remedy}")
        self.message, self.remedy = message, remedy


class Problems:
    """Collects problems so that one run reports them all, each once."""

    def __init__(self, problems: Iterable[Problem] = ()) -> None:
        self._problems = dict.fromkeys(problems)  # a set that keeps its order

    def __iter__(self) -> Iterator[Problem]:
        return iter(self._problems)

    def extend(self, problems: Iterable[Problem]) -> None:
        self._problems.update(dict.fromkeys(problems))

    def error(self, where: Location, message: str, remedy: str) -> None:
        self._problems[Problem("error", where, message, remedy)] = None

    def warn(self, where: Location, message: str, remedy: str) -> None:
        self._problems[Problem("warning", where, message, remedy)] = None

    def note(self, where: Location, message: str) -> None:
        self._problems[Problem("note", where, message)] = None

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Take the problems of an InputError that ends the block, and go on after it."""
        try:
            yield
        except InputError as error:
            self.extend(error.problems)

    @property
    def errors(self) -> list[Problem]:
        return [problem for problem in self if problem.severity == "error"]

    def raise_errors(self) -> None:
        """Raise InputError, with all the problems so far, if any of them is an error."""
        if self.errors:
            raise InputError(self)


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """A remedy for a name that is not among the known ones.

    >>> did_you_mean("Campbel2003", ["Campbell2003", "ToroEtAl2002"])
    'Did you mean "Campbell2003"?'
    """
    spelling = {choice.casefold(): choice for choice in sorted(known)}
    close = difflib.get_close_matches(name.casefold()[:100], spelling, n=1)
    if close:
        return f'Did you mean "{spelling[close[0]]}"?'
    choices = list(spelling.values())
    if not choices:
        return "None is defined yet."
    return "Use one of: " + ", ".join(choices[:12]) + (", …" if len(choices) > 12 else ".")
