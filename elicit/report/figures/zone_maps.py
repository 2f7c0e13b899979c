"""Maps of the experts' zones."""

import copy
from collections.abc import Mapping

import numpy as np
import pandas as pd
import shapely
from shapely.geometry.base import BaseGeometry

from elicit.hazard.geometry import sphere
from elicit.hazard.sources.faults import Faults
from elicit.panel.panel import Panel
from elicit.panel.source_model.opinion import Opinion
from elicit.report.exhibits import Chart, Figure
from elicit.report.figures.charts import coasts
from elicit.report.figures.charts.maps import blank_map, label_points, mark_places, near
from elicit.report.figures.charts.plot import Plot
from elicit.report.figures.charts.styles import COLOURS, DIAMOND, TRIANGLE, Style
from elicit.report.formatting import percent

CERTAIN = Style("Zone that is certain", "zone", filled=True)
DOUBTED = Style("Zone that may not exist", "zone d1", filled=True)
SITE = Style("Site", "site", TRIANGLE)
MOST_NUMBERED = 40
MOST_SITES = 50


def zone_maps(panel: Panel) -> dict[str, Figure]:
    """By expert, all with the same extent."""
    lon = panel.study.sites[0].lon
    sites = {site.name: near(shapely.Point(site.lon, site.lat), lon) for site in panel.study.sites[:MOST_SITES]}
    outlines = [{name: near(zone.geometry, lon) for name, zone in opinion.zones.items()} for opinion in panel.opinions]
    blank = blank_map([*sites.values(), *(outline for zones in outlines for outline in zones.values())])
    for lines, style in coasts.geography(blank.bounds, panel.presentation.outline):
        blank.lines(lines, style)
    credit = "" if panel.presentation.outline else coasts.CREDIT
    figures = {}
    for opinion, zones in zip(panel.opinions, outlines, strict=True):
        rows = [(name, opinion.existence(name), shapely.to_wkt(shape, 5)) for name, shape in zones.items()]
        figures[opinion.expert] = Figure(
            f"The zones of expert {opinion.expert}, with the probability that each exists. {credit}",
            [_chart(copy.deepcopy(blank), opinion, zones, sites)],
            [CERTAIN, DOUBTED, SITE],
            data=pd.DataFrame(rows, columns=["zone", "probability", "geometry"]),
            layout="map",
        )
    return figures


def _chart(plot: Plot, opinion: Opinion, zones: Mapping[str, BaseGeometry], sites: Mapping[str, BaseGeometry]) -> Chart:
    names = sorted(zones, key=lambda name: -zones[name].area)
    for index, name in enumerate(names):
        kind = CERTAIN if opinion.existence(name) > 1 - 1e-9 else DOUBTED
        if zones[name].area:
            plot.polygon(zones[name], Style(name, f"{kind.classes} c{index % COLOURS}"))
        for part in () if zones[name].area else shapely.get_parts(zones[name]):
            style = Style(name, f"trace c{index % COLOURS}{' d1' * (kind is DOUBTED)}", "" if part.length else DIAMOND)
            lon, lat = shapely.get_coordinates(part).T
            plot.line(lon, lat, style)
        if isinstance(source := opinion.zones[name].source, Faults):
            for fault in source.faults:
                outline = np.vstack([fault.surface.corners[:, 0, :2], fault.surface.corners[::-1, -1, :2]])
                if (shadow := sphere.polygons(shapely.make_valid(shapely.Polygon(outline)))).area > 1e-6:
                    plot.polygon(near(shadow, zones[name].centroid.x), Style(name, f"zone thin c{index % COLOURS}"))
    taken, clearance_deg = mark_places(plot, sites, SITE), (plot.x.high - plot.x.low) / 36
    numbered = names[:MOST_NUMBERED]
    rooms = [
        shape if shape.area else shape.buffer(1.5 * clearance_deg).difference(shape.buffer(clearance_deg / 4))
        for shape in map(zones.__getitem__, numbered)
    ]
    for index, point in enumerate(label_points(rooms, taken, clearance_deg)):
        plot.label(point.x, point.y, str(index + 1), f"halo number middle c{index % COLOURS}", (0, 4))
    key = [(name, percent(opinion.existence(name))) for name in numbered]
    return Chart("", plot.render(f"Map of the zones of {opinion.expert}"), key)
