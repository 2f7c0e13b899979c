"""Where the uncertainty comes from."""

import math

import pandas as pd
from markupsafe import Markup

from elicit.report.exhibits import Case, Chart, Exhibit, Figure
from elicit.report.figures.charts.bars import range_bars, share_bars
from elicit.report.findings import Findings
from elicit.report.formatting import site_title
from elicit.synthesis.pooling import PANEL

TITLE = "Sources of uncertainty"
LOWEST_DRAWN = 0.01  # as a multiple of the mean rate
NO_BARS = [("Nothing uncertain", 0.0, 0.0, "")]


def exhibits(findings: Findings, site: str) -> list[Exhibit]:
    """Gives the figures, or nothing if there is no tornado."""
    return [] if findings.results.extras["tornado"].empty else [*_figures(findings, site)]


def _tornado(findings: Findings, expert: str, site: str, case: Case) -> Markup:
    """Draws the range of the rate for each kind of answer, on a logarithmic scale and with the widest first."""
    bars = []
    for row in findings.records("tornado", expert=expert, **findings.place(site, case)):
        ln_low = math.log(max(row["low"], LOWEST_DRAWN))
        ln_high = math.log(max(row["high"], LOWEST_DRAWN))
        bars.append((row["kind"].capitalize(), ln_low, ln_high, f"× {row['low']:.2f} to {row['high']:.2f}"))
    widest_first = sorted(bars, key=lambda bar: bar[1] - bar[2])
    return range_bars(widest_first or NO_BARS, f"Tornado plot for {expert} at {site}")


def _figures(findings: Findings, site: str) -> list[Figure]:
    figures = [_panel_figure(findings, site)]
    if len(findings.experts) > 1:
        figures.append(_experts_figure(findings, site))
    return figures


def _panel_figure(findings: Findings, site: str) -> Figure:
    """Draws, for each case, the panel's tornado beside the split of its variance."""
    charts = []
    for case in findings.cases:
        (variance,) = findings.records("variance", **findings.place(site, case))
        shares = [("Between experts", variance["between"]), ("Within experts", variance["within"])]
        charts.append(Chart(f"Range of the rate: {case}", _tornado(findings, PANEL, site, case), case=case))
        if findings.study.pooling != "weights":
            charts.append(Chart("Shares of its variance", share_bars(shares, f"Variance at {site}"), case=case))
    data = pd.concat([findings.rows("tornado", expert=PANEL, site=site), findings.rows("variance", site=site)])
    return Figure(f"{site_title(site)}: the whole panel.", charts, large=True, data=data)


def _experts_figure(findings: Findings, site: str) -> Figure:
    case = findings.usual
    return Figure(
        f"{site_title(site)}: the range for each expert, for {case}.",
        [Chart(expert, _tornado(findings, expert, site, case)) for expert in findings.experts],
        data=findings.rows("tornado", **findings.place(site, case)),
    )
