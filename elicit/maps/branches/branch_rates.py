"""One expert's rate of exceedance in every branch, at a block of nodes."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from elicit.arrays import Floats, Indices
from elicit.logic_tree.branching import Branching
from elicit.logic_tree.tree import LogicTree
from elicit.maps.branches.components import Components
from elicit.maps.branches.size_kernels import Kernel
from elicit.panel.study.settings import Study

# What the components that are left out of a term may add to a branch, as a share of the least rate that matters at a
# level. It decides only how often a node is computed again: the sum of the true bounds is checked for every value.
TERM_TOLERANCE = 0.004
SPREAD = 40  # a fractile is seldom below the mean over this
WIDEST_TAIL = 0.1  # of the samples, over which the error of the components is bounded
ALL_BRANCHES = (-1, -1)  # in place of a group and a model
VALUES_AT_ONCE, MOST_SITES_AT_ONCE = 2_000_000, 6


class MeasureBranches:
    """An expert's branches for one measure. They are those of `aggregate`.

    Attributes
    ----------
    weights : [branch]
    whole, ranked
        By term, its rates as the tree has them, and in components of which a few may do.
    groups
        By term, its group. The terms of a group take the model of the same index in each branch.
    choices : [branch]
        For each group, that index.
    order : [branch]
        The branches in the order of the first group's models.
    """

    def __init__(self, tree: LogicTree, earlier: "MeasureBranches | None", study: Study) -> None:
        branching: Branching = tree.branching
        self.tree = tree
        self.weights = branching.weights
        self.sampled = branching.sampled
        self.precision = branching.precision
        self.whole: dict[int, Components]
        self.ranked: dict[int, Components]
        if earlier and earlier.weights is self.weights:  # the same samples, with other choices of models
            self.whole, self.ranked = earlier.whole, earlier.ranked
        else:
            factored = branching.factored_rates()
            self.whole = self.ranked = {index: Components.whole(rates) for index, rates in factored.items()}
            keeps_ties = study.fractile_rule == "interpolated" and bool(study.fractiles)  # the rule reads them
            if self.sampled or not keeps_ties:
                tail_weight = (
                    min(WIDEST_TAIL, *(min(p, 1 - p) for p in (0.5, *study.fractiles))) if self.sampled else None
                )
                self.ranked = {
                    i: Components.ranked(rates, tree.terms[i].sizes, tail_weight) for i, rates in factored.items()
                }
        distinct = {chosen.tobytes(): chosen for chosen in branching.chosen_models.values()}
        self.choices = list(distinct.values())
        group_of_choice = {choice: group for group, choice in enumerate(distinct)}
        group_of = {models: group_of_choice[chosen.tobytes()] for models, chosen in branching.chosen_models.items()}
        self.groups = [group_of[term.models] for term in tree.terms]
        self.order = np.argsort(self.choices[0] if self.choices else self.weights, kind="stable")


def branches_by_measure(tree: LogicTree, study: Study) -> list[MeasureBranches]:
    """An expert's branches for each measure."""
    by_measure: list[MeasureBranches] = []
    for measure in study.imts:
        earlier = by_measure[-1] if by_measure else None
        if earlier and not tree.opinion.weighs_by_measure:
            by_measure.append(earlier)
        else:
            by_measure.append(MeasureBranches(tree.for_measure(measure), earlier, study))
    return by_measure


class _Product(NamedTuple):
    """The branches at `columns` have `rates[site, level] @ loadings`, from one model of a group."""

    model: int
    columns: slice | Indices
    rates: np.ndarray  # [site, level, component]
    loadings: Floats  # [component, column]
    case_errors: Floats  # [site, level, case]; the cases are the last components


class Doubt(NamedTuple):
    """A change of the branches' rates, to show whether a result hangs on what is not known exactly.

    Attributes
    ----------
    tilt
        The rates of each model change by another share, up to this one, which reorders branches that all but tie.
    case_errors
        So many times its error is added to each case.
    """

    tilt: float = 0.0
    case_errors: float = 0.0


NO_DOUBT = Doubt()


