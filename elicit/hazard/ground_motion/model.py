"""What every ground-motion model declares and computes."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Literal

from elicit.arrays import Floats
from elicit.hazard.ground_motion.coefficients import Table
from elicit.hazard.measures import G_CM_S2, Measure
from elicit.hazard.sites import Ground

Metric = Literal["Repi", "Rhypo", "Rjb", "Rrup"]


@dataclass(frozen=True)
class Scenario:
    """Earthquakes and a site. Size is in the model's own scale and distance in its own metric; the two broadcast."""

    size: Floats
    distance_km: Floats
    ground: Ground = field(default_factory=Ground)
    depth_km: float = 10.0  # of the focus
    rake_deg: float = 0.0


class GroundMotionModel(ABC):
    """A relation for ground motion. It states its ranges of validity so that leaving them can be reported."""

    name: str
    reference: str
    component: str = "horizontal"
    scale: str = "Mw"
    metric: Metric = "Rrup"
    size_range: tuple[float, float]
    max_distance_km: float
    vs30_range_m_s: tuple[float, float] | None = None
    uses: frozenset[str] = frozenset()  # the fields of Ground, and depth_km or rake_deg, that change its prediction

    @abstractmethod
    def measures(self, ground: Ground) -> tuple[Measure, ...]:
        """The tabulated measures. Periods between two of them are interpolated."""

    @abstractmethod
    def predict(self, measure: Measure, scenario: Scenario) -> tuple[Floats, Floats]:
        """The median on the measure's axis (ln g, ln cm/s or intensity), and the standard deviation about it."""

    @property
    def least_sigma(self) -> float:
        """It matters only if it is under 0.3, and no published model's is."""
        return 0.3

    @property
    def has_normal_residual(self) -> bool:
        return True

    def exceedance(self, measure: Measure, scenario: Scenario, axis: Floats) -> Floats:
        """P(Y > level) as size by level by distance. Only a model whose residual is not normal gives it."""
        raise NotImplementedError

    def site_term(self, measure: Measure, ground: Ground) -> float | None:
        """If all that the ground does is to shift the measure's axis: by how much, from sediments and class of 0."""
        return None

    def native(self, measure: Measure, ground: Ground) -> tuple[Measure, float]:
        """The measure to predict, and what to add to a level's logarithm: PSV = SA·g·T/2π, so either gives both."""
        other = {"SA": "PSV", "PSV": "SA"}.get(measure.kind)
        if other is None or any(known.kind == measure.kind for known in self.measures(ground)):
            return measure, 0.0
        shift = math.log(G_CM_S2 * measure.period_s / math.tau)
        return Measure(other, measure.period_s), shift if other == "PSV" else -shift

    def covers(self, measure: Measure, ground: Ground) -> bool:
        kind = self.native(measure, ground)[0].kind
        periods_s = [known.period_s for known in self.measures(ground) if known.kind == kind]
        return bool(periods_s) and min(periods_s) <= measure.period_s <= max(periods_s)

    def describe_measures(self, ground: Ground) -> str:
        spans = []
        for kind in dict.fromkeys(measure.kind for measure in self.measures(ground)):
            known = sorted(measure for measure in self.measures(ground) if measure.kind == kind)
            spans.append(f"{known[0]} to {known[-1]}" if len(known) > 1 else str(known[0]))
        return ", ".join(spans)


@dataclass(frozen=True)
class Tabulated(GroundMotionModel):
    """One of a paper's variants, with one table of coefficients."""

    name: str
    reference: str
    table: Table
    scale: str = field()
    metric: Metric = field()
    vs30_range_m_s: tuple[float, float] | None = field()

    def measures(self, ground: Ground) -> tuple[Measure, ...]:
        return self.table.measures
