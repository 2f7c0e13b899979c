"""Abrahamson, Gregor and Addo (2016), the BC Hydro model for subduction zones."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.ground_motion.coefficients import Row, Table
from elicit.hazard.ground_motion.model import Scenario
from elicit.hazard.ground_motion.published import Prediction, PublishedModel
from elicit.hazard.measures import Measure
from elicit.hazard.sites import Ground

COEFFICIENTS = Table("abrahamson2015.csv")
INTERFACE_DELTA_C1 = Table("abrahamson2015_delta_c1.csv")
SLAB_DELTA_C1 = {"low": -0.5, "central": -0.3, "high": -0.1}
EPISTEMIC = Table("abrahamson2015_epistemic.csv")
EPISTEMIC_EPSILON = 1.65  # at which that table is given
PGA = Measure("PGA")
ROCK_VS30_M_S = 1000.0

# The coefficients that do not depend on period.
C1, C4 = 7.8, 10.0
THETA3, THETA4, THETA9 = 0.1, 0.9, 0.4
SITE_C, SITE_N = 1.88, 1.18


@dataclass(frozen=True)
class BCHydro(PublishedModel):
    """What interface and slab share. `branch` is low, central or high, and shifts the break in magnitude scaling."""

    branch: str = "central"
    ergodic: bool = True
    theta6_adjustment: float = 0.0
    sigma_mu_epsilon: float = 0.0

    argument_types: ClassVar = {"ergodic": bool, "theta6_adjustment": float, "sigma_mu_epsilon": float}
    epistemic_column: ClassVar[str]

    reference = "Abrahamson, Gregor and Addo (2016), Earthquake Spectra 32(1), 23–44"
    max_distance_km = 300.0
    horizontal_component = "geometric mean"

    def measures(self, ground: Ground) -> tuple[Measure, ...]:
        return COEFFICIENTS.measures

    def evaluate(self, measure: Measure, scenario: Scenario) -> Prediction:
        c = COEFFICIENTS.at(measure)
        vs30_m_s = scenario.ground.needed("vs30_m_s")
        ln_r = np.log(scenario.distance_km + C4 * np.exp(THETA9 * (scenario.size - 6)))
        source_and_path = self._source_and_path(measure, scenario, ln_r)

        site: Floats | float
        if vs30_m_s >= c["vlin"]:
            site = _linear_site_term(c, vs30_m_s)
        else:
            pga_source_and_path = source_and_path if measure == PGA else self._source_and_path(PGA, scenario, ln_r)
            pga1000_g = np.exp(pga_source_and_path + _linear_site_term(COEFFICIENTS.at(PGA), ROCK_VS30_M_S))
            site = _nonlinear_site_term(c, vs30_m_s, pga1000_g)

        sigma_mu = EPISTEMIC.at(measure)[self.epistemic_column] / EPISTEMIC_EPSILON
        ln_median = source_and_path + (site + self.sigma_mu_epsilon * sigma_mu)
        sigma = c["sigma"] if self.ergodic else c["sigma_ss"]
        phi = c["phi"] if self.ergodic else math.sqrt(sigma**2 - c["tau"] ** 2)
        return Prediction(ln_median, np.asarray(sigma), np.asarray(c["tau"]), np.asarray(phi))

    def _source_and_path(self, measure: Measure, scenario: Scenario, ln_r: Floats) -> Floats:
        """`ln_r` is the logarithm of the saturated distance, which is the same for every measure."""
        c = COEFFICIENTS.at(measure)
        mw = scenario.size
        source = c["theta1"] + THETA4 * np.minimum(mw - C1, self._delta_c1(measure)) + c["theta13"] * (10 - mw) ** 2
        spreading = (c["theta2"] + THETA3 * (mw - C1)) * ln_r
        anelastic = (c["theta6"] + self.theta6_adjustment) * scenario.distance_km
        return source + spreading + anelastic + self._setting_terms(c, scenario, ln_r)

    @abstractmethod
    def _delta_c1(self, measure: Measure) -> float: ...

    @abstractmethod
    def _setting_terms(self, c: Row, scenario: Scenario, ln_r: Floats) -> Floats | float:
        """The terms in which interface and slab differ, among them that of a back-arc site."""


@dataclass(frozen=True)
class BCHydroInterface(BCHydro):
    epistemic_column = "interface"
    metric = "Rrup"
    size_range = (6.0, 9.0)
    uses = frozenset({"vs30_m_s", "backarc"})

    def _delta_c1(self, measure: Measure) -> float:
        return INTERFACE_DELTA_C1.at(measure)[self.branch]

    def _setting_terms(self, c: Row, scenario: Scenario, ln_r: Floats) -> Floats | float:
        if not scenario.ground.backarc:
            return 0.0
        return c["theta15"] + c["theta16"] * np.log(np.maximum(scenario.distance_km, 100) / 40)


@dataclass(frozen=True)
class BCHydroSlab(BCHydro):
    epistemic_column = "slab"
    metric = "Rhypo"
    size_range = (5.0, 7.9)
    uses = frozenset({"vs30_m_s", "backarc", "depth_km"})

    def _delta_c1(self, measure: Measure) -> float:
        return SLAB_DELTA_C1[self.branch]

    def _setting_terms(self, c: Row, scenario: Scenario, ln_r: Floats) -> Floats | float:
        depth = c["theta11"] * (np.minimum(scenario.depth_km, 120) - 60)
        forearc: Floats = c["theta10"] + depth + c["theta14"] * ln_r
        if not scenario.ground.backarc:
            return forearc
        return forearc + c["theta7"] + c["theta8"] * np.log(np.maximum(scenario.distance_km, 85) / 40)


def _linear_site_term(c: Row, vs30_m_s: float) -> float:
    return (c["theta12"] + c["b"] * SITE_N) * math.log(min(vs30_m_s, ROCK_VS30_M_S) / c["vlin"])


def _nonlinear_site_term(c: Row, vs30_m_s: float, pga1000_g: Floats) -> Floats:
    ratio = min(vs30_m_s, ROCK_VS30_M_S) / c["vlin"]
    softening: Floats = np.log((pga1000_g + SITE_C * ratio**SITE_N) / (pga1000_g + SITE_C))
    return c["theta12"] * math.log(ratio) + c["b"] * softening


VARIANTS = tuple(
    setting(f"AbrahamsonEtAl2015{kind}{suffix}", branch)
    for kind, setting in (("SInter", BCHydroInterface), ("SSlab", BCHydroSlab))
    for suffix, branch in (("", "central"), ("Low", "low"), ("High", "high"))
)
