"""Parker, Stewart, Boore, Atkinson and Hassani (2020), for subduction zones, from the NGA-Subduction project."""

import math
from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.ground_motion.coefficients import Row, Table, read_csv
from elicit.hazard.ground_motion.model import Scenario
from elicit.hazard.ground_motion.published import Prediction, PublishedModel
from elicit.hazard.measures import Measure
from elicit.hazard.sites import Ground

COEFFICIENTS = Table("parker2020.csv")
REVISION_2022 = Table("parker2020_revision_2022.csv")
REPORT = "Parker, Stewart, Boore, Atkinson and Hassani (2020), PEER Report 2020/03"
JOURNAL = "Parker, Stewart, Boore, Atkinson and Hassani (2022), Earthquake Spectra 38(1), 456–493"
PGA = Measure("PGA")
BASIN_REGIONS = ("JP", "Cascadia")
BASIN_COLUMNS = {"out": "del_None", "Seattle": "del_Seattle"}

# The coefficients that do not depend on period.
B4 = 0.1
F3_G = 0.05
V1_M_S, VB_M_S, VREF_M_S = 270.0, 200.0, 760.0


class UsualBasinDepth(NamedTuple):
    """The Z2.5 that goes with a Vs30."""

    theta0: float
    theta1: float
    nu_mu_m_s: float
    nu_sigma: float

    def z2pt5_m(self, vs30_m_s: float) -> float:
        step = 1 + math.erf(math.log10(vs30_m_s / self.nu_mu_m_s) / (self.nu_sigma * math.sqrt(2)))
        return math.pow(10, self.theta0 + self.theta1 * step)


JAPAN_DEPTH = UsualBasinDepth(3.05, -0.8, 500.0, 0.33)
CASCADIA_DEPTH = UsualBasinDepth(3.94, -0.42, 200.0, 0.2)
CASCADIA_DEPTH_2022 = UsualBasinDepth(3.75, -0.74, 500.0, 0.42)


def _regions(kind: str) -> dict[tuple[str, str], dict[str, str]]:
    """The rows of the table of regions for SInter or SSlab, by region and saturation region."""
    rows = read_csv("parker2020_regions.csv")
    return {(row["region"], row["saturation_region"]): row for row in rows if row["kind"] == kind}


