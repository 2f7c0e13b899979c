"""Maps of the experts' zones."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import shapely
from shapely.geometry.base import BaseGeometry

from elicit.hazard.geometry import sphere
from elicit.hazard.sources.dipping.planes import DippingPlane
from elicit.hazard.sources.dipping.volumes import ShearedVolume, Wedge
from elicit.hazard.sources.faults import Faults
from elicit.panel.panel import Panel
from elicit.panel.source_model.opinion import Opinion
from elicit.report.exhibits import Chart, Figure
from elicit.report.figures.charts import coasts
from elicit.report.figures.charts.maps import blank_map, label_points, mark_places, near
from elicit.report.figures.charts.plot import Plot
from elicit.report.figures.charts.styles import COLOURS, DIAMOND, TRIANGLE, Style
from elicit.report.formatting import percent, whose
from elicit.synthesis.pooling import PANEL

CERTAIN = Style("Zone that is certain", "zone", filled=True)
DOUBTED = Style("Zone that may not exist", "zone d1", filled=True)
SITE = Style("Site", "site", TRIANGLE)
MOST_NUMBERED = 40
MOST_SITES = 50
CONTOURS = "Thin lines mark a dipping volume’s bottom face, and close up towards the deep side of a plane or a wedge. "
CONTOUR_SHARES = (0.5, 0.75, 0.9)  # of the way down dip

Shapes = Mapping[str, BaseGeometry]


def zone_maps(panel: Panel) -> dict[str, Figure]:
    """Gives a map of each expert's zones, by the expert's name. All have the same extent."""
    lon = panel.study.sites[0].lon
    sites = {site.name: near(shapely.Point(site.lon, site.lat), lon) for site in panel.study.sites[:MOST_SITES]}
    shapes_by_expert = [_zone_shapes(opinion, lon) for opinion in panel.opinions]
    all_shapes = [shape for zones in shapes_by_expert for shape in zones.values()]
    contours_by_expert = [_depth_contours(opinion, lon) for opinion in panel.opinions]
    all_shapes += [lines for contours in contours_by_expert for lines in contours.values()]
    blank = blank_map([*sites.values(), *all_shapes])
    for lines, style in coasts.geography(blank.bounds, panel.presentation.outline):
        blank.lines(lines, style)
    credit = "" if panel.presentation.outline else coasts.CREDIT
    figures = {}
    for opinion, zones, contours in zip(panel.opinions, shapes_by_expert, contours_by_expert, strict=True):
        rows = [(name, opinion.existence(name), shapely.to_wkt(shape, 5)) for name, shape in zones.items()]
        is_part = opinion.response.own and opinion.expert != PANEL
        owner = f"for which {whose(opinion.expert)} gave rows" if is_part else f"of {whose(opinion.expert)}"
        figures[opinion.expert] = Figure(
            f"The zones {owner}, with the probability that each exists. {CONTOURS if contours else ''}{credit}",
            [_chart(blank.copy(), opinion, zones, contours, sites)],
            [CERTAIN, DOUBTED, SITE],
            data=pd.DataFrame(rows, columns=["zone", "probability", "geometry"]),
            layout="map",
        )
    return figures


def _zone_shapes(opinion: Opinion, lon: float) -> dict[str, BaseGeometry]:
    return {name: near(zone.geometry, lon) for name, zone in opinion.zones.items()}


def _depth_contours(opinion: Opinion, lon: float) -> dict[str, BaseGeometry]:
    """By zone, the areas whose thin outlines show which way a dipping outline goes down."""
    contours: dict[str, BaseGeometry] = {}
    for name, zone in opinion.zones.items():
        source = zone.source
        if isinstance(source, ShearedVolume):
            areas = [source.section(source.rectangles.placement.bottom_km)]
        elif isinstance(source, DippingPlane | Wedge):
            dip_map = source.dip_map
            areas = [dip_map.down_dip_from(dip_map.up_dip_km + share * dip_map.breadth_km) for share in CONTOUR_SHARES]
        else:
            continue
        contours[name] = shapely.GeometryCollection([near(source.dip_map.on_sphere(area), lon) for area in areas])
    return contours


def _chart(plot: Plot, opinion: Opinion, zones: Shapes, contours: Shapes, sites: Shapes) -> Chart:
    """Draws and numbers an expert's zones, the largest first so that it hides no other."""
    names = sorted(zones, key=lambda name: -zones[name].area)
    for index, name in enumerate(names):
        colour = f"c{index % COLOURS}"
        _draw_zone(plot, name, zones[name], colour, is_certain=opinion.existence(name) > 1 - 1e-9)
        source = opinion.zones[name].source
        if isinstance(source, Faults):
            _draw_surface_projections(plot, source, zones[name].centroid.x, Style(name, f"zone thin {colour}"))
        for area in shapely.get_parts(contours.get(name)):
            plot.polygon(area, Style(name, f"zone thin {colour}"))

    taken = mark_places(plot, sites, SITE)
    clearance_deg = (plot.x.high - plot.x.low) / 36
    numbered = names[:MOST_NUMBERED]
    rooms = [_room_for_number(zones[name], clearance_deg) for name in numbered]
    for index, point in enumerate(label_points(rooms, taken, clearance_deg)):
        plot.label(point.x, point.y, str(index + 1), f"halo number middle c{index % COLOURS}", (0, 4))
    key = [(name, percent(opinion.existence(name))) for name in numbered]
    return Chart("", plot.render(f"Map of the zones of {opinion.expert}"), key)


def _draw_zone(plot: Plot, name: str, shape: BaseGeometry, colour: str, *, is_certain: bool) -> None:
    """Draws an area, traces or points. A zone that may not exist is dashed."""
    if shape.area:
        kind = CERTAIN if is_certain else DOUBTED
        plot.polygon(shape, Style(name, f"{kind.classes} {colour}"))
        return
    classes = f"trace {colour}" if is_certain else f"trace {colour} d1"
    for part in shapely.get_parts(shape):
        marker = "" if part.length else DIAMOND
        lon, lat = shapely.get_coordinates(part).T
        plot.line(lon, lat, Style(name, classes, marker))


def _draw_surface_projections(plot: Plot, source: Faults, lon: float, style: Style) -> None:
    """Draws the area above each dipping fault. A vertical one has none."""
    for fault in source.faults:
        corners = fault.surface.corners
        outline = np.vstack([corners[:, 0, :2], corners[::-1, -1, :2]])  # out along one edge, and back along the other
        projection = sphere.polygons(shapely.make_valid(shapely.Polygon(outline)))
        if projection.area > 1e-6:
            plot.polygon(near(projection, lon), style)


def _room_for_number(shape: BaseGeometry, clearance_deg: float) -> BaseGeometry:
    """Gives where a zone's number may stand: within an area, or beside a trace or a point."""
    if shape.area:
        return shape
    return shape.buffer(1.5 * clearance_deg).difference(shape.buffer(clearance_deg / 4))
