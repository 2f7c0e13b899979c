"""How far each of an expert's uncertain answers can move that expert's hazard."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from elicit.arrays import Floats
from elicit.calculator.site_distances import distances_at, layouts
from elicit.calculator.site_hazard import SiteHazard
from elicit.hazard.kernels.tables import Tables
from elicit.logic_tree.time_processes import Timing
from elicit.logic_tree.tree import LogicTree
from elicit.logic_tree.zone_rates import ZoneRates
from elicit.panel.answers.response import Answer
from elicit.panel.source_model.opinion import Opinion, Zone
from elicit.panel.study.settings import Study
from elicit.uncertainty.distributions import Discrete


@dataclass(frozen=True)
class AnswerInfluence:
    """The least and greatest mean rate of exceedance, as multiples of the expert's own."""

    question: str
    least: float
    most: float


def swings(opinion: Opinion, study: Study, site_index: int, level: float) -> list[AnswerInfluence]:
    """For the first measure, largest first. Each answer is held at its 5 % and 95 % fractile in one zone."""
    site, measure = study.sites[site_index], study.imts[0]
    tree = LogicTree(opinion, study.seed, Timing(study.exposure, "tree"))
    hazard = SiteHazard(tree, site, distances_at(tree, layouts([tree], study.max_distance)[0], site), Tables(measure))
    axis = measure.to_axis([level])
    total = float(hazard.mean(axis)[0])
    by_size: dict[str, Floats] = {}
    by_model: dict[object, dict[int, float]] = {}
    for (index, model), kernel in hazard.kernels(axis).items():
        term = tree.terms[index]
        own = by_model.setdefault(term.models, dict.fromkeys(range(len(term.models.choices)), 0.0))
        own[model] += float(term.mean_rates @ kernel[:, 0])
        if term.occurrence is None:
            by_size[term.zone] = (
                by_size.get(term.zone, 0.0) + term.models.weights[model] * term.mean_rates * kernel[:, 0]
            )
    found = []
    for models in dict.fromkeys(term.models for term in tree.terms):
        if len(rates := list(by_model.get(models, {}).values())) > 1:
            changes = (np.array(rates) - np.dot(models.weights, rates)) / total
            zones = ", ".join(name for name, zone in opinion.zones.items() if zone.models == models)
            found.append(
                AnswerInfluence(
                    "Ground-motion model" + f" for {zones}" * (len(by_model) > 1), 1 + changes.min(), 1 + changes.max()
                )
            )
    for name, parts in by_size.items():
        stated = ZoneRates(opinion.zones[name], opinion)
        mean = stated.mean(stated.nodes)
        per_earthquake = np.divide(parts, mean, out=np.zeros_like(mean), where=mean > 1e-12 * mean.max())
        for question, held in _held(opinion.zones[name]):
            ends = [1 + (ZoneRates(zone, opinion).mean(stated.nodes) - mean) @ per_earthquake / total for zone in held]
            found.append(AnswerInfluence(f"{name}: {question}", float(np.min(ends)), float(np.max(ends))))
    return sorted(found, key=lambda swing: swing.least - swing.most)


def _ends(answer: Answer) -> list[Answer]:
    low, high = answer.distribution.ppf(np.array([0.05, 0.95]))
    return [replace(answer, distribution=Discrete.at(x)) for x in (low, high) if low < high]


def _held(zone: Zone) -> Iterator[tuple[str, list[Zone]]]:
    if zone.maximum and (ends := _ends(zone.maximum)):
        yield "maximum", [replace(zone, maximum=end) for end in ends]
    if len(zone.recurrence) > 1:
        yield (
            "choice of branch",
            [replace(zone, recurrence=(replace(branch, weight=1.0),)) for branch in zone.recurrence],
        )
    for row in {id(row): row for branch in zone.recurrence for row in branch.rows}.values():
        if row.answer and (ends := _ends(row.answer)):
            variants = [
                tuple(
                    replace(b, rows=tuple(replace(r, answer=end) if r is row else r for r in b.rows))
                    for b in zone.recurrence
                )
                for end in ends
            ]
            yield row.quantity + f" ({row.branch})" * bool(row.branch), [replace(zone, recurrence=v) for v in variants]
