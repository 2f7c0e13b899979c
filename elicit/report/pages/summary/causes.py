"""The summary's second page: what controls the values, how far the experts differ, and who they are."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd
from markupsafe import Markup

from elicit.analyses.design.unchecked import BAND_PERIODS_S, CONTROLLING_CAVEAT, GMRS_RULE
from elicit.hazard.measures import Measure
from elicit.report import controls
from elicit.report.exhibits import Case, Chart, Figure, Table
from elicit.report.figures.charts.axes import Axis, log_axis
from elicit.report.figures.charts.plot import wide_plot
from elicit.report.figures.motion_axes import POOLED_MEAN, fractile_name, years
from elicit.report.findings import Findings
from elicit.report.formatting import MISSING, percent, shortened, significant, site_title
from elicit.report.headline_values import value_text
from elicit.report.numbered_warnings import briefly
from elicit.report.pages.site.deaggregation import columns_figure
from elicit.report.pages.summary.values import key_measures, site_link
from elicit.report.study_words import panellists, weighing
from elicit.report.tracing.marks import traced
from elicit.synthesis.pooling import PANEL

# What fits on a page of A4.
MOST_SITES = 10
MOST_CONTROL_ROWS, MOST_SPREAD_ROWS = 20, 10
MOST_MEASURES = 3
MOST_ROWS_BESIDE_COLUMNS, MOST_ROWS_BESIDE_STRIPS = 15, 27  # of the tables and the list of experts
HEADING_ROWS = 4  # as high as a table's caption and headings
MOST_NAMED = 18
LONGEST_ZONE, LONGEST_ID, LONGEST_STRIP_NAME = 30, 8, 16
ROUND_RATIOS = (0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 1, 1.5, 2, 3, 5, 10, 20, 50)
STRIP_HEIGHT, STRIP_NAMES_WIDTH = 16, 150

Place = tuple[str, Measure]


def content(findings: Findings) -> dict[str, Any]:
    """Gives the two tables at the usual return period, the figures that fit beside them, and the experts."""
    sites = _highest_sites(findings)
    controlling = _controlling_table(findings, sites)
    controlling_rows = len(sites) if controlling else 0
    controlled = _places(findings, sites, MOST_CONTROL_ROWS - controlling_rows)
    compared = _places(findings, sites, MOST_SPREAD_ROWS)
    members = panellists(findings)
    row_count = len(controlled) + len(compared) + (controlling_rows + HEADING_ROWS if controlling else 0)
    row_count += len(members) // 2
    on_fractiles = [
        warning
        for site, measure in compared
        for warning in findings.qualifications(site, str(measure), "fractiles")
        if warning not in findings.qualifications(site, str(measure))  # those are on the first page
    ]
    return {
        "site_count": len(sites),
        "controlling": controlling,
        "controls": _controls_table(findings, controlled),
        "columns": columns_figure(findings, sites[0], switched=False)
        if row_count <= MOST_ROWS_BESIDE_COLUMNS and len(sites) <= 2
        else None,
        "spread": _spread_table(findings, compared),
        "qualifications": briefly(on_fractiles),
        "strips": _strips(findings, compared)
        if row_count <= MOST_ROWS_BESIDE_STRIPS and len(findings.experts) > 1
        else None,
        "panel": members[:MOST_NAMED],
        "weighing": weighing(findings),
        "has_ranges": any("–" in member.weight[1:] for member in members),
        "unlisted": max(len(members) - MOST_NAMED, 0),
    }


def _highest_sites(findings: Findings) -> list[str]:
    """Gives the sites that there is room for, those of the highest motion, in the study's order."""

    def motion(site: str) -> float:
        level = findings.value(PANEL, site, findings.measures[0], findings.reference_period, "mean")
        return 0.0 if math.isnan(level) else level

    highest = sorted(findings.sites, key=motion, reverse=True)[:MOST_SITES]
    return [site for site in findings.sites if site in highest]


