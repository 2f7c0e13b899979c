"""Sadigh, Chang, Egan, Makdisi and Youngs (1997), for shallow earthquakes in California."""

import math
from dataclasses import dataclass

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.ground_motion.coefficients import Table
from elicit.hazard.ground_motion.model import GroundMotionModel, Scenario
from elicit.hazard.measures import Measure
from elicit.hazard.sites import Ground

SMALL, LARGE = Table("sadigh1997_rock_m_le_6.5.csv"), Table("sadigh1997_rock_m_gt_6.5.csv")
ROCK_SIGMA, SOIL = Table("sadigh1997_rock_sigma.csv"), Table("sadigh1997_soil.csv")


@dataclass(frozen=True)
class SadighEtAl1997(GroundMotionModel):
    """Rock above 750 m/s, and deep soil otherwise."""

    name = "SadighEtAl1997"
    reference = "Sadigh, Chang, Egan, Makdisi and Youngs (1997), Seismological Research Letters 68(1), 180–189"
    size_range, max_distance_km = (4.0, 8.0), 100.0
    horizontal_component = "geometric mean"
    uses = frozenset({"vs30_m_s", "rake_deg"})

    def measures(self, ground: Ground) -> tuple[Measure, ...]:
        return (SMALL if ground.needed("vs30_m_s") > 750 else SOIL).measures

    def predict(self, measure: Measure, scenario: Scenario) -> tuple[Floats, Floats]:
        mw, rrup_km, reverse = np.minimum(scenario.size, 8.5), scenario.distance_km, 45 <= scenario.rake_deg <= 135
        if scenario.ground.needed("vs30_m_s") > 750:
            small, large, s = SMALL.at(measure), LARGE.at(measure), ROCK_SIGMA.at(measure)
            c = {name: np.where(mw <= 6.5, small[name], large[name]) for name in small}
            source = c["c1"] + c["c2"] * mw + c["c3"] * (8.5 - mw) ** 2.5 + reverse * math.log(1.2)
            median = source + c["c4"] * np.log(rrup_km + np.exp(c["c5"] + c["c6"] * mw)) + c["c7"] * np.log(rrup_km + 2)
            sigma = np.where(mw <= s["maxmag"], s["sigma0"] + s["magfactor"] * mw, s["maxsigma"])
        else:
            s = SOIL.at(measure)
            near_km = np.where(mw <= 6.5, 2.1863 * np.exp(0.32 * mw), 0.3825 * np.exp(0.5882 * mw))
            style = -1.92 + s["c6r"] if reverse else -2.17 + s["c6ss"]
            median = style + mw - 1.7 * np.log(rrup_km + near_km) + s["c7"] * (8.5 - mw) ** 2.5
            sigma = s["sigma0"] + s["magfactor"] * np.minimum(mw, 7)
        return median, np.full_like(median, sigma)
