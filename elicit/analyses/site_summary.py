"""Everything that is reported for one site and one measure."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from elicit.analyses.site_details import Details, describe
from elicit.arrays import Floats
from elicit.calculator.site_hazard import SiteHazard
from elicit.hazard.levels import default_axis
from elicit.hazard.measures import Measure
from elicit.hazard.sites import Site
from elicit.panel.study.settings import Study
from elicit.synthesis.pooling import PANEL, Curves
from elicit.synthesis.weighing import (
    Weighing,
)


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
