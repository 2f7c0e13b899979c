"""Youngs, Chiou, Silva and Humphrey (1997), for subduction zones."""

from dataclasses import dataclass

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.ground_motion.coefficients import Table
from elicit.hazard.ground_motion.model import GroundMotionModel, Scenario
from elicit.hazard.measures import Measure
from elicit.hazard.sites import Ground

ROCK, SOIL = Table("youngs1997_rock.csv"), Table("youngs1997_soil.csv")


@dataclass(frozen=True)
class Youngs(GroundMotionModel):
    """Rock from 760 m/s. OpenQuake and the USGS tabulate C2 on soil differently, and `soil_c2` picks the column."""

    name: str
    in_slab: bool
    soil_c2: str

    reference = "Youngs, Chiou, Silva and Humphrey (1997), Seismological Research Letters 68(1), 58–73"
    size_range, max_distance_km = (5.0, 10.0), 500.0
    horizontal_component = "geometric mean"
    uses = frozenset({"vs30_m_s", "depth_km"})

    def measures(self, ground: Ground) -> tuple[Measure, ...]:
        return (ROCK if ground.needed("vs30_m_s") >= 760 else SOIL).measures

    def predict(self, measure: Measure, scenario: Scenario) -> tuple[Floats, Floats]:
        mw, depth_km = scenario.size, scenario.depth_km
        if scenario.ground.needed("vs30_m_s") >= 760:
            c, c2, near_km = ROCK.at(measure), "C2", 1.7818 * np.exp(0.554 * mw)
            source = 0.2418 + 1.414 * mw + 0.00607 * depth_km + 0.3846 * self.in_slab
        else:
            c, c2, near_km = SOIL.at(measure), self.soil_c2, 1.097 * np.exp(0.617 * mw)
            source = -0.6687 + 1.438 * mw + 0.00648 * depth_km + 0.3643 * self.in_slab
        median = source + c["C1"] + c[c2] * (10 - mw) ** 3 + c["C3"] * np.log(scenario.distance_km + near_km)
        return median, np.full_like(median, c["C4"] + c["C5"] * np.minimum(mw, 8))


VARIANTS = tuple(
    Youngs(f"YoungsEtAl1997S{kind}{suffix}", kind == "Slab", column)
    for kind in ("Inter", "Slab")
    for suffix, column in (("", "C2"), ("USGSSoil", "C2_usgs"))
)
