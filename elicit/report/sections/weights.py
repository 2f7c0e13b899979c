"""The weight that each expert carries."""

import math
from typing import Any

from elicit.report.charts.bars import share_bars
from elicit.report.exhibits import Chart, Figure, Table
from elicit.report.findings import Findings, lookup
from elicit.report.formatting import percent
from elicit.report.motion import years

TITLE = "Weights of the experts"


def content(findings: Findings) -> dict[str, Any]:
    table = findings.results.weights
    used = table[table["scheme"] == findings.results.scheme]
    weights = lookup(used, ["site", "imt", "return_period", "expert"], "weight")
    periods = sorted(set(used["return_period"]))
    return {
        "bars": _figure(findings, weights),
        "tables": [_table(findings, weights, site, periods) for site in findings.sites],
        "other_schemes": sorted(set(table["scheme"]) - {findings.results.scheme}),
    }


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
