"""The pooled distribution of the answers that several experts gave."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from elicit.arrays import Floats
from elicit.panel.answers.quantities import APERIODICITY, ELAPSED_TIMES, SETTINGS
from elicit.panel.panel import Panel
from elicit.panel.source_model.opinion import Opinion, Zone
from elicit.result_table import ResultTable
from elicit.synthesis.expert_weights import expert_weights, zone_weights
from elicit.synthesis.pooling import PANEL
from elicit.uncertainty import weighted
from elicit.uncertainty.distributions import Discrete, Distribution

UNITS = {"slip rate": "mm/year", "moment rate": "dyne·cm/year", "interval": "years", APERIODICITY: "ratio"}
UNITS |= dict.fromkeys(ELAPSED_TIMES, "years") | {"dip": "degrees", "rake": "degrees", "top": "km", "bottom": "km"}
SAMPLE_POINTS = 4000
FRACTILES = (0.05, 0.25, 0.5, 0.75, 0.95)

Sample = tuple[Floats, Floats]  # values, and the share of the probability that each has
Question = tuple[str, str, str]  # a zone, a quantity and its unit
WeightedAnswer = tuple[str, float, Sample]  # an expert, that expert's weight, and the answer


def pooled_answers(panel: Panel, scheme: str) -> ResultTable:
    """The mean and fractiles of each expert's answer and of their linear pool, for questions that several answered.

    By self-ranking an expert counts with the ranking of the question's zone. The other schemes give each one weight.
    """
    rows = []
    for question, answers in sorted(_answers_by_question(panel, scheme).items()):
        total_weight = sum(weight for _, weight, _ in answers)
        if len(answers) < 2 or not total_weight:
            continue
        pool = _mixture([(weight, sample) for _, weight, sample in answers])
        for expert, weight, (values, shares) in [*answers, (PANEL, total_weight, pool)]:
            mean = values @ shares
            fractiles = weighted.fractiles(values, shares, FRACTILES)
            rows.append((*question, expert, weight / total_weight, mean, *fractiles))
    return ResultTable.of_rows(["zone", "quantity", "unit", "expert", "weight", "mean", *map(str, FRACTILES)], rows)


def _answers_by_question(panel: Panel, scheme: str) -> dict[Question, list[WeightedAnswer]]:
    """Gathers the experts' answers. Zones whose names differ only in case are one, under the first spelling."""
    is_by_zone = scheme == "self-ranking"
    weights = expert_weights("equal" if is_by_zone else scheme, panel.study, panel.opinions, [], 1)[:, 0]
    answers: dict[Question, list[WeightedAnswer]] = defaultdict(list)
    first_spellings: dict[str, str] = {}
    for opinion, expert_weight in zip(panel.opinions, weights, strict=True):
        rankings = zone_weights(opinion)
        for name, zone in opinion.zones.items():
            weight = rankings[name] if is_by_zone else expert_weight
            for (quantity, unit), sample in _zone_samples(zone, opinion):
                zone_name = first_spellings.setdefault(name.casefold(), name)
                answers[zone_name, quantity, unit].append((opinion.expert, weight, sample))
    return answers


def _sample(distribution: Distribution) -> Sample:
    """The values of a discrete distribution, or evenly spaced fractiles of a continuous one."""
    if isinstance(distribution, Discrete):
        return np.array(distribution.values), np.array(distribution.weights)
    probabilities = (np.arange(SAMPLE_POINTS) + 0.5) / SAMPLE_POINTS
    return distribution.ppf(probabilities), np.full(SAMPLE_POINTS, 1 / SAMPLE_POINTS)


def _mixture(weighted_samples: Sequence[tuple[float, Sample]]) -> Sample:
    all_values = np.concatenate([values for _, (values, _) in weighted_samples])
    all_shares = np.concatenate([weight * shares for weight, (_, shares) in weighted_samples])
    return all_values, all_shares / all_shares.sum()


def _zone_samples(zone: Zone, opinion: Opinion) -> Iterator[tuple[tuple[str, str], Sample]]:
    """A zone's answers, by quantity and unit. Maxima are turned into Mw; the rest is pooled only within one scale."""
    if zone.maximum:
        values, shares = _sample(zone.maximum.distribution)
        yield ("maximum", opinion.common_scale), (opinion.to_mw(values), shares)
    for quantity, geometry_row in zone.geometry_rows.items():
        if geometry_row.answer and not geometry_row.is_analysts:
            yield (quantity, UNITS[quantity]), _sample(geometry_row.answer.distribution)

    branch_samples: dict[tuple[str, str], list[tuple[float, Sample]]] = defaultdict(list)
    for branch in zone.recurrence:
        for row in branch.rows:
            if not row.answer or row.supplied or row.quantity in SETTINGS:
                continue
            quantity = row.quantity
            if row.size is not None:
                quantity += f", {opinion.scale} {row.size:g}"
            if zone.row.covers == "outside" and row in branch.activities:
                quantity += ", outside its nested zones"
            values, shares = _sample(row.answer.distribution)
            if row.quantity.startswith("count"):
                values = values / (row.years or 1)
                unit = "per year"
            else:
                unit = UNITS.get(row.quantity, opinion.scale)
            branch_samples[quantity, unit].append((branch.weight, (values, shares)))
    for quantity_and_unit, samples in branch_samples.items():
        yield quantity_and_unit, _mixture(samples)
