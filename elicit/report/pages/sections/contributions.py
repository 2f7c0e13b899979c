"""The zones and the sizes that the hazard comes from."""

import math
from typing import Any

import numpy as np

from elicit.report.exhibits import Case, Chart, Figure, Table
from elicit.report.figures.charts.bars import share_bars
from elicit.report.figures.motion_axes import years
from elicit.report.findings import Findings
from elicit.report.formatting import percent, site_title
from elicit.synthesis.pooling import PANEL

TITLE = "Contributions by zone and magnitude"
MOST_BARS = 6
NONE = [("No value to show", math.nan)]


def content(findings: Findings) -> dict[str, Any]:
    return {"sites": {s: (_panel(findings, s), _experts(findings, s), _table(findings, s)) for s in findings.sites}}


def leading(shares: dict[str, float]) -> list[tuple[str, float]]:
    """The largest shares first, with the smallest gathered into one."""
    ranked = sorted(shares.items(), key=lambda item: -item[1])
    if len(ranked) <= MOST_BARS:
        return ranked
    rest = ranked[MOST_BARS - 1 :]
    return [*ranked[: MOST_BARS - 1], (f"{len(rest)} other zones", sum(share for _, share in rest))]


def zone_shares(findings: Findings, expert: str, site: str, case: Case) -> dict[str, float]:
    return {
        r["zone"]: r["share"] for r in findings.records("contributions", expert=expert, **findings.place(site, case))
    }


def _magnitude_shares(findings: Findings, site: str, case: Case) -> list[tuple[str, float]]:
    rows = findings.rows("deaggregation", expert=PANEL, **findings.place(site, case))
    edges = findings.study.deaggregation.magnitudes
    shares = np.bincount(np.searchsorted(edges, rows["magnitude"] + 1e-9), rows["share"])
    ends = [0, *edges, 12]
    return [
        (f"{findings.size_scale} {ends[index]:.1f} to {ends[index + 1]:.1f}", shares[index])
        for index in np.flatnonzero(shares)
    ]


def _panel(findings: Findings, site: str) -> Figure:
    charts = []
    for case in findings.cases:
        for title, bars in (
            ("By zone", leading(zone_shares(findings, PANEL, site, case))),
            ("By magnitude", _magnitude_shares(findings, site, case)),
        ):
            charts.append(Chart(f"{title}: {case}", share_bars(bars or NONE, f"Contributions at {site}"), case=case))
    caption = f"{site_title(site)}: shares of the pooled mean rate. Zones that experts name alike are counted together."
    return Figure(caption, charts, large=True, data=findings.rows("contributions", expert=PANEL, site=site))


def _experts(findings: Findings, site: str) -> Figure:
    case = findings.usual
    charts = [
        Chart(
            expert,
            share_bars(leading(zone_shares(findings, expert, site, case)) or NONE, f"Zones of {expert} at {site}"),
        )
        for expert in findings.experts
    ]
    data = findings.rows("contributions", **findings.place(site, case))
    return Figure(f"{site_title(site)}: each zone’s share of its expert’s mean rate, for {case}.", charts, data=data)


def _table(findings: Findings, site: str) -> Table:
    imts, period = [str(measure) for measure in findings.measures], findings.reference_period
    groups = []
    for opinion in findings.results.panel.opinions:
        shares = [zone_shares(findings, opinion.expert, site, Case(imt, period)) for imt in imts]
        groups.append(
            (opinion.expert, [[z, *(percent(own.get(z, math.nan)) for own in shares)] for z in opinion.zones])
        )
    caption = f"{site_title(site)}: each zone’s share of its expert’s mean rate, for every measure at {years(period)}."
    return Table(caption, ["Zone", *imts], groups, folded=True)
