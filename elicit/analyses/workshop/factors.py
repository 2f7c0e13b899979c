"""Splits each term of a tree's mean hazard by the few sets of branches that bear on it."""

import itertools
import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from elicit.analyses.workshop import locks
from elicit.analyses.workshop.formulas import Formulas
from elicit.arrays import Floats
from elicit.logic_tree.host_zones import Host, alternatives_within
from elicit.logic_tree.terms import Term
from elicit.logic_tree.tree import LogicTree
from elicit.logic_tree.zone_rates import ZoneRates
from elicit.openquake.job_model import JobModel
from elicit.openquake.logic_tree import ABSENT
from elicit.openquake.weight_sets import weight_sets
from elicit.panel.answers.response import ALL_ZONES, Answer
from elicit.panel.answers.weight_set import GROUND_MOTION, MAXIMUM, RECURRENCE, SetKey, WeightSet
from elicit.panel.source_model.opinion import ModelSet, RecurrenceBranch
from elicit.uncertainty.distributions import Discrete

SAME = 1e-9


class Place(NamedTuple):
    """Where a set stands on the page: its node, and there the index of each of its branches and then of "none"."""

    node: int
    branches: tuple[int, ...]


@dataclass(frozen=True)
class TermFactors:
    """A term's mean hazard is Σ over rows and models of: two formulas × the row's rates × the model's kernel.

    Attributes
    ----------
    rates : [row, size]
        What takes the place of the term's `mean_rates`.
    row_formulas, model_formulas
        The index of each row's formula, and of each model's.
    model_scales : [model]
        Times the model's weight in the tree, its share of its branch. That is below 1 in a suite.
    """

    rates: Floats
    row_formulas: tuple[int, ...]
    model_formulas: tuple[int, ...]
    model_scales: Floats


