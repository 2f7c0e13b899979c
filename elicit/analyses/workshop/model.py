"""All that a workshop's page needs in order to give a panel's mean hazard for any weights."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

from elicit.analyses.workshop.nodes import Node, panel_nodes
from elicit.analyses.workshop.open_trees import OpenTree, Reweigh, alike_opinions, open_trees
from elicit.analyses.workshop.pairs import Pair, alike_pairs
from elicit.analyses.workshop.site_curves import Label, SiteCurves, TreeFactors, site_curves
from elicit.calculator.runner import Runner
from elicit.calculator.workers import Progress, one_thread
from elicit.logic_tree.time_processes import Timing
from elicit.panel.answers.weight_set import WeightSet
from elicit.panel.panel import Panel
from elicit.panel.source_model.from_response import zone_rankings
from elicit.panel.source_model.opinion import Opinion
from elicit.problems import Problems

Rankings = list[float | None]  # an expert's self-ranking W of each zone of an open tree, if there is one


@dataclass(frozen=True)
class Workshop:
    """A panel's mean hazard, with its weights left open.

    Attributes
    ----------
    pairs
        Those of a split panel whose whole trees are pooled. They stand for the experts in `nodes` and `rankings`.
    nodes
        The sets of branches. If the study pools weights, they are those of the one tree.
    rankings
        By expert. There are none unless the experts' weights follow the hazard.
    curves
        For all the measures of the first site, then those of the second, and so on.
    """

    panel: Panel
    scheme: str
    pairs: Sequence[Pair]
    nodes: Sequence[Node]
    trees: Sequence[OpenTree]
    rankings: dict[str, Rankings]
    curves: Sequence[SiteCurves]

    @property
    def has_every_branch(self) -> bool:
        """Whether the nodes are surely all that varies: the trees are jobs, with no suite or weights by period."""
        for tree in self.trees:
            opinion = tree.tree.opinion
            has_suite = any(len(set(zone.models.rows)) < len(zone.models.rows) for zone in opinion.zones.values())
            if has_suite or opinion.weighs_by_measure or opinion.zones.keys() - tree.factors.source_by_zone.keys():
                return False
        return not any(node.locked_because for node in self.nodes)


def prepare_workshop(
    panel: Panel,
    scheme: str,
    one_tree: Opinion | None,
    pairs: Sequence[Pair],
    reweigh: Reweigh,
    runner: Runner,
    progress: Progress | None,
) -> Workshop:
    """Compute a panel's curves by source and by the branches that bear on each.

    Parameters
    ----------
    panel, scheme
        The panel as results show it, and the scheme of the experts' weights.
    one_tree
        The tree of pooled weights, if the study takes that for the panel's.
    pairs
        Otherwise, every pair of a split panel.
    reweigh
        Gives one of those opinions with other weights.
    runner, progress
        As for `aggregate`.
    """
    study = panel.study
    opinions = [one_tree] if one_tree else [pair.opinion for pair in pairs] or panel.opinions
    pairs_by_name = {pair.opinion.expert: pair for pair in pairs}

    def owner_of(opinion: Opinion, weight_set: WeightSet) -> str:
        return pairs_by_name[opinion.expert].owner(weight_set, panel) if pairs else opinion.expert

    nodes = panel_nodes(opinions, panel.common.weight_sets if panel.common else (), owner_of)
    with one_thread():
        trees = open_trees(alike_pairs(pairs, panel) if pairs else alike_opinions(opinions), nodes, panel, reweigh)
    rankings = {}
    if scheme == "self-ranking" and len(panel.opinions) > 1 and not one_tree:
        rankings = {member.expert: _rankings(member, tree.tree.opinion) for tree in trees for member in tree.members}
    factors = [TreeFactors(tree.factors.terms, _labels(tree, rankings)) for tree in trees]
    stated_opinions = [*panel.opinions, one_tree] if one_tree else panel.opinions
    stated_trees = runner.trees(stated_opinions, study, Timing(study.exposure, study.method), branched=False)
    task = partial(site_curves, factors=factors, study=study, scheme=scheme)
    curves = runner.over_sites([*stated_trees, *(tree.tree for tree in trees)], study, task, progress)
    return Workshop(panel, scheme, pairs, nodes, trees, rankings, curves)


def _rankings(member: Opinion, opened: Opinion) -> Rankings:
    rows = zone_rankings(member.response, {name: zone.row for name, zone in opened.zones.items()}, Problems())
    return [replace(zone, ranking=rows[name]).self_weight for name, zone in opened.zones.items()]


def _labels(tree: OpenTree, rankings: dict[str, Rankings]) -> dict[str, Label]:
    first_by_ranks: dict[tuple[float | None, ...], int] = {}
    labels = {}
    for index, zone in enumerate(tree.tree.opinion.zones):
        ranks = tuple(rankings[member.expert][index] for member in tree.members if rankings)
        labels[zone] = Label(tree.factors.source_by_zone.get(zone, zone), first_by_ranks.setdefault(ranks, index))
    return labels
