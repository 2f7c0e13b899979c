"""NGA-East's standard deviations: the USGS's two (Goulet and others, 2017), and the project's own (Al Atik, 2015)."""

from dataclasses import dataclass
from functools import lru_cache
from typing import ClassVar, NamedTuple

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.ground_motion.coefficients import Table, neighbours, read_csv
from elicit.hazard.measures import Measure
from elicit.special_functions import gammaincinv

EPRI = Table("nga_east_sigma_epri.csv")
PANEL = Table("nga_east_sigma_panel.csv")
PHI = Table("nga_east_phi.csv")
EPRI_WEIGHT, PANEL_WEIGHT = 0.8, 0.2
USGS_MODELS = ("COLLAPSED", "EPRI", "PANEL")
PROJECT_MODELS = ("global", "cena", "cena_constant")
PHI_SS_MAGNITUDES = (5.0, 6.5)


class Deviations(NamedTuple):
    """Standard deviations of ln motion, in the shape of the magnitudes. Some models have only the total."""

    sigma: Floats
    tau: Floats | None = None
    phi: Floats | None = None


@dataclass(frozen=True)
class UsgsSigma:
    """One of USGS_MODELS. All are ergodic, and COLLAPSED is the weighted mean of the other two."""

    sigma_model: str

    ergodic: ClassVar[bool] = True

    def deviations(self, measure: Measure, mw: Floats, vs30_m_s: float) -> Deviations:
        if self.sigma_model == "EPRI":
            return _epri(measure, mw)
        if self.sigma_model == "PANEL":
            return _panel(measure, mw, vs30_m_s)
        return Deviations(EPRI_WEIGHT * _epri(measure, mw).sigma + PANEL_WEIGHT * _panel(measure, mw, vs30_m_s).sigma)


def _epri(measure: Measure, mw: Floats) -> Deviations:
    c = EPRI.at(measure)
    tau = np.interp(mw, (5, 6, 7), (c["tau_M5"], c["tau_M6"], c["tau_M7"]))
    phi = np.interp(mw, (5, 6, 7), (c["phi_M5"], c["phi_M6"], c["phi_M7"]))
    return Deviations(np.hypot(tau, phi), tau, phi)


def _panel(measure: Measure, mw: Floats, vs30_m_s: float) -> Deviations:
    c = PANEL.at(measure)
    tau = np.interp(mw, (4.5, 5, 5.5, 6.5), (c["t1"], c["t2"], c["t3"], c["t4"]))
    phi_ss = np.interp(mw, PHI_SS_MAGNITUDES, (c["ss_a"], c["ss_b"]))
    phi_s2s = np.interp(vs30_m_s, (1200, 1500), (c["s2s1"], c["s2s2"]))
    phi = np.hypot(phi_ss, phi_s2s)
    return Deviations(np.hypot(tau, phi), tau, phi)


class _Parts(NamedTuple):
    """The project's model at one tabulated measure. All but `phi_s2s` are given at each of `magnitudes`."""

    magnitudes: Floats
    tau: Floats
    phi_ss: Floats
    phi_s2s: float
    sigma: Floats


@dataclass(frozen=True)
class ProjectSigma:
    """The NGA-East project's sigma. A quantile of None takes the tabulated mean.

    Attributes
    ----------
    tau_model, phi_model
        Each one of PROJECT_MODELS.
    phi_s2ss_model
        "cena" adds the site-to-site part, which makes sigma ergodic. With None it is single-station.
    is_total
        Whether sigma itself is tabulated, taken at `sigma_quantile` and interpolated, in place of tau and phi.
    """

    tau_model: str = "global"
    phi_model: str = "global"
    phi_s2ss_model: str | None = None
    tau_quantile: float | None = None
    phi_ss_quantile: float | None = None
    phi_s2ss_quantile: float | None = None
    sigma_quantile: float | None = None
    is_total: bool = False

    @property
    def ergodic(self) -> bool:
        return self.phi_s2ss_model is not None

    def deviations(self, measure: Measure, mw: Floats, vs30_m_s: float) -> Deviations:
        tabulated = [(_parts(self, beside), share) for beside, share in neighbours(PHI.measures, measure, PHI.file)]
        magnitudes = tabulated[0][0].magnitudes
        if self.is_total:
            return Deviations(np.interp(mw, magnitudes, sum(share * parts.sigma for parts, share in tabulated)))
        tau = np.interp(mw, magnitudes, sum(share * parts.tau for parts, share in tabulated))
        phi_ss = np.interp(mw, magnitudes, sum(share * parts.phi_ss for parts, share in tabulated))
        phi = np.hypot(phi_ss, sum(share * parts.phi_s2s for parts, share in tabulated))
        return Deviations(np.hypot(tau, phi), tau, phi)


