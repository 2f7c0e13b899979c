"""Kotha, Weatherill, Bindi and Cotton (2020), for shallow crust in Europe, and its form in the ESHM20."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.ground_motion.coefficients import Row, Table
from elicit.hazard.ground_motion.model import Scenario
from elicit.hazard.ground_motion.published import Prediction, PublishedModel
from elicit.hazard.measures import G_CM_S2, Measure
from elicit.hazard.sites import Ground

COEFFICIENTS = Table("kotha2020.csv")
SIGMA_MU = Table("kotha2020_sigma_mu.csv")
ESHM20 = Table("kotha2020_eshm20.csv")
ESHM20_REGIONS = Table("kotha2020_eshm20_regions.csv")
ESHM20_ICELAND = Table("kotha2020_eshm20_iceland.csv")

HINGE_MW, REFERENCE_MW, REFERENCE_KM = 5.7, 4.5, 30.0
LARGEST_OBSERVED_MW = 7.4
TAU_MAGNITUDES = (4.5, 5.0, 5.5, 6.5)
TAU, TAU_PGV = (0.4518, 0.4270, 0.3863, 0.3508), (0.3733, 0.3639, 0.3434, 0.3236)
STRESS_EPSILONS = {"VLow": -2.85697, "Low": -1.35563, "Mid": 0.0, "High": 1.35563, "VHigh": 2.85697}
ATTENUATION_EPSILONS = {"Fast": -1.732051, "Mid": 0.0, "Slow": 1.732051}
CRATON_STRESS_EPSILONS = {"Mid": 0.0, "High": 1.732051}


@dataclass(frozen=True)
class Kotha(PublishedModel):
    """With no site term. `dl2l` gives the source region's term by measure, in place of `sigma_mu_epsilon`."""

    sigma_mu_epsilon: float = 0.0
    c3_epsilon: float = 0.0
    ergodic: bool = True
    dl2l: Mapping[str, float] | None = field(default=None, hash=False)

    argument_types: ClassVar[Mapping[str, type]] = {
        "sigma_mu_epsilon": float,
        "c3_epsilon": float,
        "ergodic": bool,
        "dl2l": dict,
    }

    reference = "Kotha, Weatherill, Bindi and Cotton (2020), Bulletin of Earthquake Engineering 18, 4091–4125"
    metric = "Rjb"
    size_range = (3.0, LARGEST_OBSERVED_MW)
    max_distance_km = 545.0
    horizontal_component = "RotD50"
    uses = frozenset({"depth_km"})
    jumps_at_depths_km = (10.0, 20.0)

    def __post_init__(self) -> None:
        if self.dl2l and self.sigma_mu_epsilon:
            raise ValueError(f"{self._base_name} takes dl2l or sigma_mu_epsilon, but not both.")
        if self.sigma_mu_epsilon:
            object.__setattr__(self, "jumps_at_sizes", (LARGEST_OBSERVED_MW,))

    @property
    def _base_name(self) -> str:
        return self.name.partition("(")[0]

    def _checked(self, key: str, value: object) -> object:
        if self.argument_types.get(key) is not dict:
            return super()._checked(key, value)
        try:
            return _numbers_by_measure(value)
        except ValueError as error:
            raise ValueError(f"The argument {key} of {self._base_name} cannot be used: {error}") from None

    def measures(self, ground: Ground) -> tuple[Measure, ...]:
        return _within(COEFFICIENTS.measures, self.dl2l)

    def evaluate(self, measure: Measure, scenario: Scenario) -> Prediction:
        c = COEFFICIENTS.at(measure)
        mw = scenario.size
        depth_km = scenario.depth_km
        ground = scenario.ground
        m = mw - HINGE_MW
        magnitude = np.where(m <= 0, c["b1"] * m + c["b2"] * m**2, c["b3"] * m)
        source = c["e1"] + magnitude + self._source_region_term(c, measure, scenario)

        h_if_deeper_km = np.where(depth_km <= 20, 8.0, 12.0)
        h_km = np.where(depth_km <= 10, 4.0, h_if_deeper_km)
        r_km = np.sqrt(scenario.distance_km**2 + h_km**2)
        r_ref_km = np.hypot(REFERENCE_KM, h_km)
        spreading = (c["c1"] + c["c2"] * (mw - REFERENCE_MW)) * np.log(r_km / r_ref_km)
        anelastic = self._c3(c, measure, ground) / 100 * (r_km - r_ref_km)

        site, phi_s2s = self._site_term_and_scatter(c, measure, ground)
        unit = 0.0 if measure.kind == "PGV" else math.log(G_CM_S2)
        tau, phi_0 = self._tau_and_phi_0(c, measure, mw)
        phi = np.hypot(phi_0, phi_s2s) if self.ergodic else phi_0
        return Prediction.from_parts(source + site - unit + spreading + anelastic, tau, phi)

    def _source_region_term(self, c: Row, measure: Measure, scenario: Scenario) -> Floats | float:
        if self.dl2l:
            return _interpolated(self.dl2l, measure)
        if not self.sigma_mu_epsilon:
            return 0.0
        # Beyond the data, the statistical uncertainty of the median takes over where it is the greater.
        sigmas = SIGMA_MU.at(measure)
        mw = scenario.size
        depth_km = scenario.depth_km
        depth_classes = [depth_km < 10, depth_km < 20]
        at_7_4 = np.select(depth_classes, [sigmas["m74_shallow"], sigmas["m74_intermediate"]], sigmas["m74_deep"])
        at_8 = np.select(depth_classes, [sigmas["m80_shallow"], sigmas["m80_intermediate"]], sigmas["m80_deep"])
        statistical = at_7_4 + (at_8 - at_7_4) * np.interp(mw, (LARGEST_OBSERVED_MW, 8.0), (0.0, 1.0))
        sigma_mu = np.where(mw < LARGEST_OBSERVED_MW, c["tau_l2l"], np.maximum(c["tau_l2l"], statistical))
        return self.sigma_mu_epsilon * sigma_mu

    def _c3(self, c: Row, measure: Measure, ground: Ground) -> float:
        return c["c3"] + self.c3_epsilon * c["tau_c3"]

    def _site_term_and_scatter(self, c: Row, measure: Measure, ground: Ground) -> tuple[float, float]:
        """The site term, and the standard deviation from site to site that it leaves."""
        return 0.0, c["phi_s2s"]

    def _tau_and_phi_0(self, c: Row, measure: Measure, mw: Floats) -> tuple[Floats | float, Floats | float]:
        return c["tau"], c["phi_0"]


