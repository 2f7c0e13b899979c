"""Campbell and Bozorgnia (2014), for active crust."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.ground_motion.basins import usgs_period_factor
from elicit.hazard.ground_motion.campbell_bozorgnia2008 import (
    ROCK_VS30_M_S,
    N,
    basin_term,
    is_at_least_pga,
    nonlinear_site,
    nonlinear_slope,
    phi_on_soil,
)
from elicit.hazard.ground_motion.chiou_youngs2014 import mean_ztor_km
from elicit.hazard.ground_motion.coefficients import Row, Table
from elicit.hazard.ground_motion.faulting import is_normal, is_reverse
from elicit.hazard.ground_motion.model import Scenario
from elicit.hazard.ground_motion.nga_west2 import SHARED_ARGUMENTS, NgaWest2Model
from elicit.hazard.ground_motion.published import Prediction
from elicit.hazard.measures import Measure
from elicit.hazard.sites import Ground

PATHS = {"": None, "HighQ": "Dc20_highQ", "LowQ": "Dc20_lowQ"}  # the part of the name, and the column
ESTIMATE_ARGUMENTS = {"estimate_ztor": bool, "estimate_width": bool, "estimate_hypo_depth": bool}
USUAL_ZBOT_KM = 15.0  # the base of the seismogenic crust, for a rupture of unknown width


class _HangingWall(NamedTuple):
    """The parts of the term that are the same at every period."""

    is_above_rupture: np.ndarray  # Rx < R1
    x: Floats  # Rx / R1 above the rupture, and (Rx − R1) / (R2 − R1) beyond it
    taper: Floats


@dataclass(frozen=True)
class CampbellBozorgnia2014(NgaWest2Model):
    path: str = ""
    SJ: bool = False  # whether the site is in Japan
    estimate_ztor: bool = False
    estimate_width: bool = False
    estimate_hypo_depth: bool = False

    reference = "Campbell and Bozorgnia (2014), Earthquake Spectra 30(3), 1087–1115"
    table = Table("campbell_bozorgnia2014.csv")
    size_range = (3.3, 8.5)
    max_distance_km = 300.0
    vs30_range_m_s = (150.0, 1500.0)
    argument_types = {"SJ": bool} | ESTIMATE_ARGUMENTS | SHARED_ARGUMENTS
    estimates = frozenset({"ztor_km", "width_km"})

    def unshifted_uses(self) -> set[str]:
        fields = {"vs30_m_s", "z2pt5_km", "rake_deg", "dip_deg", "width_km", "rjb_km", "rx_km"}
        if self.estimate_width or not self.estimate_ztor:  # an estimated width still ends at the rupture's bottom
            fields.add("ztor_km")
        if not self.estimate_hypo_depth:
            fields.add("depth_km")
        return fields

    def unshifted(self, measure: Measure, scenario: Scenario) -> Prediction:
        pga = Measure("PGA")
        ground = scenario.ground
        c = self.table.at(measure)
        c_pga = self.table.at(pga)
        vs30_m_s = ground.needed("vs30_m_s")
        ztor_km, width_km, zhyp_km = self._depths_and_width(scenario)
        wall = _hanging_wall(scenario, ztor_km, width_km)
        ln_base = self._source_and_path(c, scenario, zhyp_km, wall)
        ln_median = ln_base + self._linear_site_and_basin(c, measure, ground)
        alpha: Floats | float = 0.0
        if vs30_m_s < c["k1"] or is_at_least_pga(measure):
            ln_base_pga = ln_base if measure == pga else self._source_and_path(c_pga, scenario, zhyp_km, wall)
            a1100 = np.exp(ln_base_pga + self._linear_site_and_basin(c_pga, pga, Ground(ROCK_VS30_M_S)))
            ln_median = ln_median + nonlinear_site(c, vs30_m_s, a1100)
            alpha = nonlinear_slope(c, vs30_m_s, a1100)
            if is_at_least_pga(measure):
                site_pga = self._linear_site_and_basin(c_pga, pga, ground) + nonlinear_site(c_pga, vs30_m_s, a1100)
                ln_median = np.maximum(ln_median, ln_base_pga + site_pga)
        return Prediction.from_parts(ln_median, *_tau_and_phi(c, c_pga, scenario.size, alpha))

    def _depths_and_width(self, scenario: Scenario) -> tuple[Floats, Floats, Floats | float]:
        """Gives Ztor, W and Zhyp in km: those of the rupture, or the authors' estimates."""
        mw = scenario.size
        dip_deg = scenario.needed("dip_deg")
        sin_dip = np.maximum(np.sin(np.radians(dip_deg)), 1e-9)
        mean_km = mean_ztor_km(mw, reverse=is_reverse(scenario.rake_deg))
        true_ztor_km = mean_km if scenario.ztor_km is None else scenario.ztor_km
        ztor_km = mean_km if self.estimate_ztor else true_ztor_km
        width_km = scenario.width_km
        if width_km is None or self.estimate_width:
            zbot_km = USUAL_ZBOT_KM if width_km is None else true_ztor_km + width_km * sin_dip
            width_km = np.clip((zbot_km - ztor_km) / sin_dip, 0, np.sqrt(10 ** ((mw - 4.07) / 0.98)))
        if not self.estimate_hypo_depth:
            return ztor_km, width_km, scenario.depth_km
        ln_below_top = np.where(mw < 6.75, 0.984 * mw - 4.317, 2.325) + 0.0445 * np.minimum(dip_deg - 40, 0)
        return ztor_km, width_km, ztor_km + np.minimum(np.exp(ln_below_top), 0.9 * width_km * sin_dip)

    def _source_and_path(
        self, c: Row, scenario: Scenario, zhyp_km: Floats | float, wall: _HangingWall | None
    ) -> Floats:
        mw = scenario.size
        rrup_km = scenario.distance_km
        hinges = sum(c[name] * np.maximum(mw - hinge, 0) for name, hinge in (("c2", 4.5), ("c3", 5.5), ("c4", 6.5)))
        f_mag = c["c0"] + c["c1"] * mw + hinges
        f_flt = c["c9"] * np.clip(mw - 4.5, 0, 1) if is_normal(scenario.rake_deg) else 0.0
        f_dip = c["c19"] * np.clip(5.5 - mw, 0, 1) * scenario.needed("dip_deg")
        f_hyp = (c["c17"] + (c["c18"] - c["c17"]) * np.clip(mw - 5.5, 0, 1)) * np.clip(zhyp_km - 7, 0, 13)
        f_dis = (c["c5"] + c["c6"] * mw) / 2 * np.log(np.square(rrup_km) + c["c7"] ** 2)
        dc20_column = PATHS[self.path]
        f_atn = (c["c20"] + (c[dc20_column] if dc20_column else 0.0)) * np.maximum(rrup_km - 80, 0)
        ln_base = f_mag + f_flt + f_dip + f_hyp + f_dis + f_atn
        if wall is None:
            return ln_base
        f1 = c["h1"] + wall.x * (c["h2"] + c["h3"] * wall.x)
        f2 = np.maximum(1 + wall.x * (c["h5"] + c["h6"] * wall.x), 0)
        return ln_base + c["c10"] * (1 + c["a2"] * (mw - 6.5)) * np.where(wall.is_above_rupture, f1, f2) * wall.taper

    def _linear_site_and_basin(self, c: Row, measure: Measure, ground: Ground) -> float:
        vs30_m_s = ground.needed("vs30_m_s")
        ln_v = math.log(vs30_m_s / c["k1"])
        f_site = (c["c11"] + N * c["k2"]) * ln_v
        if self.SJ:
            f_site += (c["c13"] + N * c["k2"]) * ln_v + (c["c12"] + N * c["k2"]) * min(math.log(vs30_m_s / 200), 0)
        return f_site + self._basin(c, measure, vs30_m_s, ground.z2pt5_km)

    def _basin(self, c: Row, measure: Measure, vs30_m_s: float, z2pt5_km: float | None) -> float:
        shallow = c["c14"] + c["c15"] if self.SJ else c["c14"]
        deep = c["c16"] * c["k3"]
        ln_usual_km = 5.359 - 1.102 * math.log(vs30_m_s) if self.SJ else 7.089 - 1.144 * math.log(vs30_m_s)
        usual_term = basin_term(math.exp(ln_usual_km), shallow, deep)
        if z2pt5_km is None:
            return usual_term
        site_term = basin_term(z2pt5_km, shallow, deep)
        if not self.usgs_basin_scaling:
            return site_term
        period_factor = usgs_period_factor(measure)
        if period_factor == 0 or z2pt5_km <= 1:
            return usual_term
        depth_share = min((z2pt5_km - 1) / 2, 1.0)
        return period_factor * ((1 - depth_share) * usual_term + depth_share * site_term)


