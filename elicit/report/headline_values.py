"""The values that a reader designs to, as rows of a table, each with the warnings that qualify it."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from markupsafe import Markup

from elicit.analyses.design import names
from elicit.hazard.measures import Measure
from elicit.report.figures.motion_axes import years
from elicit.report.findings import Findings
from elicit.report.formatting import listed, significant
from elicit.report.numbered_warnings import NumberedWarning
from elicit.report.tracing.marks import traced
from elicit.synthesis.pooling import PANEL

TRACEABLE = ("mean", "synthesis", names.GMRS, names.RISK_TARGETED)
GMRS_IN_FULL = f"the performance-based ground-motion response spectrum ({names.GMRS})"
MOST_MARKS = 2  # beside one value


@dataclass(frozen=True)
class Spectrum:
    """One site's levels by measure, each in its unit.

    `kind` is "mean" or "synthesis", at a return period in years, or the name of a standard's spectrum, with none.
    """

    site: str
    kind: str
    period: float | None
    levels: Mapping[Measure, float]

    @property
    def is_deterministic(self) -> bool:
        return self.kind in names.DETERMINISTIC.values()

    @property
    def label(self) -> str:
        return f"Mean, {years(self.period)}" if self.period else self.kind[0].upper() + self.kind[1:]


def uniform_spectrum(findings: Findings, site: str, period: float, statistic: str = "mean") -> Spectrum:
    """Gives the panel's pooled mean or synthesis at a return period in years."""
    levels = {measure: findings.value(PANEL, site, measure, period, statistic) for measure in findings.measures}
    return Spectrum(site, statistic, period, levels)


def standard_spectra(findings: Findings, site: str) -> list[Spectrum]:
    """Gives the spectra of the standards that the study names."""
    if "design_spectra" not in findings.results.extras:
        return []
    spectra = []
    for name in names.standard_spectra(findings.study):
        by_imt = {row["imt"]: row["value"] for row in findings.records("design_spectra", site=site, spectrum=name)}
        if by_imt:
            levels = {measure: by_imt.get(str(measure), math.nan) for measure in findings.measures}
            spectra.append(Spectrum(site, name, None, levels))
    return spectra


def design_basis(findings: Findings) -> str:
    """Says which values are designed to, or that the study leaves that open."""
    standards = [spectrum for site in findings.sites for spectrum in standard_spectra(findings, site)]
    kinds = dict.fromkeys(spectrum.kind for spectrum in standards if not spectrum.is_deterministic)
    families = dict.fromkeys(kind.partition(" SDC ")[0].partition(",")[0] for kind in kinds)
    chosen = [GMRS_IN_FULL if family == names.GMRS else f"the {family} motion" for family in families]
    if findings.design_period:
        chosen.append(f"the pooled mean at {years(findings.design_period)}")
    if not chosen:
        return (
            "The study does not say which return period is designed to. Use the pooled mean, at the return period "
            "that the regulator requires."
        )
    if len(chosen) == 1:
        return f"The study’s design values are {chosen[0]}."
    return f"The study gives {listed(chosen)} for design. Which of them governs is for the regulator to say."


def value_text(findings: Findings, site: str, measure: Measure, period: float, statistic: str) -> Markup:
    """Writes one of the panel's values, without its unit, as a link to how it was made."""
    text = significant(findings.value(PANEL, site, measure, period, statistic))
    return traced(findings, text, site, str(measure), period, statistic)


def qualified_rows(
    findings: Findings, spectra: Sequence[Spectrum], measures: Sequence[Measure]
) -> tuple[list[tuple[Markup, list[Markup]]], list[NumberedWarning]]:
    """Writes spectra as rows of cells, with the number of each warning beside what it qualifies.

    Returns
    -------
    rows
        For each spectrum, the marks of the warnings on its whole row, and its cells with the marks of the rest.
        A warning on every value of the table has no mark.
    warnings
        All that qualify any of these values.
    """
    by_row = [[_warnings(findings, spectrum, measure) for measure in measures] for spectrum in spectra]
    by_cell = [warnings for row in by_row for warnings in row]
    on_table = _common(by_cell)
    rows = []
    for spectrum, by_measure in zip(spectra, by_row, strict=True):
        on_row = _common(by_measure)
        cells = []
        for measure, numbers in zip(measures, by_measure, strict=True):
            text = significant(spectrum.levels[measure])
            if spectrum.kind in TRACEABLE:
                text = traced(findings, text, spectrum.site, str(measure), spectrum.period, spectrum.kind)
            cells.append(_marks(findings, numbers - on_row) + text)
        rows.append((_marks(findings, on_row - on_table), cells))
    return rows, _numbered(findings, set().union(*by_cell))


def _warnings(findings: Findings, spectrum: Spectrum, measure: Measure) -> set[int]:
    return {warning.number for warning in findings.qualifications(spectrum.site, str(measure), spectrum.kind)}


def _common(sets: Sequence[set[int]]) -> set[int]:
    return set.intersection(*sets)


def _numbered(findings: Findings, numbers: Iterable[int]) -> list[NumberedWarning]:
    return [findings.numbered_warnings[number - 1] for number in sorted(numbers)]


def _marks(findings: Findings, numbers: set[int]) -> Markup:
    if not numbers:
        return Markup()
    links = Markup(",").join(warning.link for warning in _numbered(findings, numbers)[:MOST_MARKS])
    return Markup("<sup>{}{}</sup>").format(links, "…" if len(numbers) > MOST_MARKS else "")
