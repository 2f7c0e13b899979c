"""How the values were made: the tables to which each of them links, and the data for a click on one."""

import json
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from markupsafe import Markup

from elicit.report.exhibits import Table
from elicit.report.findings import Findings
from elicit.report.formatting import MISSING, percent, return_period, significant, site_title
from elicit.report.tracing.chains import Chains
from elicit.report.tracing.marks import site_anchor
from elicit.report.tracing.script_data import ScriptData
from elicit.report.tracing.sums import Place, Term
from elicit.report.tracing.typed_rows import Cited
from elicit.synthesis.pooling import PANEL

TITLE = "How the values were made"
MOST_TERMS = 1500  # in the tables of one kind of value; a larger study has fewer return periods, and then measures
EXPERTS_ABREAST = 8
MAIN_SHARE = 0.1


def content(findings: Findings) -> dict[str, Any]:
    """Gives each site's sums, the table of the main zones, and the script's data."""
    chains = Chains(findings)
    imts, periods = chains.imts, findings.return_periods
    terms_per_case = len(findings.sites) * len(findings.experts)
    if terms_per_case * len(imts) * len(periods) > MOST_TERMS:
        periods = [findings.reference_period]
    if terms_per_case * len(imts) > MOST_TERMS:
        imts = imts[:1]
    data = json.dumps(ScriptData(findings, chains).whole(), ensure_ascii=False, separators=(",", ":"))
    return {
        "sites": [
            (site, site_anchor(findings, site), list(_site_tables(findings, chains, site, imts, periods)))
            for site in findings.sites
        ],
        "zones": _zone_table(findings, chains),
        "is_whole": len(imts) == len(findings.measures) and len(periods) == len(findings.return_periods),
        "data": Markup(data.replace("<", "\\u003c")),  # so that no text can end the element
    }


def _site_tables(
    findings: Findings, chains: Chains, site: str, imts: Sequence[str], periods: Sequence[float]
) -> Iterator[Table]:
    measures = {str(measure): measure for measure in findings.measures}
    places = [(site, imt, period) for period in periods for imt in imts]
    pooled = {place: chains.pooled[place] for place in places if place in chains.pooled}
    total = "1"
    if findings.study.spectrum_rule == "printed-poe":
        total = "about 1: this study interpolates the level between printed probabilities"
    pooled |= {place: one for place, one in chains.design.items() if place[0] == site and place[1] in imts}
    yield from _sum_tables(
        f"{site_title(site)}: the pooled mean, with each expert’s rate of exceeding it × weight. The rates are "
        f"multiples of 1 / return period, so the products sum to {total}.",
        "Pooled mean",
        {
            place: (level, [term._replace(amount=term.amount * place[2]) for term in terms])
            for place, (level, terms) in pooled.items()
        },
        findings,
    )
    synthesis = {place: findings.value(PANEL, site, measures[place[1]], place[2], "synthesis") for place in places}
    synthesis_tables = _sum_tables(
        f"{site_title(site)}: the synthesis is the sum of each expert’s value × weight.",
        "Synthesis",
        {place: (value, chains.synthesis[place]) for place, value in synthesis.items()},
        findings,
    )
    yield from (replace(table, on_paper=not findings.is_abridged) for table in synthesis_tables)


def _sum_tables(
    caption: str, name: str, sums: Mapping[Place, tuple[float, Sequence[Term]]], findings: Findings
) -> Iterator[Table]:
    """Yields a table with a row for each sum and a column for each expert, or several if they are many."""
    units = {str(measure): measure.unit for measure in findings.measures}
    experts = list(dict.fromkeys(term.expert for _, terms in sums.values() for term in terms))
    for start in range(0, len(experts), EXPERTS_ABREAST):
        shown = experts[start : start + EXPERTS_ABREAST]
        rows_by_period = defaultdict(list)
        for (_, imt, period), (value, terms) in sums.items():
            products = {term.expert: _product(term) for term in terms}
            cells = [products.get(expert, MISSING) for expert in shown]
            rows_by_period[period].append([f"{imt}, {units[imt]}", significant(value), *cells])
        groups = [(f"{return_period(period)} years", rows) for period, rows in sorted(rows_by_period.items())]
        columns = ["Measure", name, *("The one tree" if expert == PANEL else expert for expert in shown)]
        continued = f"{site_title(next(iter(sums))[0])}: the {name.lower()}, continued for more experts."
        yield Table(continued if start else caption, columns, groups)


def _product(term: Term) -> str:
    return MISSING if math.isnan(term.weight) else f"{significant(term.amount)} × {term.weight:.3f}"


def _zone_table(findings: Findings, chains: Chains) -> Table:
    """Lists each expert's main zones, with their greatest shares and the cells that they rest on."""
    greatest: dict[tuple[str, str], dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for (site, _, _), term in chains.terms():
        for rank, (zone, share) in enumerate(term.shares.items()):
            if share >= MAIN_SHARE or rank == 0:
                greatest[term.expert, zone][site] = max(greatest[term.expert, zone][site], share)
    groups = []
    for expert, zones in chains.zones.items():
        rows = []
        for zone in (zone for zone in zones if (expert, zone) in greatest):
            shares = "; ".join(f"{site_title(site)} {percent(share)}" for site, share in greatest[expert, zone].items())
            citations = [cited for of_topic in chains.answers[expert].by_topic(zone).values() for cited in of_topic]
            rows.append([zone, shares, _cells(citations)])
        groups.append(("The one tree" if expert == PANEL else f"Expert {expert}", rows))
    caption = "Each expert’s main zones, with the greatest share at any measure and return period, and their cells."
    return Table(caption, ["Zone", "Greatest share of the expert’s rate", "Cells"], groups, text_columns=3)


def _cells(citations: Sequence[Cited]) -> Markup:
    """Writes the cells of some answers, with a line for each file."""
    by_file: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for cited in citations:
        if cited.file:
            cells = cited.cells.split(" ") if cited.sheet else [cited.cells]
            by_file[cited.file][cited.sheet].append(cells[0] if len(cells) == 1 else f"{cells[0]}–{cells[-1]}")
    lines = []
    for file, by_sheet in by_file.items():
        sheets = "; ".join(f"{sheet} {', '.join(dict.fromkeys(cells))}".strip() for sheet, cells in by_sheet.items())
        lines.append(f"{file}: {sheets}" if sheets else file)
    return Markup("<br>").join(lines)
