"""Akkar and Bommer (2010), for Europe and the Middle East, with the short periods of Bommer et al. (2012)."""

from dataclasses import dataclass

import numpy as np

from elicit.hazard.ground_motion.coefficients import Row, Table
from elicit.hazard.ground_motion.decimal_logs import prediction_from_log10
from elicit.hazard.ground_motion.model import Scenario
from elicit.hazard.ground_motion.published import Prediction, PublishedModel
from elicit.hazard.measures import Measure
from elicit.hazard.sites import Ground

COEFFICIENTS = Table("akkar_bommer2010.csv")


@dataclass(frozen=True)
class AkkarBommer2010(PublishedModel):
    reference = "Akkar and Bommer (2010), Seismological Research Letters 81(2), 195–206"
    metric = "Rjb"
    size_range = (5.0, 7.6)
    max_distance_km = 100.0
    horizontal_component = "geometric mean"
    uses = frozenset({"vs30_m_s", "rake_deg"})

    def measures(self, ground: Ground) -> tuple[Measure, ...]:
        return COEFFICIENTS.measures

    def evaluate(self, measure: Measure, scenario: Scenario) -> Prediction:
        c = COEFFICIENTS.at(measure)
        mw = scenario.size
        source = c["b1"] + c["b2"] * mw + c["b3"] * mw**2 + _faulting_term(c, scenario.rake_deg)
        site = _site_term(c, scenario.ground.needed("vs30_m_s"))
        path = (c["b4"] + c["b5"] * mw) * np.log10(np.sqrt(scenario.distance_km**2 + c["b6"] ** 2))
        return prediction_from_log10(source + site + path, c, measure)


def _site_term(c: Row, vs30_m_s: float) -> float:
    """Gives the term for soft soil or stiff soil. Rock has none."""
    if vs30_m_s < 360:
        return c["b7"]
    return c["b8"] if vs30_m_s <= 750 else 0.0


def _faulting_term(c: Row, rake_deg: float) -> float:
    """Gives the term for normal or reverse faulting. Strike-slip has none."""
    if -135 <= rake_deg <= -45:
        return c["b9"]
    return c["b10"] if 45 <= rake_deg <= 135 else 0.0


VARIANTS = (AkkarBommer2010("AkkarBommer2010"),)
