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

MOST_EXACT = 16  # distinct branches that are kept as they are
GROUPS = 8  # into which more branches than that are gathered
MOST_SITES = 16  # at which the branches' hazard is compared


def representatives(tree: LogicTree, study: Study) -> tuple[Floats, list[Floats], bool]:
    """Reduces an expert's branches of recurrence to a few source models.

    If there are few distinct branches, those are the models. Otherwise each model is the mean of branches that give
    similar hazard, which keeps most of the spread.

    Returns
    -------
    weights : array [source model]
        They sum to 1.
    rates : list of arrays [source model, size]
        For each term, the annual rates of earthquakes.
    is_exact
        Whether the models are the branches themselves.
    """
    rates_by_term = tree.branching.term_rates()  # each is [branch, size]
    branch_weights = tree.branching.weights
    # Branches are told apart by the first three moments of each term's sizes.
    moments = [rates @ np.vander(term.sizes, 3) for rates, term in zip(rates_by_term, tree.terms, strict=True)]
    group_of_branch = distinct_rows(np.hstack(moments))[1]
    is_exact = group_of_branch.max() < MOST_EXACT
    if not is_exact:
        group_of_branch = _group_branches(_hazard_features(tree, rates_by_term, study), branch_weights)

    is_member = group_of_branch == np.arange(group_of_branch.max() + 1)[:, None]  # [group, branch]
    member_weights = np.where(is_member, branch_weights, 0.0)
    group_weights = member_weights.sum(axis=1)
    model_rates = []
    for rates, term in zip(rates_by_term, tree.terms, strict=True):
        group_means = member_weights @ rates / group_weights[:, None]
        sampled_mean = branch_weights @ rates
        # Samples miss the rarest sizes, which every model then gets alike.
        is_sampled = sampled_mean > 0
        ratios = np.where(is_sampled, group_means / np.where(is_sampled, sampled_mean, 1), 1)
        model_rates.append(ratios * term.mean_rates)
    return group_weights, model_rates, is_exact


def _hazard_features(tree: LogicTree, rates_by_term: Sequence[Floats], study: Study) -> Floats:
    """Numbers that are close for branches of similar hazard, [branch, feature].

    There is a feature for some levels of the first and the last measure at each of the first sites. It is the root of
    the branch's expected number of exceedances over the mean of all branches.
    """

    def branch_curves(hazards: Sequence[SiteHazard]) -> Floats:
        axis = default_axis(hazards[0].tables.measure)[::4]
        rates = np.zeros((len(tree.branching.weights), len(axis)))
        for index, kernel in hazards[0].kernels(axis).items():
            rates += rates_by_term[index] @ (kernel @ hazards[0].tree.terms[index].models.weight_array)
        return rates

    measures = tuple(dict.fromkeys((study.imts[0], study.imts[-1])))
    small_study = study.model_copy(update={"sites": study.sites[:MOST_SITES], "imts": measures})
    exceedances = study.exposure * np.hstack(Runner().over_sites([tree], small_study, branch_curves))
    mean_exceedances = tree.branching.weights @ exceedances
    # The mean probability parts from that of the mean rate only where it is large, so those levels count most.
    importance = np.sqrt(np.minimum(mean_exceedances, 1))
    return np.sqrt(exceedances / mean_exceedances.clip(1e-300)) * importance


def _group_branches(features: Floats, weights: Floats) -> Indices:
    """The group of each branch. The group with the most variance is cut across its longest axis, again and again."""
    group_of_branch = np.zeros(len(weights), np.intp)

    def weighted_deviations(group: int) -> Floats:
        is_member = group_of_branch == group
        centre = np.average(features[is_member], axis=0, weights=weights[is_member])
        return (features[is_member] - centre) * np.sqrt(weights[is_member])[:, None]

    for new_group in range(1, GROUPS):
        widest = max(range(new_group), key=lambda group: np.sum(weighted_deviations(group) ** 2))
        deviations = weighted_deviations(widest)
        _, principal_axes = np.linalg.eigh(deviations.T @ deviations)
        is_beyond_centre = deviations @ principal_axes[:, -1] > 0
        if is_beyond_centre.all() or not is_beyond_centre.any():
            break
        members = np.flatnonzero(group_of_branch == widest)
        group_of_branch[members[is_beyond_centre]] = new_group
    return group_of_branch


def paired_nodes(term: Term, rates: Floats) -> tuple[Floats, Floats]:
    """Joins each two nodes of size into one at their mean size, which halves OpenQuake's work and is no less accurate.

    It takes a term's annual rates, [source model, size], and gives the new sizes and their rates. Nodes that are not
    evenly spaced stay as they are.
    """
    if not term.size_step or not np.allclose(np.diff(term.sizes), term.size_step):
        return term.sizes, rates
    pair_starts = np.arange(0, len(term.sizes), 2)
    weights = term.mean_rates.clip(1e-300)
    mean_sizes = np.add.reduceat(weights * term.sizes, pair_starts) / np.add.reduceat(weights, pair_starts)
    return mean_sizes, np.add.reduceat(rates, pair_starts, axis=1)
