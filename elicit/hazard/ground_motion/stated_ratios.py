"""A study's own ratios of one spectrum to another, which hold for every earthquake."""

import math
from dataclasses import dataclass, replace

from elicit.hazard.ground_motion.coefficients import neighbours
from elicit.hazard.measures import Measure


def as_acceleration(measure: Measure) -> Measure:
    """SA in place of PSV. The two have the same ratios."""
    return replace(measure, kind="SA") if measure.kind == "PSV" else measure


@dataclass(frozen=True)
class StatedRatios:
    """Each row has a measure, never PSV, and its ratio."""

    file: str
    rows: tuple[tuple[Measure, float], ...] = ()

    def at(self, measure: Measure) -> float | None:
        """The ratio, on straight lines in logarithms between the periods of one damping. None beyond them."""
        ratios = dict(self.rows)
        try:
            shares = neighbours(sorted(ratios), as_acceleration(measure), self.file)
        except ValueError:
            return None
        return math.prod(ratios[neighbour] ** share for neighbour, share in shares)
