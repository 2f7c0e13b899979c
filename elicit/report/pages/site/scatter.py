"""The site's hazard with and without the scatter of ground motion, side by side."""

from collections.abc import Iterator
from dataclasses import replace

from elicit.report.exhibits import Case, Chart, Exhibit, Figure, Paragraph, Table
from elicit.report.figures.charts.styles import Style
from elicit.report.figures.hazard_curves import RETURN_PERIOD, mark_return_periods, site_curves
from elicit.report.figures.motion_axes import POOLED_MEAN
from elicit.report.findings import Findings
from elicit.report.formatting import MISSING, percent, plain, return_period, significant, site_title
from elicit.synthesis.pooling import PANEL

TITLE = "With and without scatter"
WITH_SCATTER = replace(POOLED_MEAN, label="With scatter")
WITHOUT_SCATTER = Style("Without scatter", "c1 d1")
EXPLANATION = (
    "Without scatter, every earthquake gives the median motion of its model, of any conversion of intensity, and of "
    "any soil. The choices among models and all the answers on sources stay as they are. The comparison, after Bender "
    "and Perkins (1987), shows how much of the hazard comes from the scatter. Such values are not for design."
)


def exhibits(findings: Findings, site: str) -> Iterator[Exhibit]:
    """Yields nothing unless the study has `compare_scatter`."""
    if "scatter_curves" not in findings.results.extras:
        return
    yield Paragraph(EXPLANATION, appendix=True, general=True, essential=True)
    yield _figure(findings, site)
    yield _motion_table(findings, site)
    yield _rate_table(findings, site)


def _figure(findings: Findings, site: str) -> Figure:
    charts = []
    for measure in findings.measures:
        imt = str(measure)
        if imt not in findings.switched_measures:
            continue
        curves = site_curves(findings, site, measure)
        plot = curves.plot()
        mark_return_periods(plot, findings.return_periods)
        plot.line(curves.levels, curves.mean, WITH_SCATTER)
        points = findings.array("scatter_curves", ("level", "rate_without_scatter"), expert=PANEL, site=site, imt=imt)
        plot.line(points[:, 0], points[:, 1], WITHOUT_SCATTER)
        charts.append(Chart("", plot.render(f"Curves with and without scatter for {imt} at {site}"), case=Case(imt)))
    caption = (
        f"{site_title(site)}: the pooled mean curve with and without scatter. The latter ends at the last of the "
        "study’s levels that a median motion exceeds."
    )
    legend = [WITH_SCATTER, WITHOUT_SCATTER, RETURN_PERIOD]
    data = findings.rows("scatter_curves", expert=PANEL, site=site)
    return Figure(caption, charts, legend, data=data, layout="wide", appendix=True)


def _motion_table(findings: Findings, site: str) -> Table:
    groups = []
    for measure in findings.measures:
        place = {"expert": PANEL, "site": site, "imt": str(measure)}
        means = findings.records("scatter_spectra", **place, statistic="mean")
        syntheses = findings.records("scatter_spectra", **place, statistic="synthesis")
        rows = []
        for mean, synthesis in zip(means, syntheses, strict=True):
            chance = f"{percent(mean['poe'], 1)} in {plain(mean['exposure'])} years"
            values = [one[column] for one in (synthesis, mean) for column in ("value_without_scatter", "value")]
            rows.append([chance, return_period(mean["return_period"]), *map(significant, values)])
        groups.append((f"{measure} ({measure.unit})", rows))
    columns = ["Chance of exceedance", "Return period\nyears"]
    columns += [f"{name}\n{case} scatter" for name in ("Synthesis", "Pooled mean") for case in ("without", "with")]
    caption = f"{site_title(site)}: the motion without and with scatter."
    return Table(caption, columns, groups, appendix=True, essential=True)


def _rate_table(findings: Findings, site: str) -> Table:
    groups = []
    for imt in findings.switched_measures:
        rows = []
        for row in findings.records("scatter_curves", expert=PANEL, site=site, imt=imt):
            cells = [*_rate_cells(row["rate_without_scatter"]), *_rate_cells(row["rate"])]
            rows.append([significant(row["level"]), *cells])
        unit = next(measure.unit for measure in findings.measures if str(measure) == imt)
        groups.append((f"{imt} ({unit})", rows))
    quantities = ("Exceedances a year", "Return period in years")
    columns = ["Level", *(f"{name}\n{case} scatter" for case in ("without", "with") for name in quantities)]
    caption = f"{site_title(site)}: the pooled mean curves without and with scatter."
    cases = [Case(imt) for imt in findings.switched_measures]
    return Table(caption, columns, groups, text_columns=0, folded=True, cases=cases, appendix=True, on_paper=False)


def _rate_cells(annual_rate: float) -> list[str]:
    if annual_rate <= 0:
        return ["0", MISSING]
    return [significant(annual_rate), significant(1 / annual_rate)]
