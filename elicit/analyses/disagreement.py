"""How far the experts' disagreement on each set of a common model moves the hazard of the one tree.

The mean rate is linear in the weights w of one set. With p the pooled ones, and λ_b the curve given branch b,

    λ(w) = λ(p) + Σ_b (w_b − p_b) (λ_b − λ_h),

where h is any branch, here the heaviest. Moving some of h's weight to b changes only the numbers of earthquakes and the
weights of models, so λ_b − λ_h comes from the kernels that the one tree already has.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from elicit.analyses.site_summary import SiteSummary
from elicit.arrays import Floats
from elicit.calculator.site_hazard import SiteHazard
from elicit.hazard.levels import interpolated_rates, levels_between
from elicit.logic_tree.terms import Term, rates_by_model
from elicit.logic_tree.tree import LogicTree
from elicit.panel.answers.weight_set import TreeWeights, WeightSet
from elicit.panel.panel import Panel
from elicit.panel.source_model.opinion import ModelSet
from elicit.panel.study.settings import Study
from elicit.synthesis.pooling import Pool
from elicit.synthesis.tree_weights import weights_by_expert

COLUMNS = [
    *("topic", "subject", "site", "imt", "return_period", "rank", "spread"),
    *("pooled", "lowest", "highest", "unit", "lowest_expert", "highest_expert"),
]
REFINEMENT = 16  # of the grid of levels
SAME_WEIGHT = 1e-9
DECIMALS = 7  # of a ratio of motions: less is noise, which must not decide a rank


class _Step(NamedTuple):
    """The one tree after `size` of a set's weight has moved from its heaviest branch to another.

    `terms` has the mean rates, [size], and the models of each term that changes. The `tree` itself is kept only if one
    of those is not additive.
    """

    size: float
    terms: Mapping[int, tuple[Floats, ModelSet]]
    tree: LogicTree | None


@dataclass(frozen=True)
class Disagreement:
    """The experts' weights of one set, as steps away from the pooled ones.

    `departures` is w_b − p_b, [expert, step]. It is NaN for an expert whose hazard the steps cannot give.
    """

    weight_set: WeightSet
    experts: tuple[str, ...]
    departures: Floats
    steps: Sequence[_Step]


def disagreements(
    panel: Panel, one_tree: LogicTree, tree_with: Callable[[TreeWeights], LogicTree | None]
) -> list[Disagreement]:
    """One for each set of the one tree. `tree_with` gives that tree with other weights, or None if it has an error."""
    assert panel.common
    pooled_sets = {one.key: one for one in one_tree.opinion.weight_sets}
    by_set = []
    for common_set in panel.common.weight_sets:
        stated = weights_by_expert(common_set, panel)
        pooled = _with_rest(common_set, pooled_sets[common_set.key].weights)
        departures = np.array([_with_rest(common_set, weights) - pooled for weights in stated.values()])
        departures = departures.reshape(len(stated), len(pooled))
        is_departure = np.abs(departures) > SAME_WEIGHT
        heaviest = int(pooled.argmax())
        steps = {}
        for branch in np.flatnonzero(is_departure.any(axis=0)).tolist():
            # Only an expert who has no weight can favour a branch that the one tree lacks.
            if (
                branch != heaviest
                and pooled[branch]
                and (step := _step(common_set, pooled, heaviest, branch, one_tree, tree_with))
            ):
                steps[branch] = step
        is_covered = np.isin(np.arange(len(pooled)), [heaviest, *steps])
        departures[is_departure[:, ~is_covered].any(axis=1)] = np.nan
        # The heaviest branch's column changes nothing, but carries the NaN if there is no other step.
        no_step = _Step(1.0, {}, None)
        by_set.append(
            Disagreement(common_set, tuple(stated), departures[:, [heaviest, *steps]], [no_step, *steps.values()])
        )
    return by_set


def _with_rest(weight_set: WeightSet, weights: Sequence[float] | Floats) -> Floats:
    """The weights, and last the chance that no branch is taken."""
    return np.array([*weights, replace(weight_set, weights=tuple(weights)).rest])


def _step(
    weight_set: WeightSet,
    pooled: Floats,
    heaviest: int,
    branch: int,
    one_tree: LogicTree,
    tree_with: Callable[[TreeWeights], LogicTree | None],
) -> _Step | None:
    """Moves half of the heaviest weight, so that no branch vanishes. None if the tree's terms do not stay the same."""
    size = pooled[heaviest] / 2
    weights = pooled.copy()
    weights[heaviest] -= size
    weights[branch] += size
    tree = tree_with({weight_set.key: tuple(weights[:-1].tolist())})
    if tree is None or len(tree.terms) != len(one_tree.terms) or not all(map(_is_alike, tree.terms, one_tree.terms)):
        return None
    changed = {
        index: term
        for index, (term, before) in enumerate(zip(tree.terms, one_tree.terms, strict=True))
        if not np.allclose(term.numbers, before.numbers, rtol=1e-12, atol=0)
        or not np.allclose(term.mean_rates, before.mean_rates, rtol=1e-12, atol=0)
        or not np.allclose(term.models.weights, before.models.weights, rtol=1e-12, atol=0)
    }
    if all(term.is_additive for term in changed.values()):
        return _Step(size, {index: (term.mean_rates, term.models) for index, term in changed.items()}, None)
    return _Step(size, {}, tree)


