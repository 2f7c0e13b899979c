"""The weight that each expert carries."""

import math
from collections.abc import Mapping
from typing import Any

from elicit.hazard.measures import Measure
from elicit.report.exhibits import Case, Chart, Figure, Table
from elicit.report.figures.charts.bars import share_bars
from elicit.report.figures.motion_axes import cases_table, years
from elicit.report.findings import Findings, lookup
from elicit.report.formatting import percent, significant, site_title
from elicit.report.pages.site.contributions import leading, zone_shares
from elicit.synthesis.expert_weights import zone_weights
from elicit.synthesis.pooling import PANEL

TITLE = "Weights of the experts"

Weights = dict[tuple[Any, ...], float]  # by site, measure, return period and expert


def content(findings: Findings) -> dict[str, Any]:
    """Gives the weights that were used, how they were reached, and the synthesis under other weights."""
    table = findings.results.weights
    used = table[table["scheme"] == findings.results.scheme]
    weights = lookup(used, ["site", "imt", "return_period", "expert"], "weight")
    periods = sorted(set(used["return_period"]))
    sites = {
        site: (_derivation_table(findings, weights, site), _weights_table(findings, weights, site, periods))
        for site in findings.sites
    }
    other_tables = []
    if "synthesis" in findings.results.extras and len(findings.experts) > 1:
        other_tables.append(_other_weights_table(findings))
    if "cooke_experts" in findings.results.extras:
        other_tables.append(_cooke_table(findings))
    return {
        "bars": _figure(findings, weights),
        "sites": sites,
        "alternatives": other_tables,
        "other_schemes": sorted(set(table["scheme"]) - {findings.results.scheme}),
    }


def _other_weights_table(findings: Findings) -> Table:
    """Gives the synthesis under each scheme of weights, and without each expert under the scheme that was used."""
    rows = findings.results.extras["synthesis"]
    period = findings.reference_period
    is_shown = (rows["left_out"] == "") | (rows["scheme"] == findings.results.scheme)
    levels = []
    for row in rows[is_shown & (rows["return_period"] == period)].to_dict("records"):
        label = f"Without {row['left_out']}" if row["left_out"] else f"All, {row['scheme']} weights"
        levels.append((row["site"], label, row["value"]))
    by_label = sorted(levels, key=lambda entry: entry[1])
    caption = f"The synthesis at {years(period)} under each scheme, and without each expert in turn."
    return cases_table(findings, caption, "Experts", by_label)


def _cooke_table(findings: Findings) -> Table:
    scores = findings.results.extras["cooke_experts"][["expert", "seeds_answered", "calibration", "information_seeds"]]
    rows = [
        [expert, str(answered), significant(calibration), significant(information)]
        for expert, answered, calibration, information in scores.to_numpy()
    ]
    caption = "The experts’ scores on the calibration questions, by Cooke’s classical model."
    return Table(caption, ["Expert", "Questions answered", "Calibration", "Information"], [("", rows)])


def _figure(findings: Findings, weights: Weights) -> Figure:
    case = findings.usual
    charts = []
    for site in findings.sites:
        shares = [(expert, weights.get((site, case.imt, case.period, expert), math.nan)) for expert in findings.experts]
        charts.append(Chart(site, share_bars(shares, f"Weights of the experts at {site}"), case=Case(site=site)))
    data = findings.rows("weights", imt=case.imt, return_period=case.period)
    return Figure(f"The experts’ weights for {case}.", charts, data=data)


def _derivation_table(findings: Findings, weights: Weights, site: str) -> Table:
    """Shows how the weights and the synthesis are reached, as Table 4-1 of TERA (1979) does."""
    is_ranked = findings.results.scheme == "self-ranking"
    zone_columns = ["Zones: contribution × score", "Sum"] if is_ranked else ["Zones: contribution"]
    groups = []
    for case in findings.cases:
        measure = Measure.parse(case.imt or "")
        period = case.period or 0.0
        rows = []
        for opinion in findings.results.panel.opinions:
            shares = zone_shares(findings, opinion.expert, site, case)
            zone_cells = _scored_zone_cells(shares, zone_weights(opinion)) if is_ranked else [_zone_list(shares, {})]
            weight = percent(weights[site, case.imt, period, opinion.expert], 1)
            level = significant(findings.value(opinion.expert, site, measure, period, "mean"))
            rows.append([opinion.expert, *zone_cells, weight, f"{level} {measure.unit}"])
        synthesis = significant(findings.value(PANEL, site, measure, period, "synthesis"))
        blanks = [""] * len(zone_columns)
        rows.append(["Synthesis", *blanks, percent(1), f"{synthesis} {measure.unit}"])
        groups.append((str(case), rows))
    caption = f"{site_title(site)}: how the weights and the synthesis are reached."
    columns = ["Expert", *zone_columns, "Weight", "Amplitude"]
    return Table(caption, columns, groups, text_columns=2, cases=findings.cases)


def _scored_zone_cells(shares: dict[str, float], scores: Mapping[str, float]) -> list[str]:
    """Gives the list of an expert's zones, and the sum over all of them of score times share."""
    total = sum(scores[zone] * share for zone, share in shares.items())
    return [_zone_list(shares, scores), significant(total or math.nan)]


def _zone_list(shares: dict[str, float], scores: Mapping[str, float]) -> str:
    """Lists the leading zones' shares, each with the expert's score for the zone if it has one."""
    entries = []
    for zone, share in leading(shares):
        if share > 0:
            times_score = f" × {scores[zone]:.1f}" if zone in scores else ""
            entries.append(f"{zone}: {percent(share)}{times_score}")
    return "; ".join(entries)


def _weights_table(findings: Findings, weights: Weights, site: str, periods: list[float]) -> Table:
    imts = [str(measure) for measure in findings.measures]
    groups = []
    for period in periods:
        rows = []
        for expert in findings.experts:
            cells = [percent(weights.get((site, imt, period, expert), math.nan), 1) for imt in imts]
            rows.append([expert, *cells])
        groups.append((years(period), rows))
    caption = f"{site_title(site)}: the experts’ weights, by return period."
    return Table(caption, ["Expert", *imts], groups, folded=True)
