"""The mean rate of exceedance at stated levels, by zone and magnitude (Woodward-Clyde 1982, section 3.4)."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from elicit.analyses.deaggregation import LEAST_RATE, magnitude_bin_shares
from elicit.arrays import Floats
from elicit.calculator.site_hazard import RockHazard, SiteHazard
from elicit.hazard.measures import Measure
from elicit.panel.study.settings import Study
from elicit.synthesis.pooling import Pool


class LevelContributions(NamedTuple):
    """Annual rates that add up to a mean curve, as [level, zone, the deaggregation's bin of magnitude]."""

    zones: list[str]
    rates: Floats


def level_contributions(pools: Mapping[str, Pool], measure: Measure, study: Study) -> dict[str, LevelContributions]:
    """Splits the mean rate of each pool at the measure's `contribution_levels`. Empty if it has none."""
    if measure not in study.contribution_levels:
        return {}
    axis = measure.to_axis(study.contribution_levels[measure])
    hazards = dict.fromkeys(hazard for pool in pools.values() for hazard, _ in pool.members)
    rates_by_hazard = {hazard: _at_surface(hazard, axis, study) for hazard in hazards}
    contributions = {}
    for expert, pool in pools.items():
        rates_by_zone: dict[str, Floats] = {}  # zones of one name count as one
        for hazard, weight in pool.members:
            for zone, rates in zip(hazard.tree.opinion.zones, rates_by_hazard[hazard], strict=True):
                rates_by_zone[zone] = rates_by_zone.get(zone, 0.0) + weight * rates
        by_level = np.array(list(rates_by_zone.values())).transpose(2, 0, 1)
        contributions[expert] = LevelContributions(list(rates_by_zone), by_level)
    return contributions


def _at_surface(hazard: SiteHazard, axis: Floats, study: Study) -> Floats:
    """One expert's mean annual rates of exceedance, as [zone, bin of magnitude, level]."""
    rock_axis, to_surface = hazard.from_rock(axis)
    rates = _on_rock(hazard.rock, rock_axis, study) @ to_surface.T
    # The convolution with a soil may dip below zero beyond a bin's largest motion. The zone keeps its total.
    zone_rates = np.maximum(rates.sum(axis=1, keepdims=True), 0)
    rates = np.maximum(rates, 0)
    return zone_rates * (rates / rates.sum(axis=1, keepdims=True).clip(LEAST_RATE))


def _on_rock(hazard: RockHazard, axis: Floats, study: Study) -> Floats:
    opinion, edges_mw = hazard.tree.opinion, study.deaggregation.magnitudes
    row_of_zone = {zone: row for row, zone in enumerate(opinion.zones)}
    factors = hazard.factors(axis)
    rates = np.zeros((len(row_of_zone), len(edges_mw) + 1, len(axis)))
    for index, chances in hazard.chances(axis).items():
        term = hazard.tree.terms[index]
        # A term that is not additive has its rate shared out as its expected exceedances are.
        mean_chances = (chances * factors.get(index, 1.0)) @ term.models.weight_array  # [size, level]
        bin_shares, _ = magnitude_bin_shares(opinion, term.sizes, term.size_step, term.minimum_size, edges_mw)
        rates[row_of_zone[term.zone]] += (bin_shares * term.numbers) @ mean_chances
    return rates
