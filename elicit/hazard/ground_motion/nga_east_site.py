"""NGA-East's site term: linear after Stewart and others (2020), and nonlinear after Hashash and others (2020)."""

import math
from dataclasses import dataclass

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.ground_motion.coefficients import Row, Table
from elicit.hazard.measures import Measure

COEFFICIENTS = Table("nga_east_site.csv")
HARD_ROCK_VS30_M_S = 3000.0
SOFTEST_VS30_M_S = 150.0  # the USGS's program takes any softer ground as this
VS30_RANGE_M_S = (200.0, HARD_ROCK_VS30_M_S)
OUTER_WEIGHT, CENTRAL_WEIGHT = 0.185, 0.63


@dataclass(frozen=True)
class SiteTerm:
    """The amplification, and what is made of its epistemic standard deviation S.

    Attributes
    ----------
    is_mean
        Whether it is the mean of the amplifications at −S, 0 and +S.
    epsilon
        Otherwise, the multiple of S that is added to its logarithm.
    """

    is_mean: bool = True
    epsilon: float = 0.0

    def ln_amplification(
        self, measure: Measure, vs30_m_s: float, ln_rock_pga: Floats, f4_mod: float | None = None
    ) -> Floats:
        """Gives ln of the ratio of the motion to that on hard rock, for ground softer than that.

        Parameters
        ----------
        measure
            PGA, PGV, or SA from 0.01 to 10 s.
        vs30_m_s
            Under 3000 m/s.
        ln_rock_pga
            ln of the same model's median PGA on hard rock, in g. The result has its shape.
        f4_mod
            A second value of f4, which is averaged with the tabulated one.
        """
        c = COEFFICIENTS.at(measure)
        if f4_mod is not None:
            c["f4"] = (c["f4"] + f4_mod) / 2
        vs30 = max(vs30_m_s, SOFTEST_VS30_M_S)
        ln_drive = np.log(np.exp(ln_rock_pga) / c["f3"] + 1)  # ln((PGA + f3) / f3)
        return self._epistemic_part(c, vs30, ln_drive) + _linear(c, vs30) + _f2(c, measure, vs30) * ln_drive

    def _epistemic_part(self, c: Row, vs30: float, ln_drive: Floats) -> Floats | float:
        if self.is_mean:
            return np.log(np.cosh(_epistemic_sigma(c, vs30, ln_drive)) * (2 * OUTER_WEIGHT) + CENTRAL_WEIGHT)
        return _epistemic_sigma(c, vs30, ln_drive) * self.epsilon if self.epsilon else 0.0


# By the word that a user chooses, the weights and terms of the branches.
SITE_TREES: dict[str, tuple[tuple[float, SiteTerm], ...]] = {
    "mean": ((1.0, SiteTerm()),),
    "central": ((1.0, SiteTerm(is_mean=False)),),
    "branches": (
        (OUTER_WEIGHT, SiteTerm(is_mean=False, epsilon=-1.0)),
        (CENTRAL_WEIGHT, SiteTerm(is_mean=False)),
        (OUTER_WEIGHT, SiteTerm(is_mean=False, epsilon=1.0)),
    ),
}


def _in_ln_vs30(vs30: float, knots_m_s: tuple[float, float], values: tuple[float, float]) -> float:
    """Linear in ln(Vs30) between two knots, and level beyond them."""
    return float(np.interp(math.log(vs30), np.log(knots_m_s), values))


def _impedance_weight(vs30: float) -> float:
    """The weight of profiles with a contrast of impedance, against those with a gradient."""
    return _in_ln_vs30(vs30, (400, 600), (0.1, 0.767))


def _taper_to_hard_rock(vs30: float) -> float:
    return _in_ln_vs30(vs30, (2000, HARD_ROCK_VS30_M_S), (1, 0))


def _linear(c: Row, vs30: float) -> float:
    w = _impedance_weight(vs30)
    f_760 = w * c["f_imp"] + (1 - w) * c["f_grad"]
    f_v = c["c"] * math.log(min(max(vs30, c["V1"]), c["V2"]) / 760)
    return _taper_to_hard_rock(vs30) * (f_760 + f_v)


def _f2(c: Row, measure: Measure, vs30: float) -> float:
    """The slope of the nonlinear term."""
    if vs30 >= c["Vc"]:
        return 0.0
    v_ref = HARD_ROCK_VS30_M_S if measure.kind == "PGV" or measure.period_s >= 0.4 else 760.0
    return c["f4"] * (math.exp(c["f5"] * (min(vs30, v_ref) - 360)) - math.exp(c["f5"] * (v_ref - 360)))


def _epistemic_sigma(c: Row, vs30: float, ln_drive: Floats) -> Floats | float:
    """S, which never enters the sigma of the motion."""
    if vs30 < c["Vf"]:
        sigma_v = c["s_c"] + (c["s_l"] - c["s_c"]) * ((c["Vf"] - vs30) / (c["Vf"] - 200)) ** 2
    elif vs30 <= c["V2"]:
        sigma_v = c["s_c"]
    elif vs30 < 2000:
        sigma_v = c["s_c"] + (c["s_u"] - c["s_c"]) * ((vs30 - c["V2"]) / (2000 - c["V2"])) ** 2
    else:
        sigma_v = c["s_u"] * _taper_to_hard_rock(vs30)
    w = _impedance_weight(vs30)
    sigma_760 = w * c["s_imp"] + (1 - w) * c["s_grad"]
    sigma_f2 = c["s_nl"] * _in_ln_vs30(vs30, (300, 1000), (1, 0))
    if sigma_f2 == 0:
        return math.hypot(sigma_v, sigma_760)
    return np.sqrt((sigma_f2 * ln_drive) ** 2 + (sigma_v**2 + sigma_760**2))
