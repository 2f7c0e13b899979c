"""Maps of where in a zone its epicentres fall."""

import copy
import math
from collections.abc import Iterator

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from elicit.arrays import Floats
from elicit.hazard.smoothing.kernels import FixedKernel, Kernel, Raster, WeightedEvents
from elicit.hazard.sources.diffuse import DiffuseSource
from elicit.hazard.sources.grid_cells import KM_PER_DEGREE, GridCells
from elicit.hazard.sources.source import Source
from elicit.panel.source_model.opinion import Opinion, Zone
from elicit.panel.source_model.parts.smoothed_zones import is_smoothed
from elicit.panel.study.map_nodes import Grid
from elicit.report.exhibits import Chart, Figure
from elicit.report.figures.charts import coasts
from elicit.report.figures.charts.maps import blank_map
from elicit.report.figures.charts.styles import Style
from elicit.report.figures.contours import Contours
from elicit.report.figures.hazard_maps import BELOW_EVERY_VALUE, shades
from elicit.report.formatting import percent

PIXELS = 120  # along the longer side
DOTS_ACROSS = 40  # of the squares that stand for the scattered points of a grid
MOST_DOTS = 1500
LEVELS = (0.1, 0.2, 0.5, 1, 2, 5, 10, 20)
SHADES = shades(LEVELS, "", "f")
OUTLINE = Style("", "source")
EPICENTRE = Style("", "mark site pale")


