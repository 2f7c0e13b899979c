"""The hazard of the one tree when one set has an expert's weights, from the kernels that the tree already has.

The mean rate is linear in the weights w of one set. With p the pooled ones, and λ_b the curve given branch b,

    λ(w) = λ(p) + Σ_b (w_b − p_b) (λ_b − λ_h),

where h is any branch, here the heaviest. A step that moves half of h's weight to b gives λ_b − λ_h. It changes only the
numbers of earthquakes and the weights of models, since no branch vanishes. Where a set bears on a cluster or on
earthquakes that are not Poisson, the rate need not be linear, and a step goes straight to each expert's weights.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from elicit.arrays import Floats
from elicit.calculator.site_hazard import RockHazard, SiteHazard
from elicit.logic_tree.terms import Term, rates_by_model
from elicit.logic_tree.tree import LogicTree
from elicit.panel.answers.weight_set import MAXIMUM, RECURRENCE, ZONES, TreeWeights, WeightSet
from elicit.panel.panel import Panel
from elicit.panel.source_model.opinion import ModelSet, Opinion
from elicit.synthesis.tree_weights import weights_by_expert

SAME_WEIGHT = 1e-9
KEPT_SHARE = 1e-6  # of the pooled weights, in a step to an expert's, so that no branch vanishes

TreeWith = Callable[[TreeWeights], LogicTree | None]  # the one tree with other weights, or None if that has an error


class _Step(NamedTuple):
    """Other weights for one set, and how many times its change of the rate each expert takes, [expert].

    `zones` are those that it can change, and `is_linear` says that all their terms are additive.
    """

    weight_set: WeightSet
    weights: Floats  # with the chance of no branch last
    multiples: Floats
    zones: frozenset[str]
    is_linear: bool


class _Change(NamedTuple):
    """A step's outcome: by term the mean rates, [size], and the models, or if it is not linear the whole tree."""

    multiples: Floats
    terms: Mapping[int, tuple[Floats, ModelSet]]
    tree: LogicTree | None = None


@dataclass
class SetSteps:
    """What leads from the pooled weights of one set to those of each of its `experts`.

    `is_known` is False for an expert to whose weights no step leads.
    """

    weight_set: WeightSet
    experts: tuple[str, ...]
    is_known: np.ndarray
    changes: list[_Change] = field(default_factory=list)

    def rates(self, hazard: SiteHazard, axis: Floats) -> Floats:
        """The mean annual rates of exceedance under each expert's weights, [expert, level], from the one tree's."""
        rates = np.tile(hazard.mean(axis), (len(self.experts), 1))
        rock_axis, to_surface = hazard.from_rock(axis)
        for change in self.changes:
            rates += np.outer(change.multiples, to_surface @ _added_rates(change, hazard.rock, rock_axis))
        return rates


def steps_by_set(panel: Panel, one_tree: LogicTree, tree_with: TreeWith) -> list[SetSteps]:
    """The steps of each set of the tree of pooled weights, in the order of the sets."""
    by_key, steps = {}, []
    not_additive = {term.zone for term in one_tree.terms if not term.is_additive}
    pooled_sets = {one.key: one for one in one_tree.opinion.weight_sets}
    for common_set in panel.common.weight_sets if panel.common else ():
        stated = weights_by_expert(common_set, panel)
        pooled = _with_rest(common_set, pooled_sets[common_set.key].weights)
        by_expert = np.reshape([_with_rest(common_set, one) for one in stated.values()], (len(stated), len(pooled)))
        # Only an expert who has no weight can favour a branch that the one tree lacks.
        is_known = by_expert[:, pooled == 0].sum(axis=1) <= SAME_WEIGHT
        by_key[common_set.key] = SetSteps(common_set, tuple(stated), is_known)
        zones = _zones_reached(pooled_sets[common_set.key], one_tree.opinion)
        is_linear = zones.isdisjoint(not_additive)
        to_weights = _to_branches(pooled, by_expert) if is_linear else _to_experts(pooled, by_expert, is_known)
        steps += [_Step(common_set, weights, multiples, zones, is_linear) for weights, multiples in to_weights]
    for batch in _batches(steps):
        for step, change in zip(batch, _changes(batch, one_tree, tree_with), strict=True):
            if change:
                by_key[step.weight_set.key].changes.append(change)
            else:
                by_key[step.weight_set.key].is_known[:] = False
    return list(by_key.values())


def _with_rest(weight_set: WeightSet, weights: Sequence[float] | Floats) -> Floats:
    return np.array([*weights, replace(weight_set, weights=tuple(weights)).rest])


