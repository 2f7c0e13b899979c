"""The experts' weights of a common model, set by set, and which of their disagreements move the hazard."""

import math
from collections.abc import Mapping
from typing import Any

from elicit.panel.answers.weight_set import JOB, SetKey
from elicit.report.branch_weights import WeighedSet, reweighing_remark, weighed_sets, weight_text
from elicit.report.exhibits import Case, Chart, Figure, Table
from elicit.report.figures.charts.bars import range_bars
from elicit.report.figures.motion_axes import years
from elicit.report.findings import Findings
from elicit.report.formatting import percent, site_title
from elicit.synthesis.tree_weights import POOLED

TITLE = "Weights of the branches"
MOST_BARS = 10
NAME_CHARACTERS = 27
MOST_OPEN = 12  # sets that are not folded
NO_BARS = [("No set moves it", 0.0, 0.0, "")]

Record = Mapping[Any, Any]  # a row of the table disagreement


def content(findings: Findings) -> dict[str, Any]:
    """Gives the ranking of the sets, and each set's weights and reasons. There are none without a common model."""
    sets = {one.words.weight_set.key: one for one in weighed_sets(findings)}
    if not sets:
        return {}
    table = findings.results.extras["disagreement"]
    largest = table.dropna(subset="spread").sort_values("spread", ascending=False, kind="stable")
    largest_by_set = {
        (row["topic"], row["subject"]): row for row in largest.drop_duplicates(["topic", "subject"]).to_dict("records")
    }
    ranked = [*largest_by_set, *(key for key in sets if key not in largest_by_set)]
    return {
        "ranking": _ranking_table([(sets[key], largest_by_set.get(key)) for key in ranked]),
        "leader": next(((sets[key], row) for key, row in largest_by_set.items() if row["spread"] > 0), None),
        "has_gaps": table["spread"].isna().any(),
        "bars": _figure(findings, sets),
        "sets": [(one, largest_by_set.get(key), key in ranked[:MOST_OPEN]) for key, one in sets.items()],
        "remark": reweighing_remark(findings),
        "stages": {POOLED: "Pooled", "common": "Analyst’s"},
        "weight_text": weight_text,
    }


def _ranking_table(ranked: list[tuple[WeighedSet, Record | None]]) -> Table:
    rows = []
    for one, row in ranked:
        if row and row["spread"] > 0:
            where = f"{row['imt']} at {site_title(row['site'])}, {years(row['return_period'])}"
            ends = [f"× {row[end] / row['pooled']:.3f} ({row[f'{end}_expert']})" for end in ("lowest", "highest")]
            rows.append([one.title, where, percent(row["spread"], 1), *ends])
        else:
            rows.append([one.title, "", percent(0.0 if row else math.nan, 1), "", ""])
    caption = "The sets, ranked by their largest spread over all sites, measures and return periods."
    columns = ["Set", "Where it is largest", "Spread", "Lowest\nover the pooled", "Highest\nover the pooled"]
    return Table(caption, columns, [("", rows)], text_columns=2, folded=len(rows) > 2 * MOST_OPEN)


def _figure(findings: Findings, sets: Mapping[SetKey, WeighedSet]) -> Figure:
    charts = []
    for site in findings.sites:
        for case in findings.cases:
            rows = [row for row in findings.records("disagreement", **findings.place(site, case)) if row["spread"] > 0]
            bars = []
            for row in sorted(rows, key=lambda row: row["rank"])[:MOST_BARS]:
                low, high = row["lowest"] / row["pooled"], row["highest"] / row["pooled"]
                one = sets[row["topic"], row["subject"]]
                name = f"{one.number}. " + ": ".join(filter(None, (row["topic"], row["subject"]))).removeprefix(
                    f"{JOB}: "
                )
                bars.append((name, math.log(low), math.log(high), f"× {low:.2f} to {high:.2f}"))
            drawing = range_bars(bars or NO_BARS, f"The sets that move the motion at {site}", NAME_CHARACTERS)
            charts.append(Chart(f"{site_title(site)}: {case}", drawing, case=Case(case.imt, case.period, site)))
    caption = f"The range of the mean motion over the experts’ weights of one set, for the {MOST_BARS} widest at most."
    return Figure(caption, charts, large=True)
