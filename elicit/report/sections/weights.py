"""The weight that each expert carries."""

import math
from typing import Any

from elicit.report.charts.bars import share_bars
from elicit.report.exhibits import Chart, Figure, Table
from elicit.report.findings import Findings, lookup
from elicit.report.formatting import percent, significant
from elicit.report.motion import cases_table, years

TITLE = "Weights of the experts"


def content(findings: Findings) -> dict[str, Any]:
    table = findings.results.weights
    used = table[table["scheme"] == findings.results.scheme]
    weights = lookup(used, ["site", "imt", "return_period", "expert"], "weight")
    periods = sorted(set(used["return_period"]))
    return {
        "bars": _figure(findings, weights),
        "tables": [_table(findings, weights, site, periods) for site in findings.sites],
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
    imt, period = str(findings.measures[0]), findings.reference_period
    charts = []
    for site in findings.sites:
        shares = [(expert, weights.get((site, imt, period, expert), math.nan)) for expert in findings.experts]
        charts.append(Chart(site, share_bars(shares, f"Weights of the experts at {site}")))
    return Figure(f"The experts’ weights for {imt} at {years(period)}.", charts)


def _table(findings: Findings, weights: dict[tuple[Any, ...], float], site: str, periods: list[float]) -> Table:
    imts = [str(measure) for measure in findings.measures]

    def row(expert: str, period: float) -> list[str]:
        return [expert, *(percent(weights.get((site, imt, period, expert), math.nan), 1) for imt in imts)]

    return Table(
        f"{site}: the experts’ weights, by return period.",
        ["Expert", *imts],
        [(years(period), [row(expert, period) for expert in findings.experts]) for period in periods],
        folded=True,
    )
