"""The atlas's maps and profiles."""

import copy
import math
from collections.abc import Mapping, Sequence

import numpy as np
import shapely
from markupsafe import Markup

from elicit.arrays import Floats
from elicit.hazard.geometry import sphere
from elicit.hazard.measures import Measure
from elicit.panel.panel import Panel
from elicit.panel.source_model.opinion import Opinion
from elicit.panel.study.map_nodes import Grid, Nodes
from elicit.report.figures.charts import coasts, svg
from elicit.report.figures.charts.axes import linear_axis
from elicit.report.figures.charts.maps import blank_map, mark_places, near
from elicit.report.figures.charts.plot import Plot, wide_plot
from elicit.report.figures.charts.styles import Style
from elicit.report.figures.contours import MOST_LEVELS, Contours
from elicit.report.figures.motion_axes import level_axis
from elicit.report.figures.zone_maps import MOST_SITES, SITE
from elicit.report.formatting import plain

CONTOUR = Style("", "contour")
SOURCE = Style("Source", "source")
SECTION = Style("Profile", "section")
SEA = Style("Sea, masked", "sea", filled=True)
PROFILE_LETTERS = "ABCDEFGHIJ"
BELOW_EVERY_VALUE = -1e30
MOST_DRAWN = 120  # nodes along a side
MOST_DOTS = 2000
LABEL_ROOM = (30, 13)  # across and down, in the units of the drawing
PROFILE_POINTS = 80


def shades(levels: Sequence[float], unit: str, ramp: str) -> list[Style]:
    """Gives a shade for the values below the first level, and one from each level on. `ramp` prefixes the CSS class."""
    if levels:
        highest = f"{plain(levels[-1])} {unit}".strip()
        names = [f"under {plain(levels[0])}", *map(plain, levels[:-1]), f"{highest} and over"]
    else:
        names = ["The same everywhere"]
    styles = []
    for index, name in enumerate(names):
        shade = round(index * MOST_LEVELS / max(len(levels), 1))
        styles.append(Style(name, f"{ramp}{shade}", filled=True))
    return styles


