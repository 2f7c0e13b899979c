"""A site's uniform hazard spectra."""

from collections.abc import Iterator, Sequence

from elicit.report.exhibits import Chart, Exhibit, Figure, Table
from elicit.report.figures.charts.styles import Style, series_style
from elicit.report.figures.motion_axes import POOLED_MEAN, SYNTHESIS, Sweep, draw_panel, fractile_name, sweeps, years
from elicit.report.findings import Findings
from elicit.report.formatting import significant, site_title
from elicit.synthesis.pooling import PANEL

TITLE = "Uniform hazard spectra"


def exhibits(findings: Findings, site: str) -> Iterator[Exhibit]:
    """Yields a figure of each kind of spectrum, of which the chapter has the first, and then all the statistics."""
    groups = sweeps(findings.study)
    for group in groups:
        if group[0].period is not None:
            yield _every_period_figure(findings, site, group, appendix=group is not groups[0])
    if groups[0][0].period is None:
        yield _lone_measure_figure(findings, site, groups[0][0])
    if len(groups) > 1 or groups[0][0].period is not None:
        yield _figure(findings, site)
    yield _table(findings, site)


def _every_period_figure(findings: Findings, site: str, group: Sequence[Sweep], *, appendix: bool) -> Figure:
    """Draws the pooled mean spectra of all return periods on one plot."""
    lines = [sweep.values(findings, PANEL, site, "mean") for sweep in group]
    styles = [series_style(years(sweep.period or 0), index) for index, sweep in enumerate(group)]
    plot = group[0].plot(lines, wide=True)
    for line, style in zip(lines, styles, strict=True):
        plot.line(group[0].x, line, style)
    caption = f"{site_title(site)}: the pooled mean uniform hazard spectrum at each return period."
    return Figure(
        f"{caption} This figure has {group[0].name}." if appendix else caption,
        [Chart("", plot.render(f"{group[0].name} at {site}, at every return period"))],
        styles,
        data=findings.rows("spectra", expert=PANEL, site=site, statistic="mean"),
        layout="wide",
        appendix=appendix,
    )


def _lone_measure_figure(findings: Findings, site: str, sweep: Sweep) -> Figure:
    """Draws a measure against the return period, in a study that has no spectrum."""
    plot, legend = draw_panel(findings, sweep, site, [sweep], wide=True)
    return Figure(
        f"{site_title(site)}: {sweep.name} at each return period. The study has too few measures to make a spectrum.",
        [Chart("", plot.render(f"{sweep.name} at {site}"))],
        [POOLED_MEAN, SYNTHESIS, *legend],
        data=findings.rows("spectra", expert=PANEL, site=site),
        layout="wide",
    )


def _figure(findings: Findings, site: str) -> Figure:
    charts = []
    legend: list[Style] = []
    for group in sweeps(findings.study):
        for sweep in group:
            plot, legend = draw_panel(findings, sweep, site, group)
            charts.append(Chart(sweep.title, plot.render(f"{sweep.name} at {site}, {sweep.title}")))
    data = findings.rows("spectra", expert=PANEL, site=site)
    return Figure(
        f"{site_title(site)}: the pooled mean{' and its fractiles' if legend else ''}, beside the synthesis.",
        charts,
        [POOLED_MEAN, SYNTHESIS, *legend],
        data=data,
        appendix=True,
    )


def _table(findings: Findings, site: str) -> Table:
    statistics = ["mean", "synthesis", *findings.fractiles]
    groups = []
    for period in findings.return_periods:
        rows = []
        for measure in findings.measures:
            levels = [findings.value(PANEL, site, measure, period, statistic) for statistic in statistics]
            rows.append([str(measure), measure.unit, *map(significant, levels)])
        groups.append((years(period), rows))
    fractile_columns = [f"{fractile_name(fractile)}\nfractile" for fractile in findings.fractiles]
    return Table(
        f"{site_title(site)}: the pooled results and the synthesis, by return period.",
        ["Measure", "Unit", "Pooled mean", "Synthesis", *fractile_columns],
        groups,
        text_columns=2,
        folded=True,
        appendix=True,
        essential=True,
    )
