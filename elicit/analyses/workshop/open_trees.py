"""Trees in which every branch that the page may offer has some weight. Experts who only weigh a model share one."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from elicit.analyses.workshop import locks
from elicit.analyses.workshop.factors import Factors, Place
from elicit.analyses.workshop.nodes import Node
from elicit.arrays import Floats
from elicit.logic_tree.time_processes import Timing
from elicit.logic_tree.tree import LogicTree
from elicit.openquake.opinion import weighed_job
from elicit.panel.answers.weight_set import SetKey, TreeWeights
from elicit.panel.panel import Panel
from elicit.panel.source_model.opinion import Opinion
from elicit.problems import Problems

NUDGE = 0.01  # of a set's weight, which is spread unevenly over its branches

Reweigh = Callable[[Opinion, TreeWeights], Opinion | None]  # None if the weights give an error
Branch = tuple[SetKey, int]  # a set, and the index of a branch in its node


@dataclass(frozen=True)
class OpenTree:
    """A tree, the factors of its terms, and the opinions whose hazard those give for their own weights."""

    tree: LogicTree
    factors: Factors
    members: Sequence[Opinion]


def alike_opinions(opinions: Sequence[Opinion]) -> list[list[Opinion]]:
    """The opinions in groups that differ only in their weights: those that only weigh a model, and each other alone."""
    inheritors = [one for one in opinions if one.response.own and not one.response.as_stated.has_model]
    inheritor_ids = {opinion.expert for opinion in inheritors}
    return [inheritors, *([opinion] for opinion in opinions if opinion.expert not in inheritor_ids)]


def open_trees(
    groups: Sequence[Sequence[Opinion]], nodes: Sequence[Node], panel: Panel, reweigh: Reweigh
) -> list[OpenTree]:
    """Give the trees that serve some opinions, and mark in `nodes` what cannot be moved.

    Parameters
    ----------
    groups
        The opinions of the experts, of their pairs, or of the one tree. Those of a group differ only in weights.
    nodes
        All the sets of those opinions.
    panel
        Gives the settings, and the files of any job.
    reweigh
        Gives an opinion with other weights.
    """
    trees = [tree for members in groups for tree in _Opener(nodes, panel, reweigh).trees(members, {})]
    for node in nodes:
        if any(weights[branch] for weights in node.weights_by_expert.values() for branch in node.withheld):
            node.locked_because = node.locked_because or locks.UNEVEN
    return trees


@dataclass(frozen=True)
class _Opener:
    nodes: Sequence[Node]
    panel: Panel
    reweigh: Reweigh

    def trees(self, opinions: Sequence[Opinion], locked: Mapping[SetKey, str]) -> Iterator[OpenTree]:
        """The trees for opinions of one form. Those that differ in a locked set cannot share one."""
        members_by_weights = defaultdict(list)
        for opinion in opinions:
            weights = tuple(one.weights for one in opinion.weight_sets if one.key in locked)
            members_by_weights[weights].append(opinion)
        for members in members_by_weights.values():
            yield from self._shared_trees(members, locked)

    def _shared_trees(self, members: Sequence[Opinion], locked: Mapping[SetKey, str]) -> Iterator[OpenTree]:
        study, first = self.panel.study, members[0]
        indices = {one.weight_set.key: i for i, one in enumerate(self.nodes) if first.expert in one.weights_by_expert}
        places = {}
        for weight_set in first.weight_sets:
            if weight_set.key not in locked:
                node = self.nodes[indices[weight_set.key]]
                branches = [node.weight_set.branches.index(branch) for branch in weight_set.branches]
                places[weight_set.key] = Place(
                    indices[weight_set.key], (*branches, *range(len(branches), node.branch_count))
                )
        opinion, withheld = self._opened(members, places) if places else (first, set())
        if opinion is None and len(members) > 1:
            for member in members:
                yield from self._shared_trees([member], locked)
            return
        if opinion is None:
            yield from self.trees(members, {**dict.fromkeys(places, locks.REFUSED), **locked})
            return
        tree = LogicTree(opinion, study.seed, Timing(study.exposure, study.method))
        job = None
        if opinion.job:
            job = weighed_job(opinion.response, opinion.minimum_size, self.panel.files, Problems())
        factors = Factors(tree, places, job)
        more_locked = {key: why for key, why in locks.locked_sets(tree).items() if key in places} or factors.locks
        if more_locked:
            yield from self.trees(members, {**locked, **more_locked})
            return
        for key, reason in locked.items():
            self.nodes[indices[key]].locked_because = reason
        for key, branch in withheld:
            self.nodes[indices[key]].withheld.add(branch)
        yield OpenTree(tree, factors, members)

    def _opened(self, members: Sequence[Opinion], places: Mapping[SetKey, Place]) -> tuple[Opinion | None, set[Branch]]:
        """The opinion with weight on as many branches as can have any, and the branches that cannot."""
        means: dict[SetKey, Floats] = {
            key: np.mean([self.nodes[place.node].weights_by_expert[member.expert] for member in members], axis=0)
            for key, place in places.items()
        }

        def without(withheld: set[Branch]) -> Opinion | None:
            generator = np.random.default_rng(0)
            weights = {}
            for weight_set in members[0].weight_sets:
                if place := places.get(weight_set.key):
                    mean = means[weight_set.key]
                    is_open = [(weight_set.key, branch) not in withheld for branch in range(len(mean))]
                    spread = np.where(is_open, generator.uniform(1, 2, len(mean)), 0.0)
                    nudged = (1 - NUDGE) * mean + NUDGE * mean.sum() * spread / spread.sum()
                    weights[weight_set.key] = tuple(nudged[list(place.branches[: len(weight_set.branches)])].tolist())
            return self.reweigh(members[0], weights)

        if opinion := without(set()):
            return opinion, set()
        withheld = {(key, int(branch)) for key, mean in means.items() for branch in np.flatnonzero(mean == 0)}
        opinion = without(withheld) if withheld else None
        for branch in sorted(withheld) if opinion else ():
            if wider := without(withheld - {branch}):
                opinion, withheld = wider, withheld - {branch}
        return opinion, withheld
