"""The experts' whole trees beside one tree of pooled weights, and what pruning and rounding did to that."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from elicit.report.branch_weights import WeighedSet, weighed_sets
from elicit.report.exhibits import Case, Chart, Figure, Table
from elicit.report.figures.charts.styles import Style
from elicit.report.figures.hazard_curves import site_curves
from elicit.report.figures.motion_axes import all_sweeps, fractile_name, years
from elicit.report.findings import Findings, lookup
from elicit.report.formatting import significant, site_title
from elicit.synthesis.tree_weights import POOLED, PRUNED, ROUNDED, WHOLE_TREES

TITLE = "Two ways of combining"
CLASSES = {WHOLE_TREES: "c0", POOLED: "c1", PRUNED: "c2", ROUNDED: "c3"}
SAME_RATIO = 5e-4  # nearer to 1 than this, a ratio prints as 1.000


class Change(NamedTuple):
    """The extremes of a ratio of motions, each with the place where it occurs."""

    least: float
    least_at: str
    most: float
    most_at: str

    @property
    def is_none(self) -> bool:
        return max(1 - self.least, self.most - 1) < SAME_RATIO


def content(findings: Findings) -> dict[str, Any]:
    """Gives how far each way lies from the one before, and each site's figures, if there is a common model."""
    spectra = findings.results.extras.get("combined_spectra")
    if spectra is None:
        return {}
    ways = list(dict.fromkeys(spectra["way"]))
    is_mean = spectra["statistic"] == "mean"
    changes = {
        way: (_change(spectra[is_mean & (spectra["way"] == way)]), _change(spectra[~is_mean & (spectra["way"] == way)]))
        for way in ways[1:]
    }
    sets = weighed_sets(findings)
    stages = ways[1:]
    values = lookup(spectra, ["way", "site", "imt", "return_period", "statistic"], "value")
    return {
        "changes": changes,
        "with_own_rows": [one.expert for one in findings.results.panel.members if one.response.as_stated.has_model],
        "pruned_count": sum(
            before > 0 and after == 0
            for one in sets
            for before, after in zip(one.by_stage[POOLED], one.by_stage.get(PRUNED, one.by_stage[POOLED]), strict=True)
        ),
        "steps": _steps_table(sets, stages),
        "sites": {
            site: [_figure(findings, values, site, ways), _table(findings, values, site, ways)]
            for site in findings.sites
        },
    }


def _change(rows: pd.DataFrame) -> Change | None:
    rows = rows[np.isfinite(rows["ratio"])]
    if rows.empty:
        return None

    def place(row: Any) -> str:
        fractile = "" if row["statistic"] == "mean" else f"the {fractile_name(row['statistic'])} fractile of "
        return f"{fractile}{row['imt']} at {site_title(row['site'])}, {years(row['return_period'])}"

    least, most = rows.iloc[rows["ratio"].argmin()], rows.iloc[rows["ratio"].argmax()]
    return Change(least["ratio"], place(least), most["ratio"], place(most))


def _steps_table(sets: list[WeighedSet], stages: list[str]) -> Table | None:
    """The weights at each stage, of the sets in which pruning or rounding changed any."""
    groups = []
    for one in sets:
        weights = np.array([one.by_stage[stage] for stage in stages])
        if not np.allclose(weights, weights[0], rtol=0, atol=1e-9):
            rows = [
                [label, *(f"{weight:.4f}" for weight in row)] for label, row in zip(one.labels, weights.T, strict=True)
            ]
            groups.append((one.title, rows))
    caption = "The weights of the one tree after each step, in the sets that changed."
    columns = ["Branch", *map(str.capitalize, stages)]
    return Table(caption, columns, groups, folded=len(groups) > 6) if groups else None


def _figure(findings: Findings, values: dict[tuple, float], site: str, ways: list[str]) -> Figure:
    """Draws the spectra and the hazard curves in each way: the mean, and for the first two ways the outer fractiles."""
    outer = [findings.fractiles[0], findings.fractiles[-1]] if len(findings.fractiles) > 1 else []
    means = {
        way: Style(f"{way.capitalize()}: mean", f"{CLASSES[way]} d{index}" if index > 1 else CLASSES[way])
        for index, way in enumerate(ways)
    }
    names = " and ".join(map(fractile_name, outer))
    of_fractiles = {way: Style(f"{way.capitalize()}: {names} fractiles", f"{CLASSES[way]} thin d1") for way in ways[:2]}
    series = [(way, fractile, style) for way, style in of_fractiles.items() for fractile in outer]
    series += [(way, "mean", style) for way, style in means.items()]
    charts = []
    for sweep in all_sweeps(findings.study):
        lines = [
            [values[way, site, str(measure), period, statistic] for measure, period in sweep.points]
            for way, statistic, _ in series
        ]
        plot = sweep.plot(lines)
        for line, (_, _, style) in zip(lines, series, strict=True):
            plot.line(sweep.x, line, style)
        drawing = plot.render(f"{sweep.name} in each way at {site}, {sweep.title}")
        charts.append(Chart(sweep.title, drawing, case=Case(period=sweep.period)))
    for measure in findings.measures:
        if str(measure) in findings.switched_measures:
            plot = site_curves(findings, site, measure).plot(wide=False)
            for way, statistic, style in series:
                curve = findings.rows("combined_curves", way=way, site=site, imt=str(measure), statistic=statistic)
                plot.line(curve["level"].to_numpy(), curve["rate"].to_numpy(), style)
            drawing = plot.render(f"Hazard curves for {measure} in each way at {site}")
            charts.append(Chart(f"Hazard curves of {measure}", drawing, case=Case(imt=str(measure))))
    legend = [*means.values(), *(of_fractiles.values() if outer else ())]
    data = findings.rows("combined_spectra", site=site)
    return Figure(f"{site_title(site)}: the hazard in each way.", charts, legend, large=True, data=data)


def _table(findings: Findings, values: dict[tuple, float], site: str, ways: list[str]) -> Table:
    groups = []
    for period in findings.return_periods:
        rows = [
            [
                f"{measure} ({measure.unit})",
                *(significant(values[way, site, str(measure), period, "mean"]) for way in ways),
            ]
            for measure in findings.measures
        ]
        groups.append((years(period), rows))
    caption = f"{site_title(site)}: the mean motion in each way, by return period."
    return Table(caption, ["Measure", *map(str.capitalize, ways)], groups, folded=True)
