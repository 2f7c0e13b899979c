"""A picture of the zones, sites and epicentres, for the questionnaire."""

import io
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import shapely
from shapely.geometry.base import BaseGeometry

from elicit.hazard.geometry.sphere import EARTH_RADIUS_KM, lon_near
from elicit.hazard.sites import Site
from elicit.report.figures.charts import coasts
from elicit.report.figures.charts.maps import label_points, near
from elicit.report.formatting import latitude, longitude

COLOURS = ("#0072b2", "#b87800", "#009e73", "#cc79a7", "#332288", "#d55e00")


def locator_png(
    zones: Mapping[str, BaseGeometry], sites: Sequence[Site], reach_km: float, events: pd.DataFrame | None
) -> bytes:
    """It shows the ground within reach of the sites, and no more, so that small zones near them can be seen."""
    from matplotlib.collections import LineCollection
    from matplotlib.figure import Figure
    from matplotlib.patheffects import withStroke

    lon = sites[0].lon
    places = [near(shapely.Point(site.lon, site.lat), lon) for site in sites]
    shapes = {name: near(shape, lon) for name, shape in zones.items()}
    reach_deg = math.degrees(reach_km / EARTH_RADIUS_KM)
    stretch = 1 / max(math.cos(math.radians(max(abs(site.lat) for site in sites))), 0.1)
    frame = shapely.box(*(shapely.total_bounds(places) + reach_deg * np.array([-stretch, -1, stretch, 1])))
    shown = {name: frame.intersection(shapely.make_valid(shape)) for name, shape in shapes.items()}
    shown = {name: part.buffer(0.02) for name, part in shown.items() if not part.is_empty}
    west, south, east, north = shapely.total_bounds(
        [*(place.buffer(1) for place in places), *(shown.values() or [frame])]
    )
    figure = Figure(figsize=(10, 6.6), dpi=110, layout="constrained")
    axes = figure.subplots()
    for lines, style in coasts.geography((west - 0.5, south - 0.5, east + 0.5, north + 0.5)):
        paths = list(map(shapely.get_coordinates, shapely.get_parts(lines)))
        axes.add_collection(LineCollection(paths, colors="#9fb0c0", linewidths=0.7 if style is coasts.COAST else 0.35))
    axes.set_xlabel(coasts.CREDIT, loc="right", size=7, color="#566270")
    halo: list[Any] = [withStroke(linewidth=3, foreground="white")]
    if events is not None:
        sizes = 1.5 * 2.4 ** (events["size"].rank(pct=True) ** 8 * 4)
        axes.scatter(lon_near(events["lon"].to_numpy(), lon), events["lat"], sizes, "#8792a0", alpha=0.55, lw=0)
    letter_deg = max(east - west, (north - south) * stretch) / 70
    names = [
        shapely.box(x - letter_deg * min(len(site.name), 30), y, x, y + letter_deg)
        for site, (x, y) in zip(sites, shapely.get_coordinates(places), strict=True)
    ]
    spots = dict(zip(shown, label_points(list(shown.values()), names, 2 * letter_deg), strict=True))
    for index, (name, shape) in enumerate(shapes.items()):
        colour, label = COLOURS[index % len(COLOURS)], f"{index + 1}  {name[:30]}".replace("$", r"\$")
        for number, line in enumerate(shapely.get_parts(shape.boundary if shape.area else shape)):
            marker = "" if line.length else "o"
            axes.plot(*shapely.get_coordinates(line).T, color=colour, marker=marker, label=None if number else label)
        if spot := spots.get(name):
            axes.text(
                spot.x, spot.y, str(index + 1), color=colour, weight="bold", ha="center", va="center", path_effects=halo
            )
    for site, place in zip(sites[:40], places, strict=False):
        axes.annotate(
            site.name[:30],
            (place.centroid.x, place.centroid.y),
            (-6, 4),
            textcoords="offset points",
            ha="right",
            parse_math=False,
            path_effects=halo,
        )
    axes.plot(*shapely.get_coordinates(places).T, "k^", label="Site")
    axes.set(xlim=(west - 0.5, east + 0.5), ylim=(south - 0.5, north + 0.5))
    axes.set_aspect(1 / max(math.cos(math.radians((south + north) / 2)), 0.1))
    axes.xaxis.set_major_formatter(lambda value, _: longitude(round(value, 3)))
    axes.yaxis.set_major_formatter(lambda value, _: latitude(round(value, 3)))
    axes.grid(color="#e4e8ec", linewidth=0.5)
    axes.set_axisbelow(True)
    if len(shapes) <= 60:
        figure.legend(loc="outside right upper", frameon=False, fontsize=9, ncols=1 + len(shapes) // 31)
    stream = io.BytesIO()
    figure.savefig(stream, format="png", metadata={"Software": None})
    return stream.getvalue()
