"""The earthquakes that exceed each amplitude."""

from typing import Any

from elicit.report.exhibits import Case, Chart, Figure, Table
from elicit.report.figures.charts.bubbles import MEAN, bubbles, epsilon_styles
from elicit.report.findings import Findings
from elicit.report.formatting import percent, significant, site_title
from elicit.synthesis.pooling import PANEL

TITLE = "Deaggregation"


def content(findings: Findings) -> dict[str, Any]:
    return {"sites": {site: _exhibits(findings, site) for site in findings.sites}}


def _exhibits(findings: Findings, site: str) -> list[Figure | Table]:
    def chart(expert: str, case: Case, title: str, shown: Case) -> Chart:
        rows = findings.rows("deaggregation", expert=expert, **findings.place(site, case))
        return Chart(
            title,
            bubbles(rows, findings.study, findings.size_scale, f"Deaggregation for {expert} at {site}"),
            case=shown,
        )

    legend, usual = [*epsilon_styles(findings.study), MEAN], findings.usual
    own = findings.rows("deaggregation", expert=PANEL, site=site)
    pooled = Figure(
        f"{site_title(site)}: the pooled mean rate by magnitude, distance and epsilon.",
        [chart(PANEL, case, str(case), case) for case in findings.cases],
        legend,
        large=True,
        data=own[own["imt"].isin({case.imt for case in findings.cases})],
    )
    experts = Figure(
        f"{site_title(site)}: the same for each expert, for {usual}.",
        [chart(expert, usual, expert, Case()) for expert in findings.experts],
        legend,
        data=findings.rows("deaggregation", **findings.place(site, usual)),
    )
    return [pooled, _table(findings, site), *[experts] * (len(findings.experts) > 1)]


def _table(findings: Findings, site: str) -> Table:
    def rows(case: Case) -> list[list[str]]:
        found = []
        for expert in (PANEL, *findings.experts):
            if quakes := findings.records("earthquakes", expert=expert, **findings.place(site, case)):
                cells = [(f"{q['magnitude']:.2f}", significant(q["distance"]), f"{q['epsilon']:.2f}") for q in quakes]
                found.append(
                    ["Panel" if expert == PANEL else expert, *cells[0], *cells[1], percent(quakes[1]["share"])]
                )
        return found

    columns = [
        f"{kind} {name}" for kind in ("Mean", "Modal") for name in (f"size\n{findings.size_scale}", "distance\nkm", "ε")
    ]
    groups = [(str(case), rows(case)) for case in findings.cases]
    return Table(
        f"{site_title(site)}: the mean and modal earthquakes.",
        ["Expert", *columns, "Modal share"],
        groups,
        cases=findings.cases,
    )