@lru_cache(maxsize=1024)
def _parts(model: ProjectSigma, measure: Measure) -> _Parts:
    """A name that ends in _sd is the standard deviation of the square of that value."""
    imt = "PGV" if measure.kind == "PGV" else "PGA_SA"
    rows = [row for row in read_csv("nga_east_tau.csv") if (row["tau_model"], row["imt"]) == (model.tau_model, imt)]
    tau_magnitudes, tau, tau_sd = (np.array([float(row[name]) for row in rows]) for name in ("mag", "tau", "tau_sd"))
    magnitudes = np.union1d(tau_magnitudes, PHI_SS_MAGNITUDES)
    tau = np.interp(magnitudes, tau_magnitudes, _at_quantile(tau, tau_sd, model.tau_quantile))
    tau_sd = np.interp(magnitudes, tau_magnitudes, tau_sd)

    c = PHI.at(measure)
    phi_ss = np.array([c[f"{model.phi_model}_a"], c[f"{model.phi_model}_b"]])
    phi_ss_sd = np.array([c[f"{model.phi_model}_a_sd"], c[f"{model.phi_model}_b_sd"]])
    phi_ss = np.interp(magnitudes, PHI_SS_MAGNITUDES, _at_quantile(phi_ss, phi_ss_sd, model.phi_ss_quantile))
    phi_ss_sd = np.interp(magnitudes, PHI_SS_MAGNITUDES, phi_ss_sd)

    phi_s2s = phi_s2s_sd = 0.0
    if model.phi_s2ss_model:
        phi_s2s_sd = c["s2s_sd"]
        phi_s2s = float(_at_quantile(np.array(c["s2s"]), np.array(phi_s2s_sd), model.phi_s2ss_quantile))

    sigma = np.sqrt(tau**2 + phi_ss**2 + phi_s2s**2)
    sigma_sd = np.sqrt(tau_sd**2 + phi_ss_sd**2 + phi_s2s_sd**2)
    return _Parts(magnitudes, tau, phi_ss, phi_s2s, _at_quantile(sigma, sigma_sd, model.sigma_quantile))


def _at_quantile(mean: Floats, sd_of_square: Floats, quantile: float | None) -> Floats:
    """A standard deviation whose square follows a scaled chi-square distribution, at a quantile of that."""
    if quantile is None:
        return mean
    scale = sd_of_square**2 / (2 * mean**2)
    degrees_of_freedom = 2 * mean**4 / sd_of_square**2
    chi_square = 2 * gammaincinv(degrees_of_freedom / 2, quantile)
    return np.sqrt(scale * chi_square)


Sigma = UsgsSigma | ProjectSigma

# These weights were recalled, and could not be checked against a report. RECALLED_WEIGHTS tells the user so.
_PHI_MODEL_WEIGHTS = {"global": 0.8, "cena": 0.1, "cena_constant": 0.1}
_QUANTILE_WEIGHTS = {0.05: 0.185, 0.5: 0.63, 0.95: 0.185}
RECALLED_WEIGHTS = (
    "The weights of its sigma branches (0.185, 0.63 and 0.185 at the quantiles 0.05, 0.5 and 0.95; 0.8, 0.1 and 0.1 "
    "for the global, cena and cena_constant phi) are from memory, and were not checked against the NGA-East report."
)


def _project_tree(phi_s2ss_model: str | None) -> tuple[tuple[float, Sigma], ...]:
    return tuple(
        (phi_weight * weight, ProjectSigma("global", phi_model, phi_s2ss_model, sigma_quantile=quantile, is_total=True))
        for phi_model, phi_weight in _PHI_MODEL_WEIGHTS.items()
        for quantile, weight in _QUANTILE_WEIGHTS.items()
    )


# By the word that a user chooses, the weights and models of the branches.
SIGMA_TREES: dict[str, tuple[tuple[float, Sigma], ...]] = {
    "usgs": ((EPRI_WEIGHT, UsgsSigma("EPRI")), (PANEL_WEIGHT, UsgsSigma("PANEL"))),
    "epri": ((1.0, UsgsSigma("EPRI")),),
    "panel": ((1.0, UsgsSigma("PANEL")),),
    "ergodic": _project_tree("cena"),
    "single-station": _project_tree(None),
}


def caveat_of(sigma_tree: str | None) -> str:
    """What a user must be told of the tree that this word names, or "" if nothing."""
    return RECALLED_WEIGHTS if sigma_tree in ("ergodic", "single-station") else ""
