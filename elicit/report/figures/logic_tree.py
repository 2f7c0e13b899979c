"""The drawing of an expert's logic tree."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from elicit.panel.answers.quantities import CROSS_CHECKS
from elicit.panel.answers.response import Answer, RecurrenceRow
from elicit.panel.source_model.opinion import JobTree, ModelSet, Opinion, Zone
from elicit.panel.study.site_conditions import listed_briefly
from elicit.report.exhibits import Chart, Figure
from elicit.report.figures.charts.trees import Fork, rows_of, tree
from elicit.report.formatting import significant, whose
from elicit.report.hazard_input.as_read import geometry_answers, named_weights, suite_of
from elicit.report.hazard_input.wording import UNITS
from elicit.uncertainty.distributions import Discrete

MOST_NODES = 80
MOST_BRANCHES = 12
PERCENTILES = (5, 50, 95)
MOTION = "Ground motion"
Branches = tuple[tuple[str, float], ...]  # each with its label and weight


class Node(NamedTuple):
    """A question with its branches. Those of a continuous answer are fractiles, with a percentile for a weight."""

    question: str
    branches: Branches
    is_continuous: bool = False


Nodes = tuple[Node, ...]


def tree_figure(opinion: Opinion) -> Figure:
    """Draws the nodes at which an expert has several branches, and those of ground motion even if they have one."""
    trees = [*_master_trees(opinion), *_zone_trees(opinion)]
    charts, room = [], MOST_NODES
    for title, nodes in trees:
        if room > 0:
            for index, forks in enumerate(rows_of([_fork(node) for node in nodes[:room]])):
                charts.append(Chart(f"{title}, continued" if index else title, tree(forks, f"Logic tree: {title}")))
        room -= len(nodes)
    caption = (
        f"The logic tree of {whose(opinion.expert)}, with weights in brackets. One branch of each node is continued, "
        "and stands for them all. A shaded fork is a continuous answer, shown by three percentiles."
    )
    caption += _about_suites(opinion)
    if room < 0:
        caption += f" Only {MOST_NODES} of its {MOST_NODES - room} nodes are drawn."
    rows = [(title, node.question, *branch) for title, nodes in trees for node in nodes for branch in _listed(node)]
    return Figure(caption, charts, data=pd.DataFrame(rows, columns=["tree", "node", "branch", "weight"]), layout="tree")


def _listed(node: Node) -> Sequence[tuple[str, float | None]]:
    if node.is_continuous:
        return [(f"{percentile:g} %: {value}", None) for value, percentile in node.branches]
    return node.branches


def _fork(node: Node) -> Fork:
    """The heaviest branch is continued, and among equals the nearest to the middle."""
    if node.is_continuous:
        fractiles = [(value, f"{percentile:g}th") for value, percentile in node.branches]
        return Fork(node.question, fractiles, continued=1, is_continuous=True)
    branches = node.branches
    if len(branches) > MOST_BRANCHES:
        shown, others = branches[: MOST_BRANCHES - 1], branches[MOST_BRANCHES - 1 :]
        branches = (*shown, (f"and {len(others)} more", sum(weight for _, weight in others)))
    texts = [(label, f"({weight:.3g})") for label, weight in branches]
    return Fork(node.question, texts, _heaviest([weight for _, weight in branches]))


def _heaviest(weights: Sequence[float]) -> int:
    middle = (len(weights) - 1) / 2
    return max(range(len(weights)), key=lambda index: (weights[index], -abs(index - middle)))


def _master_trees(opinion: Opinion) -> Iterator[tuple[str, Nodes]]:
    """Yields the tree of the sources and the ground motion. A node that holds only for some measures stands apart."""
    questions = [*_job_nodes(opinion), *([node] for node in _source_nodes(opinion))]
    apart: list[list[Node]] = []
    if opinion.motion_weights:
        questions.append([Node("Ground-motion expert", tuple(opinion.motion_weights.items()))])
        for index, expert in enumerate(opinion.motion_weights):
            sets_by_zone = {name: zone.models.of_experts[index] for name, zone in opinion.zones.items()}
            apart += _motion_nodes(opinion, sets_by_zone, f"{MOTION} of {expert}")
    else:
        questions += _motion_nodes(opinion, {name: zone.models for name, zone in opinion.zones.items()}, MOTION)
    if common_nodes := tuple(variants[0] for variants in questions if len(variants) == 1):
        yield "The whole model", common_nodes
    for variants in (*(variants for variants in questions if len(variants) > 1), *apart):
        yield from (("Models", (node,)) for node in variants)


def _job_nodes(opinion: Opinion) -> Iterator[list[Node]]:
    trees: Mapping[Any, JobTree | None] = opinion.jobs_by_measure or {None: opinion.job}
    for index, (question, branches) in enumerate(opinion.job.nodes if opinion.job else ()):
        if len(branches) > 1 or question.startswith("gmpe"):
            yield _by_measure(question, {measure: job.nodes[index][1] for measure, job in trees.items() if job})


def _source_nodes(opinion: Opinion) -> Iterator[Node]:
    for source in opinion.zonation.sources:
        if not opinion.job or source.name not in opinion.job.recurrence:
            names = [alternative.name for alternative in source.alternatives]
            labels = ["exists", "does not"] if names == [source.name] else [*names, "none"]
            branches = tuple(branch for branch in zip(labels, source.probabilities, strict=True) if branch[1])
            if len(branches) > 1:
                yield Node(f"Source: {source.name}", branches)


def _motion_nodes(opinion: Opinion, sets_by_zone: Mapping[str, ModelSet], title: str) -> Iterator[list[Node]]:
    """Yields the nodes of each distinct set of models that is no job's. They name its zones if there are several."""
    model_sets = dict.fromkeys(sets_by_zone.values())
    for models in model_sets:
        if opinion.job and models.group in opinion.job.models:
            continue
        question = title
        if len(model_sets) > 1:
            question += f": {listed_briefly([name for name, of_zone in sets_by_zone.items() if of_zone == models])}"
        branches = {
            measure: tuple((choice.label, weight) for choice, weight in named_weights(models.choices, weights))
            for measure, weights in models.weights_by_measure or [(None, models.weights)]
        }
        yield _by_measure(question, branches)


