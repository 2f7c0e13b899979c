"""What the figures of ground motion share: their axes, and the look of the panel's statistics."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

from numpy.typing import ArrayLike

from elicit.hazard.measures import Measure
from elicit.panel.study.settings import Study
from elicit.report.exhibits import Case, Table
from elicit.report.figures.charts.axes import Axis, linear_axis, log_axis
from elicit.report.figures.charts.plot import Plot
from elicit.report.figures.charts.styles import CIRCLE, Style
from elicit.report.findings import Findings
from elicit.report.formatting import return_period, significant, site_title
from elicit.synthesis.pooling import PANEL

SYNTHESIS = Style("Synthesis", "synthesis", CIRCLE)
POOLED_MEAN = Style("Pooled mean", "pooled")
SPECTRA = {"SA": "Spectral acceleration", "PSV": "Pseudo-velocity", "FAS": "Fourier amplitude"}
GAP = math.nan


def level_axis(measure: Measure, levels: ArrayLike, name: str = "") -> Axis:
    if measure.kind == "MMI":
        return linear_axis("Intensity (MMI)", levels)
    return log_axis(f"{name or measure} ({measure.unit})", levels)


def fractile_name(statistic: str) -> str:
    return f"{100 * float(statistic):.6g} %"


def years(period: float) -> str:
    return f"{return_period(period)} year" + "s" * (period != 1)


def draw_fractiles(plot: Plot, x: ArrayLike, fractiles: list[str], values: Callable[[str], ArrayLike]) -> list[Style]:
    """Fractiles on either side of the median pair up as bands, from the outside in; the rest are lines.

    Returns the legend.
    """
    left = list(fractiles)
    legend: list[Style] = []
    while left and float(left[0]) < 0.5 < float(left[-1]):
        lower, upper = left.pop(0), left.pop()
        label = f"{fractile_name(lower)} to {fractile_name(upper)} fractiles"
        legend.append(Style(label, f"band b{min(len(legend), 3)}", filled=True))
        plot.band(x, values(lower), values(upper), legend[-1])
    for index, fractile in enumerate(left):
        legend.append(Style(f"{fractile_name(fractile)} fractile", f"fractile d{(index + 2) % 4}"))
        plot.line(x, values(fractile), legend[-1])
    return legend


@dataclass(frozen=True)
class Sweep:
    """A run of values to draw along an axis: a spectrum, or one measure at every return period."""

    title: str
    name: str
    axis: Axis
    x: Sequence[float]
    points: Sequence[tuple[Measure, float]]

    @property
    def period(self) -> float | None:
        """The return period, if it is a spectrum."""
        return self.points[0][1] if len({measure for measure, _ in self.points}) > 1 else None

    def values(self, findings: Findings, expert: str, site: str, statistic: str) -> list[float]:
        return [findings.value(expert, site, measure, period, statistic) for measure, period in self.points]

    def plot(self, levels: ArrayLike) -> Plot:
        return Plot(self.axis, level_axis(self.points[0][0], levels, self.name))


def draw_panel(
    findings: Findings, sweep: Sweep, site: str, sweeps_alike: Sequence[Sweep], sites_alike: Sequence[str]
) -> tuple[Plot, list[Style]]:
    """The synthesis over the pooled results, on a scale that suits other sweeps and sites; and the legend."""
    names = ["synthesis", "mean", *findings.fractiles]
    plot = sweep.plot(
        [s.values(findings, PANEL, at, name) for s in sweeps_alike for at in sites_alike for name in names]
    )
    lines = {name: sweep.values(findings, PANEL, site, name) for name in names}
    legend = draw_fractiles(plot, sweep.x, findings.fractiles, lines.__getitem__)
    plot.line(sweep.x, lines["mean"], POOLED_MEAN)
    plot.line(sweep.x, lines["synthesis"], SYNTHESIS)
    return plot, legend


def sweeps(study: Study) -> list[list[Sweep]]:
    """Sweeps in groups that share a scale: a spectrum at each return period, or a measure that is in no spectrum."""
    groups, alone, periods = [], list(study.imts), study.return_periods
    for kind, name in SPECTRA.items():
        members = sorted(m for m in alone if m.kind == kind or (m.kind, kind) == ("PGA", "SA"))
        if len(members) > 1:
            groups.append([_spectrum(name, members, period) for period in periods])
            alone = [measure for measure in alone if measure not in members]
    axis = log_axis("Return period (years)", periods)
    return groups + [[Sweep(str(m), str(m), axis, periods, [(m, period) for period in periods])] for m in alone]


def _spectrum(name: str, measures: list[Measure], period: float) -> Sweep:
    axis = period_axis(measures)
    x, order = spectrum_points(axis, measures)
    return Sweep(years(period), name, axis, x, [(measures[index], period) for index in order])


def period_axis(measures: Sequence[Measure]) -> Axis:
    """A period of zero has no place on a logarithmic axis, so PGA stands apart at its left, as the first tick."""
    axis = log_axis("Period (s)", [measure.period_s for measure in measures])
    if all(measure.kind != "PGA" for measure in measures):
        return axis
    span = axis.high / axis.low
    pga = axis.low / span**0.1
    return replace(axis, low=pga / span**0.06, ticks=((pga, "PGA"), *axis.ticks))


def spectrum_points(axis: Axis, measures: Sequence[Measure]) -> tuple[list[float], list[int]]:
    """Places on a `period_axis` for sorted measures, and the index of the measure at each. A gap follows PGA."""
    x, order = [measure.period_s for measure in measures], list(range(len(measures)))
    if measures and measures[0].kind == "PGA":
        return [axis.ticks[0][0], GAP, *x[1:]], [0, *order]
    return x, order


def cases_table(findings: Findings, caption: str, heading: str, rows: Iterable[tuple[str, str, float]]) -> Table:
    """From (site, case, value), with each case's values in the order of the measures."""
    sites: dict[str, dict[str, list[str]]] = {site: {} for site in findings.sites}
    for site, case, value in rows:
        sites.get(site, {}).setdefault(case, []).append(significant(value))
    groups = [(site_title(site), [[case, *values] for case, values in cases.items()]) for site, cases in sites.items()]
    columns = [heading, *(f"{measure}\n{measure.unit}" for measure in findings.measures)]
    return Table(caption, columns, groups, cases=[Case(site=site) for site in sites])
