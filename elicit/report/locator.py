"""A picture of the zones, sites and epicentres, for the questionnaire."""

import io
import math
from collections.abc import Mapping, Sequence

import pandas as pd
import shapely
from shapely.geometry.base import BaseGeometry

from elicit.hazard.sites import Site
from elicit.hazard.sphere import lon_near
from elicit.report.charts.maps import label_points, near
from elicit.report.formatting import latitude, longitude

COLOURS = ("#0072b2", "#b87800", "#009e73", "#cc79a7", "#332288", "#d55e00")


def locator_png(zones: Mapping[str, BaseGeometry], sites: Sequence[Site], events: pd.DataFrame | None) -> bytes:
    from matplotlib.figure import Figure

    lon = sites[0].lon
    places = [near(shapely.Point(site.lon, site.lat), lon) for site in sites]
    shapes = {name: near(shape, lon) for name, shape in zones.items()}
    west, south, east, north = shapely.total_bounds([*(place.buffer(1) for place in places), *shapes.values()])
    figure = Figure(figsize=(10, 6.6), dpi=110, layout="constrained")
    axes = figure.subplots()
    if events is not None:
        sizes = 1.5 * 2.4 ** (events["size"].rank(pct=True) ** 8 * 4)
        axes.scatter(lon_near(events["lon"].to_numpy(), lon), events["lat"], sizes, "#8792a0", alpha=0.55, lw=0)
    spots = label_points([shape.buffer(0.02) for shape in shapes.values()], places, (east - west) / 30)
    for index, ((name, shape), spot) in enumerate(zip(shapes.items(), spots, strict=True)):
        colour, label = COLOURS[index % len(COLOURS)], f"{index + 1}  {name[:30]}".replace("$", r"\$")
        for number, line in enumerate(shapely.get_parts(shape.boundary if shape.area else shape)):
            marker = "" if line.length else "o"
            axes.plot(*shapely.get_coordinates(line).T, color=colour, marker=marker, label=None if number else label)
        axes.text(spot.x, spot.y, str(index + 1), color=colour, weight="bold", ha="center", va="center", size=12)
    for site, place in zip(sites[:40], places, strict=False):
        axes.annotate(
            site.name[:30],
            (place.centroid.x, place.centroid.y),
            (-6, 4),
            textcoords="offset points",
            ha="right",
            parse_math=False,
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
