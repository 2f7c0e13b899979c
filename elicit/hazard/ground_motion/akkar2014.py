"""Akkar, Sandikkaya and Bommer (2014), for Europe and the Middle East."""

import math
from dataclasses import dataclass

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.ground_motion.coefficients import Row, Table
from elicit.hazard.ground_motion.model import Scenario, Tabulated
from elicit.hazard.measures import Measure

PAPER = "Akkar, Sandikkaya and Bommer (2014), Bulletin of Earthquake Engineering 12(1), 359–387"
VS30_M_S = (150.0, 1200.0)


@dataclass(frozen=True)
class Akkar(Tabulated):
    size_range, max_distance_km = (4.0, 7.6), 200.0
    horizontal_component = "geometric mean"
    uses = frozenset({"vs30_m_s", "rake_deg"})

    def predict(self, measure: Measure, scenario: Scenario) -> tuple[Floats, Floats]:
        c, ratio = self.table.at(measure), min(scenario.ground.needed("vs30_m_s"), 1000) / 750
        median = _reference(c, scenario) + c["b1"] * math.log(ratio)
        if ratio < 1:
            pga_g = np.exp(_reference(self.table.at(Measure("PGA")), scenario))
            median += c["b2"] * np.log((pga_g + 2.5 * ratio**3.2) / ((pga_g + 2.5) * ratio**3.2))
        return median, np.full_like(median, math.hypot(c["phi"], c["tau"]))

    def tau_and_phi(self, measure: Measure, scenario: Scenario) -> tuple[Floats, Floats]:
        c = self.table.at(measure)
        return np.asarray(c["tau"]), np.asarray(c["phi"])


def _reference(c: Row, scenario: Scenario) -> Floats:
    over, rake = scenario.size - 6.75, scenario.rake_deg
    source = c["a1"] + np.where(over <= 0, c["a2"], c["a7"]) * over + c["a3"] * (8.5 - scenario.size) ** 2
    style = c["a8"] * (-135 < rake < -45) + c["a9"] * (45 < rake < 135)
    return source + style + (c["a4"] + c["a5"] * over) * np.log(np.hypot(scenario.distance_km, c["a6"]))


VARIANTS = (
    Akkar("AkkarEtAlRjb2014", PAPER, Table("akkar2014_rjb.csv"), "Mw", "Rjb", VS30_M_S),
    Akkar("AkkarEtAlRepi2014", PAPER, Table("akkar2014_repi.csv"), "Mw", "Repi", VS30_M_S),
    Akkar("AkkarEtAlRhyp2014", PAPER, Table("akkar2014_rhypo.csv"), "Mw", "Rhypo", VS30_M_S),
)
