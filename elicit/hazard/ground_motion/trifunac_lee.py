"""Trifunac and Lee's pseudo-velocity and Fourier spectra, as NEQRISK uses them (Lee and Trifunac 1985).

The scan of the report does not give S, S0, R0 or the exponent of Δ, nor say how its table of intensity with distance is
read. The forms here are those that reproduce its worked example.
"""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import ndtr

from elicit.arrays import Floats
from elicit.hazard.ground_motion.coefficients import Row, Table
from elicit.hazard.ground_motion.model import Scenario, Tabulated
from elicit.hazard.measures import Measure
from elicit.hazard.recurrence import LN10
from elicit.hazard.sites import Ground

REPORT = "Lee and Trifunac (1985), report CE 85-05, University of Southern California"
LOG10_CM_PER_INCH = math.log10(2.54)
# The mean of log10 of the distance in km at which intensity has dropped by more than 0, 1, 2 … degrees.
DECAY = {
    "west": (1.15, 1.48, 1.78, 2.04, 2.25, 2.42, 2.56, 2.67, 2.77, 2.85, 2.92, 2.99),
    "east": (1.18, 1.54, 1.90, 2.23, 2.53, 2.79, 3.01, 3.18, 3.32, 3.44, 3.54, 3.62),
}
DECAY_SIGMA = 0.3


@dataclass(frozen=True)
class TrifunacLee(Tabulated):
    """By local magnitude or, with the scale MMI, by epicentral intensity. `geology` is a field of Ground."""

    geology: str = "sediment_km"
    component: str = "horizontal"
    region: str = "west"

    max_distance_km = math.inf

    def __post_init__(self) -> None:
        by_intensity = self.scale == "MMI"
        uses = {self.geology} if by_intensity else {self.geology, "depth_km"}
        object.__setattr__(self, "uses", frozenset(uses))
        object.__setattr__(self, "size_range", (3.0, 12.0) if by_intensity else (3.0, 8.5))

    @property
    def has_normal_residual(self) -> bool:
        return self.scale != "MMI" and "sigma" in self.table.at(self.table.measures[0])

    def site_term(self, measure: Measure, ground: Ground) -> float | None:
        if not self.covers(measure, ground):  # it has no weight there
            return None
        return LN10 * _geology_factor(self, measure) * ground.needed(self.geology)

    def _log10_cm_s(self, c: Row, scenario: Scenario) -> Floats:
        """Gives log10 of the amplitude before its residual. By intensity, it is the amplitude at the epicentre."""
        geology = c["b"] * scenario.ground.needed(self.geology)
        vertical = c["c"] if self.component == "vertical" else 0.0
        site_terms = geology + vertical + c["d"]
        if self.scale == "MMI":
            return c["a"] * scenario.size + site_terms + LOG10_CM_PER_INCH
        # M + a·M + e·M² is level above its peak at m_max. Below m_min only its first term goes on falling.
        m_min = -c["a"] / (2 * c["e"])
        m_max = -(1 + c["a"]) / (2 * c["e"])
        m_capped = np.minimum(scenario.size, m_max)
        m_clipped = np.maximum(m_capped, m_min)
        source = m_capped + c["a"] * m_clipped + c["e"] * m_clipped**2
        return source + site_terms + LOG10_CM_PER_INCH + _attenuation(c, scenario)

    def predict(self, measure: Measure, scenario: Scenario) -> tuple[Floats, Floats]:
        c = self.table.at(measure)
        if not self.has_normal_residual:
            raise ValueError(f"{self.name} has a residual law of its own, and no median and sigma.")
        median = LN10 * (self._log10_cm_s(c | {"period": measure.period_s}, scenario) + c["mu"])
        return median, np.full_like(median, LN10 * c["sigma"])

    def exceedance(self, measure: Measure, scenario: Scenario, axis: Floats) -> Floats:
        c = self.table.at(measure) | {"period": measure.period_s}
        residuals = axis[:, None] / LN10 - self._log10_cm_s(c, scenario)[:, None, :]
        if self.scale != "MMI":
            return _chance_beyond(c, residuals)
        # Each degree by which intensity drops on its way to the site needs a residual that is larger by a.
        drop_chances = _drop_chances(self.region, scenario.distance_km)
        drops = np.arange(len(drop_chances))
        return _chance_beyond(c, residuals + c["a"] * drops) @ drop_chances