class AtlasMaps:
    """Draws maps and profiles of values at a map's nodes.

    What every map shares is drawn once, as `overlays`, and used by its id. `lines` holds the lines of the profiles,
    each as [point, (lon, lat)] in degrees. `is_at_sea`, [node], is all False unless the study masks the sea.
    """

    def __init__(self, panel: Panel, nodes: Nodes) -> None:
        self.nodes = nodes
        self.is_contoured = bool(nodes.grid and np.ptp(nodes.lon) and np.ptp(nodes.lat))
        self.lon = nodes.lon if nodes.grid else sphere.lon_near(nodes.lon, nodes.lon[0])
        extent = shapely.MultiPoint([(self.lon.min(), nodes.lat.min()), (self.lon.max(), nodes.lat.max())])
        middle_lon, middle_lat = extent.centroid.coords[0]
        self._blank = blank_map([extent], snug=self.is_contoured, width=svg.FULL_WIDTH)

        self.lines = list(nodes.lines)
        if self.is_contoured and not self.lines:
            (west, south), (east, north) = shapely.get_coordinates(extent)
            west_to_east = np.array([(west, middle_lat), (east, middle_lat)])
            south_to_north = np.array([(middle_lon, south), (middle_lon, north)])
            self.lines = [west_to_east, south_to_north]

        land = self._coasts_and_profiles(panel)
        sea = coasts.sea(land.bounds, panel.presentation.outline) if panel.study.map.mask_sea else shapely.Polygon()
        self.is_at_sea = shapely.contains_xy(sea, self.lon, nodes.lat)
        self._unlabelled = shapely.union(_mark_sites(land, panel, middle_lon), sea)
        mask = copy.deepcopy(self._blank)
        mask.polygon(sea, Style("", SEA.classes))
        self.overlays = {"sea": mask.marks, "land": land.marks}
        for index, opinion in enumerate(panel.opinions):
            self.overlays[f"sources-{index}"] = self._source_marks(opinion, middle_lon)

    def _coasts_and_profiles(self, panel: Panel) -> Plot:
        plot = copy.deepcopy(self._blank)
        for lines, style in coasts.geography(plot.bounds, panel.presentation.outline):
            plot.lines(lines, style)
        for letter, line in zip(PROFILE_LETTERS, self.lines, strict=False):
            plot.line(line[:, 0], line[:, 1], SECTION)
            lon, lat = 0.97 * line[0] + 0.03 * line[1]  # a little way in from its start
            plot.label(lon, lat, letter, "halo place middle", (0, 3))
        return plot

    def _source_marks(self, opinion: Opinion, middle_lon: float) -> Markup:
        """Draws an expert's zones as outlines, traces and dots. Zones of the same shape are drawn once."""
        plot = copy.deepcopy(self._blank)
        shapes = {zone.geometry.wkb: near(zone.geometry, middle_lon) for zone in opinion.zones.values()}
        outlines = [shape.boundary if shape.area else shape for shape in shapes.values()]
        parts = shapely.get_parts(shapely.clip_by_rect(outlines, *plot.bounds))
        plot.lines(shapely.GeometryCollection([part for part in parts if part.length]), SOURCE)
        points = shapely.get_coordinates([part for part in parts if not part.length])[:MOST_DOTS]
        plot.discs(points[:, 0], points[:, 1], np.full(len(points), 1.2), Style("Source", "mark site"))
        return plot.marks

    def map(
        self,
        values: Floats,
        levels: Sequence[float],
        styles: Sequence[Style],
        overlays: Sequence[str],
        description: str,
        *,
        labelled: bool = True,
    ) -> Markup:
        """Draws a map: shaded contours for a grid, and otherwise a dot at each node.

        Parameters
        ----------
        values
            [node], NaN where there is none.
        levels
            The rising values at which the shade changes.
        styles
            The shades, one more than there are levels.
        overlays
            The ids of the `overlays` to lay over the map.
        description
            The words for a reader who cannot see it.
        labelled
            Whether to write the levels on the contours.

        Returns
        -------
        Markup
            The map as SVG.
        """
        plot = copy.deepcopy(self._blank)
        lines_by_level = {}
        if self.is_contoured and self.nodes.grid:
            lines_by_level = _draw_contours(plot, self.nodes.grid, values, levels, styles)
        else:
            self._draw_dots(plot, values, levels, styles)
        plot.use(overlays)
        if labelled:
            _label_contours(plot, lines_by_level, self._unlabelled)
        return plot.render(description)

    def _draw_dots(self, plot: Plot, values: Floats, levels: Sequence[float], styles: Sequence[Style]) -> None:
        stride = math.ceil(len(self.nodes) / MOST_DOTS)
        shown_nodes = np.flatnonzero(~np.isnan(values))[::stride]
        shade_of_node = np.searchsorted(levels, values[shown_nodes], "right")
        for shade, style in enumerate(styles):
            nodes = shown_nodes[shade_of_node == shade]
            radii = np.full(len(nodes), 3.0)
            plot.discs(self.lon[nodes], self.nodes.lat[nodes], radii, Style(style.label, f"dot {style.classes}"))

    def profile(self, line: Floats, series: Mapping[Style, Floats], measure: Measure, description: str) -> Markup:
        """Draws each series of levels, [node], against the distance along one of `lines`.

        A grid is interpolated along the line. Other nodes are taken in their order.
        """
        lon, lat = self.nodes.lon, self.nodes.lat
        if grid := self.nodes.grid:
            shares_of_length = np.linspace(0, 1, PROFILE_POINTS)
            points = shapely.line_interpolate_point(shapely.LineString(line), shares_of_length, normalized=True)
            lon, lat = shapely.get_coordinates(points).T
            series = {style: _interpolated(grid, values, lon, lat) for style, values in series.items()}
        steps_km = sphere.polar(lon[:-1], lat[:-1], lon[1:], lat[1:])[0]
        along_km = np.append(0, steps_km.cumsum())
        distance_axis = linear_axis("Distance along the profile (km)", along_km)
        plot = wide_plot(distance_axis, level_axis(measure, list(series.values())), frame_height=180)
        stride = math.ceil(len(along_km) / (4 * PROFILE_POINTS))
        for style, values in series.items():
            plot.line(along_km[::stride], values[::stride], style)
        return plot.render(description)


