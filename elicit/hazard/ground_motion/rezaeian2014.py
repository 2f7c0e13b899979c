"""The factor that turns a spectrum at 5 % damping into one at another, for shallow earthquakes in active crust.

Rezaeian, Bozorgnia, Idriss, Abrahamson, Campbell and Silva (2014), Earthquake Spectra 30(2), 939–963, and its companion
for vertical motion.
"""

import math

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.ground_motion.coefficients import Row, Table
from elicit.hazard.measures import Measure

NAME = "Rezaeian et al. (2014)"
DAMPING_RANGE_PERCENT = (0.5, 30.0)
PERIOD_RANGE_S = (0.01, 10.0)
TABLES = {component: Table(f"rezaeian2014_{component}.csv") for component in ("horizontal", "vertical")}


def ln_factor(measure: Measure, component: str, mw: Floats | float, rrup_km: Floats | float) -> Floats:
    """Gives ln of the median factor on the spectrum at 5 %. At 5 % itself the equation is up to 0.4 % off 1.

    Parameters
    ----------
    measure
        SA or PSV at a damping above 0. A period beyond the table takes the factor at its end.
    component
        "horizontal" or "vertical".
    mw, rrup_km
        The earthquakes. They broadcast together, to the shape of the result.
    """
    c = _coefficients(measure, component)
    ln_beta = math.log(measure.damping_percent)
    constant = c["b0"] + c["b1"] * ln_beta + c["b2"] * ln_beta**2
    per_magnitude = c["b3"] + c["b4"] * ln_beta + c["b5"] * ln_beta**2
    per_ln_distance = c["b6"] + c["b7"] * ln_beta + c["b8"] * ln_beta**2
    return constant + per_magnitude * mw + per_ln_distance * np.log1p(rrup_km)


def sigma(measure: Measure, component: str) -> float:
    """Gives the standard deviation of ln factor. The parameters are those of `ln_factor`."""
    c = _coefficients(measure, component)
    ln_beta_over_5 = math.log(measure.damping_percent / 5)
    return abs(c["a0"] * ln_beta_over_5 + c["a1"] * ln_beta_over_5**2)


def _coefficients(measure: Measure, component: str) -> Row:
    shortest_s, longest_s = PERIOD_RANGE_S
    return TABLES[component].at(Measure("SA", min(max(measure.period_s, shortest_s), longest_s)))
