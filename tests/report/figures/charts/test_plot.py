import math
from xml.etree import ElementTree

import shapely

from elicit.report.figures.charts.axes import Axis
from elicit.report.figures.charts.plot import LEFT, RIGHT, TOP, Plot
from elicit.report.figures.charts.styles import Style

STYLE = Style("series", "s")


def unit_plot():
    """One unit of data is one unit of the drawing, from the frame's top left corner."""
    return Plot(Axis("x", LEFT, RIGHT), Axis("y", TOP + 200, TOP), frame_height=200)


def steps(plot):
    return {path.get("class"): path.get("d") for path in ElementTree.fromstring(plot.render("")).iter("path")}


def test_a_gap_breaks_a_line_and_a_lone_point_is_a_dash():
    plot = unit_plot()
    plot.line([60, 70, 80, 90], [10, 30, math.nan, 50], STYLE)
    assert steps(plot)["line s"] == "M60 10l10 20M82 50l16 0"


def test_a_band_at_one_point_is_a_box():
    plot = unit_plot()
    plot.band([100], [50], [20], STYLE)
    assert steps(plot)["s"] == "M92 20l16 0 0 30-16 0z"


def test_a_polygon_keeps_its_holes_and_parts():
    plot = unit_plot()
    plot.polygon(shapely.box(60, 10, 90, 40) - shapely.box(70, 20, 80, 30) | shapely.box(100, 10, 120, 40), STYLE)
    assert steps(plot)["s"].count("z") == 3
