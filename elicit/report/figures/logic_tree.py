"""The drawing of an expert's logic tree."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from elicit.hazard.ground_motion.choice import ModelChoice
from elicit.hazard.ground_motion.components import unconverted
from elicit.hazard.ground_motion.suite import Suite
from elicit.hazard.measures import Measure
from elicit.panel.answers.response import Answer
from elicit.panel.source_model.opinion import JobTree, ModelSet, Opinion, Zone
from elicit.panel.study.site_conditions import listed_briefly
from elicit.report.exhibits import Chart, Figure
from elicit.report.figures.charts.trees import node
from elicit.report.formatting import significant, whose
from elicit.uncertainty.distributions import Discrete

MOST_NODES = 60
Branches = tuple[tuple[str, float], ...]  # each with its label and weight
Node = tuple[str, Sequence[tuple[str, float | None]]]  # a question, and each branch's label and weight


def tree_figure(opinion: Opinion) -> Figure:
    """Draws the nodes at which an expert has several branches, and those of ground motion even if they have one."""
    nodes = [
        (question, branches)
        for question, branches in _nodes(opinion)
        if len(branches) > 1 or question.startswith(("Ground", "gmpe"))
    ]
    charts = []
    # Ground motion comes last, and matters too much to be among the nodes that are left out.
    of_motion = [one for one in nodes[MOST_NODES:] if one[0].startswith("Ground")][: MOST_NODES // 4]
    for question, branches in nodes[: MOST_NODES - len(of_motion)] + of_motion:
        texts = [(label, "" if weight is None else f"{weight:.3g}") for label, weight in branches]
        charts.append(Chart(question, node(texts, f"Branches of {question}")))
    caption = (
        f"The logic tree of {whose(opinion.expert)}: a path takes one branch at each node, with the weight beside it. "
        "A continuous answer shows three of its fractiles, and a fixed one is left out."
    )
    caption += _about_suites(opinion)
    if len(nodes) > MOST_NODES:
        caption += f" Only {MOST_NODES} of its {len(nodes)} nodes are drawn."
    rows = [(question, *branch) for question, branches in nodes for branch in branches]
    return Figure(caption, charts, data=pd.DataFrame(rows, columns=["node", "branch", "weight"]), layout="tree")


def _nodes(opinion: Opinion) -> Iterator[Node]:
    """Yields the nodes of the sources, the recurrence and the ground motion, after those of any job."""
    if opinion.job:
        trees: Mapping[Any, JobTree] = opinion.jobs_by_measure or {None: opinion.job}
        for index, (question, _) in enumerate(opinion.job.nodes):
            yield from _by_measure(question, {measure: tree.nodes[index][1] for measure, tree in trees.items()})
    for source in opinion.zonation.sources:
        if not opinion.job or source.name not in opinion.job.recurrence:
            names = [*(alternative.name for alternative in source.alternatives), "none"]
            branches = zip(names, source.probabilities, strict=True)
            yield f"Source: {source.name}", [(name, probability) for name, probability in branches if probability]
    for zone in opinion.stated_zones.values():
        yield from _recurrence_nodes(zone, opinion.scale)
    if opinion.motion_weights:
        yield "Ground-motion expert", list(opinion.motion_weights.items())
    else:
        yield from _ground_motion_nodes(opinion, {name: zone.models for name, zone in opinion.zones.items()})
    for index, expert in enumerate(opinion.motion_weights):
        sets_by_zone = {name: zone.models.of_experts[index] for name, zone in opinion.zones.items()}
        yield from _ground_motion_nodes(opinion, sets_by_zone, f"Ground motion of {expert}")


def _ground_motion_nodes(
    opinion: Opinion, sets_by_zone: Mapping[str, ModelSet], title: str = "Ground motion"
) -> Iterator[Node]:
    """Yields a node for each distinct set of models that is no job's, which names its zones if there are several."""
    model_sets = dict.fromkeys(sets_by_zone.values())
    for models in model_sets:
        if opinion.job and models.group in opinion.job.models:
            continue
        question = title
        if len(model_sets) > 1:
            zone_names = ", ".join(name for name, of_zone in sets_by_zone.items() if of_zone == models)
            question += f": {zone_names[:80]}"
        by_measure = models.weights_by_measure or [(None, models.weights)]
        branches = {measure: _named_branches(models.choices, weights) for measure, weights in by_measure}
        yield from _by_measure(question, branches)


