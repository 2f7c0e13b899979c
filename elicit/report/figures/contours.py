"""Contours of a grid, and the levels for them."""

import itertools
import math
from collections.abc import Sequence
from typing import cast

import numpy as np
import shapely
from contourpy import contour_generator
from shapely.geometry.base import BaseGeometry

from elicit.arrays import Floats, Indices
from elicit.panel.study.map_nodes import Grid
from elicit.report.figures.charts.axes import round_values

MOST_LEVELS = 11
# The leading digits of the levels in each decade, from the finest series to the coarsest.
DIGITS = ((1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8), (1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1, 3), (1,))


def contour_levels(values: Floats, *, logarithmic: bool) -> list[float]:
    """Gives round levels within the range of the values, or none if the values are all alike.

    Over a wide range, logarithmic levels rise by factors and leave out what is under a hundredth of the greatest value.
    """
    finite = values[np.isfinite(values)]
    if not finite.size or np.ptp(finite) <= 1e-6 * np.abs(finite).max():
        return []
    low, high = float(finite.min()), float(finite.max())
    if not logarithmic or high < 3 * low:
        return [level for level in round_values(low, high, MOST_LEVELS) if low < level < high]
    low = max(low, high / 100)
    finest_first = (_levels_with_digits(digits, low, high) for digits in DIGITS)
    return next(levels for levels in finest_first if len(levels) <= MOST_LEVELS)


def _levels_with_digits(digits: Sequence[float], low: float, high: float) -> list[float]:
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)))
    levels = (float(f"{digit}e{power}") for power, digit in itertools.product(powers, digits))
    return [level for level in levels if low < level < high]


def _thinned_indices(count: int, stride: int) -> Indices:
    """Gives every `stride`-th index and the last, so that a thinned grid keeps its extent."""
    return np.unique(np.append(np.arange(0, count, stride), count - 1))


class Contours:
    """The contours of values at a grid's nodes, in longitude and latitude. A `stride` above 1 thins the grid."""

    def __init__(self, grid: Grid, values: Floats, stride: int = 1) -> None:
        rows = _thinned_indices(len(grid.lats), stride)
        columns = _thinned_indices(len(grid.lons), stride)
        heights = np.ma.masked_invalid(grid.filled(values)[np.ix_(rows, columns)])
        self._generator = contour_generator(
            grid.lons[columns], grid.lats[rows], heights, line_type="Separate", fill_type="OuterOffset"
        )

    def lines(self, level: float) -> BaseGeometry:
        """Gives the lines along which the values equal a level."""
        return shapely.MultiLineString([np.round(line, 6) for line in self._generator.lines(level)])  # type: ignore[arg-type]

    def above(self, level: float) -> BaseGeometry:
        """Gives the area in which the values exceed a level."""
        points, offsets = cast("tuple[list[Floats], list[np.ndarray]]", self._generator.filled(level, np.inf))
        polygons = []
        for polygon_points, ring_offsets in zip(points, offsets, strict=True):
            outer, *holes = np.split(polygon_points, ring_offsets[1:-1])
            polygons.append((outer, holes))
        return shapely.MultiPolygon(polygons)
