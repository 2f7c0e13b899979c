"""The curves that the page sums at one site and measure."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from elicit.analyses.workshop.factors import TermFactors
from elicit.arrays import Floats, Indices
from elicit.calculator.site_hazard import SiteHazard
from elicit.hazard.levels import WIDEST, search_axis
from elicit.logic_tree.terms import rates_by_model
from elicit.panel.study.settings import Study
from elicit.synthesis.pooling import PANEL, Pool
from elicit.synthesis.weighing import Weighing, weighing_periods

MOST_NAMED = 16  # sources at one site and measure; the others are summed
LEAST_RATE = 1e-14
# Levels are dense wherever some tree's mean rate is within these multiples of a return period's.
DENSE_FROM, DENSE_TO = 1e-3, 100.0
CLOSEST = 0.01  # on the axis, to a printed level; a cubic through nearer points would magnify their rounding
OTHER_SOURCES = ""


class Label(NamedTuple):
    """What a zone's curves count as: their source, and the first zone that every expert ranks alike."""

    source: str
    ranked_as: int


class CurveKey(NamedTuple):
    label: Label
    row_formula: int
    model_formula: int


class TreeFactors(NamedTuple):
    """What a worker needs of an open tree. `labels` is by zone."""

    terms: Sequence[TermFactors]
    labels: Mapping[str, Label]


@dataclass(frozen=True)
class SiteCurves:
    """All that the page holds for one site and measure.

    Attributes
    ----------
    axis : [level]
        The levels from which `aggregate` starts its search, and between them those that it would ask for next.
    searched : [point]
        The indices in `axis` of the former, which are the printed levels if the study reads its spectra from those.
    curves
        For each open tree, annual rates of exceedance as [level]. Its mean is their sum, each times its two formulas.
    expert_weights : [expert]
        Those of the pooled curves.
    start_levels : [return period]
        The panel's mean as `aggregate` finds it, on the measure's axis. The page checks its own against them.
    has_kinks
        Whether `aggregate` searches this curve as one whose slope may break.
    """

    axis: Floats
    searched: Indices
    curves: Sequence[Mapping[CurveKey, Floats]]
    expert_weights: Floats
    start_levels: Floats
    has_kinks: bool


def site_curves(hazards: Sequence[SiteHazard], factors: Sequence[TreeFactors], study: Study, scheme: str) -> SiteCurves:
    """Split the hazard of the open trees at one site and measure.

    Parameters
    ----------
    hazards
        Each expert's, then that of the one tree if the study pools weights, and last those of the open trees.
    factors
        One for each open tree.
    study, scheme
        The settings, and the scheme of the experts' weights.
    """
    of_experts, of_open_trees = list(hazards[: -len(factors)]), hazards[-len(factors) :]
    one_tree = of_experts.pop() if study.pooling == "weights" else None
    weighing = Weighing(of_experts, study, scheme, Pool([one_tree], [1.0], study) if one_tree else None)
    periods_years = weighing_periods(study)
    start_levels = weighing.means[PANEL].levels[: len(study.return_periods)]
    has_kinks = weighing.pools[PANEL].has_kinks and study.spectrum_rule == "rate"
    axis = _dense_axis(of_open_trees, 1 / np.array(periods_years), has_kinks=has_kinks)
    searched_axis = weighing.pools[PANEL].axis
    is_apart = np.abs(axis[:, None] - searched_axis).min(axis=1) > CLOSEST
    axis = np.union1d(axis[is_apart], searched_axis)
    curves = [_curves(hazard, of_tree, axis) for hazard, of_tree in zip(of_open_trees, factors, strict=True)]
    named = _leading_sources(curves, axis, start_levels, study.return_periods)
    return SiteCurves(
        axis,
        axis.searchsorted(searched_axis),
        [_with_others_summed(of_tree, named) for of_tree in curves],
        weighing.weights[scheme][:, periods_years.index(study.weights_return_period)],
        start_levels,
        has_kinks,
    )


def _dense_axis(hazards: Sequence[SiteHazard], target_rates: Floats, *, has_kinks: bool) -> Floats:
    """The axis of `find_levels`, with its steps cut in quarters as it would cut them, and twice for cliffs or kinks."""
    axis = search_axis(hazards[0].tables.measure)
    means = np.array([hazard.mean(axis) for hazard in hazards])
    is_frequent_enough = means.max(axis=0)[:-1] >= DENSE_FROM * target_rates.min()
    is_frequent_enough[1:] |= is_frequent_enough[:-1]  # a bracket where a curve ends has a neighbour in the next step
    is_rare_enough = means.min(axis=0)[1:] <= DENSE_TO * target_rates.max()
    steps = np.flatnonzero(is_frequent_enough & is_rare_enough & (np.diff(axis) <= WIDEST))
    has_cliffs = any(choice.is_sharp for hazard in hazards for choice in hazard.tree.opinion.model_choices)
    part_count = 16 if has_cliffs or has_kinks else 4
    between = axis[steps, None] + np.diff(axis)[steps, None] * np.arange(1, part_count) / part_count
    return np.sort(np.concatenate([axis, between.ravel()]))


def _curves(hazard: SiteHazard, factors: TreeFactors, axis: Floats) -> dict[CurveKey, Floats]:
    curves: dict[CurveKey, Floats] = defaultdict(lambda: np.zeros(len(axis)))
    for index, kernel in hazard.kernels(axis).items():
        term, of_term = hazard.tree.terms[index], factors.terms[index]
        rates = rates_by_model(of_term.rates, kernel) * (term.models.weight_array * of_term.model_scales)
        for row_formula, by_level in zip(of_term.row_formulas, rates, strict=True):
            for model_formula, curve in zip(of_term.model_formulas, by_level.T, strict=True):
                curves[CurveKey(factors.labels[term.zone], row_formula, model_formula)] += curve
    return {key: curve for key, curve in curves.items() if curve.max() >= LEAST_RATE}


def _leading_sources(
    curves: Sequence[Mapping[CurveKey, Floats]], axis: Floats, levels: Floats, periods_years: Sequence[float]
) -> set[str]:
    """The sources that can have the greatest share at any return period, in any of their branches."""
    columns = np.where(np.isnan(levels), 0, axis.searchsorted(levels) - 1)
    greatest_shares: dict[str, float] = defaultdict(float)
    for of_tree in curves:
        for key, curve in of_tree.items():
            share = float((curve[columns] * periods_years).max())
            greatest_shares[key.label.source] = max(greatest_shares[key.label.source], share)
    return set(sorted(greatest_shares, key=lambda source: -greatest_shares[source])[:MOST_NAMED])


def _with_others_summed(curves: Mapping[CurveKey, Floats], named: set[str]) -> dict[CurveKey, Floats]:
    summed: dict[CurveKey, Floats] = {}
    for key, curve in curves.items():
        source = key.label.source if key.label.source in named else OTHER_SOURCES
        summed_key = key._replace(label=key.label._replace(source=source))
        summed[summed_key] = summed[summed_key] + curve if summed_key in summed else curve
    return summed
