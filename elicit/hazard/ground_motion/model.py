"""What every ground-motion model declares and computes."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from elicit.arrays import Floats
from elicit.hazard.ground_motion.coefficients import Table
from elicit.hazard.measures import G_CM_S2, Measure
from elicit.hazard.sites import Ground

Metric = Literal["Repi", "Rhypo", "Rjb", "Rrup"]
DISTANCE_FIELDS: dict[Metric, str] = {"Repi": "repi_km", "Rhypo": "rhypo_km", "Rjb": "rjb_km", "Rrup": "rrup_km"}
RUPTURE_FIELDS = frozenset({*DISTANCE_FIELDS.values(), "rx_km", "ry0_km", "ztor_km", "dip_deg", "width_km"})
HORIZONTAL_COMPONENTS = ("RotD50", "GMRotI50", "geometric mean", "random", "larger", "RotD100", "vector sum")


@dataclass(frozen=True)
class Scenario:
    """Earthquakes and a site. Size is in the model's own scale, and `distance_km` in its own metric.

    All arrays broadcast together. The fields that default to None are filled in for a model that lists them in `uses`.
    Such a model may get an array of focal depths too; any other gets one number.
    """

    size: Floats
    distance_km: Floats
    ground: Ground = field(default_factory=Ground)
    depth_km: float | Floats = 10.0  # of the focus
    rake_deg: float = 0.0
    rrup_km: Floats | None = None  # to the nearest point of the rupture
    rjb_km: Floats | None = None  # to its surface projection
    rx_km: Floats | None = None  # across strike from its top edge, positive on the hanging wall
    ry0_km: Floats | None = None  # along strike beyond its nearer end
    repi_km: Floats | None = None
    rhypo_km: Floats | None = None
    ztor_km: Floats | None = None  # depth of its top edge
    dip_deg: Floats | None = None
    width_km: Floats | None = None  # down dip

    def needed(self, name: str) -> Floats:
        """One of the optional fields. Raises ValueError if it is not given."""
        values: Floats | None = getattr(self, name)
        if values is None:
            raise ValueError(f"The model needs the rupture's {name}.")
        return values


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
    horizontal_component: str = ""  # one of HORIZONTAL_COMPONENTS, or empty if it is not known
    uses: frozenset[str] = frozenset()  # the fields of Ground and Scenario that it reads, besides size and distance_km
    jumps_at_sizes: tuple[float, ...] = ()  # where its median or sigma is discontinuous, so that sums can break there
    jumps_at_depths_km: tuple[float, ...] = ()  # the same for the focal depth
    jumps_at_rrup_km: tuple[float, ...] = ()
    estimates: frozenset[str] = frozenset()  # the fields of Scenario that it estimates itself where they are None

    @abstractmethod
    def measures(self, ground: Ground) -> tuple[Measure, ...]:
        """The tabulated measures. Periods between two of them are interpolated."""

    @abstractmethod
    def predict(self, measure: Measure, scenario: Scenario) -> tuple[Floats, Floats]:
        """The median on the measure's axis (ln g, ln cm/s or intensity), and the standard deviation about it."""

    def tau_and_phi(self, measure: Measure, scenario: Scenario) -> tuple[Floats, Floats] | None:
        """The standard deviations between and within events, or None if the model has only their total."""
        return None

    @property
    def mixed_models(self) -> tuple[tuple[float, "GroundMotionModel"], ...]:
        """Weights and models, if its chance of exceedance is the weighted mean of theirs."""
        return ()

    @property
    def needs_ruptures(self) -> bool:
        """Whether it is evaluated rupture by rupture, because a table of size by one distance cannot hold it."""
        return bool(RUPTURE_FIELDS.intersection(self.uses) or self.mixed_models)

    def with_arguments(self, arguments: Mapping[str, object]) -> "GroundMotionModel":
        """The model with other options. Raises ValueError, saying what it takes, if it cannot have them."""
        raise ValueError(f"{self.name} takes no arguments.")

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
