"""The numbered list of references."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from markupsafe import Markup


class Use(NamedTuple):
    """A model or a method that the study used, under its topic, with the citations of its sources."""

    topic: str
    subject: str
    references: Sequence[str]


class Bibliography:
    """The works that some uses cite, numbered in alphabetical order."""

    def __init__(self, uses: Iterable[Use]) -> None:
        self.uses = list(uses)
        references = {reference for use in self.uses for reference in use.references}
        in_order = sorted(references, key=lambda reference: (reference.casefold(), reference))
        self.numbers = {reference: number for number, reference in enumerate(in_order, start=1)}

    def cite(self, *references: str) -> Markup:
        """Writes each work's authors and year, with a link to the list. Raises KeyError for one that is not listed."""
        link = Markup('{0} <a href="#reference-{1}">[{1}]</a>')
        return Markup("; ").join(link.format(_short(reference), self.numbers[reference]) for reference in references)


def _short(reference: str) -> str:
    """The start of a citation, up to its year, or else its first two clauses.

    >>> _short("Toro and Silva (1997), SRL 68(1), 41–57"), _short("ASCE, ASCE 7, chapter 21")
    ('Toro and Silva (1997)', 'ASCE, ASCE 7')
    """
    if authors_and_year := re.match(r".{1,90}?\(\d{4}[a-z]?\)", reference):
        return authors_and_year[0]
    return ", ".join(re.split(r"[,;] ", reference)[:2])
