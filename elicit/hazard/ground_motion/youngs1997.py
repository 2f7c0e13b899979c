"""Youngs, Chiou, Silva and Humphrey (1997), for subduction zones."""

from dataclasses import dataclass

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.ground_motion.coefficients import Table
from elicit.hazard.ground_motion.model import GroundMotionModel, Scenario
from elicit.hazard.measures import Measure
from elicit.hazard.sites import Ground

ROCK, SOIL = Table("youngs1997_rock.csv"), Table("youngs1997_soil.csv")
LEAST_ROCK_VS30_M_S = 760


@dataclass(frozen=True)
class Youngs(GroundMotionModel):
    """Rock from 760 m/s. OpenQuake and the USGS tabulate C2 on soil differently, and `soil_c2` picks the column."""

    name: str
    in_slab: bool
    soil_c2: str

    reference = "Youngs, Chiou, Silva and Humphrey (1997), Seismological Research Letters 68(1), 58–73"
    size_range = (5.0, 10.0)
    max_distance_km = 500.0
    horizontal_component = "geometric mean"
    uses = frozenset({"vs30_m_s", "depth_km"})

    def measures(self, ground: Ground) -> tuple[Measure, ...]:
        return (ROCK if ground.needed("vs30_m_s") >= LEAST_ROCK_VS30_M_S else SOIL).measures

    def predict(self, measure: Measure, scenario: Scenario) -> tuple[Floats, Floats]:
        mw = scenario.size
        if scenario.ground.needed("vs30_m_s") >= LEAST_ROCK_VS30_M_S:
            c = ROCK.at(measure)
            c2 = c["C2"]
            slab = 0.3846 if self.in_slab else 0.0
            source = 0.2418 + 1.414 * mw + 0.00607 * scenario.depth_km + slab
            saturation_km = 1.7818 * np.exp(0.554 * mw)
        else:
            c = SOIL.at(measure)
            c2 = c[self.soil_c2]
            slab = 0.3643 if self.in_slab else 0.0
            source = -0.6687 + 1.438 * mw + 0.00648 * scenario.depth_km + slab
            saturation_km = 1.097 * np.exp(0.617 * mw)
        spreading = c["C3"] * np.log(scenario.distance_km + saturation_km)
        ln_median = source + c["C1"] + c2 * (10 - mw) ** 3 + spreading
        sigma = c["C4"] + c["C5"] * np.minimum(mw, 8)
        return ln_median, np.full_like(ln_median, sigma)


VARIANTS = (
    Youngs("YoungsEtAl1997SInter", in_slab=False, soil_c2="C2"),
    Youngs("YoungsEtAl1997SInterUSGSSoil", in_slab=False, soil_c2="C2_usgs"),
    Youngs("YoungsEtAl1997SSlab", in_slab=True, soil_c2="C2"),
    Youngs("YoungsEtAl1997SSlabUSGSSoil", in_slab=True, soil_c2="C2_usgs"),
)
