"""One tree of pooled weights: each set of the common model is averaged over the experts on its own."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from elicit.arrays import Floats
from elicit.panel.answers.remit import MOTION
from elicit.panel.answers.weight_set import JOB, WeightSet
from elicit.panel.geometry.base_map import name_key
from elicit.panel.panel import Panel
from elicit.panel.source_model.opinion import Member, Opinion
from elicit.panel.study.pooled_tree_options import EVERY_SET
from elicit.panel.study.settings import Study
from elicit.problems import Problems, did_you_mean
from elicit.result_table import ResultTable
from elicit.synthesis.expert_weights import expert_weights, zone_weights
from elicit.synthesis.pooling import PANEL
from elicit.synthesis.pruning import pruned, rounded

WHOLE_TREES = "whole trees"
POOLED, PRUNED, ROUNDED = "pooled weights", "pruned", "rounded"
MOST_SOURCE_MODELS = 10_000

Stages = Mapping[str, Sequence[WeightSet]]  # the one tree's sets: pooled, and then after each step that is asked for


def pooled_stages(panel: Panel, scheme: str, problems: Problems) -> Stages:
    """The sets of the one tree at each of its stages. There are none if the panel has no common model."""
    if panel.common is None:
        return {}
    options = panel.study.pooled_tree
    sets = [_pooled(common_set, panel, scheme) for common_set in panel.common.weight_sets]
    stages = {POOLED: sets}
    if options.prune_below or options.drop:
        stages[PRUNED] = sets = [_pruned(weight_set, panel.study, problems) for weight_set in sets]
    if options.decimals:
        stages[ROUNDED] = [_rounded(weight_set, options.decimals) for weight_set in sets]
    return {stage: [_as_given(weight_set, panel) for weight_set in sets] for stage, sets in stages.items()}


def _as_given(weight_set: WeightSet, panel: Panel) -> WeightSet:
    """A set whose weights a file gives for the whole panel keeps them, and is neither pruned nor rounded."""
    return replace(weight_set, weights=panel.set_weights.get(weight_set.key, weight_set.weights))


def _pooled(common_set: WeightSet, panel: Panel, scheme: str) -> WeightSet:
    """Σ c_e w_e over the experts e whose own rows have left them the set's branches. With none, the common weights."""
    sums = np.zeros(len(common_set.branches))
    total_share = 0.0
    for opinion, share in _shares(common_set, panel, scheme):
        weights = weights_for(common_set, opinion)
        if weights is not None:
            sums += share * weights
            total_share += share
    return replace(common_set, weights=tuple((sums / total_share).tolist())) if total_share else common_set


def _shares(common_set: WeightSet, panel: Panel, scheme: str) -> Sequence[tuple[Member, float]]:
    """The experts who answer for a set, each with c_e. Those need not sum to 1."""
    if panel.motion_opinions and common_set.part == MOTION:
        return [(member, panel.motion_weights[member.expert]) for member in panel.motion_opinions]
    if scheme == "self-ranking":
        return [(opinion, _ranking(common_set, opinion)) for opinion in panel.opinions]
    return list(zip(panel.opinions, expert_weights(scheme, panel.study, panel.opinions, [], 1)[:, 0], strict=True))


def weights_by_expert(common_set: WeightSet, panel: Panel) -> dict[str, Floats]:
    """The weights of a set's branches by each expert who has a part in it."""
    members = [member for member, _ in _shares(common_set, panel, "equal")]
    return {one.expert: weights for one in members if (weights := weights_for(common_set, one)) is not None}


def weights_for(common_set: WeightSet, opinion: Member) -> Floats | None:
    """An expert's weights of the branches of a common set, or None if the expert has put others in their place."""
    branches = list(map(name_key, common_set.branches))
    for weight_set in opinion.weight_sets if opinion.response.own else ():
        if weight_set.topic != common_set.topic or name_key(weight_set.subject) != name_key(common_set.subject):
            continue
        if weight_set.branches == common_set.branches:
            return np.array(weight_set.weights)
        weights = dict(zip(map(name_key, weight_set.branches), weight_set.weights, strict=True))
        if weights.keys() <= set(branches) and math.isclose(weight_set.total, common_set.total):
            return np.array([weights.get(branch, 0.0) for branch in branches])
    return None


def _ranking(weight_set: WeightSet, opinion: Opinion) -> float:
    """The expert's self-ranking W of the zone that a set is about, or else its mean over the zones."""
    rankings = zone_weights(opinion)
    return rankings.get(weight_set.subject, math.fsum(rankings.values()) / max(len(rankings), 1))


def _with_rest(weight_set: WeightSet) -> Floats:
    """The weights, and last the chance that no branch is taken, which is pruned and rounded like a branch."""
    return np.array([*weight_set.weights, weight_set.rest])


