"""How much each expert counts."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from elicit.arrays import Floats
from elicit.panel.source_model.opinion import Opinion
from elicit.panel.study.settings import Study
from elicit.synthesis.calibration import cooke_weights


def given_weights(study: Study) -> dict[str, float]:
    return {expert.id.casefold(): expert.weight for expert in study.experts if expert.weight is not None}


def zone_weights(opinion: Opinion) -> dict[str, float]:
    """W for each zone. An unranked zone takes the mean of the others."""
    stated = {name: weight for name, zone in opinion.zones.items() if (weight := zone.self_weight) is not None}
    typical = math.fsum(stated.values()) / len(stated) if stated else 1.0
    return {name: stated.get(name, typical) for name in opinion.zones}


def expert_weights(
    scheme: str, study: Study, opinions: Sequence[Opinion], shares: Sequence[Mapping[str, Floats]], targets: int
) -> Floats:
    """Expert by return period, summing to 1 over experts; NaN where every self-ranking that counts is 0.

    By self-ranking, E_j = Σ_i p_ij W_ij, with p_ij the share of zone i at expert j's own level (TERA 1979, 4.5).
    """
    scores = np.ones((len(opinions), targets))
    if scheme == "cooke" and (weights := cooke_weights(study, opinions)) is not None:
        return scores * weights[:, None]
    for j, opinion in enumerate(opinions):
        if scheme == "given":
            scores[j] = given_weights(study)[opinion.expert.casefold()]
        elif scheme == "self-ranking" and len(opinions) > 1:
            ranks = zone_weights(opinion)
            score = np.sum([ranks[zone] * share for zone, share in shares[j].items()], axis=0)
            # With no zone within reach of the site there are no shares, and the zones count alike.
            scores[j] = np.where(np.isnan(score), np.mean(list(ranks.values())), score)
    return from_scores(scores)


def from_scores(scores: Floats) -> Floats:
    total = scores.sum(axis=0)
    return scores / np.where(total > 0, total, np.nan)