def _by_measure(question: str, branches_by_measure: Mapping[Any, Branches]) -> list[Node]:
    """Gives one node if the weights are the same for all measures, and otherwise one for each lot of weights."""
    measures_by_branches: dict[Branches, list[str]] = {}
    for measure, branches in branches_by_measure.items():
        measures_by_branches.setdefault(branches, []).append(str(measure))
    if len(measures_by_branches) == 1:
        return [Node(question, next(iter(measures_by_branches)))]
    return [Node(f"{question}, for {', '.join(names)}", branches) for branches, names in measures_by_branches.items()]


def _about_suites(opinion: Opinion) -> str:
    """Gives sentences that say how many branches each suite stands for."""
    names_by_words: dict[str, list[str]] = {}
    for suite in dict.fromkeys(filter(None, map(suite_of, opinion.model_choices))):
        words = f"{len(suite.branches)} branches" + (
            ", whose weights depend on the period" if suite.weighs_by_measure else ""
        )
        names_by_words.setdefault(words, []).append(suite.name)
    return "".join(
        f" {listed_briefly(names)} {'each stand' if len(names) > 1 else 'stands'} for {words}."
        for words, names in names_by_words.items()
    )


def _zone_trees(opinion: Opinion) -> Iterator[tuple[str, Nodes]]:
    """Yields the trees of the zones. Zones whose trees look alike share a drawing."""
    titles_by_nodes: dict[Nodes, list[str]] = {}
    for zone in opinion.stated_zones.values():
        for title, nodes in _trees_of(zone, opinion.scale):
            if uncertain_nodes := tuple(node for node in nodes if len(node.branches) > 1):
                titles_by_nodes.setdefault(uncertain_nodes, []).append(title)
    for shared_nodes, titles in titles_by_nodes.items():
        yield titles[0] if len(titles) == 1 else f"Each of {listed_briefly(titles)}", shared_nodes


def _trees_of(zone: Zone, scale: str) -> Iterator[tuple[str, list[Node]]]:
    """Yields a zone's tree along its heaviest branch of recurrence, and then the nodes that the others have instead."""
    continued = zone.recurrence[_heaviest([branch.weight for branch in zone.recurrence])]
    nodes = [_answer_node(f"{name}, {UNITS[name]}", answer) for name, answer in geometry_answers(zone).items()]
    nodes.append(Node("Epicentres", tuple((option.words, option.weight) for option in zone.row.spatial)))
    nodes.append(Node("Recurrence", tuple((branch.label, branch.weight) for branch in zone.recurrence)))
    nodes += _recurrence_nodes(continued.rows, scale)
    if zone.maximum and zone.uses_its_maximum:
        nodes.append(_answer_node(f"maximum, {scale}", zone.maximum))
    nodes += [_answer_node(f"maximum of {name}, {scale}", maximum) for name, maximum in zone.regional_maxima.items()]
    yield zone.name, nodes
    for branch in zone.recurrence:
        own_rows = [row for row in branch.rows if row not in continued.rows]
        yield f"{zone.name} on the branch “{branch.label}”", list(_recurrence_nodes(own_rows, scale))


def _recurrence_nodes(rows: Iterable[RecurrenceRow], scale: str) -> Iterator[Node]:
    for row in rows:
        if row.answer and row.quantity not in CROSS_CHECKS:
            unit = f", {UNITS[row.quantity]}" if row.quantity in UNITS else ""
            size = f", {scale} {row.size:g}" if row.size else ""
            years = f", {row.years:g} years" if row.years else ""
            branch = f", on “{row.branch}”" if row.branch else ""
            yield _answer_node(row.quantity + unit + size + years + branch, row.answer)


def _answer_node(quantity: str, answer: Answer) -> Node:
    """Gives a discrete answer's values and weights, or three fractiles of a continuous one."""
    question = f"{quantity}-value" if quantity in ("a", "b") else quantity
    if question.split(",")[0] not in ("a", "b", "a-value", "b-value", "a density"):  # symbols keep their case
        question = question[0].upper() + question[1:]
    if answer.linked:
        question += f", link “{answer.linked}”"
    distribution = answer.distribution
    if isinstance(distribution, Discrete):
        labels = (f"{value:.4g}" if abs(value) < 1000 else f"{value:g}" for value in distribution.values)
        return Node(question, tuple(zip(labels, distribution.weights, strict=True)))
    values = map(significant, distribution.ppf(np.array(PERCENTILES) / 100))
    return Node(question, tuple(zip(values, PERCENTILES, strict=True)), is_continuous=True)
