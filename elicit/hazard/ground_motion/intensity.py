"""Conversions between intensity and ground motion, without their optional terms in magnitude and distance."""

import math
from dataclasses import dataclass

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.ground_motion.coefficients import Row, read_csv
from elicit.hazard.measures import Measure
from elicit.hazard.recurrence import LN10
from elicit.special_functions import ndtr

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
    has_scatter: bool = True

    @property
    def rows(self) -> dict[Measure, Row]:
        """The relation's coefficients for each measure of motion that it has."""
        rows = {}
        for cells in read_csv("intensity_conversions.csv"):
            if cells["model"] == self.name:
                coefficient_names = list(cells)[2:]  # after the model and the measure
                rows[Measure.parse(cells["measure"])] = {name: float(cells[name]) for name in coefficient_names}
        return rows

    def steps(self, given: Measure) -> Floats:
        """Gives points on the given measure's axis, much closer than any scatter, that span every earthquake."""
        return np.arange(-6, 16, 0.1) if given == MMI else np.arange(-14, 8, 0.1)

    def thresholds(self, given: Measure, wanted: Measure, axis: Floats) -> Floats:
        """Gives the value of the given measure above which the wanted one's median exceeds each level.

        The levels and the result are [level], each on its measure's axis.
        """
        motion = wanted if given == MMI else given
        c = self.rows[motion]
        log10_unit = LOG10_G if motion.unit == "g" else 0.0
        if given == MMI:
            log10_y = axis / LN10 + log10_unit
            on_low_segment = c["a_low"] + c["b_low"] * log10_y
            on_high_segment = np.maximum(c["a_high"] + c["b_high"] * log10_y, c["mmi_break"])
            return np.where(on_low_segment < c["mmi_break"], on_low_segment, on_high_segment)
        on_low_segment = (axis - c["a_low"]) / c["b_low"]
        on_high_segment = np.maximum((axis - c["a_high"]) / c["b_high"], c["log10_y_break"])
        log10_y = np.where(on_low_segment < c["log10_y_break"], on_low_segment, on_high_segment)
        return (log10_y - log10_unit) * LN10

    def exceedance(self, given: Measure, at: Floats, wanted: Measure, axis: Floats) -> Floats:
        """Gives the chance that the wanted measure exceeds each level, if the given one has a known value.

        Parameters
        ----------
        given, wanted
            MMI and a measure of motion, in either order.
        at : [value]
            Values of the given measure, on its axis.
        axis : [level]
            Levels of the wanted measure, on its axis.

        Returns
        -------
        [level, value]
        """
        motion = wanted if given == MMI else given
        c = self.rows[motion]
        log10_unit = LOG10_G if motion.unit == "g" else 0.0  # the relations take Y in cm/s² or cm/s
        if given == MMI:
            on_low_segment = (at - c["a_low"]) / c["b_low"]
            on_high_segment = (at - c["a_high"]) / c["b_high"]
            log10_y = np.where(at < c["mmi_break"], on_low_segment, on_high_segment)
            return ndtr((log10_y - log10_unit - axis[:, None] / LN10) / c["sigma_log10_y"])
        log10_y = at / LN10 + log10_unit
        on_low_segment = c["a_low"] + c["b_low"] * log10_y
        on_high_segment = c["a_high"] + c["b_high"] * log10_y
        intensity = np.where(log10_y < c["log10_y_break"], on_low_segment, on_high_segment)
        return ndtr((intensity - axis[:, None]) / c["sigma_mmi"])
