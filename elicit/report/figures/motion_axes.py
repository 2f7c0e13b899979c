"""What the figures of ground motion share: their axes, and the look of the panel's statistics."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

from numpy.typing import ArrayLike

from elicit.hazard.measures import Measure
from elicit.panel.study.settings import Study
from elicit.report.exhibits import Case, Table
from elicit.report.figures.charts.axes import Axis, linear_axis, log_axis
from elicit.report.figures.charts.plot import Plot, wide_plot
from elicit.report.figures.charts.styles import CIRCLE, Style
from elicit.report.findings import Findings
from elicit.report.formatting import return_period, significant, site_title
from elicit.synthesis.pooling import PANEL

SYNTHESIS = Style("Synthesis", "synthesis", CIRCLE)
POOLED_MEAN = Style("Pooled mean", "pooled")
STATISTIC_NAMES = {"mean": "pooled mean", "synthesis": "synthesis"}  # the one to design to comes first
SPECTRA = {"SA": "Spectral acceleration", "PSV": "Pseudo-velocity", "FAS": "Fourier amplitude"}
GAP = math.nan


def level_axis(measure: Measure, levels: ArrayLike, name: str = "") -> Axis:
    """Gives an axis that holds the levels: linear for intensity, and logarithmic for every other measure."""
    if measure.kind == "MMI":
        return linear_axis("Intensity (MMI)", levels)
    return log_axis(f"{name or measure} ({measure.unit})", levels)


def fractile_name(statistic: str) -> str:
    """Writes a statistic such as "0.15" as "15 %"."""
    return f"{100 * float(statistic):.6g} %"


def years(period: float) -> str:
    """Writes a period with its unit, as "475 years"."""
    unit = "year" if period == 1 else "years"
    return f"{return_period(period)} {unit}"


def draw_fractiles(plot: Plot, x: ArrayLike, fractiles: list[str], values: Callable[[str], ArrayLike]) -> list[Style]:
    """Draws the fractiles. Those on either side of the median pair up as bands from the outside in; the rest are lines.

    Parameters
    ----------
    plot
        The chart to draw in.
    x
        [point], the places along its horizontal axis.
    fractiles
        The names of the statistics, such as "0.15", in rising order.
    values
        Gives a fractile's values, [point], from its name.

    Returns
    -------
    list of Style
        The entries for the legend.
    """
    unpaired = list(fractiles)
    legend: list[Style] = []
    while unpaired and float(unpaired[0]) < 0.5 < float(unpaired[-1]):
        lower, upper = unpaired.pop(0), unpaired.pop()
        label = f"{fractile_name(lower)} to {fractile_name(upper)} fractiles"
        legend.append(Style(label, f"band b{min(len(legend), 3)}", filled=True))
        plot.band(x, values(lower), values(upper), legend[-1])
    for index, fractile in enumerate(unpaired):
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
    points: Sequence[tuple[Measure, float]]  # the measure and the return period in years at each x

    @property
    def period(self) -> float | None:
        """The return period in years of a spectrum, or None for one measure at every return period."""
        is_spectrum = len({measure for measure, _ in self.points}) > 1
        _, period = self.points[0]
        return period if is_spectrum else None

    def values(self, findings: Findings, expert: str, site: str, statistic: str) -> list[float]:
        """Gives the level at each point, or NaN where there is none."""
        return [findings.value(expert, site, measure, period, statistic) for measure, period in self.points]

    def plot(self, levels: ArrayLike, *, wide: bool = False) -> Plot:
        """Gives an empty chart with room for these levels."""
        measure, _ = self.points[0]
        y_axis = level_axis(measure, levels, self.name)
        return wide_plot(self.axis, y_axis) if wide else Plot(self.axis, y_axis)


def draw_panel(
    findings: Findings, sweep: Sweep, site: str, sweeps_alike: Sequence[Sweep], *, wide: bool = False
) -> tuple[Plot, list[Style]]:
    """Draws the synthesis over the pooled mean and fractiles, and gives the chart and the fractiles' legend.

    The scale has room for `sweeps_alike`, so that their charts can be compared.
    """
    statistics = ["synthesis", "mean", *findings.fractiles]
    levels_on_scale = [other.values(findings, PANEL, site, one) for other in sweeps_alike for one in statistics]
    plot = sweep.plot(levels_on_scale, wide=wide)
    levels = {statistic: sweep.values(findings, PANEL, site, statistic) for statistic in statistics}
    legend = draw_fractiles(plot, sweep.x, findings.fractiles, levels.__getitem__)
    plot.line(sweep.x, levels["mean"], POOLED_MEAN)
    plot.line(sweep.x, levels["synthesis"], SYNTHESIS)
    return plot, legend


def by_spectrum(measures: Iterable[Measure]) -> dict[Measure, list[Measure]]:
    """Gives the measures of each `spectrum` in order of period. The spectra at 5 % damping come first."""
    members: dict[Measure, list[Measure]] = {}
    for measure in sorted(measures):
        if measure.spectrum:
            members.setdefault(measure.spectrum, []).append(measure)

    def rank(spectrum: Measure) -> tuple[bool, int, float]:
        return spectrum.has_other_damping, list(SPECTRA).index(spectrum.kind), spectrum.damping_percent

    return {spectrum: members[spectrum] for spectrum in sorted(members, key=rank)}


def spectrum_name(spectrum: Measure) -> str:
    """Writes a measure's `spectrum` as "Pseudo-velocity", or at another damping as "PSV at 2 % damping"."""
    if spectrum.has_other_damping:
        return f"{spectrum.kind} at {spectrum.damping_percent:g} % damping"
    return SPECTRA[spectrum.kind]


