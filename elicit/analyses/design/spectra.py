"""Design spectra beside the hazard (TERA 1979, section 2.3)."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from elicit.analyses.design import shapes, unchecked
from elicit.analyses.design.loads import SummariesByMeasure, check_structure, design_loads
from elicit.analyses.long_tables import period_s
from elicit.analyses.site_summary import SiteSummary
from elicit.hazard.ground_motion.coefficients import neighbours
from elicit.hazard.levels import interpolated_rates
from elicit.hazard.measures import G_CM_S2, Measure
from elicit.panel.study.analysis_settings import DesignSpectrum
from elicit.panel.study.settings import Study
from elicit.problems import Problems, did_you_mean
from elicit.result_table import ResultTable
from elicit.synthesis.pooling import PANEL

GUIDE, NEWMARK_HALL = "Regulatory Guide 1.60", "Newmark–Hall"
INFERRED = f"{NEWMARK_HALL}, PGV from SA(1.0)"
PGA, PGV, ONE_SECOND = Measure("PGA"), Measure("PGV"), Measure("SA", 1.0)

SPECTRUM_COLUMNS = ["site", "spectrum", "return_period", "imt", "period", "value", "unit", "implied_return_period"]
LOAD_COLUMNS = ["site", "structure", "return_period", "band", "value", "unit"]


class _Ordinate(NamedTuple):
    """One point of a design spectrum."""

    spectrum: str
    anchor_years: float  # the return period of the hazard to which the spectrum is scaled; NaN if the study states it
    measure: Measure
    value: float  # in the measure's unit


def design_tables(
    summaries: Sequence[SiteSummary], standard_rows: Sequence[tuple], study: Study, problems: Problems
) -> dict[str, ResultTable]:
    """The tables "design_spectra", which ends with the rows of the study's standards, and "design_loads".

    A table with no rows is left out.
    """
    structures = [structure for structure in study.structures if check_structure(structure, study, problems)]
    _check_spectra(study, problems)
    spectrum_rows: list[tuple] = []
    load_rows: list[tuple] = []
    by_site: dict[str, dict[Measure, SiteSummary]] = defaultdict(dict)
    for summary in summaries:
        by_site[summary.site.name][summary.measure] = summary
    for site in study.sites:
        at_site = by_site[site.name]
        spectrum_rows += _spectrum_rows(site.name, at_site, study)
        for structure in structures:
            load_rows += [(site.name, structure.name, *load, "g") for load in design_loads(structure, at_site, study)]
    spectrum_rows += standard_rows
    tables = {}
    if spectrum_rows:
        tables["design_spectra"] = ResultTable.of_rows(SPECTRUM_COLUMNS, spectrum_rows)
    if load_rows:
        tables["design_loads"] = ResultTable.of_rows(LOAD_COLUMNS, load_rows)
    return tables


def _check_spectra(study: Study, problems: Problems) -> None:
    where = study.where("design_spectra")
    site_names = [site.name for site in study.sites]
    for spectrum in study.design_spectra:
        for name in sorted(set(spectrum.sites or ()) - set(site_names)):
            message = f'"{spectrum.name}" names a site "{name}" that is not there.'
            problems.warn(where, message, did_you_mean(name, site_names))
        if not any(_interpolated_ordinates(spectrum, study)):
            message = f'"{spectrum.name}" covers none of imts, so it is not compared.'
            problems.warn(where, message, "Give a value for one.")


def _spectrum_rows(site_name: str, summaries: SummariesByMeasure, study: Study) -> Iterator[tuple]:
    """The ordinates of every design spectrum at one site, each with the return period that the hazard gives it."""
    ordinates = list(_anchored_ordinates(summaries, study))
    for spectrum in study.design_spectra:
        if spectrum.sites is None or site_name in spectrum.sites:
            ordinates += _interpolated_ordinates(spectrum, study)

    values_by_measure: dict[Measure, list[float]] = defaultdict(list)
    for ordinate in ordinates:
        values_by_measure[ordinate.measure].append(ordinate.value)
    # Each measure's curve is read once, and its results are taken in the ordinates' order.
    implied_by_measure = {
        measure: iter(_implied_return_periods(summaries[measure], values))
        for measure, values in values_by_measure.items()
    }
    for name, anchor_years, measure, value in ordinates:
        implied_years = next(implied_by_measure[measure])
        if not math.isnan(value):
            yield site_name, name, anchor_years, str(measure), period_s(measure), value, measure.unit, implied_years


def _anchored_ordinates(summaries: SummariesByMeasure, study: Study) -> Iterator[_Ordinate]:
    """The standard shapes, scaled to the synthesis of PGA and PGV at each return period."""
    responses = [measure for measure in study.imts if measure.kind in ("SA", "PSV")]
    spectral_measures = [measure for measure in responses if not measure.has_other_damping]
    if PGA not in summaries or not spectral_measures:
        return
    for index, years in enumerate(study.return_periods):
        pga_g = summaries[PGA].synthesis[index]
        velocity_anchor = _velocity_anchor(summaries, index)
        for measure in (PGA, *spectral_measures):
            units_per_g = G_CM_S2 * measure.period_s / math.tau if measure.kind == "PSV" else 1.0
            guide_g = shapes.regulatory_guide(measure.period_s, pga_g, study.component)
            yield _Ordinate(GUIDE, years, measure, units_per_g * guide_g)
            if velocity_anchor and study.component == "horizontal":
                name, pgv_cm_s = velocity_anchor
                newmark_hall_g = shapes.newmark_hall(measure.period_s, pga_g, pgv_cm_s)
                yield _Ordinate(name, years, measure, units_per_g * newmark_hall_g)


def _velocity_anchor(summaries: SummariesByMeasure, period_index: int) -> tuple[str, float] | None:
    """The name of the Newmark–Hall spectrum and its PGV in cm/s, which comes from SA(1.0) if the study has no PGV."""
    if PGV in summaries:
        return NEWMARK_HALL, summaries[PGV].synthesis[period_index]
    if ONE_SECOND in summaries:
        psv_cm_s = summaries[ONE_SECOND].synthesis[period_index] * G_CM_S2 / math.tau
        return INFERRED, psv_cm_s / unchecked.VELOCITY_FACTOR
    return None


def _interpolated_ordinates(spectrum: DesignSpectrum, study: Study) -> Iterator[_Ordinate]:
    """The analyst's spectrum at those of the study's measures that it covers, on straight lines in logarithms."""
    for measure in study.imts:
        try:
            neighbour_shares = neighbours(sorted(spectrum.values), measure, spectrum.name)
        except ValueError:
            continue
        value = math.prod(spectrum.values[neighbour] ** share for neighbour, share in neighbour_shares)
        yield _Ordinate(spectrum.name, math.nan, measure, value)


def _implied_return_periods(summary: SiteSummary, values: Sequence[float]) -> list[float]:
    """The return period in years of each value on the pooled mean curve, or NaN beyond the curve's levels."""
    curves = summary.pools[PANEL].smooth
    rates = interpolated_rates(curves.axis, curves.rates[0], summary.measure.to_axis(values))
    return [math.inf if rate == 0 else 1 / rate for rate in rates.tolist()]
