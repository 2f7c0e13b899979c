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
from elicit.panel.study.map_nodes import Nodes
from elicit.report.figures.charts import coasts
from elicit.report.figures.charts.axes import linear_axis
from elicit.report.figures.charts.maps import blank_map, mark_places, near
from elicit.report.figures.charts.plot import LEFT, RIGHT, Plot
from elicit.report.figures.charts.styles import Style
from elicit.report.figures.contours import MOST_LEVELS, Contours
from elicit.report.figures.motion_axes import level_axis
from elicit.report.figures.zone_maps import MOST_SITES, SITE
from elicit.report.formatting import plain

CONTOUR, SOURCE, SECTION = Style("", "contour"), Style("Source", "source"), Style("Profile", "section")
MOST_DRAWN = 120  # nodes along a side
MOST_DOTS = 2000
LABEL_ROOM = (30, 13)
PROFILE_POINTS = 80


def shades(levels: Sequence[float], unit: str, ramp: str) -> list[Style]:
    """One for the values below the first level, and one from each level on."""
    names = (
        [f"under {plain(levels[0])}", *map(plain, levels[:-1]), f"{plain(levels[-1])} {unit}".strip() + " and over"]
        if levels
        else ["The same everywhere"]
    )
    return [
        Style(name, f"{ramp}{round(i * MOST_LEVELS / max(len(levels), 1))}", filled=True)
        for i, name in enumerate(names)
    ]


class Pictures:
    """What every map shares is drawn once, as `overlays`, and used by its id."""

    def __init__(self, panel: Panel, nodes: Nodes) -> None:
        self.nodes = nodes
        self.is_contoured = bool(nodes.grid and np.ptp(nodes.lon) and np.ptp(nodes.lat))
        self.lon = lon = nodes.lon if nodes.grid else sphere.lon_near(nodes.lon, nodes.lon[0])
        extent = shapely.MultiPoint([(lon.min(), nodes.lat.min()), (lon.max(), nodes.lat.max())])
        self._blank = blank_map([extent], snug=self.is_contoured)
        self.lines = list(nodes.lines)
        if self.is_contoured and not self.lines:
            (west, south), (east, north) = shapely.get_coordinates(extent)
            x, y = extent.centroid.coords[0]
            self.lines = [np.array([(west, y), (east, y)]), np.array([(x, south), (x, north)])]
        middle, frame = extent.centroid.x, self._blank.bounds
        land = copy.deepcopy(self._blank)
        for lines, style in coasts.geography(frame, panel.presentation.outline):
            land.lines(lines, style)
        for letter, line in zip("ABCDEFGHIJ", self.lines, strict=False):
            land.line(line[:, 0], line[:, 1], SECTION)
            x, y = 0.97 * line[0] + 0.03 * line[1]
            land.label(x, y, letter, "halo place middle", (0, 3))
        sites = {s.name: near(shapely.Point(s.lon, s.lat), middle) for s in panel.study.sites[:MOST_SITES]}
        shown = {name: place for name, place in sites.items() if shapely.box(*frame).contains(place)}
        label_deg = (land.x.high - land.x.low) * LABEL_ROOM[0] / (RIGHT - LEFT) / 3
        self._named = shapely.union_all(mark_places(land, shown, SITE)).buffer(label_deg, quad_segs=2)
        self.overlays = {"land": land.marks}
        for index, opinion in enumerate(panel.opinions):
            plot = copy.deepcopy(self._blank)
            shapes = list({zone.geometry.wkb: near(zone.geometry, middle) for zone in opinion.zones.values()}.values())
            edges = shapely.get_parts(shapely.clip_by_rect([s.boundary if s.area else s for s in shapes], *frame))
            plot.lines(shapely.GeometryCollection([edge for edge in edges if edge.length]), SOURCE)
            spots = shapely.get_coordinates([edge for edge in edges if not edge.length])[:MOST_DOTS]
            plot.discs(spots[:, 0], spots[:, 1], np.full(len(spots), 1.2), Style("Source", "mark site"))
            self.overlays[f"sources-{index}"] = plot.marks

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
        plot, nodes, lines = copy.deepcopy(self._blank), self.nodes, {}
        if self.is_contoured and nodes.grid:
            contours = Contours(
                nodes.grid, values, math.ceil(max(len(nodes.grid.lons), len(nodes.grid.lats)) / MOST_DRAWN)
            )
            for level, style in zip([-1e30, *levels], styles, strict=True):
                plot.polygon(contours.above(level), Style("", f"shade {style.classes}"))
            lines = {level: contours.lines(level) for level in levels}
            plot.lines(
                shapely.GeometryCollection([part for own in lines.values() for part in shapely.get_parts(own)]), CONTOUR
            )
        else:
            shown = np.flatnonzero(~np.isnan(values))[:: math.ceil(len(nodes) / MOST_DOTS)]
            for index, style in enumerate(styles):
                own = shown[np.searchsorted(levels, values[shown], "right") == index]
                plot.discs(
                    self.lon[own], nodes.lat[own], np.full(len(own), 3.0), Style(style.label, f"dot {style.classes}")
                )
        plot.use(overlays)
        if labelled:
            _label(plot, lines, self._named)
        return plot.render(description)

    def profile(self, line: Floats, series: Mapping[Style, Floats], measure: Measure, description: str) -> Markup:
        lon, lat, grid = self.nodes.lon, self.nodes.lat, self.nodes.grid
        if grid:
            from scipy.ndimage import map_coordinates

            places = shapely.line_interpolate_point(
                shapely.LineString(line), np.linspace(0, 1, PROFILE_POINTS), normalized=True
            )
            lon, lat = shapely.get_coordinates(places).T
            cells = (np.array([lat - grid.lats[0], (lon - grid.lons[0] + 1e-7) % 360 - 1e-7]) / grid.spacing_deg).round(
                5
            )
            series = {
                style: map_coordinates(grid.filled(own), cells, order=1, cval=np.nan) for style, own in series.items()
            }
        along_km = np.append(0, sphere.polar(lon[:-1], lat[:-1], lon[1:], lat[1:])[0].cumsum())
        plot = Plot(
            linear_axis("Distance along the profile (km)", along_km), level_axis(measure, list(series.values())), 180
        )
        stride = math.ceil(len(along_km) / (4 * PROFILE_POINTS))
        for style, values in series.items():
            plot.line(along_km[::stride], values[::stride], style)
        return plot.render(description)


def _label(plot: Plot, lines: Mapping[float, shapely.Geometry], named: shapely.Geometry) -> None:
    """Each contour that is long enough, at a place that is clear of other labels, the named sites and the frame."""
    taken = np.empty((0, 2))
    for turn, (level, own) in enumerate(lines.items()):
        parts = sorted(shapely.get_parts(own), key=lambda part: -part.length)
        for part in (part for part in parts[:3] if part.length > (plot.x.high - plot.x.low) / 6):
            shares = (np.array([0, 0.3, 0.6, 0.15, 0.45, 0.8]) + 0.23 * turn) % 1
            for lon, lat in shapely.get_coordinates(shapely.line_interpolate_point(part, shares, normalized=True)):
                spot = np.array([plot.across(lon), plot.down(lat)])
                is_inside = 0.05 < plot.x.fraction(lon) < 0.95 and 0.03 < plot.y.fraction(lat) < 0.97
                is_clear = not (np.abs(taken - spot) < LABEL_ROOM).all(axis=1).any()
                if is_inside and is_clear and not shapely.contains_xy(named, lon, lat):
                    plot.label(lon, lat, plain(level), "halo level middle", (0, 3))
                    taken = np.vstack([taken, spot])
                    break
