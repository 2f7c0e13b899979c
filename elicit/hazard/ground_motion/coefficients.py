"""Published coefficients, read on first use and interpolated in period."""

import csv
import math
from bisect import bisect
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, lru_cache
from importlib.resources import files

from elicit.hazard.measures import Measure

HARD_ROCK_M_S = (2000.0, math.inf)
NSHMP_M_S = (760.0, 760.0)

Row = dict[str, float]


def nshmp_cap(measure: Measure) -> float:
    """Gives the greatest ln(median in g) that the 2008 US national maps allow."""
    if measure.kind == "PGA":
        return 0.405
    if 0.02 < measure.period_s < 0.55:
        return 1.099
    return math.inf


@dataclass(frozen=True)
class Table:
    """Coefficients by measure: a CSV file in tables/, or a study's `given` rows.

    In a file, the column `imt` holds a measure's name, or a period in seconds of a measure of this `kind`.
    """

    file: str
    kind: str = "SA"
    given: Mapping[Measure, Row] | None = field(default=None, hash=False, repr=False)

    @property
    def measures(self) -> tuple[Measure, ...]:
        return tuple(sorted(self.given)) if self.given else _measures(self.file, self.kind)

    def at(self, measure: Measure) -> Row:
        """Gives a measure's coefficients, each linear in ln(period) between two rows. Raises ValueError beyond them."""
        if self.given:
            return _interpolated(self.given, measure, self.file)
        return dict(_row(self.file, self.kind, measure))  # a copy, so that no caller can change the cached one


@cache
def _measures(file: str, kind: str) -> tuple[Measure, ...]:
    return tuple(sorted(_read(file, kind)))


@lru_cache(maxsize=4096)
def _row(file: str, kind: str, measure: Measure) -> Row:
    return _interpolated(_read(file, kind), measure, file)


def _interpolated(rows: Mapping[Measure, Row], measure: Measure, holder: str) -> Row:
    weighted_rows = [(rows[tabulated], share) for tabulated, share in neighbours(sorted(rows), measure, holder)]
    first_row, _ = weighted_rows[0]
    coefficients: Row = {}
    for name in first_row:
        coefficients[name] = sum(share * row[name] for row, share in weighted_rows)
    return coefficients


def neighbours(measures: Sequence[Measure], measure: Measure, holder: str) -> list[tuple[Measure, float]]:
    """Finds the tabulated measures between which a measure is interpolated.

    Parameters
    ----------
    measures
        The tabulated measures, sorted.
    measure
        The measure that is wanted. Raises ValueError if it lies outside their periods.
    holder
        The file or model to name in that error.

    Returns
    -------
    list of (Measure, share)
        The measure itself, or the two beside it of its kind and damping, with shares that are linear in ln(period).
    """
    if measure in measures:
        return [(measure, 1.0)]
    of_kind = [other for other in measures if other.shares_spectrum_with(measure)]
    index = bisect(of_kind, measure)
    if not 0 < index < len(of_kind):
        covered = f" They run from {of_kind[0]} to {of_kind[-1]}, and are never extrapolated." if of_kind else ""
        raise ValueError(f"The coefficients in {holder} do not cover {measure}.{covered}")
    shorter, longer = of_kind[index - 1], of_kind[index]
    share = math.log(measure.period_s / shorter.period_s) / math.log(longer.period_s / shorter.period_s)
    return [(shorter, 1 - share), (longer, share)]


@cache
def read_csv(file: str) -> list[dict[str, str]]:
    """Reads the rows of a file in tables/, without the lines that start with # and give its source."""
    lines = files("elicit.hazard.ground_motion").joinpath("tables", file).read_text(encoding="utf-8").splitlines()
    return list(csv.DictReader(line for line in lines if not line.startswith("#")))


@cache
def _read(file: str, kind: str) -> dict[Measure, Row]:
    rows = {}
    for cells in read_csv(file):
        imt = cells["imt"]
        if "(" in imt:
            measure = Measure.parse(imt)
        elif imt.isalpha():
            measure = Measure(imt)
        else:
            measure = Measure(kind, float(imt))
        rows[measure] = {name: float(value) for name, value in cells.items() if name != "imt"}
    return rows
