"""Boore, Stewart, Seyhan and Atkinson (2014), for active crust, with its regional paths and basin terms."""

import math
from dataclasses import dataclass

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.ground_motion.basins import usgs_z1pt0_factor, usual_z1pt0_m
from elicit.hazard.ground_motion.coefficients import Row, Table
from elicit.hazard.ground_motion.faulting import is_normal, is_reverse
from elicit.hazard.ground_motion.model import Scenario
from elicit.hazard.ground_motion.nga_west2 import SHARED_ARGUMENTS, NgaWest2Model
from elicit.hazard.ground_motion.published import Prediction
from elicit.hazard.ground_motion.seyhan_stewart2014 import F3_G, linear_term, softening
from elicit.hazard.measures import Measure
from elicit.hazard.sites import Ground

REGIONAL = Table("boore2014_regions.csv")
PATHS = {"": None, "HighQ": "Dc3_highQ", "LowQ": "Dc3_lowQ"}  # the part of the name, and the column
BASINS = {"nobasin": "", "CAL": "CaliforniaBasin", "JPN": "JapanBasin"}  # the region, and the part of the name


@dataclass(frozen=True)
class BooreEtAl2014(NgaWest2Model):
    path: str = ""
    region: str = "nobasin"  # of the basin term
    sof: bool = True  # whether the style of faulting is known

    reference = "Boore, Stewart, Seyhan and Atkinson (2014), Earthquake Spectra 30(3), 1057–1085"
    table = Table("boore2014.csv")
    metric = "Rjb"
    size_range = (3.0, 8.5)
    max_distance_km = 400.0
    vs30_range_m_s = (150.0, 1500.0)
    argument_types = {"region": str, "sof": bool} | SHARED_ARGUMENTS

    def __post_init__(self) -> None:
        super().__post_init__()
        self.check_region(self.region, BASINS)
        if self.usgs_basin_scaling and self.region == "nobasin":
            raise ValueError(f"{self.name} has no basin term to scale: give it the region CAL or JPN.")

    def unshifted_uses(self) -> set[str]:
        fields = {"vs30_m_s"}
        if self.sof:
            fields.add("rake_deg")
        if self.region != "nobasin":
            fields.add("z1pt0_m")
        return fields

    def unshifted(self, measure: Measure, scenario: Scenario) -> Prediction:
        c = self.table.at(measure)
        vs30_m_s = scenario.ground.needed("vs30_m_s")
        ln_rock = self._ln_rock(measure, scenario)
        ln_median = ln_rock + (linear_term(c, vs30_m_s) + self._basin(measure, scenario.ground))
        if f2 := softening(c, vs30_m_s):
            ln_rock_pga = ln_rock if measure.kind == "PGA" else self._ln_rock(Measure("PGA"), scenario)
            ln_median = ln_median + f2 * np.log1p(np.exp(ln_rock_pga) / F3_G)
        return Prediction.from_parts(ln_median, *_tau_and_phi(c, scenario.size, scenario.distance_km, vs30_m_s))

    def _ln_rock(self, measure: Measure, scenario: Scenario) -> Floats:
        """F_E + F_P: the motion where Vs30 is 760 m/s."""
        c = self.table.at(measure)
        mw = scenario.size
        over_hinge = mw - c["Mh"]
        scaling = np.where(over_hinge <= 0, c["e4"] * over_hinge + c["e5"] * over_hinge**2, c["e6"] * over_hinge)
        event = c[self._style_column(scenario.rake_deg)] + scaling
        dc3_column = PATHS[self.path]
        dc3 = REGIONAL.at(measure)[dc3_column] if dc3_column else 0.0
        r_km = np.sqrt(np.square(scenario.distance_km) + c["h"] ** 2)
        return event + (c["c1"] + c["c2"] * (mw - 4.5)) * np.log(r_km) + (c["c3"] + dc3) * (r_km - 1)

    def _style_column(self, rake_deg: float) -> str:
        if not self.sof:
            return "e0"
        if is_reverse(rake_deg):
            return "e3"
        return "e2" if is_normal(rake_deg) else "e1"

    def _basin(self, measure: Measure, ground: Ground) -> float:
        if self.region == "nobasin" or ground.z1pt0_m is None or measure.period_s < 0.65:
            return 0.0
        c = REGIONAL.at(measure)
        f6, f7 = (c["f6_lowQ"], c["f7_lowQ"]) if self.path == "LowQ" else (c["f6"], c["f7"])
        dz1_km = (ground.z1pt0_m - usual_z1pt0_m(ground.needed("vs30_m_s"), in_japan=self.region == "JPN")) / 1000
        basin = min(f6 * dz1_km, f7)
        return basin * usgs_z1pt0_factor(measure, ground.z1pt0_m) if self.usgs_basin_scaling else basin


def _tau_and_phi(c: Row, mw: Floats, rjb_km: Floats, vs30_m_s: float) -> tuple[Floats, Floats]:
    """Gives tau and phi. Each of `large`, `far` and `soft` runs from 0 to 1 across the range where they change."""
    large = np.clip(mw - 4.5, 0, 1)
    far = np.log(np.clip(rjb_km, c["R1"], c["R2"]) / c["R1"]) / math.log(c["R2"] / c["R1"])
    soft = min(max(math.log(300 / vs30_m_s) / math.log(300 / 225), 0.0), 1.0)
    tau = c["tau1"] + (c["tau2"] - c["tau1"]) * large
    phi = c["phi1"] + (c["phi2"] - c["phi1"]) * large - c["DfV"] * soft + c["DfR"] * far
    return tau, phi


_PLAIN, *_REGIONAL = (
    BooreEtAl2014(f"BooreEtAl2014{path}{basin}{mechanism}", path=path, region=region, sof=not mechanism)
    for path in PATHS
    for region, basin in BASINS.items()
    for mechanism in ("", "NoSOF")
)
VARIANTS = (*_PLAIN.with_nshmp_branches(), *_REGIONAL)
