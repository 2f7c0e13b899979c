"""Everything that is reported for one site and one measure."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from elicit.analyses.conditional.conditioning import Conditioning, conditioning_of
from elicit.analyses.curve_tails import tail_axis, with_tail
from elicit.analyses.site_details import Details, describe_site
from elicit.analyses.soil_branches import SoilSummary, soil_summary
from elicit.analyses.spectral_ratios.mean_earthquakes import mean_earthquakes
from elicit.analyses.split_panel import SplitSummary, split_summary
from elicit.analyses.tracing.level_contributions import LevelContributions, level_contributions
from elicit.arrays import Floats
from elicit.calculator.site_hazard import SiteHazard
from elicit.hazard.ground_motion.gulerce_abrahamson2011 import Earthquake
from elicit.hazard.levels import default_axis
from elicit.hazard.measures import Measure
from elicit.hazard.sites import Site
from elicit.panel.study.settings import Study
from elicit.synthesis.pooling import PANEL, Curves, Pool
from elicit.synthesis.weighing import MeanLevels, Weighing, mean_levels

DEGREES = np.arange(1, 13)  # of intensity


@dataclass(frozen=True)
class PoolSummary:
    """The hazard of one expert, or of the panel, at one site and measure.

    Attributes
    ----------
    printed, smooth
        The curves at the study's levels, and at closely spaced levels that take in the spectra.
    drawn
        The smooth curves, carried on if they end before the rarest rate that figures show.
    spectra : array [statistic, return period]
        The levels of the mean and then of each fractile, in the measure's unit.
    fractile_errors : array [fractile, return period]
        The standard errors of sampling, on the measure's axis.
    shares
        Each zone's share of the mean rate of exceedance, [return period].
    """

    printed: Curves
    smooth: Curves
    drawn: Curves
    spectra: Floats
    fractile_errors: Floats
    shares: Mapping[str, Floats]


@dataclass(frozen=True)
class SiteSummary:
    """The results at one site and measure.

    Attributes
    ----------
    pools
        By expert, and under PANEL for all of them pooled.
    weights
        For each scheme, an array [expert, period], whose periods are those of `weighing_periods`.
    synthesis : array [return period]
        In the measure's unit.
    details
        None unless they were asked for.
    one_trees
        Each tree of pooled weights, in the order given.
    whole_trees
        The pool of the experts' whole trees, which is usually the panel's.
    split
        The pairs of a split panel, if details were asked for.
    soil
        The rock and the soil's branches, if the site has soil and details were asked for.
    conditioning
        What conditional spectra need, if they and the details were asked for.
    mean_earthquakes
        By annual rate, what vertical spectra need, if they and the details were asked for.
    degree_curves
        As `pools`, the curves at the lower edge of each of DEGREES, if the measure is MMI and details were asked for.
    level_contributions
        By expert and PANEL, if the measure has `contribution_levels` and details were asked for.
    """

    site: Site
    measure: Measure
    pools: Mapping[str, PoolSummary]
    weights: Mapping[str, Floats]
    synthesis: Floats
    details: Details | None
    one_trees: Sequence[PoolSummary]
    whole_trees: PoolSummary
    split: SplitSummary | None
    soil: SoilSummary | None
    conditioning: Conditioning | None = None
    mean_earthquakes: Mapping[float, Earthquake] = field(default_factory=dict)
    degree_curves: Mapping[str, Curves] = field(default_factory=dict)
    level_contributions: Mapping[str, LevelContributions] = field(default_factory=dict)


def summarise(
    hazards: Sequence[SiteHazard], study: Study, scheme: str, *, detailed: bool = False, drawn: bool = False
) -> SiteSummary:
    """Weighs and pools the experts' hazard at one site and measure.

    Parameters
    ----------
    hazards
        Each expert's hazard, and then that of any trees of pooled weights, whose expert is PANEL. The last of those
        is the panel's if the study pools weights.
    study, scheme
        The settings, and the scheme of weights.
    detailed
        Whether to add the deaggregation, the tornado and the bands of distance.
    drawn
        Whether to carry the curves on to the rarest rate that figures show.
    """
    measure = hazards[0].tables.measure
    one_tree_pools = [Pool([hazard], [1.0], study) for hazard in hazards if hazard.tree.opinion.expert == PANEL]
    hazards = hazards[: len(hazards) - len(one_tree_pools)]
    weighing = Weighing(hazards, study, scheme, one_tree_pools[-1] if study.pooling == "weights" else None)
    panel_pool = weighing.pools[PANEL]
    period_count = len(study.return_periods)
    target_rates = 1 / np.array(study.return_periods)

    # A lone expert's pool is the panel's too, and as a key it is worked on only once.
    means = {pool: weighing.means[expert] for expert, pool in weighing.pools.items()}
    means |= {pool: mean_levels(pool, study) for pool in (weighing.whole_trees, *one_tree_pools) if pool not in means}
    levels = {
        pool: np.vstack([mean.levels[:period_count], pool.fractile_levels(target_rates)])
        for pool, mean in means.items()
    }
    if panel_pool.is_printed:
        smooth_axis = panel_pool.axis
    else:
        smooth_axis = default_axis(measure, reaching=np.array(list(levels.values())))
    printed_axis = measure.to_axis(study.levels[measure]) if study.levels.get(measure) else smooth_axis
    tail = tail_axis(weighing.pools, smooth_axis, measure) if drawn else np.empty(0)
    by_pool = {
        pool: _summarise_pool(pool, mean, levels[pool], printed_axis, smooth_axis, tail, measure)
        for pool, mean in means.items()
    }
    by_expert = {expert: by_pool[pool] for expert, pool in weighing.pools.items()}

    split = None
    if detailed and hazards[0].tree.opinion.motion_weights:
        split = split_summary(hazards, weighing.whole_trees, levels[weighing.whole_trees][0], study)
    details = None
    if detailed:
        levels_by_expert = {expert: mean.levels[:period_count] for expert, mean in weighing.means.items()}
        hazards_by_expert = {hazard.tree.opinion.expert: hazard for hazard in hazards}
        details = describe_site(hazards_by_expert, panel_pool, levels_by_expert, printed_axis, smooth_axis, tail, study)
    return SiteSummary(
        hazards[0].site,
        measure,
        by_expert,
        weighing.weights,
        weighing.synthesis,
        details,
        [by_pool[pool] for pool in one_tree_pools],
        by_pool[weighing.whole_trees],
        split,
        soil_summary(panel_pool, printed_axis, study) if detailed and hazards[0].site.amplification else None,
        conditioning=conditioning_of(panel_pool, study) if detailed else None,
        mean_earthquakes=mean_earthquakes(panel_pool, study) if detailed else {},
        degree_curves=_degree_curves(weighing.pools) if detailed and measure.kind == "MMI" else {},
        level_contributions=level_contributions(weighing.pools, measure, study) if detailed else {},
    )


def _degree_curves(pools: Mapping[str, Pool]) -> dict[str, Curves]:
    return {expert: pool.curves(DEGREES.astype(np.float64) - 0.5) for expert, pool in pools.items()}


def _summarise_pool(
    pool: Pool,
    mean: MeanLevels,
    levels: Floats,
    printed_axis: Floats,
    smooth_axis: Floats,
    tail: Floats,
    measure: Measure,
) -> PoolSummary:
    """The summary of a pool whose levels on the measure's axis, [statistic, return period], are known."""
    period_count = levels.shape[1]
    has_no_level = np.isnan(levels[0])
    return PoolSummary(
        smooth=pool.curves(smooth_axis),
        drawn=with_tail(pool, smooth_axis, tail),
        printed=pool.curves(printed_axis),
        spectra=measure.from_axis(levels),
        fractile_errors=pool.fractile_errors(levels[1:]),
        shares={zone: np.where(has_no_level, np.nan, share[:period_count]) for zone, share in mean.shares.items()},
    )
