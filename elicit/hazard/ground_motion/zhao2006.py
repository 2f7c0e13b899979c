"""Zhao et al. (2006), for the crust, the interface and the slab in Japan."""

import math
from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.ground_motion.coefficients import Row, Table
from elicit.hazard.ground_motion.model import Scenario
from elicit.hazard.ground_motion.published import Prediction, PublishedModel
from elicit.hazard.measures import G_CM_S2, Measure
from elicit.hazard.sites import Ground

COEFFICIENTS = Table("zhao2006.csv")
SITE_CLASS_ABOVE_M_S = {"CH": 1100.0, "C1": 600.0, "C2": 300.0, "C3": 200.0, "C4": -math.inf}
LEAST_SLAB_DISTANCE_KM = 0.1  # the slab's path term is infinite at zero


@dataclass(frozen=True)
class Zhao(PublishedModel):
    """What the three settings share. `cascadia` applies the factors of Atkinson (2012) for the Canadian maps."""

    cascadia: bool = False

    tau_column: ClassVar[str]

    reference = "Zhao et al. (2006), Bulletin of the Seismological Society of America 96(3), 898–913"
    metric = "Rrup"
    size_range = (5.0, 8.3)
    max_distance_km = 300.0
    horizontal_component = "geometric mean"
    uses = frozenset({"vs30_m_s", "depth_km"})

    def measures(self, ground: Ground) -> tuple[Measure, ...]:
        return COEFFICIENTS.measures

    def evaluate(self, measure: Measure, scenario: Scenario) -> Prediction:
        c = COEFFICIENTS.at(measure)
        mw = scenario.size
        rrup_km = scenario.distance_km
        vs30_m_s = scenario.ground.needed("vs30_m_s")
        site = next(c[site_class] for site_class, above_m_s in SITE_CLASS_ABOVE_M_S.items() if vs30_m_s > above_m_s)
        factor = c["cascadia"] if self.cascadia else 1.0
        depth = c["e"] * (np.clip(scenario.depth_km, 15, 125) - 15)
        source = c["a"] * mw + depth + self._setting_terms(c, scenario)
        path = c["b"] * rrup_km - np.log(rrup_km + c["c"] * np.exp(c["d"] * mw))
        ln_median = source + site + math.log(factor / G_CM_S2) + path
        return Prediction.from_parts(ln_median, c[self.tau_column], c["phi"])

    @abstractmethod
    def _setting_terms(self, c: Row, scenario: Scenario) -> Floats:
        """The terms in which crust, interface and slab differ."""


@dataclass(frozen=True)
class ZhaoCrust(Zhao):
    tau_column = "tauC"
    uses = Zhao.uses | {"rake_deg"}

    def _setting_terms(self, c: Row, scenario: Scenario) -> Floats:
        reverse = c["FR"] if 45 < scenario.rake_deg < 135 else 0.0
        return reverse + c["QC"] * (scenario.size - 6.3) ** 2 + c["WC"]


@dataclass(frozen=True)
class ZhaoInterface(Zhao):
    tau_column = "tauI"

    def _setting_terms(self, c: Row, scenario: Scenario) -> Floats:
        return c["SI"] + c["QI"] * (scenario.size - 6.3) ** 2 + c["WI"]


@dataclass(frozen=True)
class ZhaoInterface2008(ZhaoInterface):
    """As in the 2008 US national maps: every focus is 20 km deep, and tau is that of all earthquakes."""

    tau_column = "tau_all"
    uses = frozenset({"vs30_m_s"})

    def evaluate(self, measure: Measure, scenario: Scenario) -> Prediction:
        return super().evaluate(measure, replace(scenario, depth_km=20.0))


@dataclass(frozen=True)
class ZhaoSlab(Zhao):
    """The 2014 US national maps treat any earthquake above `magnitude_cap` as one of that magnitude."""

    magnitude_cap: float = math.inf

    tau_column = "tauS"

    def evaluate(self, measure: Measure, scenario: Scenario) -> Prediction:
        mw = np.minimum(scenario.size, self.magnitude_cap)
        rrup_km = np.maximum(scenario.distance_km, LEAST_SLAB_DISTANCE_KM)
        return super().evaluate(measure, replace(scenario, size=mw, distance_km=rrup_km))

    def _setting_terms(self, c: Row, scenario: Scenario) -> Floats:
        m = scenario.size - 6.5
        return c["SS"] + c["PS"] * m + c["QS"] * m**2 + c["WS"] + c["SSL"] * np.log(scenario.distance_km)


VARIANTS = (
    ZhaoCrust("ZhaoEtAl2006Asc"),
    ZhaoInterface("ZhaoEtAl2006SInter"),
    ZhaoInterface("ZhaoEtAl2006SInterCascadia", cascadia=True),
    ZhaoInterface2008("ZhaoEtAl2006SInterNSHMP2008"),
    ZhaoSlab("ZhaoEtAl2006SSlab"),
    ZhaoSlab("ZhaoEtAl2006SSlabCascadia", cascadia=True),
    ZhaoSlab("ZhaoEtAl2006SSlabNSHMP2014", magnitude_cap=7.8),
)
