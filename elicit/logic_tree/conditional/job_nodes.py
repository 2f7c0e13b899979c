"""The branch sets of a job's tree of sources, as nodes."""

import math

import numpy as np

from elicit.arrays import Floats
from elicit.logic_tree.conditional.tree_node import TreeNode
from elicit.logic_tree.terms import HazardTerms
from elicit.panel.answers.weight_set import WeightSet
from elicit.panel.source_model.opinion import JobTree

LONGEST_DESCRIPTION = 40  # a longer one, such as a fault's geometry, is no label


def job_nodes(tree: HazardTerms) -> list[TreeNode]:
    """A node for each set that offers a choice. The paths that a set is not on keep their weights."""
    job = tree.opinion.job
    if job is None:
        return []
    nodes = {index: _node(one) for index, one in job.source_sets.items() if np.count_nonzero(one.weights) > 1}
    for term_index, term in enumerate(tree.terms):
        if term.zone not in job.recurrence:
            continue
        rates, existence = tree.rates[term.zone], tree.opinion.existence(term.zone)
        for index, weights in _recurrence_weights(job, term.zone, len(rates.weights)).items():
            if term.occurrence:
                nodes[index].multiples[term_index] = term.multiple * (weights.sum(axis=1) / existence - 1)
            else:
                ratios = weights / (existence * np.array(rates.weights))
                nodes[index].rates[rates] = (ratios - 1) @ rates.weighted_means
    return [node for node in nodes.values() if node.multiples or node.rates]


def _node(weight_set: WeightSet) -> TreeNode:
    labels = [
        f"{branch}: {description}" if 0 < len(description) <= LONGEST_DESCRIPTION else branch
        for branch, description, weight in zip(
            weight_set.branches, weight_set.descriptions, weight_set.weights, strict=True
        )
        if weight
    ]
    weights = np.array([weight for weight in weight_set.weights if weight])
    name = f"{weight_set.subject}: {weight_set.title}"
    return TreeNode(name, (weight_set.key, weight_set.where), labels, weights, weights)


def _recurrence_weights(job: JobTree, zone: str, count: int) -> dict[int, Floats]:
    """By each set that bears on a zone, the chances of its `count` branches of recurrence: [set's branch, count]."""
    set_indices, recurrence_by_path = job.zone_paths[zone]
    weights_by_place = {
        place: job.source_sets[index].weights for place, index in enumerate(set_indices) if index in job.source_sets
    }
    chances = {place: np.zeros((len(weights), count)) for place, weights in weights_by_place.items()}
    for path, recurrence in recurrence_by_path.items():
        taken = {place: weights[path[place]] for place, weights in weights_by_place.items() if path[place] >= 0}
        path_weight = math.prod(taken.values())
        for place in chances if path_weight else ():
            if place in taken:
                chances[place][path[place], recurrence] += path_weight / taken[place]
            else:
                chances[place][:, recurrence] += path_weight
    return {
        set_indices[place]: chances[place][np.flatnonzero(weights)]
        for place, weights in weights_by_place.items()
        if np.count_nonzero(weights) > 1
    }
