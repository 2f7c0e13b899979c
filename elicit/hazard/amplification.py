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
        """The ln(level) beneath the site that gives each ln(level) at its surface, in the same shape.

        Raises ValueError if the table does not cover the measure, or if its amplified level does not rise.
        """
        tabulated_measures = sorted({row[0] for row in self.rows})
        neighbouring = neighbours(tabulated_measures, measure, self.file)
        curves = [(self._curve(neighbour), share) for neighbour, share in neighbouring]
        ln_levels = np.unique(np.concatenate([curve[0] for curve, _ in curves]))
        ln_factors = np.sum([share * np.interp(ln_levels, *curve) for curve, share in curves], axis=0)
        ln_surface_levels = ln_levels + ln_factors
        if np.any(np.diff(ln_surface_levels) <= 0):
            raise ValueError(f"In {self.file}, the amplified {measure} does not rise with its level.")
        return surface_axis - np.interp(surface_axis, ln_surface_levels, ln_factors)

    def _curve(self, measure: Measure) -> Floats:
        """A tabulated measure's rising ln(level) and its ln(factor), as [2, row]."""
        points = [(level, factor) for row_measure, level, factor in self.rows if row_measure == measure]
        return np.log(sorted(points)).T
