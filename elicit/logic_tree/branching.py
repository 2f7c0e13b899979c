"""The branches of a logic tree, as the matrices that turn kernels into a hazard curve for each."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from copy import copy
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from elicit.arrays import NEGLIGIBLE, Floats, Indices, golden_fractions
from elicit.logic_tree.answer_effects import Effect, Kind, effects
from elicit.logic_tree.clusters import ClusterBranches, source_choice
from elicit.logic_tree.mean_parts import MeanParts
from elicit.logic_tree.motion_experts import chosen_models, crossed_branches, expert_variable, model_variable
from elicit.logic_tree.nodes import Branches, Variable, crossed, plan_branches
from elicit.logic_tree.terms import Factors, HazardTerms, Kernels, rates_by_model
from elicit.logic_tree.zone_rates import ZoneRates, is_chosen
from elicit.panel.source_model.opinion import JobTree, ModelSet

# Products of smaller numbers leave single precision's normal range, where arithmetic is very slow.


class TermRates(NamedTuple):
    """A term's rates in the branches at `rows`, as `loadings @ basis`: see `ZoneRates.in_branches`.

    `rows` are all the branches, but for a part that only some of them choose.
    """

    rows: Indices
    loadings: Floats
    basis: Floats | None


@dataclass(frozen=True)
class Block:
    """The terms that have one set of models, with their loadings side by side.

    Attributes
    ----------
    terms, columns
        Each term's index in the tree, and its columns of `loadings`.
    rows : [row]
        The indices of the branches, sorted by the model that they choose.
    spans
        For each model, its rows.
    loadings : [row, column]
    """

    terms: tuple[int, ...]
    columns: tuple[slice, ...]
    rows: Indices
    spans: tuple[slice, ...]
    loadings: Floats

    @cached_property
    def row_of_branch(self) -> Indices:
        """The inverse of `rows`, for a block that has every branch."""
        return np.argsort(self.rows)


class Branching:
    """The branches of an expert's logic tree, with every term's rates of earthquakes in each.

    A term's rates are held as loadings and a basis: see `ZoneRates.in_branches`.

    Parameters
    ----------
    tree
        The terms that the branches vary.

    Attributes
    ----------
    weights : [branch]
        They sum to 1.
    sampled
        Whether the branches are samples, and not every path.
    log10_paths
        The logarithm of the number of paths in the whole tree.
    motion_experts : [branch]
        In a split panel, the index of the ground-motion expert whose models the branch takes.
    chosen_models : [branch]
        By set of models, the index of the one that the branch takes.
    precision
        The type of the numbers in `curves`.
    """

    def __init__(self, tree: HazardTerms) -> None:
        self.tree = tree
        zonation = tree.opinion.zonation
        source_choices = [source_choice(zonation, index) for index in range(len(zonation.sources))]
        branches = _branches(tree, source_choices)
        self.motion_experts = branches.values(expert_variable(tree.opinion)).astype(np.intp)
        self.weights = branches.weights
        self.sampled = branches.sampled
        self.log10_paths = branches.log10_paths
        # Single precision halves the time and memory, and its rounding is far below the error of sampling.
        self.precision = np.float32 if branches.sampled else np.float64

        alternatives = {index: branches.values(choice).astype(np.intp) for index, choice in enumerate(source_choices)}
        self._effects: dict[str, list[Effect]] = defaultdict(list)
        term_factors, term_rates = [], []
        for factor, rates in self._rates_by_term(branches, alternatives):
            term_factors.append(factor)
            term_rates.append(rates)
        self._bases = [rates.basis for rates in term_rates]
        self._choose_models(branches, term_rates)
        self._kinds = self._kinds_of_answer(term_factors)
        self._kinds_of_part = self._kinds_of_choice(branches)
        # Samples of the sources hold whatever the models' weights, so other measures can use them again.
        is_reusable = self.sampled and tree.opinion.weighs_by_measure and not tree.opinion.job
        self._samples = (branches, term_rates) if is_reusable else None

    def for_measure(self, tree: HazardTerms) -> "Branching":
        """The branches of a tree that differs from this one only in the weights of its models."""
        if self._samples is None:
            return Branching(tree)
        branching = copy(self)
        branching.tree = tree
        branching._choose_models(*self._samples)
        branching._kinds = self._kinds | {
            "ground motion": Kind.of(list(branching.chosen_models.values()), self.weights)
        }
        return branching

    def _choose_models(self, branches: Branches, term_rates: Sequence[TermRates]) -> None:
        """Find each branch's models, and arrange the terms' loadings by them."""
        self.chosen_models = {
            models: chosen_models(models, self.motion_experts, branches)
            for models in dict.fromkeys(term.models for term in self.tree.terms)
        }
        self._blocks = list(self._in_blocks(term_rates))
        self._clusters = [self._in_cluster(list(chain(*terms.values())), term_rates) for _, terms in self.tree.clusters]

    def _rates_by_term(
        self, branches: Branches, alternatives: dict[int, Indices]
    ) -> Iterator[tuple[Floats, TermRates]]:
        """Each term's factor from the zonation, [branch], and its rates.

        On the way, each zone's effects are noted in `_effects`.
        `alternatives` has, for each source's index, the alternative that it takes in each branch.
        """
        zonation = self.tree.opinion.zonation

        def exists_in_branches(name: str) -> np.ndarray:
            conditions = zonation.conditions(name)
            return np.all([alternatives[source] == needed for source, needed in conditions.items()], axis=0)

        for name, host in self.tree.hosts.items():
            exists = exists_in_branches(name)
            factors = host.factors(alternatives, len(exists))
            noted: set[ZoneRates] = set()  # parts may share their rates
            in_branches = lru_cache(maxsize=1)(lambda rates: rates.in_branches(branches))
            for part, rates in self.tree.rates[name].parts:
                loadings, basis = in_branches(rates)
                if rates not in noted:
                    noted.add(rates)
                    for effect in effects(rates, branches, loadings, basis):
                        self._effects[effect.kind].append(effect)
                rows = np.flatnonzero(is_chosen(part, branches))
                for host_factor in factors:
                    factor = np.where(exists, part.share * host_factor, 0.0)
                    yield (
                        factor * part.chance,
                        TermRates(rows, self._rounded(factor[rows, None] * loadings[rows]), basis),
                    )
        for process in self.tree.processes:
            for name in process.shares:
                factor = np.where(exists_in_branches(name) | process.is_blended, 1.0, 0.0)
                # Its kernel is already a rate.
                yield factor, TermRates(np.arange(len(factor)), self._rounded(factor[:, None]), None)

    def _in_blocks(self, term_rates: Sequence[TermRates]) -> Iterator[Block]:
        """A block for the terms that have the same models and rows, so that one product for each model serves them."""
        terms_by_block: dict[tuple[ModelSet, bytes], list[int]] = defaultdict(list)
        for index, term in enumerate(self.tree.terms):
            rows = term_rates[index].rows
            if not term.is_clustered:
                terms_by_block[term.models, rows.tobytes() if len(rows) < len(self.weights) else b"all"].append(index)
        for (models, _), terms in terms_by_block.items():
            loadings = [term_rates[index].loadings for index in terms]
            ends = np.cumsum([of_term.shape[1] for of_term in loadings])
            columns = tuple(slice(start, end) for start, end in pairwise([0, *ends]))
            rows = term_rates[terms[0]].rows
            chosen = self.chosen_models[models][rows]
            order = np.argsort(chosen, kind="stable")
            row_ends = np.bincount(chosen, minlength=len(models.choices)).cumsum()
            spans = tuple(slice(start, end) for start, end in pairwise([0, *row_ends]))
            yield Block(tuple(terms), columns, rows[order], spans, np.hstack(loadings)[order])

    def _in_cluster(self, terms: Sequence[int], term_rates: Sequence[TermRates]) -> ClusterBranches:
        """The branches of a cluster that has these terms. Its hazard is not linear, so it is in no block."""
        rates = {}
        for index in terms:
            rows, loadings, basis = term_rates[index]
            rates[index] = np.zeros((len(self.weights), len(self.tree.terms[index].sizes)))
            rates[index][rows] = loadings if basis is None else loadings @ basis
        models = self.tree.terms[terms[0]].models
        return ClusterBranches(rates, self.chosen_models[models], len(models.choices))

    def _kinds_of_answer(self, term_factors: list[Floats]) -> dict[str, Kind]:
        """For each kind of answer that the tree has, the distinct cases among the branches."""
        columns_by_kind: dict[str, list] = {
            "zonation": term_factors,
            "ground motion": list(self.chosen_models.values()),
        }
        for name, effects_of_kind in self._effects.items():
            columns_by_kind[name] = [effect.strata for effect in effects_of_kind]
        return {name: Kind.of(columns, self.weights) for name, columns in columns_by_kind.items() if columns}

    def _kinds_of_choice(self, branches: Branches) -> dict[str, tuple[list[int], Kind]]:
        """For each kind of choice among parts: the terms that it bears on, and their factors in its distinct cases."""
        factors_by_kind: dict[str, dict[int, Floats]] = defaultdict(dict)
        for index, term in enumerate(self.tree.terms):
            part, _ = self.tree.rates[term.zone].parts[term.part]
            for kind in dict.fromkeys(choice.kind for choice, _ in part.choices):
                chance = math.prod(choice.weights[option] for choice, option in part.choices if choice.kind == kind)
                factors_by_kind[kind][index] = np.where(is_chosen(part, branches, kind), term.multiple / chance, 0.0)
        return {
            kind: (list(factors), Kind.of(list(factors.values()), self.weights))
            for kind, factors in factors_by_kind.items()
        }

    def factored_rates(self) -> dict[int, TermRates]:
        """By the index of each term that is in no cluster, its annual rates of earthquakes in the branches."""
        return {
            index: TermRates(block.rows, block.loadings[:, columns], self._bases[index])
            for block in self._blocks
            for index, columns in zip(block.terms, block.columns, strict=True)
        }

    def term_rates(self) -> list[Floats]:
        """For each term, its annual rates of earthquakes as [branch, size]. A process has only its factor there.

        The tree must have no cluster.
        """
        rates_by_term: dict[int, Floats] = {}
        for index, (rows, loadings, basis) in self.factored_rates().items():
            rates = loadings if basis is None else loadings @ basis
            rates_by_term[index] = np.zeros((len(self.weights), rates.shape[1]))
            rates_by_term[index][rows] = rates
        return [rates_by_term[index] for index in sorted(rates_by_term)]

    def _rounded(self, values: Floats) -> Floats:
        """The values in the branches' precision."""
        if not self.sampled:
            return values
        return np.where(values < NEGLIGIBLE, 0, values).astype(self.precision)

    def curves(self, chances: Kernels, factors: Factors, levels: int) -> Floats:
        """Give the hazard curve of every branch.

        Parameters
        ----------
        chances, factors
            What `HazardTerms.factors` takes, and what it gives.
        levels
            The number of levels.

        Returns
        -------
        [level, branch]
            Annual rates of exceedance.
        """
        of_processes = {index: factor for index, factor in factors.items() if not self.tree.terms[index].is_clustered}
        kernels = self.tree.additive(chances, of_processes)
        curves = np.zeros((len(self.weights), levels), self.precision)
        for cluster in self._clusters:
            curves[cluster.rows] += self._rounded(cluster.curves(chances, levels))
        for block in self._blocks:
            stacked_kernels = np.zeros((block.loadings.shape[1], levels, len(block.spans)))
            for index, columns in zip(block.terms, block.columns, strict=True):
                if index in kernels:
                    basis = self._bases[index]
                    stacked_kernels[columns] = (
                        kernels[index] if basis is None else rates_by_model(basis, kernels[index])
                    )
            by_model = np.ascontiguousarray(np.moveaxis(self._rounded(stacked_kernels), -1, 0))
            products = np.empty((len(block.rows), levels), self.precision)
            for span, kernel in zip(block.spans, by_model, strict=True):
                np.matmul(block.loadings[span], kernel, out=products[span])
            if len(block.rows) == len(curves):  # gathering rows is far quicker than adding to scattered ones
                curves += products.take(block.row_of_branch, axis=0)
            else:
                curves[block.rows] += products
        return np.ascontiguousarray(curves.T)

    def changes_by_kind(self, parts: MeanParts) -> dict[str, tuple[Floats, Floats]]:
        """Give how far each kind of answer moves the hazard while the other kinds are averaged, for the tornado.

        Parameters
        ----------
        parts
            Those of the tree's mean hazard.

        Returns
        -------
        dict
            For each kind that varies, the change from the mean annual rate of exceedance as [case, level], and the
            weights as [case].
        """
        term_curves = parts.term_curves
        changes_by_kind = {}
        for name, kind in self._kinds.items():
            if len(kind.weights) == 1:
                continue
            if name == "zonation":
                rates = kind.choices @ term_curves
                changes = rates - kind.weights @ rates
            elif name == "ground motion":
                rates = kind.sum_chosen(list(parts.model_curves.values()))
                changes = rates - kind.weights @ rates
            else:
                by_answer = [effect.changes @ parts.zone_kernel(effect.rates) for effect in self._effects[name]]
                changes = kind.sum_chosen(by_answer)
            changes_by_kind[name] = (changes, kind.weights)
        for name, (terms, kind) in self._kinds_of_part.items():
            mean_factors = np.array([self.tree.terms[index].multiple for index in terms])
            changes_by_kind[name] = ((kind.choices - mean_factors) @ term_curves[terms], kind.weights)
        return changes_by_kind


