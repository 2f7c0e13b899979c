"""Bindi, Massa, Luzi, Ameri, Pacor, Puglia and Augliera (2014), for Europe and the Middle East."""

import math
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from elicit.hazard.ground_motion.coefficients import Row, Table
from elicit.hazard.ground_motion.decimal_logs import prediction_from_log10
from elicit.hazard.ground_motion.faulting import is_normal, is_reverse
from elicit.hazard.ground_motion.model import Metric, Scenario
from elicit.hazard.ground_motion.published import Prediction, PublishedModel
from elicit.hazard.measures import Measure
from elicit.hazard.sites import Ground

HINGE_MW, REFERENCE_MW = 6.75, 5.5
REFERENCE_VS30_M_S = 800.0
EC8_CLASS_FROM_M_S = {"eB": 360.0, "eC": 180.0, "eD": -math.inf}
WITHOUT_RAKE = frozenset({"vs30_m_s"})


@dataclass(frozen=True)
class Bindi(PublishedModel):
    """`ec8` takes the ground by its Eurocode 8 class. `adjustment_factor` multiplies the median."""

    metric: Metric = field()
    ec8: bool = False
    uses: frozenset[str] = WITHOUT_RAKE | {"rake_deg"}
    adjustment_factor: float = 1.0

    argument_types: ClassVar = {"adjustment_factor": float}

    reference = "Bindi et al. (2014), Bulletin of Earthquake Engineering 12(1), 391–430"
    size_range = (4.0, 7.6)
    max_distance_km = 300.0
    horizontal_component = "geometric mean"

    def __post_init__(self) -> None:
        if self.adjustment_factor <= 0:
            raise ValueError(f"The adjustment_factor of {self.name} multiplies the median, and must be above 0.")

    @property
    def _table(self) -> Table:
        return Table(f"bindi2014_{self.metric.lower()}_{'ec8' if self.ec8 else 'vs30'}.csv")

    def measures(self, ground: Ground) -> tuple[Measure, ...]:
        return self._table.measures

    def evaluate(self, measure: Measure, scenario: Scenario) -> Prediction:
        c = self._table.at(measure)
        m = scenario.size - HINGE_MW
        magnitude = np.where(m < 0, c["b1"] * m + c["b2"] * m**2, c["b3"] * m)
        source = c["e1"] + magnitude + self._faulting_term(c, scenario.rake_deg) + math.log10(self.adjustment_factor)
        site = self._site_term(c, scenario.ground.needed("vs30_m_s"))
        r_km = np.sqrt(scenario.distance_km**2 + c["h"] ** 2)
        path = (c["c1"] + c["c2"] * (scenario.size - REFERENCE_MW)) * np.log10(r_km) - c["c3"] * (r_km - 1)
        return prediction_from_log10(source + site + path, c, measure)

    def _site_term(self, c: Row, vs30_m_s: float) -> float:
        if not self.ec8:
            return c["gamma"] * math.log10(vs30_m_s / REFERENCE_VS30_M_S)
        if vs30_m_s >= REFERENCE_VS30_M_S:
            return 0.0
        return next(c[site_class] for site_class, from_m_s in EC8_CLASS_FROM_M_S.items() if vs30_m_s >= from_m_s)

    def _faulting_term(self, c: Row, rake_deg: float) -> float:
        if "rake_deg" not in self.uses:
            return 0.0
        if is_reverse(rake_deg):
            return c["sofR"]
        return c["sofN"] if is_normal(rake_deg) else c["sofS"]


VARIANTS = (
    Bindi("BindiEtAl2014Rjb", "Rjb"),
    Bindi("BindiEtAl2014RjbEC8", "Rjb", ec8=True),
    Bindi("BindiEtAl2014RjbEC8NoSOF", "Rjb", ec8=True, uses=WITHOUT_RAKE),
    Bindi("BindiEtAl2014Rhyp", "Rhypo"),
    Bindi("BindiEtAl2014RhypEC8", "Rhypo", ec8=True),
    Bindi("BindiEtAl2014RhypEC8NoSOF", "Rhypo", ec8=True, uses=WITHOUT_RAKE),
)
