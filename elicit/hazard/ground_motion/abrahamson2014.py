"""Abrahamson, Silva and Kamai (2014), for main shocks in active crust."""

import math
from dataclasses import dataclass

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.ground_motion.basins import usgs_z1pt0_factor
from elicit.hazard.ground_motion.coefficients import Row, Table
from elicit.hazard.ground_motion.faulting import is_normal
from elicit.hazard.ground_motion.model import Scenario
from elicit.hazard.ground_motion.nga_west2 import SHARED_ARGUMENTS, NgaWest2Model
from elicit.hazard.ground_motion.published import Prediction
from elicit.hazard.measures import Measure
from elicit.hazard.sites import Ground

REGIONS = ("CHN", "JPN", "TWN")
ROCK_VS30_M_S = 1180.0
N = 1.5  # the exponent of Vs30 in the nonlinear site term
JAPAN_COLUMNS = {150: "a36", 250: "a37", 350: "a38", 450: "a39", 600: "a40", 850: "a41", 1150: "a42"}  # by Vs30
BASIN_COLUMNS = {150: "a43", 250: "a44", 400: "a45", 700: "a46"}


@dataclass(frozen=True)
class AbrahamsonEtAl2014(NgaWest2Model):
    region: str | None = None  # None is California, and the global model

    reference = "Abrahamson, Silva and Kamai (2014), Earthquake Spectra 30(3), 1025–1055"
    table = Table("abrahamson2014.csv")
    size_range = (3.0, 8.5)
    max_distance_km = 300.0
    vs30_range_m_s = (180.0, 1000.0)
    argument_types = {"region": str} | SHARED_ARGUMENTS
    estimates = frozenset({"ztor_km", "width_km", "ry0_km"})  # without Ry0 it needs Rjb

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.region is not None:
            self.check_region(self.region, REGIONS)

    def unshifted_uses(self) -> set[str]:
        fields = {"vs30_m_s", "z1pt0_m", "rake_deg", "dip_deg", "ztor_km", "width_km", "rx_km", "ry0_km"}
        return fields if self.region == "JPN" else fields | {"vs30_measured"}

    def unshifted(self, measure: Measure, scenario: Scenario) -> Prediction:
        c = self.table.at(measure)
        ground = scenario.ground
        vs30_m_s = ground.needed("vs30_m_s")
        ln_source_and_path = self._source_and_path(c, scenario)
        ln_median = ln_source_and_path + (self._linear_site(c, measure, vs30_m_s) + self._basin(c, measure, ground))
        slope: Floats | float = 1.0  # of ln motion at the site against ln motion on rock
        if vs30_m_s < c["Vlin"] and c["b"]:
            sa1180 = np.exp(ln_source_and_path + self._linear_site(c, measure, ROCK_VS30_M_S))
            v_to_n = (vs30_m_s / c["Vlin"]) ** N
            soil, rock = sa1180 + c["c"] * v_to_n, sa1180 + c["c"]
            ln_median = ln_median + c["b"] * (np.log(soil / rock) - math.log(v_to_n))
            slope = 1 + c["b"] * sa1180 * (1 / soil - 1 / rock)
        tau_a = c["s3"] + (c["s4"] - c["s3"]) * np.clip((scenario.size - 5) / 2, 0, 1)
        phi_a = self._linear_phi(c, scenario)
        phi_amp = np.where(phi_a < 0.4, 0.99 * phi_a, 0.4)
        phi = np.sqrt((phi_a**2 - phi_amp**2) * slope**2 + phi_amp**2)
        return Prediction.from_parts(ln_median, tau_a * np.abs(slope), phi)

    def _source_and_path(self, c: Row, scenario: Scenario) -> Floats:
        mw = scenario.size
        rrup_km = scenario.distance_km
        ztor_km = np.interp(mw, (5.0, 7.2), (7.8, 0.0)) if scenario.ztor_km is None else scenario.ztor_km
        m = np.maximum(mw, 5.0)
        over_hinge = m - c["M1"]
        magnitude = c["a1"] + np.where(over_hinge < 0, -0.1, -0.41) * over_hinge + c["a8"] * (8.5 - m) ** 2
        small_magnitude = c["a6"] * np.minimum(mw - 5, 0)
        taper = np.clip(mw - 4, 0, 1)
        style = c["a12"] * taper if is_normal(scenario.rake_deg) else 0.0
        depth = c["a15"] * np.minimum(ztor_km / 20, 1)
        spreading = (c["a2"] + 0.275 * over_hinge) / 2 * np.log(np.square(rrup_km) + (1 + 3.5 * taper) ** 2)
        regional_attenuation = {None: 0.0, "TWN": c["a25"], "CHN": c["a28"], "JPN": c["a29"]}[self.region]
        path = spreading + (c["a17"] + regional_attenuation) * rrup_km
        return magnitude + small_magnitude + style + depth + path + _hanging_wall(c, scenario, ztor_km)

    def _linear_site(self, c: Row, measure: Measure, vs30_m_s: float) -> float:
        """Gives the site term for weak motion, with its regional part."""
        v1 = 800.0 if measure.period_s >= 3 else 1500 * max(measure.period_s / 0.5, 1.0) ** -0.35
        ln_v = math.log(min(vs30_m_s, v1) / c["Vlin"])
        site = (c["a10"] + N * c["b"]) * ln_v
        if self.region == "TWN":
            return site + c["a31"] * ln_v
        if self.region == "JPN":
            return site + _linear_in_vs30(c, JAPAN_COLUMNS, vs30_m_s)
        return site

    def _basin(self, c: Row, measure: Measure, ground: Ground) -> float:
        if ground.z1pt0_m is None:
            return 0.0
        vs30_m_s = ground.needed("vs30_m_s")
        if self.region == "JPN":
            z1_ref_m = ((vs30_m_s**2 + 412**2) / (1360**2 + 412**2)) ** (-5.23 / 2)
        else:
            z1_ref_m = ((vs30_m_s**4 + 610**4) / (1360**4 + 610**4)) ** (-7.67 / 4)
        basin = _linear_in_vs30(c, BASIN_COLUMNS, vs30_m_s) * math.log((ground.z1pt0_m + 10) / (z1_ref_m + 10))
        return basin * usgs_z1pt0_factor(measure, ground.z1pt0_m) if self.usgs_basin_scaling else basin

    def _linear_phi(self, c: Row, scenario: Scenario) -> Floats:
        """Gives the standard deviation within an event, on ground that responds linearly."""
        if self.region == "JPN":
            return c["s5"] + (c["s6"] - c["s5"]) * np.clip((scenario.distance_km - 30) / 50, 0, 1)
        s1, s2 = (c["s1m"], c["s2m"]) if scenario.ground.vs30_measured else (c["s1e"], c["s2e"])
        return s1 + (s2 - s1) * np.clip((scenario.size - 4) / 2, 0, 1)


