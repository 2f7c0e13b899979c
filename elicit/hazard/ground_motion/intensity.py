"""Conversions between intensity and ground motion, without their optional terms in magnitude and distance."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from elicit.arrays import Floats
from elicit.hazard.ground_motion.coefficients import Row, read_csv
from elicit.hazard.measures import Measure
from elicit.hazard.recurrence import LN10

MMI = Measure("MMI")
LOG10_G = math.log10(981)  # the value that the relations' users take
REFERENCES = {
    "worden_2012": "Worden et al. (2012)",
    "atkinson_kaka_2007": "Atkinson and Kaka (2007)",
    "wald_1999": "Wald et al. (1999)",
}


@dataclass(frozen=True)
class IntensityConversion:
    """MMI = a + b·log10 Y in two segments, with scatter about it in either direction."""

    name: str

    @property
    def rows(self) -> dict[Measure, Row]:
        own = [row for row in read_csv("intensity_conversions.csv") if row["model"] == self.name]
        return {Measure.parse(row["measure"]): {key: float(row[key]) for key in list(row)[2:]} for row in own}

    def steps(self, given: Measure) -> Floats:
        """Points on the given measure's axis, much closer than any scatter, that span every earthquake."""
        return np.arange(-6, 16, 0.1) if given == MMI else np.arange(-14, 8, 0.1)

    def exceedance(self, given: Measure, at: Floats, wanted: Measure, axis: Floats) -> Floats:
        """The chance that the wanted measure exceeds each level, if the given one is at each point: level by point."""
        motion = wanted if given == MMI else given
        c, log10_unit = self.rows[motion], LOG10_G * (motion.unit == "g")
        if given == MMI:
            y = np.where(at < c["mmi_break"], (at - c["a_low"]) / c["b_low"], (at - c["a_high"]) / c["b_high"])
            return ndtr((y - log10_unit - axis[:, None] / LN10) / c["sigma_log10_y"])
        y = at / LN10 + log10_unit
        intensity = np.where(y < c["log10_y_break"], c["a_low"] + c["b_low"] * y, c["a_high"] + c["b_high"] * y)
        return ndtr((intensity - axis[:, None]) / c["sigma_mmi"])