@dataclass(frozen=True)
class KothaSite(Kotha):
    uses = Kotha.uses | {"vs30_m_s"}

    def _site_term_and_scatter(self, c: Row, measure: Measure, ground: Ground) -> tuple[float, float]:
        ln_vs30_ratio = math.log(ground.needed("vs30_m_s") / 800)
        return c["g0"] + c["g1"] * ln_vs30_ratio + c["g2"] * ln_vs30_ratio**2, c["phi_s2s_vs30"]


@dataclass(frozen=True)
class KothaESHM20(Kotha):
    """The form of the 2020 European model. `c3` gives the attenuation by measure, in place of the site's region's."""

    c3: Mapping[str, float] | None = field(default=None, hash=False)

    argument_types: ClassVar[Mapping[str, type]] = {**Kotha.argument_types, "c3": dict}

    reference = "Weatherill, Kotha and Cotton (2020), Bulletin of Earthquake Engineering 18, 5087–5117"
    uses = Kotha.uses | {"vs30_m_s", "vs30_measured", "eshm20_region"}

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.c3:
            return
        if self.c3_epsilon:
            raise ValueError(f"{self._base_name} takes c3 or c3_epsilon, but not both.")
        if not self.measures(Ground()):
            raise ValueError(f"The dl2l and c3 of {self._base_name} have no measure in common.")
        object.__setattr__(self, "uses", self.uses - {"eshm20_region"})

    def measures(self, ground: Ground) -> tuple[Measure, ...]:
        return _within(super().measures(ground), self.c3)

    def _c3(self, c: Row, measure: Measure, ground: Ground) -> float:
        if self.c3:
            return _interpolated(self.c3, measure)
        region = ground.eshm20_region or 0
        if region not in range(6):
            raise ValueError(f"The site's eshm20_region must be a whole number from 0 to 5, not {region}.")
        if region == 0 or measure.kind == "PGV":
            return super()._c3(c, measure, ground)
        regional = ESHM20_REGIONS.at(measure)
        return regional[f"c3_{region:.0f}"] + self.c3_epsilon * regional[f"tau_c3_{region:.0f}"]

    def _site_term_and_scatter(self, c: Row, measure: Measure, ground: Ground) -> tuple[float, float]:
        eshm20 = ESHM20.at(measure)
        known_as = "obs" if ground.vs30_measured else "inf"  # observed or inferred
        ln_vs30 = math.log(min(ground.needed("vs30_m_s"), 1100))
        site = eshm20[f"d0_{known_as}"] + eshm20[f"d1_{known_as}"] * ln_vs30
        return site, eshm20[f"phi_s2s_{known_as}"]

    def _tau_and_phi_0(self, c: Row, measure: Measure, mw: Floats) -> tuple[Floats | float, Floats | float]:
        eshm20 = ESHM20.at(measure)
        tau = np.interp(mw, TAU_MAGNITUDES, TAU_PGV if measure.kind == "PGV" else TAU)
        return tau, np.interp(mw, (5.0, 6.5), (eshm20["phi_a"], eshm20["phi_b"]))


