"""The hazard of each pair of a source expert and a ground-motion expert, and the variance between the two panels."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from elicit.arrays import Floats
from elicit.calculator.site_hazard import SiteHazard
from elicit.logic_tree.terms import rates_by_model
from elicit.panel.study.settings import Study
from elicit.synthesis.pooling import Pool

VARIANCE_PARTS = ("between source experts", "between ground-motion experts", "interaction", "within trees")


@dataclass(frozen=True)
class SplitSummary:
    """A split panel at one site and measure. Spectra are of mean curves, in the measure's unit.

    Attributes
    ----------
    pair_weights : [source expert, ground-motion expert]
    pair_spectra : [source expert, ground-motion expert, return period]
    motion_spectra : [ground-motion expert, return period]
        Under the pooled sources.
    variance_shares : [part, return period]
        In the order of VARIANCE_PARTS, at the level of the pooled mean. They are NaN where nothing varies.
    """

    pair_weights: Floats
    pair_spectra: Floats
    motion_spectra: Floats
    variance_shares: Floats


def pair_rates(hazard: SiteHazard, axis: Floats) -> Floats:
    """A source expert's exact mean annual rates of exceedance with each ground-motion expert, [expert, level]."""
    rates = np.zeros((len(hazard.tree.opinion.motion_weights), len(axis)))
    for index, kernel in hazard.kernels(axis).items():
        term = hazard.tree.terms[index]
        rates += term.models.weights_by_expert @ rates_by_model(term.mean_rates, kernel).T
    return rates


def split_summary(hazards: Sequence[SiteHazard], pool: Pool, pooled_levels: Floats, study: Study) -> SplitSummary:
    """Summarises the pairs of a split panel.

    Parameters
    ----------
    hazards
        Each source expert's hazard.
    pool
        Their pool.
    pooled_levels : [return period]
        The levels of its mean curve, on the measure's axis.
    study
        The settings.
    """
    measure = hazards[0].tables.measure
    target_rates = 1 / np.array(study.return_periods)
    weight_by_hazard = dict(pool.members)
    source_weights = np.array([weight_by_hazard.get(hazard, 0.0) for hazard in hazards])
    motion_weights = np.array(list(hazards[0].tree.opinion.motion_weights.values()))

    def under_pooled_sources(axis: Floats) -> Floats:
        return np.sum([weight * pair_rates(hazard, axis) for hazard, weight in pool.members], axis=0)

    pair_levels = [pool.levels_of(partial(pair_rates, hazard), target_rates) for hazard in hazards]
    has_level = ~np.isnan(pooled_levels)
    shares = _variance_shares(pool, motion_weights, np.where(has_level, pooled_levels, pool.axis[0]))
    return SplitSummary(
        np.outer(source_weights, motion_weights),
        measure.from_axis(np.array(pair_levels)),
        measure.from_axis(pool.levels_of(under_pooled_sources, target_rates)),
        np.where(has_level, shares, np.nan),
    )


def _variance_shares(pool: Pool, motion_weights: Floats, axis: Floats) -> Floats:
    """The shares of the rate's variance, [part, level].

    With m_sg a pair's mean rate and a dot for a weighted mean, a branch's rate is m.. + (m_s. − m..) + (m_.g − m..) +
    (m_sg − m_s. − m_.g + m..) + (rate − m_sg). Under product weights these terms are uncorrelated.
    """
    source_weights = np.array([weight for _, weight in pool.members])
    pooled_mean = pool.mean(axis)[0].clip(1e-300)[:, None]
    m_sg = np.stack([pair_rates(hazard, axis).T / pooled_mean for hazard, _ in pool.members], axis=1)  # [level, s, g]
    m_s = m_sg @ motion_weights
    m_g = source_weights @ m_sg
    interaction = m_sg - m_s[:, :, None] - m_g[:, None, :] + 1
    within_trees = np.zeros(len(axis))
    for s, (hazard, source_weight) in enumerate(pool.members):
        motion_experts = hazard.tree.branching.motion_experts[hazard.tree_branches]
        departures = hazard.branches(axis) / pooled_mean - m_sg[:, s, motion_experts]
        within_trees += source_weight * (departures**2 @ hazard.branch_weights)
    variances = np.array(
        [
            (m_s - 1) ** 2 @ source_weights,
            (m_g - 1) ** 2 @ motion_weights,
            interaction**2 @ motion_weights @ source_weights,
            within_trees,
        ]
    )
    total = variances.sum(axis=0)
    return variances / np.where(total > 1e-20, total, np.nan)
