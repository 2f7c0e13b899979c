"""The summary's first page: what the values are for, and the values."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from markupsafe import Markup

from elicit.analyses.design import names
from elicit.hazard.measures import Measure
from elicit.report import study_words
from elicit.report.exhibits import Chart, Figure, Table
from elicit.report.figures.charts.plot import wide_plot
from elicit.report.figures.charts.styles import series_style
from elicit.report.figures.hazard_curves import mark_return_periods, site_curves
from elicit.report.figures.motion_axes import Sweep, level_axis, sweeps
from elicit.report.figures.site_map import site_map
from elicit.report.findings import Findings
from elicit.report.formatting import shortened, site_title
from elicit.report.headline_values import Spectrum, design_basis, qualified_rows, standard_spectra, uniform_spectrum
from elicit.report.numbered_warnings import briefly
from elicit.synthesis.pooling import PANEL

# What fits on a page of A4.
MOST_ROWS = 22
MOST_COLUMNS = 12
LONGEST_NAME = 30
LETTERS_IN_ROW, LETTERS_PER_COLUMN = 84, 7  # what the site's name shares with the other columns
ROOM_FOR_FIGURE, ROW_HEIGHT, LINE_HEIGHT = 390, 17.5, 14  # in the units of a wide chart
CHARACTERS_PER_LINE = 125
NOTICE_LINES = 4
LOWEST_FIGURE, HIGHEST_FIGURE = 110, 250
MOST_LINES, MOST_SPECTRA, LABELS_PER_LINE = 10, 5, 3
KEY_PERIODS_S = (1.0, 0.2)


def content(findings: Findings) -> dict[str, Any]:
    """Gives the ground, component and damping, the map, and the design values with their warnings."""
    sites = findings.study.sites[: len(findings.sites)]
    grounds = {study_words.ground(site) for site in sites}
    grounds_by_site = {site.name: study_words.ground_in_brief(site) for site in sites} if len(grounds) > 1 else {}
    rows_per_site = max(MOST_ROWS // len(sites), 1)
    by_site = [_spectra(findings, site) for site in findings.sites]
    spectra = [one for of_site in by_site for one in sorted(of_site[:rows_per_site], key=_place_in_table)]
    measures = _measures_that_fit(findings, MOST_COLUMNS - (4 if grounds_by_site else 2))
    rows, warnings = qualified_rows(findings, spectra, measures)
    shown_kinds = {spectrum.kind for spectrum in spectra}
    caveats = [caveat for kind, caveat in names.standard_spectra(findings.study).items() if kind in shown_kinds]
    qualifications = Markup(" ").join(
        filter(None, [names.as_one_caveat(caveats) if caveats else "", briefly(warnings)])
    )
    is_whole = len(measures) == len(findings.measures) and rows_per_site >= max(map(len, by_site))
    warning_lines = math.ceil(len(qualifications.striptags()) / CHARACTERS_PER_LINE)
    warning_lines += NOTICE_LINES if findings.study.tree_weights else 0
    return {
        "ground": "" if grounds_by_site else grounds.pop(),
        "component": study_words.component(findings),
        "damping": study_words.damping(findings),
        "map": site_map(findings),
        "basis": design_basis(findings),
        "values": _table(findings, spectra, measures, rows, grounds_by_site, is_whole=is_whole),
        "qualifications": qualifications,
        "figure": _figure(findings, by_site, ROOM_FOR_FIGURE - ROW_HEIGHT * len(rows) - LINE_HEIGHT * warning_lines),
    }


def key_measures(findings: Findings) -> list[Measure]:
    """Gives the measures with the most telling first: the study's first, and those nearest 1 s and 0.2 s."""
    spectral = [measure for measure in findings.measures if measure.period_s and not measure.has_other_damping]
    nearest = [
        min(spectral, key=lambda measure: abs(math.log(measure.period_s / period_s)))
        for period_s in (KEY_PERIODS_S if spectral else ())
    ]
    return list(dict.fromkeys([findings.measures[0], *nearest, *findings.measures]))


def _measures_that_fit(findings: Findings, most: int) -> list[Measure]:
    """Gives the key measures and others evenly spaced, in the study's order."""
    by_rank = key_measures(findings)
    key, others = by_rank[:3], by_rank[3:]
    at_5_percent = [measure for measure in others if not measure.has_other_damping]
    if len(key) + len(at_5_percent) >= most:
        others = at_5_percent
    count = min(most - len(key), len(others))
    chosen = {*key, *(others[round(index)] for index in np.linspace(0, len(others) - 1, count))}
    return [measure for measure in findings.measures if measure in chosen]


def _spectra(findings: Findings, site: str) -> list[Spectrum]:
    """Gives a site's spectra, with those that are most wanted first."""
    periods = dict.fromkeys([findings.reference_period, *reversed(findings.return_periods)])
    usual, *other_periods = (uniform_spectrum(findings, site, period) for period in periods)
    standards = standard_spectra(findings, site)
    deterministic = [spectrum for spectrum in standards if spectrum.is_deterministic]
    probabilistic = [spectrum for spectrum in standards if not spectrum.is_deterministic]
    if findings.design_period:  # no standard's many categories may crowd it out
        return [*probabilistic[:1], usual, *probabilistic[1:], *deterministic[::-1], *other_periods]
    return [*probabilistic, usual, *deterministic[::-1], *other_periods]


def _place_in_table(spectrum: Spectrum) -> tuple[bool, float, str]:
    return spectrum.is_deterministic, spectrum.period or 0, spectrum.kind.replace("median", "50")


