"""The sets of branches that a workshop sees: those that the experts share, and each expert's own."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from elicit.panel.answers.weight_set import SetKey, WeightSet
from elicit.panel.source_model.opinion import Opinion
from elicit.synthesis.pooling import PANEL
from elicit.synthesis.weights_file import shared_set


@dataclass
class Node:
    """A set of branches on the page. If it may have none of them, that is a last branch.

    Attributes
    ----------
    owner
        The expert whose set it is, or PANEL for one of the common model.
    weights_by_expert
        For each expert who has the set, or each pair of a split panel, the weight of each of its branches.
    locked_because
        Why its weights cannot be moved, if they cannot.
    withheld
        The branches that cannot be given any weight, since the model would then have an error.
    """

    weight_set: WeightSet
    owner: str
    weights_by_expert: dict[str, tuple[float, ...]]
    locked_because: str = ""
    withheld: set[int] = field(default_factory=set)

    @classmethod
    def of(cls, weight_set: WeightSet, owner: str, sets_by_expert: dict[str, WeightSet]) -> "Node":
        may_be_none = len(weight_set.branches) == 1 or any(one.rest for one in (weight_set, *sets_by_expert.values()))
        weights_by_expert = {}
        for expert, own_set in sets_by_expert.items():
            by_branch = dict(zip(own_set.branches, own_set.weights, strict=True))
            weights = tuple(by_branch[branch] for branch in weight_set.branches)
            weights_by_expert[expert] = (*weights, own_set.rest) if may_be_none else weights
        return cls(weight_set, owner, weights_by_expert)

    @property
    def branch_count(self) -> int:
        return len(next(iter(self.weights_by_expert.values())))


def panel_nodes(
    opinions: Sequence[Opinion], common_sets: Sequence[WeightSet], owner_of: Callable[[Opinion, WeightSet], str]
) -> list[Node]:
    """The common sets that any of the opinions shares, and then the other sets, each once for its owner."""
    nodes = []
    for common_set in common_sets:
        sets_by_expert = {one.expert: own_set for one in opinions if (own_set := shared_set(common_set, one))}
        if sets_by_expert:
            nodes.append(Node.of(common_set, PANEL, sets_by_expert))
    shared = {(expert, node.weight_set.key) for node in nodes for expert in node.weights_by_expert}
    own_sets: dict[tuple[str, SetKey], dict[str, WeightSet]] = defaultdict(dict)
    for opinion in opinions:
        for weight_set in opinion.weight_sets:
            if (opinion.expert, weight_set.key) not in shared:
                own_sets[owner_of(opinion, weight_set), weight_set.key][opinion.expert] = weight_set
    for (owner, _), sets_by_expert in own_sets.items():
        nodes.append(Node.of(next(iter(sets_by_expert.values())), owner, sets_by_expert))
    return nodes
