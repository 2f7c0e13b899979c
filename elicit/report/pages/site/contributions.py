"""The zones and the sizes that the hazard comes from."""

import math

import numpy as np

from elicit.report.exhibits import Case, Chart, Exhibit, Figure, Table
from elicit.report.figures.charts.bars import share_bars
from elicit.report.figures.motion_axes import years
from elicit.report.findings import Findings
from elicit.report.formatting import percent, site_title
from elicit.synthesis.pooling import PANEL

TITLE = "Contributions by zone and magnitude"
MOST_BARS = 6
NO_BARS = [("No value to show", math.nan)]


def exhibits(findings: Findings, site: str) -> list[Exhibit]:
    """Gives the panel's figure, the experts' figure and the table for every measure."""
    return [_panel_figure(findings, site), _experts_figure(findings, site), _table(findings, site)]


def leading(shares: dict[str, float]) -> list[tuple[str, float]]:
    """Gives the zones and their shares from the largest down, with the smallest gathered into one."""
    ranked = sorted(shares.items(), key=lambda item: -item[1])
    if len(ranked) <= MOST_BARS:
        return ranked
    rest = ranked[MOST_BARS - 1 :]
    return [*ranked[: MOST_BARS - 1], (f"{len(rest)} other zones", sum(share for _, share in rest))]


def zone_shares(findings: Findings, expert: str, site: str, case: Case) -> dict[str, float]:
    """Gives each zone's share of an expert's mean rate of exceedance, or of the panel's."""
    rows = findings.records("contributions", expert=expert, **findings.place(site, case))
    return {row["zone"]: row["share"] for row in rows}


def _magnitude_shares(findings: Findings, site: str, case: Case) -> list[tuple[str, float]]:
    """Gives the name and the share of each bin of magnitude that adds to the pooled mean rate."""
    rows = findings.rows("deaggregation", expert=PANEL, **findings.place(site, case))
    edges = findings.study.deaggregation.magnitudes
    bin_of_row = np.searchsorted(edges, rows["magnitude"] + 1e-9)
    shares = np.bincount(bin_of_row, rows["share"])
    ends = [0, *edges, 12]  # the first and last bins are open
    return [
        (f"{findings.size_scale} {ends[index]:.1f} to {ends[index + 1]:.1f}", shares[index])
        for index in np.flatnonzero(shares)
    ]


def _panel_figure(findings: Findings, site: str) -> Figure:
    charts = []
    for case in findings.cases:
        for title, bars in (
            ("By zone", leading(zone_shares(findings, PANEL, site, case))),
            ("By magnitude", _magnitude_shares(findings, site, case)),
        ):
            charts.append(Chart(f"{title}: {case}", share_bars(bars or NO_BARS, f"Contributions at {site}"), case=case))
    caption = f"{site_title(site)}: shares of the pooled mean rate."
    if findings.study.pooling != "weights":
        caption += " Zones that experts name alike are counted together."
    return Figure(caption, charts, large=True, data=findings.rows("contributions", expert=PANEL, site=site))


def _experts_figure(findings: Findings, site: str) -> Figure:
    case = findings.usual
    charts = []
    for expert in findings.experts:
        bars = leading(zone_shares(findings, expert, site, case))
        charts.append(Chart(expert, share_bars(bars or NO_BARS, f"Zones of {expert} at {site}")))
    data = findings.rows("contributions", **findings.place(site, case))
    return Figure(f"{site_title(site)}: each zone’s share of its expert’s mean rate, for {case}.", charts, data=data)


def _table(findings: Findings, site: str) -> Table:
    imts = [str(measure) for measure in findings.measures]
    period = findings.reference_period
    groups = []
    for opinion in findings.results.panel.opinions:
        shares_by_measure = [zone_shares(findings, opinion.expert, site, Case(imt, period)) for imt in imts]
        rows = []
        for zone in opinion.zones:
            cells = [percent(shares.get(zone, math.nan)) for shares in shares_by_measure]
            rows.append([zone, *cells])
        groups.append((opinion.expert, rows))
    caption = f"{site_title(site)}: each zone’s share of its expert’s mean rate, for every measure at {years(period)}."
    return Table(caption, ["Zone", *imts], groups, folded=True)
