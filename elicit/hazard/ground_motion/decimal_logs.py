"""For the models that are published in base-10 logarithms of cm/s² and cm/s."""

import math

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.ground_motion.coefficients import Row
from elicit.hazard.ground_motion.published import Prediction
from elicit.hazard.measures import G_CM_S2, Measure

LN_10 = math.log(10)


def prediction_from_log10(log10_median: Floats, c: Row, measure: Measure) -> Prediction:
    """`log10_median` is of cm/s², or of cm/s for PGV. `c` has sigma, tau and phi, also in base 10."""
    unit = 0.0 if measure.kind == "PGV" else math.log(G_CM_S2)
    sigma, tau, phi = (np.asarray(LN_10 * c[name]) for name in ("sigma", "tau", "phi"))
    return Prediction(LN_10 * log10_median - unit, sigma, tau, phi)
