"""Akkar, Sandikkaya and Bommer (2014), for Europe and the Middle East."""

import math
from dataclasses import dataclass

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.ground_motion.coefficients import Row, Table
from elicit.hazard.ground_motion.model import Scenario, Tabulated
from elicit.hazard.measures import Measure

PAPER = "Akkar, Sandikkaya and Bommer (2014), Bulletin of Earthquake Engineering 12(1), 359–387"
VS30_M_S = (150.0, 1200.0)
REFERENCE_VS30_M_S = 750
LIMITING_VS30_M_S = 1000  # stiffer ground changes the motion no more
HINGE_MAGNITUDE = 6.75


@dataclass(frozen=True)
class Akkar(Tabulated):
    """The motion on reference ground, with a site term that is nonlinear on softer ground."""

    size_range = (4.0, 7.6)
    max_distance_km = 200.0
    horizontal_component = "geometric mean"
    uses = frozenset({"vs30_m_s", "rake_deg"})

    def predict(self, measure: Measure, scenario: Scenario) -> tuple[Floats, Floats]:
        c = self.table.at(measure)
        vs30_ratio = min(scenario.ground.needed("vs30_m_s"), LIMITING_VS30_M_S) / REFERENCE_VS30_M_S
        linear_site = c["b1"] * math.log(vs30_ratio)
        ln_median = _ln_reference_motion(c, scenario) + linear_site
        if vs30_ratio < 1:
            pga_g = np.exp(_ln_reference_motion(self.table.at(Measure("PGA")), scenario))
            stiffness = vs30_ratio**3.2
            nonlinear_site = c["b2"] * np.log((pga_g + 2.5 * stiffness) / ((pga_g + 2.5) * stiffness))
            ln_median += nonlinear_site
        return ln_median, np.full_like(ln_median, math.hypot(c["phi"], c["tau"]))

    def tau_and_phi(self, measure: Measure, scenario: Scenario) -> tuple[Floats, Floats]:
        c = self.table.at(measure)
        return np.asarray(c["tau"]), np.asarray(c["phi"])


def _ln_reference_motion(c: Row, scenario: Scenario) -> Floats:
    """Gives ln of the median on ground of the reference Vs30."""
    mw = scenario.size
    above_hinge = mw - HINGE_MAGNITUDE
    slope = np.where(above_hinge <= 0, c["a2"], c["a7"])
    source = c["a1"] + slope * above_hinge + c["a3"] * (8.5 - mw) ** 2
    spreading = (c["a4"] + c["a5"] * above_hinge) * np.log(np.hypot(scenario.distance_km, c["a6"]))
    return source + _style_of_faulting(c, scenario.rake_deg) + spreading


def _style_of_faulting(c: Row, rake_deg: float) -> float:
    if -135 < rake_deg < -45:  # normal
        return c["a8"]
    if 45 < rake_deg < 135:  # reverse
        return c["a9"]
    return 0.0


VARIANTS = (
    Akkar("AkkarEtAlRjb2014", PAPER, Table("akkar2014_rjb.csv"), "Mw", "Rjb", VS30_M_S),
    Akkar("AkkarEtAlRepi2014", PAPER, Table("akkar2014_repi.csv"), "Mw", "Repi", VS30_M_S),
    Akkar("AkkarEtAlRhyp2014", PAPER, Table("akkar2014_rhypo.csv"), "Mw", "Rhypo", VS30_M_S),
)