def _table(
    findings: Findings,
    spectra: Sequence[Spectrum],
    measures: Sequence[Measure],
    rows: Sequence[tuple[Markup, list[Markup]]],
    grounds_by_site: dict[str, str],
    *,
    is_whole: bool,
) -> Table:
    rows_by_site: dict[str, list[list[str]]] = {site: [] for site in findings.sites}
    has_bold = False
    longest_name = min(
        LETTERS_IN_ROW - LETTERS_PER_COLUMN * (len(measures) + (2 if grounds_by_site else 0)), LONGEST_NAME
    )
    for spectrum, (marks, cells) in zip(spectra, rows, strict=True):
        place = [
            site_link(findings, spectrum.site, longest_name),
            *([grounds_by_site[spectrum.site]] if grounds_by_site else []),
        ]
        if rows_by_site[spectrum.site]:
            place = [""] * len(place)
        is_for_design = spectrum.period in (None, findings.design_period) and not spectrum.is_deterministic
        has_bold |= is_for_design
        label = Markup("<b>{}</b>{}" if is_for_design else "{}{}").format(spectrum.label, marks)
        rows_by_site[spectrum.site].append([*place, label, *cells])
    caption = "The design values are in bold. " if has_bold else ""
    if any(spectrum.period for spectrum in spectra):
        caption += "“Mean” is the uniform hazard spectrum of the pooled mean."
    else:
        caption += "They come from the pooled mean."
    if any(spectrum.is_deterministic for spectrum in spectra):
        caption += " The deterministic rows, for comparison, are those of the faults’ largest earthquakes."
    if any(math.isnan(spectrum.levels[measure]) for spectrum in spectra for measure in measures):
        caption += " A dash marks a value that a curve does not reach, or that a standard does not define."
    if not is_whole:
        caption += " Each site’s chapter has the spectra and measures that are not here."
    text_columns = ["Site", *(["Ground"] if grounds_by_site else []), "Spectrum"]
    columns = [*text_columns, *(f"{measure}\n{measure.unit}" for measure in measures)]
    return Table(caption, columns, [("", of_site) for of_site in rows_by_site.values()], len(text_columns))


def site_link(findings: Findings, site: str, most_characters: int = LONGEST_NAME) -> Markup:
    """Names a site, shortly, with a link to its chapter."""
    return Markup('<a href="#{}">{}</a>').format(findings.anchor(site), shortened(site_title(site), most_characters))


def _figure(findings: Findings, by_site: Sequence[Sequence[Spectrum]], room: float) -> Figure | None:
    """Draws the spectra, or in a study that has next to none the hazard curves, if the page has room."""
    room -= LINE_HEIGHT * (len(by_site) // LABELS_PER_LINE)
    if room < LOWEST_FIGURE or len(by_site) > MOST_LINES:
        return None
    frame_height = min(room, HIGHEST_FIGURE)
    sweep = sweeps(findings.study)[0][0]
    if sweep.period is None or sum(1 for measure, _ in sweep.points if measure.period_s) < 2:
        return _curves_figure(findings, frame_height)
    return _spectra_figure(by_site, sweep, frame_height)


def _curves_figure(findings: Findings, frame_height: float) -> Figure:
    """Draws each site's pooled mean curve of the first measure, on the axes of the site that reaches furthest."""
    measure = findings.measures[0]
    by_site = [site_curves(findings, site, measure) for site in findings.sites]
    furthest = max(by_site, key=lambda curves: curves.level_axis.high)
    plot = wide_plot(furthest.level_axis, furthest.rate_axis, frame_height)
    mark_return_periods(plot, findings.return_periods)
    styles, rows = [], []
    for index, site in enumerate(findings.sites):
        styles.append(replace(series_style(shortened(site_title(site), LONGEST_NAME), index), marker=""))
        levels, rates = findings.curve(PANEL, site, measure, "mean")
        plot.line(levels, rates, styles[-1])
        rows += [(site, level, rate) for level, rate in zip(levels, rates, strict=True)]
    return Figure(
        f"The annual rate at which each level of {measure} is exceeded, as the pooled mean.",
        [Chart("", plot.render("The mean hazard curves"))],
        styles,
        data=pd.DataFrame(rows, columns=["site", "level", "rate"]),
        layout="wide",
    )


def _spectra_figure(by_site: Sequence[Sequence[Spectrum]], sweep: Sweep, frame_height: float) -> Figure | None:
    """Draws the leading spectra of each site."""
    measures = [measure for measure, _ in sweep.points]
    drawable = [[one for one in of_site if any(one.levels[measure] > 0 for measure in measures)] for of_site in by_site]
    spectra = [one for of_site in drawable for one in of_site[: max(MOST_SPECTRA // len(by_site), 1)]]
    lines = [[spectrum.levels[measure] for measure in measures] for spectrum in spectra]
    if not lines:
        return None
    plot = wide_plot(sweep.axis, level_axis(measures[0], lines, sweep.name), frame_height)
    styles = []
    for index, (spectrum, line) in enumerate(zip(spectra, lines, strict=True)):
        place = f"{shortened(site_title(spectrum.site), LONGEST_NAME)}: " if len(by_site) > 1 else ""
        styles.append(series_style(place + spectrum.label, index))
        plot.line(sweep.x, line, styles[-1])
    rows = [(one.site, one.label, str(measure), level) for one in spectra for measure, level in one.levels.items()]
    data = pd.DataFrame(rows, columns=["site", "spectrum", "imt", "value"])
    caption = f"{sweep.name} against the period of vibration, from the table above."
    return Figure(caption, [Chart("", plot.render("Spectra for design"))], styles, data=data, layout="wide")
