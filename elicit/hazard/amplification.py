"""A site's amplification of the motion that a model predicts beneath it."""

from dataclasses import dataclass

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.ground_motion.coefficients import neighbours
from elicit.hazard.measures import Measure


@dataclass(frozen=True)
class Amplification:
    """Rows of measure, level beneath the site and factor. ln(factor) is linear in ln(level) and in ln(period), and
    stays level beyond the first and last level. It adds no scatter.
    """

    file: str
    rows: tuple[tuple[Measure, float, float], ...] = ()

    def beneath(self, measure: Measure, surface_axis: Floats) -> Floats:
        """The ln(level) beneath the site that gives each one at its surface. Raises ValueError if there is none."""
        parts = neighbours(sorted({row[0] for row in self.rows}), measure, self.file)
        curves = [(np.log(sorted(row[1:] for row in self.rows if row[0] == known)).T, share) for known, share in parts]
        levels = np.unique(np.concatenate([curve[0] for curve, _ in curves]))
        gain = np.sum([share * np.interp(levels, *curve) for curve, share in curves], axis=0)
        if np.any(np.diff(levels + gain) <= 0):
            raise ValueError(f"In {self.file}, the amplified {measure} does not rise with its level.")
        return surface_axis - np.interp(surface_axis, levels + gain, gain)