def _drop_chances(region: str, distance_km: Floats) -> Floats:
    """Gives the chance that intensity has dropped by 0, 1, 2 … degrees at each distance, as [drop, distance]."""
    log10_km = np.log10(np.maximum(distance_km, 1e-6))
    at_most = ndtr((np.array(DECAY[region])[:, None] - log10_km) / DECAY_SIGMA)
    return np.diff(at_most, axis=0, prepend=0)


@cache
def _geology_factor(model: TrifunacLee, measure: Measure) -> float:
    """Gives the change of log10 of the amplitude for each km of sediments, or each step of site class."""
    native, _ = model.native(measure, Ground())
    return model.table.at(native)["b"]


def _chance_beyond(c: Row, residuals: Floats) -> Floats:
    """Gives the chance of a residual above ε: 1 − (1 − exp(−exp(α·ε + β)))^n, or a normal tail if there is no α."""
    if "alpha" not in c:
        return ndtr((c["mu"] - residuals) / c["sigma"])
    exponent = np.clip(c["alpha"] * residuals + c["beta"], -30, 6)
    chance_in_each = np.exp(-np.exp(exponent))  # of n independent trials
    return -np.expm1(c["n"] * np.log1p(-chance_in_each))


def _attenuation(c: Row, scenario: Scenario) -> Floats:
    """Gives the attenuation of log10 of the amplitude: A0·log10 Δ out to R0, and a further 1 in each 200 km beyond.

    Δ = S / sqrt(ln((S² + R² + H²) / (S0² + R² + H²))), for a source of size S and coherence radius S0 at depth H.
    """
    h_km = scenario.depth_km
    s_km = 0.2 + np.maximum(scenario.size - 3, 0) * (c["s65"] - 0.2) / 3.5  # from 0.2 km at M 3 to s65 at M 6.5
    s0_km = np.minimum(c["period"], s_km) / 2

    # R0 is where the two slopes meet, a root of R² − k·R + H². If they never do, it stays where they come closest.
    k_km = -200 * c["a0"] * (1 - (s0_km / s_km) ** 2) / LN10
    r0_km = (k_km + np.sqrt(np.maximum(k_km**2 - 4 * h_km**2, 0))) / 2

    r_km = np.minimum(scenario.distance_km, r0_km)
    delta_km = s_km / np.sqrt(np.log1p((s_km**2 - s0_km**2) / (s0_km**2 + r_km**2 + h_km**2)))
    beyond_r0_km = scenario.distance_km - r_km
    return c["a0"] * np.log10(delta_km) - beyond_r0_km / 200


_BY_MAGNITUDE = Table("trifunac_lee_psv05_magnitude_depth.csv", "PSV")
_BY_INTENSITY = Table("trifunac_lee_psv05_intensity_depth.csv", "PSV")
VARIANTS = tuple(
    TrifunacLee(f"TrifunacLee1985{name}{suffix}", REPORT, table, scale, "Rjb", None, geology, component, region)
    for name, table, scale, geology, region in (
        ("PSV", _BY_MAGNITUDE, "ML", "sediment_km", "west"),
        ("PSVIntensityWest", _BY_INTENSITY, "MMI", "sediment_km", "west"),
        ("PSVIntensityEast", _BY_INTENSITY, "MMI", "sediment_km", "east"),
        ("Fourier", Table("trifunac_lee_fourier_magnitude_site.csv", "FAS"), "ML", "site_class", "west"),
    )
    for suffix, component in (("", "horizontal"), ("Vertical", "vertical"))
)
