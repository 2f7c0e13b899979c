"""Campbell and Bozorgnia (2008), for active crust, and the terms that their 2014 model keeps."""

import math
from dataclasses import dataclass

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.ground_motion.chiou_youngs2008 import usual_z1pt0_m
from elicit.hazard.ground_motion.coefficients import Row, Table
from elicit.hazard.ground_motion.faulting import is_normal, is_reverse
from elicit.hazard.ground_motion.model import Scenario
from elicit.hazard.ground_motion.published import Prediction, PublishedModel
from elicit.hazard.measures import Measure
from elicit.hazard.sites import Ground

TABLE = Table("campbell_bozorgnia2008.csv")
ROCK_VS30_M_S = 1100.0
C, N = 1.88, 1.18  # of the nonlinear site term
PHI_LN_AF = 0.3  # the scatter of the site's amplification


@dataclass(frozen=True)
class CampbellBozorgnia2008(PublishedModel):
    horizontal_component: str = "GMRotI50"

    reference = "Campbell and Bozorgnia (2008), Earthquake Spectra 24(1), 139–171"
    size_range = (4.0, 8.5)
    max_distance_km = 200.0
    vs30_range_m_s = (150.0, 1500.0)
    uses = frozenset({"vs30_m_s", "z2pt5_km", "rake_deg", "dip_deg", "ztor_km", "rjb_km"})

    def measures(self, ground: Ground) -> tuple[Measure, ...]:
        return TABLE.measures

    def evaluate(self, measure: Measure, scenario: Scenario) -> Prediction:
        c = TABLE.at(measure)
        c_pga = TABLE.at(Measure("PGA"))
        vs30_m_s = min(scenario.ground.needed("vs30_m_s"), ROCK_VS30_M_S)
        wall = _hanging_wall(scenario)
        ln_base = _without_site(c, scenario, wall)
        ln_median = ln_base + _linear_site(c, vs30_m_s)
        alpha: Floats | float = 0.0
        if vs30_m_s < c["k1"] or is_at_least_pga(measure):
            ln_base_pga = ln_base if measure.kind == "PGA" else _without_site(c_pga, scenario, wall)
            a1100 = np.exp(ln_base_pga + _linear_site(c_pga, ROCK_VS30_M_S))
            ln_median = ln_median + nonlinear_site(c, vs30_m_s, a1100)
            alpha = nonlinear_slope(c, vs30_m_s, a1100)
            if is_at_least_pga(measure):
                ln_pga = ln_base_pga + _linear_site(c_pga, vs30_m_s) + nonlinear_site(c_pga, vs30_m_s, a1100)
                ln_median = np.maximum(ln_median, ln_pga)
        phi = phi_on_soil(c["phi0"], c_pga["phi0"], alpha, c["rho"])
        prediction = Prediction.from_parts(ln_median, c["tau"], phi)
        if self.horizontal_component == "random":
            return prediction._replace(sigma=np.hypot(prediction.sigma, c["sigmaC"]))
        return prediction


def _without_site(c: Row, scenario: Scenario, wall: Floats) -> Floats:
    """Gives the sum of every term but that of the shallow site."""
    mw = scenario.size
    ground = scenario.ground
    magnitude = c["c0"] + c["c1"] * mw + c["c2"] * np.maximum(mw - 5.5, 0) + c["c3"] * np.maximum(mw - 6.5, 0)
    style: Floats | float = 0.0
    if is_reverse(scenario.rake_deg):
        style = c["c7"] * np.minimum(scenario.needed("ztor_km"), 1)
    elif is_normal(scenario.rake_deg):
        style = c["c8"]
    z2pt5_km = ground.z2pt5_km
    if z2pt5_km is None:
        z2pt5_km = 0.519 + 3.595 * usual_z1pt0_m(ground.needed("vs30_m_s")) / 1000
    basin = basin_term(z2pt5_km, shallow=c["c11"], deep=c["c12"] * c["k3"])
    path = (c["c4"] + c["c5"] * mw) / 2 * np.log(np.square(scenario.distance_km) + c["c6"] ** 2)
    return magnitude + basin + style + path + c["c9"] * wall


def _hanging_wall(scenario: Scenario) -> Floats:
    """Gives the hanging-wall term without its coefficient c9."""
    rrup_km, rjb_km, ztor_km = scenario.distance_km, scenario.needed("rjb_km"), scenario.needed("ztor_km")
    f_magnitude = np.clip(2 * (scenario.size - 6), 0, 1)
    f_dip = np.minimum((90 - scenario.needed("dip_deg")) / 20, 1)
    f_depth = np.maximum(1 - ztor_km / 20, 0)
    least_km = np.where(ztor_km < 1, np.sqrt(np.square(rjb_km) + 1), 1e-9)
    f_distance = 1 - rjb_km / np.maximum(rrup_km, least_km)
    return f_magnitude * f_dip * f_depth * f_distance


def _linear_site(c: Row, vs30_m_s: float) -> float:
    return (c["c10"] + N * c["k2"]) * math.log(vs30_m_s / c["k1"])


def is_at_least_pga(measure: Measure) -> bool:
    """Whether the measure is one of the short periods at which the median may not fall below that of PGA."""
    return measure.kind == "SA" and measure.period_s < 0.25


def basin_term(z2pt5_km: float, shallow: float, deep: float) -> float:
    """Gives the term in Z2.5. `shallow` is its coefficient under 1 km of sediments, and `deep` that over 3 km."""
    if z2pt5_km < 1:
        return shallow * (z2pt5_km - 1)
    return deep * math.exp(-0.75) * (1 - math.exp(-0.25 * max(z2pt5_km - 3, 0)))


def nonlinear_site(c: Row, vs30_m_s: float, a1100: Floats) -> Floats | float:
    """The site term less its value for weak motion. `a1100` is the PGA on rock, in g."""
    if vs30_m_s >= c["k1"]:
        return 0.0
    v_to_n = (vs30_m_s / c["k1"]) ** N
    return c["k2"] * np.log((a1100 / v_to_n + C) / (a1100 + C))


def nonlinear_slope(c: Row, vs30_m_s: float, a1100: Floats) -> Floats | float:
    """The papers' alpha: the slope of the site term against ln `a1100`."""
    if vs30_m_s >= c["k1"]:
        return 0.0
    return c["k2"] * a1100 * (1 / (a1100 + C * (vs30_m_s / c["k1"]) ** N) - 1 / (a1100 + C))


def phi_on_soil(phi: Floats | float, phi_pga: Floats | float, alpha: Floats | float, rho: float) -> Floats:
    """Gives phi on a nonlinear site, from the linear phi of the measure and of PGA, whose correlation is `rho`."""
    phi_base = np.sqrt(np.square(phi) - PHI_LN_AF**2)
    from_pga = alpha * np.sqrt(np.square(phi_pga) - PHI_LN_AF**2)
    return np.sqrt(np.square(phi) + from_pga * (from_pga + 2 * rho * phi_base))


VARIANTS = (
    CampbellBozorgnia2008("CampbellBozorgnia2008"),
    CampbellBozorgnia2008("CampbellBozorgnia2008Arbitrary", horizontal_component="random"),
)
