"""A map of where the sites are."""

import math

import pandas as pd
import shapely

from elicit.hazard.geometry.sphere import EARTH_RADIUS_KM
from elicit.report.exhibits import Chart, Figure
from elicit.report.figures.charts import coasts
from elicit.report.figures.charts.axes import round_values
from elicit.report.figures.charts.maps import blank_map, mark_places, near
from elicit.report.figures.charts.plot import Plot
from elicit.report.figures.charts.styles import Style
from elicit.report.figures.zone_maps import SITE
from elicit.report.findings import Findings
from elicit.report.formatting import plain

KM_PER_DEG = math.radians(EARTH_RADIUS_KM)
MARGIN_KM = 220
LEAST_MARGIN_KM = 25
FEW_SITES = 4
ASPECT = 1.8  # the width over the height
SCALE_BAR = Style("", "scale")


def site_map(findings: Findings) -> Figure:
    """Draws the sites among coasts and borders, with a scale. Those that have a chapter are named, if there is room."""
    sites = findings.study.sites
    places = {site.name: near(shapely.Point(site.lon, site.lat), sites[0].lon) for site in sites}
    west, south, east, north = shapely.total_bounds(list(places.values()))
    middle_lon, middle_lat = (west + east) / 2, (south + north) / 2
    lon_shrink = max(math.cos(math.radians(middle_lat)), 0.1)
    extent_km = KM_PER_DEG * max(north - south, (east - west) * lon_shrink / ASPECT)
    # A few sites are placed in their region. Many are shown from nearer, so that their names have room.
    margin_km = MARGIN_KM if len(sites) <= FEW_SITES else max(0.32 * extent_km, LEAST_MARGIN_KM)
    half_height_deg = (extent_km / 2 + margin_km) / KM_PER_DEG
    half_width_deg = half_height_deg * ASPECT / lon_shrink
    corners = [(middle_lon + sign * half_width_deg, middle_lat + sign * half_height_deg) for sign in (-1, 1)]
    plot = blank_map([shapely.MultiPoint(corners)], snug=True)

    outline = findings.results.panel.presentation.outline
    for lines, style in coasts.geography(plot.bounds, outline):
        plot.lines(lines, style)
    _draw_scale(plot, KM_PER_DEG * lon_shrink)
    unnamed = shapely.get_coordinates(list(places.values())[len(findings.sites) :])
    plot.points(unnamed[:, 0], unnamed[:, 1], SITE)
    mark_places(plot, {name: places[name] for name in findings.sites}, SITE)
    caption = f"Where the {'sites are' if len(sites) > 1 else 'site is'}. {'' if outline else coasts.CREDIT}"
    data = pd.DataFrame([(site.name, site.lon, site.lat) for site in sites], columns=["site", "lon", "lat"])
    return Figure(caption, [Chart("", plot.render("Map of the sites"))], data=data, layout="locator")


def _draw_scale(plot: Plot, km_per_deg_of_lon: float) -> None:
    west, south, east, north = plot.bounds
    length_km = round_values(0, (east - west) * km_per_deg_of_lon, 11)[1]
    lon, lat = west + 0.05 * (east - west), south + 0.06 * (north - south)
    plot.line([lon, lon + length_km / km_per_deg_of_lon], [lat, lat], SCALE_BAR)
    plot.label(lon, lat, f"{plain(length_km)} km", "halo place", (0, -4))
