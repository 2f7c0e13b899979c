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
        """ln of the median in g, and its sigma. The distance is Rrup."""
        c = COEFFICIENTS.at(measure)
        mw = scenario.size
        r_km = np.hypot(scenario.distance_km, c["c11"])
        source = np.polyval((c["c3"], c["c2"], c["c1"]), mw)  # c1 + c2·M + c3·M²
        within_70_km = (c["c4"] + c["c5"] * mw) * np.log10(np.minimum(r_km, 70))
        from_70_to_140_km = (c["c6"] + c["c7"] * mw) * np.log10(np.clip(r_km / 70, 1, 2))
        beyond_140_km = (c["c8"] + c["c9"] * mw) * np.log10(np.maximum(r_km / 140, 1))
        anelastic = c["c10"] * r_km
        log10_median = source + within_70_km + from_70_to_140_km + beyond_140_km + anelastic

        scatter_log10 = np.where(mw <= 7, c["c12"] * mw + c["c13"], c["c14"] - 0.00695 * mw)
        sigma = math.log(10) * np.hypot(scatter_log10, c["SigmaReg"])
        return math.log(10) * log10_median, np.full_like(log10_median, sigma)