class BranchRates:
    """Gathers an expert's kernels for one measure, and then gives the branches' annual rates at any of the sites.

    Parameters
    ----------
    branches
        The expert's, for the measure.
    least_rates : [site, level]
        Roughly the least annual rate that matters at each level.
    is_whole
        Whether no component is to be left out.

    Attributes
    ----------
    weights : [branch]
        In the order of `at`, which is not that of the tree.
    mean : [site, level]
        The exact mean annual rate.
    mean_errors : [site, level]
        How far that may be out for its grounds and rings. A branch is taken to err by the same share.
    mean_case_errors : [site, level]
        How far it may be out in its cases. `at` can show what that does to each branch.
    """

    def __init__(self, branches: MeasureBranches, least_rates: Floats, *, is_whole: bool) -> None:
        self._branches = branches
        self._components = branches.whole if is_whole else branches.ranked
        self._least_rates = least_rates
        self.weights = branches.weights[branches.order]
        self.sampled = branches.sampled
        self.mean, self.mean_errors, self.mean_case_errors = np.zeros((3, *least_rates.shape))
        self._errors: dict[tuple[int, int], Floats] = defaultdict(lambda: np.zeros(least_rates.shape))
        self._hazards: dict[tuple[int, int], list[tuple[Components, Indices, Floats]]] = defaultdict(list)
        self._cases: dict[tuple[int, int], list[tuple[Components, Floats]]] = defaultdict(list)
        self._products: list[_Product] = []

    def add(self, kernel: Kernel) -> None:
        """Takes in one term with one of its models."""
        terms = self._branches.tree.terms
        term, components = terms[kernel.index], self._components[kernel.index]
        shape = kernel.chances.shape[1:]
        chances = kernel.chances.reshape(len(term.sizes), -1)
        mean_rates = term.mean_rates.astype(np.float32) @ chances
        weight = term.models.weights[kernel.model]
        self.mean[kernel.rows] += weight * mean_rates.reshape(shape)
        self.mean_errors[kernel.rows] += weight * kernel.ground_errors

        least_rates = np.maximum(self._least_rates[kernel.rows].ravel(), mean_rates / SPREAD)
        tolerances = (TERM_TOLERANCE / len(terms) ** 0.5 * least_rates).astype(np.float32)
        rates, error = components.hazard(chances, tolerances)
        key = (self._branches.groups[kernel.index], kernel.model)
        self._errors[key][kernel.rows] += np.broadcast_to(error, mean_rates.shape).reshape(shape)
        self._hazards[key].append((components, kernel.rows, rates.reshape(-1, *shape).astype(np.float32)))

    def add_case(self, index: int, model: int, loadings: Components, mean_loading: float, curves: Floats) -> None:
        """Takes in a `Case`. `curves` has its annual rates and their errors, [2, site, level]."""
        rates, errors = self._branches.tree.terms[index].models.weights[model] * mean_loading * curves
        self.mean += rates
        self.mean_case_errors += errors
        self._cases[self._branches.groups[index], model].append((loadings, curves))

    def add_ring_errors(self, errors: Floats) -> None:
        """Takes in the errors of the mean rate, [site, level], where the greatest distance cuts through an area.

        A high branch may err by the same share, and a low one by the same amount.
        """
        self.mean_errors += errors
        self._errors[ALL_BRANCHES] += errors

    def errors(self) -> Floats:
        """How far the branches' annual rates may be out for its rings and the components left out, [site, level]."""
        by_group: dict[int, Floats] = {}
        for (group, _), of_model in self._errors.items():
            by_group[group] = np.maximum(by_group.get(group, 0.0), of_model)  # a branch has one model of each group
        return sum(by_group.values(), np.zeros(self.mean.shape))

    def assemble(self) -> None:
        """Sets all the terms of each model side by side, once the last has been added."""
        branches = self._branches
        for group, model in sorted({*self._hazards, *self._cases}):
            hazards, cases = self._hazards.pop((group, model), []), self._cases.pop((group, model), [])
            hazards += [(loadings, np.arange(len(self.mean)), curves[:1]) for loadings, curves in cases]
            case_errors = np.reshape([curves[1] for _, curves in cases], (-1, *self.mean.shape)).transpose(1, 2, 0)
            columns = np.flatnonzero(branches.choices[group][branches.order] == model)
            component_count = sum(len(term_rates) for _, _, term_rates in hazards)
            if not len(columns) or not component_count:
                continue
            rates = np.zeros((*self.mean.shape, component_count), branches.precision)
            loadings = np.zeros((component_count, len(columns)), branches.precision)
            start = 0
            for components, rows, term_rates in hazards:
                span = slice(start, start + len(term_rates))
                rates[rows, :, span] = np.moveaxis(term_rates, 0, -1)
                places = np.full(len(self.weights), -1)
                places[components.rows] = np.arange(len(components.rows))
                places = places[branches.order[columns]]
                if len(components.rows):
                    loadings[span] = components.loadings[: len(term_rates), places]
                    loadings[span, places < 0] = 0  # in the branches that lack the term
                start = span.stop
            in_run = slice(columns[0], columns[-1] + 1)  # the branches are in the order of the first group's models
            self._products.append(_Product(model, columns if group else in_run, rates, loadings, case_errors))

    def at(self, sites: Indices, levels: Indices, doubt: Doubt = NO_DOUBT, out: Floats | None = None) -> Floats:
        """The annual rates of exceedance at pairs of a site and a level, [pair, branch]. `out` must hold zeros."""
        rates = np.zeros((len(sites), len(self.weights)), self._branches.precision) if out is None else out
        for model, columns, component_rates, loadings, case_errors in self._products:
            at_pairs = component_rates[sites, levels]
            if doubt.case_errors and case_errors.size:
                at_pairs[:, -case_errors.shape[2] :] += doubt.case_errors * case_errors[sites, levels]
            if doubt.tilt:
                at_pairs *= 1 + doubt.tilt * np.cos(2.4 * model)  # steps of the golden angle never repeat
            if isinstance(columns, slice):
                np.matmul(at_pairs, loadings, out=rates[:, columns])
            else:
                rates[:, columns] += at_pairs @ loadings
        return np.maximum(rates, 0, out=rates)


def pairs_of(sites: Sequence[int], spans: Sequence[range]) -> tuple[Indices, Indices]:
    """The site and the level of each pair, for sites that have these spans of levels."""
    return np.repeat(sites, [len(span) for span in spans]), np.concatenate([np.array(span) for span in spans])


def site_batches(site_count: int, values_per_site: int) -> list[range]:
    """Runs of sites whose rates are computed in one product, which is quicker than one for each."""
    at_once = min(max(VALUES_AT_ONCE // values_per_site, 1), MOST_SITES_AT_ONCE)
    return [range(start, min(start + at_once, site_count)) for start in range(0, site_count, at_once)]
