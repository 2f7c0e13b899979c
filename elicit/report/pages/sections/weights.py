"""The weight that each expert carries."""

import math
from typing import Any

from elicit.hazard.measures import Measure
from elicit.report.exhibits import Case, Chart, Figure, Table
from elicit.report.figures.charts.bars import share_bars
from elicit.report.figures.motion_axes import cases_table, years
from elicit.report.findings import Findings, lookup
from elicit.report.formatting import percent, significant, site_title
from elicit.report.pages.sections.contributions import leading, zone_shares
from elicit.synthesis.expert_weights import zone_weights
from elicit.synthesis.pooling import PANEL

TITLE = "Weights of the experts"


def content(findings: Findings) -> dict[str, Any]:
    table = findings.results.weights
    used = table[table["scheme"] == findings.results.scheme]
    weights = lookup(used, ["site", "imt", "return_period", "expert"], "weight")
    periods = sorted(set(used["return_period"]))
    return {
        "bars": _figure(findings, weights),
        "sites": {
            s: (_derivation(findings, weights, s), _table(findings, weights, s, periods)) for s in findings.sites
        },
        "alternatives": _alternatives(findings),
        "other_schemes": sorted(set(table["scheme"]) - {findings.results.scheme}),
    }


def _alternatives(findings: Findings) -> list[Table]:
    found, tables = findings.results.extras, []
    if "synthesis" in found and len(findings.experts) > 1:
        rows = found["synthesis"]
        shown = (rows["left_out"] == "") | (rows["scheme"] == findings.results.scheme)
        cases = [
            (r["site"], f"Without {r['left_out']}" if r["left_out"] else f"All, {r['scheme']} weights", r["value"])
            for r in rows[shown & (rows["return_period"] == findings.reference_period)].to_dict("records")
        ]
        caption = (
            f"The synthesis at {years(findings.reference_period)} under each scheme, and without each expert in turn."
        )
        tables.append(cases_table(findings, caption, "Experts", sorted(cases, key=lambda case: case[1])))
    if "cooke_experts" in found:
        columns = ["expert", "seeds_answered", "calibration", "information_seeds"]
        scores = [
            [name, str(n), *map(significant, rest)] for name, n, *rest in found["cooke_experts"][columns].to_numpy()
        ]
        caption = "The experts’ scores on the calibration questions, by Cooke’s classical model."
        tables.append(Table(caption, ["Expert", "Questions answered", "Calibration", "Information"], [("", scores)]))
    return tables


def _figure(findings: Findings, weights: dict[tuple[Any, ...], float]) -> Figure:
    case, charts = findings.usual, []
    for site in findings.sites:
        shares = [(expert, weights.get((site, case.imt, case.period, expert), math.nan)) for expert in findings.experts]
        charts.append(Chart(site, share_bars(shares, f"Weights of the experts at {site}"), case=Case(site=site)))
    data = findings.rows("weights", imt=case.imt, return_period=case.period)
    return Figure(f"The experts’ weights for {case}.", charts, data=data)


def _derivation(findings: Findings, weights: dict[tuple[Any, ...], float], site: str) -> Table:
    """Table 4-1 of TERA (1979)."""
    is_ranked = findings.results.scheme == "self-ranking"

    def rows(case: Case) -> list[list[str]]:
        found, measure, period = [], Measure.parse(case.imt or ""), case.period or 0.0
        for opinion in findings.results.panel.opinions:
            shares, ranks = zone_shares(findings, opinion.expert, site, case), zone_weights(opinion)
            terms = [
                f"{zone}: {percent(share)}" + (f" × {ranks[zone]:.1f}" if is_ranked and zone in ranks else "")
                for zone, share in leading(shares)
                if share > 0
            ]
            score = [significant(sum(ranks[zone] * share for zone, share in shares.items()) or math.nan)] * is_ranked
            level = significant(findings.value(opinion.expert, site, measure, period, "mean"))
            weight = percent(weights[site, case.imt, period, opinion.expert], 1)
            found.append([opinion.expert, "; ".join(terms), *score, weight, f"{level} {measure.unit}"])
        synthesis = significant(findings.value(PANEL, site, measure, period, "synthesis"))
        return [*found, ["Synthesis", "", *[""] * is_ranked, percent(1), f"{synthesis} {measure.unit}"]]

    zones = ["Zones: contribution × score", "Sum"] if is_ranked else ["Zones: contribution"]
    groups = [(str(case), rows(case)) for case in findings.cases]
    caption = f"{site_title(site)}: how the weights and the synthesis are reached."
    return Table(caption, ["Expert", *zones, "Weight", "Amplitude"], groups, 2, cases=findings.cases)


def _table(findings: Findings, weights: dict[tuple[Any, ...], float], site: str, periods: list[float]) -> Table:
    imts = [str(measure) for measure in findings.measures]

    def row(expert: str, period: float) -> list[str]:
        return [expert, *(percent(weights.get((site, imt, period, expert), math.nan), 1) for imt in imts)]

    return Table(
        f"{site_title(site)}: the experts’ weights, by return period.",
        ["Expert", *imts],
        [(years(period), [row(expert, period) for expert in findings.experts]) for period in periods],
        folded=True,
    )
