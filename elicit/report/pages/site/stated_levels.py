"""The zones and the magnitudes that exceed the levels which the study states."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from elicit.hazard.measures import Measure
from elicit.output.level_tables import BY_MAGNITUDE, BY_ZONE
from elicit.report.exhibits import Exhibit, Paragraph, Table
from elicit.report.findings import Findings
from elicit.report.formatting import percent, significant, site_title
from elicit.synthesis.pooling import PANEL

TITLE = "Contributions at stated levels"
HOW_TO_READ = (
    "These tables split the mean rate at which a stated level is exceeded, first by zone and then by zone and "
    "magnitude. Expected exceedances add up over zones, as probabilities do not. For earthquakes that are not Poisson "
    "they are the Poisson number that gives the same chance of an exceedance. A dash is no contribution. "
    f"Every case is in {BY_ZONE}.csv and {BY_MAGNITUDE}.csv."
)
MOST_ZONES = 6
MOST_LEVELS = 200  # over all the sites, measures and experts that are shown

Columns = dict[str, str]  # the heading of each zone's column


def exhibits(findings: Findings, site: str) -> Iterator[Exhibit]:
    """Yields, for the appendix, the two tables of each measure: the panel's, and then each expert's as room allows."""
    levels = findings.study.contribution_levels
    if not levels:
        return
    yield Paragraph(HOW_TO_READ, appendix=True, general=True)
    experts = [PANEL, *findings.experts] if len(findings.experts) > 1 else [PANEL]
    cases = [(expert, measure) for expert in experts for measure in levels]
    room = MOST_LEVELS // (len(findings.sites) * max(map(len, levels.values())))
    for expert, measure in cases[: max(room, 1)]:
        place = {"expert": expert, "site": site, "imt": str(measure)}
        by_zone = findings.rows(BY_ZONE, **place)
        columns = _columns(by_zone)
        whose = "the pooled mean" if expert == PANEL else f"{expert}’s mean"
        subject = f"{site_title(site)}, {measure}, {whose}"
        by_magnitude = findings.rows(BY_MAGNITUDE, **place)
        tables = [_zone_table(findings, by_zone, columns, measure, subject)]
        if len(by_magnitude):
            tables.append(_magnitude_table(findings, by_magnitude, columns, measure, subject))
        yield from (replace(table, folded=expert != PANEL, on_paper=expert == PANEL) for table in tables)


def _columns(by_zone: pd.DataFrame) -> Columns:
    """Gives each zone's column, with the zones that matter most at any level first, and the rest together."""
    ranked = by_zone.groupby("zone")["share"].max().sort_values(ascending=False, kind="stable").index.tolist()
    others = ranked[MOST_ZONES - 1 :] if len(ranked) > MOST_ZONES else []
    return {zone: zone for zone in ranked} | dict.fromkeys(others, f"{len(others)} other zones")


def _with_total(rows: pd.DataFrame, quantity: str, columns: Columns) -> list[float]:
    """Sums a quantity for each column of zones, and last for them all."""
    sums = dict.fromkeys(columns.values(), 0.0)
    for zone, amount in zip(rows["zone"], rows[quantity], strict=True):
        sums[columns[zone]] += amount
    return [*sums.values(), sum(sums.values())]


def _zone_table(findings: Findings, rows: pd.DataFrame, columns: Columns, measure: Measure, subject: str) -> Table:
    lines = []
    for level, at_level in rows.groupby("level"):
        numbers = _with_total(at_level, "exceedances", columns)
        lines.append([f"{level:g}", *(significant(number) if number else "–" for number in numbers)])
    caption = f"{subject}: the expected exceedances of each level in {findings.study.exposure:g} years, by zone."
    headings = [f"Level\n{measure.unit}", *dict.fromkeys(columns.values()), "All zones"]
    return Table(caption, headings, [("", lines)], appendix=True)


def _magnitude_table(findings: Findings, rows: pd.DataFrame, columns: Columns, measure: Measure, subject: str) -> Table:
    def shares(some_rows: pd.DataFrame) -> list[str]:
        return [percent(share) if share else "–" for share in _with_total(some_rows, "share", columns)]

    groups = []
    for level, at_level in rows.fillna({"magnitude_from": -np.inf, "magnitude_to": np.inf}).groupby("level"):
        bins = at_level.groupby(["magnitude_from", "magnitude_to"])
        lines = [[_bin_name(in_bin), *shares(in_bin)] for _, in_bin in bins]
        groups.append((f"{level:g} {measure.unit}", [*lines, ["All magnitudes", *shares(at_level)]]))
    caption = f"{subject}: the shares of the rate at each level, by zone and magnitude."
    headings = [findings.size_scale, *dict.fromkeys(columns.values()), "All zones"]
    return Table(caption, headings, groups, appendix=True)


def _bin_name(rows: pd.DataFrame) -> str:
    low, high = rows["magnitude_from"].iloc[0], rows["magnitude_to"].iloc[0]
    if np.isinf(low):
        return "any" if np.isinf(high) else f"under {high:g}"
    return f"{low:g} or more" if np.isinf(high) else f"{low:g} to {high:g}"
