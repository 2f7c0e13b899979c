"""The frame that all charts of a site's hazard curves share, and their data."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from elicit.analyses.curve_tails import RAREST_RATE
from elicit.arrays import Floats
from elicit.hazard.measures import Measure
from elicit.report.figures.charts.axes import Axis, log_axis
from elicit.report.figures.charts.plot import Plot, wide_plot
from elicit.report.figures.charts.styles import Style
from elicit.report.figures.motion_axes import level_axis, years
from elicit.report.findings import Findings
from elicit.synthesis.pooling import PANEL

RETURN_PERIOD = Style("The study’s return periods", "guide")
WIDEST_SPAN = 2000  # the highest level over the lowest, unless a return period needs more
LABEL_HEIGHT = 11


@dataclass(frozen=True)
class SiteCurves:
    """The curves of one site and measure, over the levels at which they cross the chart.

    `levels` is [level], in the measure's unit. `mean` has the pooled annual rates of exceedance there, `fractiles`
    those of each fractile, and `experts` each expert's mean. `shown` selects these levels from the smooth ones.
    """

    measure: Measure
    level_axis: Axis
    rate_axis: Axis
    shown: slice
    levels: Floats
    mean: Floats
    fractiles: Mapping[str, Floats]
    experts: Mapping[str, Floats]

    def plot(self, *, wide: bool = True) -> Plot:
        """Gives an empty chart with these axes."""
        return (wide_plot if wide else Plot)(self.level_axis, self.rate_axis)


def mark_return_periods(plot: Plot, periods: Sequence[float], *, named: bool = True) -> None:
    """Draws a line at each of the rising return periods, and names those that there is room for."""
    rates = [1 / period for period in periods]
    plot.rules(rates, RETURN_PERIOD)
    last_label = -math.inf
    for period, down in zip(periods, plot.down(rates).tolist(), strict=True):
        if named and down > last_label + LABEL_HEIGHT:
            plot.write(plot.left + plot.frame_width - 4, down - 2.5, years(period), "end")
            last_label = down


def site_curves(findings: Findings, site: str, measure: Measure) -> SiteCurves:
    """Gives a site's curves, on axes that reach a decade beyond the return periods and at least down to RAREST_RATE."""
    periods = findings.return_periods
    lowest_rate = min(10.0 ** -math.ceil(math.log10(periods[-1]) + 1), RAREST_RATE)
    highest_rate = 10.0 ** -math.floor(math.log10(periods[0]) - 1)
    rate_axis = log_axis("Rate of exceedance (per year)", [lowest_rate, highest_rate], margin=0)

    levels, mean = findings.curve(PANEL, site, measure, "mean")
    fractiles = {name: findings.curve(PANEL, site, measure, name)[1] for name in findings.fractiles}
    experts = {expert: findings.curve(expert, site, measure, "mean")[1] for expert in findings.experts}
    highest_curve = np.max([mean, *fractiles.values(), *experts.values()], axis=0)
    is_past_start = mean <= min(highest_rate, 0.9 * mean.max())  # leaves out the flat start of the curve
    crossing = np.flatnonzero(is_past_start & (highest_curve >= lowest_rate))
    first, last = (max(crossing[0] - 1, 0), crossing[-1] + 1) if crossing.size > 1 else (0, len(levels))
    last = min(last, len(levels) - 1)
    is_needless = (levels < levels[last] / WIDEST_SPAN) & (mean > 2 / periods[0])
    first = max(first, int(is_needless.sum()) - 1)
    shown = slice(first, last + 1)
    return SiteCurves(
        measure,
        _ending_at(level_axis(measure, levels[shown]), levels[first], levels[last]),
        rate_axis,
        shown,
        levels[shown],
        mean[shown],
        {name: rates[shown] for name, rates in fractiles.items()},
        {expert: rates[shown] for expert, rates in experts.items()},
    )


def _ending_at(axis: Axis, low: float, high: float) -> Axis:
    """Takes the margins off an axis, so that the curves run from one edge of the chart to the other."""
    if low == high:
        return axis
    ticks = tuple(tick for tick in axis.ticks if low * (1 - 1e-9) <= tick[0] <= high * (1 + 1e-9))
    return replace(axis, low=low, high=high, ticks=ticks)


def curves_data(columns_by_curves: Iterable[tuple[SiteCurves, Mapping[str, Floats]]]) -> pd.DataFrame:
    """Lays out a figure's data: a row for each measure and level, with the pooled mean and these columns of rates."""
    blocks: list[dict[str, Any]] = [
        {"imt": [str(curves.measure)] * len(curves.levels), "level": curves.levels, "mean": curves.mean, **columns}
        for curves, columns in columns_by_curves
    ]
    names = dict.fromkeys(name for block in blocks for name in block)
    return pd.DataFrame(
        {name: np.concatenate([block.get(name, [math.nan] * len(block["imt"])) for block in blocks]) for name in names}
    )
