"""How the values at other dampings were made, and the vertical spectra."""

import math
from collections.abc import Iterator
from typing import Any

from markupsafe import Markup

from elicit.analyses.design.names import performance_rules
from elicit.analyses.spectral_ratios import validity
from elicit.analyses.spectral_ratios.checks import VERTICAL
from elicit.analyses.spectral_ratios.vertical_ratios import surface_vs30_m_s
from elicit.hazard.ground_motion import gulerce_abrahamson2011, rezaeian2014
from elicit.report.exhibits import Case, Chart, Exhibit, Figure, Paragraph, Table
from elicit.report.figures.charts.plot import wide_plot
from elicit.report.figures.charts.styles import CIRCLE, SQUARE, Style
from elicit.report.figures.motion_axes import (
    by_spectrum,
    level_axis,
    period_axis,
    spectrum_name,
    spectrum_points,
    years,
)
from elicit.report.findings import Findings
from elicit.report.formatting import percent, significant, site_title
from elicit.report.numbered_warnings import NumberedWarning, briefly

TITLE = "Damping and vertical motion"

Rows = dict[str, dict[str, Any]]  # of vertical_spectra, by measure


def exhibits(findings: Findings, site: str) -> Iterator[Exhibit]:
    """Gives a paragraph if the study has other dampings, and the vertical spectra if it asks for them."""
    if any(measure.has_other_damping for measure in findings.measures):
        yield from _on_damping(findings, site)
    if not findings.study.vertical:
        return
    spectra = _vertical_spectra(findings, site)
    yield from _on_vertical(findings, site)
    yield _values(site, spectra)
    if (figure := _figure(findings, site, spectra)).charts:
        yield figure
    yield _working(findings, site, spectra)


def _on_damping(findings: Findings, site: str) -> Iterator[Paragraph]:
    study = findings.study
    damped = [measure for measure in findings.measures if measure.has_other_damping]
    ground = next(one.ground for one in study.sites if one.name == site)
    choices = [choice for opinion in findings.results.panel.opinions for choice in opinion.model_choices]
    are_scaled = {choice.is_scaled(measure, ground) for choice in choices for measure in damped}
    dampings = " and ".join(f"{one:g} %" for one in sorted({measure.damping_percent for measure in damped}))
    if True not in are_scaled:
        yield Paragraph(f"The values at {dampings} damping come from the ground-motion models’ own coefficients.")
        return
    caveats = []
    subject = f"For the values at {dampings} damping, each earthquake’s median motion at 5 % is multiplied by"
    if stated := study.damping_factors.stated:
        sentences = [f"{subject} the study’s own ratio, from {stated.file}."]
    else:
        sentences = [
            f"{subject} the factor of {rezaeian2014.NAME} for its magnitude and distance.",
            "Its scatter is left as it is at 5 % damping.",
        ]
        caveats.append(f"The values at {dampings} damping rest on the factor of {rezaeian2014.NAME}.")
        caveats.append(validity.damping_caveat(study.component))
    if False in are_scaled:
        sentences.append("A model that has the damping itself is used as it is.")
    names = {str(measure) for measure in damped}
    on_these_alone = [
        warning
        for warning in findings.qualifications(site)
        if (qualified := warning.problem.qualifies) and qualified.imts and names.issuperset(qualified.imts)
    ]
    yield from _method_and_caveats(sentences, caveats, on_these_alone)


def _on_vertical(findings: Findings, site: str) -> Iterator[Paragraph]:
    caveats = []
    if stated := findings.study.vertical_ratios.get(site):
        sentences = [f"Each vertical value is the horizontal one times the study’s own ratio V/H, from {stated.file}."]
    else:
        sentences = [
            f"Each vertical value is the horizontal one times the median ratio V/H of {gulerce_abrahamson2011.NAME}, "
            "for the mean earthquake of its deaggregation.",
        ]
        caveats += [f"The ratio V/H is that of {gulerce_abrahamson2011.NAME}.", validity.VERTICAL_CAVEAT]
        has_published_factor = findings.study.damping_factors.stated is None
        if has_published_factor and any(measure.has_other_damping for measure in findings.measures):
            caveats.append("At another damping, V/H takes the vertical factor of damping over the horizontal one.")
            caveats.append(validity.damping_caveat("vertical"))
    sentences.append("Vertical values go with the horizontal ones, and have no return period of their own.")
    on_hazard = findings.qualifications(site)
    warnings = [warning for warning in findings.qualifications(site, result=VERTICAL) if warning not in on_hazard]
    yield from _method_and_caveats(sentences, caveats, warnings)