@dataclass(frozen=True)
class KothaIceland(KothaESHM20):
    """Iceland's branches have source-region terms of their own, and no PGV."""

    stress: str = "Mid"

    argument_types: ClassVar[Mapping[str, type]] = {"c3_epsilon": float, "ergodic": bool}

    def measures(self, ground: Ground) -> tuple[Measure, ...]:
        return ESHM20_ICELAND.measures

    def _source_region_term(self, c: Row, measure: Measure, scenario: Scenario) -> Floats | float:
        return ESHM20_ICELAND.at(measure)[self.stress]


def _numbers_by_measure(value: object) -> dict[str, float]:
    """A user's table, with its measures in order and in one spelling. Raises ValueError."""
    if not isinstance(value, dict) or not value:
        raise ValueError("it must give numbers by measure, as in {'PGA': -0.3, 'SA(1.0)': -0.1}.")
    numbers: dict[Measure, float] = {}
    for text, number in value.items():
        measure = Measure.parse(str(text))
        if not _spans(COEFFICIENTS.measures, measure):
            raise ValueError(f"the model has no {measure}.")
        if measure in numbers or type(number) not in (int, float) or not abs(number) < 100:
            raise ValueError(f"{measure} must be given once, with a number between -100 and 100.")
        numbers[measure] = float(number)
    return {str(measure): numbers[measure] for measure in sorted(numbers)}


def _as_table(numbers: Mapping[str, float]) -> Table:
    rows = {Measure.parse(text): {"value": number} for text, number in numbers.items()}
    return Table("the model's argument", given=rows)


def _interpolated(numbers: Mapping[str, float], measure: Measure) -> float:
    return _as_table(numbers).at(measure)["value"]


def _spans(measures: tuple[Measure, ...], measure: Measure) -> bool:
    """Whether the measure is among these, or lies between two of their periods."""
    periods_s = [known.period_s for known in measures if known.shares_spectrum_with(measure)]
    return bool(periods_s) and min(periods_s) <= measure.period_s <= max(periods_s)


def _within(measures: tuple[Measure, ...], numbers: Mapping[str, float] | None) -> tuple[Measure, ...]:
    """The measures that are left if a user's table must cover them too."""
    if not numbers:
        return measures
    given = _as_table(numbers).measures
    candidates = sorted({*measures, *given})
    return tuple(measure for measure in candidates if _spans(measures, measure) and _spans(given, measure))


VARIANTS = (
    Kotha("KothaEtAl2020"),
    KothaSite("KothaEtAl2020Site"),
    KothaESHM20("KothaEtAl2020ESHM20"),
    *(
        KothaESHM20(f"ESHM20ShallowCrust{stress}Stress{attenuation}Atten", sigma_mu_epsilon, c3_epsilon)
        for stress, sigma_mu_epsilon in STRESS_EPSILONS.items()
        for attenuation, c3_epsilon in ATTENUATION_EPSILONS.items()
    ),
    *(
        KothaIceland(f"ESHM20Iceland{stress}Stress{attenuation}Atten", c3_epsilon=c3_epsilon, stress=stress)
        for stress in STRESS_EPSILONS
        for attenuation, c3_epsilon in ATTENUATION_EPSILONS.items()
    ),
    *(
        KothaESHM20(
            f"ESHM20CratonShallow{stress}Stress{attenuation}Atten", sigma_mu_epsilon, ATTENUATION_EPSILONS[attenuation]
        )
        for stress, sigma_mu_epsilon in CRATON_STRESS_EPSILONS.items()
        for attenuation in ("Mid", "Slow")
    ),
)