@dataclass(frozen=True)
class Parker(PublishedModel):
    """What interface and slab share. With no region it is the global model."""

    region: str = ""
    saturation_region: str = ""
    basin: str = ""
    sigma_mu_epsilon: float = 0.0
    revision_2022: bool = False
    with_basin_term: bool = False  # as in OpenQuake, only some of the names have it

    argument_types: ClassVar = {
        "region": str,
        "saturation_region": str,
        "basin": str,
        "sigma_mu_epsilon": float,
        "revision_2022": bool,
    }
    kind: ClassVar[str]

    metric = "Rrup"
    max_distance_km = 1000.0
    vs30_range_m_s = (150.0, 2000.0)
    horizontal_component = "RotD50"

    def __post_init__(self) -> None:
        self._check_region()
        self._check_basin()
        object.__setattr__(self, "reference", JOURNAL if self.revision_2022 else REPORT)
        if self.with_basin_term and self.region in BASIN_REGIONS:
            object.__setattr__(self, "uses", self.uses | {"z2pt5_km"})

    def _check_region(self) -> None:
        regions = _regions(self.kind)
        if (self.region, self.saturation_region) not in regions:
            pairs = ", ".join(" with ".join(filter(None, pair)) for pair in regions if any(pair))
            raise ValueError(f"{self.name} is not a region of the model. Its region and saturation_region are {pairs}.")

    def _check_basin(self) -> None:
        if not self.basin:
            return
        if self.basin not in BASIN_COLUMNS:
            raise ValueError(f"The basin of {self.name} must be 'out' or 'Seattle'.")
        if self.region != "Cascadia" or not self.with_basin_term:
            raise ValueError(f"{self.name} has no term for that basin; ParkerEtAl2020{self.kind}Cascadia has.")
        if self.revision_2022:
            raise ValueError(f"{self.name} names a basin, but the revision of 2022 has one term for all of Cascadia.")

    @property
    def _regional(self) -> dict[str, str]:
        return _regions(self.kind)[self.region, self.saturation_region]

    def measures(self, ground: Ground) -> tuple[Measure, ...]:
        return COEFFICIENTS.measures

    def evaluate(self, measure: Measure, scenario: Scenario) -> Prediction:
        c = self._coefficients(measure)
        vs30_m_s = scenario.ground.needed("vs30_m_s")
        h_km = self._saturation_km(scenario.size, c["Mc"])
        r_km = np.sqrt(scenario.distance_km**2 + h_km**2)
        ln_r = np.log(r_km)
        ln_r_ref = np.log1p(h_km**2) / 2

        def ln_reference_motion(c: Row) -> Floats:
            """On ground of 760 m/s."""
            source = c["c0"] + _magnitude_term(c, scenario.size) + self._depth_term(c, scenario)
            b4_m = B4 * scenario.size
            return source - b4_m * ln_r_ref + (c["c1"] + b4_m) * ln_r + c["a0"] * r_km

        ln_median = ln_reference_motion(c)
        if f2 := self._softening(c, measure, vs30_m_s):
            pga_g = np.exp(ln_median if measure == PGA else ln_reference_motion(self._coefficients(PGA)))
            ln_median = ln_median + f2 * np.log1p(pga_g / F3_G)
        site = _linear_site_term(c, vs30_m_s) + self._basin_term(c, scenario.ground)
        ln_median = ln_median + (site + self.sigma_mu_epsilon * self._sigma_mu(measure))
        return Prediction.from_parts(ln_median, c["tau"], _phi(c, scenario.distance_km, vs30_m_s))

    def _coefficients(self, measure: Measure) -> Row:
        """With those of the region and the revision under the paper's plain symbols."""
        c = COEFFICIENTS.at(measure)
        regional = {symbol: c[self._regional[symbol]] for symbol in ("c0", "a0", "s1", "s2")}
        revised = REVISION_2022.at(measure) if self.revision_2022 else {}
        return c | regional | revised | {"Mc": float(self._regional["Mc"])}

    def _softening(self, c: Row, measure: Measure, vs30_m_s: float) -> float:
        """The paper's f2, the slope of the nonlinear site term."""
        if measure.period_s >= 3 and not self.revision_2022:
            return 0.0
        at_site = math.exp(c["f5"] * (min(vs30_m_s, VREF_M_S) - VB_M_S))
        return c["f4"] * (at_site - math.exp(c["f5"] * (VREF_M_S - VB_M_S)))

    def _basin_term(self, c: Row, ground: Ground) -> float:
        if "z2pt5_km" not in self.uses or not ground.z2pt5_km:  # the authors take a depth of zero as unknown
            return 0.0
        if self.region == "JP":
            usual = JAPAN_DEPTH
            e1, e2, e3 = c["J_e1"], c["J_e2"], c["J_e3"]
        else:
            usual = CASCADIA_DEPTH_2022 if self.revision_2022 else CASCADIA_DEPTH
            shift = c[BASIN_COLUMNS[self.basin]] if self.basin else 0.0
            e1, e2, e3 = c["C_e1"], c["C_e2"] + shift, c["C_e3"] + shift
        delta_z = math.log(1000 * ground.z2pt5_km / usual.z2pt5_m(ground.needed("vs30_m_s")))
        # This is not a clip: e3 can be negative, and the two bounds in either order.
        if delta_z <= e1 / e3:
            return e1
        if delta_z >= e2 / e3:
            return e2
        return e3 * delta_z

    def _sigma_mu(self, measure: Measure) -> float:
        """The epistemic standard deviation of ln median. PGA and PGV take that of short periods."""
        short, long, t1_s, t2_s = (float(self._regional[column]) for column in ("E1", "E2", "T1", "T2"))
        return float(np.interp(math.log(max(measure.period_s, t1_s)), np.log([t1_s, t2_s]), [short, long]))

    @abstractmethod
    def _saturation_km(self, mw: Floats, corner_mw: float) -> Floats: ...

    @abstractmethod
    def _depth_term(self, c: Row, scenario: Scenario) -> Floats | float: ...


