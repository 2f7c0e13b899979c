"""Each fault's maximum earthquake, and its spectra."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from elicit.report.exhibits import Exhibit, Paragraph, Table
from elicit.report.figures.charts.styles import COLOURS, DASHES, MARKERS, Style
from elicit.report.figures.design_spectra import beside_uniform_hazard
from elicit.report.findings import Findings
from elicit.report.formatting import percent, significant, site_title
from elicit.report.pages.site.design_values import TITLE as TITLE
from elicit.report.pages.site.design_values import site_records, with_return_period

MOST_FAULTS = 12
STATISTICS = {"median": "Median", "0.84": "84th percentile"}

Fault = tuple[str, str]  # the expert, and the zone


def exhibits(findings: Findings, site: str) -> Iterator[Exhibit]:
    """Says which faults set the envelope, and gives for the appendix the strongest faults' earthquakes and spectra."""
    records = site_records(findings, "deterministic_spectra", site)
    if not records:
        return
    rows = findings.rows("deterministic_spectra", site=site)
    faults = _strongest_faults(rows)
    if governing := [row for row in records if row["governs"] and row["statistic"] == "0.84"]:
        yield Paragraph(_what_governs(governing, len(findings.measures)))

    is_cut = len(faults) > MOST_FAULTS
    which = f"the {MOST_FAULTS} strongest of the experts’ {len(faults):,} faults" if is_cut else "each expert’s faults"
    faults = faults[:MOST_FAULTS]
    yield Paragraph(_method(findings), appendix=True, general=True, essential=True)
    yield _earthquake_table(findings, site, faults, which)
    ordinates = {(row["expert"], row["zone"], row["statistic"], row["imt"]): row for row in records}
    imts = [str(measure) for measure in findings.measures]
    lines = [
        (_style(fault, faults), {imt: ordinates[*fault, "0.84", imt]["value"] for imt in imts}) for fault in faults
    ]
    caption = f"{site_title(site)}: the 84th-percentile spectra of {which}, beside the uniform hazard spectra."
    yield from beside_uniform_hazard(findings, site, lines, caption, rows, appendix=True)

    groups = []
    for fault in faults:
        by_statistic = [[ordinates[*fault, statistic, imt] for imt in imts] for statistic in STATISTICS]
        cells = [[name, *map(_cell, row)] for name, row in zip(STATISTICS.values(), by_statistic, strict=True)]
        groups.append((_name(fault), cells))
    columns = ["Statistic", *(f"{measure}\n{measure.unit}" for measure in findings.measures)]
    caption = (
        f"{site_title(site)}: the deterministic values of {which}, each with its return period in years on the pooled "
        "mean curve."
    )
    yield Table(caption, columns, groups, appendix=True)


def _strongest_faults(rows: pd.DataFrame) -> list[Fault]:
    """The faults, from those that reach the highest value at some measure to those that stay farthest below it."""
    shares_of_highest = rows["value"] / rows.groupby(["imt", "statistic"])["value"].transform("max")
    by_fault = shares_of_highest.groupby([rows["expert"], rows["zone"]]).max()
    return list(by_fault.sort_values(ascending=False, kind="stable").index)


def _name(fault: Fault) -> str:
    expert, zone = fault
    return f"{zone} ({expert})"


def _style(fault: Fault, faults: list[Fault]) -> Style:
    """A colour and marker for each expert, and a dash for each zone."""
    expert, zone = (sorted({one[part] for one in faults}).index(fault[part]) for part in range(2))
    return Style(_name(fault), f"c{expert % (COLOURS - 1)} d{zone % DASHES}", MARKERS[expert % len(MARKERS)])


def _cell(row: dict[Any, Any]) -> str:
    return with_return_period(significant(row["value"]), row["implied_return_period"])


def _what_governs(governing: list[dict[Any, Any]], measure_count: int) -> str:
    imts_by_earthquake: dict[str, list[str]] = {}
    for row in governing:
        earthquake = (
            f"magnitude {row['magnitude']:.2f} at {significant(row['distance'])} km on "
            f"{_name((row['expert'], row['zone']))}"
        )
        imts_by_earthquake.setdefault(earthquake, []).append(row["imt"])
    parts = [
        f"{earthquake}, at {'every measure' if len(imts) == measure_count else ', '.join(imts)}"
        for earthquake, imts in imts_by_earthquake.items()
    ]
    return (
        "The deterministic spectra are the envelope of the maximum earthquakes of every expert’s faults. "
        f"The 84th percentile is set by {'; and by '.join(parts)}."
    )


def _method(findings: Findings) -> str:
    fractile = findings.study.design.maximum_fractile
    size = f"{percent(fractile)} fractile" if fractile else "mean"
    return (
        f"A fault’s maximum earthquake has the {size} of the expert’s largest size, and its rupture lies as close to "
        "the site as it can. Its spectra are weighted geometric means over that expert’s models, and over any branches "
        "of dip, depth and rake. A fault that may not be active counts in full."
    )


def _earthquake_table(findings: Findings, site: str, faults: list[Fault], which: str) -> Table:
    rows = [
        [
            zone,
            expert,
            percent(one["existence"]),
            f"{one['magnitude']:.2f}",
            *(f"{one[key]:.1f}" for key in ("distance", "rjb", "ztor")),
            *(f"{one[key]:.0f}".replace("-", "−") for key in ("dip", "rake")),
        ]
        for expert, zone in faults
        for one in findings.records("deterministic_earthquakes", site=site, expert=expert, zone=zone)
    ]
    columns = ["Fault", "Expert", "Exists", findings.size_scale, "Rrup\nkm", "Rjb\nkm", "Top\nkm", "Dip\n°", "Rake\n°"]
    caption = f"{site_title(site)}: the maximum earthquakes of {which}, the strongest first."
    return Table(caption, columns, [("", rows)], text_columns=2, appendix=True, essential=True)
