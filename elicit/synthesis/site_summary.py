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
from elicit.synthesis.site_hazard import SiteHazard
from elicit.synthesis.weights import expert_weights, possible_schemes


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


def weighing_periods(study: Study) -> list[float]:
    """The study's return periods, and last the one that weighs the pooled curves if it is not among them."""
    return list(dict.fromkeys([*study.return_periods, study.weights_return_period]))


def summarise(hazards: Sequence[SiteHazard], study: Study, scheme: str) -> SiteSummary:
    site, measure = hazards[0].site, hazards[0].tables.measure
    opinions = [hazard.tree.opinion for hazard in hazards]
    periods = weighing_periods(study)
    targets, asked = 1 / np.array(periods), slice(len(study.return_periods))

    pools = {hazard.tree.opinion.expert: Pool([hazard], [1.0], study.fractiles) for hazard in hazards}
    means = [pool.mean_levels(targets) for pool in pools.values()]
    shares = [pool.shares(levels) for pool, levels in zip(pools.values(), means, strict=True)]
    weights = {
        name: expert_weights(name, study, opinions, shares, len(periods)) for name in possible_schemes(study, opinions)
    }
    if np.isnan(weights[scheme]).any():
        raise InputError.at(
            study.where("weights"),
            f"Every expert ranks every zone that matters at {site.name} as 0, so there are no self-ranking weights.",
            'Have the rankings revised, or set weights = "equal".',
        )
    amplitudes = np.where(weights[scheme] > 0, measure.from_axis(means), 0)
    synthesis = np.sum(weights[scheme] * amplitudes, axis=0)[asked]

    pooling_weights = weights[scheme][:, periods.index(study.weights_return_period)]
    pools[PANEL] = Pool(hazards, pooling_weights.tolist(), study.fractiles)
    means.append(pools[PANEL].mean_levels(targets[asked]))
    shares.append(pools[PANEL].shares(means[-1]))
    levels = [
        np.vstack([mean[asked], pool.fractile_levels(targets[asked])])
        for pool, mean in zip(pools.values(), means, strict=True)
    ]
    smooth_axis = default_axis(measure, reaching=np.array(levels))
    summaries = {}
    for (name, pool), found, by_zone in zip(pools.items(), levels, shares, strict=True):
        smooth = pool.curves(smooth_axis, study.exposure)
        own_levels = study.levels.get(measure)
        summaries[name] = PoolSummary(
            printed=pool.curves(measure.to_axis(own_levels), study.exposure) if own_levels else smooth,
            smooth=smooth,
            spectra=measure.from_axis(found),
            fractile_errors=pool.fractile_errors(found[1:]),
            shares={zone: np.where(np.isnan(found[0]), np.nan, share[asked]) for zone, share in by_zone.items()},
        )
    return SiteSummary(site, measure, summaries, weights, synthesis)
