"""Atkinson and Boore (2006), a stochastic finite-fault model for eastern North America."""

import math
from dataclasses import dataclass

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.ground_motion.boore_atkinson2008 import linear_site, nonlinear_site
from elicit.hazard.ground_motion.coefficients import HARD_ROCK_M_S, Table
from elicit.hazard.ground_motion.model import GroundMotionModel, Scenario
from elicit.hazard.measures import G_CM_S2, Measure
from elicit.hazard.sites import Ground

HARD_ROCK = Table("atkinson_boore2006_hard_rock.csv")
BC = Table("atkinson_boore2006_bc.csv")


@dataclass(frozen=True)
class AtkinsonBoore2006(GroundMotionModel):
    """For 140 bar. The median jumps at Vs30 = 2000 m/s, from the B/C table with a site term to the hard-rock table."""

    name = "AtkinsonBoore2006"
    reference = "Atkinson and Boore (2006), Bulletin of the Seismological Society of America 96(6), 2181–2205"
    size_range = (3.5, 8.0)
    max_distance_km = 1000.0
    horizontal_component = "geometric mean"
    vs30_range_m_s = (180.0, math.inf)
    uses = frozenset({"vs30_m_s"})

    def measures(self, ground: Ground) -> tuple[Measure, ...]:
        return HARD_ROCK.measures

    def predict(self, measure: Measure, scenario: Scenario) -> tuple[Floats, Floats]:
        vs30_m_s = scenario.ground.needed("vs30_m_s")
        if vs30_m_s >= HARD_ROCK_M_S[0]:
            ln_median = _ln_rock(HARD_ROCK, measure, scenario)
        else:
            ln_pga = _ln_rock(BC, Measure("PGA"), scenario)
            site = linear_site(measure, vs30_m_s) + nonlinear_site(measure, vs30_m_s, ln_pga)
            ln_median = _ln_rock(BC, measure, scenario) + site
        return ln_median, np.full_like(ln_median, 0.30 * math.log(10))


def _ln_rock(table: Table, measure: Measure, scenario: Scenario) -> Floats:
    """Gives ln of the median in g or cm/s, on the rock of this table and with no site term."""
    c = table.at(measure)
    mw = scenario.size
    r_km = np.maximum(scenario.distance_km, 1.0)
    # The spreading changes at 10, 70 and 140 km.
    f0 = np.log10(np.maximum(10 / r_km, 1))
    f1 = np.log10(np.minimum(r_km, 70))
    f2 = np.log10(np.maximum(r_km / 140, 1))
    source = np.polyval((c["c3"], c["c2"], c["c1"]), mw)  # c1 + c2·M + c3·M²
    log10_cgs = (
        source
        + (c["c4"] + c["c5"] * mw) * f1
        + (c["c6"] + c["c7"] * mw) * f2
        + (c["c8"] + c["c9"] * mw) * f0
        + c["c10"] * r_km
    )
    ln_unit = 0.0 if measure.kind == "PGV" else math.log(G_CM_S2)
    return math.log(10) * log10_cgs - ln_unit