def _mark_sites(plot: Plot, panel: Panel, middle_lon: float) -> shapely.Geometry:
    """Marks the sites that lie on the map, and gives the area that contours' labels must keep out of."""
    frame = shapely.box(*plot.bounds)
    sites = {site.name: near(shapely.Point(site.lon, site.lat), middle_lon) for site in panel.study.sites[:MOST_SITES]}
    sites_in_frame = {name: place for name, place in sites.items() if frame.contains(place)}
    clearance_deg = (plot.x.high - plot.x.low) * LABEL_ROOM[0] / plot.frame_width / 3
    return shapely.union_all(mark_places(plot, sites_in_frame, SITE)).buffer(clearance_deg, quad_segs=2)


def _interpolated(grid: Grid, values: Floats, lon: Floats, lat: Floats) -> Floats:
    """Interpolates the nodes' values bilinearly at points. A point off the grid gets NaN."""
    north_deg = lat - grid.lats[0]
    east_deg = (lon - grid.lons[0] + 1e-7) % 360 - 1e-7  # rounding must not send the western edge round the world
    rows, columns = (np.array([north_deg, east_deg]) / grid.spacing_deg).round(5)
    is_on_grid = (rows >= 0) & (rows <= len(grid.lats) - 1) & (columns >= 0) & (columns <= len(grid.lons) - 1)
    rows, columns = rows[is_on_grid], columns[is_on_grid]
    south, north, west, east = (to(places).astype(int) for places in (rows, columns) for to in (np.floor, np.ceil))
    heights = grid.filled(values)
    southern, northern = (
        heights[row, west] + (columns - west) * (heights[row, east] - heights[row, west]) for row in (south, north)
    )
    interpolated = np.full(len(lon), np.nan)
    interpolated[is_on_grid] = southern + (rows - south) * (northern - southern)
    return interpolated


def _draw_contours(
    plot: Plot, grid: Grid, values: Floats, levels: Sequence[float], styles: Sequence[Style]
) -> dict[float, shapely.Geometry]:
    """Shades the area above each level, outlines it, and gives the lines by level."""
    stride = math.ceil(max(len(grid.lons), len(grid.lats)) / MOST_DRAWN)
    contours = Contours(grid, values, stride)
    for level, style in zip([BELOW_EVERY_VALUE, *levels], styles, strict=True):
        plot.polygon(contours.above(level), Style("", f"shade {style.classes}"))
    lines_by_level: dict[float, shapely.Geometry] = {level: contours.lines(level) for level in levels}
    parts = [part for lines in lines_by_level.values() for part in shapely.get_parts(lines)]
    plot.lines(shapely.GeometryCollection(parts), CONTOUR)
    return lines_by_level


def _label_contours(plot: Plot, lines_by_level: Mapping[float, shapely.Geometry], unlabelled: shapely.Geometry) -> None:
    """Labels each contour that is long enough, at a place that is clear of other labels, the frame and `unlabelled`."""
    shortest_deg = (plot.x.high - plot.x.low) / 6
    taken = np.empty((0, 2))
    for index, (level, lines) in enumerate(lines_by_level.items()):
        # The places to try shift from level to level, so that neighbours' labels do not line up.
        shares_of_length = (np.array([0, 0.3, 0.6, 0.15, 0.45, 0.8]) + 0.23 * index) % 1
        longest_first = sorted(shapely.get_parts(lines), key=lambda part: -part.length)
        long_parts = [part for part in longest_first[:3] if part.length > shortest_deg]
        for part in long_parts:
            candidates = shapely.line_interpolate_point(part, shares_of_length, normalized=True)
            for lon, lat in shapely.get_coordinates(candidates):
                spot = np.array([plot.across(lon), plot.down(lat)])
                is_inside = 0.05 < plot.x.fraction(lon) < 0.95 and 0.03 < plot.y.fraction(lat) < 0.97
                is_clear = not (np.abs(taken - spot) < LABEL_ROOM).all(axis=1).any()
                if is_inside and is_clear and not shapely.contains_xy(unlabelled, lon, lat):
                    plot.label(lon, lat, plain(level), "halo level middle", (0, 3))
                    taken = np.vstack([taken, spot])
                    break
