"""Everything that is reported for one site and one measure."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.levels import default_axis
from elicit.hazard.measures import Measure
from elicit.hazard.sites import Site
from elicit.panel.study import Study
from elicit.problems import InputError
from elicit.synthesis.pooling import Curves, Pool
from elicit.synthesis.results import PANEL
from elicit.synthesis.schemes import possible_schemes
from elicit.synthesis.site_details import Details, describe
from elicit.synthesis.site_hazard import SiteHazard
from elicit.synthesis.weights import expert_weights


@dataclass(frozen=True)
class PoolSummary:
    """For an expert or the panel. The last axis of the spectra, errors and shares is the study's return periods."""

    printed: Curves
    smooth: Curves
    spectra: Floats  # the mean and then each fractile, in the measure's unit
    fractile_errors: Floats
    shares: Mapping[str, Floats]


@dataclass(frozen=True)
class SiteSummary:
    site: Site
    measure: Measure
    pools: Mapping[str, PoolSummary]
    weights: Mapping[str, Floats]  # by scheme: expert by `weighing_periods`
    synthesis: Floats
    details: Details | None


def weighing_periods(study: Study) -> list[float]:
    """The study's return periods, and last the one that weighs the pooled curves if it is not among them."""
    return list(dict.fromkeys([*study.return_periods, study.weights_return_period]))


@dataclass(frozen=True)
class OwnMeans:
    """A mean's level on the measure's axis at each of `weighing_periods`, and each zone's share there."""

    levels: Floats
    shares: Mapping[str, Floats]


def _means(pool: Pool, study: Study) -> OwnMeans:
    levels = pool.mean_levels(1 / np.array(weighing_periods(study)))
    return OwnMeans(levels, pool.shares(levels))


def own_means(hazards: Sequence[SiteHazard], study: Study) -> list[OwnMeans]:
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


def summarise(hazards: Sequence[SiteHazard], study: Study, scheme: str, *, detailed: bool = False) -> SiteSummary:
    measure, weighing = hazards[0].tables.measure, Weighing(hazards, study, scheme)
    targets, asked = 1 / np.array(study.return_periods), slice(len(study.return_periods))
    pools = {pool: weighing.means[name] for name, pool in weighing.pools.items()}  # a lone expert's is there once
    levels = [np.vstack([own.levels[asked], pool.fractile_levels(targets)]) for pool, own in pools.items()]
    smooth_axis, own_levels = default_axis(measure, reaching=np.array(levels)), study.levels.get(measure)
    if weighing.pools[PANEL].is_printed:
        smooth_axis = weighing.pools[PANEL].axis
    summaries = {}
    for (pool, own), found in zip(pools.items(), levels, strict=True):
        smooth = pool.curves(smooth_axis)
        summaries[pool] = PoolSummary(
            printed=pool.curves(measure.to_axis(own_levels)) if own_levels else smooth,
            smooth=smooth,
            spectra=measure.from_axis(found),
            fractile_errors=pool.fractile_errors(found[1:]),
            shares={zone: np.where(np.isnan(found[0]), np.nan, share[asked]) for zone, share in own.shares.items()},
        )
    by_name = {name: summaries[pool] for name, pool in weighing.pools.items()}
    details = None
    if detailed:
        means = {name: own.levels[asked] for name, own in weighing.means.items()}
        named = {hazard.tree.opinion.expert: hazard for hazard in hazards}
        details = describe(named, weighing.pools[PANEL], means, (by_name[PANEL].printed.axis, smooth_axis), study)
    return SiteSummary(hazards[0].site, measure, by_name, weighing.weights, weighing.synthesis, details)
