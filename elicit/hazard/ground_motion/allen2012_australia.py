"""Allen (2012), a stochastic model for south-eastern Australia. The intensity model of that year is in allen2012."""

import math
from dataclasses import dataclass

import numpy as np

from elicit.hazard.ground_motion import seyhan_stewart2014
from elicit.hazard.ground_motion.coefficients import Table
from elicit.hazard.ground_motion.model import Scenario
from elicit.hazard.ground_motion.published import Prediction, PublishedModel
from elicit.hazard.measures import G_CM_S2, Measure
from elicit.hazard.sites import Ground

SHALLOW = Table("allen2012_australia_shallow.csv")
DEEP = Table("allen2012_australia_deep.csv")
DEEP_FROM_KM = 10.0
ROCK_VS30_M_S = 820.0


@dataclass(frozen=True)
class Allen2012(PublishedModel):
    """For rock of 820 m/s, with one table for shallow foci and one for deep."""

    reference = "Allen (2012), Geoscience Australia Record 2012/69"
    metric = "Rrup"
    size_range = (4.0, 7.5)
    max_distance_km = 400.0
    vs30_range_m_s = (ROCK_VS30_M_S, ROCK_VS30_M_S)
    horizontal_component = "geometric mean"
    uses = frozenset({"depth_km"})
    jumps_at_depths_km = (DEEP_FROM_KM,)

    def measures(self, ground: Ground) -> tuple[Measure, ...]:
        return SHALLOW.measures

    def evaluate(self, measure: Measure, scenario: Scenario) -> Prediction:
        shallow, deep = SHALLOW.at(measure), DEEP.at(measure)
        is_deep = scenario.depth_km >= DEEP_FROM_KM
        c = {name: np.where(is_deep, deep[name], shallow[name]) for name in shallow}
        m = scenario.size - 4
        rrup_km = scenario.distance_km
        r1_km = 90 + c["c8"] * m
        r2_km = 150 + c["c11"] * m

        # The paper's g0, g1 and g2, in natural logarithms.
        g0 = np.log(np.minimum(rrup_km, r1_km) ** 2 + (1 + c["c5"] * m) ** 2) / 2
        g1 = np.log(np.maximum(rrup_km / r1_km, 1))
        g2 = np.log(np.maximum(rrup_km / r2_km, 1))
        source = math.log(10) * (c["c0"] + c["c1"] * m + c["c2"] * m**2) - math.log(G_CM_S2)
        path = (c["c3"] + c["c4"] * m) * g0 + (c["c6"] + c["c7"] * m) * g1 + (c["c9"] + c["c10"] * m) * g2
        return Prediction(source + path, math.log(10) * c["sigma"])


@dataclass(frozen=True)
class Allen2012WithSiteTerm(Allen2012):
    reference = f"{Allen2012.reference}, with the site term of Seyhan and Stewart (2014)"
    vs30_range_m_s = seyhan_stewart2014.VS30_RANGE_M_S
    uses = Allen2012.uses | {"vs30_m_s"}

    def evaluate(self, measure: Measure, scenario: Scenario) -> Prediction:
        return seyhan_stewart2014.moved_to_site(super().evaluate, ROCK_VS30_M_S, measure, scenario)


VARIANTS = (Allen2012("Allen2012"), Allen2012WithSiteTerm("Allen2012_SS14"))