class Factors:
    """The factors of every term of a tree in which each branch that is to be offered has some weight.

    Parameters
    ----------
    tree
        No two products of its weights may be equal, since a zone's branches of recurrence are known by theirs.
    places
        The sets that may be moved. The others keep the tree's weights.
    job
        The job of the tree's opinion, with the same weights, if it has one.

    Attributes
    ----------
    terms
        One for each of the tree's terms.
    locks
        Each of `places` that turned out not to split, with the reason. If there is one, the factors are not to be used.
    source_by_zone
        The source of each of a job's zones.
    """

    def __init__(self, tree: LogicTree, places: Mapping[SetKey, Place], job: JobModel | None) -> None:
        self._tree = tree
        self._opinion = opinion = tree.opinion
        self._places = places
        self._sets = {weight_set.key: weight_set for weight_set in opinion.weight_sets}
        self._job = job
        self._job_sets = weight_sets(job.branch_sets) if job else {}
        job_zones = opinion.job.recurrence if opinion.job else {}
        shapes = {name: shape for shape, name in job.names().items() if name in job_zones} if job else {}
        self._variants = {name: job.variants[shape] for name, shape in shapes.items()} if job else {}
        self.source_by_zone = {name: entry.id for name, (entry, _, _) in shapes.items()}
        self.formulas = Formulas()
        self.locks: dict[SetKey, str] = {}
        self._cases_by_rates: dict[ZoneRates, list[tuple[int, ZoneRates]]] = {}
        self._source_sets = [locks.source_set(opinion, index) for index in range(len(opinion.zonation.sources))]
        patch_formulas = [formula for name, host in tree.hosts.items() for formula in self._of_patches(name, host)]
        by_models = {models: self._of_models(models) for models in dict.fromkeys(term.models for term in tree.terms)}
        self.terms = [
            TermFactors(*self._rows(term, patch), *by_models[term.models])
            for term, patch in itertools.zip_longest(tree.terms, patch_formulas)
        ]

    def _weight(self, weight_set: WeightSet, branch: int) -> int:
        """The formula for the weight of a set's branch. The one after the last is the chance of none."""
        place = self._places.get(weight_set.key)
        if place and branch < len(place.branches):
            return self.formulas.add("weight", details=(place.node, place.branches[branch]))
        return self.formulas.constant((*weight_set.weights, weight_set.rest)[branch])

    def _lock(self, key: SetKey, reason: str) -> None:
        if key in self._places:
            self.locks[key] = reason

    def existence(self, zone: str) -> int:
        """The formula for the probability that a zone exists."""
        if zone in self._variants:
            return self.formulas.sum(self._of_job_tables(zone))
        conditions = self._opinion.zonation.conditions(zone)
        return self.formulas.product(self._probability(*condition) for condition in conditions.items())

    def _probability(self, source_index: int, alternative: int) -> int:
        source, weight_set = self._opinion.zonation.sources[source_index], self._source_sets[source_index]
        if weight_set is None:
            return self.formulas.constant(source.probabilities[alternative])
        if alternative == len(source.alternatives):
            return self._weight(weight_set, alternative)
        zones = ", ".join(source.alternatives[alternative].zones)
        return self._weight(weight_set, weight_set.descriptions.index(zones))

    def _rows(self, term: Term, patch: int | None) -> tuple[Floats, tuple[int, ...]]:
        """A term's rates by row, and each row's formula. `patch` is the formula for its share of a host."""
        if term.is_clustered or not self._places or locks.is_blended(self._tree):
            return term.mean_rates[None], (self.formulas.one,)
        if patch is None:  # a process, whose kernel is already a rate
            return np.ones((1, 1)), (self.existence(term.zone),)
        part, rates = self._tree.rates[term.zone].parts[term.part]
        if term.zone in self._variants:
            by_table = np.array([recurrence.mean(term.sizes) for recurrence in rates.recurrences])
            return by_table, tuple(self._of_job_tables(term.zone))
        cases = self._cases(rates)
        by_case = part.share * part.chance * np.array([case.part_mean(term.sizes) for _, case in cases])
        existence = self.existence(term.zone)
        return by_case, tuple(self.formulas.product([existence, patch, formula]) for formula, _ in cases)

    def _of_job_tables(self, zone: str) -> list[int]:
        """For each table of rates that a job's zone can have, the formula for the weight of the paths to it."""
        variants = self._variants[zone]
        paths_by_table = defaultdict(list)
        for path, table in variants.paths.items():
            factors = [
                self._weight(self._job_sets[index], branch)
                for index, branch in zip(variants.sets, path, strict=True)
                if branch != ABSENT and index in self._job_sets
            ]
            paths_by_table[table].append(self.formulas.product(factors))
        return [self.formulas.sum(paths_by_table[table]) for table in range(len(variants.tables))]

    def _cases(self, rates: ZoneRates) -> list[tuple[int, ZoneRates]]:
        """Each pair of a branch of recurrence and a maximum: the formula for its weight, and its rates."""
        if rates in self._cases_by_rates:
            return self._cases_by_rates[rates]
        zone = rates.zone
        maximum_set, maxima = self._maxima(zone.maximum)
        cases, mean_rates = [], np.zeros(len(rates.nodes))
        for branch in zone.recurrence:
            of_branch = self._of_recurrence(zone.name, branch)
            for of_maximum, maximum_weight, maximum in maxima:
                alone = replace(zone, recurrence=(replace(branch, weight=1.0),), maximum=maximum, parts=())
                case = ZoneRates(alone, self._opinion, self._tree.exposure)
                cases.append((self.formulas.product([of_branch, of_maximum]), case))
                if maximum_set:
                    mean_rates += branch.weight * maximum_weight * case.part_mean(rates.nodes)
        if maximum_set and not np.allclose(mean_rates, rates.part_mean(rates.nodes), rtol=1e-7, atol=1e-20):
            self._lock(maximum_set.key, locks.LINKED)
        self._cases_by_rates[rates] = cases
        return cases

    def _maxima(self, maximum: Answer | None) -> tuple[WeightSet | None, list[tuple[int, float, Answer | None]]]:
        """The set that may move a maximum, and for each of its values: the formula, the weight and the answer."""
        for row in self._opinion.response.maxima if maximum else ():
            weight_set = self._sets.get((MAXIMUM, row.zone))
            is_its_set = weight_set and weight_set.where == row.cell("Branches") and weight_set.key in self._places
            if maximum and weight_set and is_its_set and row.answer == maximum:
                values = dict.fromkeys(value for value, _ in maximum.statement.branches)
                return weight_set, [
                    (self._weight(weight_set, index), weight, replace(maximum, distribution=Discrete.at(value)))
                    for index, (value, weight) in enumerate(zip(values, weight_set.weights, strict=True))
                    if weight
                ]
        return None, [(self.formulas.one, 1.0, maximum)]

    def _of_recurrence(self, zone: str, branch: RecurrenceBranch) -> int:
        """The formula for a branch's weight: that of a branch of the zone's set, of the set for all, or of both."""
        sets = [self._sets[key] for key in ((RECURRENCE, zone), (RECURRENCE, ALL_ZONES)) if key in self._sets]
        options = [[None, *((one, index) for index in range(len(one.branches)))] for one in sets]
        for combination in itertools.product(*options):
            chosen = list(filter(None, combination))
            if math.isclose(math.prod(one.weights[index] for one, index in chosen), branch.weight, rel_tol=SAME):
                return self.formulas.product(self._weight(one, index) for one, index in chosen)
        for weight_set in sets:
            self._lock(weight_set.key, locks.UNMATCHED)
        return self.formulas.constant(branch.weight)

    def _of_models(self, models: ModelSet) -> tuple[tuple[int, ...], Floats]:
        """The formula for the weight of each model's branch, and the reciprocal of that weight in the tree."""
        formulas, scales = [], []
        for row_index in models.rows:
            weight_set, branch = self._model_branch(models.group, row_index)
            formulas.append(self._weight(weight_set, branch) if weight_set else self.formulas.one)
            scales.append(1 / weight_set.weights[branch] if weight_set else 1.0)
        return tuple(formulas), np.array(scales)

    def _model_branch(self, group: str, row_index: int) -> tuple[WeightSet | None, int]:
        """The set that weighs a row of models, if any does, and the row's branch in it."""
        if self._opinion.job:
            groups = list(self._job.ground_motion) if self._job else []
            if not self._job or group not in groups:
                return None, 0
            return self._job_sets.get(len(self._job.sets) + groups.index(group)), row_index
        rows = self._opinion.response.ground_motion
        alike = [index for index, row in enumerate(rows) if set(row.zones) == set(rows[row_index].zones)]
        return self._sets.get((GROUND_MOTION, "; ".join(rows[alike[0]].zones))), alike.index(row_index)

    def _of_patches(self, name: str, host: Host) -> list[int]:
        """For each of a zone's Poisson terms, the formula for what `Host.mean_factors` gives its patch."""
        part_count = len(self._tree.rates[name].parts)
        if not host.nested_sources or not host.patches:
            return [self.formulas.one] * (len(host.patches) * part_count)
        size = host.count_size
        arguments = [self._total_rate(name, size), self._stated_rate(name, size)]
        for probabilities, rates in self._nested(name, size):
            arguments += [*probabilities, *rates]
        vacated_km2 = tuple(tuple(nested.vacated_km2.tolist()) for nested in host.nested_sources)
        patches = tuple((float(patch.area_km2), patch.nested_index, patch.alternative) for patch in host.patches)
        of_host = self.formulas.add("host", arguments, (name, host.whole_km2, host.core_km2, vacated_km2, patches))
        return [self.formulas.add("patch", [of_host], index) for index in range(len(patches))] * part_count

    def _nested(self, host: str, size: float) -> list[tuple[list[int], list[int]]]:
        """For each source within a host, formulas for its alternatives: their probabilities, and their rates."""
        settled = self._opinion.zonation.conditions(host)
        nested = []
        for source, alternatives in alternatives_within(host, self._opinion).items():
            if source in settled:
                probabilities = [self.formulas.constant(value) for value in alternatives.probabilities]
            else:
                probabilities = [self._probability(source, index) for index in range(len(alternatives.zones))]
            rates = [self.formulas.sum(self._total_rate(name, size) for name in zones) for zones in alternatives.zones]
            nested.append((probabilities, rates))
        return nested

    def _stated_rate(self, zone: str, size: float) -> int:
        """The formula for `ZoneRates.mean_above`."""
        terms = []
        for part, rates in self._tree.rates[zone].parts:
            for formula, case in self._cases(rates):
                annual_rate = self.formulas.constant(part.share * part.chance * case.mean_above(size))
                terms.append(self.formulas.product([formula, annual_rate]))
        return self.formulas.sum(terms)

    def _total_rate(self, zone: str, size: float) -> int:
        """The formula for `host_zones.total_rate`. An alternative that has no weight is never the busiest."""
        terms = [self._stated_rate(zone, size)]
        if self._opinion.zones[zone].row.covers == "outside":
            for probabilities, rates in self._nested(zone, size):
                possible_rates = [
                    self.formulas.add("provided", pair) for pair in zip(probabilities, rates, strict=True)
                ]
                terms.append(self.formulas.add("greatest", possible_rates))
        return self.formulas.sum(terms)
