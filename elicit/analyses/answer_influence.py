"""How far each of an expert's uncertain answers can move that expert's hazard."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from elicit.arrays import Floats
from elicit.calculator.layout import layouts
from elicit.calculator.site_distances import distances_at
from elicit.calculator.site_hazard import MeasureTables, RockHazard, SiteHazard
from elicit.calculator.soil_hazard import at_surface
from elicit.logic_tree.time_processes import Timing
from elicit.logic_tree.tree import LogicTree
from elicit.logic_tree.zone_rates import ZoneRates
from elicit.panel.answers.response import Answer, RecurrenceRow
from elicit.panel.source_model.opinion import Choice, ModelSet, Opinion, Zone
from elicit.panel.study.settings import Study
from elicit.uncertainty import weighted
from elicit.uncertainty.distributions import Discrete


@dataclass(frozen=True)
class AnswerInfluence:
    """The least and greatest mean rate of exceedance that an answer allows, as multiples of the expert's mean."""

    question: str
    least: float
    most: float


def answer_influences(opinion: Opinion, study: Study, site_index: int, level: float) -> list[AnswerInfluence]:
    """The influence of each uncertain answer on the rate of exceeding a level of the study's first measure.

    Each answer is held at its 5 % and its 95 % fractile in one zone, and each choice at each of its branches.

    Parameters
    ----------
    opinion, study
        One expert's opinion, and the settings.
    site_index
        Which of the study's sites.
    level
        In the measure's unit.

    Returns
    -------
    list
        The influences, with the widest range first.
    """
    site = study.sites[site_index]
    measure = study.imts[0]
    tree = LogicTree(opinion, study.seed, Timing(study.exposure, "tree"))
    distances = distances_at(tree, layouts([tree], study.max_distance)[0], site)
    hazard = at_surface(RockHazard(tree, site, distances, MeasureTables.of(measure)))
    axis = measure.to_axis([level])
    mean_rate = float(hazard.mean(axis)[0])
    influences = [
        *(() if opinion.motion_weights else _model_influences(hazard, axis, mean_rate)),  # those are others' answers
        *_recurrence_influences(hazard, axis, mean_rate),
        *_choice_influences(hazard, axis, mean_rate),
    ]
    return sorted(influences, key=lambda influence: influence.least - influence.most)


def _model_influences(hazard: SiteHazard, axis: Floats, mean_rate: float) -> Iterator[AnswerInfluence]:
    """The influence of the choice within each set of ground-motion models, at the one level of `axis`."""
    tree = hazard.tree
    rates_by_model_set: dict[ModelSet, Floats] = {}
    for index, kernel in hazard.kernels(axis).items():
        term = tree.terms[index]
        rates_by_model_set[term.models] = rates_by_model_set.get(term.models, 0.0) + term.mean_rates @ kernel[:, 0]

    for models in dict.fromkeys(term.models for term in tree.terms):
        is_possible = models.weight_array > 0
        if models not in rates_by_model_set or is_possible.sum() < 2:
            continue
        rates = rates_by_model_set[models]
        changes = (rates[is_possible] - models.weight_array @ rates) / mean_rate
        question = "Ground-motion model"
        if len(rates_by_model_set) > 1:
            zones = ", ".join(name for name, zone in tree.opinion.zones.items() if zone.models == models)
            question += f" for {zones}"
        yield AnswerInfluence(question, 1 + changes.min(), 1 + changes.max())


def _choice_influences(hazard: SiteHazard, axis: Floats, mean_rate: float) -> Iterator[AnswerInfluence]:
    """The influence of each choice among a zone's parts, such as a fault's dip, from its 5 % to its 95 % fractile."""
    tree = hazard.tree
    rates_by_choice: dict[tuple[str, Choice], Floats] = {}  # [option], each times the option's weight
    for index, kernel in hazard.kernels(axis).items():
        term = tree.terms[index]
        for choice, option in tree.rates[term.zone].parts[term.part][0].choices:
            rates = rates_by_choice.setdefault((term.zone, choice), np.zeros(len(choice.weights)))
            rates[option] += term.mean_rates @ kernel[:, 0] @ term.models.weight_array
    for (zone, choice), rates in rates_by_choice.items():
        weights = np.array(choice.weights)
        least, most = (
            1 + weighted.fractiles(rates / weights.clip(1e-300) - rates.sum(), weights, (0.05, 0.95)) / mean_rate
        )
        yield AnswerInfluence(f"{zone}: {choice.key[-1] if choice.key[0] == 'zone' else choice.kind}", least, most)


