"""How far the experts differ at a site, and each one's spectrum beside the synthesis."""

import math
from collections.abc import Iterator

from elicit.hazard.measures import Measure
from elicit.report import controls
from elicit.report.exhibits import Case, Chart, Exhibit, Figure, Paragraph, Table
from elicit.report.figures.motion_axes import SYNTHESIS, sweeps, years
from elicit.report.findings import Findings
from elicit.report.formatting import percent, significant, site_title
from elicit.synthesis.pooling import PANEL

TITLE = "Sources of uncertainty"


def exhibits(findings: Findings, site: str) -> Iterator[Exhibit]:
    """Yields a paragraph for each case, and for the appendix the figure and the table of the experts' mean levels."""
    if len(findings.experts) > 1:
        for case in findings.cases:
            yield Paragraph(_disagreement(findings, site, case), case)
        if findings.draws_each_expert:
            yield _figure(findings, site)
        yield _table(findings, site)


def _disagreement(findings: Findings, site: str, case: Case) -> str:
    measure, period = Measure.parse(case.imt or ""), case.period or 0.0
    spread = controls.spread(findings, site, measure, period)
    if math.isnan(spread.lowest):
        return f"There is no synthesis of {case}: the curve of expert {spread.lowest_expert} does not reach that rate."
    unit = "" if measure.kind == "MMI" else f" {measure.unit}"
    synthesis = significant(findings.value(PANEL, site, measure, period, "synthesis"))
    words = (
        f"For {case}, the experts’ own means run from {significant(spread.lowest)}{unit} ({spread.lowest_expert}) to "
        f"{significant(spread.highest)}{unit} ({spread.highest_expert}). Their weighted average, the synthesis, is "
        f"{synthesis}{unit}."
    )
    between = controls.share_between_experts(findings, site, case)
    if math.isnan(between):
        return words
    return f"{words} Their disagreement makes {percent(between)} of the variance of the rate of exceedance."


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
        appendix=True,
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
        on_paper=False,
        appendix=True,
    )
