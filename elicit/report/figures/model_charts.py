"""Charts of what ground-motion models predict: a median and an 84th percentile for each, side by side."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from elicit.analyses.scenarios.columns import INPUTS
from elicit.arrays import Floats
from elicit.hazard.measures import Measure
from elicit.report.exhibits import Chart
from elicit.report.figures.charts.axes import Axis
from elicit.report.figures.charts.plot import Plot
from elicit.report.figures.charts.styles import Style, series_style
from elicit.report.figures.motion_axes import level_axis
from elicit.report.formatting import plain

STATISTICS = ("Median", "84th percentile")
MOST_DECADES = 5
FRAME_HEIGHT = 240
LABELS = {
    **{"ztor": "Ztor", "hypo_depth": "focal depth", "vs30": "Vs30", "z1pt0": "Z1.0", "z2pt5": "Z2.5"},
    **{distance: distance.capitalize() for distance in ("rrup", "rjb", "rx", "ry0", "rhypo", "repi")},
}
FLAG_LABELS = {"vs30_measured": ("Vs30 inferred", "Vs30 measured"), "backarc": ("fore-arc", "back-arc")}


@dataclass(frozen=True)
class Curve:
    """One model's line in a pair of charts.

    `levels` is [statistic, x], for the median and the 84th percentile. The line `is_pale` where the model is
    extrapolated, and has a marker where it `is_marked`; each is [x], or one flag for the whole line.
    """

    style: Style
    x: Floats
    levels: Floats
    is_pale: np.ndarray | bool = False
    is_marked: np.ndarray | bool = False


def model_styles(names: Iterable[str]) -> dict[str, Style]:
    """Gives each model a style, by its name."""
    return {name: series_style(name, index) for index, name in enumerate(names)}


def paired_charts(
    curves_by_title: Mapping[str, Sequence[Curve]], x_axis: Axis, measure: Measure, name: str = ""
) -> list[Chart]:
    """Draws the medians of each group of curves, and then their 84th percentiles, all on one scale.

    Parameters
    ----------
    curves_by_title
        The curves of each chart, by its title.
    x_axis
        The axis of distance, size or period.
    measure
        It gives the unit of the levels.
    name
        A title for the axis of levels, in place of the measure's name.

    Returns
    -------
    list of Chart
        Two for each title, or none if no curve has a value.
    """
    all_curves = [curve for curves in curves_by_title.values() for curve in curves]
    levels = np.concatenate([[], *(curve.levels.ravel() for curve in all_curves)])
    levels = levels[np.isfinite(levels)]
    if not levels.size:
        return []
    lowest_shown = levels.max() / 10**MOST_DECADES
    y_axis = level_axis(measure, np.maximum(levels, lowest_shown), name)
    charts = []
    for index, statistic in enumerate(STATISTICS):
        for subtitle, curves in curves_by_title.items():
            plot = Plot(x_axis, y_axis, FRAME_HEIGHT)
            for curve in curves:
                if curve.x.size:
                    _draw(plot, curve, curve.levels[index])
            title = f"{statistic}, {subtitle}" if subtitle else statistic
            charts.append(Chart(title, plot.render(f"{title}: {y_axis.title} against {x_axis.title}")))
    return charts


def _draw(plot: Plot, curve: Curve, levels: Floats) -> None:
    """Draws a curve's pale part, its solid part and its markers."""
    line = replace(curve.style, marker="")
    is_pale = np.broadcast_to(curve.is_pale, levels.shape)
    beside_pale = np.convolve(np.pad(is_pale, 1), [1, 1, 1], "valid") > 0  # so that the two parts meet
    plot.line(curve.x, np.where(beside_pale, levels, np.nan), replace(line, classes=f"{line.classes} pale"))
    plot.line(curve.x, np.where(is_pale, np.nan, levels), line)
    plot.points(curve.x, np.where(curve.is_marked, levels, np.nan), curve.style)


def described(inputs: Mapping[str, float | None]) -> list[str]:
    """Gives a phrase for each of a model's inputs that has a value, but for the size.

    >>> described({"size": 7.0, "dip_deg": 45.0, "rjb_km": 10.0, "backarc": 1.0, "z1pt0_m": None})
    ['dip 45°', 'Rjb 10 km', 'back-arc']
    """
    phrases = []
    for column, (field, _, _, unit, _) in INPUTS.items():
        value = inputs.get(field)
        if value is None or column == "mag":
            continue
        if column in FLAG_LABELS:
            phrases.append(FLAG_LABELS[column][int(value)])
        else:
            label = LABELS.get(column, column.replace("_", " "))
            space = "" if unit in ("", "°") else " "
            phrases.append(f"{label} {plain(value)}{space}{unit}")
    return phrases
