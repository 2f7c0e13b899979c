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
    """A mean curve's level on the measure's axis at each of `weighing_periods`, and each zone's share there."""

    levels: Floats
    shares: Mapping[str, Floats]


def mean_levels(pool: Pool, study: Study) -> MeanLevels:
    levels = pool.mean_levels(1 / np.array(weighing_periods(study)))
    return MeanLevels(levels, pool.shares(levels))


def experts_mean_levels(hazards: Sequence[SiteHazard], study: Study) -> list[MeanLevels]:
    """The levels of each expert's mean curve, at one site and measure."""
    return [mean_levels(Pool([hazard], [1.0], study), study) for hazard in hazards]


def synthesis_of(amplitudes: Floats, weights: Floats) -> Floats:
    """The weighted mean of the experts' amplitudes, Σ L_j E_j / Σ E_j (TERA 1979, section 4.5).

    Parameters
    ----------
    amplitudes : array [expert, ...]
        L_j, in the measure's unit. It may be NaN for an expert who has no weight.
    weights : array [expert, ...]
        E_j / Σ E_j.
    """
    return np.sum(weights * np.where(weights > 0, amplitudes, 0), axis=0)


class Weighing:
    """The experts' means at one site and measure, their weights, and the panel's pool. It needs no branches.

    Parameters
    ----------
    hazards
        Each expert's hazard.
    study
        The settings.
    scheme
        The scheme of weights for the synthesis and the pool. InputError is raised if it gives no weights here.
    one_tree
        The pool of one tree of pooled weights, if that is to be the panel's in place of the experts' together.

    Attributes
    ----------
    pools, means
        By expert, and last under PANEL for all of them pooled.
    whole_trees
        The pool of the experts' trees, which is PANEL's unless there is `one_tree`.
    weights
        For each scheme that the answers allow, an array [expert, weighing period].
    synthesis : array [return period]
        In the measure's unit.
    """

    def __init__(self, hazards: Sequence[SiteHazard], study: Study, scheme: str, one_tree: Pool | None = None) -> None:
        opinions = [hazard.tree.opinion for hazard in hazards]
        periods_years = weighing_periods(study)
        self.pools = {hazard.tree.opinion.expert: Pool([hazard], [1.0], study) for hazard in hazards}
        self.means = {expert: mean_levels(pool, study) for expert, pool in self.pools.items()}

        zone_shares = [mean.shares for mean in self.means.values()]
        self.weights = {
            name: expert_weights(name, study, opinions, zone_shares, len(periods_years))
            for name in possible_schemes(study, opinions)
        }
        weights = self.weights[scheme]
        if np.isnan(weights).any():
            raise unranked_error(study, hazards[0].site.name)

        amplitudes = hazards[0].tables.measure.from_axis([mean.levels for mean in self.means.values()])
        self.synthesis = synthesis_of(amplitudes, weights)[: len(study.return_periods)]

        if len(hazards) == 1:
            self.whole_trees = self.pools[opinions[0].expert]
        else:
            pool_weights = weights[:, periods_years.index(study.weights_return_period)]
            self.whole_trees = Pool(hazards, pool_weights.tolist(), study)
        self.pools[PANEL] = one_tree or self.whole_trees
        is_lone_expert = self.pools[PANEL] is self.pools[opinions[0].expert]
        self.means[PANEL] = self.means[opinions[0].expert] if is_lone_expert else mean_levels(self.pools[PANEL], study)


def unranked_error(study: Study, place: str) -> InputError:
    """The error for a place at which the self-rankings give nobody any weight."""
    message = f"Every expert ranks every zone that matters at {place} as 0, so there are no self-ranking weights."
    return InputError.at(study.where("weights"), message, 'Have the rankings revised, or set weights = "equal".')
