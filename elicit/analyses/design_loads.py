"""The design load of a structure (TERA 1979, section 6)."""

from collections.abc import Iterator, Mapping

import numpy as np

from elicit.analyses.long_tables import band_names
from elicit.analyses.site_summary import SiteSummary
from elicit.arrays import Floats
from elicit.hazard.levels import interpolated_rates
from elicit.hazard.measures import Measure
from elicit.panel.study.analysis_settings import Structure
from elicit.panel.study.settings import Study
from elicit.problems import Problems
from elicit.synthesis.pooling import PANEL

ALL_BANDS, UNIFORM = "all bands", "uniform hazard spectrum"
REFINEMENT = 16

AtSite = Mapping[Measure, SiteSummary]


def has_its_modes(structure: Structure, study: Study, problems: Problems) -> bool:
    missing = [str(wanted) for mode in structure.modes if (wanted := Measure("SA", mode.period)) not in study.imts]
    if missing:
        message = f'There is no design load for "{structure.name}", whose modes need {", ".join(missing)}.'
        problems.warn(study.where("structures"), message, "Add them to imts.")
    if max(abs(mode.participation) for mode in structure.modes) > 10:
        message = f'A mode of "{structure.name}" has a participation of over 10, which multiplies its acceleration.'
        problems.warn(study.where("structures"), message, "Give factors, such as 0.9, and not percentages.")
    return not missing


def design_loads(structure: Structure, own: AtSite, study: Study) -> Iterator[tuple[float, str, float]]:
    """Each band's modes are joined by SRSS at equal rates, and the bands' rates of exceeding a load are added."""
    modes = [own[Measure("SA", mode.period)] for mode in structure.modes]
    factors = np.array([mode.participation for mode in structure.modes])[:, None]
    years = np.array(study.return_periods)
    rates = np.geomspace(1.01 / years.min(), 1e-5 / years.max(), 2000)
    amplitudes = np.array([_amplitudes(summary, rates) for summary in modes])  # mode by band by rate
    by_band = np.sqrt(np.sum((factors[..., None] * amplitudes) ** 2, axis=0))
    loads = np.unique(by_band)
    total = np.sum([np.interp(loads, band, rates, right=0.0) * band.any() for band in by_band], axis=0)
    combined = np.interp(-1 / years, -total, loads)

    def srss(values: Floats) -> Floats:
        return np.sqrt(np.sum((factors * values) ** 2, axis=0))

    bands = np.array([summary.measure.from_axis(summary.details.band_levels) for summary in modes if summary.details])
    uniform = srss(np.array([summary.pools[PANEL].spectra[0] for summary in modes]))
    found = {name: srss(bands[:, index]) for index, name in enumerate(band_names(study))}
    for name, values in (found | {ALL_BANDS: combined + 0 * uniform, UNIFORM: uniform}).items():
        yield from zip(years.tolist(), [name] * len(years), values.tolist(), strict=True)


def _amplitudes(summary: SiteSummary, rates: Floats) -> Floats:
    """Band by falling rate; 0 where a band's earthquakes are rarer than that."""
    assert summary.details
    axis = summary.pools[PANEL].smooth.axis
    fine = np.linspace(axis[0], axis[-1], REFINEMENT * (len(axis) - 1) + 1)
    curves = [np.minimum.accumulate(interpolated_rates(axis, band, fine)) for band in summary.details.smooth_bands]
    return np.exp([np.interp(-np.log(rates), -np.log(curve.clip(1e-300)), fine, left=-np.inf) for curve in curves])
