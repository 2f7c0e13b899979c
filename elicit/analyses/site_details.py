"""Where the hazard at one site and measure comes from, and where its uncertainty does."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from elicit.analyses.deaggregation import band_rates, bin_rows, deaggregate
from elicit.arrays import Floats
from elicit.calculator.site_hazard import SiteHazard
from elicit.panel.study.settings import Study
from elicit.synthesis.pooling import PANEL, Pool
from elicit.uncertainty import weighted

RANGE = (0.05, 0.95)
BETWEEN = "choice of expert"


@dataclass(frozen=True)
class Details:
    """The last axis is the study's return periods, or a curve's levels."""

    bins: Mapping[str, Mapping[int, tuple[Floats, Floats]]]  # see bin_rows; by expert, then return period's index
    ranges: Mapping[str, Mapping[str, Floats]]  # by expert and kind: the low and high rate, over the mean one
    variances: Floats  # the shares between and within experts
    band_levels: Floats
    printed_bands: Floats
    smooth_bands: Floats


def describe(
    hazards: Mapping[str, SiteHazard],
    pool: Pool,
    levels: Mapping[str, Floats],
    axes: tuple[Floats, Floats],
    study: Study,
) -> Details:
    """`levels` are the means' on the measure's axis, and `axes` those of the printed and the smooth curves."""
    weights = {hazard.tree.opinion.expert: weight for hazard, weight in pool.members}
    at = {name: np.where(np.isnan(own), pool.axis[0], own) for name, own in levels.items()}
    sums = {name: deaggregate(hazard, at[name], study) for name, hazard in hazards.items()}
    ranges = {name: _ranges(hazard, at[name]) for name, hazard in hazards.items()}
    if len(hazards) == 1:
        sums[PANEL], ranges[PANEL] = next(iter(sums.values())), next(iter(ranges.values()))
    else:
        sums[PANEL] = np.sum([w * deaggregate(hazards[name], at[PANEL], study) for name, w in weights.items()], axis=0)
        ranges[PANEL] = _pooled_ranges(pool, at[PANEL])
    known: dict[bytes, Floats] = {}

    def bands(axis: Floats) -> Floats:
        # Not recursive: that cycle would keep every site's kernels and branches until a garbage collection.
        whole = pool.axis if np.isin(axis, pool.axis).all() else axis
        if whole.tobytes() not in known:
            known[whole.tobytes()] = np.sum([w * band_rates(one, whole, study) for one, w in pool.members], axis=0)
        return known[whole.tobytes()][:, pool.axis.searchsorted(axis) if whole is not axis else slice(None)]

    reached = {
        name: np.flatnonzero(~np.isnan(own) & (sums[name][0].sum(axis=(1, 2, 3)) > 0)) for name, own in levels.items()
    }
    return Details(
        {name: {int(i): bin_rows(sums[name][:, i], study) for i in own} for name, own in reached.items()},
        {name: {kind: ends + 0 * levels[name] for kind, ends in own.items()} for name, own in ranges.items()},
        _variances(pool, at[PANEL]) + 0 * levels[PANEL],
        pool.levels_of(bands, 1 / np.array(study.return_periods)),
        *map(bands, axes),
    )


def _ranges(hazard: SiteHazard, axis: Floats) -> dict[str, Floats]:
    mean = hazard.mean(axis).clip(1e-300)
    return {
        kind: np.maximum(1 + weighted.fractiles(changes.T, weights, RANGE) / mean, 0)
        for kind, (changes, weights) in hazard.tree.branching.changes_by_kind(hazard.kernels(axis), len(axis)).items()
    }


def _pooled_ranges(pool: Pool, axis: Floats) -> dict[str, Floats]:
    """Every expert at the low end of a kind together, and then at the high end."""
    means = np.array([hazard.mean(axis) for hazard, _ in pool.members]) / pool.mean(axis).clip(1e-300)
    found = {BETWEEN: np.array([means.min(axis=0), means.max(axis=0)])}
    for (hazard, weight), mean in zip(pool.members, means, strict=True):
        for kind, ends in _ranges(hazard, axis).items():
            found[kind] = found.get(kind, 1.0) + weight * mean * (ends - 1)
    return found


def _variances(pool: Pool, axis: Floats) -> Floats:
    """Of the rate over all branches, by the law of total variance."""
    mean, parts = pool.mean(axis)[0].clip(1e-300), np.zeros((2, len(axis)))
    for hazard, weight in pool.members:
        branches, weights = hazard.branches(axis) / mean[:, None], hazard.tree.branching.weights
        within = (branches - (branches @ weights)[:, None]) ** 2 @ weights
        parts += weight * np.array([(hazard.mean(axis) / mean - 1) ** 2, within])
    return parts / np.where(parts.sum(axis=0) > 1e-20, parts.sum(axis=0), np.nan)
