"""How much each expert counts."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from elicit.arrays import Floats
from elicit.panel.source_model.opinion import Opinion
from elicit.panel.study.settings import Study
from elicit.synthesis.calibration import cooke_weights


def given_weights(study: Study) -> dict[str, float]:
    """The weights that the analyst gives in the study, by the expert's id in lower case."""
    return {expert.id.casefold(): expert.weight for expert in study.experts if expert.weight is not None}


def zone_weights(opinion: Opinion) -> dict[str, float]:
    """The expert's self-ranking W of each zone (TERA 1979, section 4.5). An unranked zone takes the others' mean."""
    ranked = {name: zone.self_weight for name, zone in opinion.zones.items() if zone.self_weight is not None}
    mean_weight = math.fsum(ranked.values()) / len(ranked) if ranked else 1.0
    return {name: ranked.get(name, mean_weight) for name in opinion.zones}


def expert_weights(
    scheme: str,
    study: Study,
    opinions: Sequence[Opinion],
    zone_shares: Sequence[Mapping[str, Floats]],
    period_count: int,
) -> Floats:
    """The experts' weights at one site and measure.

    By self-ranking, expert j has the score E_j = Σ_i p_ij W_ij, with W_ij the ranking of zone i and p_ij that zone's
    share of the rate of exceedance at the expert's level (TERA 1979, section 4.5).

    Parameters
    ----------
    scheme
        "self-ranking", "equal", "given" or "cooke".
    study, opinions
        The settings, and one opinion for each expert.
    zone_shares
        For each expert, p_ij by zone, [return period]. Only self-ranking reads it.
    period_count
        The number of return periods.

    Returns
    -------
    array [expert, return period]
        Weights that sum to 1 over the experts, or NaN where every self-ranking that counts is 0.
    """
    scores = np.ones((len(opinions), period_count))
    if scheme == "cooke" and (weights := cooke_weights(study, opinions)) is not None:
        return scores * weights[:, None]
    for j, opinion in enumerate(opinions):
        if scheme == "given":
            scores[j] = given_weights(study)[opinion.expert.casefold()]
        elif scheme == "self-ranking" and len(opinions) > 1:
            rankings = zone_weights(opinion)
            score = np.sum([rankings[zone] * share for zone, share in zone_shares[j].items()], axis=0)
            # With no zone within reach of the site there are no shares, and the zones count alike.
            scores[j] = np.where(np.isnan(score), np.mean(list(rankings.values())), score)
    return weights_from_scores(scores)


def weights_from_scores(scores: Floats) -> Floats:
    """Scales scores, [expert, ...], to sum to 1 over the experts. The weights are NaN where all scores are 0."""
    total = scores.sum(axis=0)
    return scores / np.where(total > 0, total, np.nan)
