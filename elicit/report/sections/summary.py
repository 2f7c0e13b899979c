"""The first page: the headline spectra and their values."""

import math
from typing import Any

from elicit.report.charts.styles import series_style
from elicit.report.exhibits import Chart, Figure, Table
from elicit.report.findings import Findings
from elicit.report.formatting import percent, plain, significant
from elicit.report.motion import Sweep, sweeps
from elicit.synthesis.results import PANEL

TITLE = "Summary"


def content(findings: Findings) -> dict[str, Any]:
    return {"headline": _figure(findings, sweeps(findings.study)[0]), "values": _table(findings)}


def _figure(findings: Findings, group: list[Sweep]) -> Figure:
    styles = [series_style(sweep.title, i) for i, sweep in enumerate(group)]
    values = {site: [sweep.values(findings, PANEL, site, "synthesis") for sweep in group] for site in findings.sites}
    charts = []
    for site, lines in values.items():
        plot = group[0].plot(list(values.values()))
        for sweep, line, style in zip(group, lines, styles, strict=True):
            plot.line(sweep.x, line, style)
        charts.append(Chart(site, plot.render(f"Synthesis at {site}")))
    return Figure(f"{group[0].name}: the panel’s synthesis at each site.", charts, styles)


def _table(findings: Findings) -> Table:
    exposure = findings.study.exposure

    def row(site: str, period: float) -> list[str]:
        values = (findings.value(PANEL, site, measure, period, "synthesis") for measure in findings.measures)
        return [plain(period), percent(-math.expm1(-exposure / period), 1), *map(significant, values)]

    return Table(
        "The panel’s synthesis. A dash marks a return period that a hazard curve does not reach.",
        [
            "Return period\nyears",
            f"Exceedance\nin {plain(exposure)} years",
            *(f"{measure}\n{measure.unit}" for measure in findings.measures),
        ],
        [(site, [row(site, period) for period in findings.return_periods]) for site in findings.sites],
    )