def sweeps(study: Study) -> list[list[Sweep]]:
    """Gives groups of sweeps that share a scale: a spectrum at each return period, or a measure in no spectrum."""
    periods = study.return_periods
    groups = []
    lone_measures = list(study.imts)
    for spectrum, members in by_spectrum(study.imts).items():
        if len(members) > 1:
            groups.append([_spectrum(spectrum_name(spectrum), members, period) for period in periods])
            lone_measures = [measure for measure in lone_measures if measure not in members]
    axis = log_axis("Return period (years)", periods)
    for measure in lone_measures:
        points = [(measure, period) for period in periods]
        groups.append([Sweep(str(measure), str(measure), axis, periods, points)])
    return groups


def all_sweeps(study: Study) -> list[Sweep]:
    """Gives the sweeps of every group in one list."""
    return [sweep for group in sweeps(study) for sweep in group]


def _spectrum(name: str, measures: list[Measure], period: float) -> Sweep:
    axis = period_axis(measures)
    x, order = spectrum_points(axis, measures)
    return Sweep(years(period), name, axis, x, [(measures[index], period) for index in order])


def period_axis(measures: Sequence[Measure]) -> Axis:
    """Gives a logarithmic axis of the period of vibration. Zero has no place on it, so PGA stands apart at its left."""
    axis = log_axis("Period (s)", [measure.period_s for measure in measures])
    if all(measure.kind != "PGA" for measure in measures):
        return axis
    span = axis.high / axis.low
    pga_x = axis.low / span**0.1
    return replace(axis, low=pga_x / span**0.06, ticks=((pga_x, "PGA"), *axis.ticks))


def spectrum_points(axis: Axis, measures: Sequence[Measure]) -> tuple[list[float], list[int]]:
    """Gives places on a `period_axis` for sorted measures, and the index of the measure at each. A gap follows PGA."""
    periods_s = [measure.period_s for measure in measures]
    order = list(range(len(measures)))
    if measures and measures[0].kind == "PGA":
        pga_x, _ = axis.ticks[0]
        return [pga_x, GAP, *periods_s[1:]], [0, *order]
    return periods_s, order


def cases_table(findings: Findings, caption: str, heading: str, rows: Iterable[tuple[str, str, float]]) -> Table:
    """Lays out (site, case, level) with a group for each site, a row for each case and a column for each measure.

    Each case's levels must come in the order of the measures. Sites that the report does not show are left out.
    """
    cells_by_site: dict[str, dict[str, list[str]]] = {site: {} for site in findings.sites}
    for site, case, level in rows:
        if site in cells_by_site:
            cells_by_site[site].setdefault(case, []).append(significant(level))
    groups = []
    for site, cells_by_case in cells_by_site.items():
        groups.append((site_title(site), [[case, *cells] for case, cells in cells_by_case.items()]))
    columns = [heading, *(f"{measure}\n{measure.unit}" for measure in findings.measures)]
    return Table(caption, columns, groups, cases=[Case(site=site) for site in cells_by_site])
