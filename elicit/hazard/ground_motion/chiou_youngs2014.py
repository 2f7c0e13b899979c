"""Chiou and Youngs (2014), for active crust, with the directivity term at zero."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.ground_motion.basins import usgs_z1pt0_factor, usual_z1pt0_m
from elicit.hazard.ground_motion.chiou_youngs2008 import is_normal, is_reverse, soil_response, tau_and_phi
from elicit.hazard.ground_motion.coefficients import Row, Table
from elicit.hazard.ground_motion.model import Scenario
from elicit.hazard.ground_motion.nga_west2 import SHARED_ARGUMENTS, NgaWest2Model
from elicit.hazard.ground_motion.published import Prediction
from elicit.hazard.measures import Measure
from elicit.hazard.sites import Ground

REGIONS = {"CAL": "", "ITA": "Italy", "JPN": "Japan", "WEN": "Wenchuan"}  # with the part of the name
JAPAN_ITALY_SIZES = (6.0, 6.9)  # between which those regions have their own attenuation


class _Geometry(NamedTuple):
    """The terms that are the same at every period."""

    delta_ztor_km: Floats
    cos_dip: Floats
    far_spreading: Floats
    wall_taper: Floats | None  # None where every rupture is vertical


@dataclass(frozen=True)
class ChiouYoungs2014(NgaWest2Model):
    region: str = "CAL"

    reference = "Chiou and Youngs (2014), Earthquake Spectra 30(3), 1117–1153"
    table = Table("chiou_youngs2014.csv")
    size_range = (3.5, 8.5)
    max_distance_km = 300.0
    vs30_range_m_s = (180.0, 1500.0)
    argument_types = {"region": str} | SHARED_ARGUMENTS
    estimates = frozenset({"ztor_km"})

    def __post_init__(self) -> None:
        super().__post_init__()
        self.check_region(self.region, REGIONS)
        if self.usgs_basin_scaling and self.region == "JPN":
            raise ValueError(f"{self.name} has Japan's basin term, to which usgs_basin_scaling does not apply.")

    def unshifted_uses(self) -> set[str]:
        return {"vs30_m_s", "vs30_measured", "z1pt0_m", "rake_deg", "dip_deg", "ztor_km", "rjb_km", "rx_km"}

    def unshifted_jumps_at_sizes(self) -> set[float]:
        return set(JAPAN_ITALY_SIZES) if self.region in ("ITA", "JPN") else set()

    def unshifted(self, measure: Measure, scenario: Scenario) -> Prediction:
        geometry = _geometry(scenario)
        ln_median, slope = self._at_site(measure, scenario, geometry)
        if measure.kind == "SA" and measure.period_s <= 0.3:
            ln_pga, _ = self._at_site(Measure("PGA"), scenario, geometry)
            ln_median = np.maximum(ln_median, ln_pga)
        large = np.clip((scenario.size - 5) / 1.5, 0, 1)
        return Prediction.from_parts(ln_median, *tau_and_phi(self._row(measure), scenario.ground, large, slope))

    def _row(self, measure: Measure) -> Row:
        """Gives the measure's coefficients, with those of the region under the paper's plain symbols."""
        c = self.table.at(measure)
        if self.region == "JPN":
            return c | {"phi1": c["phi1jp"], "phi5": c["phi5jp"], "phi6": 800.0, "sig2": c["sig2jp"]}
        return c | {"phi6": 300.0}

    def _at_site(self, measure: Measure, scenario: Scenario, geometry: _Geometry) -> tuple[Floats, Floats | float]:
        """Gives ln of the median at the site, and its slope against ln motion on rock."""
        c = self._row(measure)
        ln_rock = _source(c, scenario, geometry) + self._path(c, scenario, geometry)
        if geometry.wall_taper is not None:
            across_strike = c["c9a"] + (1 - c["c9a"]) * np.tanh(scenario.needed("rx_km") / c["c9b"])
            ln_rock = ln_rock + c["c9"] * across_strike * geometry.wall_taper
        ln_soil, slope = soil_response(c, scenario.ground.needed("vs30_m_s"), ln_rock)
        return ln_soil + self._basin(c, measure, scenario.ground), slope

    def _path(self, c: Row, scenario: Scenario, geometry: _Geometry) -> Floats:
        mw = scenario.size
        rrup_km = scenario.distance_km
        gamma = c["cg1"] + c["cg2"] / np.cosh(np.maximum(mw - c["cg3"], 0))
        if self.region in ("ITA", "JPN"):
            smallest, largest = JAPAN_ITALY_SIZES
            gamma = np.where((smallest < mw) & (mw < largest), c["gjpit"] * gamma, gamma)
        elif self.region == "WEN":
            gamma = c["gwn"] * gamma
        near_spreading = -2.1 * np.log(rrup_km + c["c5"] * np.cosh(c["c6"] * np.maximum(mw - c["chm"], 0)))
        return near_spreading + geometry.far_spreading + gamma * rrup_km

    def _basin(self, c: Row, measure: Measure, ground: Ground) -> float:
        if ground.z1pt0_m is None:
            return 0.0
        delta_z1_m = ground.z1pt0_m - usual_z1pt0_m(ground.needed("vs30_m_s"), in_japan=self.region == "JPN")
        basin = c["phi5"] * (1 - math.exp(-delta_z1_m / c["phi6"]))
        return basin * usgs_z1pt0_factor(measure, ground.z1pt0_m) if self.usgs_basin_scaling else basin


def mean_ztor_km(mw: Floats, *, reverse: bool) -> Floats:
    """The mean depth of a rupture's top edge, for reverse faults or for all others."""
    if reverse:
        return np.maximum(2.704 - 1.226 * np.maximum(mw - 5.849, 0), 0) ** 2
    return np.maximum(2.673 - 1.136 * np.maximum(mw - 4.970, 0), 0) ** 2


