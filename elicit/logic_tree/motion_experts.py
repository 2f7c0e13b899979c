"""The branches of a tree in which a path takes one ground-motion expert, and then that expert's models."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from elicit.arrays import Indices
from elicit.logic_tree.nodes import Branches, Variable, combination_count, crossed
from elicit.panel.source_model.opinion import ModelSet, Opinion
from elicit.uncertainty.distributions import Uniform
from elicit.uncertainty.sampling import MOST_ENUMERATED


def model_variable(models: ModelSet) -> Variable:
    """The choice among a set of models. Zones of the same group choose together."""
    return Variable.choice(("ground motion", models.group), models.weights)


def expert_variable(opinion: Opinion) -> Variable:
    """The choice among the ground-motion experts. In an ordinary opinion it has one option."""
    return Variable.choice(("ground-motion expert",), list(opinion.motion_weights.values()) or [1.0])


def chosen_models(models: ModelSet, experts: Indices, branches: Branches) -> Indices:
    """The index in a set of the model that each branch takes, given each branch's ground-motion expert."""
    if not models.of_experts:
        return branches.values(model_variable(models)).astype(np.intp)
    chosen = np.zeros(len(experts), np.intp)
    for expert, (of_expert, places) in enumerate(zip(models.of_experts, models.places, strict=True)):
        options = branches.values(model_variable(of_expert)).astype(np.intp)
        chosen = np.where(experts == expert, np.array(places)[options], chosen)
    return chosen


def crossed_branches(opinion: Opinion, with_sources: Callable[[Sequence[Variable]], Branches], seed: int) -> Branches:
    """Lay out the branches of a source expert's tree under all the ground-motion experts.

    Parameters
    ----------
    opinion
        One that has `motion_weights`.
    with_sources
        Gives the branches of the sources' choices together with some further variables.
    seed
        It scrambles the samples.

    Returns
    -------
    Branches
        Every pair's paths one after another, or samples if those are too many.
    """
    model_sets = dict.fromkeys(zone.models for zone in opinion.zones.values())
    weights = list(opinion.motion_weights.values())
    variables_by_expert = {
        expert: [model_variable(models.of_experts[expert] if models.of_experts else models) for models in model_sets]
        for expert, weight in enumerate(weights)
        if weight > 0
    }
    draws = sorted({variable.key for variables in variables_by_expert.values() for variable in variables})
    choice_of_expert = expert_variable(opinion)
    of_sources = with_sources([])
    motion_paths = sum(map(combination_count, variables_by_expert.values()))
    log10_paths = of_sources.log10_paths + math.log10(motion_paths)
    if of_sources.sampled or len(of_sources.weights) * motion_paths > MOST_ENUMERATED:
        samples = with_sources([choice_of_expert, *(Variable(key, Uniform(0.0, 1.0)) for key in draws)])
        return replace(samples, log10_paths=log10_paths)

    pairs = {expert: crossed(of_sources, variables, seed) for expert, variables in variables_by_expert.items()}
    fractiles = {
        key: np.concatenate([pair.fractiles.get(key, np.full(len(pair.weights), 0.5)) for pair in pairs.values()])
        for key in (*of_sources.fractiles, *draws)
    }
    experts = np.repeat(list(pairs), [len(pair.weights) for pair in pairs.values()])
    fractiles[choice_of_expert.key] = choice_of_expert.fractiles_of(experts)
    branch_weights = np.concatenate([weights[expert] * pair.weights for expert, pair in pairs.items()])
    return Branches(fractiles, branch_weights, log10_paths=log10_paths)
