"""Added epistemic uncertainty in the medians of the NGA-West2 models, in ln units."""

import math

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.measures import Measure

STEPS_AT_RRUP_KM = (10.0, 30.0)
NSHMP_STEPS_AT_SIZES = (6.0, 7.0)
NEW_ZEALAND_STEPS_AT_SIZES = (5.0, 6.0, 7.0)

# A row for each class of magnitude, and a column for each class of distance.
NSHMP_SHIFTS = np.array([[0.37, 0.22, 0.22], [0.25, 0.23, 0.23], [0.40, 0.36, 0.33]])
NEW_ZEALAND_EARTHQUAKES = np.array([[2, 2, 4], [11, 38, 94], [2, 7, 13], [2, 2, 4]])


def nshmp_shift(mw: Floats, rrup_km: Floats) -> Floats:
    """From the central branch to an outer one: Petersen and others (2014), USGS Open-File Report 2014-1091."""
    by_size = NSHMP_SHIFTS[np.digitize(mw, NSHMP_STEPS_AT_SIZES)]
    return _by_distance(by_size, is_near=rrup_km < STEPS_AT_RRUP_KM[0], is_far=rrup_km >= STEPS_AT_RRUP_KM[1])


def new_zealand_sigma_mu(mw: Floats, rrup_km: Floats) -> Floats:
    """What OpenQuake's sigma_mu_epsilon multiplies: 0.4·sqrt(2 / n), for n earthquakes recorded in New Zealand."""
    by_size = 0.4 * np.sqrt(2 / NEW_ZEALAND_EARTHQUAKES[np.digitize(mw, NEW_ZEALAND_STEPS_AT_SIZES)])
    return _by_distance(by_size, is_near=rrup_km <= STEPS_AT_RRUP_KM[0], is_far=rrup_km >= STEPS_AT_RRUP_KM[1])


def _by_distance(by_size: Floats, is_near: np.ndarray, is_far: np.ndarray) -> Floats:
    return np.where(is_near, by_size[..., 0], np.where(is_far, by_size[..., 2], by_size[..., 1]))


def al_atik_youngs_sigma_mu(measure: Measure, mw: Floats, rake_deg: float) -> Floats:
    """Al Atik and Youngs (2014), Earthquake Spectra 30(3), 1301–1318. Raises ValueError for PGV."""
    if measure.kind == "PGV":
        raise ValueError("Al Atik and Youngs's sigma_mu is for PGA and SA, not for PGV.")
    normal_faulting = 0.038 if -135 <= rake_deg <= -45 else 0.0
    long_period = 0.0171 * math.log(max(measure.period_s, 1.0))
    return 0.083 + 0.056 * np.maximum(mw - 7, 0) + long_period + normal_faulting
