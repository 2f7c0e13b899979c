"""A map of the zones, sites and epicentres, for the questionnaire."""

import io
import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import shapely
from shapely.geometry.base import BaseGeometry

from elicit.hazard.geometry.sphere import EARTH_RADIUS_KM, lon_near
from elicit.hazard.sites import Site
from elicit.report.figures.charts import coasts
from elicit.report.figures.charts.maps import label_points, near
from elicit.report.formatting import latitude, longitude

if TYPE_CHECKING:
    from matplotlib.axes import Axes

COLOURS = ("#0072b2", "#b87800", "#009e73", "#cc79a7", "#332288", "#d55e00")
MARGIN_DEG = 0.5
LONGEST_NAME = 30
MOST_NAMED_SITES = 40
MOST_IN_LEGEND = 60


def locator_png(
    zones: Mapping[str, BaseGeometry], sites: Sequence[Site], reach_km: float, events: pd.DataFrame | None
) -> bytes:
    """Draws the area within reach of the sites, and no more, so that small zones near them are visible.

    Parameters
    ----------
    zones
        The zones' shapes by name, in degrees.
    sites
        The study's sites.
    reach_km
        The greatest distance from a site at which earthquakes count.
    events
        The catalogue, if there is one, with the columns lon, lat and size.

    Returns
    -------
    bytes
        A PNG file.
    """
    from matplotlib.figure import Figure

    reference_lon = sites[0].lon
    places = [near(shapely.Point(site.lon, site.lat), reference_lon) for site in sites]
    shapes = {name: near(shape, reference_lon) for name, shape in zones.items()}
    stretch = _lon_stretch(max(abs(site.lat) for site in sites))
    reach_deg = math.degrees(reach_km / EARTH_RADIUS_KM)
    reach = shapely.box(*(shapely.total_bounds(places) + reach_deg * np.array([-stretch, -1, stretch, 1])))
    clipped = {name: reach.intersection(shapely.make_valid(shape)) for name, shape in shapes.items()}
    within_reach = {name: part.buffer(0.02) for name, part in clipped.items() if not part.is_empty}
    site_surroundings = [place.buffer(1) for place in places]
    west, south, east, north = shapely.total_bounds([*site_surroundings, *(within_reach.values() or [reach])])
    letter_deg = max(east - west, (north - south) * stretch) / 70

    figure = Figure(figsize=(10, 6.6), dpi=110, layout="constrained")
    axes = figure.subplots()
    _draw_coasts(axes, (west - MARGIN_DEG, south - MARGIN_DEG, east + MARGIN_DEG, north + MARGIN_DEG))
    if events is not None:
        _draw_epicentres(axes, events, reference_lon)
    has_legend = len(shapes) <= MOST_IN_LEGEND  # without one, numbers would only hide the outlines
    _draw_zones(axes, shapes, _number_spots(within_reach, sites, places, letter_deg) if has_legend else {})
    _draw_sites(axes, sites, places)
    _set_frame(axes, west, south, east, north)
    if has_legend:
        figure.legend(loc="outside right upper", frameon=False, fontsize=9, ncols=1 + len(shapes) // 31)
    stream = io.BytesIO()
    figure.savefig(stream, format="png", metadata={"Software": None})
    return stream.getvalue()


def _lon_stretch(lat: float) -> float:
    """Gives the degrees of longitude that are as long as one of latitude, but at most 10."""
    return 1 / max(math.cos(math.radians(lat)), 0.1)


def _halo() -> list[Any]:
    from matplotlib.patheffects import withStroke

    return [withStroke(linewidth=3, foreground="white")]


def _draw_coasts(axes: "Axes", bounds: Sequence[float]) -> None:
    from matplotlib.collections import LineCollection

    for lines, style in coasts.geography(bounds):
        paths = list(map(shapely.get_coordinates, shapely.get_parts(lines)))
        axes.add_collection(LineCollection(paths, colors="#9fb0c0", linewidths=0.7 if style is coasts.COAST else 0.35))
    axes.set_xlabel(coasts.CREDIT, loc="right", size=7, color="#566270")


def _draw_epicentres(axes: "Axes", events: pd.DataFrame, reference_lon: float) -> None:
    """Dots grow steeply with the rank of their size, so that only the largest earthquakes stand out."""
    dot_areas = 1.5 * 2.4 ** (events["size"].rank(pct=True) ** 8 * 4)
    lons = lon_near(events["lon"].to_numpy(), reference_lon)
    axes.scatter(lons, events["lat"], dot_areas, "#8792a0", alpha=0.55, lw=0)


def _number_spots(
    zones: Mapping[str, BaseGeometry], sites: Sequence[Site], places: Sequence[BaseGeometry], letter_deg: float
) -> dict[str, shapely.Point]:
    """Gives a point for each zone's number, clear of the sites' names."""
    name_boxes = [
        shapely.box(lon - letter_deg * min(len(site.name), LONGEST_NAME), lat, lon, lat + letter_deg)
        for site, (lon, lat) in zip(sites, shapely.get_coordinates(places), strict=True)
    ]
    points = label_points(list(zones.values()), name_boxes, 2 * letter_deg)
    return dict(zip(zones, points, strict=True))


def _draw_zones(axes: "Axes", shapes: Mapping[str, BaseGeometry], number_spots: Mapping[str, shapely.Point]) -> None:
    for index, (name, shape) in enumerate(shapes.items()):
        colour = COLOURS[index % len(COLOURS)]
        number = str(index + 1)
        label = f"{number}  {name[:LONGEST_NAME]}".replace("$", r"\$")  # a bare $ would start a formula
        outline = shape.boundary if shape.area else shape
        for part_index, part in enumerate(shapely.get_parts(outline)):
            marker = "" if part.length else "o"
            legend_entry = label if part_index == 0 else None
            axes.plot(*shapely.get_coordinates(part).T, color=colour, marker=marker, label=legend_entry)
        if spot := number_spots.get(name):
            axes.text(
                spot.x, spot.y, number, color=colour, weight="bold", ha="center", va="center", path_effects=_halo()
            )


def _draw_sites(axes: "Axes", sites: Sequence[Site], places: Sequence[BaseGeometry]) -> None:
    for site, place in zip(sites[:MOST_NAMED_SITES], places, strict=False):
        axes.annotate(
            site.name[:LONGEST_NAME],
            (place.centroid.x, place.centroid.y),
            (-6, 4),
            textcoords="offset points",
            ha="right",
            parse_math=False,
            path_effects=_halo(),
        )
    axes.plot(*shapely.get_coordinates(places).T, "k^", label="Site")


def _set_frame(axes: "Axes", west: float, south: float, east: float, north: float) -> None:
    axes.set(xlim=(west - MARGIN_DEG, east + MARGIN_DEG), ylim=(south - MARGIN_DEG, north + MARGIN_DEG))
    axes.set_aspect(_lon_stretch((south + north) / 2))
    axes.xaxis.set_major_formatter(lambda value, _: longitude(round(value, 3)))
    axes.yaxis.set_major_formatter(lambda value, _: latitude(round(value, 3)))
    axes.grid(color="#e4e8ec", linewidth=0.5)
    axes.set_axisbelow(True)
