"""Where the uncertainty comes from."""

import math
from typing import Any

import pandas as pd

from elicit.report.exhibits import Case, Chart, Figure
from elicit.report.figures.charts.bars import range_bars, share_bars
from elicit.report.findings import Findings
from elicit.report.formatting import site_title
from elicit.synthesis.pooling import PANEL

TITLE = "Sources of uncertainty"
LOWEST_DRAWN = 0.01


def content(findings: Findings) -> dict[str, Any]:
    if findings.results.extras["tornado"].empty:
        return {}
    return {"sites": {site: _figures(findings, site) for site in findings.sites}}


def _tornado(findings: Findings, expert: str, site: str, case: Case, title: str, shown: Case) -> Chart:
    bars = [
        (
            r["kind"].capitalize(),
            math.log(max(r["low"], LOWEST_DRAWN)),
            math.log(max(r["high"], LOWEST_DRAWN)),
            f"× {r['low']:.2f} to {r['high']:.2f}",
        )
        for r in findings.records("tornado", expert=expert, **findings.place(site, case))
    ]
    bars = sorted(bars, key=lambda bar: bar[1] - bar[2]) or [("Nothing uncertain", 0.0, 0.0, "")]
    return Chart(title, range_bars(bars, f"Tornado plot for {expert} at {site}"), case=shown)


def _figures(findings: Findings, site: str) -> list[Figure]:
    charts, usual = [], findings.usual
    for case in findings.cases:
        (row,) = findings.records("variance", **findings.place(site, case))
        bars = share_bars(
            [("Between experts", row["between"]), ("Within experts", row["within"])], f"Variance at {site}"
        )
        charts += [
            _tornado(findings, PANEL, site, case, f"Range of the rate: {case}", case),
            Chart("Shares of its variance", bars, case=case),
        ]
    data = pd.concat([findings.rows("tornado", expert=PANEL, site=site), findings.rows("variance", site=site)])
    experts = Figure(
        f"{site_title(site)}: the range for each expert, for {usual}.",
        [_tornado(findings, expert, site, usual, expert, Case()) for expert in findings.experts],
        data=findings.rows("tornado", **findings.place(site, usual)),
    )
    return [
        Figure(f"{site_title(site)}: the whole panel.", charts, large=True, data=data),
        *[experts] * (len(findings.experts) > 1),
    ]
