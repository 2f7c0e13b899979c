"""The synthesis beside the pooled mean and its fractiles."""

from typing import Any

from elicit.report.exhibits import Chart, Figure, Table
from elicit.report.figures.charts.styles import Style
from elicit.report.figures.motion_axes import POOLED_MEAN, SYNTHESIS, draw_panel, fractile_name, sweeps, years
from elicit.report.findings import Findings
from elicit.report.formatting import significant, site_title
from elicit.synthesis.pooling import PANEL

TITLE = "Synthesis and pooled spectra"


def content(findings: Findings) -> dict[str, Any]:
    return {
        "sites": {site: (_figure(findings, site), _table(findings, site)) for site in findings.sites},
        "ratios": _extreme_ratios(findings),
    }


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

    def rows(period: float) -> list[list[str]]:
        return [
            [str(m), m.unit, *(significant(findings.value(PANEL, site, m, period, name)) for name in statistics)]
            for m in findings.measures
        ]

    return Table(
        f"{site_title(site)}: the synthesis and the pooled results, by return period.",
        ["Measure", "Unit", "Synthesis", "Pooled mean", *(f"{fractile_name(f)}\nfractile" for f in findings.fractiles)],
        [(years(period), rows(period)) for period in findings.return_periods],
        text_columns=2,
        folded=True,
    )


def _extreme_ratios(findings: Findings) -> list[tuple[float, str]]:
    """The least and greatest ratio of synthesis to pooled mean, and where. A ratio of intensities has no meaning."""
    ratios = [
        (synthesis / mean, f"{measure} at {site}, {years(period)}")
        for site in findings.sites
        for measure in findings.measures
        for period in findings.return_periods
        if measure.kind != "MMI"
        and (mean := findings.value(PANEL, site, measure, period, "mean")) > 0
        and (synthesis := findings.value(PANEL, site, measure, period, "synthesis")) > 0
    ]
    return [min(ratios), max(ratios)] if ratios else []
