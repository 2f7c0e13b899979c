"""Trifunac and Lee's pseudo-velocity and Fourier spectra, as NEQRISK uses them (Lee and Trifunac 1985).

The scan of the report does not give S, S0, R0 or the exponent of Δ. The forms here are those that reproduce its worked
example. A coefficient that is not legible in the scan is NaN in its table, and its row is never used.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.ground_motion.coefficients import Row, Table, neighbours
from elicit.hazard.ground_motion.intensity import MMI
from elicit.hazard.ground_motion.intensity_decay import (
    DECAY,
    INTENSITY_RANGE,
    IntensityDecay,
    drop_chances,
    intensity_exceedance,
)
from elicit.hazard.ground_motion.model import GroundMotionModel, Scenario, Tabulated
from elicit.hazard.measures import Measure
from elicit.hazard.recurrence import LN10
from elicit.hazard.sites import Ground
from elicit.special_functions import ndtr

REPORT = "Lee and Trifunac (1985), report CE 85-05, University of Southern California"
LOG10_CM_PER_INCH = math.log10(2.54)


@dataclass(frozen=True)
class TrifunacLee(Tabulated):
    """By local magnitude or, with the scale MMI, by epicentral intensity. The latter gives MMI at the site too.

    `geology` is a field of Ground.
    """

    geology: str = "sediment_km"
    component: str = "horizontal"
    region: str = "west"

    max_distance_km = math.inf

    def __post_init__(self) -> None:
        by_intensity = self.scale == "MMI"
        uses = {self.geology} if by_intensity else {self.geology, "depth_km"}
        object.__setattr__(self, "uses", frozenset(uses))
        object.__setattr__(self, "size_range", INTENSITY_RANGE if by_intensity else (3.0, 8.5))

    @property
    def has_normal_residual(self) -> bool:
        return self.scale != "MMI" and "sigma" in self.table.at(self.table.measures[0])

    @cached_property
    def _illegible(self) -> dict[Measure, list[str]]:
        """The rows that are left out, each with the names of the coefficients that it lacks."""
        lacking = {
            measure: [name for name, value in self.table.at(measure).items() if math.isnan(value)]
            for measure in self.table.measures
        }
        return {measure: names for measure, names in lacking.items() if names}

    @cached_property
    def _measures(self) -> tuple[Measure, ...]:
        legible = [measure for measure in self.table.measures if measure not in self._illegible]
        legible.sort(key=lambda measure: (measure.has_other_damping, measure.damping_percent))
        return (*legible, MMI) if self.scale == "MMI" else tuple(legible)

    def measures(self, ground: Ground) -> tuple[Measure, ...]:
        return self._measures

    def covers(self, measure: Measure, ground: Ground) -> bool:
        return super().covers(measure, ground) and not self.why_left_out(measure)

    def why_left_out(self, measure: Measure) -> str:
        if not self._illegible:
            return ""
        native, _ = self.native(measure, Ground())
        try:
            rows = neighbours(self.table.measures, native, self.name)
        except ValueError:  # the report never had it
            return ""
        lacking = [f"{' and '.join(self._illegible[row])} of {row}" for row, _ in rows if row in self._illegible]
        return f"the scan of its report has no legible {', nor '.join(lacking)}" if lacking else ""

    def describe_measures(self, ground: Ground) -> str:
        if not self._illegible:
            return super().describe_measures(ground)
        usual = [measure for measure in self._measures if measure != MMI and not measure.has_other_damping]
        with_intensity = "MMI, " if self.scale == "MMI" else ""
        return f"{with_intensity}{usual[0]} to {usual[-1]}, and most of those at 0, 2, 10 and 20 %"

    def site_term(self, measure: Measure, ground: Ground) -> float | None:
        if not self.covers(measure, ground):  # it has no weight there
            return None
        if measure == MMI:
            return 0.0
        return LN10 * _geology_factor(self, measure) * ground.needed(self.geology)

    def _coefficients(self, measure: Measure) -> Row:
        if reason := self.why_left_out(measure):
            raise ValueError(f"{self.name} leaves out {measure}: {reason}.")
        return self.table.at(measure) | {"period": measure.period_s}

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
        if not self.has_normal_residual:
            raise ValueError(f"{self.name} has a residual law of its own, and no median and sigma.")
        c = self._coefficients(measure)
        median = LN10 * (self._log10_cm_s(c, scenario) + c["mu"])
        return median, np.full_like(median, LN10 * c["sigma"])

    def exceedance(self, measure: Measure, scenario: Scenario, axis: Floats) -> Floats:
        if measure == MMI:
            return intensity_exceedance(self.region, scenario, axis)
        c = self._coefficients(measure)
        residuals = axis[:, None] / LN10 - self._log10_cm_s(c, scenario)[:, None, :]
        if self.scale != "MMI":
            return _chance_beyond(c, residuals)
        # Each degree by which intensity drops on its way to the site needs a residual that is larger by a.
        chances = drop_chances(self.region, scenario.distance_km)
        drops = np.arange(len(chances))
        return _chance_beyond(c, residuals + c["a"] * drops) @ chances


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


def _variants() -> Iterator[GroundMotionModel]:
    """The eight scalings of the report's listing, by region and component, and its decay of intensity alone."""
    for name, kind, file in (
        ("PSV", "PSV", "psv_magnitude_depth"),
        ("PSVSiteClass", "PSV", "psv_magnitude_site"),
        ("PSVIntensity{region}", "PSV", "psv_intensity_depth"),
        ("PSVIntensity{region}SiteClass", "PSV", "psv_intensity_site"),
        ("Fourier", "FAS", "fourier_magnitude_site"),
        ("FourierDepth", "FAS", "fourier_magnitude_depth"),
        ("FourierIntensity{region}", "FAS", "fourier_intensity_site"),
        ("FourierIntensity{region}Depth", "FAS", "fourier_intensity_depth"),
    ):
        table = Table(f"trifunac_lee_{file}.csv", kind)
        scale, regions = ("MMI", tuple(DECAY)) if "intensity" in file else ("ML", ("west",))
        geology = "sediment_km" if file.endswith("depth") else "site_class"
        for region in regions:
            for suffix, component in (("", "horizontal"), ("Vertical", "vertical")):
                full_name = f"TrifunacLee1985{name.format(region=region.title())}{suffix}"
                yield TrifunacLee(full_name, REPORT, table, scale, "Rjb", None, geology, component, region)
    for region in DECAY:
        yield IntensityDecay(f"TrifunacLee1985MMI{region.title()}", REPORT, region)


VARIANTS = tuple(_variants())
