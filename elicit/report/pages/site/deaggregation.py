"""The earthquakes that exceed each level."""

from typing import Any

from markupsafe import Markup

from elicit.report.exhibits import Case, Chart, Exhibit, Figure, Table
from elicit.report.figures.charts.bubbles import MEAN, bubbles, epsilon_styles
from elicit.report.findings import Findings
from elicit.report.formatting import percent, significant, site_title
from elicit.synthesis.pooling import PANEL

TITLE = "Deaggregation"


def exhibits(findings: Findings, site: str) -> list[Exhibit]:
    """Gives the figures, and the table of mean and modal earthquakes."""
    return [*_exhibits(findings, site)]


def _exhibits(findings: Findings, site: str) -> list[Figure | Table]:
    legend = [*epsilon_styles(findings.study), MEAN]
    panel_rows = findings.rows("deaggregation", expert=PANEL, site=site)
    panel_figure = Figure(
        f"{site_title(site)}: the pooled mean rate by magnitude, distance and epsilon.",
        [Chart(str(case), _drawing(findings, PANEL, site, case), case=case) for case in findings.cases],
        legend,
        large=True,
        data=panel_rows[panel_rows["imt"].isin({case.imt for case in findings.cases})],
    )
    exhibits: list[Figure | Table] = [panel_figure, _table(findings, site)]
    if len(findings.experts) > 1:
        experts_figure = Figure(
            f"{site_title(site)}: the same for each expert, for {findings.usual}.",
            [Chart(expert, _drawing(findings, expert, site, findings.usual)) for expert in findings.experts],
            legend,
            data=findings.rows("deaggregation", **findings.place(site, findings.usual)),
        )
        exhibits.append(experts_figure)
    return exhibits


def _drawing(findings: Findings, expert: str, site: str, case: Case) -> Markup:
    rows = findings.rows("deaggregation", expert=expert, **findings.place(site, case))
    return bubbles(rows, findings.study, findings.size_scale, f"Deaggregation for {expert} at {site}")


def _table(findings: Findings, site: str) -> Table:
    quantities = (f"size\n{findings.size_scale}", "distance\nkm", "ε")
    columns = [f"{statistic} {quantity}" for statistic in ("Mean", "Modal") for quantity in quantities]
    return Table(
        f"{site_title(site)}: the mean and modal earthquakes.",
        ["Expert", *columns, "Modal share"],
        [(str(case), _earthquake_rows(findings, site, case)) for case in findings.cases],
        cases=findings.cases,
    )


def _earthquake_rows(findings: Findings, site: str, case: Case) -> list[list[str]]:
    """Gives a row for the panel and for each expert that has a deaggregation."""
    rows = []
    for expert in (PANEL, *findings.experts):
        if earthquakes := findings.records("earthquakes", expert=expert, **findings.place(site, case)):
            mean, modal = earthquakes[:2]
            name = "Panel" if expert == PANEL else expert
            rows.append([name, *_earthquake_cells(mean), *_earthquake_cells(modal), percent(modal["share"])])
    return rows


def _earthquake_cells(earthquake: dict[str, Any]) -> list[str]:
    return [f"{earthquake['magnitude']:.2f}", significant(earthquake["distance"]), f"{earthquake['epsilon']:.2f}"]
