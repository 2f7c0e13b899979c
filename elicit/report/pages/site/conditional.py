"""Conditional spectra beside the uniform hazard spectrum."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from elicit.analyses.conditional.checks import RESULT
from elicit.analyses.conditional.conditioning import conditional_return_periods
from elicit.hazard.measures import G_CM_S2, Measure
from elicit.report.exhibits import Chart, Exhibit, Figure, Paragraph, Table
from elicit.report.figures.charts.plot import Plot, wide_plot
from elicit.report.figures.charts.styles import COLOURS, Style, series_style
from elicit.report.figures.motion_axes import SPECTRA, level_axis, period_axis, spectrum_points, years
from elicit.report.findings import Findings
from elicit.report.formatting import MISSING, significant, site_title
from elicit.report.numbered_warnings import briefly

TITLE = "Conditional spectra"
TABLE = "conditional_spectra"
UNIFORM_HAZARD = Style("Uniform hazard spectrum (pooled mean)", "pooled")
MOST_BANDS = 3  # more would hide each other
WEIGHTED_BY = {
    "exceedance": "its rate of exceeding that level (exceedance weights)",
    "occurrence": "its rate of giving just that level (occurrence weights)",
}


def exhibits(findings: Findings, site: str) -> Iterator[Exhibit]:
    """Gives the spectra at the usual return period for the chapter, and the rest and their table for the appendix."""
    options = findings.study.conditional_spectra
    if options is None or TABLE not in findings.results.extras:
        return
    is_amplified = any(one.amplification for one in findings.study.sites if one.name == site)
    subject = f"{site_title(site)}: conditional mean spectra" + (
        " of the rock beneath the soil" if is_amplified else ""
    )
    text = (
        "A conditional spectrum is the motion to expect at every period, given the pooled mean at one period. "
        f"Every earthquake and model in the pooled hazard counts, by {WEIGHTED_BY[options.weights]}. The correlation "
        "between periods is that of Baker and Jayaram (2008), which was made for active crust. "
        "The damping is 5\N{NO-BREAK SPACE}%."
    )
    yield Paragraph(text, general=True)
    if is_amplified:
        yield Paragraph("These spectra are for the rock beneath the soil, at its own level, and not for the surface.")
    warnings = [
        warning
        for measure in options.conditioned_on
        for warning in findings.qualifications(site, measure, RESULT)
        if warning.problem.qualifies and warning.problem.qualifies.result == RESULT
    ]
    if warnings:
        yield Paragraph(briefly(warnings), notice=True)

    rows = findings.rows(TABLE, site=site)
    return_periods = conditional_return_periods(findings.study)
    usual_period = findings.study.usual_period(return_periods)
    chart, legend = _chart(rows, usual_period, subject, wide=True)
    yield Figure(f"{subject} at {years(usual_period)}.", [chart], legend, data=rows, layout="wide")
    if charts := [_chart(rows, period, subject, wide=False)[0] for period in return_periods if period != usual_period]:
        yield Figure(f"{subject} at the other return periods.", charts, legend, large=True, data=rows, appendix=True)
    yield _table(rows, f"{subject}, each with its standard deviation in ln motion, under {options.weights} weights.")


def _chart(rows: pd.DataFrame, return_period: float, subject: str, *, wide: bool) -> tuple[Chart, list[Style]]:
    """The chart of one return period, and its legend."""
    rows = _in_one_unit(rows[rows["return_period"] == return_period])
    spread = np.exp(rows["sigma"])
    rows = rows.assign(low=rows["value"] / spread, high=rows["value"] * spread)
    by_conditioning = {str(imt): spectrum for imt, spectrum in rows.groupby("conditioning_imt", sort=False)}
    first = next(iter(by_conditioning.values()))
    measures = [Measure.parse(imt) for imt in first["imt"]]
    kind = "PSV" if first["unit"].iloc[0] == "cm/s" else "SA"
    has_bands = len(by_conditioning) <= MOST_BANDS

    x_axis = period_axis(measures)
    levels = rows[["uniform_hazard", "value", *(("low", "high") if has_bands else ())]].to_numpy()
    y_axis = level_axis(Measure(kind, 1.0), levels, SPECTRA[kind])
    plot = wide_plot(x_axis, y_axis) if wide else Plot(x_axis, y_axis)
    x, order = spectrum_points(x_axis, measures)
    legend = [UNIFORM_HAZARD]
    plot.line(x, first["uniform_hazard"].iloc[order], UNIFORM_HAZARD)
    for index, (imt, spectrum) in enumerate(by_conditioning.items()):
        spectrum = spectrum.iloc[order]
        line = series_style(f"Conditioned on {imt}", index)
        band = Style(f"± 1 σ, given {imt}", f"zone thin c{index % COLOURS}", filled=True)
        if has_bands:
            plot.band(x, spectrum["low"], spectrum["high"], band)
        plot.line(x, spectrum["value"], line)
        legend += [line, band] if has_bands else [line]
    title = years(return_period)
    return Chart("" if wide else title, plot.render(f"{subject}, {title}")), legend


def _in_one_unit(rows: pd.DataFrame) -> pd.DataFrame:
    """Each spectrum in the order of its periods. Unless all its measures are PSV, they are made accelerations in g."""
    is_velocity = rows["unit"] != "g"
    if not is_velocity.all():
        to_g = np.where(is_velocity, math.tau / (G_CM_S2 * rows["period"].where(is_velocity)), 1.0)
        rows = rows.assign(value=rows["value"] * to_g, uniform_hazard=rows["uniform_hazard"] * to_g, unit="g")
    return rows.drop_duplicates(["conditioning_imt", "period"]).sort_values("period", kind="stable")


def _table(rows: pd.DataFrame, caption: str) -> Table:
    groups = []
    for (return_period, conditioning), spectrum in rows.groupby(["return_period", "conditioning_imt"], sort=False):
        cells = [
            [
                row["imt"],
                row["unit"],
                significant(row["value"]),
                MISSING if math.isnan(row["sigma"]) else f"{row['sigma']:.2f}",
                significant(row["uniform_hazard"]),
            ]
            for row in spectrum.to_dict("records")
        ]
        groups.append((f"Conditioned on {conditioning}, {years(float(str(return_period)))}", cells))
    columns = ["Measure", "Unit", "Conditional mean", "Standard deviation", "Uniform hazard"]
    return Table(caption, columns, groups, text_columns=2, folded=True, appendix=True, essential=True)
