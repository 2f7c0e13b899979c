"""The synthesis beside the pooled mean and its fractiles."""

from elicit.report.exhibits import Chart, Exhibit, Figure, Table
from elicit.report.figures.charts.styles import Style
from elicit.report.figures.motion_axes import POOLED_MEAN, SYNTHESIS, draw_panel, fractile_name, sweeps, years
from elicit.report.findings import Findings
from elicit.report.formatting import significant, site_title
from elicit.synthesis.pooling import PANEL

TITLE = "Synthesis and pooled spectra"


def exhibits(findings: Findings, site: str) -> list[Exhibit]:
    """Gives the figure and the table of the panel's spectra."""
    return [_figure(findings, site), _table(findings, site)]


def _figure(findings: Findings, site: str) -> Figure:
    charts = []
    legend: list[Style] = []
    for group in sweeps(findings.study):
        for sweep in group:
            plot, legend = draw_panel(findings, sweep, site, group, [site])
            charts.append(Chart(sweep.title, plot.render(f"{sweep.name} at {site}, {sweep.title}")))
    data = findings.rows("spectra", expert=PANEL, site=site)
    return Figure(
        f"{site_title(site)}: the synthesis and the pooled results.",
        charts,
        [SYNTHESIS, POOLED_MEAN, *legend],
        data=data,
    )


def _table(findings: Findings, site: str) -> Table:
    statistics = ["synthesis", "mean", *findings.fractiles]
    groups = []
    for period in findings.return_periods:
        rows = []
        for measure in findings.measures:
            levels = [findings.value(PANEL, site, measure, period, statistic) for statistic in statistics]
            rows.append([str(measure), measure.unit, *map(significant, levels)])
        groups.append((years(period), rows))
    fractile_columns = [f"{fractile_name(fractile)}\nfractile" for fractile in findings.fractiles]
    return Table(
        f"{site_title(site)}: the synthesis and the pooled results, by return period.",
        ["Measure", "Unit", "Synthesis", "Pooled mean", *fractile_columns],
        groups,
        text_columns=2,
        folded=True,
    )
