"""The design load of a structure (TERA 1979, section 6)."""

from collections.abc import Iterator, Mapping, Sequence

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
REFINEMENT = 16  # the steps into which each step between a curve's levels is cut

SummariesByMeasure = Mapping[Measure, SiteSummary]  # at one site


def check_structure(structure: Structure, study: Study, problems: Problems) -> bool:
    """Warns of doubtful modes, and says whether the study has a spectral acceleration at the period of every mode."""
    needed = [Measure("SA", mode.period) for mode in structure.modes]
    missing = [str(measure) for measure in needed if measure not in study.imts]
    if missing:
        message = f'There is no design load for "{structure.name}", whose modes need {", ".join(missing)}.'
        problems.warn(study.where("structures"), message, "Add them to imts.")
    if max(abs(mode.participation) for mode in structure.modes) > 10:
        message = f'A mode of "{structure.name}" has a participation of over 10, which multiplies its acceleration.'
        problems.warn(study.where("structures"), message, "Give factors, such as 0.9, and not percentages.")
    return not missing


def design_loads(
    structure: Structure, summaries: SummariesByMeasure, study: Study
) -> Iterator[tuple[float, str, float]]:
    """The load on a structure at one site, from the pooled mean hazard (TERA 1979, section 6).

    A load is the square root of the sum of squares (SRSS) over the modes of participation times spectral acceleration.

    Yields
    ------
    tuple
        A return period in years, where the load comes from, and the load in g. It comes from each band of distance
        alone, from all the bands, and from the uniform hazard spectrum.
    """
    modes = [summaries[Measure("SA", mode.period)] for mode in structure.modes]
    participations = np.array([mode.participation for mode in structure.modes])[:, None]
    periods_years = np.array(study.return_periods)

    all_bands_g = _load_from_all_bands(modes, participations, periods_years)
    band_spectra_g = np.array([mode.measure.from_axis(mode.details.band_levels) for mode in modes if mode.details])
    uniform_g = _srss(participations, np.array([mode.pools[PANEL].spectra[0] for mode in modes]))

    loads_g = {band: _srss(participations, band_spectra_g[:, index]) for index, band in enumerate(band_names(study))}
    loads_g[ALL_BANDS] = np.where(np.isfinite(uniform_g), all_bands_g, np.nan)
    loads_g[UNIFORM] = uniform_g
    for origin, loads in loads_g.items():
        for years, load_g in zip(periods_years.tolist(), loads.tolist(), strict=True):
            yield years, origin, load_g


def _srss(participations: Floats, accelerations_g: Floats) -> Floats:
    """The square root of the sum of squares over the modes, which are the first axis."""
    return np.sqrt(np.sum((participations * accelerations_g) ** 2, axis=0))


def _load_from_all_bands(modes: Sequence[SiteSummary], participations: Floats, periods_years: Floats) -> Floats:
    """The load in g, [return period]. A band's modes are joined at equal rates, and the bands' rates are added."""
    falling_rates = np.geomspace(1.01 / periods_years.min(), 1e-5 / periods_years.max(), 2000)
    accelerations_g = np.array([_band_accelerations(mode, falling_rates) for mode in modes])  # [mode, band, rate]
    loads_by_band_g = _srss(participations[..., None], accelerations_g)
    loads_g = np.unique(loads_by_band_g)
    rates_by_band = [
        np.interp(loads_g, band_loads_g, falling_rates, right=0.0) if band_loads_g.any() else np.zeros(len(loads_g))
        for band_loads_g in loads_by_band_g
    ]
    total_rates = np.sum(rates_by_band, axis=0)
    return np.interp(-1 / periods_years, -total_rates, loads_g)  # negated, since interp needs rising values


def _band_accelerations(summary: SiteSummary, rates: Floats) -> Floats:
    """The level in g that each band exceeds at each rate, [band, rate]; 0 where its earthquakes are rarer than that."""
    assert summary.details
    axis = summary.pools[PANEL].smooth.axis
    fine_axis = np.linspace(axis[0], axis[-1], REFINEMENT * (len(axis) - 1) + 1)
    ln_levels = []
    for band_rates in summary.details.smooth_bands:
        fine_rates = np.minimum.accumulate(interpolated_rates(axis, band_rates, fine_axis))
        ln_levels.append(np.interp(-np.log(rates), -np.log(fine_rates.clip(1e-300)), fine_axis, left=-np.inf))
    return np.exp(ln_levels)
