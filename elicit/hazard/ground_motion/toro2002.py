"""Toro, Abrahamson and Schneider (1997), for mid-continent North America, with Toro's 2002 near-source change."""

from dataclasses import dataclass
from typing import Final

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.ground_motion.coefficients import HARD_ROCK_M_S, NSHMP_M_S, Row, Table, nshmp_cap
from elicit.hazard.ground_motion.model import Scenario, Tabulated
from elicit.hazard.measures import Measure
from elicit.hazard.scales import NAMED

PAPER = "Toro, Abrahamson and Schneider (1997), Seismological Research Letters 68(1), 41–57, modified by Toro (2002)"


@dataclass(frozen=True)
class HardRock(Tabulated):
    """The model for hard rock, with the paper's epistemic term in sigma unless `epistemic` is false.

    OpenQuake folds that term in, and a tree of several models then counts it twice.
    """

    epistemic: bool = True

    size_range = (5.0, 8.0)
    max_distance_km = 500.0
    horizontal_component = "geometric mean"

    def predict(self, measure: Measure, scenario: Scenario) -> tuple[Floats, Floats]:
        c = self.table.at(measure)
        mw = scenario.size
        rjb_km = scenario.distance_km
        rm_km = _saturated_km(c, mw, rjb_km)
        ln_median = _ln_median(c, mw, rm_km, far_km=rm_km)

        sigma_by_size = np.interp(mw, (5.0, 5.5, 8.0), (c["m50"], c["m55"], c["m80"]))
        sigma_by_distance = np.interp(rjb_km, (5.0, 20.0), (c["r5"], c["r20"]))
        variance = sigma_by_size**2 + sigma_by_distance**2
        if self.epistemic:
            epistemic_sigma = 0.36 + 0.07 * (mw - 6) if measure.period_s < 1 else 0.34 + 0.06 * (mw - 6)
            variance = variance + epistemic_sigma**2
        return ln_median, np.sqrt(variance)


@dataclass(frozen=True)
class NationalMaps(Tabulated):
    """The forms of the 2008 US national maps, on the B/C boundary, with their cap on short-period medians."""

    size_range = (5.0, 8.0)
    max_distance_km = 500.0
    horizontal_component = "geometric mean"

    def predict(self, measure: Measure, scenario: Scenario) -> tuple[Floats, Floats]:
        c = self.table.at(measure)
        size = scenario.size
        rjb_km = scenario.distance_km
        mw = size  # only the saturation needs Mw
        if self.scale == "mbLg":  # these two conversions are part of the model, and a study cannot replace them
            mw = (NAMED["johnston-1996"].forward(size) + NAMED["atkinson-boore-1987"].forward(size)) / 2
        ln_median = _ln_median(c, size, _saturated_km(c, mw, rjb_km), far_km=rjb_km)
        return np.minimum(ln_median, nshmp_cap(measure)), np.full_like(ln_median, c["sigma"])


def _saturated_km(c: Row, mw: Floats, rjb_km: Floats) -> Floats:
    """Gives the distance RM, which Toro (2002) makes grow with magnitude near the source."""
    return np.hypot(rjb_km, c["c7"] * np.exp(-1.25 + 0.227 * mw))


def _ln_median(c: Row, size: Floats, rm_km: Floats, far_km: Floats) -> Floats:
    """ln Y = c1 + c2 (M − 6) + c3 (M − 6)² − c4 ln RM − (c5 − c4) max(ln(X / 100), 0) − c6 RM, with X = `far_km`."""
    source = c["c1"] + c["c2"] * (size - 6) + c["c3"] * (size - 6) ** 2
    spreading = c["c4"] * np.log(rm_km) + (c["c5"] - c["c4"]) * np.log(np.maximum(far_km / 100, 1))
    return source - spreading - c["c6"] * rm_km


_ROCK: Final = (PAPER, Table("toro2002_mw_hard_rock.csv"), "Mw", "Rjb", HARD_ROCK_M_S)
_MAPS = f"{PAPER}, as in the 2008 US national seismic hazard maps"
VARIANTS = (
    HardRock("ToroEtAl2002", *_ROCK),
    HardRock("ToroEtAl2002Aleatory", *_ROCK, epistemic=False),
    NationalMaps("ToroEtAl1997MwNSHMP2008", _MAPS, Table("toro2002_mw_bc.csv"), "Mw", "Rjb", NSHMP_M_S),
    NationalMaps("ToroEtAl1997MblgNSHMP2008", _MAPS, Table("toro2002_mblg_bc.csv"), "mbLg", "Rjb", NSHMP_M_S),
)
