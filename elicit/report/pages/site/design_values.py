"""The spectra that the study's standards ask for, with their working."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from markupsafe import Markup

from elicit.analyses.design import names
from elicit.analyses.design.checks import time_caveat
from elicit.report.exhibits import Exhibit, Paragraph, Table
from elicit.report.figures.charts.styles import COLOURS, MARKERS, Style
from elicit.report.figures.design_spectra import beside_uniform_hazard
from elicit.report.findings import Findings
from elicit.report.formatting import MISSING, significant, site_title
from elicit.report.numbered_warnings import briefly
from elicit.report.tracing.marks import traced

TITLE = "Design values"
GOVERNS = {"uhrs": "the least factor", "factor": "the design factor", "floor": "the floor"}


def exhibits(findings: Findings, site: str) -> Iterator[Exhibit]:
    """Gives the design spectra in a figure and a table, what qualifies them, and their working."""
    caveats = names.standard_spectra(findings.study)
    if not caveats:
        return
    ordinates = {
        spectrum: {row["imt"]: row for row in rows}
        for spectrum in caveats
        if (rows := site_records(findings, "design_spectra", site, spectrum=spectrum))
    }
    if ordinates:
        lines = [
            (_style(spectrum, index), {imt: row["value"] for imt, row in by_imt.items()})
            for index, (spectrum, by_imt) in enumerate(ordinates.items())
        ]
        data = findings.rows("design_spectra", site=site)
        caption = f"{site_title(site)}: the {_kind(ordinates)} spectra, beside the uniform hazard spectra."
        yield from beside_uniform_hazard(findings, site, lines, caption, data[data["spectrum"].isin(ordinates)])
        yield _values_table(findings, site, ordinates)
    yield Paragraph(_notice(findings, site, caveats), notice=True)
    yield from _performance_tables(findings, site)
    yield from _risk_table(findings, site)


def site_records(findings: Findings, table: str, site: str, **values: Any) -> list[dict[Any, Any]]:
    """Gives a site's matching rows of a table that a run may not have."""
    return findings.records(table, site=site, **values) if table in findings.results.extras else []


def with_return_period(text: str, years: float) -> Markup:
    """Writes a value, and after it the return period that it has."""
    return Markup("{}&nbsp;({})").format(text, "never" if years == math.inf else significant(years))


def capitalised(name: str) -> str:
    """Writes a name with its first letter as a capital, and the others as they are."""
    return name[0].upper() + name[1:]


def _kind(spectra: Iterable[str]) -> str:
    """Deterministic spectra are for comparison, so alone they are not called design values."""
    return "deterministic" if set(spectra) <= set(names.DETERMINISTIC.values()) else "design"


def _style(spectrum: str, index: int) -> Style:
    colour = index % (COLOURS - 1)  # the last is the grey of the uniform hazard spectra
    return Style(capitalised(spectrum), f"c{colour}", MARKERS[index % len(MARKERS)])


def _values_table(findings: Findings, site: str, ordinates: Mapping[str, Mapping[str, dict[Any, Any]]]) -> Table:
    def cell(spectrum: str, imt: str) -> str:
        if imt not in ordinates[spectrum]:
            return MISSING
        row = ordinates[spectrum][imt]
        text = traced(findings, significant(row["value"]), site, imt, None, spectrum)
        return with_return_period(text, row["implied_return_period"])

    rows = [
        [str(measure), measure.unit, *(cell(spectrum, str(measure)) for spectrum in ordinates)]
        for measure in findings.measures
        if any(str(measure) in by_imt for by_imt in ordinates.values())
    ]
    caption = (
        f"{site_title(site)}: the {_kind(ordinates)} values, each with its return period in years on the pooled mean "
        "curve."
    )
    return Table(caption, ["Measure", "Unit", *map(capitalised, ordinates)], [("", rows)], text_columns=2)


def _notice(findings: Findings, site: str, caveats: Mapping[str, str]) -> Markup:
    """What could not be checked, and the warnings on these spectra alone."""
    sentences = list(caveats.values())
    if findings.is_time_dependent and set(caveats) - set(names.DETERMINISTIC.values()):
        sentences.append(time_caveat(findings.study))
    warnings = [
        warning
        for warning in findings.qualifications(site, result=None)
        if warning.problem.qualifies and warning.problem.qualifies.result in caveats
    ]
    return Markup(" ").join([names.as_one_caveat(sentences), briefly(warnings)])


def _performance_tables(findings: Findings, site: str) -> Iterator[Table]:
    for spectrum, rule in names.performance_rules(findings.study).items():
        rows = []
        for row in site_records(findings, "design_factors", site, spectrum=spectrum):
            numbers = (row[key] for key in ("uhrs_design", "uhrs_target", "ratio", "design_factor", "value"))
            rows.append([row["imt"], row["unit"], GOVERNS[row["governed_by"]], *map(significant, numbers)])
        design, target = (f"U({1 / rate:,.0f})" for rate in (rule.design_rate, rule.target_rate))
        floor = f", but at least {rule.floor:g} × {target}" if rule.floor else ""
        caption = (
            f"{site_title(site)}: the working of the {spectrum} values. U is the pooled mean at a return period in "
            f"years. With A = {target} / {design} and DF = max({rule.least_factor:g}, {rule.scale:g} "
            f"A^{rule.exponent:g}), the value is DF × {design}{floor}."
        )
        if rows:
            columns = ["Measure", "Unit", "Governed by", design, target, "A", "DF", "Value"]
            yield Table(caption, columns, [("", rows)], text_columns=3, appendix=True, essential=True)


def _risk_table(findings: Findings, site: str) -> Iterator[Table]:
    records = site_records(findings, "risk_coefficients", site)
    if not records:
        return
    headings = {"uhgm": "2 % in 50 years", "risk_coefficient": "Risk coefficient", "value": "Risk-targeted"}
    if findings.study.design.strongest_direction:
        headings["direction_factor"] = "Factor to the strongest direction"
    rows = [[row["imt"], row["unit"], *(significant(row[key]) for key in headings)] for row in records]
    caption = (
        f"{site_title(site)}: the working of the risk-targeted values. A building with a 10 % chance of collapse at "
        f"the value, and a log deviation of capacity of {records[0]['beta']:g}, has a 1 % chance of it in 50 years."
    )
    columns = ["Measure", "Unit", *headings.values()]
    yield Table(caption, columns, [("", rows)], text_columns=2, appendix=True, essential=True)
