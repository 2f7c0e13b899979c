"""A node of a logic tree, with what each of its branches changes in the mean hazard."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from elicit.arrays import Floats
from elicit.logic_tree.clusters import ClusterStates
from elicit.logic_tree.mean_parts import MeanParts
from elicit.logic_tree.nodes import Variable
from elicit.logic_tree.zone_rates import ZoneRates
from elicit.panel.answers.weight_set import numbered
from elicit.panel.source_model.opinion import ModelSet
from elicit.special_functions import ndtr
from elicit.uncertainty.quadrature import linked_quadrature

# The fractiles at which a continuous answer is shown. Each is the middle of the slice of probability that it weighs.
SHOWN_FRACTILES = np.array([0.05, 0.2, 0.5, 0.8, 0.95])
SHOWN_WEIGHTS = np.array([0.1, 0.2, 0.4, 0.2, 0.1])
VARIANCE_POINTS = 7  # of the Gauss–Hermite rule for its variance, since those five miss the tails
MOST_LISTED = 3


class States(NamedTuple):
    """The states in which a node is evaluated: its branches, and then any that serve only for its variance.

    Attributes
    ----------
    fractiles : [state]
        The cumulative probability that the node's variables share.
    weights : [branch]
    variance_weights : [state]
    """

    fractiles: Floats
    weights: Floats
    variance_weights: Floats

    @classmethod
    def of(cls, variables: Sequence[Variable]) -> "States":
        """The states of variables that have one key."""
        if all(variable.distribution.discrete for variable in variables):
            fractiles, weights = linked_quadrature(variable.distribution for variable in variables)
            return cls(fractiles, weights, weights)
        scores, score_weights = np.polynomial.hermite_e.hermegauss(VARIANCE_POINTS)
        variance_weights = np.append(np.zeros(len(SHOWN_WEIGHTS)), score_weights / score_weights.sum())
        return cls(np.append(SHOWN_FRACTILES, ndtr(scores)), SHOWN_WEIGHTS, variance_weights)

    @property
    def is_continuous(self) -> bool:
        return len(self.fractiles) > len(self.weights)


@dataclass(eq=False)
class TreeNode:
    """One choice or uncertain answer of an expert's tree. Linked answers are one node.

    Attributes
    ----------
    name
        Its subject and its quantity, as "New Madrid: maximum".
    origin
        It is equal for the experts who have this node from the same place, such as a common model.
    labels, weights : [branch]
    variance_weights : [state]
        See `States`. The first states are the branches.
    multiples : [state]
        By the index of a term, the change in its factor.
    rates : [state, size]
        The change in some stated annual rates of earthquakes.
    models : [state, model]
        The change in the weights of some sets of models.
    clusters
        By the index of a cluster, what it becomes. Its hazard is not linear, so its terms are in none of the others.
    """

    name: str
    origin: Hashable
    labels: Sequence[str]
    weights: Floats
    variance_weights: Floats
    multiples: dict[int, Floats] = field(default_factory=dict)
    rates: dict[ZoneRates, Floats] = field(default_factory=dict)
    models: dict[ModelSet, Floats] = field(default_factory=dict)
    clusters: dict[int, ClusterStates] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.labels = numbered(self.labels)

    def linear_changes(self, parts: MeanParts) -> Floats:
        """The change in the mean annual rate of exceedance, [state, level], but for that of the clusters."""
        changes = np.zeros((len(self.variance_weights), parts.term_curves.shape[1]))
        if self.multiples:
            changes += np.array(list(self.multiples.values())).T @ parts.term_curves[list(self.multiples)]
        for rates, by_size in self.rates.items():
            changes += by_size @ parts.zone_kernel(rates)
        for models, by_model in self.models.items():
            changes += by_model @ parts.model_curves[models]
        return changes


def listed(texts: Iterable[str], separator: str = " / ") -> str:
    """The distinct texts, or the first few of them.

    >>> listed(["a", "b", "a"]), listed("abcde", ", ")
    ('a / b', 'a, b and 3 more')
    """
    distinct = list(dict.fromkeys(texts))
    if len(distinct) <= MOST_LISTED:
        return separator.join(distinct)
    return f"{separator.join(distinct[: MOST_LISTED - 1])} and {len(distinct) - MOST_LISTED + 1:,} more"


def labels_of(texts_by_variable: Sequence[Sequence[str]], states: States) -> list[str]:
    """Each branch's label, from what each of the node's variables is in it."""
    labels = [listed(texts) for texts in zip(*texts_by_variable, strict=True)][: len(states.weights)]
    if not states.is_continuous:
        return labels
    return [f"{label} ({100 * u:g}th percentile)" for label, u in zip(labels, SHOWN_FRACTILES, strict=True)]
