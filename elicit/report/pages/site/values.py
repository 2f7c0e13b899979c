"""Where a site is, what its values are for, and its mean uniform hazard spectra."""

import math
from collections.abc import Iterator, Sequence

from markupsafe import Markup

from elicit.hazard.measures import Measure
from elicit.report import study_words
from elicit.report.exhibits import Exhibit, Paragraph, Table
from elicit.report.figures.motion_axes import years
from elicit.report.findings import Findings
from elicit.report.formatting import latitude, longitude, percent, return_period, site_title
from elicit.report.headline_values import design_basis, qualified_rows, uniform_spectrum
from elicit.report.numbered_warnings import NumberedWarning, briefly

TITLE = "Design values"
MOST_COLUMNS = 11
HEADINGS = {"mean": "Pooled mean, the basis of design", "synthesis": "Synthesis, for comparison"}


def exhibits(findings: Findings, site: str) -> Iterator[Exhibit]:
    """Yields the site's description, its values in as many tables as the measures need, and their warnings."""
    place = findings.study.sites[findings.sites.index(site)]
    yield Paragraph(
        f"The site is at {latitude(place.lat)}, {longitude(place.lon)}. Ground: {study_words.ground(place)}. "
        f"Component: {study_words.component(findings)}. Damping: {study_words.damping(findings)}. "
        f"{design_basis(findings)}"
    )
    measures = findings.measures
    column_count = math.ceil(len(measures) / math.ceil(len(measures) / MOST_COLUMNS))
    warnings = []
    for first in range(0, len(measures), column_count):
        table, on_table = _table(findings, site, measures[first : first + column_count])
        warnings += on_table
        yield table
    if warnings:
        yield Paragraph(Markup("<b>Qualifications.</b> ") + briefly(warnings), notice=True)


def _table(findings: Findings, site: str, measures: Sequence[Measure]) -> tuple[Table, list[NumberedWarning]]:
    exposure_years = findings.study.exposure
    spectra = [
        uniform_spectrum(findings, site, period, kind) for kind in HEADINGS for period in findings.return_periods
    ]
    rows, warnings = qualified_rows(findings, spectra, measures)
    groups: dict[str, list[list[str]]] = {kind: [] for kind in HEADINGS}
    for spectrum, (marks, cells) in zip(spectra, rows, strict=True):
        period = spectrum.period or math.nan
        is_for_design = spectrum.kind == "mean" and period == findings.design_period
        label = Markup("<b>{}</b>{}" if is_for_design else "{}{}").format(return_period(period), marks)
        groups[spectrum.kind].append([label, percent(-math.expm1(-exposure_years / period), 1), *cells])
    caption = f"{site_title(site)}: the motion that is exceeded, on average, once in each return period."
    if any(math.isnan(spectrum.levels[measure]) for spectrum in spectra for measure in measures):
        caption += " A dash marks a return period that a hazard curve does not reach."
    columns = ["Return period\nyears", f"Exceedance\nin {years(exposure_years)}"]
    columns += [f"{measure}\n{measure.unit}" for measure in measures]
    return Table(caption, columns, [(HEADINGS[kind], of_kind) for kind, of_kind in groups.items()]), warnings
