"""The pairs of a split panel, each of which the page treats as a tree with weights of its own."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from elicit.panel.answers.remit import MOTION, SOURCES
from elicit.panel.answers.weight_set import WeightSet
from elicit.panel.panel import Panel
from elicit.panel.source_model.opinion import Opinion
from elicit.panel.source_model.split.remits import part_of


class Pair(NamedTuple):
    """A source expert with a ground-motion expert, by their places on the two panels.

    The `expert` of its opinion is a name that no other pair has.
    """

    opinion: Opinion
    source_index: int
    motion_index: int

    def owner(self, weight_set: WeightSet, panel: Panel) -> str:
        """The one of the two who answers for a set."""
        if weight_set.part == MOTION:
            return panel.motion_opinions[self.motion_index].expert
        return panel.opinions[self.source_index].expert


def alike_pairs(pairs: Sequence[Pair], panel: Panel) -> list[list[Opinion]]:
    """The pairs' opinions, in groups that differ only in their weights."""

    def has_own_rows(part: str, index: int) -> bool:
        member = panel.motion_opinions[index] if part == MOTION else panel.opinions[index]
        return not panel.common or part_of(member.response.as_stated, part, ()).has_model

    groups = defaultdict(list)
    for opinion, source_index, motion_index in pairs:
        source_form = source_index if has_own_rows(SOURCES, source_index) else None
        motion_form = motion_index if has_own_rows(MOTION, motion_index) else None
        groups[source_form, motion_form].append(opinion)
    return list(groups.values())


def uneven_sets(pairs: Sequence[Pair], panel: Panel) -> list[WeightSet]:
    """The ground-motion experts' sets that take another form, or none, with some of the source experts."""
    uneven = {}
    for pair in pairs:
        of_pair = {(one.key, one.branches): one for one in pair.opinion.weight_sets if one.part == MOTION}
        of_expert = {(one.key, one.branches): one for one in panel.motion_opinions[pair.motion_index].weight_sets}
        for form, weight_set in (of_pair | of_expert).items():
            if form not in of_pair or form not in of_expert:
                uneven[weight_set.where] = weight_set
    return list(uneven.values())
