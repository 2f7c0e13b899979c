"""NGA-East, for central and eastern North America: its 17 medians with a sigma and a site term, and the whole suite."""

import itertools
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, fields
from functools import cache, cached_property
from importlib.resources import files
from typing import Any, ClassVar

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.ground_motion.coefficients import Table, neighbours
from elicit.hazard.ground_motion.model import GroundMotionModel, Scenario
from elicit.hazard.ground_motion.motion_grid import MotionGrid
from elicit.hazard.ground_motion.names import parse_model_name, written_model_name
from elicit.hazard.ground_motion.nga_east_sigma import (
    PROJECT_MODELS,
    SIGMA_TREES,
    USGS_MODELS,
    ProjectSigma,
    Sigma,
    UsgsSigma,
    caveat_of,
)
from elicit.hazard.ground_motion.nga_east_site import HARD_ROCK_VS30_M_S, SITE_TREES, VS30_RANGE_M_S, SiteTerm
from elicit.hazard.ground_motion.published import Prediction, PublishedModel
from elicit.hazard.ground_motion.suite import Suite
from elicit.hazard.measures import Measure
from elicit.hazard.sites import Ground

WEIGHTS = Table("nga_east_weights.csv")  # it has the measures of the medians
ADJUSTMENT_2023 = Table("nga_east_adjust_2023.csv")
MEDIANS_FILE = "nga_east_medians.npz"  # its array `origin` says where the values come from
TABLES = tuple(f"nga_east_usgs_{number}.hdf5" for number in range(1, 18))  # OpenQuake's names for the medians
PGA = Measure("PGA")
MOST_SITE_EPSILON = 10


@cache
def _median_grids(measure: Measure) -> dict[str, MotionGrid]:
    """By table, ln of the median on hard rock at a tabulated measure, in g or cm/s."""
    with files(__package__).joinpath("tables", MEDIANS_FILE).open("rb") as file, np.load(file) as arrays:
        medians = arrays[f"{measure.period_s:g}" if measure.period_s else measure.kind]
        magnitudes, distances_km = arrays["magnitudes"], arrays["distances_km"]
    ln_medians = np.log(medians.astype(float))
    return {table: MotionGrid(magnitudes, distances_km, ln_medians[index]) for index, table in enumerate(TABLES)}


def _ln_hard_rock(table: str, measure: Measure, scenario: Scenario) -> Floats:
    shares = neighbours(WEIGHTS.measures, measure, "NGA-East")
    ln_medians = sum(share * _median_grids(tabulated)[table].values for tabulated, share in shares)
    first = _median_grids(shares[0][0])[table]
    grid = MotionGrid(first.sizes, first.distances_km, np.asarray(ln_medians))
    return grid.in_ln_distance(scenario.size, scenario.distance_km)


@dataclass(frozen=True)
class _NgaEastModel(PublishedModel):
    """What the suite and each of its models declare."""

    reference = "Goulet and others (2018), NGA-East, PEER Report 2018/08; for the USGS, PEER Report 2017/03"
    size_range = (4.0, 8.2)
    max_distance_km = 1500.0
    is_level_beyond_range = True
    vs30_range_m_s = VS30_RANGE_M_S
    default_vs30_m_s = HARD_ROCK_VS30_M_S
    horizontal_component = "RotD50"
    uses = frozenset({"vs30_m_s"})

    def measures(self, ground: Ground) -> tuple[Measure, ...]:
        return WEIGHTS.measures

    def with_arguments(self, arguments: Mapping[str, object]) -> GroundMotionModel:
        """None is OpenQuake's way to leave an option out."""
        defaults = {field.name: field.default for field in fields(self)}
        is_left_out = {key: value is None and defaults.get(key, 1) in (None, 0) for key, value in arguments.items()}
        return super().with_arguments({key: value for key, value in arguments.items() if not is_left_out[key]})

    def _check_choice(self, key: str, allowed: Collection[str]) -> None:
        if getattr(self, key) not in allowed:
            raise ValueError(f"The {key} of {self.name} must be one of {', '.join(allowed)}.")


