"""Weighs the experts at one site and measure, and gives their synthesis and their pool."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from elicit.arrays import Floats
from elicit.calculator.site_hazard import SiteHazard
from elicit.panel.study.settings import Study
from elicit.problems import InputError
from elicit.synthesis.expert_weights import expert_weights
from elicit.synthesis.pooling import PANEL, Pool
from elicit.synthesis.weighting_schemes import possible_schemes


def weighing_periods(study: Study) -> list[float]:
    """The study's return periods, and last the one that weighs the pooled curves if it is not among them."""
    return list(dict.fromkeys([*study.return_periods, study.weights_return_period]))


@dataclass(frozen=True)
class MeanLevels:
    """A mean's level on the measure's axis at each of `weighing_periods`, and each zone's share there."""

    levels: Floats
    shares: Mapping[str, Floats]


def _means(pool: Pool, study: Study) -> MeanLevels:
    levels = pool.mean_levels(1 / np.array(weighing_periods(study)))
    return MeanLevels(levels, pool.shares(levels))


def experts_mean_levels(hazards: Sequence[SiteHazard], study: Study) -> list[MeanLevels]:
    return [_means(Pool([hazard], [1.0], study), study) for hazard in hazards]


def synthesis_of(amplitudes: Floats, weights: Floats) -> Floats:
    """The first axis is the experts. One with no weight needs no value."""
    return np.sum(weights * np.where(weights > 0, amplitudes, 0), axis=0)


class Weighing:
    """The experts' means at one site and measure, their weights, and the panel's pool. It needs no branches."""

    def __init__(self, hazards: Sequence[SiteHazard], study: Study, scheme: str) -> None:
        opinions, periods = [hazard.tree.opinion for hazard in hazards], weighing_periods(study)
        self.pools = {hazard.tree.opinion.expert: Pool([hazard], [1.0], study) for hazard in hazards}
        self.means = {expert: _means(pool, study) for expert, pool in self.pools.items()}
        shares = [own.shares for own in self.means.values()]
        self.weights = {
            name: expert_weights(name, study, opinions, shares, len(periods))
            for name in possible_schemes(study, opinions)
        }
        if np.isnan(self.weights[scheme]).any():
            raise unranked_error(study, hazards[0].site.name)
        amplitudes = hazards[0].tables.measure.from_axis([own.levels for own in self.means.values()])
        self.synthesis = synthesis_of(amplitudes, self.weights[scheme])[: len(study.return_periods)]
        if len(hazards) == 1:
            self.pools[PANEL], self.means[PANEL] = self.pools[opinions[0].expert], self.means[opinions[0].expert]
        else:
            pooling = self.weights[scheme][:, periods.index(study.weights_return_period)]
            self.pools[PANEL] = Pool(hazards, pooling.tolist(), study)
            self.means[PANEL] = _means(self.pools[PANEL], study)


def unranked_error(study: Study, place: str) -> InputError:
    message = f"Every expert ranks every zone that matters at {place} as 0, so there are no self-ranking weights."
    return InputError.at(study.where("weights"), message, 'Have the rankings revised, or set weights = "equal".')
