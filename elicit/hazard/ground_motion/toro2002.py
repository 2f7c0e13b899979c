"""Toro, Abrahamson and Schneider (1997), for mid-continent North America, with Toro's 2002 near-source change."""

import math
from dataclasses import dataclass

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.ground_motion.coefficients import HARD_ROCK_M_S, Row, Table
from elicit.hazard.ground_motion.model import GroundMotionModel, Scenario
from elicit.hazard.measures import Measure
from elicit.hazard.scales import NAMED
from elicit.hazard.sites import Ground

MW_HARD_ROCK = Table("toro2002_mw_hard_rock.csv")
MBLG_BC = Table("toro2002_mblg_bc.csv")
PAPER = "Toro, Abrahamson and Schneider (1997), Seismological Research Letters 68(1), 41–57, modified by Toro (2002)"


@dataclass(frozen=True)
class ToroEtAl2002(GroundMotionModel):
    """Hard rock. As in OpenQuake, sigma includes the paper's epistemic term."""

    name = "ToroEtAl2002"
    reference = PAPER
    component = "horizontal"
    scale = "Mw"
    metric = "Rjb"
    size_range = (5.0, 8.0)
    max_distance_km = 500.0
    vs30_range_m_s = HARD_ROCK_M_S

    def measures(self, ground: Ground) -> tuple[Measure, ...]:
        return MW_HARD_ROCK.measures

    def predict(self, measure: Measure, scenario: Scenario) -> tuple[Floats, Floats]:
        c, mw, rjb_km = MW_HARD_ROCK.at(measure), scenario.size, scenario.distance_km
        rm_km = _saturated_km(c, mw, rjb_km)
        by_size = np.interp(mw, (5.0, 5.5, 8.0), (c["m50"], c["m55"], c["m80"]))
        by_distance = np.interp(rjb_km, (5.0, 20.0), (c["r5"], c["r20"]))
        epistemic = 0.36 + 0.07 * (mw - 6) if measure.period_s < 1 else 0.34 + 0.06 * (mw - 6)
        return _ln_median(c, mw, rm_km, rm_km), np.sqrt(by_size**2 + by_distance**2 + epistemic**2)


@dataclass(frozen=True)
class ToroEtAl1997MblgNSHMP2008(GroundMotionModel):
    """The mbLg form of the 2008 US national maps, on the B/C boundary, with their cap on short-period medians."""

    name = "ToroEtAl1997MblgNSHMP2008"
    reference = PAPER + ", in the mbLg form of the 2008 US national seismic hazard maps"
    component = "horizontal"
    scale = "mbLg"
    metric = "Rjb"
    size_range = (5.0, 8.0)
    max_distance_km = 500.0
    vs30_range_m_s = (760.0, 760.0)

    def measures(self, ground: Ground) -> tuple[Measure, ...]:
        return MBLG_BC.measures

    def predict(self, measure: Measure, scenario: Scenario) -> tuple[Floats, Floats]:
        c, mblg, rjb_km = MBLG_BC.at(measure), scenario.size, scenario.distance_km
        # These two conversions are part of the model: a study's own does not replace them.
        mw = (NAMED["johnston-1996"].forward(mblg) + NAMED["atkinson-boore-1987"].forward(mblg)) / 2
        median = _ln_median(c, mblg, _saturated_km(c, mw, rjb_km), rjb_km)
        cap = 0.405 if measure.kind == "PGA" else 1.099 if 0.02 < measure.period_s < 0.55 else math.inf
        return np.minimum(median, cap), np.full_like(median, c["sigma"])


def _saturated_km(c: Row, mw: Floats, rjb_km: Floats) -> Floats:
    return np.hypot(rjb_km, c["c7"] * np.exp(-1.25 + 0.227 * mw))


def _ln_median(c: Row, size: Floats, rm_km: Floats, far_km: Floats) -> Floats:
    """ln Y = c1 + c2 (M − 6) + c3 (M − 6)² − c4 ln RM − (c5 − c4) max(ln(X / 100), 0) − c6 RM, with X = `far_km`."""
    source = c["c1"] + c["c2"] * (size - 6) + c["c3"] * (size - 6) ** 2
    spreading = c["c4"] * np.log(rm_km) + (c["c5"] - c["c4"]) * np.log(np.maximum(far_km / 100, 1))
    return source - spreading - c["c6"] * rm_km
