"""What every ground-motion model declares and computes."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Literal

from elicit.arrays import Floats
from elicit.hazard.measures import Measure
from elicit.hazard.sites import Ground

Metric = Literal["Repi", "Rhypo", "Rjb", "Rrup"]


@dataclass(frozen=True)
class Scenario:
    """Earthquakes and a site. Size is in the model's own scale and distance in its own metric; the two broadcast."""

    size: Floats
    distance_km: Floats
    ground: Ground = field(default_factory=Ground)


class GroundMotionModel(ABC):
    """A published relation. It states its ranges of validity so that leaving them can be reported."""

    name: str
    reference: str
    component: str
    scale: str
    metric: Metric
    size_range: tuple[float, float]
    max_distance_km: float
    vs30_range_m_s: tuple[float, float] | None
    uses: frozenset[str] = frozenset()  # the fields of Ground that change its prediction

    @abstractmethod
    def measures(self, ground: Ground) -> tuple[Measure, ...]:
        """The tabulated measures. Periods between two of them are interpolated."""

    @abstractmethod
    def predict(self, measure: Measure, scenario: Scenario) -> tuple[Floats, Floats]:
        """The median on the measure's axis (ln g, ln cm/s or intensity), and the standard deviation about it."""

    def covers(self, measure: Measure, ground: Ground) -> bool:
        periods_s = [known.period_s for known in self.measures(ground) if known.kind == measure.kind]
        return bool(periods_s) and min(periods_s) <= measure.period_s <= max(periods_s)
