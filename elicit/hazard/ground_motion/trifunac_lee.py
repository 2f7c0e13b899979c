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
        object.__setattr__(self, "uses", frozenset({self.geology} | (set() if by_intensity else {"depth_km"})))
        object.__setattr__(self, "size_range", (3.0, 12.0) if by_intensity else (3.0, 8.5))

    @property
    def has_normal_residual(self) -> bool:
        return self.scale != "MMI" and "sigma" in self.table.at(self.table.measures[0])

    def site_term(self, measure: Measure, ground: Ground) -> float:
        return LN10 * _geology_factor(self, measure) * ground.needed(self.geology)

    def _log10_cm_s(self, c: Row, scenario: Scenario) -> Floats:
        """With no residual, and by intensity with no decay."""
        rest = c["b"] * scenario.ground.needed(self.geology) + c["c"] * (self.component == "vertical") + c["d"]
        if self.scale == "MMI":
            return c["a"] * scenario.size + rest + LOG10_CM_PER_INCH
        capped = np.minimum(scenario.size, -(1 + c["a"]) / (2 * c["e"]))
        held = np.maximum(capped, -c["a"] / (2 * c["e"]))
        return capped + c["a"] * held + c["e"] * held**2 + rest + LOG10_CM_PER_INCH + _attenuation(c, scenario)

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
            return _beyond(c, residuals)
        log10_km = np.log10(np.maximum(scenario.distance_km, 1e-6))
        drops = np.diff(ndtr((np.array(DECAY[self.region])[:, None] - log10_km) / DECAY_SIGMA), axis=0, prepend=0)
        return _beyond(c, residuals + c["a"] * np.arange(len(drops))) @ drops


@cache
def _geology_factor(model: TrifunacLee, measure: Measure) -> float:
    return model.table.at(model.native(measure, Ground())[0])["b"]


def _beyond(c: Row, residuals: Floats) -> Floats:
    """1 − (1 − exp(−exp(α·ε + β)))^n, or the normal tail where the table has no α."""
    if "alpha" not in c:
        return ndtr((c["mu"] - residuals) / c["sigma"])
    one = np.exp(-np.exp(np.clip(c["alpha"] * residuals + c["beta"], -30, 6)))
    return -np.expm1(c["n"] * np.log1p(-one))


def _attenuation(c: Row, scenario: Scenario) -> Floats:
    source_km = 0.2 + np.maximum(scenario.size - 3, 0) * (c["s65"] - 0.2) / 3.5
    coherent_km, depth_km = np.minimum(c["period"], source_km) / 2, scenario.depth_km
    k_km = -200 * c["a0"] * (1 - (coherent_km / source_km) ** 2) / LN10
    # So deep that the slopes never meet, the transition stays where they come closest.
    transition_km = (k_km + np.sqrt(np.maximum(k_km**2 - 4 * depth_km**2, 0))) / 2
    near_km = np.minimum(scenario.distance_km, transition_km)
    spread = np.log1p((source_km**2 - coherent_km**2) / (coherent_km**2 + near_km**2 + depth_km**2))
    return c["a0"] * np.log10(source_km / np.sqrt(spread)) - (scenario.distance_km - near_km) / 200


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
