"""Sadigh, Chang, Egan, Makdisi and Youngs (1997), for shallow earthquakes in California."""

import math
from dataclasses import dataclass

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.ground_motion.coefficients import Table
from elicit.hazard.ground_motion.model import GroundMotionModel, Scenario
from elicit.hazard.measures import Measure
from elicit.hazard.sites import Ground

ROCK_SMALL = Table("sadigh1997_rock_m_le_6.5.csv")
ROCK_LARGE = Table("sadigh1997_rock_m_gt_6.5.csv")
ROCK_SIGMA = Table("sadigh1997_rock_sigma.csv")
SOIL = Table("sadigh1997_soil.csv")


@dataclass(frozen=True)
class SadighEtAl1997(GroundMotionModel):
    """Rock above 750 m/s, and deep soil otherwise."""

    name = "SadighEtAl1997"
    reference = "Sadigh, Chang, Egan, Makdisi and Youngs (1997), Seismological Research Letters 68(1), 180–189"
    size_range = (4.0, 8.0)
    max_distance_km = 100.0
    horizontal_component = "geometric mean"
    uses = frozenset({"vs30_m_s", "rake_deg"})

    def measures(self, ground: Ground) -> tuple[Measure, ...]:
        return (ROCK_SMALL if _is_rock(ground) else SOIL).measures

    def predict(self, measure: Measure, scenario: Scenario) -> tuple[Floats, Floats]:
        mw = np.minimum(scenario.size, 8.5)  # (8.5 − M)^2.5 has no value beyond
        is_reverse = 45 <= scenario.rake_deg <= 135
        relation = _on_rock if _is_rock(scenario.ground) else _on_deep_soil
        ln_median, sigma = relation(measure, mw, scenario.distance_km, is_reverse)
        return ln_median, np.full_like(ln_median, sigma)


def _is_rock(ground: Ground) -> bool:
    return ground.needed("vs30_m_s") > 750


def _on_rock(measure: Measure, mw: Floats, rrup_km: Floats, is_reverse: bool) -> tuple[Floats, Floats]:
    """Gives ln of the median in g, and sigma. The coefficients change at magnitude 6.5."""
    small, large = ROCK_SMALL.at(measure), ROCK_LARGE.at(measure)
    c = {name: np.where(mw <= 6.5, small[name], large[name]) for name in small}
    style = math.log(1.2) if is_reverse else 0.0
    source = c["c1"] + c["c2"] * mw + c["c3"] * (8.5 - mw) ** 2.5 + style
    saturation_km = np.exp(c["c5"] + c["c6"] * mw)
    ln_median = source + c["c4"] * np.log(rrup_km + saturation_km) + c["c7"] * np.log(rrup_km + 2)

    scatter = ROCK_SIGMA.at(measure)
    falling_sigma = scatter["sigma0"] + scatter["magfactor"] * mw
    return ln_median, np.where(mw <= scatter["maxmag"], falling_sigma, scatter["maxsigma"])


def _on_deep_soil(measure: Measure, mw: Floats, rrup_km: Floats, is_reverse: bool) -> tuple[Floats, Floats]:
    """Gives ln of the median in g, and sigma."""
    c = SOIL.at(measure)
    style = -1.92 + c["c6r"] if is_reverse else -2.17 + c["c6ss"]
    saturation_km = np.where(mw <= 6.5, 2.1863 * np.exp(0.32 * mw), 0.3825 * np.exp(0.5882 * mw))
    ln_median = style + mw - 1.7 * np.log(rrup_km + saturation_km) + c["c7"] * (8.5 - mw) ** 2.5
    sigma = c["sigma0"] + c["magfactor"] * np.minimum(mw, 7)
    return ln_median, sigma