def _is_alike(term: Term, other: Term) -> bool:
    """Whether one kernel serves both terms."""
    is_same_place = (term.zone, term.part, term.rake_deg) == (other.zone, other.part, other.rake_deg)
    return is_same_place and np.array_equal(term.sizes, other.sizes) and term.models.choices == other.models.choices


def disagreement_rows(
    by_set: Sequence[Disagreement], hazard: SiteHazard, summary: SiteSummary, study: Study
) -> list[tuple]:
    """The rows of the table `disagreement` at one site and measure, where `hazard` is that of the pooled weights."""
    measure, one_tree = summary.measure, summary.one_trees[0]
    axis = one_tree.smooth.axis
    pool = Pool([hazard], [1.0], study)
    pooled_rates = hazard.mean(axis)
    # Both curves are read off the same grid, so that its error all but leaves their ratio.
    pooled_on_grid = measure.from_axis(_levels(pool, axis, pooled_rates[None], study))
    ratios_by_set = []
    for one in by_set:
        is_known = ~np.isnan(one.departures).any(axis=1)
        slopes = np.array([_change_of_rates(step, hazard, axis) / step.size for step in one.steps])
        levels = _levels(pool, axis, pooled_rates + one.departures[is_known] @ slopes, study)
        ratios = np.round(measure.from_axis(levels) / pooled_on_grid, DECIMALS)
        ratios_by_set.append((np.array(one.experts)[is_known], ratios))
    rows = []
    for index, (period, pooled) in enumerate(zip(study.return_periods, one_tree.spectra[0], strict=True)):
        ranges = [_range(experts, ratios[:, index]) for experts, ratios in ratios_by_set]
        spreads = pd.Series([highest / lowest - 1 for lowest, highest, _ in ranges], dtype=float)
        ranks = spreads.rank(method="min", ascending=False)
        for one, (lowest, highest, experts), spread, rank in zip(by_set, ranges, spreads, ranks, strict=True):
            place = (*one.weight_set.key, summary.site.name, str(measure), period)
            rows.append((*place, rank, spread, pooled, lowest * pooled, highest * pooled, measure.unit, *experts))
    return rows


def _levels(pool: Pool, axis: Floats, rates: Floats, study: Study) -> Floats:
    """The level at each return period, [curve, period], of curves that are known on `axis`, [curve, level]."""
    target_rates = 1 / np.array(study.return_periods)
    if pool.is_printed:
        return pool.levels_of(lambda _: rates, target_rates)
    fine_axis = np.linspace(axis[0], axis[-1], REFINEMENT * len(axis))
    fine_rates = interpolated_rates(axis, rates, np.tile(fine_axis, (len(rates), 1)))
    return levels_between(fine_axis, np.minimum.accumulate(fine_rates, axis=1), target_rates)


def _change_of_rates(step: _Step, hazard: SiteHazard, axis: Floats) -> Floats:
    """What a step adds to the mean annual rate of exceedance, [level]."""
    chances, measure = hazard.chances(axis), hazard.tables.measure
    if step.tree:
        tree = step.tree.for_measure(measure)
        return tree.zone_curves(chances, tree.factors(chances), len(axis)).sum(axis=0) - hazard.mean(axis)
    change = np.zeros(len(axis))
    for index, (mean_rates, models) in step.terms.items():
        if index in chances:
            before = hazard.tree.terms[index]
            change += rates_by_model(mean_rates, chances[index]) @ models.for_measure(measure).weight_array
            change -= rates_by_model(before.mean_rates, chances[index]) @ before.models.weight_array
    return change


def _range(experts: np.ndarray, ratios: Floats) -> tuple[float, float, tuple[str, str]]:
    """The lowest and the highest of the experts' ratios, and whose they are. One NaN leaves the range unknown."""
    if not len(ratios) or np.isnan(ratios).any():
        return np.nan, np.nan, ("", "")
    lowest, highest = ratios.argmin(), ratios.argmax()
    names = (str(experts[lowest]), str(experts[highest])) if lowest != highest else ("", "")
    return ratios[lowest], ratios[highest], names


def disagreement_tables(rows_by_case: Sequence[Sequence[tuple]]) -> dict[str, pd.DataFrame]:
    """The table `disagreement`, unless there is no set."""
    rows = [row for of_case in rows_by_case for row in of_case]
    return {"disagreement": pd.DataFrame(rows, columns=COLUMNS)} if rows else {}
