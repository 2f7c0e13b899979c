"""The first page: the headline spectra, their values, and what controls them."""

import math
from collections.abc import Iterator
from typing import Any

from elicit.analyses.site_details import CHOICE_OF_EXPERT
from elicit.hazard.measures import Measure
from elicit.report.exhibits import Case, Chart, Figure, Table
from elicit.report.figures.charts.styles import Style
from elicit.report.figures.motion_axes import POOLED_MEAN, SYNTHESIS, draw_panel, fractile_name, sweeps, years
from elicit.report.findings import Findings
from elicit.report.formatting import percent, return_period, significant, site_title
from elicit.synthesis.pooling import PANEL

TITLE = "Summary"


def content(findings: Findings) -> dict[str, Any]:
    """Gives the headline figure, its table, and a paragraph for each site and case."""
    controls = {}
    for site in findings.sites:
        controls[site] = [(case, _paragraph(findings, site, case)) for case in findings.cases]
    return {"headline": _figure(findings), "values": _table(findings), "controls": controls}


def _figure(findings: Findings) -> Figure:
    """Draws the first group of sweeps, with all the sites on one scale."""
    group = sweeps(findings.study)[0]
    charts = []
    legend: list[Style] = []
    for sweep in group:
        for site in findings.sites:
            plot, legend = draw_panel(findings, sweep, site, [sweep], findings.sites)
            title = f"{site_title(site)}, {sweep.title}"
            charts.append(Chart(title, plot.render(f"Synthesis at {title}"), case=Case(period=sweep.period, site=site)))
    caption = f"{group[0].name}: the panel’s synthesis, with the pooled mean and fractiles."
    return Figure(
        caption,
        charts,
        [SYNTHESIS, POOLED_MEAN, *legend],
        data=findings.rows("spectra", expert=PANEL),
        layout="pairs" if len(findings.sites) < 3 else "threes",
    )


def _table(findings: Findings) -> Table:
    exposure_years = findings.study.exposure

    def row(site: str, period: float) -> list[str]:
        poe = -math.expm1(-exposure_years / period)
        levels = [findings.value(PANEL, site, measure, period, "synthesis") for measure in findings.measures]
        return [return_period(period), percent(poe, 1), *map(significant, levels)]

    groups = []
    for site in findings.sites:
        groups.append((site_title(site), [row(site, period) for period in findings.return_periods]))
    return Table(
        "The panel’s synthesis. A dash marks a return period that a hazard curve does not reach.",
        [
            "Return period\nyears",
            f"Exceedance\nin {years(exposure_years)}",
            *(f"{measure}\n{measure.unit}" for measure in findings.measures),
        ],
        groups,
        cases=[Case(site=site) for site in findings.sites],
    )


def _paragraph(findings: Findings, site: str, case: Case) -> str:
    """Says what the synthesis and the outer fractiles are, and what controls them."""
    measure = Measure.parse(case.imt or "")
    period = case.period or 0.0
    synthesis = findings.value(PANEL, site, measure, period, "synthesis")
    if math.isnan(synthesis):
        return f"There is no synthesis of {measure} at {years(period)}: a curve does not reach that rate."
    sentences = [f"The synthesis of {measure} at {years(period)} is {significant(synthesis)} {measure.unit}."]
    if len(findings.fractiles) > 1:
        lowest, highest = findings.fractiles[0], findings.fractiles[-1]
        low = significant(findings.value(PANEL, site, measure, period, lowest))
        high = significant(findings.value(PANEL, site, measure, period, highest))
        sentences.append(f"The {fractile_name(lowest)} and {fractile_name(highest)} fractiles are {low} and {high}.")
    sentences += _controls(findings, findings.place(site, case))
    return " ".join(sentences)


def _controls(findings: Findings, place: dict[str, Any]) -> Iterator[str]:
    """Yields sentences on the earthquake and the zone that control the hazard, and on what makes it uncertain."""
    for earthquake in findings.records("earthquakes", expert=PANEL, **place, statistic="mean"):
        yield f"The mean earthquake has magnitude {earthquake['magnitude']:.1f} at {earthquake['distance']:.0f} km."
    if contributions := findings.records("contributions", expert=PANEL, **place):
        largest = max(contributions, key=lambda row: row["share"])
        yield f"The largest share, {percent(largest['share'])}, comes from {largest['zone']}."
    bars = [row for row in findings.records("tornado", expert=PANEL, **place) if row["kind"] != CHOICE_OF_EXPERT]
    if bars:
        widest = max(bars, key=lambda row: row["high"] - row["low"])
        yield f"The most uncertain kind of answer is {widest['kind']}."
    if len(findings.experts) > 1:
        for row in findings.records("variance", **place):
            if not math.isnan(row["between"]):
                yield f"Disagreement between experts makes {percent(row['between'])} of the variance."
