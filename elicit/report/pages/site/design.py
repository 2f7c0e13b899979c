"""Spectra by band of distance, design loads, and the standard shapes and the study's own spectra beside the hazard."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from elicit.analyses.design import spectra
from elicit.analyses.design.names import standard_spectra
from elicit.analyses.design.unchecked import SHAPES_CAVEAT
from elicit.analyses.long_tables import band_names
from elicit.report.exhibits import Case, Chart, Exhibit, Figure, Paragraph, Table
from elicit.report.figures.charts.axes import log_axis
from elicit.report.figures.charts.plot import Plot
from elicit.report.figures.charts.styles import series_style
from elicit.report.figures.motion_axes import POOLED_MEAN, SYNTHESIS, Sweep, all_sweeps, years
from elicit.report.findings import Findings, lookup
from elicit.report.formatting import significant, site_title
from elicit.synthesis.pooling import PANEL

TITLE = "Event-specific and design spectra"
GUIDE = replace(POOLED_MEAN, label="The return period of the synthesis", classes="guide")

ROOM_FOR_YEARS = 74  # left of a chart, for labels such as 500,000
ANY_PERIOD = 0  # stands for the return period of a design spectrum that has none

OF_BANDS = (
    "A uniform hazard spectrum envelops near and far earthquakes, and no single one has its shape. An event-specific "
    "spectrum is read from the pooled mean curves of one band of distance alone (TERA Corporation, 1979, section 6). "
    "The bands’ rates add up to the whole; a band with too few earthquakes has no value."
)
OF_LOADS = (
    "A structure’s load in one band is the square root of the sum of the squares of its modes’ participations times "
    "their spectral accelerations. The design load, for all bands, is that at which the bands’ rates of exceedance add "
    "up to one over the return period. It can lie above or below the load that the uniform hazard spectrum gives."
)
OF_SHAPES = (
    "The standard shapes are for 5\N{NO-BREAK SPACE}% damping, and are anchored to the synthesis of PGA and, for "
    "Newmark–Hall, of PGV. The Newmark–Hall shape is the median one, has no displacement branch, and stops at "
    "2\N{NO-BREAK SPACE}s. The shapes are for comparison, and are not the study’s design values."
)
OF_INFERRED_PGV = "This study has no PGV, so it is inferred from SA(1.0), where Newmark–Hall cannot exceed it."


def exhibits(findings: Findings, site: str) -> list[Exhibit]:
    """Gives the spectra by band, the design loads and the design spectra, all for the appendix."""
    items: list[Exhibit] = [Paragraph(OF_BANDS, general=True), _bands_figure(findings, site)]
    if load_tables := list(_load_tables(findings, site)):
        items += [Paragraph(OF_LOADS, general=True, essential=True), *load_tables]
    items += _design_exhibits(findings, site)
    return [replace(item, appendix=True) for item in items]


def _computed_names(findings: Findings, table: str, column: str) -> set[str]:
    """Gives the names in a column of a table that a run may not have."""
    extras = findings.results.extras
    return set(extras[table][column]) if table in extras else set()


def _bands_figure(findings: Findings, site: str) -> Figure:
    """Draws the spectrum of each band of rupture distance, under the pooled mean of them all."""
    rows = findings.rows("band_spectra", site=site)
    levels = lookup(rows, ["band", "imt", "return_period"], "value")
    bands = band_names(findings.study)
    styles = [series_style(band, index) for index, band in enumerate(bands)]
    charts = []
    for sweep in all_sweeps(findings.study):
        pooled_mean = sweep.values(findings, PANEL, site, "mean")
        lines = []
        for band in bands:
            lines.append([levels[band, str(measure), period] for measure, period in sweep.points])
        lines.append(pooled_mean)
        plot = sweep.plot([_raised_to_scale(line, pooled_mean) for line in lines])
        for line, style in zip(lines, [*styles, POOLED_MEAN], strict=True):
            plot.line(sweep.x, line, style)
        charts.append(Chart(sweep.title, plot.render(f"Spectra by distance at {site}"), case=Case(period=sweep.period)))
    caption = f"{site_title(site)}: the spectrum of each band of rupture distance alone."
    return Figure(caption, charts, [POOLED_MEAN, *styles], large=True, data=rows)


def _raised_to_scale(levels: list[float], pooled_mean: list[float]) -> list[float]:
    """Raises levels to a thirtieth of the pooled mean, so that a faint band does not stretch the axis."""
    return [max(level, mean / 30) for level, mean in zip(levels, pooled_mean, strict=True)]


def _load_tables(findings: Findings, site: str) -> Iterator[Table]:
    """Yields a table for each structure, of its design load by band of distance and return period."""
    computed = _computed_names(findings, "design_loads", "structure")
    columns = ["Earthquakes", *(f"{years(period)}\ng" for period in findings.return_periods)]
    for structure in findings.study.structures:
        if structure.name not in computed:
            continue
        structure_rows = findings.rows("design_loads", site=site, structure=structure.name)
        loads_g = lookup(structure_rows, ["band", "return_period"], "value")
        rows = []
        for band in dict.fromkeys(band for band, _ in loads_g):
            cells = [significant(loads_g[band, period]) for period in findings.return_periods]
            rows.append([band[0].upper() + band[1:], *cells])
        modes = ", ".join(f"{mode.participation:g} at {mode.period:g} s" for mode in structure.modes)
        caption = (
            f"{site_title(site)}: the design load of {structure.name}, whose modes have participations of {modes}."
        )
        yield Table(caption, columns, [("", rows)], essential=True)


def _design_exhibits(findings: Findings, site: str) -> Iterator[Exhibit]:
    """Yields a figure of the standard shapes and the study's own spectra, and a table of each that the study names."""
    if "design_spectra" not in findings.results.extras:
        return
    design_rows = findings.rows("design_spectra", site=site)
    design_rows = design_rows[~design_rows["spectrum"].isin(standard_spectra(findings.study))]
    if design_rows.empty:
        return
    shown = set(design_rows["spectrum"])
    if spectra.GUIDE in shown:
        inferred = [OF_INFERRED_PGV] if spectra.INFERRED in shown else []
        yield Paragraph(" ".join([OF_SHAPES, *inferred]), general=True)
    yield _design_figure(findings, site, design_rows)
    columns = ["Measure", "Unit", "Value", "Implied return period\nyears"]
    for spectrum in findings.study.design_spectra:
        rows = [_design_cells(row) for row in findings.records("design_spectra", site=site, spectrum=spectrum.name)]
        if rows:
            caption = (
                f"{site_title(site)}: the spectrum “{spectrum.name}”, and the return period of each value on the "
                "pooled mean curve. A dash is beyond the computed curve."
            )
            yield Table(caption, columns, [("", rows)], text_columns=2, essential=True)