def _method_and_caveats(method: list[str], caveats: list[str], warnings: list[NumberedWarning]) -> Iterator[Paragraph]:
    """The method may be told once for all the sites, but what qualifies the values stays beside them."""
    yield Paragraph(" ".join(method), general=True)
    if caveats or warnings:
        yield Paragraph(Markup(" ").join([*caveats, briefly(warnings)]))


def _vertical_spectra(findings: Findings, site: str) -> dict[float | str, Rows]:
    """The counterparts of the pooled mean by return period, and then those of the design spectra by name."""
    spectra: dict[float | str, Rows] = {period: {} for period in findings.return_periods}
    spectra |= {name: {} for name in performance_rules(findings.study)}
    for row in findings.records("vertical_spectra", site=site):
        if row["spectrum"] != "synthesis":
            key = row["horizontal_return_period"] if row["spectrum"] == "mean" else row["spectrum"]
            spectra[key][row["imt"]] = row
    return {key: rows for key, rows in spectra.items() if rows}


def _name(key: float | str) -> str:
    return key if isinstance(key, str) else years(key)


def _values(site: str, spectra: dict[float | str, Rows]) -> Table:
    units = {imt: row["unit"] for rows in spectra.values() for imt, row in rows.items()}
    cells = [
        [imt, unit, *(significant(rows[imt]["value"] if imt in rows else math.nan) for rows in spectra.values())]
        for imt, unit in units.items()
    ]
    caption = f"{site_title(site)}: the vertical motion that goes with each mean horizontal spectrum."
    return Table(caption, ["Measure", "Unit", *map(_name, spectra)], [("", cells)], text_columns=2)


def _figure(findings: Findings, site: str, spectra: dict[float | str, Rows]) -> Figure:
    """Draws the first spectrum that has several periods, for each return period, with any design spectra."""
    with_ratio = {imt for rows in spectra.values() for imt in rows}
    candidates = by_spectrum(measure for measure in findings.measures if str(measure) in with_ratio).items()
    spectrum, measures = next(((one, members) for one, members in candidates if len(members) > 1), (None, []))
    if spectrum is None:
        return Figure("", [])
    axis = period_axis(measures)
    x, order = spectrum_points(axis, measures)
    imts = [str(measures[index]) for index in order]
    design_names: list[float | str] = [key for key in spectra if isinstance(key, str)]
    charts = []
    levels_by_style: dict[Style, list[float]] = {}
    for period in findings.return_periods:
        levels_by_style = {}
        for colour, key in enumerate([period, *design_names]):
            label, rows = key if isinstance(key, str) else "Pooled mean", spectra[key]
            for column, style in (
                ("horizontal", Style(f"{label}, horizontal", f"c{colour} d1", CIRCLE)),
                ("value", Style(f"{label}, vertical", f"c{colour} d0", SQUARE)),
            ):
                levels_by_style[style] = [rows[imt][column] if imt in rows else math.nan for imt in imts]
        plot = wide_plot(axis, level_axis(measures[0], list(levels_by_style.values()), spectrum_name(spectrum)))
        for style, levels in levels_by_style.items():
            plot.line(x, levels, style)
        drawing = plot.render(f"Horizontal and vertical spectra at {site}, {years(period)}")
        charts.append(Chart(f"Horizontal return period of {years(period)}", drawing, case=Case(period=period)))
    return Figure(
        f"{site_title(site)}: the vertical spectra beside the horizontal ones.",
        charts,
        list(levels_by_style),
        data=findings.rows("vertical_spectra", site=site),
        layout="wide",
        appendix=len(findings.sites) > 1,
    )


def _working(findings: Findings, site: str, spectra: dict[float | str, Rows]) -> Table:
    is_published = not findings.study.vertical_ratios

    def cells(row: dict[str, Any]) -> list[str]:
        product = [row["imt"], row["unit"], *(significant(row[name]) for name in ("horizontal", "ratio", "value"))]
        if not is_published:
            return product
        earthquake = [significant(row[name]) for name in ("magnitude", "distance")]
        shares = [percent(row[name]) for name in ("reverse_share", "normal_share")]
        return [*product, *earthquake, *shares, significant(row["pga_1100"])]

    columns = ["Measure", "Unit", "Horizontal", "V/H", "Vertical"]
    caption = f"{site_title(site)}: how the vertical values were made."
    if is_published:
        columns += ["Mw", "Rrup\nkm", "Reverse", "Normal", "Rock PGA\ng"]
        vs30_m_s = next(surface_vs30_m_s(one, findings.study) for one in findings.study.sites if one.name == site)
        caption += f" The Vs30 is {vs30_m_s:g} m/s, and the rock PGA is the earthquake’s median on 1100 m/s."
    groups = [(_name(key), [cells(row) for row in rows.values()]) for key, rows in spectra.items()]
    return Table(caption, columns, groups, text_columns=2, appendix=True, essential=True)
