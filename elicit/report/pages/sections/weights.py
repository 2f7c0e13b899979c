"""The panel: who is on it, the weight that each expert carries, and how much the weights matter."""

import math
from typing import Any

from elicit.report.exhibits import Case, Chart, Figure, Table
from elicit.report.figures.charts.bars import share_bars
from elicit.report.findings import Findings, lookup
from elicit.report.formatting import MISSING, significant, site_title
from elicit.report.pages.site.weights import synthesis_under_other_weights
from elicit.report.study_words import NOT_STATED, panellists, weighing

TITLE = "The panel and its weights"


def content(findings: Findings) -> dict[str, Any]:
    """Gives the experts, the weights that were used, and the synthesis under other weights."""
    return {
        "members": _members_table(findings),
        "bars": _figure(findings),
        "cooke": _cooke_table(findings) if "cooke_experts" in findings.results.extras else None,
        "alternatives": _other_weights_table(findings),
        "other_schemes": sorted(set(findings.results.weights["scheme"]) - {findings.results.scheme}),
    }


def _members_table(findings: Findings) -> Table:
    unnamed = "withheld" if findings.study.anonymous else NOT_STATED
    files = {member.expert: member.response.file for member in findings.results.panel.members}
    rows = [[one.expert, one.name or unnamed, files[one.expert], one.weight] for one in panellists(findings)]
    caption = f"The experts of round {findings.results.panel.round}, and their weights in {weighing(findings)}."
    return Table(caption, ["Expert", "Name", "Answers", "Weight"], [("", rows)], text_columns=3)


def _other_weights_table(findings: Findings) -> Table | None:
    """Gives, for the usual case, the extremes of the synthesis over the schemes and without any one expert."""
    rows = []
    for site in findings.sites:
        levels = {key: by_measure[0] for key, by_measure in synthesis_under_other_weights(findings, site).items()}
        if not levels:
            return None
        by_scheme = {scheme: level for (scheme, left_out), level in levels.items() if not left_out}
        by_left_out = {left_out: level for (_, left_out), level in levels.items() if left_out}
        as_used = significant(by_scheme.get(findings.results.scheme, math.nan))
        rows.append([site_title(site), as_used, *_extremes(by_scheme), *_extremes(by_left_out)])
    caption = (
        f"The synthesis of {findings.usual}, in {findings.measures[0].unit}: as it is reported, and its extremes over "
        "the schemes of weights and with any one expert left out."
    )
    extremes = [f"{end}\n{over}" for over in ("by scheme", "without one expert") for end in ("Lowest", "Highest")]
    return Table(caption, ["Site", "As reported", *extremes], [("", rows)])


def _extremes(levels: dict[str, float]) -> list[str]:
    """Writes the lowest and the highest level, each with its name."""
    known = sorted((level, name) for name, level in levels.items() if not math.isnan(level))
    return [f"{significant(level)} ({name})" for level, name in (known[0], known[-1])] if known else [MISSING] * 2


def _cooke_table(findings: Findings) -> Table:
    scores = findings.results.extras["cooke_experts"][["expert", "seeds_answered", "calibration", "information_seeds"]]
    rows = [
        [expert, str(answered), significant(calibration), significant(information)]
        for expert, answered, calibration, information in scores.to_numpy()
    ]
    caption = "The experts’ scores on the calibration questions, by Cooke’s classical model."
    return Table(caption, ["Expert", "Questions answered", "Calibration", "Information"], [("", rows)])


def _figure(findings: Findings) -> Figure | None:
    """Draws the weights at each site, if they differ from one site to another."""
    case = findings.weighing_case
    data = findings.rows("weights", imt=case.imt, return_period=case.period)
    weights = lookup(data, ["scheme", "site", "expert"], "weight")
    by_site = {
        site: tuple(
            (expert, weights.get((findings.results.scheme, site, expert), math.nan)) for expert in findings.experts
        )
        for site in findings.sites
    }
    if len(set(by_site.values())) == 1:
        return None
    charts = [
        Chart(site_title(site), share_bars(shares, f"Weights of the experts at {site}"), case=Case(site=site))
        for site, shares in by_site.items()
    ]
    return Figure(f"Each expert’s share of the weight at each site, in {weighing(findings)}.", charts, data=data)
