"""Pezeshk, Zandieh and Tavakoli (2011), a hybrid empirical model for hard rock in eastern North America."""

import math
from dataclasses import dataclass

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.ground_motion.coefficients import HARD_ROCK_M_S, Table
from elicit.hazard.ground_motion.model import GroundMotionModel, Scenario
from elicit.hazard.measures import Measure
from elicit.hazard.sites import Ground

COEFFICIENTS = Table("pezeshk2011.csv")


@dataclass(frozen=True)
class PezeshkEtAl2011(GroundMotionModel):
    """Spreading changes at 70 and 140 km. Sigma includes the scatter of the regression."""

    name = "PezeshkEtAl2011"
    reference = (
        "Pezeshk, Zandieh and Tavakoli (2011), Bulletin of the Seismological Society of America 101(4), 1859–1870"
    )
    size_range = (5.0, 8.0)
    max_distance_km = 1000.0
    horizontal_component = "GMRotI50"
    vs30_range_m_s = HARD_ROCK_M_S

    def measures(self, ground: Ground) -> tuple[Measure, ...]:
        return COEFFICIENTS.measures

    def predict(self, measure: Measure, scenario: Scenario) -> tuple[Floats, Floats]:
        c, mw = COEFFICIENTS.at(measure), scenario.size
        d_km = np.hypot(scenario.distance_km, c["c11"])
        log10_median = (
            np.polyval((c["c3"], c["c2"], c["c1"]), mw)
            + (c["c4"] + c["c5"] * mw) * np.log10(np.minimum(d_km, 70))
            + (c["c6"] + c["c7"] * mw) * np.log10(np.clip(d_km / 70, 1, 2))
            + (c["c8"] + c["c9"] * mw) * np.log10(np.maximum(d_km / 140, 1))
            + c["c10"] * d_km
        )
        scatter = np.where(mw <= 7, c["c12"] * mw + c["c13"], c["c14"] - 0.00695 * mw)
        return math.log(10) * log10_median, np.full_like(log10_median, math.log(10) * np.hypot(scatter, c["SigmaReg"]))