def _geometry(scenario: Scenario) -> _Geometry:
    rrup_km = scenario.distance_km
    dip_deg = scenario.needed("dip_deg")
    rjb_km, rx_km = scenario.needed("rjb_km"), scenario.needed("rx_km")
    mean_km = mean_ztor_km(scenario.size, reverse=is_reverse(scenario.rake_deg))
    ztor_km = mean_km if scenario.ztor_km is None else scenario.ztor_km
    cos_dip = np.cos(np.radians(dip_deg))
    wall_taper = None
    if np.any(dip_deg != 90):
        above_rupture = 1 - np.sqrt(np.square(rjb_km) + np.square(ztor_km)) / (rrup_km + 1)
        wall_taper = np.where(rx_km >= 0, cos_dip * above_rupture, 0.0)
    return _Geometry(ztor_km - mean_km, cos_dip, 0.8 * np.log(np.square(rrup_km) + 50**2), wall_taper)


def _source(c: Row, scenario: Scenario, geometry: _Geometry) -> Floats:
    mw = scenario.size
    small = 1 / np.cosh(2 * np.maximum(mw - 4.5, 0))
    magnitude = 1.06 * (mw - 6) + (1.06 - c["c3"]) / c["cn"] * np.logaddexp(0, c["cn"] * (c["cm"] - mw))
    style: Floats | float = 0.0
    if is_reverse(scenario.rake_deg):
        style = c["c1a"] + c["c1c"] * small
    elif is_normal(scenario.rake_deg):
        style = c["c1b"] + c["c1d"] * small
    dip = c["c11b"] * small * geometry.cos_dip**2
    depth = (c["c7"] + c["c7b"] * small) * geometry.delta_ztor_km
    return c["c1"] + magnitude + style + dip + depth


VARIANTS = (
    *ChiouYoungs2014("ChiouYoungs2014").with_nshmp_branches(),
    *(ChiouYoungs2014(f"ChiouYoungs2014{suffix}", region=region) for region, suffix in REGIONS.items() if suffix),
)
