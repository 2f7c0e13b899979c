"""The sums behind the panel's values: what each expert brings to the synthesis, and to the pooled mean."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import pandas as pd

from elicit.analyses.tracing.pooled_terms import LEAST_SHARE, MOST_NAMED
from elicit.analyses.tracing.zone_curves import OTHER_ZONES
from elicit.report.findings import Findings, lookup
from elicit.synthesis.expert_weights import zone_weights
from elicit.synthesis.pooling import PLACE

Place = tuple[str, str, float]  # a site, a measure and a return period in years


class Term(NamedTuple):
    """An expert's part in a weighted sum.

    `amount` is an amplitude in the synthesis, and an annual rate in the pooled mean. `shares` has the leading zones'
    parts of the expert's rate of exceedance, and `score` is that of self-ranking, where it gives the weight.
    """

    expert: str
    weight: float
    amount: float
    shares: Mapping[str, float]
    score: float | None = None


class PooledSum(NamedTuple):
    """A level of the pooled mean curve, in the measure's unit, and the experts' rates of exceeding it."""

    level: float
    terms: list[Term]


def synthesis_sums(findings: Findings, imts: list[str]) -> dict[Place, list[Term]]:
    """The terms of each value of the synthesis, at the report's sites and these measures."""
    results = findings.results
    contributions = _shown(results.contributions, findings, imts)
    leading = contributions[contributions["share"] > LEAST_SHARE].sort_values("share", ascending=False, kind="stable")
    shares: dict[tuple, dict[str, float]] = defaultdict(dict)
    for *key, zone, share in _rows(
        leading.groupby(["expert", *PLACE]).head(MOST_NAMED), "expert", *PLACE, "zone", "share"
    ):
        shares[tuple(key)][zone] = share
    weights = lookup(results.weights[results.weights["scheme"] == results.scheme], ["expert", *PLACE], "weight")
    scores = _scores(findings, contributions)

    sums = {}
    for site in findings.sites:
        for measure in (measure for measure in findings.measures if str(measure) in imts):
            for period in findings.return_periods:
                place = (site, str(measure), period)
                sums[place] = [
                    Term(
                        expert,
                        weights[expert, *place],
                        findings.value(expert, site, measure, period, "mean"),
                        shares.get((expert, *place), {}),
                        scores.get((expert, *place)),
                    )
                    for expert in findings.experts
                ]
    return sums


def is_self_ranked(findings: Findings) -> bool:
    return findings.results.scheme == "self-ranking" and len(findings.experts) > 1


def _scores(findings: Findings, contributions: pd.DataFrame) -> dict[tuple, float]:
    """By expert and place, Σ share × self-ranking over all the expert's zones."""
    if not is_self_ranked(findings):
        return {}
    rankings = {opinion.expert: zone_weights(opinion) for opinion in findings.results.panel.opinions}
    scores: dict[tuple, float] = defaultdict(float)
    for expert, *place, zone, share in _rows(contributions, "expert", *PLACE, "zone", "share"):
        if expert in rankings:
            scores[expert, *place] += share * rankings[expert][zone]
    return dict(scores)


def pooled_sums(findings: Findings, imts: list[str], table: str) -> dict[Place, PooledSum]:
    """The sums of "pooled_terms", or of "design_terms", at the report's sites and these measures."""
    if table not in findings.results.extras:
        return {}
    rows = _shown(findings.results.extras[table], findings, imts)
    rates: dict[tuple, dict[str, float]] = defaultdict(dict)
    for *key, zone, rate in _rows(rows, *PLACE, "level", "expert", "weight", "zone", "rate"):
        rates[tuple(key)][zone] = rate
    sums: dict[Place, PooledSum] = {}
    for (site, imt, period, level, expert, weight), by_zone in rates.items():
        total = sum(by_zone.values())
        shares = {zone: rate / total for zone, rate in by_zone.items() if zone != OTHER_ZONES}
        sums.setdefault((site, imt, period), PooledSum(level, [])).terms.append(Term(expert, weight, total, shares))
    return sums


def _shown(table: pd.DataFrame, findings: Findings, imts: list[str]) -> pd.DataFrame:
    return table[table["site"].isin(findings.sites) & table["imt"].isin(imts)]


def _rows(table: pd.DataFrame, *columns: str) -> zip:
    return zip(*(table[column].tolist() for column in columns), strict=True)
