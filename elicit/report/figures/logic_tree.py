"""The drawing of an expert's logic tree."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from elicit.panel.answers.response import Answer
from elicit.panel.source_model.opinion import Opinion, Zone
from elicit.report.exhibits import Chart, Figure
from elicit.report.figures.charts.trees import node
from elicit.report.formatting import significant
from elicit.uncertainty.distributions import Discrete

MOST_NODES = 60
Node = tuple[str, Sequence[tuple[str, float | None]]]  # a question, and each branch's label and weight


def tree_figure(opinion: Opinion) -> Figure:
    nodes = [one for one in _nodes(opinion) if len(one[1]) > 1 or one[0].startswith(("Ground", "gmpe"))]
    charts = [
        Chart(name, node([(label, "" if w is None else f"{w:.3g}") for label, w in branches], f"Branches of {name}"))
        for name, branches in nodes[:MOST_NODES]
    ]
    caption = (
        f"The logic tree of expert {opinion.expert}: a path takes one branch at each node, with the weight beside it. "
        "A continuous answer shows three of its fractiles, and a fixed one is left out."
        + f" The first {MOST_NODES} of {len(nodes)} nodes are drawn."
        * (len(nodes) > MOST_NODES)
    )
    rows = [(name, *branch) for name, branches in nodes for branch in branches]
    return Figure(caption, charts, data=pd.DataFrame(rows, columns=["node", "branch", "weight"]), layout="tree")


def _nodes(opinion: Opinion) -> Iterator[Node]:
    if opinion.job:
        yield from opinion.job.nodes
        return
    for source in opinion.zonation.sources:
        names = [*(alternative.name for alternative in source.alternatives), "none"]
        yield f"Source: {source.name}", [(n, p) for n, p in zip(names, source.probabilities, strict=True) if p]
    for zone in opinion.zones.values():
        yield from _recurrence(zone, opinion.scale)
    sets = dict.fromkeys(zone.models for zone in opinion.zones.values())
    for models in sets:
        zones = ", ".join(name for name, zone in opinion.zones.items() if zone.models == models)
        branches = zip(models.choices, models.weights, strict=True)
        yield "Ground motion" + f": {zones[:80]}" * (len(sets) > 1), [(c.label, weight) for c, weight in branches]


def _recurrence(zone: Zone, scale: str) -> Iterator[Node]:
    yield f"{zone.name}: recurrence", [(branch.label, branch.weight) for branch in zone.recurrence]
    for row in {id(row): row for branch in zone.recurrence for row in branch.rows}.values():
        if row.answer:
            detail = f", {scale} {row.size:g}" if row.size else ""
            detail += (f", {row.years:g} years" if row.years else "") + f", in {row.branch}" * bool(row.branch)
            yield _answer(f"{zone.name}: {row.quantity}{detail}", row.answer)
    if zone.maximum:
        yield _answer(f"{zone.name}: maximum, {scale}", zone.maximum)


def _answer(question: str, answer: Answer) -> Node:
    law = answer.distribution
    question += f", linked by “{answer.linked}”" * bool(answer.linked)
    if isinstance(law, Discrete):
        return question, [(f"{value:g}", weight) for value, weight in zip(law.values, law.weights, strict=True)]
    values = law.ppf(np.array([0.05, 0.5, 0.95]))
    return question, [(f"{p} %: {significant(value)}", None) for p, value in zip((5, 50, 95), values, strict=True)]
