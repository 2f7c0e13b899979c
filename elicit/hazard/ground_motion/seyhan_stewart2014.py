"""The site term of Seyhan and Stewart (2014), Earthquake Spectra 30(3), 1241–1256, for models that are for rock."""

import math
from collections.abc import Callable

import numpy as np

from elicit.hazard.ground_motion.coefficients import Row, Table
from elicit.hazard.ground_motion.model import Scenario
from elicit.hazard.ground_motion.published import Prediction
from elicit.hazard.measures import Measure

COEFFICIENTS = Table("boore2014.csv")  # the term is part of that model
VS30_RANGE_M_S = (150.0, 1500.0)
REFERENCE_VS30_M_S = 760.0
F3_G = 0.1
PGA = Measure("PGA")


def linear_term(c: Row, vs30_m_s: float) -> float:
    """ln of the amplification of weak motion, from ground of 760 m/s."""
    return c["c"] * math.log(min(vs30_m_s, c["Vc"]) / REFERENCE_VS30_M_S)


def softening(c: Row, vs30_m_s: float) -> float:
    """The paper's f2, the slope of the nonlinear term. It is zero from 760 m/s up."""
    at_site = math.exp(c["f5"] * (min(vs30_m_s, REFERENCE_VS30_M_S) - 360))
    return c["f4"] * (at_site - math.exp(c["f5"] * (REFERENCE_VS30_M_S - 360)))


def moved_to_site(
    on_rock: Callable[[Measure, Scenario], Prediction], rock_vs30_m_s: float, measure: Measure, scenario: Scenario
) -> Prediction:
    """What `on_rock` predicts for ground of `rock_vs30_m_s`, 760 or more, moved to the scenario's. Sigma is kept."""
    c = COEFFICIENTS.at(measure)
    vs30_m_s = scenario.ground.needed("vs30_m_s")
    rock = on_rock(measure, scenario)
    ln_median = rock.ln_median + (linear_term(c, vs30_m_s) - linear_term(c, rock_vs30_m_s))
    if f2 := softening(c, vs30_m_s):
        rock_pga = rock if measure == PGA else on_rock(PGA, scenario)
        reference_pga_g = np.exp(rock_pga.ln_median - linear_term(COEFFICIENTS.at(PGA), rock_vs30_m_s))
        ln_median = ln_median + f2 * np.log1p(reference_pga_g / F3_G)
    return rock._replace(ln_median=ln_median)
