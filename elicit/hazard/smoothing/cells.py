"""Cuts an outline into cells that follow a smoothed density: small where it is steep and at the edge, else large."""

import math
from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from elicit.arrays import Floats, Indices
from elicit.hazard.geometry import sphere
from elicit.hazard.smoothing.kernels import Kernel, Raster, cells_in
from elicit.hazard.sources.grid_cells import KM_PER_DEGREE

# The smallest cells are this share of the narrowest kernel's standard deviation, within these limits.
STEP_IN_SIGMAS = 1 / 12
FINEST_KM, COARSEST_KM = 1.25, 3.0
FEWEST_IN_REACH, FEWEST_ACROSS = 24, 16  # cells, for a very narrow kernel and for a small zone
LARGEST_KM, MOST_MERGES = 6.0, 4  # of cells that are merged, four into one
# Cells are merged if the density varies over them by less than this share of its value, plus a little of its mean.
EVEN_WITHIN = 0.15
NEGLIGIBLE_DENSITY = 1e-5
MOST_RASTER_CELLS = 16_000_000
MOST_EVALUATIONS = 2_000_000_000  # of a kernel at a cell
MOST_CELLS = 2_000_000


class TooLarge(ValueError):
    """The smoothing would pass a limit of size. The text completes "it needs …"."""


@dataclass(frozen=True, eq=False)
class SmoothedCells:
    """Squares in longitude and latitude, with the weighted number of earthquakes in each. Every array is [cell].

    A cell that the outline cuts is replaced by the square that has the area and the centre of what is left.
    """

    lon: Floats
    lat: Floats
    size_deg: Floats
    counts: Floats


def smoothed_cells(outline: BaseGeometry, kernel: Kernel) -> SmoothedCells:
    """Spread a catalogue over an outline.

    Parameters
    ----------
    outline
        Polygons, in degrees.
    kernel
        The earthquakes. Those outside the outline count by as much of their kernels as falls inside.

    Returns
    -------
    SmoothedCells
        Those that hold any earthquakes, which may be none.

    Raises
    ------
    TooLarge
    """
    step_km = _step_km(outline, kernel)
    merges = min(int(math.log2(LARGEST_KM / step_km)), MOST_MERGES)
    block = 2**merges
    raster = _raster(outline, step_km, block)
    if raster.rows * raster.columns > MOST_RASTER_CELLS:
        raise TooLarge(f"over {MOST_RASTER_CELLS:,} cells of {step_km:.2g} km to cover its bounds")
    if cells_in(raster.windows(kernel.events, kernel.reach_km)).sum() > MOST_EVALUATIONS:
        raise TooLarge(f"over {MOST_EVALUATIONS:,} values of its earthquakes' kernels")
    cells = _quadtree(outline, raster, kernel.counts(raster), block)
    if len(cells.counts) > MOST_CELLS:
        raise TooLarge(f"over {MOST_CELLS:,} cells")
    return cells


def _step_km(outline: BaseGeometry, kernel: Kernel) -> float:
    """The size of the smallest cells, from the narrowest kernel that may reach the outline."""
    coarse_raster = _raster(outline, COARSEST_KM, block=1)
    is_near = cells_in(coarse_raster.windows(kernel.events, kernel.reach_km)) > 0
    narrowest_km = kernel.sigma_km[is_near].min(initial=math.inf)
    step_km = min(max(STEP_IN_SIGMAS * narrowest_km, FINEST_KM), COARSEST_KM)
    shortest_reach_km = kernel.reach_km[is_near].min(initial=math.inf)
    across_km = math.sqrt(sphere.area_km2(outline))
    return min(step_km, shortest_reach_km / FEWEST_IN_REACH, across_km / FEWEST_ACROSS)


def _raster(outline: BaseGeometry, step_km: float, block: int) -> Raster:
    """A raster over the outline's bounds, whose rows and columns are multiples of `block`."""
    west, south, east, north = outline.bounds
    step_deg = step_km / KM_PER_DEGREE
    rows = block * math.ceil((north - south) / step_deg / block)
    columns = block * math.ceil((east - west) / step_deg / block)
    return Raster(west, south, step_deg, rows, columns)


def _quadtree(outline: BaseGeometry, raster: Raster, counts: Floats, block: int) -> SmoothedCells:
    """Starts from squares of `block` by `block` raster cells, and quarters those that are uneven or on the edge."""
    negligible_count = NEGLIGIBLE_DENSITY * counts.mean()
    row, column = np.nonzero(_by_block(counts, block).any(axis=(1, 3)))
    parts = np.full(len(row), outline, dtype=object)  # of the outline, about each square; None if it lies wholly inside
    shapely.prepare(outline)
    cells = []
    while True:
        size_deg = block * raster.step_deg
        west, south = raster.west + size_deg * column, raster.south + size_deg * row
        parts, covered = _clipped(parts, west, south, size_deg)
        lon, lat = west + size_deg / 2, south + size_deg / 2
        in_squares = _by_block(counts, block)[row, :, column, :].reshape(len(row), block**2)
        totals = in_squares.sum(axis=1)
        is_needed = (covered > 0) & (totals > 0)
        is_cut = is_needed & ~shapely.is_missing(parts)
        if block == 1:
            lon[is_cut], lat[is_cut] = shapely.get_coordinates(shapely.centroid(parts[is_cut])).T
            cells.append(np.array([lon, lat, size_deg * np.sqrt(covered), totals * covered])[:, is_needed])
            return SmoothedCells(*np.hstack(cells))
        is_even = np.ptp(in_squares, axis=1) <= EVEN_WITHIN * (totals / block**2 + negligible_count)
        is_kept = is_needed & is_even & ~is_cut
        cells.append(np.array([lon, lat, np.full(len(lon), size_deg), totals])[:, is_kept])
        is_split = is_needed & ~is_kept
        row, column = _quarters(row[is_split], column[is_split])
        parts = parts[is_split].repeat(4)
        block //= 2


def _by_block(counts: Floats, block: int) -> Floats:
    """The raster as [row of squares, row in a square, column of squares, column in a square]."""
    rows, columns = counts.shape
    return counts.reshape(rows // block, block, columns // block, block)


def _quarters(row: Indices, column: Indices) -> tuple[Indices, Indices]:
    """The rows and columns of each square's four quarters, among squares of half the size."""
    north, east = np.array([[0, 0, 1, 1], [0, 1, 0, 1]])
    return np.add.outer(2 * row, north).ravel(), np.add.outer(2 * column, east).ravel()


def _clipped(parts: np.ndarray, west: Floats, south: Floats, size_deg: float) -> tuple[np.ndarray, Floats]:
    """Each part cut to its square, or None where it fills it, and the share of each square that is covered."""
    clipped_parts = np.full(len(parts), None, dtype=object)
    covered = np.ones(len(parts))
    doubtful = np.flatnonzero(~shapely.is_missing(parts))
    squares = shapely.box(west[doubtful], south[doubtful], west[doubtful] + size_deg, south[doubtful] + size_deg)
    is_touched = shapely.intersects(parts[doubtful], squares)
    covered[doubtful[~is_touched]] = 0
    is_cut = is_touched & ~shapely.covers(parts[doubtful], squares)
    cut = doubtful[is_cut]
    clipped_parts[cut] = shapely.intersection(parts[cut], squares[is_cut])
    covered[cut] = shapely.area(clipped_parts[cut]) / size_deg**2
    # Rounding can leave a sliver, or take one off.
    clipped_parts[covered > 1 - 1e-9] = None
    return clipped_parts, np.where(covered < 1e-9, 0.0, covered)
