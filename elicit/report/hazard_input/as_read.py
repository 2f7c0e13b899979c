"""Views of an expert's model that its tables and its drawing share."""

from collections.abc import Sequence
from dataclasses import replace

from elicit.hazard.ground_motion.choice import ModelChoice
from elicit.hazard.ground_motion.components import unconverted
from elicit.hazard.ground_motion.suite import Suite
from elicit.panel.answers.response import Answer
from elicit.panel.source_model.opinion import Zone
from elicit.panel.source_model.parts.fault_geometry import FIELDS
from elicit.uncertainty.distributions import Discrete


def geometry_answers(zone: Zone) -> dict[str, Answer]:
    """A fault's answers on dip, depths and rake, with the weighted values that stand for a continuous one."""
    answers = {quantity: row.answer for quantity, row in zone.geometry_rows.items() if row.answer}
    for quantity, answer in answers.items():
        if not answer.distribution.discrete:
            values = tuple(getattr(part.row, FIELDS[quantity]) for part in zone.parts)
            chances = tuple(part.chance for part in zone.parts)
            answers[quantity] = replace(answer, distribution=Discrete(values, chances))
    return answers


def named_weights(choices: Sequence[ModelChoice], weights: Sequence[float]) -> list[tuple[ModelChoice, float]]:
    """Each model with its weight. A suite comes once, as its first branch with the summed weight of them all."""
    named = []
    index = 0
    while index < len(choices):
        suite = suite_of(choices[index])
        count = len(suite.branches) if suite else 1
        named.append((choices[index], round(sum(weights[index : index + count]), 12)))
        index += count
    return named


def suite_of(choice: ModelChoice) -> Suite | None:
    suite = unconverted(choice.named_model)
    return suite if isinstance(suite, Suite) else None
