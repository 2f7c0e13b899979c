"""Where the hazard at one site and measure comes from, and where its uncertainty does."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from elicit.analyses.deaggregation import band_rates, bin_rows, deaggregate
from elicit.analyses.tracing.node_tornado import CHOICE_OF_EXPERT, NodeRow, node_tornado
from elicit.analyses.tracing.pooled_terms import PooledTerm, pooled_terms
from elicit.analyses.tracing.zone_curves import ZoneCurves, zone_curves
from elicit.arrays import Floats
from elicit.calculator.site_hazard import SiteHazard
from elicit.panel.study.settings import Study
from elicit.synthesis.pooling import PANEL, Pool
from elicit.uncertainty import weighted

TORNADO_FRACTILES = (0.05, 0.95)
SOIL = "soil"


@dataclass(frozen=True)
class Details:
    """The deaggregation, the tornado and the bands of distance, at one site and measure.

    Attributes
    ----------
    bins
        The result of `bin_rows`, by expert and then by the index of the return period.
    ranges
        The tornado, by expert and kind of answer: the low and the high rate over the mean rate, [2, return period].
    variances : array [2, return period]
        The shares of the variance of the rate that lie between experts and within them.
    band_levels : array [band, return period]
        The levels of the pooled mean curve of each band of distance, on the measure's axis.
    printed_bands, smooth_bands : array [band, level]
        The annual rates of those curves, at the printed and at the smooth levels.
    zone_curves
        The pooled mean curve by source zone.
    node_tornado, pooled_terms
        For each return period, the nodes that matter most, and the terms of the pooled mean rate.
    """

    bins: Mapping[str, Mapping[int, tuple[Floats, Floats]]]
    ranges: Mapping[str, Mapping[str, Floats]]
    variances: Floats
    band_levels: Floats
    printed_bands: Floats
    smooth_bands: Floats
    zone_curves: ZoneCurves
    node_tornado: Sequence[Sequence[NodeRow]]
    pooled_terms: Sequence[Sequence[PooledTerm]]


def describe_site(
    hazards: Mapping[str, SiteHazard],
    pool: Pool,
    mean_levels: Mapping[str, Floats],
    printed_axis: Floats,
    smooth_axis: Floats,
    tail_axis: Floats,
    study: Study,
) -> Details:
    """Computes the details of one site and measure. All levels are on the measure's axis.

    Parameters
    ----------
    hazards
        By expert.
    pool
        The panel's pool.
    mean_levels
        For each expert and PANEL, the levels of the mean curve, [return period]. NaN gives no details there.
    printed_axis, smooth_axis, tail_axis : array [level]
        The levels of the printed and of the smooth curves, and any by which figures carry those on.
    study
        The settings.
    """
    # The lowest level stands in for one that is missing, and its results are dropped afterwards.
    axes = {expert: np.where(np.isnan(levels), pool.axis[0], levels) for expert, levels in mean_levels.items()}
    sums = {expert: deaggregate(hazard, axes[expert], study) for expert, hazard in hazards.items()}
    ranges = {expert: _tornado(hazard, axes[expert]) for expert, hazard in hazards.items()}
    bins = {expert: _bins_by_period(sums[expert], mean_levels[expert], study) for expert in hazards}
    if [hazard for hazard, _ in pool.members] == list(hazards.values()) and len(hazards) == 1:
        (only_expert,) = hazards
        bins[PANEL] = bins[only_expert]
        ranges[PANEL] = ranges[only_expert]
    else:
        weighted_sums = [weight * deaggregate(hazard, axes[PANEL], study) for hazard, weight in pool.members]
        bins[PANEL] = _bins_by_period(np.sum(weighted_sums, axis=0), mean_levels[PANEL], study)
        ranges[PANEL] = _pooled_tornado(pool, axes[PANEL])
    for expert, by_kind in ranges.items():
        ranges[expert] = {kind: _blank_without_level(ends, mean_levels[expert]) for kind, ends in by_kind.items()}

    band_rates_at = _pooled_band_rates(pool)
    variances = _variances(pool, axes[PANEL])
    return Details(
        bins=bins,
        ranges=ranges,
        variances=_blank_without_level(_variance_shares(pool, variances), mean_levels[PANEL]),
        band_levels=pool.levels_of(band_rates_at, 1 / np.array(study.return_periods)),
        printed_bands=band_rates_at(printed_axis),
        smooth_bands=band_rates_at(smooth_axis),
        zone_curves=zone_curves(pool, printed_axis, smooth_axis, tail_axis, study.return_periods),
        node_tornado=node_tornado(pool, mean_levels[PANEL], study.return_periods, variances.sum(axis=0)),
        pooled_terms=pooled_terms(pool, mean_levels[PANEL]),
    )


def _blank_without_level(values: Floats, levels: Floats) -> Floats:
    return np.where(np.isfinite(levels), values, np.nan)


def _bins_by_period(sums: Floats, levels: Floats, study: Study) -> dict[int, tuple[Floats, Floats]]:
    """The rows of the deaggregation, for each return period that has a level and a rate."""
    is_reached = ~np.isnan(levels) & (sums[0].sum(axis=(1, 2, 3)) > 0)
    return {int(period): bin_rows(sums[:, period], study) for period in np.flatnonzero(is_reached)}


def _pooled_band_rates(pool: Pool) -> Callable[[Floats], Floats]:
    """A function that gives the pool's mean rates by band of distance, [band, level], and remembers them."""
    rates_by_axis: dict[bytes, Floats] = {}

    def rates_at(axis: Floats) -> Floats:
        # Not recursive: that cycle would keep every site's kernels and branches until a garbage collection.
        computed_axis = pool.axis if pool.has_levels(axis) else axis
        key = computed_axis.tobytes()
        if key not in rates_by_axis:
            weighted_rates = [weight * band_rates(hazard, computed_axis) for hazard, weight in pool.members]
            rates_by_axis[key] = np.sum(weighted_rates, axis=0)
        columns = slice(None) if computed_axis is axis else pool.axis.searchsorted(axis)
        return rates_by_axis[key][:, columns]

    return rates_at


