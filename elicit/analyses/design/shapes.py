"""Standard shapes of design spectra, at 5 % damping. Accelerations are in g."""

import math

import numpy as np

from elicit.analyses.design.unchecked import (
    ACCELERATION_FACTOR,
    CORNER_HZ,
    DISPLACEMENT_HZ,
    GROUND_DISPLACEMENT_CM,
    RG_1_60,
    RIGID_HZ,
    VELOCITY_FACTOR,
)
from elicit.hazard.measures import G_CM_S2

LONGEST_NEWMARK_HALL_S = 2.0  # we have no source for their displacement branch


def regulatory_guide(period_s: float, pga_g: float, component: str) -> float:
    """SA in g of the Regulatory Guide 1.60 spectrum anchored at this PGA, for "horizontal" or "vertical" motion.

    >>> [round(regulatory_guide(1 / hz, 1, "horizontal"), 4) for hz in (0.1, 0.25, 2.5, 9, 50)]
    [0.0755, 0.4716, 3.13, 2.61, 1.0]
    """
    displacement_factor, peak_hz, peak_ratio, corner_ratio = RG_1_60[component]
    frequency_hz = 1 / max(period_s, 1 / RIGID_HZ)
    displacement_cm = displacement_factor * GROUND_DISPLACEMENT_CM
    omega = math.tau * min(frequency_hz, DISPLACEMENT_HZ)
    displacement_ratio = displacement_cm * omega**2 / G_CM_S2
    control_hz = (DISPLACEMENT_HZ, peak_hz, CORNER_HZ, RIGID_HZ)
    control_ratios = (displacement_ratio, peak_ratio, corner_ratio, 1.0)
    ln_control_hz, ln_control_ratios = np.log([control_hz, control_ratios])
    return pga_g * math.exp(np.interp(math.log(frequency_hz), ln_control_hz, ln_control_ratios))


def newmark_hall(period_s: float, pga_g: float, pgv_cm_s: float) -> float:
    """SA in g of Newmark and Hall's (1982) median spectrum: the lower of the amplified PGA and the amplified PGV.

    The rise from PGA takes Regulatory Guide 1.60's corners of 33 and 9 Hz. Beyond 2 s the result is NaN.

    >>> [round(newmark_hall(period, 1, 100), 3) for period in (0, 0.2, 1)]
    [1.0, 2.12, 1.057]
    """
    if period_s > LONGEST_NEWMARK_HALL_S:
        return math.nan
    period_s = max(period_s, 1 / RIGID_HZ)
    rise = min(math.log(RIGID_HZ * period_s) / math.log(RIGID_HZ / CORNER_HZ), 1)
    from_acceleration_g = pga_g * ACCELERATION_FACTOR**rise
    from_velocity_g = VELOCITY_FACTOR * pgv_cm_s * math.tau / period_s / G_CM_S2
    return float(np.minimum(from_acceleration_g, from_velocity_g))
