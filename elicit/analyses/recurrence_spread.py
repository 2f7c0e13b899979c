"""What the gamma and beta distributions of the 1979 method do to the rate of exceedance (TERA 1979, section 5.7)."""

from collections.abc import Mapping, Sequence

import numpy as np

from elicit.arrays import Floats
from elicit.calculator.site_hazard import SiteHazard
from elicit.hazard.measures import Measure
from elicit.hazard.time.occurrence import GammaBeta

Amplitudes = Mapping[tuple[str, Measure], Floats]  # by site and measure, [expert, return period] in the measure's unit


def rate_moments(hazards: Sequence[SiteHazard], amplitudes: Amplitudes, exposure_years: float) -> Floats:
    """The annual rates at which each expert's amplitudes are exceeded, at one site and measure.

    Returns
    -------
    [3, expert, return period]
        The mean rate, its standard deviation, and the equivalent rate −ln(1 − poe) / exposure. NaN with no amplitude.
    """
    measure = hazards[0].tables.measure
    expert_amplitudes = amplitudes[hazards[0].site.name, measure]
    moments = np.full((3, *expert_amplitudes.shape), np.nan)
    for expert, hazard in enumerate(hazards):
        is_known = ~np.isnan(expert_amplitudes[expert])
        if is_known.any():
            axis = measure.to_axis(expert_amplitudes[expert, is_known])
            moments[:, expert, is_known] = _moments(hazard, axis, exposure_years)
    return moments


def _moments(hazard: SiteHazard, axis: Floats, exposure_years: float) -> Floats:
    """`rate_moments` of one expert, [3, level]. Zones are independent, and the ground-motion models are averaged."""
    rock_axis, to_surface = hazard.from_rock(axis)
    rock_chances = hazard.rock.chances(rock_axis)
    mean_rate = np.zeros(len(axis))
    variance = np.zeros(len(axis))
    for index, kernel in hazard.kernels(axis).items():
        term = hazard.tree.terms[index]
        if isinstance(term.occurrence, GammaBeta):
            chances = to_surface @ rock_chances[index] @ term.models.weight_array  # [size, level]
            to_annual_rate = term.multiple / exposure_years
            mean_rate += to_annual_rate * term.occurrence.expected @ chances
            variance += to_annual_rate**2 * term.occurrence.variance_of_expected_exceedances(chances)
        else:
            mean_rate += term.mean_rates @ (kernel @ term.models.weight_array)
    return np.array([mean_rate, np.sqrt(variance), hazard.mean(axis)])