def _recurrence_influences(hazard: SiteHazard, axis: Floats, mean_rate: float) -> Iterator[AnswerInfluence]:
    """The influence of each answer on a zone's recurrence or maximum, at the one level of `axis`."""
    opinion, exposure = hazard.tree.opinion, hazard.tree.exposure
    for name, chances_by_part in _chances_by_zone(hazard, axis).items():
        as_answered = hazard.tree.rates[name]
        answered_rate = _exceedance_rate(as_answered, as_answered.nodes, chances_by_part)
        for question, variants in _zone_variants(opinion.zones[name]):
            ratios = []
            for variant in variants:
                rate = _exceedance_rate(ZoneRates(variant, opinion, exposure), as_answered.nodes, chances_by_part)
                ratios.append(1 + (rate - answered_rate) / mean_rate)
            yield AnswerInfluence(f"{name}: {question}", float(np.min(ratios)), float(np.max(ratios)))


def _chances_by_zone(hazard: SiteHazard, axis: Floats) -> dict[str, dict[int, Floats]]:
    """By zone and part, what turns its stated rates, [size], into its rate of exceeding the one level of `axis`."""
    chances_by_zone: dict[str, dict[int, Floats]] = {}
    for index, kernel in hazard.kernels(axis).items():
        term = hazard.tree.terms[index]
        if term.occurrence is None:
            by_part = chances_by_zone.setdefault(term.zone, {})
            by_part[term.part] = by_part.get(term.part, 0.0) + term.multiple * (kernel[:, 0] @ term.models.weight_array)
    return chances_by_zone


def _exceedance_rate(rates: ZoneRates, nodes: Floats, chances_by_part: Mapping[int, Floats]) -> float:
    return sum(float(rates.parts[part][1].part_mean(nodes) @ chances) for part, chances in chances_by_part.items())


def _zone_variants(zone: Zone) -> Iterator[tuple[str, list[Zone]]]:
    """Each uncertain question of a zone, and the zone with that answer held at each of its extremes."""
    if zone.maximum and zone.uses_its_maximum and (extremes := _extremes(zone.maximum)):
        yield "maximum", [replace(zone, maximum=extreme) for extreme in extremes]
    for region, maximum in zone.regional_maxima.items():
        if extremes := _extremes(maximum):
            yield f"maximum of {region}", [_with_regional_maximum(zone, region, extreme) for extreme in extremes]
    if len(zone.recurrence) > 1:
        certain_branches = [replace(branch, weight=1.0) for branch in zone.recurrence]
        yield "choice of branch", [replace(zone, recurrence=(branch,)) for branch in certain_branches]
    distinct_rows = {id(row): row for branch in zone.recurrence for row in branch.rows}  # branches may share a row
    for row in distinct_rows.values():
        if row.answer and (extremes := _extremes(row.answer)):
            question = f"{row.quantity} ({row.branch})" if row.branch else row.quantity
            yield question, [_with_answer(zone, row, extreme) for extreme in extremes]


def _extremes(answer: Answer) -> list[Answer]:
    """The answer held at its 5 % and at its 95 % fractile, or nothing if those are the same."""
    low, high = answer.distribution.ppf(np.array([0.05, 0.95]))
    return [replace(answer, distribution=Discrete.at(value)) for value in (low, high)] if low < high else []


def _with_regional_maximum(zone: Zone, region: str, maximum: Answer) -> Zone:
    parts = (replace(part, maximum=maximum) if part.region == region else part for part in zone.parts)
    return replace(zone, parts=tuple(parts))


def _with_answer(zone: Zone, changed_row: RecurrenceRow, answer: Answer) -> Zone:
    """The zone with another answer in one row, in every branch that has the row."""
    branches = []
    for branch in zone.recurrence:
        rows = tuple(replace(row, answer=answer) if row is changed_row else row for row in branch.rows)
        branches.append(replace(branch, rows=rows))
    return replace(zone, recurrence=tuple(branches))
