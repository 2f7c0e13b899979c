"""Chiou and Youngs (2008), for main shocks in active crust, and the terms that their 2014 model keeps."""

import math
from dataclasses import dataclass

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.ground_motion.coefficients import Row, Table
from elicit.hazard.ground_motion.model import Scenario
from elicit.hazard.ground_motion.published import Prediction, PublishedModel
from elicit.hazard.measures import Measure
from elicit.hazard.sites import Ground

TABLE = Table("chiou_youngs2008.csv")
ROCK_VS30_M_S = 1130.0


@dataclass(frozen=True)
class ChiouYoungs2008(PublishedModel):
    reference = "Chiou and Youngs (2008), Earthquake Spectra 24(1), 173–215"
    size_range = (4.0, 8.5)
    max_distance_km = 200.0
    vs30_range_m_s = (150.0, 1500.0)
    horizontal_component = "GMRotI50"
    uses = frozenset({"vs30_m_s", "vs30_measured", "z1pt0_m", "rake_deg", "dip_deg", "ztor_km", "rjb_km", "rx_km"})

    def measures(self, ground: Ground) -> tuple[Measure, ...]:
        return TABLE.measures

    def evaluate(self, measure: Measure, scenario: Scenario) -> Prediction:
        c = TABLE.at(measure)
        ground = scenario.ground
        vs30_m_s = ground.needed("vs30_m_s")
        z1pt0_m = usual_z1pt0_m(vs30_m_s) if ground.z1pt0_m is None else ground.z1pt0_m
        deep = c["phi5"] * (1 - _sech(c["phi6"] * max(z1pt0_m - c["phi7"], 0)))
        shallow = c["phi8"] * _sech(0.15 * max(z1pt0_m - 15, 0))
        ln_soil, slope = soil_response(c, vs30_m_s, _ln_rock(c, scenario))
        large = np.clip((scenario.size - 5) / 2, 0, 1)
        return Prediction.from_parts(ln_soil + (deep + shallow), *tau_and_phi(c, ground, large, slope))


def usual_z1pt0_m(vs30_m_s: float) -> float:
    """Gives the authors' depth to a shear-wave speed of 1.0 km/s, for a site that states only its Vs30."""
    return math.exp(28.5 - 3.82 / 8 * math.log(vs30_m_s**8 + 378.7**8))


def is_reverse(rake_deg: float) -> bool:
    """These authors draw the classes of faulting otherwise than the other NGA teams."""
    return 30 <= rake_deg <= 150


def is_normal(rake_deg: float) -> bool:
    return -120 <= rake_deg <= -60


def _sech(x: float) -> float:
    """1 / cosh(x) for x ≥ 0, without overflow."""
    return 2 * math.exp(-x) / (1 + math.exp(-2 * x))


def _ln_rock(c: Row, scenario: Scenario) -> Floats:
    """Gives ln of the median on the reference rock."""
    mw = scenario.size
    rrup_km = scenario.distance_km
    rake_deg = scenario.rake_deg
    ztor_km, rx_km = scenario.needed("ztor_km"), scenario.needed("rx_km")
    style = 0.0
    if is_reverse(rake_deg):
        style = c["c1a"]
    elif is_normal(rake_deg):
        style = c["c1b"]
    magnitude = 1.06 * (mw - 6) - 2.39 / c["cn"] * np.logaddexp(0, c["cn"] * (c["cm"] - mw))
    source = c["c1"] + style + magnitude + c["c7"] * (ztor_km - 4)
    near = -2.1 * np.log(rrup_km + c["c5"] * np.cosh(c["c6"] * np.maximum(mw - 3, 0)))
    far = 0.8 * np.log(np.square(rrup_km) + 50**2)
    anelastic = (c["cg1"] + c["cg2"] / np.cosh(np.maximum(mw - 4, 0))) * rrup_km
    cos_dip = np.cos(np.radians(scenario.needed("dip_deg")))
    across_strike = np.tanh(np.maximum(rx_km, 0) * (cos_dip**2 / c["c9a"]))
    above_rupture = 1 - np.sqrt(np.square(scenario.needed("rjb_km")) + np.square(ztor_km)) / (rrup_km + 0.001)
    return source + near + far + anelastic + c["c9"] * across_strike * above_rupture


def soil_response(c: Row, vs30_m_s: float, ln_rock: Floats) -> tuple[Floats, Floats | float]:
    """ln motion at the site, without the basin term, and its slope against ln motion on rock (the papers' 1 + NL0)."""
    if vs30_m_s >= ROCK_VS30_M_S:
        return ln_rock, 1.0
    linear = c["phi1"] * math.log(vs30_m_s / ROCK_VS30_M_S)
    b = c["phi2"] * (math.exp(c["phi3"] * (vs30_m_s - 360)) - math.exp(c["phi3"] * (ROCK_VS30_M_S - 360)))
    if not b:
        return ln_rock + linear, 1.0
    strength = np.exp(ln_rock) / c["phi4"]
    return ln_rock + linear + b * np.log1p(strength), 1 + b * strength / (1 + strength)


def tau_and_phi(c: Row, ground: Ground, large: Floats, slope: Floats | float) -> tuple[Floats, Floats]:
    """Gives tau and phi on the site.

    `large` runs from 0 for small earthquakes to 1 for large ones, and `slope` is that of `soil_response`.
    """
    tau = (c["tau1"] + (c["tau2"] - c["tau1"]) * large) * np.abs(slope)
    of_vs30 = 0.7 if ground.vs30_measured else c["sig3"]
    phi = (c["sig1"] + (c["sig2"] - c["sig1"]) * large) * np.sqrt(np.square(slope) + of_vs30)
    return tau, phi


VARIANTS = (ChiouYoungs2008("ChiouYoungs2008"),)