def _to_branches(pooled: Floats, by_expert: Floats) -> Iterator[tuple[Floats, Floats]]:
    heaviest = pooled.argmax()
    size = pooled[heaviest] / 2
    for branch, departures in enumerate((by_expert - pooled).T):
        if branch != heaviest and pooled[branch] and (np.abs(departures) > SAME_WEIGHT).any():
            weights = pooled.copy()
            weights[heaviest] -= size
            weights[branch] += size
            yield weights, departures / size


def _to_experts(pooled: Floats, by_expert: Floats, is_known: np.ndarray) -> Iterator[tuple[Floats, Floats]]:
    for weights in np.unique(by_expert[is_known], axis=0):
        if (np.abs(weights - pooled) > SAME_WEIGHT).any():
            is_theirs = (by_expert == weights).all(axis=1)
            yield weights + KEPT_SHARE * (pooled - weights), np.where(is_theirs, 1 / (1 - KEPT_SHARE), 0.0)


def _zones_reached(weight_set: WeightSet, opinion: Opinion) -> frozenset[str]:
    """The zones whose terms may depend on a set: its own, with all that share an outermost host with one of them."""
    named = set(weight_set.zones)
    if weight_set.topic == ZONES:
        sources = [source for source in opinion.zonation.sources if source.name == weight_set.subject]
        named = {zone for source in sources for alternative in source.alternatives for zone in alternative.zones}
    elif weight_set.topic in (RECURRENCE, MAXIMUM) and weight_set.subject in opinion.zones:
        named = {name for name, zone in opinion.zones.items() if weight_set.subject in (name, *zone.regional_maxima)}
    outermost = {opinion.zonation.lineage(name)[-1] for name in named}
    return frozenset(name for name in opinion.zones if not named or opinion.zonation.lineage(name)[-1] in outermost)


def _batches(steps: Sequence[_Step]) -> list[list[_Step]]:
    """Linear steps that reach different zones can be taken in one tree, and that saves most of the time."""
    batches: list[list[_Step]] = []
    for step in (step for step in steps if step.is_linear):
        for batch in batches:
            if all(step.zones.isdisjoint(other.zones) and step.weight_set != other.weight_set for other in batch):
                batch.append(step)
                break
        else:
            batches.append([step])
    return batches + [[step] for step in steps if not step.is_linear]


def _changes(batch: Sequence[_Step], one_tree: LogicTree, tree_with: TreeWith) -> list[_Change | None]:
    """Each step's outcome, or None if the one tree's kernels do not serve it."""
    tree = tree_with({step.weight_set.key: tuple(step.weights[:-1].tolist()) for step in batch})
    if tree is None or len(tree.terms) != len(one_tree.terms) or not all(map(_is_alike, tree.terms, one_tree.terms)):
        if len(batch) == 1:
            return [None]
        return [change for step in batch for change in _changes([step], one_tree, tree_with)]
    if not batch[0].is_linear:
        return [_Change(batch[0].multiples, {}, tree)]
    changed = {
        index: term
        for index, (term, before) in enumerate(zip(tree.terms, one_tree.terms, strict=True))
        if not np.array_equal(term.mean_rates, before.mean_rates) or term.models.weights != before.models.weights
    }
    return [
        _Change(
            step.multiples,
            {index: (term.mean_rates, term.models) for index, term in changed.items() if term.zone in step.zones},
        )
        for step in batch
    ]


def _is_alike(term: Term, other: Term) -> bool:
    """Whether one kernel serves both terms."""
    is_same_place = (term.zone, term.part, term.rake_deg) == (other.zone, other.part, other.rake_deg)
    return is_same_place and np.array_equal(term.sizes, other.sizes) and term.models.choices == other.models.choices


def _added_rates(change: _Change, hazard: RockHazard, axis: Floats) -> Floats:
    """What a step adds to the mean annual rate of exceedance, [level]."""
    chances, measure = hazard.chances(axis), hazard.tables.measure
    if change.tree:
        tree = change.tree.for_measure(measure)
        return tree.zone_curves(chances, tree.factors(chances), len(axis)).sum(axis=0) - hazard.mean(axis)
    added = np.zeros(len(axis))
    for index, (mean_rates, models) in change.terms.items():
        if index in chances:
            before = hazard.tree.terms[index]
            added += rates_by_model(mean_rates, chances[index]) @ models.for_measure(measure).weight_array
            added -= rates_by_model(before.mean_rates, chances[index]) @ before.models.weight_array
    return added
