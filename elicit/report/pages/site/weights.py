"""How the experts' weights at a site were reached, and the synthesis under other weights."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from elicit.hazard.measures import Measure
from elicit.report.controls import zone_shares
from elicit.report.exhibits import Exhibit, Table
from elicit.report.figures.motion_axes import years
from elicit.report.findings import Findings
from elicit.report.formatting import percent, significant, site_title
from elicit.report.pages.site.contributions import leading
from elicit.synthesis.expert_weights import zone_weights
from elicit.synthesis.pooling import PANEL

TITLE = "Weights of the experts"
LEAST_LISTED_SHARE = 0.005

Weights = dict[tuple[Any, ...], float]  # by measure, return period and expert


def exhibits(findings: Findings, site: str) -> Iterator[Exhibit]:
    """Yields the tables for the appendix."""
    rows = findings.array(
        "weights", ("imt", "return_period", "expert", "weight"), scheme=findings.results.scheme, site=site
    )
    weights = {(imt, period, expert): weight for imt, period, expert, weight in rows}
    yield _derivation_table(findings, weights, site)
    yield _weights_table(findings, weights, site)
    if other_weights := synthesis_under_other_weights(findings, site):
        yield Table(
            f"{site_title(site)}: the synthesis at {years(findings.reference_period)} under each scheme, and without "
            "each expert in turn.",
            ["Experts", *(f"{measure}\n{measure.unit}" for measure in findings.measures)],
            [("", [[_label(*weighing), *map(significant, levels)] for weighing, levels in other_weights.items()])],
            appendix=True,
        )


def synthesis_under_other_weights(findings: Findings, site: str) -> dict[tuple[str, str], list[float]]:
    """Gives the synthesis of each measure at the usual return period, by scheme and expert left out.

    Each scheme comes with everyone, which is empty text, and the one that was used also without each expert.
    """
    if "synthesis" not in findings.results.extras or len(findings.experts) < 2:
        return {}
    levels: dict[tuple[str, str], list[float]] = {}
    columns = ("scheme", "left_out", "value")
    for scheme, left_out, level in findings.array(
        "synthesis", columns, site=site, return_period=findings.reference_period
    ):
        if not left_out or scheme == findings.results.scheme:
            levels.setdefault((scheme, left_out), []).append(level)
    return dict(sorted(levels.items(), key=lambda item: _label(*item[0])))


def _label(scheme: str, left_out: str) -> str:
    return f"Without {left_out}" if left_out else f"All, {scheme} weights"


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
            weight = percent(weights[case.imt, period, opinion.expert], 1)
            level = significant(findings.value(opinion.expert, site, measure, period, "mean"))
            rows.append([opinion.expert, *zone_cells, weight, f"{level} {measure.unit}"])
        synthesis = significant(findings.value(PANEL, site, measure, period, "synthesis"))
        blanks = [""] * len(zone_columns)
        rows.append(["Synthesis", *blanks, percent(1), f"{synthesis} {measure.unit}"])
        groups.append((str(case), rows))
    caption = f"{site_title(site)}: how the weights and the synthesis are reached."
    caption += f" Zones under {percent(LEAST_LISTED_SHARE, 1)} count, but are not listed."
    if is_ranked and findings.study.pooling != "weights":
        caption += f" The pooled mean takes the weights at {years(findings.study.weights_return_period)}."
    columns = ["Expert", *zone_columns, "Weight", "Amplitude"]
    return Table(caption, columns, groups, text_columns=2, cases=findings.cases, appendix=True, essential=True)


def _scored_zone_cells(shares: dict[str, float], scores: Mapping[str, float]) -> list[str]:
    """Gives the list of an expert's zones, and the sum over all of them of score times share."""
    total = sum(scores[zone] * share for zone, share in shares.items())
    return [_zone_list(shares, scores), significant(total or math.nan)]


def _zone_list(shares: dict[str, float], scores: Mapping[str, float]) -> str:
    """Lists the leading zones' shares, each with the expert's score for the zone if it has one."""
    entries = []
    for zone, share in leading(shares):
        if share >= LEAST_LISTED_SHARE:
            times_score = f" × {scores[zone]:.1f}" if zone in scores else ""
            entries.append(f"{zone}: {percent(share)}{times_score}")
    return "; ".join(entries)


def _weights_table(findings: Findings, weights: Weights, site: str) -> Table:
    imts = [str(measure) for measure in findings.measures]
    groups = []
    for period in sorted({period for _, period, _ in weights}):
        rows = []
        for expert in findings.experts:
            cells = [percent(weights.get((imt, period, expert), math.nan), 1) for imt in imts]
            rows.append([expert, *cells])
        groups.append((years(period), rows))
    caption = f"{site_title(site)}: the experts’ weights, by return period."
    return Table(caption, ["Expert", *imts], groups, folded=True, appendix=True, on_paper=False)
