"""Reads a table of rupture sizes from a cell of the column Scaling."""

import re
from itertools import pairwise

from elicit.hazard.sources.scaling import SizeTable
from elicit.problems import Unreadable
from elicit.workbook.files.grid import tidy
from elicit.workbook.values import parse_number, quoted

MOST_ROWS = 100
LARGEST_MAGNITUDE = 12
LONGEST_KM = 2000
EXAMPLE = 'Give a magnitude, a length and a width in km for each row, as "6: 8 x 8; 7: 27 x 20; 8: 90 x 50".'

_NUMBER = r"(\d+(?:[.,]\d+)*)"
_ROW = re.compile(rf"(?:m ?)?{_NUMBER} ?[:=] ?{_NUMBER}(?: ?km)?(?: ?(?:[x×*]|by) ?{_NUMBER}(?: ?km)?)?")


def is_size_table(text: str) -> bool:
    """Whether a cell starts as a table does, with a magnitude."""
    return bool(re.match(r"(?:m ?)?\d", tidy(text).casefold()))


def parse_size_table(text: str) -> SizeTable:
    """Rows of "magnitude: length x width", or all of "magnitude: length", between semicolons or on separate lines.

    >>> parse_size_table("7: 27 x 20; 6,5: 15 × 15 km")
    SizeTable(magnitudes=(6.5, 7.0), lengths_km=(15.0, 27.0), widths_km=(15.0, 20.0))
    """
    typed_rows = list(filter(tidy, re.split(r"[;\n]", text)))
    if len(typed_rows) > MOST_ROWS:
        raise Unreadable(f"The table of rupture sizes has {len(typed_rows):,} rows.", f"Give at most {MOST_ROWS}.")
    rows = sorted(map(_parse_row, typed_rows))
    if len(rows) < 2:
        raise Unreadable("The table of rupture sizes has only one row.", f"It needs two or more. {EXAMPLE}")
    for smaller, larger in pairwise(rows):
        if len(smaller) != len(larger):
            raise Unreadable("Only some rows of the table of rupture sizes have a width.", EXAMPLE)
        if smaller[0] == larger[0]:
            raise Unreadable(f"The table of rupture sizes has magnitude {larger[0]:g} twice.", "Remove one row.")
        if any(later_km < earlier_km for earlier_km, later_km in zip(smaller[1:], larger[1:], strict=True)):
            message = f"A rupture of magnitude {larger[0]:g} is shorter or narrower than one of {smaller[0]:g}."
            raise Unreadable(message, "Check both rows. A length or a width may stay the same, but not shrink.")
    return SizeTable(*zip(*rows, strict=True))


def _parse_row(text: str) -> tuple[float, ...]:
    """The magnitude, the length in km, and the width in km if there is one."""
    match = _ROW.fullmatch(tidy(text).casefold())
    if match is None:
        raise Unreadable(f"{quoted(text)} is not a row of a table of rupture sizes.", EXAMPLE)
    magnitude = parse_number(match[1], LARGEST_MAGNITUDE)
    dimensions_km = [parse_number(typed, LONGEST_KM) for typed in match.groups()[1:] if typed]
    if magnitude > LARGEST_MAGNITUDE or max(dimensions_km) > LONGEST_KM:
        message = f"{quoted(text)} has a magnitude over {LARGEST_MAGNITUDE}, or a size over {LONGEST_KM:,} km."
        raise Unreadable(message, EXAMPLE)
    return magnitude, *dimensions_km