def _linear_in_vs30(c: Row, columns: dict[int, str], vs30_m_s: float) -> float:
    """Interpolates between coefficients that each hold at one Vs30."""
    return float(np.interp(vs30_m_s, list(columns), [c[column] for column in columns.values()]))


def _hanging_wall(c: Row, scenario: Scenario, ztor_km: Floats) -> Floats | float:
    """Gives a13 times the tapers in dip (t1), magnitude (t2), Rx (t3), Ztor (t4) and distance along strike (t5)."""
    mw = scenario.size
    dip_deg = scenario.needed("dip_deg")
    rx_km = scenario.needed("rx_km")
    t1 = (90 - np.maximum(dip_deg, 30)) / 45
    over_hinge = mw - 6.5
    t2 = np.where(mw <= 5.5, 0.0, 1 + 0.2 * over_hinge - 0.8 * np.minimum(over_hinge, 0) ** 2)
    t4 = np.maximum(1 - np.square(ztor_km) / 100, 0)
    greatest = c["a13"] * t1 * t2 * t4
    if not np.any(greatest):
        return 0.0
    dip_rad = np.radians(dip_deg)
    width_km = scenario.width_km
    if width_km is None:
        width_km = np.minimum(18 / np.maximum(np.sin(dip_rad), 1e-9), 10 ** (0.45 * mw - 1.75))
    r1_km = np.maximum(width_km * np.cos(dip_rad), 1e-9)
    x = np.minimum(rx_km / r1_km, 3)
    t3 = np.where(x < 1, 0.25 + x * (1.5 - 0.75 * x), (3 - x) / 2)
    if scenario.ry0_km is None:
        t5 = np.maximum(1 - scenario.needed("rjb_km") / 30, 0)
    else:
        t5 = np.clip(1 - (scenario.ry0_km - rx_km * math.tan(math.radians(20))) / 5, 0, 1)
    return np.where(rx_km > 0, greatest * t3 * t5, 0.0)


VARIANTS = (
    *AbrahamsonEtAl2014("AbrahamsonEtAl2014").with_nshmp_branches(),
    *(AbrahamsonEtAl2014(f"AbrahamsonEtAl2014Reg{region}", region=region) for region in REGIONS),
)