def _keys_of(weight_set: WeightSet) -> list[str]:
    """What panel.toml may call a set, with the most particular first."""
    names = [f"{weight_set.topic}: {weight_set.subject}", weight_set.subject, weight_set.topic, EVERY_SET]
    return [name_key(name) for name in names if name]


def _pruned(weight_set: WeightSet, study: Study, problems: Problems) -> WeightSet:
    keys = _keys_of(weight_set)
    dropped = {
        name_key(one) for name, names in study.pooled_tree.drop.items() if name_key(name) in keys for one in names
    }
    is_kept = [*(name_key(branch) not in dropped for branch in weight_set.branches), True]
    weights = np.where(is_kept, _with_rest(weight_set), 0.0)
    if not weights.any():
        message = f"Dropping these leaves {weight_set.name} with no branch that has a weight."
        problems.error(study.where("pooled_tree"), message, "Keep one of its branches.")
        return weight_set
    cutoffs = {name_key(name): cutoff for name, cutoff in study.pooled_tree.prune_below.items()}
    cutoff = next((cutoffs[key] for key in keys if key in cutoffs), 0.0)
    weights = pruned(weights * weight_set.total / weights.sum(), cutoff)
    return replace(weight_set, weights=tuple(weights[:-1].tolist()))


def _rounded(weight_set: WeightSet, decimals: int) -> WeightSet:
    weights = rounded(_with_rest(weight_set), decimals)
    if weights.any() and not math.isclose(weights.sum(), weight_set.total):  # the total itself has more decimals
        weights *= weight_set.total / weights.sum()
    return replace(weight_set, weights=tuple(weights[:-1].tolist())) if weights.any() else weight_set


def check_options(study: Study, sets: Sequence[WeightSet], problems: Problems) -> None:
    """Reports each set or branch that [pooled_tree] names and the common model lacks."""
    where = study.where("pooled_tree")
    for name in (*study.pooled_tree.prune_below, *study.pooled_tree.drop):
        named_sets = [one for one in sets if name_key(name) in _keys_of(one)]
        if not named_sets and name != EVERY_SET:
            subjects = [one.subject or one.topic for one in sets]
            problems.error(where, f'The common model has no set "{name}".', did_you_mean(name, subjects))
        branches = [branch for one in named_sets for branch in one.branches]
        for branch in study.pooled_tree.drop.get(name, ()) if named_sets else ():
            if name_key(branch) not in map(name_key, branches):
                problems.error(where, f'"{name}" has no branch "{branch}".', did_you_mean(branch, branches))


def weight_tables(panel: Panel, stages: Stages) -> dict[str, ResultTable]:
    """The tables tree_weights, pooled_tree and, for a job with nested source models, source_models."""
    if panel.common is None:
        return {}
    sets_by_expert = {**panel.weight_sets_by_expert, PANEL: stages[POOLED]}
    sets_by_stage = {"common": panel.common.weight_sets, **stages}
    tables = {"tree_weights": _table(sets_by_expert, "expert"), "pooled_tree": _table(sets_by_stage, "stage")}
    paths = list(_source_models(list(stages.values())[-1]))
    if any(len(path) > 1 for path, _ in paths):
        weights = np.array([weight for _, weight in paths])
        decimals = panel.study.pooled_tree.decimals
        branches = [" / ".join(branch for _, branch in path) for path, _ in paths]
        weights = rounded(weights, decimals) if decimals else weights
        tables["source_models"] = ResultTable.of_rows(["branches", "weight"], list(zip(branches, weights, strict=True)))
    return tables


def _table(sets_by_name: Mapping[str, Sequence[WeightSet]], column: str) -> ResultTable:
    rows = [
        (weight_set.topic, weight_set.subject, branch, name, weight)
        for name, sets in sets_by_name.items()
        for weight_set in sets
        for branch, weight in zip(weight_set.branches, weight_set.weights, strict=True)
    ]
    return ResultTable.of_rows(["topic", "subject", "branch", column, "weight"], rows)


def _source_models(sets: Sequence[WeightSet]) -> Iterator[tuple[tuple[tuple[str, str], ...], float]]:
    """Each path through a job's sets of source models, as subjects and branches, with the product of its weights."""
    paths: dict[tuple[tuple[str, str], ...], float] = {(): 1.0}
    for weight_set in sets:
        if weight_set.topic != JOB or not weight_set.title.startswith(("sourceModel", "extendModel")):
            continue
        longer_paths = {}
        for path, path_weight in paths.items():
            if not weight_set.after or set(weight_set.after).intersection(path):
                for branch, weight in zip(weight_set.branches, weight_set.weights, strict=True):
                    longer_paths[(*path, (weight_set.subject, branch))] = path_weight * weight
            else:
                longer_paths[path] = path_weight
        paths = {path: weight for path, weight in longer_paths.items() if weight}
        if len(paths) > MOST_SOURCE_MODELS:
            return
    yield from paths.items()