class DensityMaps:
    """Draws densities of epicentres over one zone, as multiples of the zone's mean.

    Parameters
    ----------
    shape
        The zone's outline in degrees, or the ground that a grid covers.
    """

    def __init__(self, shape: BaseGeometry) -> None:
        self._shape = shape
        west, south, east, north = shape.bounds
        step_deg = max(east - west, north - south) / PIXELS
        rows, columns = (max(math.ceil(span / step_deg - 1e-6), 2) for span in (north - south, east - west))
        self._raster = Raster(west, south, step_deg, rows, columns)
        lons, lats = (edges[:-1] + step_deg / 2 for edges in (self._raster.lon_edges, self._raster.lat_edges))
        self._grid = Grid(lons, lats, step_deg, np.arange(rows * columns))
        self._pixel_areas = np.broadcast_to(np.cos(np.radians(lats))[:, None], (rows, columns))  # relative ones
        self._is_inside = shapely.contains_xy(shape, *np.meshgrid(lons, lats))
        self._blank = blank_map([shape])
        self._geography = coasts.geography(self._blank.bounds)

    def of_kernel(self, title: str, kernel: Kernel) -> Chart | None:
        """The smoothed catalogue within the outline, under its epicentres. None if there is none to show."""
        if isinstance(kernel, FixedKernel) and KM_PER_DEGREE * self._raster.step_deg > kernel.c_km:
            return None  # it is sampled at the pixels' centres, which would miss earthquakes
        counts = np.where(self._is_inside, kernel.counts(self._raster), 0.0)
        if not counts.any():
            return None
        return self._chart(title, counts, np.where(self._is_inside, 1.0, 0.0), kernel.events)

    def of_cells(self, title: str, cells: GridCells, least_size_deg: float = 0.0) -> Chart:
        """The cells of a smoothed zone or of a grid. Those that are points are drawn as squares of the least size."""
        lon, sizes_deg = self._raster.beside(cells.lon), np.maximum(cells.sizes_deg, least_size_deg)
        shares = _spread_over_pixels(self._raster, lon, cells.lat, sizes_deg, cells.shares)
        covered = _spread_over_pixels(self._raster, lon, cells.lat, sizes_deg, (sizes_deg / self._raster.step_deg) ** 2)
        is_empty = self._is_inside & (covered < 0.25)  # there are no cells where there are no earthquakes
        return self._chart(title, shares, np.where(is_empty, 1.0, np.minimum(covered, 1)), None)

    def _chart(self, title: str, counts: Floats, covered: Floats, events: WeightedEvents | None) -> Chart:
        """`counts` and the share of each pixel that the zone covers are [row, column]."""
        areas = covered * self._pixel_areas
        mean_density = counts.sum() / areas.sum()
        multiples = np.divide(counts / mean_density, areas, out=np.full(counts.shape, np.nan), where=covered > 1e-3)
        contours = Contours(self._grid, 1.001 * multiples.ravel())  # so that an even density is not split at level 1
        plot = copy.deepcopy(self._blank)
        for level, style in zip([BELOW_EVERY_VALUE, *LEVELS], SHADES, strict=True):
            plot.polygon(contours.above(level), Style("", f"shade {style.classes}"))
        for lines, style in self._geography:
            plot.lines(lines, style)
        plot.lines(self._shape.boundary, OUTLINE)
        if events:
            lon = self._raster.beside(events.lon)
            in_view = np.flatnonzero(shapely.contains_xy(shapely.box(*plot.bounds), lon, events.lat))
            shown = in_view[:: 1 + len(in_view) // MOST_DOTS]
            plot.discs(lon[shown], events.lat[shown], np.full(len(shown), 0.8), EPICENTRE)
        return Chart(title, plot.render(f"Map of the density of epicentres: {title}"))


def density_figure(opinion: Opinion) -> Figure | None:
    """Gives a map of each of an expert's grids, and of each kernel of a smoothed zone. None if there are none."""
    charts = [chart for zone in opinion.zones.values() for chart in _zone_charts(zone)]
    caption = f"Where your epicentres fall, as multiples of each zone’s mean density. {coasts.CREDIT}"
    return Figure(caption, charts, SHADES) if charts else None


def _zone_charts(zone: Zone) -> Iterator[Chart]:
    row = zone.row
    if row.grid and (cells := _cells_of(zone.source)):
        shape = zone.geometry
        west, south, east, north = shape.bounds
        dot_deg = max(east - west, north - south, 0.5) / DOTS_ACROSS
        size_deg = row.cell_size_deg or row.grid.spacing_deg or dot_deg
        if not shape.area:
            shape = shape.buffer(size_deg / 2, cap_style="square")
        yield DensityMaps(shape).of_cells(f"{zone.name}: its grid", cells, size_deg)
    elif is_smoothed(zone):
        maps = DensityMaps(zone.geometry)
        sources = [part.source for part in zone.parts] or [zone.source]
        for option, source in zip(row.spatial, sources, strict=True):
            if cells := _cells_of(source):
                weight = f" ({percent(option.weight)})" if len(sources) > 1 else ""
                yield maps.of_cells(f"{zone.name}: {option.words}{weight}", cells)


def _cells_of(source: Source) -> GridCells | None:
    if isinstance(source, DiffuseSource) and isinstance(source.epicentres, GridCells):
        return source.epicentres
    return None


def _spread_over_pixels(raster: Raster, lon: Floats, lat: Floats, size_deg: Floats, amounts: Floats) -> Floats:
    """The part of each square's amount that overlaps each pixel, summed as [row, column].

    A square's density starts at its south-west corner and stops at the others. Each of those four steps is shared among
    the pixels about it, and running sums then give the overlaps exactly.
    """
    size = size_deg / raster.step_deg
    x, y = (lon - raster.west) / raster.step_deg, (lat - raster.south) / raster.step_deg
    steps = np.zeros((raster.rows + 2, raster.columns + 2))
    for east, north in ((-1, -1), (-1, 1), (1, -1), (1, 1)):
        column, beyond_column = np.divmod(np.clip(x + east * size / 2, 0, raster.columns), 1)
        row, beyond_row = np.divmod(np.clip(y + north * size / 2, 0, raster.rows), 1)
        step = east * north * amounts / size**2
        for next_row, row_share in enumerate((1 - beyond_row, beyond_row)):
            for next_column, column_share in enumerate((1 - beyond_column, beyond_column)):
                pixels = (row.astype(np.intp) + next_row, column.astype(np.intp) + next_column)
                np.add.at(steps, pixels, step * row_share * column_share)
    return np.maximum(steps.cumsum(axis=0).cumsum(axis=1)[:-2, :-2], 0)