@dataclass(frozen=True)
class NgaEastBranch(_NgaEastModel):
    """One of the 17 medians, with one sigma and one site term."""

    gmpe_table: str = TABLES[0]
    epistemic_site: bool = False
    site_epsilon: float = 0.0
    usgs_2023_bias_adj: bool = False

    def __post_init__(self) -> None:
        if self.gmpe_table not in TABLES:
            raise ValueError(f"The gmpe_table of {self.name} must be one of '{TABLES[0]}' to '{TABLES[-1]}'.")
        if self.epistemic_site and self.site_epsilon:
            raise ValueError(f"{self.name} takes a site_epsilon only with epistemic_site=False.")
        if abs(self.site_epsilon) > MOST_SITE_EPSILON:
            raise ValueError(f"The site_epsilon of {self.name} must lie within ±{MOST_SITE_EPSILON}.")

    @property
    def _sigma(self) -> Sigma:
        raise NotImplementedError

    @property
    def ergodic(self) -> bool:  # type: ignore[override]
        return self._sigma.ergodic

    def evaluate(self, measure: Measure, scenario: Scenario) -> Prediction:
        vs30 = scenario.ground.vs30_m_s or HARD_ROCK_VS30_M_S
        ln_median = _ln_hard_rock(self.gmpe_table, measure, scenario)
        bias, f4_mod = 0.0, None
        if self.usgs_2023_bias_adj:
            c = ADJUSTMENT_2023.at(measure)
            bias = c["u0"] + c["u1"] * np.log(np.clip(vs30, 1000, 2000) / 1000)
            f4_mod = c["f4_mod"]
            ln_median = ln_median + bias
        if vs30 < HARD_ROCK_VS30_M_S:
            ln_rock_pga = ln_median if measure == PGA else _ln_hard_rock(self.gmpe_table, PGA, scenario) + bias
            site_term = SiteTerm(self.epistemic_site, self.site_epsilon)
            ln_median = ln_median + site_term.ln_amplification(measure, vs30, ln_rock_pga, f4_mod)
        return Prediction(ln_median, *self._sigma.deviations(measure, scenario.size, vs30))


_SITE_ARGUMENTS = {"epistemic_site": bool, "site_epsilon": float}
_QUANTILES = ("tau_quantile", "phi_ss_quantile", "phi_s2ss_quantile")


@dataclass(frozen=True)
class NgaEastUsgs(NgaEastBranch):
    """A median with a sigma of the USGS."""

    epistemic_site: bool = True
    sigma_model: str = "COLLAPSED"

    argument_types: ClassVar = {"sigma_model": str, **_SITE_ARGUMENTS, "usgs_2023_bias_adj": bool}

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check_choice("sigma_model", USGS_MODELS)

    @property
    def _sigma(self) -> Sigma:
        return UsgsSigma(self.sigma_model)


@dataclass(frozen=True)
class NgaEastProject(NgaEastBranch):
    """A median with the project's own tau and phi. Sigma is single-station unless `phi_s2ss_model` is given."""

    tau_model: str = "global"
    phi_model: str = "global"
    phi_s2ss_model: str | None = None
    tau_quantile: float | None = None
    phi_ss_quantile: float | None = None
    phi_s2ss_quantile: float | None = None
    sigma_quantile: float | None = None

    is_total: ClassVar[bool] = False
    argument_types: ClassVar[Mapping[str, type]] = {
        **dict.fromkeys(("tau_model", "phi_model", "phi_s2ss_model"), str),
        **dict.fromkeys(_QUANTILES, float),
        **_SITE_ARGUMENTS,
    }

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check_choice("tau_model", PROJECT_MODELS)
        self._check_choice("phi_model", PROJECT_MODELS)
        if self.phi_s2ss_model not in (None, "cena"):
            raise ValueError(f"The phi_s2ss_model of {self.name} must be cena, or left out for single-station sigma.")
        for key in (*_QUANTILES, "sigma_quantile"):
            quantile = getattr(self, key)
            if quantile is not None and not 0 < quantile < 1:
                raise ValueError(f"The {key} of {self.name} must lie between 0 and 1.")

    @property
    def _sigma(self) -> Sigma:
        return ProjectSigma(**{field.name: getattr(self, field.name) for field in fields(ProjectSigma)})


