"""The ground that a grid covers, for the checks and the maps that take an outline."""

import math

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from elicit.hazard.geometry import sphere
from elicit.panel.answers.grid import Grid

MOST_POINTS = 500
BOXES_ACROSS = 100


def grid_outline(grid: Grid, cell_size_deg: float | None) -> BaseGeometry:
    """The union of the boxes that hold any cell, or the cells themselves if they are a few scattered points."""
    radians = np.radians(grid.lon[:: 1 + len(grid.lon) // 1000])
    lon = sphere.lon_near(grid.lon, math.degrees(math.atan2(np.sin(radians).sum(), np.cos(radians).sum())))
    size_deg = cell_size_deg or grid.spacing_deg
    if not size_deg and len(lon) <= MOST_POINTS:
        return shapely.MultiPoint(np.column_stack([lon, grid.lat]))
    extent_deg = max(np.ptp(lon), np.ptp(grid.lat), 0.01)
    size_deg = size_deg or extent_deg / BOXES_ACROSS
    box_deg = size_deg * math.ceil(extent_deg / size_deg / BOXES_ACROSS)
    west, south = lon.min() - size_deg / 2, grid.lat.min() - size_deg / 2
    columns, rows = ((lon - west) // box_deg).astype(np.intp), ((grid.lat - south) // box_deg).astype(np.intp)
    is_covered = np.zeros((rows.max() + 1, columns.max() + 3), np.int8)  # with an empty column at either end
    is_covered[rows, columns + 1] = 1
    run_rows, starts = np.nonzero(np.diff(is_covered) > 0)
    _, stops = np.nonzero(np.diff(is_covered) < 0)
    in_boxes = shapely.union_all(shapely.box(starts, run_rows, stops, run_rows + 1)).simplify(0)
    outline = shapely.transform(in_boxes, lambda corners: corners * box_deg + (west, south))
    bounds = west, max(south, -90), lon.max() + size_deg / 2, min(grid.lat.max() + size_deg / 2, 90)
    return sphere.polygons(outline.intersection(shapely.box(*bounds)))
