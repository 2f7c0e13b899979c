"""Somerville, Graves, Collins, Song, Ni and Cummins (2009), from simulations of Australian earthquakes."""

import math
from dataclasses import dataclass

import numpy as np

from elicit.hazard.ground_motion import seyhan_stewart2014
from elicit.hazard.ground_motion.coefficients import Table
from elicit.hazard.ground_motion.model import Scenario
from elicit.hazard.ground_motion.published import Prediction, PublishedModel
from elicit.hazard.measures import Measure
from elicit.hazard.sites import Ground

NON_CRATONIC = Table("somerville2009_non_cratonic.csv")
YILGARN = Table("somerville2009_yilgarn.csv")
HINGE_MW = 6.4
H_KM = 6.0
LN_R1 = math.log(math.hypot(50.0, H_KM))  # where spreading changes
ROCK_VS30_M_S = 865.0


@dataclass(frozen=True)
class Somerville(PublishedModel):
    """For rock of 865 m/s."""

    table: Table

    reference = "Somerville, Graves, Collins, Song, Ni and Cummins (2009), report to Geoscience Australia"
    metric = "Rjb"
    size_range = (5.0, 7.5)
    max_distance_km = 500.0
    vs30_range_m_s = (ROCK_VS30_M_S, ROCK_VS30_M_S)
    horizontal_component = "geometric mean"

    def measures(self, ground: Ground) -> tuple[Measure, ...]:
        return self.table.measures

    def evaluate(self, measure: Measure, scenario: Scenario) -> Prediction:
        c = self.table.at(measure)
        mw = scenario.size
        rjb_km = scenario.distance_km
        m = mw - HINGE_MW
        source = c["c1"] + np.where(m < 0, c["c2"], c["c7"]) * m + c["c8"] * (8.5 - mw) ** 2
        ln_r = np.log(rjb_km**2 + H_KM**2) / 2
        spreading = c["c3"] * np.minimum(ln_r, LN_R1) + c["c6"] * np.maximum(ln_r - LN_R1, 0) + c["c4"] * m * ln_r
        return Prediction(source + spreading + c["c5"] * rjb_km, np.asarray(c["sigma"]))


@dataclass(frozen=True)
class SomervilleWithSiteTerm(Somerville):
    reference = f"{Somerville.reference}, with the site term of Seyhan and Stewart (2014)"
    vs30_range_m_s = seyhan_stewart2014.VS30_RANGE_M_S
    uses = Somerville.uses | {"vs30_m_s"}

    def evaluate(self, measure: Measure, scenario: Scenario) -> Prediction:
        return seyhan_stewart2014.moved_to_site(super().evaluate, ROCK_VS30_M_S, measure, scenario)


VARIANTS = (
    Somerville("SomervilleEtAl2009NonCratonic", NON_CRATONIC),
    Somerville("SomervilleEtAl2009YilgarnCraton", YILGARN),
    SomervilleWithSiteTerm("SomervilleEtAl2009NonCratonic_SS14", NON_CRATONIC),
    SomervilleWithSiteTerm("SomervilleEtAl2009YilgarnCraton_SS14", YILGARN),
)
