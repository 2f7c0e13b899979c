"""The earthquakes that exceed each level at a site."""

import math
from collections.abc import Iterator

from elicit.arrays import Floats
from elicit.hazard.measures import Measure
from elicit.report import controls
from elicit.report.exhibits import Case, Chart, Exhibit, Figure, Table
from elicit.report.figures.charts.bubbles import MEAN, QUANTITIES, bubbles, epsilon_styles
from elicit.report.figures.charts.columns import SMALLEST_SHARE, ColumnCharts, columns_of
from elicit.report.figures.motion_axes import years
from elicit.report.findings import Findings
from elicit.report.formatting import percent, shortened, significant, site_title
from elicit.synthesis.pooling import PANEL

TITLE = "Deaggregation"
LEAST_SHARE_IN_DATA = 1e-4
LONGEST_ZONE = 30


def exhibits(findings: Findings, site: str) -> Iterator[Exhibit]:
    """Yields the panel's deaggregation and its mean and modal earthquakes, and for the appendix each expert's."""
    yield columns_figure(findings, site)
    yield _panel_table(findings, site)
    if len(findings.experts) > 1 and findings.draws_each_expert:
        yield _experts_figure(findings, site)
        yield _experts_table(findings, site)


def _rows(findings: Findings, expert: str, site: str, case: Case) -> Floats:
    return findings.array("deaggregation", QUANTITIES, expert=expert, **findings.place(site, case))


def columns_figure(findings: Findings, site: str, *, switched: bool = True) -> Figure:
    """Draws the panel's deaggregation in the case that is chosen, or if not `switched` in the usual one alone."""
    cases = findings.cases if switched else [findings.usual]
    column_charts = ColumnCharts(findings.study, findings.size_scale)
    charts = []
    for case in cases:
        columns = columns_of(_rows(findings, PANEL, site, case), findings.study)
        drawing = column_charts.render(columns, f"Deaggregation for {PANEL} at {site}")
        charts.append(Chart(_title(findings, site, case), drawing, case=case if switched else Case()))
    rows = findings.rows("deaggregation", expert=PANEL, site=site).drop(columns=["expert", "site"])
    is_drawn = rows["imt"].isin({case.imt for case in cases}) & rows["return_period"].isin(
        {case.period for case in cases}
    )
    caption = (
        f"{site_title(site)}: the shares of the pooled mean rate by magnitude, distance and ε. Bins differ in width. "
        f"Columns under {percent(SMALLEST_SHARE, 1)} are left out; deaggregation.csv has them all."
    )
    data = rows[is_drawn & (rows["share"] >= LEAST_SHARE_IN_DATA)]
    return Figure(caption, charts, epsilon_styles(findings.study), data=data, layout="wide")


def _title(findings: Findings, site: str, case: Case) -> str:
    measure = Measure.parse(case.imt or "")
    mean = controls.earthquake(findings, site, case, "mean")
    if not mean:
        return str(case)
    level = significant(findings.value(PANEL, site, measure, case.period or 0.0, "mean"))
    earthquake = f"{findings.size_scale} {mean['magnitude']:.1f} at {mean['distance']:.0f} km"
    return f"{case}: {level} {measure.unit}. The mean earthquake is {earthquake}"


def _columns(findings: Findings) -> list[str]:
    quantities = (f"size\n{findings.size_scale}", "distance\nkm", "ε")
    return [*(f"{kind} {quantity}" for kind in ("Mean", "Modal") for quantity in quantities), "Modal share"]


def _cells(findings: Findings, expert: str, site: str, case: Case) -> list[str]:
    mean, modal = (controls.earthquake(findings, site, case, kind, expert) for kind in ("mean", "modal"))
    return [*controls.earthquake_cells(mean), *controls.earthquake_cells(modal), percent(modal.get("share", math.nan))]


def _panel_table(findings: Findings, site: str) -> Table:
    groups = []
    for period in findings.return_periods:
        rows = []
        for measure in findings.measures:
            case = Case(str(measure), period)
            zone, share = controls.leading_zone(findings, site, case)
            source = f"{shortened(zone, LONGEST_ZONE)}, {percent(share)}" if share > 0 else zone
            rows.append([str(measure), source, *_cells(findings, PANEL, site, case)])
        groups.append((years(period), rows))
    return Table(
        f"{site_title(site)}: the leading source of the pooled mean rate, and the mean and modal earthquakes.",
        ["Measure", "Leading source", *_columns(findings)],
        groups,
        text_columns=2,
        cases=[Case(period=period) for period in findings.return_periods],
    )


def _experts_figure(findings: Findings, site: str) -> Figure:
    case = findings.usual
    charts = []
    for expert in findings.experts:
        rows = _rows(findings, expert, site, case)
        description = f"Deaggregation for {expert} at {site}"
        charts.append(Chart(expert, bubbles(rows, findings.study, findings.size_scale, description)))
    data = findings.rows("deaggregation", **findings.place(site, case)).drop(columns=["site", "imt", "return_period"])
    caption = (
        f"{site_title(site)}: each expert’s deaggregation for {case}. A disc is a bin of magnitude and distance, drawn "
        "at its mean. Its area is the bin’s share of the rate, and its rings divide that by ε."
    )
    legend = [*epsilon_styles(findings.study), MEAN]
    return Figure(caption, charts, legend, data=data[data["share"] >= LEAST_SHARE_IN_DATA], appendix=True)


def _experts_table(findings: Findings, site: str) -> Table:
    groups = [
        (str(case), [[expert, *_cells(findings, expert, site, case)] for expert in findings.experts])
        for case in findings.cases
    ]
    caption = f"{site_title(site)}: each expert’s mean and modal earthquakes."
    return Table(caption, ["Expert", *_columns(findings)], groups, cases=findings.cases, appendix=True)
