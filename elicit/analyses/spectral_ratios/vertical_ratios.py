"""The ratio of vertical to horizontal motion at one site and measure."""

import math
from typing import NamedTuple

import numpy as np

from elicit.analyses.scenarios.geometry import CRUST, rupture_inputs
from elicit.hazard.ground_motion import gulerce_abrahamson2011, rezaeian2014
from elicit.hazard.ground_motion.gulerce_abrahamson2011 import ROCK_VS30_M_S, Earthquake
from elicit.hazard.ground_motion.model import Scenario
from elicit.hazard.ground_motion.registry import MODELS
from elicit.hazard.measures import Measure
from elicit.hazard.sites import Ground, Site
from elicit.panel.study.settings import Study

ROCK_PGA_MODEL = "ChiouYoungs2014"


class PublishedRatio(NamedTuple):
    """V/H, the standard deviation of its ln at 5 % damping, and the PGA on 1100 m/s that it was given."""

    ratio: float
    sigma: float
    pga_1100_g: float


def has_ratio(measure: Measure, site: Site, study: Study) -> bool:
    """Whether the study's ratios, or if it has none the published ones, give the measure's V/H."""
    if stated := study.vertical_ratios.get(site.name):
        return stated.at(measure) is not None
    if measure.has_other_damping:  # the study's own factors of damping say nothing of vertical motion
        return measure.damping_percent > 0 and study.damping_factors.stated is None
    return measure.kind in ("PGA", "PGV", "SA", "PSV")


def surface_vs30_m_s(site: Site, study: Study) -> float | None:
    """The Vs30 that V/H reads, or None if it is not stated. An amplified site's own is that beneath its soil."""
    if study.vertical and site.name in study.vertical.vs30:
        return study.vertical.vs30[site.name]
    return None if site.amplification else site.ground.vs30_m_s


def published_ratio(measure: Measure, earthquake: Earthquake, vs30_m_s: float) -> PublishedRatio:
    """V/H after Gülerce and Abrahamson (2011). Another damping multiplies it by the ratio of the two factors."""
    pga_1100_g = rock_pga_g(earthquake)
    ln_ratio, sigma = gulerce_abrahamson2011.ln_ratio_and_sigma(measure, earthquake, vs30_m_s, pga_1100_g)
    if measure.has_other_damping:
        ln_ratio += float(rezaeian2014.ln_factor(measure, "vertical", earthquake.mw, earthquake.rrup_km))
        ln_ratio -= float(rezaeian2014.ln_factor(measure, "horizontal", earthquake.mw, earthquake.rrup_km))
    return PublishedRatio(math.exp(ln_ratio), sigma, pga_1100_g)


def rock_pga_g(earthquake: Earthquake) -> float:
    """The median PGA on ground of 1100 m/s, beside a vertical strike-slip rupture of this magnitude and Rrup."""
    mw, rrup_km = np.array([earthquake.mw]), np.array([earthquake.rrup_km])
    rupture = rupture_inputs(CRUST, mw, np.zeros(1))
    ztor_km = np.minimum(rupture["ztor_km"], rrup_km)
    rjb_km = np.sqrt(rrup_km**2 - ztor_km**2)
    scenario = Scenario(
        mw,
        rrup_km,
        Ground(ROCK_VS30_M_S),
        rjb_km=rjb_km,
        rx_km=-rjb_km,
        ry0_km=np.zeros(1),
        ztor_km=ztor_km,
        dip_deg=rupture["dip_deg"],
        width_km=rupture["width_km"],
    )
    ln_median, _ = MODELS[ROCK_PGA_MODEL].predict(Measure("PGA"), scenario)
    return math.exp(ln_median.item())
