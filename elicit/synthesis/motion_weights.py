"""How much each expert counts on the ground-motion panel."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from elicit.panel.panel import Panel
from elicit.panel.source_model.split.crossing import repooled
from elicit.panel.study.settings import FILE
from elicit.problems import Problems
from elicit.synthesis.calibration import cooke_weights
from elicit.synthesis.expert_weights import given_weights
from elicit.synthesis.weighting_schemes import check_cooke, check_given, choose_scheme


def motion_weights(panel: Panel, scheme: str) -> dict[str, float] | None:
    """Each ground-motion expert's weight under a scheme, by id. None if the answers do not allow that scheme.

    They sum to 1. Self-rankings are of zones, so that scheme weighs these experts equally.
    """
    members = panel.motion_opinions
    scores = np.ones(len(members))
    if scheme == "cooke":
        by_cooke = cooke_weights(panel.study, members)
        if by_cooke is None:
            return None
        scores = by_cooke
    elif scheme == "given" and panel.file_motion_weights:
        scores = np.array([panel.file_motion_weights.get(member.expert, np.nan) for member in members])
    elif scheme == "given":
        scores = np.array([given_weights(panel.study).get(member.expert.casefold(), np.nan) for member in members])
    if not scores.sum() > 0:
        return None
    return {member.expert: float(score / scores.sum()) for member, score in zip(members, scores, strict=True)}


def with_motion_weights(panel: Panel, weights: Mapping[str, float]) -> Panel:
    """The panel with its ground-motion experts pooled under these weights, by id. They sum to 1."""
    in_order = {member.expert: weights[member.expert] for member in panel.motion_opinions}
    return replace(panel, opinions=tuple(repooled(opinion, in_order) for opinion in panel.opinions))


def under_scheme(panel: Panel, scheme: str, problems: Problems) -> Panel:
    """The panel with its ground-motion experts, if it has any, pooled under a scheme.

    What the scheme lacks is added to `problems`, and the panel then keeps the weights that it had.
    """
    if not panel.motion_opinions:
        return panel
    study, of_panel = panel.study, Problems()
    if scheme == "cooke":
        check_cooke(study, panel.motion_opinions, of_panel)
    elif scheme == "given":
        if not panel.file_motion_weights:
            check_given(study, panel.motion_opinions, of_panel)
    elif choose_scheme(scheme, study, panel.opinions, Problems()) == "self-ranking":
        of_panel.note(study.where("weights"), "Self-rankings are of zones, so these experts have equal weights.")
    problems.extend(
        replace(problem, message=f"On the ground-motion panel: {problem.message}")
        if problem.where.file == FILE
        else problem
        for problem in of_panel
    )
    weights = motion_weights(panel, scheme)
    return with_motion_weights(panel, weights) if weights else panel
