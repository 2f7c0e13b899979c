"""Contours of a grid, and the levels for them."""

import itertools
import math
from typing import cast

import numpy as np
import shapely
from contourpy import contour_generator
from shapely.geometry.base import BaseGeometry

from elicit.arrays import Floats
from elicit.panel.study.map_nodes import Grid
from elicit.report.figures.charts.axes import round_values

MOST_LEVELS = 11
DIGITS = ((1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8), (1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1, 3), (1,))


def contour_levels(values: Floats, *, logarithmic: bool) -> list[float]:
    """Round values within the range; over a wide one they rise by factors, and leave out the faintest motion."""
    known = values[np.isfinite(values)]
    if not known.size or np.ptp(known) <= 1e-6 * np.abs(known).max():
        return []
    low, high = float(known.min()), float(known.max())
    if not logarithmic or high < 3 * low:
        return [level for level in round_values(low, high, MOST_LEVELS) if low < level < high]
    low = max(low, high / 100)
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)))
    choices = (
        [v for p, d in itertools.product(powers, digits) if low < (v := float(f"{d}e{p}")) < high] for digits in DIGITS
    )
    return next(levels for levels in choices if len(levels) <= MOST_LEVELS)


class Contours:
    """`stride` thins the grid."""

    def __init__(self, grid: Grid, values: Floats, stride: int = 1) -> None:
        rows, columns = (
            np.unique(np.append(np.arange(0, len(axis), stride), len(axis) - 1)) for axis in (grid.lats, grid.lons)
        )
        heights = np.ma.masked_invalid(grid.filled(values)[np.ix_(rows, columns)])
        self._generator = contour_generator(
            grid.lons[columns], grid.lats[rows], heights, line_type="Separate", fill_type="OuterOffset"
        )

    def lines(self, level: float) -> BaseGeometry:
        return shapely.MultiLineString([np.round(line, 6) for line in self._generator.lines(level)])  # type: ignore[arg-type]

    def above(self, level: float) -> BaseGeometry:
        points, offsets = cast("tuple[list[Floats], list[np.ndarray]]", self._generator.filled(level, np.inf))
        rings = (np.split(own, cuts[1:-1]) for own, cuts in zip(points, offsets, strict=True))
        return shapely.MultiPolygon([(outer, holes) for outer, *holes in rings])
