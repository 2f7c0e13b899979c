"""The two panels of a split study: the ground-motion experts, the pairs, and the variance between them."""

import math
from typing import Any

from elicit.analyses.split_panel import VARIANCE_PARTS
from elicit.report.exhibits import Case, Chart, Figure, Table
from elicit.report.figures.charts.bars import share_bars
from elicit.report.figures.charts.styles import series_style
from elicit.report.figures.motion_axes import POOLED_MEAN, sweeps, years
from elicit.report.findings import Findings, lookup
from elicit.report.formatting import percent, significant, site_title
from elicit.synthesis.pooling import PANEL, PLACE
from elicit.synthesis.tree_weights import WHOLE_TREES

TITLE = "Sources and ground motion"
SHORT_NAMES = ("Source experts", "Ground-motion experts", "Their interaction", "Within the trees")

Lookup = dict[tuple[Any, ...], float]


def content(findings: Findings) -> dict[str, Any]:
    """Gives the ground-motion experts' weights, and each site's exhibits. There are none unless the panel is split."""
    if not findings.results.panel.motion_opinions:
        return {}
    extras = findings.results.extras
    shares = lookup(extras["panel_variance"], ["part", *PLACE], "share")
    sites = {
        site: (
            _variance_table(findings, shares, site),
            _motion_figure(findings, site),
            _pair_table(findings, site),
        )
        for site in findings.sites
    }
    return {"bars": _bars(findings, shares), "weights": _weights_table(findings), "sites": sites}


def _weights_table(findings: Findings) -> Table:
    extras = findings.results.extras
    columns = ["Expert", "Weight"]
    rows = [[expert, percent(weight, 1)] for expert, weight in findings.results.panel.motion_weights.items()]
    if "motion_cooke_experts" in extras:
        columns += ["Calibration", "Information"]
        scores = extras["motion_cooke_experts"][["calibration", "information_seeds"]].to_numpy()
        rows = [[*row, *map(significant, of_expert)] for row, of_expert in zip(rows, scores, strict=True)]
    return Table("The ground-motion panel.", columns, [("", rows)])


def _bars(findings: Findings, shares: Lookup) -> Figure:
    case = findings.usual
    charts = []
    for site in findings.sites:
        bars = [
            (name, shares[part, site, case.imt, case.period])
            for name, part in zip(SHORT_NAMES, VARIANCE_PARTS, strict=True)
        ]
        charts.append(Chart(site, share_bars(bars, f"Shares of the variance at {site}"), case=Case(site=site)))
    data = findings.rows("panel_variance", imt=case.imt, return_period=case.period)
    return Figure(f"Where the variance of the rate of exceedance lies, for {case}.", charts, data=data)


def _variance_table(findings: Findings, shares: Lookup, site: str) -> Table:
    imts = [str(measure) for measure in findings.measures]
    groups = []
    for period in findings.return_periods:
        rows = [
            [name, *(percent(shares[part, site, imt, period], 1) for imt in imts)]
            for name, part in zip(SHORT_NAMES, VARIANCE_PARTS, strict=True)
        ]
        groups.append((years(period), rows))
    caption = f"{site_title(site)}: the shares of the variance, by return period."
    return Table(caption, ["Part", *imts], groups, folded=True)


def _pooled_means(findings: Findings, site: str) -> Lookup:
    """The mean of all pairs, by measure and return period. The panel's own may be that of a tree of pooled weights."""
    if "combined_spectra" in findings.results.extras:
        rows = findings.rows("combined_spectra", way=WHOLE_TREES, site=site, statistic="mean")
    else:
        rows = findings.rows("spectra", expert=PANEL, site=site, statistic="mean")
    return lookup(rows, ["imt", "return_period"], "value")


def _motion_figure(findings: Findings, site: str) -> Figure:
    table = findings.rows("motion_spectra", site=site)
    levels = lookup(table, ["expert", "imt", "return_period"], "value")
    pooled = _pooled_means(findings, site)
    styles = {expert: series_style(expert, index) for index, expert in enumerate(findings.results.panel.motion_weights)}
    charts = []
    for group in sweeps(findings.study):
        lines_by_sweep = [
            [
                *([levels[expert, str(measure), period] for measure, period in sweep.points] for expert in styles),
                [pooled[str(measure), period] for measure, period in sweep.points],
            ]
            for sweep in group
        ]
        for sweep, lines in zip(group, lines_by_sweep, strict=True):
            plot = sweep.plot(lines_by_sweep)  # the whole group shares a scale
            for line, style in zip(lines, [*styles.values(), POOLED_MEAN], strict=True):
                plot.line(sweep.x, line, style)
            description = f"{sweep.name} by ground-motion expert at {site}, {sweep.title}"
            charts.append(Chart(sweep.title, plot.render(description)))
    caption = f"{site_title(site)}: each ground-motion expert’s mean result, under the pooled sources."
    return Figure(caption, charts, [POOLED_MEAN, *styles.values()], data=table)


def _pair_table(findings: Findings, site: str) -> Table:
    """Sets the source experts against the ground-motion experts, for the usual case alone to keep the page small."""
    case, measure = findings.usual, findings.measures[0]
    place = findings.place(site, case)
    levels = lookup(findings.rows("pair_spectra", **place), ["source_expert", "motion_expert"], "value")
    of_motion = findings.rows("motion_spectra", **place)

    def mean_of(expert: str) -> str:
        return significant(findings.value(expert, site, measure, case.period or math.nan, "mean"))

    rows = [
        [expert, *(significant(levels[expert, other]) for other in of_motion["expert"]), mean_of(expert)]
        for expert in findings.experts
    ]
    pooled_mean = _pooled_means(findings, site)[case.imt, case.period]
    rows.append(["Pooled", *map(significant, of_motion["value"]), significant(pooled_mean)])
    caption = f"{site_title(site)}: each pair’s mean {case}, in {measure.unit}. The columns are ground-motion experts."
    return Table(caption, ["Source expert", *of_motion["expert"], "Pooled"], [("", rows)])