def _places(findings: Findings, sites: Sequence[str], most_rows: int) -> list[Place]:
    measures = key_measures(findings)[: min(most_rows // len(sites), MOST_MEASURES)]
    return [(site, measure) for site in sites for measure in findings.measures if measure in measures]


def _by_site(
    findings: Findings, places: Sequence[Place], rows: Sequence[list[str]]
) -> list[tuple[str, list[list[str]]]]:
    """Puts the site, the measure and the pooled mean before each row, and groups the rows by site."""
    groups: dict[str, list[list[str]]] = {site: [] for site, _ in places}
    for (site, measure), cells in zip(places, rows, strict=True):
        name = "" if groups[site] else site_link(findings, site)
        mean = value_text(findings, site, measure, findings.reference_period, "mean")
        groups[site].append(
            [name, str(measure) if measure.kind == "MMI" else f"{measure}, {measure.unit}", mean, *cells]
        )
    return [("", of_site) for of_site in groups.values()]


def _controlling_table(findings: Findings, sites: Sequence[str]) -> Table | None:
    """Gives the controlling earthquakes at the two rates from which the GMRS is made, if the study has them."""
    if "controlling_earthquakes" not in findings.results.extras:
        return None
    cases = [(rate, band) for rate in (GMRS_RULE.design_rate, GMRS_RULE.target_rate) for band in BAND_PERIODS_S]
    rows = []
    for site in sites:
        texts = {
            (row["rate"], row["band"]): f"{findings.size_scale} {row['magnitude']:.1f} at {row['distance']:.0f} km"
            for row in findings.records("controlling_earthquakes", site=site)
            if not math.isnan(row["magnitude"])
        }
        rows.append([site_link(findings, site), *(texts.get(case, MISSING) for case in cases)])
    columns = ["Site", *(f"{band.capitalize()} frequency\n{years(1 / rate)}" for rate, band in cases)]
    return Table(f"The controlling earthquakes. {CONTROLLING_CAVEAT}", columns, [("", rows)])


def _controls_table(findings: Findings, places: Sequence[Place]) -> Table:
    rows = []
    for site, measure in places:
        case = Case(str(measure), findings.reference_period)
        zone, share = controls.leading_zone(findings, site, case)
        mean_earthquake = controls.earthquake_cells(controls.earthquake(findings, site, case, "mean"))
        rows.append([*mean_earthquake, shortened(zone, LONGEST_ZONE), percent(share)])
    caption = (
        f"The mean earthquake and the leading source of the pooled mean at {years(findings.reference_period)}. ε is "
        "the number of standard deviations by which the motion lies above an earthquake’s median."
    )
    columns = ["Site", "Measure", "Pooled mean", f"Size\n{findings.size_scale}", "Distance\nkm", "ε"]
    return Table(caption, [*columns, "Leading source", "Its share"], _by_site(findings, places, rows), text_columns=2)


def _spread_table(findings: Findings, places: Sequence[Place]) -> Table:
    period = findings.reference_period
    outer_fractiles = list(dict.fromkeys([*findings.fractiles[:1], *findings.fractiles[-1:]]))
    columns = ["Site", "Measure", "Pooled mean", "Synthesis"]
    columns += [f"{fractile_name(fractile)}\nfractile" for fractile in outer_fractiles]
    is_panel = len(findings.experts) > 1
    if is_panel:
        has_intensity = any(measure.kind == "MMI" for _, measure in places)
        columns += [
            "Lowest\nexpert",
            "Highest\nexpert",
            "Highest\n" + ("against" if has_intensity else "over") + " lowest",
        ]
    rows = []
    for site, measure in places:
        cells: list[str] = [value_text(findings, site, measure, period, one) for one in ("synthesis", *outer_fractiles)]
        if is_panel:
            spread = controls.spread(findings, site, measure, period)
            for expert, level in ((spread.lowest_expert, spread.lowest), (spread.highest_expert, spread.highest)):
                value = traced(findings, significant(level), site, str(measure), period, "mean", expert)
                cells.append(Markup("{} ({})").format(value, shortened(expert, LONGEST_ID)))
            cells.append(spread.width(measure))
        rows.append(cells)
    caption = f"The pooled mean at {years(period)}, beside the synthesis"
    caption += " and the extremes of the experts’ own means." if is_panel else "."
    return Table(caption, columns, _by_site(findings, places, rows), text_columns=2)


def _strips(findings: Findings, places: Sequence[Place]) -> Figure | None:
    """Draws each expert's mean over the pooled mean, on a line for each site and measure. Intensity has no ratio."""
    period = findings.reference_period
    places = [(site, measure) for site, measure in places if measure.kind != "MMI"]
    if not places:
        return None
    ratios = {
        expert: [
            findings.value(expert, *place, period, "mean") / findings.value(PANEL, *place, period, "mean")
            for place in places
        ]
        for expert in findings.experts
    }
    ratio_axis = log_axis("An expert’s mean over the pooled mean", [[1.0] * len(places), *ratios.values()], 0.08)
    if ratio_axis.high < 100 * ratio_axis.low:
        ticks = tuple((ratio, f"× {ratio:g}") for ratio in ROUND_RATIOS if ratio_axis.low <= ratio <= ratio_axis.high)
        ratio_axis = replace(ratio_axis, ticks=ticks)
    names = [f"{shortened(site_title(site), LONGEST_STRIP_NAME)}, {measure}" for site, measure in places]
    row_axis = Axis("", len(places) - 0.5, -0.5, tuple(enumerate(names)))
    plot = wide_plot(ratio_axis, row_axis, STRIP_HEIGHT * len(places), STRIP_NAMES_WIDTH)
    plot.line([1, 1], [-0.5, len(places) - 0.5], POOLED_MEAN)
    for expert, style in findings.expert_styles.items():
        plot.points(ratios[expert], range(len(places)), style)
    rows = [
        (expert, site, str(measure), ratio)
        for expert in ratios
        for (site, measure), ratio in zip(places, ratios[expert], strict=True)
    ]
    return Figure(
        f"Each expert’s mean motion at {years(period)}, as a multiple of the pooled mean.",
        [Chart("", plot.render("The experts’ means over the pooled mean"))],
        [POOLED_MEAN, *findings.expert_styles.values()],
        data=pd.DataFrame(rows, columns=["expert", "site", "imt", "ratio"]),
        layout="wide strips",
    )
