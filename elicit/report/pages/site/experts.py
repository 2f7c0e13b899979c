"""Each expert's spectrum beside the synthesis."""

from elicit.report.exhibits import Chart, Exhibit, Figure, Table
from elicit.report.figures.motion_axes import SYNTHESIS, sweeps, years
from elicit.report.findings import Findings
from elicit.report.formatting import significant, site_title
from elicit.synthesis.pooling import PANEL

TITLE = "Each expert’s spectrum"


def exhibits(findings: Findings, site: str) -> list[Exhibit]:
    """Gives the figure and the table of the experts' mean levels."""
    return [_figure(findings, site), _table(findings, site)]


def _figure(findings: Findings, site: str) -> Figure:
    series = [(expert, "mean", style) for expert, style in findings.expert_styles.items()]
    series.append((PANEL, "synthesis", SYNTHESIS))
    charts = []
    for group in sweeps(findings.study):
        lines_by_sweep = []
        for sweep in group:
            lines_by_sweep.append([sweep.values(findings, expert, site, statistic) for expert, statistic, _ in series])
        for sweep, lines in zip(group, lines_by_sweep, strict=True):
            plot = sweep.plot(lines_by_sweep)  # the whole group shares a scale
            for line, (_, _, style) in zip(lines, series, strict=True):
                plot.line(sweep.x, line, style)
            charts.append(Chart(sweep.title, plot.render(f"{sweep.name} by expert at {site}, {sweep.title}")))
    data = findings.rows("spectra", site=site)
    legend = [SYNTHESIS, *findings.expert_styles.values()]
    return Figure(
        f"{site_title(site)}: each expert’s mean result, and the synthesis.",
        charts,
        legend,
        data=data.query("statistic in ['mean', 'synthesis']"),
    )


def _table(findings: Findings, site: str) -> Table:
    def row(expert: str, period: float) -> list[str]:
        levels = [findings.value(expert, site, measure, period, "mean") for measure in findings.measures]
        return [expert, *map(significant, levels)]

    def rows(period: float) -> list[list[str]]:
        return [row(expert, period) for expert in findings.experts]

    return Table(
        f"{site_title(site)}: each expert’s mean result, by return period.",
        ["Expert", *(f"{measure}\n{measure.unit}" for measure in findings.measures)],
        [(years(period), rows(period)) for period in findings.return_periods],
        folded=True,
    )
