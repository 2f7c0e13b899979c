"""The weights and reasons of each set of a common model, gathered for the report and for feedback."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from elicit.arrays import Floats
from elicit.panel.answers.response import WeightRow
from elicit.panel.answers.weight_set import WeightSet
from elicit.panel.source_model.weights.stated_weights import rows_by_set
from elicit.report.findings import Findings
from elicit.synthesis.tree_weights import weights_by_expert
from elicit.workbook.questionnaire.weighing.wording import WordedSet, worded


@dataclass(frozen=True)
class SetAnswer:
    """One expert's weights of a set. Each reason comes with the branch beside which it was written."""

    weights: tuple[float, ...]
    is_inherited: bool
    reasons: tuple[tuple[str, str], ...]


@dataclass(frozen=True)
class WeighedSet:
    """A common set, with its weights at each stage of the one tree, and the answers of those who have a part in it.

    Where an expert's or the common weights may fall short, `labels` and all weights end with the chance of no branch.
    """

    number: int
    words: WordedSet
    labels: tuple[str, ...]
    by_stage: Mapping[str, tuple[float, ...]]
    by_expert: Mapping[str, SetAnswer]

    @property
    def title(self) -> str:
        return f"{self.number}. {self.words.heading}"


def weighed_sets(findings: Findings) -> list[WeighedSet]:
    """The common model's sets in their order, or none if the panel has no common model."""
    panel = findings.results.panel
    if panel.common is None:
        return []
    common_sets = panel.common.weight_sets
    rows_by_expert = {one.expert: rows_by_set(one.response.as_stated.weights, common_sets) for one in panel.members}
    weighed = []
    for index, weight_set in enumerate(common_sets):
        by_expert = {
            expert: _answer(weight_set, weights, rows_by_expert[expert].get(weight_set.key, []))
            for expert, weights in weights_by_expert(weight_set, panel).items()
        }
        by_stage: dict[str, tuple[float, ...]] = {}
        for row in findings.records("pooled_tree", topic=weight_set.topic, subject=weight_set.subject):
            by_stage[row["stage"]] = (*by_stage.get(row["stage"], ()), row["weight"])
        words = worded(weight_set, panel.common.response)
        labels = words.labels
        all_weights = [weight_set.weights, *(answer.weights for answer in by_expert.values())]
        if len(labels) > 1 and any(_rest(weight_set, weights) for weights in all_weights):
            labels = (*labels, "none of these")
            by_stage = {stage: (*weights, _rest(weight_set, weights)) for stage, weights in by_stage.items()}
            by_expert = {
                expert: replace(answer, weights=(*answer.weights, _rest(weight_set, answer.weights)))
                for expert, answer in by_expert.items()
            }
        weighed.append(WeighedSet(index + 1, words, labels, by_stage, by_expert))
    return weighed


def reweighing_remark(findings: Findings) -> str:
    """Says that a file of weights has changed some that the experts gave, or nothing if none has."""
    panel = findings.results.panel
    responses = [*(one.response for one in panel.opinions), *(one.response for one in panel.motion_opinions)]
    if panel.set_weights or any(response.before_reweighing for response in responses):
        return "A file of weights has replaced some of these, so they may differ from those in the workbooks."
    return ""


def weight_text(weight: float) -> str:
    """Writes a weight with two decimals, or with as many more as keep it from looking like 0.

    >>> [weight_text(weight) for weight in (0, 0.004, 0.256, 1)]
    ['0', '0.004', '0.26', '1.00']
    """
    return f"{weight:.2f}" if weight >= 0.01 else f"{weight:.1g}"


def _rest(weight_set: WeightSet, weights: tuple[float, ...]) -> float:
    return replace(weight_set, weights=weights).rest


def _answer(common_set: WeightSet, weights: Floats, rows: Sequence[WeightRow]) -> SetAnswer:
    is_inherited = all(row.weight is None for row in rows) and np.allclose(weights, common_set.weights)
    reasons = tuple((row.branch, row.rationale) for row in rows if row.rationale)
    return SetAnswer(tuple(weights.tolist()), is_inherited, reasons)
