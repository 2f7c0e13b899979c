"""Spectra by band of distance, design loads, and design spectra beside the hazard."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from elicit.analyses.long_tables import band_names
from elicit.report.exhibits import Case, Chart, Figure, Table
from elicit.report.figures.charts.axes import log_axis
from elicit.report.figures.charts.plot import Plot
from elicit.report.figures.charts.styles import series_style
from elicit.report.figures.motion_axes import POOLED_MEAN, SYNTHESIS, Sweep, sweeps, years
from elicit.report.findings import Findings, lookup
from elicit.report.formatting import significant, site_title
from elicit.synthesis.pooling import PANEL

TITLE = "Event-specific and design spectra"
GUIDE = replace(POOLED_MEAN, label="The return period of the synthesis", classes="guide")

Values = Mapping[tuple[Any, ...], float]


def content(findings: Findings) -> dict[str, Any]:
    sites = {
        site: [_bands(findings, site), *_loads(findings, site), *_design(findings, site)] for site in findings.sites
    }
    stated = findings.results.extras.get("design_spectra", {"spectrum": ()})["spectrum"]
    return {"sites": sites, "spectra": set(stated)}


def _bands(findings: Findings, site: str) -> Figure:
    rows = findings.rows("band_spectra", site=site)
    values = lookup(rows, ["band", "imt", "return_period"], "value")
    styles = [series_style(name, index) for index, name in enumerate(band_names(findings.study))]
    charts = []
    for sweep in (sweep for group in sweeps(findings.study) for sweep in group):
        lines = [[values[style.label, str(m), period] for m, period in sweep.points] for style in styles]
        lines.append(sweep.values(findings, PANEL, site, "mean"))
        plot = sweep.plot(
            [[max(value, top / 30) for value, top in zip(line, lines[-1], strict=True)] for line in lines]
        )
        for line, style in zip(lines, [*styles, POOLED_MEAN], strict=True):
            plot.line(sweep.x, line, style)
        charts.append(Chart(sweep.title, plot.render(f"Spectra by distance at {site}"), case=Case(period=sweep.period)))
    return Figure(
        f"{site_title(site)}: the spectrum of each band of rupture distance alone.",
        charts,
        [POOLED_MEAN, *styles],
        True,
        rows,
    )


def _loads(findings: Findings, site: str) -> Iterator[Table]:
    computed = set(findings.results.extras.get("design_loads", {"structure": ()})["structure"])
    for structure in filter(lambda one: one.name in computed, findings.study.structures):
        values = lookup(
            findings.rows("design_loads", site=site, structure=structure.name), ["band", "return_period"], "value"
        )
        modes = ", ".join(f"{mode.participation:g} at {mode.period:g} s" for mode in structure.modes)
        rows = [
            [band[0].upper() + band[1:], *(significant(values[band, period]) for period in findings.return_periods)]
            for band in dict.fromkeys(band for band, _ in values)
        ]
        caption = (
            f"{site_title(site)}: the design load of {structure.name}, whose modes have participations of {modes}."
        )
        yield Table(
            caption, ["Earthquakes", *(f"{years(period)}\ng" for period in findings.return_periods)], [("", rows)]
        )


def _design(findings: Findings, site: str) -> Iterator[Figure | Table]:
    if "design_spectra" not in findings.results.extras or (rows := findings.rows("design_spectra", site=site)).empty:
        return
    keyed = rows.fillna({"return_period": 0})
    values, implied = (
        lookup(keyed, ["spectrum", "imt", "return_period"], c) for c in ("value", "implied_return_period")
    )
    styles = [series_style(name, index) for index, name in enumerate(rows["spectrum"].unique())]

    def line(table: Values, name: str, sweep: Sweep) -> list[float]:
        return [table.get((name, str(m), t), table.get((name, str(m), 0), math.nan)) for m, t in sweep.points]

    charts = []
    for sweep in (sweep for group in sweeps(findings.study) for sweep in group):
        motions, periods = ([line(table, style.label, sweep) for style in styles] for table in (values, implied))
        if all(math.isnan(value) for own in motions for value in own):
            continue
        synthesis, asked = sweep.values(findings, PANEL, site, "synthesis"), [period for _, period in sweep.points]
        plots = (
            sweep.plot([*motions, synthesis]),
            Plot(sweep.axis, log_axis("Implied return period (years)", [*periods, asked])),
        )
        plots[0].line(sweep.x, synthesis, SYNTHESIS)
        plots[1].line(sweep.x, asked, GUIDE)
        for plot, lines, title in zip(plots, (motions, periods), (sweep.title, "Their return periods"), strict=True):
            for own, style in zip(lines, styles, strict=True):
                plot.line(sweep.x, own, style)
            charts.append(Chart(title, plot.render(f"Design spectra at {site}"), case=Case(period=sweep.period)))
    caption = f"{site_title(site)}: design spectra, and the return period of each value on the pooled mean curve."
    yield Figure(caption, charts, [SYNTHESIS, *styles], True, rows)
    for spectrum in findings.study.design_spectra:
        stated = [
            [
                r["imt"],
                r["unit"],
                significant(r["value"]),
                "never exceeded" if r["implied_return_period"] == math.inf else significant(r["implied_return_period"]),
            ]
            for r in findings.records("design_spectra", site=site, spectrum=spectrum.name)
        ]
        if stated:
            columns = ["Measure", "Unit", "Value", "Implied return period\nyears"]
            yield Table(
                f"{site_title(site)}: {spectrum.name}. A dash is beyond the computed curve.", columns, [("", stated)], 2
            )
