"""A few source models that stand for all of an expert's branches, and have exactly their mean."""

from collections.abc import Sequence

import numpy as np

from elicit.arrays import Floats, Indices, distinct_rows
from elicit.calculator.runner import Runner
from elicit.calculator.site_hazard import SiteHazard
from elicit.hazard.levels import default_axis
from elicit.logic_tree.terms import Term
from elicit.logic_tree.tree import LogicTree
from elicit.panel.study.settings import Study

MOST_EXACT, GROUPS = 16, 8
MOST_SITES = 16


def representatives(tree: LogicTree, study: Study) -> tuple[Floats, list[Floats], bool]:
    """Their weights; for each term, the annual rates in each by size; and whether they are the branches themselves.

    Otherwise each is the mean of branches that give alike hazard, which keeps most of the spread.
    """
    branches, weights = tree.branching.term_rates(), tree.branching.weights
    distinct = distinct_rows(
        np.hstack([rates @ np.vander(term.sizes, 3) for rates, term in zip(branches, tree.terms, strict=True)])
    )[1]
    is_exact = distinct.max() < MOST_EXACT
    groups = distinct if is_exact else _groups(_likeness(tree, branches, study), weights)
    members = (groups == np.arange(groups.max() + 1)[:, None]) * weights
    shares = members.sum(axis=1)
    found = []
    for rates, term in zip(branches, tree.terms, strict=True):
        means, sampled = members @ rates / shares[:, None], weights @ rates
        # Samples miss the rarest sizes, which every model then gets alike.
        found.append(np.where(sampled > 0, means / np.where(sampled > 0, sampled, 1), 1) * term.mean_rates)
    return shares, found, is_exact


def _likeness(tree: LogicTree, branches: Sequence[Floats], study: Study) -> Floats:
    """Branch by feature: the probabilities of exceedance, over their mean."""

    def curves(hazards: Sequence[SiteHazard]) -> Floats:
        axis = default_axis(hazards[0].tables.measure)[::4]
        rates = np.zeros((len(tree.branching.weights), len(axis)))
        for (index, model), kernel in hazards[0].kernels(axis).items():
            rates += tree.terms[index].models.weights[model] * branches[index] @ kernel
        return rates

    few = study.model_copy(
        update={"sites": study.sites[:MOST_SITES], "imts": tuple(dict.fromkeys((study.imts[0], study.imts[-1])))}
    )
    counts = study.exposure * np.hstack(Runner().over_sites([tree], few, curves))
    mean = tree.branching.weights @ counts
    # The mean probability parts from that of the mean rate only where it is large, so those levels count most.
    return np.sqrt(counts / mean.clip(1e-300)) * np.sqrt(np.minimum(mean, 1))


def _groups(features: Floats, weights: Floats) -> Indices:
    """The group with the most variance is cut across its longest axis, again and again."""
    groups = np.zeros(len(weights), np.intp)

    def centred(group: int) -> Floats:
        own = groups == group
        return (features[own] - np.average(features[own], axis=0, weights=weights[own])) * np.sqrt(weights[own])[
            :, None
        ]

    for new in range(1, GROUPS):
        widest = max(range(new), key=lambda group: np.sum(centred(group) ** 2))
        spread = centred(widest)
        beyond = spread @ np.linalg.eigh(spread.T @ spread)[1][:, -1] > 0
        if beyond.all() or not beyond.any():
            break
        groups[np.flatnonzero(groups == widest)[beyond]] = new
    return groups


def paired_nodes(term: Term, rates: Floats) -> tuple[Floats, Floats]:
    """Each two nodes become one at their mean size, which halves OpenQuake's work and is no less accurate."""
    if not term.size_step or not np.allclose(np.diff(term.sizes), term.size_step):
        return term.sizes, rates
    starts, weights = np.arange(0, len(term.sizes), 2), term.mean_rates.clip(1e-300)
    return np.add.reduceat(weights * term.sizes, starts) / np.add.reduceat(weights, starts), np.add.reduceat(
        rates, starts, 1
    )
