"""The what-if runs."""

import math
from typing import Any

from elicit.report.exhibits import Case, Chart, Figure, Table
from elicit.report.figures.charts.bars import range_bars
from elicit.report.figures.motion_axes import cases_table, years
from elicit.report.findings import Findings
from elicit.report.formatting import MISSING, site_title

TITLE = "What if"


def content(findings: Findings) -> dict[str, Any]:
    if "sensitivity" not in findings.results.extras:
        return {}
    own = [
        [
            case.name,
            "; ".join(
                f"{key.replace('_', ' ')}: {_in_words(value)}"
                for key, value in case.model_dump(mode="json", exclude_defaults=True).items()
                if key != "name"
            ),
        ]
        for case in findings.study.what_if
    ]
    period = findings.reference_period
    rows = findings.records("sensitivity", statistic="synthesis", return_period=period)
    values = [(row["site"], row["case"], row["value"]) for row in rows]
    return {
        "own": own and Table("The analyst’s own cases.", ["Case", "Changes"], [("", own)], 2),
        "sites": {site: [_figure(findings, site)] for site in findings.sites},
        "values": cases_table(findings, f"The synthesis at {years(period)} in each case.", "Case", values),
    }


def _in_words(setting: Any) -> str:
    """
    >>> _in_words({"Campbell2003": 1.0}), _in_words(["Anna", "Ozark"]), _in_words(True)
    ('Campbell2003 (1)', 'Anna, Ozark', 'yes')
    """
    if isinstance(setting, dict):
        return ", ".join(f"{name} ({weight:g})" for name, weight in setting.items())
    if isinstance(setting, list):
        return ", ".join(setting)
    return "yes" if setting is True else f"{setting:g}" if isinstance(setting, float) else setting


def _figure(findings: Findings, site: str) -> Figure:
    def chart(case: Case) -> Chart:
        bars = []
        for row in findings.records("sensitivity", **findings.place(site, case), statistic="synthesis")[1:]:
            change, label = (math.log(row["ratio"]), f"× {row['ratio']:.2f}") if row["ratio"] > 0 else (0.0, MISSING)
            bars.append((row["case"], min(change, 0), max(change, 0), label))
        return Chart(str(case), range_bars(bars, f"What-if runs at {site}", name_characters=30), case=case)

    data = findings.rows("sensitivity", site=site, statistic="synthesis")
    return Figure(
        f"{site_title(site)}: the synthesis as a multiple of the answers’ own.",
        list(map(chart, findings.cases)),
        (),
        True,
        data,
    )