def _design_cells(row: dict[str, Any]) -> list[str]:
    implied_years = row["implied_return_period"]
    implied_text = "never exceeded" if implied_years == math.inf else significant(implied_years)
    return [row["imt"], row["unit"], significant(row["value"]), implied_text]


def _design_figure(findings: Findings, site: str, rows: pd.DataFrame) -> Figure:
    """Draws pairs of charts: the design spectra beside the synthesis, and the return periods that they imply."""
    keyed_rows = rows.fillna({"return_period": ANY_PERIOD})
    keys = ["spectrum", "imt", "return_period"]
    levels = lookup(keyed_rows, keys, "value")
    implied_periods = lookup(keyed_rows, keys, "implied_return_period")
    names = rows["spectrum"].unique()
    styles = [series_style(name, index) for index, name in enumerate(names)]
    description = f"Design spectra at {site}"
    charts = []
    for sweep in all_sweeps(findings.study):
        level_lines = [_along_sweep(levels, name, sweep) for name in names]
        if np.isnan(level_lines).all():
            continue
        period_lines = [_along_sweep(implied_periods, name, sweep) for name in names]
        synthesis = sweep.values(findings, PANEL, site, "synthesis")
        synthesis_periods = [period for _, period in sweep.points]

        level_plot = sweep.plot([*level_lines, synthesis])
        level_plot.line(sweep.x, synthesis, SYNTHESIS)
        years_axis = log_axis("Implied return period (years)", [*period_lines, synthesis_periods])
        period_plot = Plot(sweep.axis, years_axis, left=ROOM_FOR_YEARS)
        period_plot.line(sweep.x, synthesis_periods, GUIDE)
        for level_line, period_line, style in zip(level_lines, period_lines, styles, strict=True):
            level_plot.line(sweep.x, level_line, style)
            period_plot.line(sweep.x, period_line, style)
        case = Case(period=sweep.period)
        charts.append(Chart(sweep.title, level_plot.render(description), case=case))
        charts.append(Chart("Their return periods", period_plot.render(description), case=case))
    caption = f"{site_title(site)}: spectra for comparison, and each value’s return period on the pooled mean curve."
    if spectra.GUIDE in names:
        caption += f" {SHAPES_CAVEAT}"
    return Figure(caption, charts, [SYNTHESIS, *styles], large=True, data=rows)


def _along_sweep(values: Mapping[tuple[Any, ...], float], spectrum: str, sweep: Sweep) -> list[float]:
    """Gives a design spectrum's value at each point of a sweep, or NaN where it has none."""
    line = []
    for measure, period in sweep.points:
        at_any_period = values.get((spectrum, str(measure), ANY_PERIOD), math.nan)
        line.append(values.get((spectrum, str(measure), period), at_any_period))
    return line