@dataclass(frozen=True)
class NgaEastTotalSigma(NgaEastProject):
    """A median with the project's total sigma, at a quantile of its own."""

    is_total: ClassVar[bool] = True
    argument_types: ClassVar = {**NgaEastProject.argument_types, "sigma_quantile": float}


# OpenQuake's classes. Each needs a gmpe_table, so none is a model by itself.
CLASSES: dict[str, type[NgaEastBranch]] = {
    "NGAEastUSGSGMPE": NgaEastUsgs,
    "NGAEastGMPE": NgaEastProject,
    "NGAEastGMPETotalSigma": NgaEastTotalSigma,
}


def model_of_class(name: str, arguments: Mapping[str, object]) -> GroundMotionModel:
    """The model that one of CLASSES gives with these arguments. Raises ValueError if it cannot take them."""
    others = dict(arguments)
    table = re.split(r"[/\\]", str(others.pop("gmpe_table", "")))[-1]  # as in OpenQuake, a folder is set aside
    plain_name = written_model_name(name, {"gmpe_table": table}) if table else name
    return CLASSES[name](plain_name, table).with_arguments(others)


def has_openquake_class(model: GroundMotionModel) -> bool:
    """Whether the model is named by a class that OpenQuake can make with these arguments.

    Its other two classes cannot reach the 17 tables.
    """
    if not isinstance(model, NgaEastUsgs):
        return False
    name, arguments = parse_model_name(model.name)
    return name in CLASSES and "site_epsilon" not in arguments


def _branch(table: str, sigma: Sigma, site_term: SiteTerm) -> GroundMotionModel:
    """The model under the name by which a user could ask for it alone."""
    arguments: dict[str, Any] = {"gmpe_table": table, "epistemic_site": site_term.is_mean}
    if site_term.epsilon:
        arguments["site_epsilon"] = site_term.epsilon
    if isinstance(sigma, UsgsSigma):
        name = "NGAEastUSGSGMPE"
        arguments["sigma_model"] = sigma.sigma_model
    else:
        name = "NGAEastGMPETotalSigma"
        arguments |= {key: value for key, value in vars(sigma).items() if value is not None and key != "is_total"}
    return CLASSES[name](written_model_name(name, arguments), **arguments)


@dataclass(frozen=True)
class NgaEast(Suite, _NgaEastModel):
    """Each of the 17 medians with each branch of a tree of sigma and of the site term."""

    sigma: str = "usgs"
    site: str = "mean"

    weighs_by_measure = True
    argument_types: ClassVar = {"sigma": str, "site": str}

    def __post_init__(self) -> None:
        self._check_choice("sigma", SIGMA_TREES)
        self._check_choice("site", SITE_TREES)

    def with_arguments(self, arguments: Mapping[str, object]) -> GroundMotionModel:
        """Its words may be typed in any case, and with a space or an underscore for a hyphen."""
        words = {key: re.sub("[ _]", "-", text.lower()) for key, text in arguments.items() if isinstance(text, str)}
        return super().with_arguments({**arguments, **words})

    @cached_property
    def branches(self) -> tuple[GroundMotionModel, ...]:
        parts = itertools.product(TABLES, SIGMA_TREES[self.sigma], SITE_TREES[self.site])
        return tuple(_branch(table, sigma, site_term) for table, (_, sigma), (_, site_term) in parts)

    def branch_weights(self, measure: Measure) -> Floats:
        median_weights = list(WEIGHTS.at(measure).values())
        sigma_weights = [weight for weight, _ in SIGMA_TREES[self.sigma]]
        site_weights = [weight for weight, _ in SITE_TREES[self.site]]
        return np.einsum("i,j,k->ijk", median_weights, sigma_weights, site_weights).ravel()

    @property
    def caveat(self) -> str:
        return caveat_of(self.sigma)

    def evaluate(self, measure: Measure, scenario: Scenario) -> Prediction:
        return Prediction(*Suite.predict(self, measure, scenario))


VARIANTS = (
    NgaEast("NGAEast"),
    *(NgaEastUsgs(f"NGAEastUSGSSammons{number}", table) for number, table in enumerate(TABLES, start=1)),
)