def _by_measure(question: str, branches_by_measure: Mapping[Measure | None, Branches]) -> Iterator[Node]:
    """Yields one node if the weights are the same for all measures, and otherwise one for each lot of weights."""
    measures_by_branches: dict[Branches, list[str]] = {}
    for measure, branches in branches_by_measure.items():
        measures_by_branches.setdefault(branches, []).append(str(measure))
    for branches, measures in measures_by_branches.items():
        yield f"{question}, for {', '.join(measures)}" if len(measures_by_branches) > 1 else question, branches


def _named_branches(choices: Sequence[ModelChoice], weights: Sequence[float]) -> Branches:
    """Gives the label and weight of each model. A suite comes once, with the summed weight of its branches."""
    branches = []
    index = 0
    while index < len(choices):
        choice = choices[index]
        suite = _suite_of(choice)
        count = len(suite.branches) if suite else 1
        branches.append((choice.label, round(sum(weights[index : index + count]), 12)))
        index += count
    return tuple(branches)


def _suite_of(choice: ModelChoice) -> Suite | None:
    suite = unconverted(choice.named_model)
    return suite if isinstance(suite, Suite) else None


def _about_suites(opinion: Opinion) -> str:
    """Gives sentences that say how many branches each suite stands for."""
    names_by_words: dict[str, list[str]] = {}
    for suite in dict.fromkeys(filter(None, map(_suite_of, opinion.model_choices))):
        words = f"{len(suite.branches)} branches" + (
            ", whose weights depend on the period" if suite.weighs_by_measure else ""
        )
        names_by_words.setdefault(words, []).append(suite.name)
    return "".join(
        f" {listed_briefly(names)} {'each stand' if len(names) > 1 else 'stands'} for {words}."
        for words, names in names_by_words.items()
    )


def _recurrence_nodes(zone: Zone, scale: str) -> Iterator[Node]:
    """Yields a zone's geometry, the choice among its recurrence branches, each answer in them, and the maximum."""
    for quantity, geometry_row in zone.geometry_rows.items():
        if geometry_row.answer:
            yield _answer_node(f"{zone.name}: {quantity}", geometry_row.answer)
    yield f"{zone.name}: recurrence", [(branch.label, branch.weight) for branch in zone.recurrence]
    distinct_rows = {id(row): row for branch in zone.recurrence for row in branch.rows}  # branches may share a row
    for row in distinct_rows.values():
        if not row.answer:
            continue
        question = f"{zone.name}: {row.quantity}"
        if row.size:
            question += f", {scale} {row.size:g}"
        if row.years:
            question += f", {row.years:g} years"
        if row.branch:
            question += f", in {row.branch}"
        yield _answer_node(question, row.answer)
    if zone.maximum and zone.uses_its_maximum:
        yield _answer_node(f"{zone.name}: maximum, {scale}", zone.maximum)
    for region, maximum in zone.regional_maxima.items():
        yield _answer_node(f"{zone.name}: maximum of {region}, {scale}", maximum)
    yield f"{zone.name}: epicentres", [(option.words, option.weight) for option in zone.row.spatial]


def _answer_node(question: str, answer: Answer) -> Node:
    """Gives a discrete answer's values and weights, or three fractiles of a continuous one."""
    distribution = answer.distribution
    if answer.linked:
        question += f", linked by “{answer.linked}”"
    if isinstance(distribution, Discrete):
        branches = zip(distribution.values, distribution.weights, strict=True)
        return question, [(f"{value:g}", weight) for value, weight in branches]
    fractiles = zip((5, 50, 95), distribution.ppf(np.array([0.05, 0.5, 0.95])), strict=True)
    return question, [(f"{percentage} %: {significant(value)}", None) for percentage, value in fractiles]
