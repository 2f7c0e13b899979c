"""The choices of a ground-motion model, and in a split panel that of a ground-motion expert, as nodes."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence

import numpy as np

from elicit.logic_tree.conditional.tree_node import States, TreeNode, labels_of, listed
from elicit.logic_tree.motion_experts import model_variable
from elicit.panel.source_model.opinion import ModelSet, Opinion

CHOICE_OF_MOTION_EXPERT = "choice of ground-motion expert"


def model_nodes(opinion: Opinion, model_sets: Sequence[ModelSet]) -> list[TreeNode]:
    """The nodes of the sets of models that a tree's terms have, with the weights of one measure."""
    if not opinion.motion_weights:
        return [node for node, _ in _choices(opinion, {models: models for models in model_sets})]
    experts, weights = list(opinion.motion_weights), np.array(list(opinion.motion_weights.values()))
    counted = np.flatnonzero(weights)
    nodes = []
    if len(counted) > 1:
        labels = [experts[index] for index in counted]
        node = TreeNode(CHOICE_OF_MOTION_EXPERT, CHOICE_OF_MOTION_EXPERT, labels, weights[counted], weights[counted])
        node.models = {models: models.weights_by_expert[counted] - models.weight_array for models in model_sets}
        nodes.append(node)
    for index in counted:
        for node, stated_sets in _choices(opinion, {models: models.of_experts[index] for models in model_sets}):
            node.name = f"{node.name} (by {experts[index]})"
            node.origin = (experts[index], frozenset((models.rows, models.choices) for models in stated_sets))
            # Only this expert's share of the weight moves, but the node's variance counts on that share of the paths.
            node.variance_weights = node.variance_weights / weights[index]
            for models, changes in node.models.items():
                into_union = np.eye(len(models.choices))[list(models.places[index])]
                node.models[models] = weights[index] * changes @ into_union
            nodes.append(node)
    return nodes


def _choices(opinion: Opinion, stated: Mapping[ModelSet, ModelSet]) -> Iterator[tuple[TreeNode, list[ModelSet]]]:
    """A node for each group of sets that choose together, with those sets.

    `stated` gives the set from which the choice is made, for each set that the terms have.
    """
    sets_by_group = defaultdict(list)
    for models, of_choice in stated.items():
        sets_by_group[of_choice.group].append(models)
    for group, sets in sets_by_group.items():
        stated_sets = [stated[models] for models in sets]
        variables = [model_variable(models) for models in stated_sets]
        states = States.of(variables)
        if len(states.weights) == 1:
            continue
        chosen = [variable.distribution.ppf(states.fractiles).astype(np.intp) for variable in variables]
        pairs = list(zip(stated_sets, chosen, strict=True))
        labels = labels_of([[_label(models, index) for index in indices] for models, indices in pairs], states)
        name = "ground-motion model"
        if len(sets_by_group) > 1:
            zones = [zone for zone in opinion.zones.values() if zone.models in sets]
            is_of_job = opinion.job and all(zone.name in opinion.job.recurrence for zone in zones)
            name = f"{listed((zone.row.region if is_of_job else zone.name for zone in zones), ', ')}: {name}"
        node = TreeNode(name, _origin(opinion, group, stated_sets), labels, states.weights, states.weights)
        for models, (of_choice, indices) in zip(sets, pairs, strict=True):
            node.models[models] = np.eye(len(of_choice.choices))[indices] - of_choice.weight_array
        yield node, stated_sets


def _label(models: ModelSet, index: int) -> str:
    """A model's label. A branch of a suite has its number first, since their names may differ only at the end."""
    choice = models.choices[index]
    if choice.suite is None:
        return choice.label
    number = index - models.rows.index(models.rows[index]) + 1
    return f"#{number} of {choice.label}: {choice.model.name}"


def _origin(opinion: Opinion, group: str, sets: Sequence[ModelSet]) -> Hashable:
    """Where some models were named: in a job, in the study, or on a workbook's rows for certain zones."""
    response = opinion.response
    if opinion.motion_weights:
        return None  # that of the ground-motion expert takes its place
    if opinion.job:
        return (response.job if group in opinion.job.models else opinion.expert, group)
    if not response.ground_motion:
        return "the study's models"
    rows = [response.ground_motion[row] for models in sets for row in models.rows]
    return frozenset((row.where.file, frozenset(row.zones)) for row in rows)
