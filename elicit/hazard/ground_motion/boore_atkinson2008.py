"""Boore and Atkinson (2008), for active crust, and its change for small earthquakes by Atkinson and Boore (2011)."""

import math
from dataclasses import dataclass

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.ground_motion.coefficients import Row, Table
from elicit.hazard.ground_motion.faulting import is_normal, is_reverse
from elicit.hazard.ground_motion.model import Scenario
from elicit.hazard.ground_motion.published import Prediction, PublishedModel
from elicit.hazard.measures import Measure
from elicit.hazard.sites import Ground

TABLE = Table("boore_atkinson2008.csv")
SITE = Table("boore_atkinson2008_site.csv")


@dataclass(frozen=True)
class BooreAtkinson2008(PublishedModel):
    reference = "Boore and Atkinson (2008), Earthquake Spectra 24(1), 99–138"
    metric = "Rjb"
    size_range = (5.0, 8.0)
    max_distance_km = 200.0
    vs30_range_m_s = (180.0, 1300.0)
    horizontal_component = "GMRotI50"
    uses = frozenset({"vs30_m_s", "rake_deg"})

    def measures(self, ground: Ground) -> tuple[Measure, ...]:
        return TABLE.measures

    def evaluate(self, measure: Measure, scenario: Scenario) -> Prediction:
        c = TABLE.at(measure)
        vs30_m_s = scenario.ground.needed("vs30_m_s")
        ln_rock = _ln_rock(c, scenario)
        ln_median = ln_rock + linear_site(measure, vs30_m_s)
        if vs30_m_s < 760:
            ln_rock_pga = ln_rock if measure.kind == "PGA" else _ln_rock(TABLE.at(Measure("PGA")), scenario)
            ln_median = ln_median + nonlinear_site(measure, vs30_m_s, ln_rock_pga)
        # The paper rounds sigma apart from tau and phi.
        return Prediction(ln_median, np.asarray(c["sigma"]), np.asarray(c["tau"]), np.asarray(c["phi"]))


@dataclass(frozen=True)
class BooreAtkinson2011(BooreAtkinson2008):
    reference = "Atkinson and Boore (2011), Bulletin of the Seismological Society of America 101(3), 1121–1135"

    def evaluate(self, measure: Measure, scenario: Scenario) -> Prediction:
        prediction = super().evaluate(measure, scenario)
        offset = np.maximum(3.888 - 0.674 * scenario.size, 0)
        slope = np.maximum(2.933 - 0.510 * scenario.size, 0)
        ln_factor = math.log(10) * offset - slope * np.log(scenario.distance_km + 10)
        return prediction._replace(ln_median=prediction.ln_median + ln_factor)


def _ln_rock(c: Row, scenario: Scenario) -> Floats:
    """Gives ln of the median where Vs30 is 760 m/s."""
    mw = scenario.size
    rake_deg = scenario.rake_deg
    if is_reverse(rake_deg):
        style = c["e4"]
    elif is_normal(rake_deg):
        style = c["e3"]
    else:
        style = c["e2"]
    over_hinge = mw - c["Mh"]
    f_m = style + np.where(over_hinge <= 0, c["e5"] * over_hinge + c["e6"] * over_hinge**2, c["e7"] * over_hinge)
    r_km = np.sqrt(np.square(scenario.distance_km) + c["h"] ** 2)
    return f_m + (c["c1"] + c["c2"] * (mw - 4.5)) * np.log(r_km) + c["c3"] * (r_km - 1)


def linear_site(measure: Measure, vs30_m_s: float) -> float:
    """Gives the linear part of ln of the amplification from a Vs30 of 760 m/s."""
    return SITE.at(measure)["blin"] * math.log(vs30_m_s / 760)


def nonlinear_site(measure: Measure, vs30_m_s: float, ln_rock_pga: Floats) -> Floats:
    """Gives the nonlinear part of ln of the amplification, from ln(PGA in g) at 760 m/s.

    It is level for weak motion and linear in ln PGA for strong. A cubic joins the two from 0.03 to 0.09 g.
    """
    c = SITE.at(measure)
    bnl = np.interp(math.log(vs30_m_s), np.log([180, 300, 760]), (c["b1"], c["b2"], 0.0))
    span = math.log(3)  # of the cubic, in ln PGA
    rise = math.log(1.5)  # of the term across that span, over bnl
    share = np.maximum(ln_rock_pga - math.log(0.03), 0) / span
    joint = math.log(0.6) + share**2 * (3 * rise - span - (2 * rise - span) * share)
    return bnl * np.where(share <= 1, joint, ln_rock_pga - math.log(0.1))


VARIANTS = (BooreAtkinson2008("BooreAtkinson2008"), BooreAtkinson2011("BooreAtkinson2011"))
