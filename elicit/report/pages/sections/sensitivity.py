"""The what-if runs."""

import math
from typing import Any

from elicit.report.exhibits import Case, Chart, Figure, Table
from elicit.report.figures.charts.bars import range_bars
from elicit.report.figures.motion_axes import STATISTIC_NAMES, cases_table, years
from elicit.report.findings import Findings
from elicit.report.formatting import MISSING, significant, site_title
from elicit.synthesis.pooling import PANEL

TITLE = "What if"


def content(findings: Findings) -> dict[str, Any]:
    """Gives the analyst's cases, each site's figure and the tables of levels; or nothing without what-if runs."""
    if "sensitivity" not in findings.results.extras:
        return {}
    analyst_rows = [
        [case.name, _changes_in_words(case.model_dump(mode="json", exclude_defaults=True))]
        for case in findings.study.what_if
    ]
    analyst_table = Table("The analyst’s own cases.", ["Case", "Changes"], [("", analyst_rows)], text_columns=2)
    return {
        "own": analyst_table if analyst_rows else [],
        "sites": {site: [_figure(findings, site)] for site in findings.sites},
        "values": [_levels_table(findings, statistic) for statistic in STATISTIC_NAMES],
        "spread": _spread_table(findings) if "recurrence_spread" in findings.results.extras else None,
    }


def _levels_table(findings: Findings, statistic: str) -> Table:
    period = findings.reference_period
    rows = findings.records("sensitivity", expert=PANEL, statistic=statistic, return_period=period)
    levels = [(row["site"], row["case"], row["value"]) for row in rows]
    return cases_table(findings, f"The {STATISTIC_NAMES[statistic]} at {years(period)} in each case.", "Case", levels)


def _spread_table(findings: Findings) -> Table:
    """Lists what each spread of the gamma and beta distributions does to the rate of exceeding each expert's level."""
    groups = []
    for site in findings.sites:
        records = findings.records("recurrence_spread", **findings.place(site, findings.usual))
        rows = []
        for row in sorted(records, key=lambda row: findings.experts.index(row["expert"])):
            poe = -math.expm1(-row["rate"] * findings.study.exposure)
            numbers = [row["level"], row["mean_rate"], row["rate_sd"], poe]
            rows.append([row["expert"], row["case"], *map(significant, numbers)])
        groups.append((site_title(site), rows))
    columns = ["Expert", "Case", f"Level\n{findings.measures[0].unit}", "Mean rate\na year"]
    columns += ["Its standard deviation\na year", f"Chance\nin {years(findings.study.exposure)}"]
    caption = f"The exceedance of each expert’s own {findings.usual}, as the gamma and beta distributions widen."
    return Table(caption, columns, groups, text_columns=2, cases=[Case(site=site) for site in findings.sites])


def _changes_in_words(settings: dict[str, Any]) -> str:
    changes = [f"{key.replace('_', ' ')}: {_in_words(value)}" for key, value in settings.items() if key != "name"]
    return "; ".join(changes)


def _in_words(setting: Any) -> str:
    """Writes the value of a setting for the page.

    >>> _in_words({"Campbell2003": 1.0}), _in_words(["Anna", "Ozark"]), _in_words(True)
    ('Campbell2003 (1)', 'Anna, Ozark', 'yes')
    """
    if isinstance(setting, dict):
        return ", ".join(f"{name} ({weight:g})" for name, weight in setting.items())
    if isinstance(setting, list):
        return ", ".join(setting)
    if isinstance(setting, float):
        return f"{setting:g}"
    return "yes" if setting is True else setting


def _figure(findings: Findings, site: str) -> Figure:
    return Figure(
        f"{site_title(site)}: the pooled mean and the synthesis, as multiples of their values as answered.",
        [_chart(findings, site, case, statistic) for case in findings.cases for statistic in STATISTIC_NAMES],
        large=True,
        data=findings.rows("sensitivity", site=site, expert=PANEL),
    )


def _chart(findings: Findings, site: str, case: Case, statistic: str) -> Chart:
    """Draws a bar for each what-if run, as long as the logarithm of its ratio to the run as answered."""
    rows = findings.records("sensitivity", **findings.place(site, case), expert=PANEL, statistic=statistic)
    bars = []
    for row in rows[1:]:  # the first is the run as answered
        if row["ratio"] > 0:
            ln_ratio = math.log(row["ratio"])
            bars.append((row["case"], min(ln_ratio, 0), max(ln_ratio, 0), f"× {row['ratio']:.2f}"))
        else:
            bars.append((row["case"], 0.0, 0.0, MISSING))
    title = f"{STATISTIC_NAMES[statistic].capitalize()}: {case}"
    return Chart(title, range_bars(bars, f"What-if runs at {site}", name_characters=30), case=case)
