"""Published coefficients, read on first use and interpolated in period."""

import csv
import math
from bisect import bisect
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

from elicit.hazard.measures import Measure

HARD_ROCK_M_S = (2000.0, math.inf)

Row = dict[str, float]


@dataclass(frozen=True)
class Table:
    """A CSV file in this package. `imt` is PGA, PGV or a period in seconds, and lines after # give the source."""

    file: str

    @property
    def measures(self) -> tuple[Measure, ...]:
        return tuple(_read(self.file))

    def at(self, measure: Measure) -> Row:
        """A measure's coefficients. Between two periods each is linear in ln(period); beyond them there is none."""
        rows = _read(self.file)
        if measure in rows:
            return dict(rows[measure])
        known = [other for other in rows if other.kind == measure.kind]
        index = bisect(known, measure)
        if not 0 < index < len(known):
            covered = f" They run from {known[0]} to {known[-1]}, and are never extrapolated." if known else ""
            raise ValueError(f"The coefficients in {self.file} do not cover {measure}.{covered}")
        shorter, longer = known[index - 1], known[index]
        share = math.log(measure.period_s / shorter.period_s) / math.log(longer.period_s / shorter.period_s)
        return {name: value + share * (rows[longer][name] - value) for name, value in rows[shorter].items()}


@cache
def _read(file: str) -> dict[Measure, Row]:
    lines = files("elicit.hazard.ground_motion").joinpath(file).read_text(encoding="utf-8").splitlines()
    rows = {}
    for row in csv.DictReader(line for line in lines if not line.startswith("#")):
        imt = row.pop("imt")
        measure = Measure(imt) if imt.isalpha() else Measure("SA", float(imt))
        rows[measure] = {name: float(value) for name, value in row.items()}
    return dict(sorted(rows.items()))
