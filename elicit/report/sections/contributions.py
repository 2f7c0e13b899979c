"""The zones that the hazard comes from."""

import math
from collections import defaultdict
from typing import Any

from elicit.report.charts.bars import share_bars
from elicit.report.exhibits import Chart, Figure, Table
from elicit.report.findings import Findings, lookup
from elicit.report.formatting import percent
from elicit.report.motion import years

TITLE = "Contributions by zone"
MOST_BARS = 6

Shares = dict[tuple[str, str, str, float], dict[str, float]]  # by expert, site, imt and return period, then zone


def content(findings: Findings) -> dict[str, Any]:
    shares: Shares = defaultdict(dict)
    keys = ["expert", "site", "imt", "return_period", "zone"]
    for (expert, site, imt, period, zone), share in lookup(findings.results.contributions, keys, "share").items():
        if not math.isnan(share):
            shares[expert, site, imt, period][zone] = share
    return {"sites": {s: (_figure(findings, shares, s), _table(findings, shares, s)) for s in findings.sites}}


def leading(shares: dict[str, float]) -> list[tuple[str, float]]:
    """The largest shares first, with the smallest gathered into one."""
    ranked = sorted(shares.items(), key=lambda item: -item[1])
    if len(ranked) <= MOST_BARS:
        return ranked
    rest = ranked[MOST_BARS - 1 :]
    return [*ranked[: MOST_BARS - 1], (f"{len(rest)} other zones", sum(share for _, share in rest))]


def _figure(findings: Findings, shares: Shares, site: str) -> Figure:
    imt, period = str(findings.measures[0]), findings.reference_period
    charts = []
    for expert in findings.experts:
        bars = leading(shares[expert, site, imt, period]) or [("No value to show", math.nan)]
        charts.append(Chart(expert, share_bars(bars, f"Contributions of the zones of {expert} at {site}")))
    return Figure(f"{site}: each zone’s share of its expert’s mean rate, for {imt} at {years(period)}.", charts)


def _table(findings: Findings, shares: Shares, site: str) -> Table:
    imts, period = [str(measure) for measure in findings.measures], findings.reference_period

    def row(expert: str, zone: str) -> list[str]:
        return [zone, *(percent(shares[expert, site, imt, period].get(zone, math.nan)) for imt in imts)]

    return Table(
        f"{site}: each zone’s share of its expert’s mean rate, for every measure at {years(period)}.",
        ["Zone", *imts],
        [(o.expert, [row(o.expert, zone) for zone in o.zones]) for o in findings.results.panel.opinions],
        folded=True,
    )
