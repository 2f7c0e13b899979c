"""What is wrong with an input, where, and how to mend it."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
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
class Qualified:
    """The values that a problem casts doubt on, beside which the report shows it. An empty field means any.

    Attributes
    ----------
    sites, imts
        The names of sites, and of measures as `str(measure)` gives them.
    result
        One kind of result, such as "fractiles" or "GMRS". Empty for the hazard itself, and so all that follows from it.
    brief
        A few words to stand beside the value. Without them the first sentence of the message does.
    """

    sites: tuple[str, ...] = ()
    imts: tuple[str, ...] = ()
    result: str = ""
    brief: str = ""

    def covers(self, site: str | None, imt: str | None, result: str | None) -> bool:
        """Whether this bears on a result at a site and a measure. None stands for any."""
        at_site = site is None or not self.sites or site in self.sites
        at_measure = imt is None or not self.imts or imt in self.imts
        return at_site and at_measure and (result is None or self.result in ("", result))

    def joined(self, other: "Qualified") -> "Qualified":
        """The least that covers both."""
        sites = tuple(dict.fromkeys(self.sites + other.sites)) if self.sites and other.sites else ()
        imts = tuple(dict.fromkeys(self.imts + other.imts)) if self.imts and other.imts else ()
        return Qualified(sites, imts, self.result if self.result == other.result else "", self.brief)


@dataclass(frozen=True)
class Problem:
    """Something that is wrong with the input, or that its user should know.

    Attributes
    ----------
    severity
        An "error" stops the run, a "warning" doubts the result, and a "note" records something that we supplied.
    where
        The place, with the attributes `file`, `sheet` and `cell`.
    message, remedy
        What the matter is, and what to do about it.
    """

    severity: Severity
    where: Location
    message: str
    remedy: str = ""
    qualifies: Qualified | None = field(default=None, compare=False, repr=False)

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
        self._problems: dict[Problem, Problem] = {}  # a set that keeps its order
        self.extend(problems)

    def __iter__(self) -> Iterator[Problem]:
        return iter(self._problems.values())

    def extend(self, problems: Iterable[Problem]) -> None:
        for problem in problems:
            self._add(problem)

    def _add(self, problem: Problem) -> None:
        """A problem that comes again, as at another site, qualifies the values of both."""
        earlier = self._problems.setdefault(problem, problem)
        if problem.qualifies and problem.qualifies != earlier.qualifies:
            both = earlier.qualifies.joined(problem.qualifies) if earlier.qualifies else problem.qualifies
            self._problems[problem] = replace(earlier, qualifies=both)

    def error(self, where: Location, message: str, remedy: str) -> None:
        self._add(Problem("error", where, message, remedy))

    def warn(self, where: Location, message: str, remedy: str, qualifies: Qualified | None = None) -> None:
        self._add(Problem("warning", where, message, remedy, qualifies))

    def note(self, where: Location, message: str, qualifies: Qualified | None = None) -> None:
        self._add(Problem("note", where, message, qualifies=qualifies))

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