@dataclass(frozen=True)
class ParkerInterface(Parker):
    kind = "SInter"
    size_range = (4.5, 9.5)
    uses = frozenset({"vs30_m_s"})

    def _saturation_km(self, mw: Floats, corner_mw: float) -> Floats:
        return np.power(10, -0.82 + 0.252 * mw)

    def _depth_term(self, c: Row, scenario: Scenario) -> Floats | float:
        return 0.0


@dataclass(frozen=True)
class ParkerSlab(Parker):
    kind = "SSlab"
    size_range = (4.5, 8.5)
    uses = frozenset({"vs30_m_s", "depth_km"})
    jumps_at_depths_km = (20.0,)  # by up to 0.01, just under 2.5 s, where the interpolated db is less than 20 km

    def _coefficients(self, measure: Measure) -> Row:
        c = super()._coefficients(measure)
        slab = {symbol: c[f"{symbol}slab"] for symbol in ("c1", "c4", "c5", "c6")}
        if self.revision_2022 and self.region == "Cascadia":
            slab["c0"] = c["c0slab"]
        return c | slab

    def _saturation_km(self, mw: Floats, corner_mw: float) -> Floats:
        return 35 * np.power(35 / 3.12, np.minimum(mw - corner_mw, 0) / (corner_mw - 4))

    def _depth_term(self, c: Row, scenario: Scenario) -> Floats | float:
        depth_km = scenario.depth_km
        return c["d"] + c["m"] * np.where(depth_km <= 20, 20 - c["db"], np.minimum(depth_km - c["db"], 0))


def _magnitude_term(c: Row, mw: Floats) -> Floats:
    m = mw - c["Mc"]
    return np.where(m <= 0, c["c4"] * m + c["c5"] * m**2, c["c6"] * m)


def _linear_site_term(c: Row, vs30_m_s: float) -> float:
    soft = c["s1"] * math.log(min(vs30_m_s, V1_M_S) / V1_M_S)
    stiff = c["s2"] * math.log(min(max(vs30_m_s, V1_M_S), c["V2"]) / VREF_M_S)
    return soft + stiff


def _phi(c: Row, rrup_km: Floats, vs30_m_s: float) -> Floats:
    """The variance changes from 200 to 500 km. Nearer than that it is less on soil, from 500 down to 200 m/s."""
    far = np.log(np.clip(rrup_km, 200, 500) / 200) / math.log(500 / 200)
    soft = math.log(500 / min(max(vs30_m_s, 200), 500)) / math.log(500 / 200)
    near_variance = c["var1"] + c["varV"] * soft
    return np.sqrt(near_variance + (c["var2"] - near_variance) * far)


def _variants(setting: type[ParkerInterface | ParkerSlab]) -> Iterator[Parker]:
    stem = f"ParkerEtAl2020{setting.kind}"
    for (region, saturation_region), row in _regions(setting.kind).items():
        yield setting(stem + row["suffix"], region, saturation_region, with_basin_term=region in BASIN_REGIONS)
    yield setting(f"{stem}B", with_basin_term=True)
    yield setting(f"{stem}CascadiaOut", "Cascadia", basin="out", with_basin_term=True)
    yield setting(f"{stem}CascadiaSeattle", "Cascadia", basin="Seattle", with_basin_term=True)


VARIANTS = (*_variants(ParkerInterface), *_variants(ParkerSlab))
