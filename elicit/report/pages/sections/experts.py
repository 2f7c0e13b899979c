"""Each expert's spectrum beside the synthesis."""

from typing import Any

from elicit.report.exhibits import Chart, Figure, Table
from elicit.report.figures.motion_axes import SYNTHESIS, sweeps, years
from elicit.report.findings import Findings
from elicit.report.formatting import significant, site_title
from elicit.synthesis.pooling import PANEL

TITLE = "Each expert’s spectrum"


def content(findings: Findings) -> dict[str, Any]:
    return {"sites": {site: (_figure(findings, site), _table(findings, site)) for site in findings.sites}}


def _figure(findings: Findings, site: str) -> Figure:
    series = [(expert, "mean", style) for expert, style in findings.expert_styles.items()]
    series.append((PANEL, "synthesis", SYNTHESIS))
    charts = []
    for group in sweeps(findings.study):
        values = [[sweep.values(findings, who, site, statistic) for who, statistic, _ in series] for sweep in group]
        for sweep, lines in zip(group, values, strict=True):
            plot = sweep.plot(values)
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
        return [expert, *(significant(findings.value(expert, site, m, period, "mean")) for m in findings.measures)]

    return Table(
        f"{site_title(site)}: each expert’s mean result, by return period.",
        ["Expert", *(f"{measure}\n{measure.unit}" for measure in findings.measures)],
        [(years(period), [row(expert, period) for expert in findings.experts]) for period in findings.return_periods],
        folded=True,
    )
