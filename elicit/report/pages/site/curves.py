"""Hazard curves with their fractile bands."""

import math
from dataclasses import replace

import numpy as np

from elicit.hazard.measures import Measure
from elicit.report.exhibits import Chart, Exhibit, Figure
from elicit.report.figures.charts.axes import Axis, log_axis
from elicit.report.figures.charts.plot import Plot
from elicit.report.figures.charts.styles import Style
from elicit.report.figures.motion_axes import POOLED_MEAN, draw_fractiles, level_axis
from elicit.report.findings import Findings
from elicit.report.formatting import site_title
from elicit.synthesis.pooling import PANEL

TITLE = "Hazard curves"
RETURN_PERIOD = Style("The study’s return periods", "guide")


def exhibits(findings: Findings, site: str) -> list[Exhibit]:
    """Gives the figure of the curves."""
    return [_figure(findings, site, rate_axis_of(findings))]


def rate_axis_of(findings: Findings) -> Axis:
    """Gives an axis of rates that reaches at least a decade beyond the study's return periods on either side."""
    periods = findings.return_periods
    lowest_rate = 10.0 ** -math.ceil(math.log10(periods[-1]) + 1)
    highest_rate = 10.0 ** -math.floor(math.log10(periods[0]) - 1)
    return log_axis("Rate of exceedance (per year)", [lowest_rate, highest_rate], margin=0)


def _figure(findings: Findings, site: str, rate_axis: Axis) -> Figure:
    """Draws a chart for each measure, with the pooled curves and each expert's mean."""
    expert_styles = {
        name: replace(style, classes=f"{style.classes} thin", marker="")
        for name, style in findings.expert_styles.items()
    }
    charts = []
    fractile_legend: list[Style] = []
    for measure in findings.measures:
        plot = Plot(level_axis_at(findings, site, measure, rate_axis), rate_axis)
        levels, mean_rates = findings.curve(PANEL, site, measure, "mean")
        fractiles = {name: findings.curve(PANEL, site, measure, name)[1] for name in findings.fractiles}
        fractile_legend = draw_fractiles(plot, levels, findings.fractiles, fractiles.__getitem__)
        for period in findings.return_periods:
            plot.line([plot.x.low, plot.x.high], [1 / period] * 2, RETURN_PERIOD)
        for expert, style in expert_styles.items():
            plot.line(*findings.curve(expert, site, measure, "mean"), style)
        plot.line(levels, mean_rates, POOLED_MEAN)
        charts.append(Chart(str(measure), plot.render(f"Hazard curves for {measure} at {site}")))
    data = findings.rows("smooth_curves", site=site).drop(columns=["site", "poe"])
    is_drawn = (data["expert"] == PANEL) | (data["statistic"] == "mean")
    data = data[is_drawn & (data["rate"] > rate_axis.low / 100)]
    legend = [POOLED_MEAN, *fractile_legend, RETURN_PERIOD, *expert_styles.values()]
    return Figure(
        f"{site_title(site)}: the pooled hazard curves, and each expert’s mean curve.", charts, legend, data=data
    )


def level_axis_at(findings: Findings, site: str, measure: Measure, rate_axis: Axis) -> Axis:
    """Gives an axis of the levels at which the pooled mean falls through the rates shown."""
    levels, rates = findings.curve(PANEL, site, measure, "mean")
    highest_rate = min(rate_axis.high, 0.9 * rates.max())  # leaves out the flat start of the curve
    shown = np.flatnonzero((rates >= rate_axis.low) & (rates <= highest_rate))
    if shown.size > 1:
        levels = levels[max(shown[0] - 1, 0) : shown[-1] + 2]  # with one more level at each end
    return level_axis(measure, levels)
