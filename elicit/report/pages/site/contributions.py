"""The zones and the sizes that the hazard comes from."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from elicit.report.controls import zone_shares
from elicit.report.exhibits import Case, Chart, Exhibit, Figure, Paragraph, Table
from elicit.report.figures.charts.bars import share_bars
from elicit.report.figures.charts.bubbles import QUANTITIES, bins_of
from elicit.report.figures.motion_axes import years
from elicit.report.findings import Findings
from elicit.report.formatting import percent, site_title
from elicit.synthesis.pooling import PANEL

TITLE = "Contributions by zone and magnitude"
HOW_TO_READ = (
    "A zone’s contribution is its share of the mean rate of exceedance, at the panel’s or the expert’s own amplitude "
    "for the return period. The shares allow for the probability that the zone exists. In the pool, zones that "
    "experts name alike are counted together. Every case is in contributions.csv."
)
MOST_BARS = 6
MOST_ROWS = 12
NO_BARS = [("No value to show", math.nan)]

SharesOf = Callable[[Findings, str, Sequence[Case]], dict[str, list[float]]]


def exhibits(findings: Findings, site: str) -> Iterator[Exhibit]:
    """Yields, for the appendix, the shares of the pooled mean rate and then those of each expert's."""
    yield Paragraph(HOW_TO_READ, appendix=True, general=True, essential=True)
    yield replace(_panel_table(findings, site, "Zone", _zone_shares), essential=True)
    yield _panel_table(findings, site, "Magnitude", _magnitude_shares)
    if findings.draws_each_expert:
        yield _experts_figure(findings, site)
    yield _table(findings, site)


def leading(shares: dict[str, float]) -> list[tuple[str, float]]:
    """Gives the zones and their shares from the largest down, with the smallest gathered into one."""
    ranked = sorted(shares.items(), key=lambda item: -item[1])
    if len(ranked) <= MOST_BARS:
        return ranked
    rest = ranked[MOST_BARS - 1 :]
    return [*ranked[: MOST_BARS - 1], (f"{len(rest)} other zones", sum(share for _, share in rest))]


def _zone_shares(findings: Findings, site: str, cases: Sequence[Case]) -> dict[str, list[float]]:
    """Gives the shares in each case of the zones that matter most in any, and of the others together."""
    by_case = [zone_shares(findings, PANEL, site, case) for case in cases]
    zones = dict.fromkeys(zone for shares in by_case for zone in shares)
    by_zone = {zone: [shares.get(zone, math.nan) for shares in by_case] for zone in zones}
    ranked = sorted(by_zone, key=lambda zone: -np.fmax.reduce(by_zone[zone]))
    named, others = (ranked, []) if len(ranked) <= MOST_ROWS else (ranked[: MOST_ROWS - 1], ranked[MOST_ROWS - 1 :])
    rows = {zone: by_zone[zone] for zone in named}
    if others:
        rows[f"{len(others)} other zones"] = np.sum([by_zone[zone] for zone in others], axis=0).tolist()
    return rows


def _magnitude_shares(findings: Findings, site: str, cases: Sequence[Case]) -> dict[str, list[float]]:
    """Gives the shares in each case of each bin of magnitude that adds to the pooled mean rate."""
    ends = [0, *findings.study.deaggregation.magnitudes, 12]  # the first and last bins are open
    shares = np.full((len(ends) - 1, len(cases)), np.nan)
    for column, case in enumerate(cases):
        rows = findings.array("deaggregation", QUANTITIES, expert=PANEL, **findings.place(site, case))
        if len(rows):
            shares[:, column] = np.bincount(bins_of(rows, findings.study)[0], rows[:, 3], len(shares))
    return {
        f"{findings.size_scale} {ends[index]:.1f} to {ends[index + 1]:.1f}": shares[index].tolist()
        for index in np.flatnonzero((shares > 0).any(axis=1))
    }


def _panel_table(findings: Findings, site: str, subject: str, shares_of: SharesOf) -> Table:
    """Lays out the shares of the pooled mean rate for every measure, at the return period that is chosen."""
    imts = [str(measure) for measure in findings.measures]
    groups = []
    for period in findings.return_periods:
        shares = shares_of(findings, site, [Case(imt, period) for imt in imts])
        groups.append((years(period), [[name, *map(percent, by_measure)] for name, by_measure in shares.items()]))
    caption = f"{site_title(site)}: the shares of the pooled mean rate, by {subject.lower()}."
    cases = [Case(period=period) for period in findings.return_periods]
    return Table(caption, [subject, *imts], groups, cases=cases, appendix=True)


def _experts_figure(findings: Findings, site: str) -> Figure:
    case = findings.usual
    charts = []
    for expert in findings.experts:
        bars = leading(zone_shares(findings, expert, site, case))
        charts.append(Chart(expert, share_bars(bars or NO_BARS, f"Zones of {expert} at {site}")))
    data = findings.rows("contributions", **findings.place(site, case))
    caption = f"{site_title(site)}: each zone’s share of its expert’s mean rate, for {case}."
    return Figure(caption, charts, data=data, appendix=True)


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
    return Table(caption, ["Zone", *imts], groups, folded=True, appendix=True, on_paper=False)
