"""The site's soil: its factors, and the spectra beneath it and at its surface."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from elicit.hazard.amplification import Amplification
from elicit.output.soil_tables import ROCK
from elicit.report.exhibits import Case, Chart, Exhibit, Figure, Paragraph, Table
from elicit.report.figures.charts.axes import log_axis
from elicit.report.figures.charts.plot import Plot
from elicit.report.figures.charts.styles import Style, series_style
from elicit.report.figures.motion_axes import POOLED_MEAN, Sweep, sweeps, years
from elicit.report.findings import Findings, lookup
from elicit.report.formatting import significant, site_title
from elicit.synthesis.pooling import PANEL

TITLE = "Soil"
ON_ROCK = Style("Rock beneath", "fractile d2")
AT_SURFACE = replace(POOLED_MEAN, label="Surface, pooled mean")


def exhibits(findings: Findings, site: str) -> Iterator[Exhibit]:
    """Yields nothing for a site without an amplification file."""
    soil = next(one.amplification for one in findings.study.sites if one.name == site)
    if soil is None:
        return
    yield Paragraph(_explanation(soil))
    labels = [f"{name} ({weight:.3g})" if name else "The soil" for name, weight in soil.branches]
    styles = [series_style(label, index) for index, label in enumerate(labels)]
    rows = findings.rows("soil_spectra", site=site)
    legend = [AT_SURFACE, ON_ROCK, *styles]
    first_kind, *other_kinds = sweeps(findings.study)
    charts = [*_factors(findings, site, soil, styles, rows), *_spectra(findings, site, soil, styles, rows, first_kind)]
    caption = f"{site_title(site)}: the soil’s factors, and the pooled mean motion beneath it and at its surface."
    yield Figure(caption, charts, legend, large=True, data=rows)
    if other_sweeps := [sweep for kind in other_kinds for sweep in kind]:
        charts = list(_spectra(findings, site, soil, styles, rows, other_sweeps))
        caption = f"{site_title(site)}: the pooled mean of the other measures, beneath the soil and at its surface."
        yield Figure(caption, charts, legend, large=True, data=rows, appendix=True)
    yield _table(findings, site, soil, labels, rows)


def _explanation(soil: Amplification) -> str:
    scatter = "with their scatter" if soil.has_scatter else "which have no scatter"
    text = (
        "Unless it says otherwise, every value for this site is at the surface of its soil. "
        f"The hazard on the rock beneath was convolved with the factors of {soil.file}, {scatter}."
    )
    if len(soil.branches) > 1:
        text += (
            f" The soil’s {len(soil.branches)} branches are a node of the logic tree, in the mean and the fractiles."
        )
    return text


def _factors(
    findings: Findings, site: str, soil: Amplification, styles: list[Style], rows: pd.DataFrame
) -> list[Chart]:
    """Draws the median factors for each measure."""
    charts = []
    for measure in findings.measures:
        rock_levels = rows["value"][(rows["horizon"] == ROCK) & (rows["imt"] == str(measure))].to_numpy()
        responses = [soil.response(measure, name) for name in soil.names]
        tabulated = [np.exp(response.ln_levels) for response in responses if len(response.ln_levels) > 1]
        x_axis = log_axis(f"{measure} on rock ({measure.unit})", np.concatenate([rock_levels, *tabulated]))
        factors = np.exp(np.concatenate([response.ln_factors for response in responses]))
        plot = Plot(x_axis, log_axis("Median factor", [*factors, 1.0]), frame_height=170)
        for response, style in zip(responses, styles, strict=True):
            ln_levels = np.union1d(response.ln_levels, np.log([x_axis.low, x_axis.high]))
            ln_factors = np.interp(ln_levels, response.ln_levels, response.ln_factors)
            plot.line(np.exp(ln_levels), np.exp(ln_factors), replace(style, marker=""))
        svg = plot.render(f"Amplification of {measure} at {site}")
        charts.append(Chart(f"Amplification of {measure}", svg, case=Case(imt=str(measure))))
    return charts


def _spectra(
    findings: Findings, site: str, soil: Amplification, styles: list[Style], rows: pd.DataFrame, drawn: Sequence[Sweep]
) -> Iterator[Chart]:
    keys = ["branch", "imt", "return_period"]
    on_rock, at_surface = (
        lookup(rows[(rows["horizon"] == ROCK) == is_rock], keys, "value") for is_rock in (True, False)
    )
    for sweep in drawn:
        lines = {ON_ROCK: [on_rock["", str(measure), period] for measure, period in sweep.points]}
        for name, style in zip(soil.names, styles, strict=True):
            lines[style] = [at_surface[name, str(measure), period] for measure, period in sweep.points]
        lines[AT_SURFACE] = sweep.values(findings, PANEL, site, "mean")
        plot = replace(sweep.plot(list(lines.values())), frame_height=170)
        for style, line in lines.items():
            plot.line(sweep.x, line, style)
        yield Chart(sweep.title, plot.render(f"Rock and soil at {site}, {sweep.title}"), case=Case(period=sweep.period))


def _table(findings: Findings, site: str, soil: Amplification, labels: list[str], rows: pd.DataFrame) -> Table:
    groups = []
    for period in findings.return_periods:
        levels = rows["value"][rows["return_period"] == period].to_numpy().reshape(len(findings.measures), -1).T
        pooled = [findings.value(PANEL, site, measure, period, "mean") for measure in findings.measures]
        cases = zip([ON_ROCK.label, *labels, AT_SURFACE.label], [*levels, pooled], strict=True)
        groups.append((years(period), [[label, *map(significant, values)] for label, values in cases]))
    columns = ["Case", *(f"{measure}\n{measure.unit}" for measure in findings.measures)]
    caption = f"{site_title(site)}: the pooled mean motion on rock, under each branch of {soil.file}, and in all."
    return Table(caption, columns, groups, appendix=True, essential=True)
