"""A panel's answers to the calibration questions, as Cooke's model takes them."""

from collections.abc import Sequence

import numpy as np

from elicit.arrays import Floats
from elicit.panel.source_model.opinion import Member
from elicit.panel.study.settings import Study
from elicit.uncertainty.classical import Judgements

PROBABILITIES = np.array([0.05, 0.5, 0.95])


def judgements(study: Study, opinions: Sequence[Member]) -> Judgements | None:
    """The experts' quantiles and the true values of the calibration questions, as logarithms where the study asks.

    It is None unless every expert has answered some question.
    """
    quantiles = np.full((len(opinions), len(study.calibration), len(PROBABILITIES)), np.nan)
    truths = np.empty(len(study.calibration))
    for index, question in enumerate(study.calibration):
        to_scale = np.log if question.log else np.asarray
        truths[index] = to_scale(question.value)
        for expert_quantiles, opinion in zip(quantiles, opinions, strict=True):
            if question.id in opinion.calibration:
                expert_quantiles[index] = to_scale(opinion.calibration[question.id])
    if not len(opinions) or not all(opinion.calibration for opinion in opinions):
        return None
    experts = tuple(opinion.expert for opinion in opinions)
    questions = tuple(question.id for question in study.calibration)
    return Judgements(experts, questions, PROBABILITIES, quantiles, truths, study.cooke_power)


def cooke_weights(study: Study, opinions: Sequence[Member]) -> Floats | None:
    """Cooke's global weights, [expert]. His item weights have no meaning for hazard.

    It is None if an expert has answered no calibration question, or if no expert reaches the cut-off.
    """
    answers = judgements(study, opinions)
    if answers is None:
        return None
    cutoff = answers.optimised("global").cutoff if study.cooke_optimised else study.cooke_cutoff
    weights = answers.global_weights(cutoff)
    return None if np.isnan(weights).any() else weights
