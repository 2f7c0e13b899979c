"""Campbell (2003), a hybrid empirical model for hard rock in eastern North America."""

from dataclasses import dataclass

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.ground_motion.coefficients import HARD_ROCK_M_S, Table
from elicit.hazard.ground_motion.model import GroundMotionModel, Scenario
from elicit.hazard.measures import Measure
from elicit.hazard.sites import Ground

COEFFICIENTS = Table("campbell2003.csv")


@dataclass(frozen=True)
class Campbell2003(GroundMotionModel):
    """With the 2004 erratum. Spreading changes at 70 and 130 km."""

    name = "Campbell2003"
    reference = "Campbell (2003), Bulletin of the Seismological Society of America 93(3), 1012–1033, and 2004 erratum"
    size_range = (5.0, 8.2)
    max_distance_km = 1000.0
    horizontal_component = "geometric mean"
    vs30_range_m_s = HARD_ROCK_M_S

    def measures(self, ground: Ground) -> tuple[Measure, ...]:
        return COEFFICIENTS.measures

    def predict(self, measure: Measure, scenario: Scenario) -> tuple[Floats, Floats]:
        c = COEFFICIENTS.at(measure)
        mw = scenario.size
        rrup_km = scenario.distance_km
        source = c["c1"] + c["c2"] * mw + c["c3"] * (8.5 - mw) ** 2
        saturation_km = c["c7"] * np.exp(c["c8"] * mw)
        spreading = c["c4"] * np.log(np.hypot(rrup_km, saturation_km))
        beyond_70_km = c["c9"] * np.log(np.maximum(rrup_km / 70, 1))
        beyond_130_km = c["c10"] * np.log(np.maximum(rrup_km / 130, 1))
        far_spreading = beyond_70_km + beyond_130_km
        anelastic = (c["c5"] + c["c6"] * mw) * rrup_km
        ln_median = source + spreading + far_spreading + anelastic
        sigma = np.where(mw < 7.16, c["c11"] + c["c12"] * mw, c["c13"])
        return ln_median, np.full_like(ln_median, sigma)
