"""The first page: the headline spectra, their values, and what controls them."""

import math
from typing import Any

from elicit.analyses.site_details import BETWEEN
from elicit.hazard.measures import Measure
from elicit.report.exhibits import Case, Chart, Figure, Table
from elicit.report.figures.charts.styles import Style
from elicit.report.figures.motion_axes import POOLED_MEAN, SYNTHESIS, draw_panel, fractile_name, sweeps, years
from elicit.report.findings import Findings
from elicit.report.formatting import percent, return_period, significant, site_title
from elicit.synthesis.pooling import PANEL

TITLE = "Summary"


def content(findings: Findings) -> dict[str, Any]:
    controls = {site: [(case, _sentences(findings, site, case)) for case in findings.cases] for site in findings.sites}
    return {"headline": _figure(findings), "values": _table(findings), "controls": controls}


def _figure(findings: Findings) -> Figure:
    group, charts = sweeps(findings.study)[0], []
    legend: list[Style] = []
    for sweep in group:
        for site in findings.sites:
            plot, legend = draw_panel(findings, sweep, site, [sweep], findings.sites)
            title = f"{site_title(site)}, {sweep.title}"
            charts.append(Chart(title, plot.render(f"Synthesis at {title}"), case=Case(None, sweep.period, site)))
    caption = f"{group[0].name}: the panel’s synthesis, with the pooled mean and fractiles."
    return Figure(
        caption,
        charts,
        [SYNTHESIS, POOLED_MEAN, *legend],
        data=findings.rows("spectra", expert=PANEL),
        layout="pairs" if len(findings.sites) < 3 else "threes",
    )


def _table(findings: Findings) -> Table:
    exposure = findings.study.exposure

    def row(site: str, period: float) -> list[str]:
        values = (findings.value(PANEL, site, measure, period, "synthesis") for measure in findings.measures)
        return [return_period(period), percent(-math.expm1(-exposure / period), 1), *map(significant, values)]

    return Table(
        "The panel’s synthesis. A dash marks a return period that a hazard curve does not reach.",
        [
            "Return period\nyears",
            f"Exceedance\nin {years(exposure)}",
            *(f"{measure}\n{measure.unit}" for measure in findings.measures),
        ],
        [(site_title(site), [row(site, period) for period in findings.return_periods]) for site in findings.sites],
        cases=[Case(site=site) for site in findings.sites],
    )


def _sentences(findings: Findings, site: str, case: Case) -> str:
    measure, period, at = Measure.parse(case.imt or ""), case.period or 0.0, findings.place(site, case)
    synthesis = findings.value(PANEL, site, measure, period, "synthesis")
    if math.isnan(synthesis):
        return f"There is no synthesis of {measure} at {years(period)}: a curve does not reach that rate."
    said = [f"The synthesis of {measure} at {years(period)} is {significant(synthesis)} {measure.unit}."]
    if len(findings.fractiles) > 1:
        ends = findings.fractiles[0], findings.fractiles[-1]
        low, high = (significant(findings.value(PANEL, site, measure, period, end)) for end in ends)
        said.append(f"The {fractile_name(ends[0])} and {fractile_name(ends[1])} fractiles are {low} and {high}.")
    for quake in findings.records("earthquakes", expert=PANEL, **at, statistic="mean"):
        said.append(f"The mean earthquake has magnitude {quake['magnitude']:.1f} at {quake['distance']:.0f} km.")
    if zones := findings.records("contributions", expert=PANEL, **at):
        first = max(zones, key=lambda row: row["share"])
        said.append(f"The largest share, {percent(first['share'])}, comes from {first['zone']}.")
    kinds = [row for row in findings.records("tornado", expert=PANEL, **at) if row["kind"] != BETWEEN]
    if kinds:
        said.append(f"The most uncertain kind of answer is {max(kinds, key=lambda r: r['high'] - r['low'])['kind']}.")
    for row in findings.records("variance", **at) if len(findings.experts) > 1 else ():
        if not math.isnan(row["between"]):
            said.append(f"Disagreement between experts makes {percent(row['between'])} of the variance.")
    return " ".join(said)