def _tornado(hazard: SiteHazard, axis: Floats) -> dict[str, Floats]:
    """One expert's low and high rate over the mean rate, [2, level], as each kind of answer varies alone."""
    mean_rates = hazard.mean(axis).clip(1e-300)
    changes_by_kind = hazard.tree.branching.changes_by_kind(hazard.mean_parts(axis))
    if (soil := hazard.site.amplification) and len(soil.branches) > 1:
        changes_by_kind[SOIL] = (hazard.by_soil_branch(axis) - mean_rates, soil.weights)
    ranges = {}
    for kind, (changes, weights) in changes_by_kind.items():
        extreme_changes = weighted.fractiles(changes.T, weights, TORNADO_FRACTILES)
        ranges[kind] = np.maximum(1 + extreme_changes / mean_rates, 0)
    return ranges


def _pooled_tornado(pool: Pool, axis: Floats) -> dict[str, Floats]:
    """The pool's tornado, with every expert at the low end of a kind together, and then at the high end."""
    relative_means = np.array([hazard.mean(axis) for hazard, _ in pool.members]) / pool.mean(axis).clip(1e-300)
    ranges = {CHOICE_OF_EXPERT: np.array([relative_means.min(axis=0), relative_means.max(axis=0)])}
    if pool.members[0][0].tree.opinion.expert == PANEL:  # one tree of pooled weights has no such choice
        ranges.clear()
    for (hazard, weight), relative_mean in zip(pool.members, relative_means, strict=True):
        for kind, ends in _tornado(hazard, axis).items():
            ranges[kind] = ranges.get(kind, 1.0) + weight * relative_mean * (ends - 1)
    return ranges


def _variances(pool: Pool, axis: Floats) -> Floats:
    """The variance of the rate over its mean, between and within experts, [2, level], by the law of total variance."""
    pooled_mean = pool.mean(axis)[0].clip(1e-300)
    variances = np.zeros((2, len(axis)))
    for hazard, expert_weight in pool.members:
        branch_weights = hazard.branch_weights
        relative_rates = hazard.branches(axis) / pooled_mean[:, None]
        within = (relative_rates - (relative_rates @ branch_weights)[:, None]) ** 2 @ branch_weights
        between = (hazard.mean(axis) / pooled_mean - 1) ** 2
        variances += expert_weight * np.array([between, within])
    return variances


def _variance_shares(pool: Pool, variances: Floats) -> Floats:
    if pool.members[0][0].tree.opinion.expert == PANEL:  # one tree of pooled weights has no experts to tell apart
        return np.full_like(variances, np.nan)
    total = variances.sum(axis=0)
    return variances / np.where(total > 1e-20, total, np.nan)
