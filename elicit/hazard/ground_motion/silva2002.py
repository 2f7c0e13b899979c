"""Silva, Gregor and Darragh (2002), for central and eastern North America."""

from dataclasses import dataclass

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.ground_motion.coefficients import HARD_ROCK_M_S, NSHMP_M_S, Table, nshmp_cap
from elicit.hazard.ground_motion.model import Scenario, Tabulated
from elicit.hazard.measures import Measure
from elicit.hazard.scales import NAMED

PAPER = "Silva, Gregor and Darragh (2002), Pacific Engineering and Analysis"


@dataclass(frozen=True)
class Silva(Tabulated):
    """The forms of the 2008 US national maps are for 760 m/s, and capped. The others are for hard rock.

    `from_mblg` names the conversion to Mw that is part of a form which takes mbLg.
    """

    from_mblg: str = ""

    size_range = (4.5, 8.5)
    max_distance_km = 400.0
    horizontal_component = "geometric mean"

    def predict(self, measure: Measure, scenario: Scenario) -> tuple[Floats, Floats]:
        c = self.table.at(measure)
        mw = NAMED[self.from_mblg].forward(scenario.size) if self.from_mblg else scenario.size
        spreading = (c["c6"] + c["c7"] * mw) * np.log(scenario.distance_km + np.exp(c["c4"]))
        ln_median = c["c1"] + c["c2"] * mw + spreading + c["c10"] * (mw - 6) ** 2
        if self.vs30_range_m_s == NSHMP_M_S:
            ln_median = np.minimum(ln_median, nshmp_cap(measure))
        return ln_median, np.full_like(ln_median, c["sigma"])


def _for_hard_rock(name: str, file: str) -> Silva:
    return Silva(f"SilvaEtAl2002{name}Saturation", PAPER, Table(file), "Mw", "Rjb", HARD_ROCK_M_S)


def _for_national_maps(name: str, from_mblg: str = "") -> Silva:
    reference = f"{PAPER}, as in the 2008 US national seismic hazard maps"
    scale = "mbLg" if from_mblg else "Mw"
    table = Table("silva2002_bc.csv")
    return Silva(f"SilvaEtAl2002{name}NSHMP2008", reference, table, scale, "Rjb", NSHMP_M_S, from_mblg)


VARIANTS = (
    _for_hard_rock("SingleCorner", "silva2002_single_corner.csv"),
    _for_hard_rock("DoubleCorner", "silva2002_double_corner.csv"),
    _for_national_maps("Mw"),
    _for_national_maps("MblgAB1987", "atkinson-boore-1987"),
    _for_national_maps("MblgJ1996", "johnston-1996"),
)
