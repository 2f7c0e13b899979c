"""Design spectra beside the hazard (TERA 1979, section 2.3)."""

import math
from collections.abc import Iterator, Sequence

import pandas as pd

from elicit.analyses.design_loads import AtSite, design_loads, has_its_modes
from elicit.analyses.long_tables import period_s
from elicit.analyses.site_summary import SiteSummary
from elicit.hazard import design_shapes
from elicit.hazard.ground_motion.coefficients import neighbours
from elicit.hazard.levels import interpolated_rates
from elicit.hazard.measures import G_CM_S2, Measure
from elicit.panel.study.analysis_settings import DesignSpectrum
from elicit.panel.study.settings import Study
from elicit.problems import Problems, did_you_mean
from elicit.synthesis.pooling import PANEL

GUIDE, NEWMARK_HALL = "Regulatory Guide 1.60", "Newmark–Hall"
INFERRED = f"{NEWMARK_HALL}, PGV from SA(1.0)"
PGA, PGV, ONE_SECOND = Measure("PGA"), Measure("PGV"), Measure("SA", 1.0)

Point = tuple[str, float, Measure, float]  # a spectrum, the return period of its anchor, and a value


def design_tables(summaries: Sequence[SiteSummary], study: Study, problems: Problems) -> dict[str, pd.DataFrame]:
    """Those that have any rows."""
    structures = [structure for structure in study.structures if has_its_modes(structure, study, problems)]
    _check_spectra(study, problems)
    spectra, loads = [], []
    for site in study.sites:
        own = {summary.measure: summary for summary in summaries if summary.site.name == site.name}
        stated = [s for s in study.design_spectra if s.sites is None or site.name in s.sites]
        points = [*_anchored(own, study), *(point for spectrum in stated for point in _stated(spectrum, study))]
        implied = {m: iter(_return_periods(own[m], [value for *_, at, value in points if at == m])) for m in own}
        for name, anchor, m, value in points:
            row = (site.name, name, anchor, str(m), period_s(m), value, m.unit, next(implied[m]))
            spectra += [row] * (not math.isnan(value))
        loads += [(site.name, s.name, *row, "g") for s in structures for row in design_loads(s, own, study)]
    tables: dict[str, tuple[list, str]] = {
        "design_spectra": (spectra, "site spectrum return_period imt period value unit implied_return_period"),
        "design_loads": (loads, "site structure return_period band value unit"),
    }
    return {name: pd.DataFrame(rows, columns=columns.split()) for name, (rows, columns) in tables.items() if rows}


def _check_spectra(study: Study, problems: Problems) -> None:
    where, names = study.where("design_spectra"), [site.name for site in study.sites]
    for spectrum in study.design_spectra:
        for name in sorted(set(spectrum.sites or ()) - set(names)):
            problems.warn(
                where, f'"{spectrum.name}" names a site "{name}" that is not there.', did_you_mean(name, names)
            )
        if not any(_stated(spectrum, study)):
            problems.warn(
                where, f'"{spectrum.name}" covers none of imts, so it is not compared.', "Give a value for one."
            )


def _anchored(own: AtSite, study: Study) -> Iterator[Point]:
    spectral = [measure for measure in study.imts if measure.kind in ("SA", "PSV")]
    if PGA not in own or not spectral:
        return
    for index, years in enumerate(study.return_periods):
        pga_g = own[PGA].synthesis[index]
        velocity = None
        if PGV in own:
            velocity = NEWMARK_HALL, own[PGV].synthesis[index]
        elif ONE_SECOND in own:
            velocity = INFERRED, own[ONE_SECOND].synthesis[index] * G_CM_S2 / math.tau / design_shapes.VELOCITY_FACTOR
        for measure in (PGA, *spectral):
            unit = G_CM_S2 * measure.period_s / math.tau if measure.kind == "PSV" else 1.0
            yield GUIDE, years, measure, unit * design_shapes.regulatory_guide(measure.period_s, pga_g, study.component)
            if velocity and study.component == "horizontal":
                yield (
                    velocity[0],
                    years,
                    measure,
                    unit * design_shapes.newmark_hall(measure.period_s, pga_g, velocity[1]),
                )


def _stated(spectrum: DesignSpectrum, study: Study) -> Iterator[Point]:
    """At the study's measures, on straight lines between the stated ones in logarithms."""
    for measure in study.imts:
        try:
            parts = neighbours(sorted(spectrum.values), measure, spectrum.name)
        except ValueError:
            continue
        yield spectrum.name, math.nan, measure, math.prod(spectrum.values[known] ** share for known, share in parts)


def _return_periods(summary: SiteSummary, values: Sequence[float]) -> list[float]:
    """On the pooled mean curve; NaN beyond its levels."""
    curve = summary.pools[PANEL].smooth
    rates = interpolated_rates(curve.axis, curve.rates[0], summary.measure.to_axis(values)).tolist() if values else []
    return [math.inf if rate == 0 else 1 / rate for rate in rates]
