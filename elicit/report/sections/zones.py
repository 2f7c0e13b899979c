"""A map of each expert's zones."""

import copy
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from elicit.hazard import sphere
from elicit.hazard.sources.faults import Faults
from elicit.panel.opinion import Opinion
from elicit.report.charts.maps import blank_map, label_points, mark_places, near
from elicit.report.charts.plot import Plot
from elicit.report.charts.styles import COLOURS, DIAMOND, TRIANGLE, Style
from elicit.report.exhibits import Chart, Figure
from elicit.report.findings import Findings
from elicit.report.formatting import percent

TITLE = "Source zones"
CERTAIN = Style("Zone that is certain", "zone", filled=True)
DOUBTED = Style("Zone that may not exist", "zone d1", filled=True)
SITE = Style("Site", "site", TRIANGLE)


def content(findings: Findings) -> dict[str, Any]:
    lon, opinions = findings.study.sites[0].lon, findings.results.panel.opinions
    sites = {site.name: near(shapely.Point(site.lon, site.lat), lon) for site in findings.study.sites}
    outlines = [{name: near(zone.geometry, lon) for name, zone in opinion.zones.items()} for opinion in opinions]
    blank = blank_map([*sites.values(), *(outline for zones in outlines for outline in zones.values())])
    charts = [_chart(copy.deepcopy(blank), *expert, sites) for expert in zip(opinions, outlines, strict=True)]
    caption = "Each expert’s zones, with the probability that each exists. All maps have the same extent."
    return {"maps": Figure(caption, charts, [CERTAIN, DOUBTED, SITE], large=True)}


def _chart(plot: Plot, opinion: Opinion, zones: dict[str, BaseGeometry], sites: dict[str, BaseGeometry]) -> Chart:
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
    taken = mark_places(plot, sites, SITE)
    clearance_deg = (plot.x.high - plot.x.low) / 36
    for index, point in enumerate(
        label_points(
            [
                zones[name]
                if zones[name].area
                else zones[name].buffer(1.5 * clearance_deg).difference(zones[name].buffer(clearance_deg / 4))
                for name in names
            ],
            taken,
            clearance_deg,
        )
    ):
        plot.label(point.x, point.y, str(index + 1), f"halo number middle c{index % COLOURS}", (0, 4))
    key = [(name, percent(opinion.existence(name))) for name in names]
    return Chart(opinion.expert, plot.render(f"Map of the zones of {opinion.expert}"), key)