def _hanging_wall(scenario: Scenario, ztor_km: Floats, width_km: Floats) -> _HangingWall | None:
    """Gives the parts of the hanging-wall term that all periods share, or None if no rupture has the term."""
    mw = scenario.size
    rrup_km = scenario.distance_km
    dip_deg = scenario.needed("dip_deg")
    rjb_km, rx_km = scenario.needed("rjb_km"), scenario.needed("rx_km")
    f_depth = np.where(ztor_km > 16.66, 0.0, 1 - 0.06 * ztor_km)
    greatest = np.clip(mw - 5.5, 0, 1) * (90 - dip_deg) / 45 * f_depth
    if not np.any(greatest):
        return None
    r1_km = width_km * np.cos(np.radians(dip_deg))
    r2_km = 62 * mw - 350
    beyond_km = np.where(r2_km == r1_km, 1e-9, r2_km - r1_km)
    is_above_rupture = rx_km < r1_km
    x = np.where(is_above_rupture, rx_km / np.maximum(r1_km, 1e-9), (rx_km - r1_km) / beyond_km)
    f_rrup = 1 - np.minimum(rjb_km, rrup_km) / np.maximum(rrup_km, 1e-9)
    return _HangingWall(is_above_rupture, x, np.where(rx_km >= 0, greatest * f_rrup, 0.0))


def _tau_and_phi(c: Row, c_pga: Row, mw: Floats, alpha: Floats | float) -> tuple[Floats, Floats]:
    """Gives tau and phi on the site. `alpha` is the slope of its nonlinear term against ln PGA on rock."""
    large = np.clip(mw - 4.5, 0, 1)
    tau, tau_pga = (row["tau1"] + (row["tau2"] - row["tau1"]) * large for row in (c, c_pga))
    phi, phi_pga = (row["phi1"] + (row["phi2"] - row["phi1"]) * large for row in (c, c_pga))
    from_pga = alpha * tau_pga
    # Where rho is 1 this is a square, which rounding can take below 0.
    tau_squared = np.maximum(tau**2 + from_pga * (from_pga + 2 * c["rho"] * tau), 0)
    return np.sqrt(tau_squared), phi_on_soil(phi, phi_pga, alpha, c["rho"])


_PLAIN, *_REGIONAL = (
    CampbellBozorgnia2014(f"CampbellBozorgnia2014{path}{site}", path=path, SJ=bool(site))
    for path in PATHS
    for site in ("", "JapanSite")
)
VARIANTS = (*_PLAIN.with_nshmp_branches(), *_REGIONAL)
