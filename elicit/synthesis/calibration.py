"""A panel's answers to the calibration questions, as Cooke's model takes them."""

from collections.abc import Sequence

import numpy as np

from elicit.arrays import Floats
from elicit.panel.source_model.opinion import Opinion
from elicit.panel.study.settings import Study
from elicit.uncertainty.classical import Judgements

PROBABILITIES = np.array([0.05, 0.5, 0.95])


def judgements(study: Study, opinions: Sequence[Opinion]) -> Judgements | None:
    """None unless every expert has answered some question."""
    quantiles = np.full((len(opinions), len(study.calibration), len(PROBABILITIES)), np.nan)
    truths = np.empty(len(study.calibration))
    for index, question in enumerate(study.calibration):
        scale = np.log if question.log else np.asarray
        truths[index] = scale(question.value)
        for own, opinion in zip(quantiles, opinions, strict=True):
            if question.id in opinion.calibration:
                own[index] = scale(opinion.calibration[question.id])
    if not len(opinions) or not all(opinion.calibration for opinion in opinions):
        return None
    names = tuple(opinion.expert for opinion in opinions), tuple(question.id for question in study.calibration)
    return Judgements(names[0], names[1], PROBABILITIES, quantiles, truths, study.cooke_power)


def cooke_weights(study: Study, opinions: Sequence[Opinion]) -> Floats | None:
    """Global weights, or None if there are none: item weights have no meaning for hazard."""
    scored = judgements(study, opinions)
    if scored is None:
        return None
    weights = scored.global_weights(scored.optimised("global").cutoff if study.cooke_optimised else study.cooke_cutoff)
    return None if np.isnan(weights).any() else weights
