"""A source expert's opinion under all the ground-motion experts at once.

Each zone gets the union of their models, with pooled weights, so that a model's hazard is computed once however many
chose it. The set remembers each expert's own, since a path of the tree takes one expert for all its zones.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from elicit.panel.answers.remit import SOURCES
from elicit.panel.source_model.opinion import JobTree, ModelSet, Opinion


def crossed_opinion(pairs: Mapping[str, Opinion]) -> Opinion:
    """The opinion of a source expert, from that with each ground-motion expert, by id. Those weigh the same."""
    first = next(iter(pairs.values()))
    sets_by_expert = [_with_numbered_groups(pair) for pair in pairs.values()]
    sets_by_zone = {name: tuple(sets[name] for sets in sets_by_expert) for name in first.zones}
    opinion = replace(
        first,
        job=first.job and _source_paths(first.job),
        jobs_by_measure={},
        weight_sets=tuple(one for one in first.weight_sets if one.part == SOURCES),
    )
    return _pooled(opinion, sets_by_zone, dict.fromkeys(pairs, 1 / len(pairs)))


def repooled(opinion: Opinion, motion_weights: Mapping[str, float]) -> Opinion:
    """A crossed opinion with other weights of the ground-motion experts, by id. They then stand in that order."""
    order = [list(opinion.motion_weights).index(expert) for expert in motion_weights]
    sets_by_zone = {name: tuple(zone.models.of_experts[i] for i in order) for name, zone in opinion.zones.items()}
    return _pooled(opinion, sets_by_zone, motion_weights)


def _with_numbered_groups(pair: Opinion) -> dict[str, ModelSet]:
    """Each zone's models. No path has two experts, so numbers let them share the draws that choose a model."""
    model_sets = dict.fromkeys(zone.models for zone in pair.zones.values())
    groups = list(dict.fromkeys(models.group for models in model_sets))
    numbered = {models: replace(models, group=str(groups.index(models.group))) for models in model_sets}
    return {name: numbered[zone.models] for name, zone in pair.zones.items()}


def _pooled(
    opinion: Opinion, sets_by_zone: Mapping[str, tuple[ModelSet, ...]], motion_weights: Mapping[str, float]
) -> Opinion:
    unions: dict[tuple[ModelSet, ...], ModelSet] = {}
    for name, sets in sets_by_zone.items():
        if sets not in unions:
            unions[sets] = _union(name, sets, list(motion_weights.values()))
    zones = {name: replace(zone, models=unions[sets_by_zone[name]]) for name, zone in opinion.zones.items()}
    return replace(opinion, zones=zones, motion_weights=dict(motion_weights))


def _union(group: str, sets: tuple[ModelSet, ...], expert_weights: Sequence[float]) -> ModelSet:
    """The models of all the experts' sets for a zone, each once, with Σ_g c_g w_g as their weights."""
    members = [list(zip(models.choices, models.routes, strict=True)) for models in sets]
    distinct = list(dict.fromkeys(member for of_expert in members for member in of_expert))
    index_by_member = {member: index for index, member in enumerate(distinct)}
    places = tuple(tuple(index_by_member[member] for member in of_expert) for of_expert in members)
    choices, routes = zip(*distinct, strict=True)
    unweighted = ModelSet(group, choices, (), routes, of_experts=sets, places=places)

    def pooled_weights(models: ModelSet) -> tuple[float, ...]:
        return tuple((np.array(expert_weights) @ models.weights_by_expert).tolist())

    measures = dict.fromkeys(measure for models in sets for measure, _ in models.weights_by_measure)
    by_measure = tuple(
        (measure, pooled_weights(replace(unweighted, of_experts=tuple(one.for_measure(measure) for one in sets))))
        for measure in measures
    )
    return replace(unweighted, weights=pooled_weights(unweighted), weights_by_measure=by_measure)


def _source_paths(job: JobTree) -> JobTree:
    """A job's tree without its nodes of ground motion."""
    nodes = tuple(node for node in job.nodes if not node[0].startswith("gmpeModel"))
    log10_model_paths = math.fsum(math.log10(len(np.unique(chosen))) for chosen in job.models.values())
    job_of_sources = replace(job, nodes=nodes, models={}, log10_paths=job.log10_paths - log10_model_paths)
    if job.sampled:
        return job_of_sources
    # Every path of the sources goes with every choice of models, so those of any one choice are all of them.
    is_kept = np.all([chosen == chosen[0] for chosen in job.models.values()], axis=0)
    recurrence = {name: branches[is_kept] for name, branches in job.recurrence.items()}
    return replace(job_of_sources, weights=job.weights[is_kept] / job.weights[is_kept].sum(), recurrence=recurrence)
