"""The ratio of vertical to horizontal motion, V/H, for shallow earthquakes in active crust.

Gülerce and Abrahamson (2011), Earthquake Spectra 27(4), 1023–1047.
"""

import math
from typing import NamedTuple

from elicit.hazard.ground_motion.coefficients import Table, neighbours
from elicit.hazard.measures import DAMPED, Measure

NAME = "Gülerce and Abrahamson (2011)"
MW_RANGE = (5.0, 8.5)
MAX_RRUP_KM = 200.0
PERIOD_RANGE_S = (0.01, 10.0)
ROCK_VS30_M_S = 1100.0
TABLE = Table("gulerce_abrahamson2011.csv")
C1, C4, A3, A4, A5, C, N = 6.75, 10.0, 0.0147, 0.0334, -0.034, 1.88, 1.18


class Earthquake(NamedTuple):
    """`reverse` and `normal` are 1 or 0 for one rake, and for a mean earthquake the shares of those mechanisms."""

    mw: float
    rrup_km: float
    reverse: float
    normal: float


def mechanism(rake_deg: float) -> tuple[float, float]:
    """Gives `reverse` and `normal` for one rake."""
    return float(30 < rake_deg < 150), float(-120 < rake_deg < -60)


def ln_ratio_and_sigma(
    measure: Measure, earthquake: Earthquake, vs30_m_s: float, pga_1100_g: float
) -> tuple[float, float]:
    """Gives ln of the median V/H at 5 % damping, and its standard deviation.

    Parameters
    ----------
    measure
        PGA, PGV, SA or PSV. Both results are linear in ln(period) between the table's periods, and level beyond them.
    earthquake
        Its magnitude, distance and mechanism.
    vs30_m_s
        That of the ground on which the motion is wanted.
    pga_1100_g
        The earthquake's median horizontal PGA on ground of 1100 m/s.
    """
    if measure.kind in DAMPED:
        shortest_s, longest_s = PERIOD_RANGE_S
        measure = Measure("SA", min(max(measure.period_s, shortest_s), longest_s))
    ln_ratio = sigma = 0.0
    for tabulated, share in neighbours(TABLE.measures, measure, NAME):
        ln_ratio += share * _ln_ratio(tabulated, earthquake, vs30_m_s, pga_1100_g)
        sigma += share * _sigma(tabulated, earthquake.mw)
    return ln_ratio, sigma


def _ln_ratio(measure: Measure, earthquake: Earthquake, vs30_m_s: float, pga_1100_g: float) -> float:
    c = TABLE.at(measure)
    mw, rrup_km, reverse, normal = earthquake
    source = c["a1"] + (A4 if mw <= C1 else A5) * (mw - C1) + c["a8"] * (8.5 - mw) ** 2
    path = (c["a2"] + A3 * (mw - C1)) * math.log(math.hypot(rrup_km, C4))
    faulting = c["a6"] * reverse + c["a7"] * normal
    v = min(vs30_m_s, _v1_m_s(measure)) / c["v_lin"]
    if v < 1:
        horizontal_site = c["b"] * math.log((pga_1100_g + C * v**N) / (pga_1100_g + C))
    else:
        horizontal_site = c["b"] * N * math.log(v)
    return source + path + faulting + c["a10"] * math.log(v) - horizontal_site


def _v1_m_s(measure: Measure) -> float:
    """The Vs30 above which the ratio no longer changes."""
    period_s = measure.period_s
    if measure.kind == "PGV":
        return 862.0
    if period_s <= 0.5:
        return 1500.0
    if period_s <= 1:
        return math.exp(8 - 0.795 * math.log(period_s / 0.21))
    if period_s < 2:
        return math.exp(6.76 - 0.297 * math.log(period_s))
    return 700.0


def _sigma(measure: Measure, mw: float) -> float:
    c = TABLE.at(measure)
    towards_large = min(max((mw - 5) / 2, 0), 1)
    phi = c["s1"] + (c["s2"] - c["s1"]) * towards_large
    tau = c["s3"] + (c["s4"] - c["s3"]) * towards_large
    return math.hypot(phi, tau)