def _branches(tree: HazardTerms, source_choices: Sequence[Variable]) -> Branches:
    """The branches that vary the sources, their recurrence and the models."""
    opinion = tree.opinion
    of_sources = _source_variables(tree, source_choices)
    job_paths = _job_branches(tree, opinion.job, source_choices) if opinion.job else None

    def with_sources(of_motion: Sequence[Variable]) -> Branches:
        variables = [*of_motion, *of_sources]
        return crossed(job_paths, variables, tree.seed) if job_paths else plan_branches(variables, tree.seed)

    if opinion.motion_weights:
        return crossed_branches(opinion, with_sources, tree.seed)
    return with_sources([model_variable(zone.models) for zone in opinion.zones.values()])


def _source_variables(tree: HazardTerms, source_choices: Sequence[Variable]) -> list[Variable]:
    """The alternatives of the sources, and the recurrence."""
    variables: list[Variable] = []
    is_all_blended = not tree.hosts and all(process.is_blended for process in tree.processes)
    if not is_all_blended:
        variables += source_choices
    for name in tree.hosts:
        variables += tree.rates[name].variables_with_parts
    return variables


def _job_branches(tree: HazardTerms, job: JobTree, source_choices: Sequence[Variable]) -> Branches:
    """The paths of an OpenQuake job as branches.

    A job lists the option that each path takes. A branch holds each choice as a number from 0 to 1 instead: the
    fractile of the choice's own distribution that selects that option. Each zone of a job is a set of two alternatives,
    of which the second is that the zone is absent.
    """
    # An absent zone adds no hazard, but still needs an option of recurrence. Steps of the golden ratio spread those
    # evenly, so that the paths without the zone leave its tornado bar as it is.
    fractiles_if_absent = golden_fractions(len(job.weights))
    fractiles = {}
    for name, zone in tree.opinion.zones.items():
        if name not in job.recurrence:  # an expert's own
            continue
        presence = source_choices[tree.opinion.zonation.places[name][0]]
        chosen_recurrence = job.recurrence[name].astype(np.intp)  # [path]; negative where the zone is absent
        is_absent = chosen_recurrence < 0
        options_by_variable = {presence: is_absent.astype(np.intp), tree.rates[name].choice: chosen_recurrence}
        if zone.models.group in job.models:
            options_by_variable[model_variable(zone.models)] = job.models[zone.models.group]
        for variable, options in options_by_variable.items():
            has_several_options = bool(variable.distribution.breaks)
            if has_several_options:
                fractiles[variable.key] = np.where(options < 0, fractiles_if_absent, variable.fractiles_of(options))
    return Branches(fractiles, job.weights, job.sampled, job.log10_paths)
