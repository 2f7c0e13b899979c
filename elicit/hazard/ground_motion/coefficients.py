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
    """The greatest ln(median in g) in the 2008 US national maps."""
    return 0.405 if measure.kind == "PGA" else 1.099 if 0.02 < measure.period_s < 0.55 else math.inf


@dataclass(frozen=True)
class Table:
    """A CSV file in tables/, or a study's `given` rows. `imt` is a name, or a period in seconds of the `kind`."""

    file: str
    kind: str = "SA"
    given: Mapping[Measure, Row] | None = field(default=None, hash=False, repr=False)

    @property
    def measures(self) -> tuple[Measure, ...]:
        return tuple(sorted(self.given)) if self.given else _measures(self.file, self.kind)

    def at(self, measure: Measure) -> Row:
        """A measure's coefficients. Between two periods each is linear in ln(period); beyond them there is none."""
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
    parts = neighbours(sorted(rows), measure, holder)
    return {name: sum(share * rows[known][name] for known, share in parts) for name in rows[parts[0][0]]}


def neighbours(measures: Sequence[Measure], measure: Measure, holder: str) -> list[tuple[Measure, float]]:
    """Of sorted measures, the one asked for or the two beside it, with their shares in ln(period)."""
    if measure in measures:
        return [(measure, 1.0)]
    known = [other for other in measures if other.kind == measure.kind]
    index = bisect(known, measure)
    if not 0 < index < len(known):
        covered = f" They run from {known[0]} to {known[-1]}, and are never extrapolated." if known else ""
        raise ValueError(f"The coefficients in {holder} do not cover {measure}.{covered}")
    shorter, longer = known[index - 1], known[index]
    share = math.log(measure.period_s / shorter.period_s) / math.log(longer.period_s / shorter.period_s)
    return [(shorter, 1 - share), (longer, share)]


@cache
def read_csv(file: str) -> list[dict[str, str]]:
    """Lines that start with # give the source."""
    lines = files("elicit.hazard.ground_motion").joinpath("tables", file).read_text(encoding="utf-8").splitlines()
    return list(csv.DictReader(line for line in lines if not line.startswith("#")))


@cache
def _read(file: str, kind: str) -> dict[Measure, Row]:
    return {
        Measure(row["imt"]) if row["imt"].isalpha() else Measure(kind, float(row["imt"])): {
            name: float(value) for name, value in row.items() if name != "imt"
        }
        for row in read_csv(file)
    }
