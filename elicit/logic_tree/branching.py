"""The branches of a logic tree, as the matrices that turn kernels into a hazard curve for each."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from elicit.arrays import Floats, Indices
from elicit.logic_tree.answer_effects import Effect, Kind, effects
from elicit.logic_tree.nodes import Branches, Variable, plan_branches
from elicit.logic_tree.terms import HazardTerms, Kernels
from elicit.panel.source_model.opinion import JobTree, ModelSet

# Products of smaller numbers leave single precision's normal range, where arithmetic is very slow.
NEGLIGIBLE = 1e-18


@dataclass(frozen=True)
class Block:
    """The branches in which some terms use one of their models, with those terms' loadings side by side."""

    model: int
    terms: tuple[int, ...]
    columns: tuple[slice, ...]
    rows: Indices
    loadings: Floats


class Branching:
    def __init__(self, tree: HazardTerms) -> None:
        self.tree, opinion = tree, tree.opinion
        pictures = [
            Variable.choice(("source", source.name, *source.alternatives[0].zones), source.probabilities)
            for source in opinion.zonation.sources
        ]
        variables = [_model_variable(zone.models) for zone in opinion.zones.values()]
        variables += pictures if tree.hosts or not all(process.is_blended for process in tree.processes) else []
        variables += [variable for name in tree.hosts for variable in tree.rates[name].variables]
        branches = _of_job(tree, opinion.job, pictures) if opinion.job else plan_branches(variables, tree.seed)
        self.weights, self.sampled, self.log10_paths = branches.weights, branches.sampled, branches.log10_paths
        # Single precision halves the time and memory, and its rounding is far below the error of sampling.
        self.precision = np.float32 if branches.sampled else np.float64
        chosen = {index: branches.values(variable).astype(np.intp) for index, variable in enumerate(pictures)}
        self._effects: dict[str, list[Effect]] = defaultdict(list)
        self._bases: list[Floats | None] = []
        loadings, factors = [], []
        for factor, stated, basis in self._parts(branches, chosen):
            factors.append(factor)
            self._bases.append(basis)
            loadings.append(self._rounded(factor[:, None] * stated))
        self._models = {
            models: branches.values(_model_variable(models)).astype(np.intp)
            for models in dict.fromkeys(term.models for term in tree.terms)
        }
        self._blocks = list(self._gather(loadings))
        columns: dict[str, list] = {"zonation": factors, "ground motion": list(self._models.values())}
        columns |= {kind: [effect.strata for effect in own] for kind, own in self._effects.items()}
        self._kinds = {kind: Kind.of(own, self.weights) for kind, own in columns.items() if own}

    def _parts(self, branches: Branches, chosen: dict[int, Indices]) -> Iterator[tuple[Floats, Floats, Floats | None]]:
        """In the order of the tree's terms."""
        zonation = self.tree.opinion.zonation

        def existing(name: str) -> Floats:
            return np.all([chosen[s] == a for s, a in zonation.conditions(name).items()], axis=0).astype(float)

        for name, host in self.tree.hosts.items():
            stated, basis = self.tree.rates[name].in_branches(branches)
            exists = existing(name)
            for effect in effects(self.tree.rates[name], branches, stated, basis):
                self._effects[effect.kind].append(effect)
            yield from ((exists * factor, stated, basis) for factor in host.factors(chosen, len(exists)))
        for process in self.tree.processes:
            yield from ((np.maximum(existing(name), process.is_blended), np.ones(1), None) for name in process.shares)

    def _gather(self, loadings: Sequence[Floats]) -> Iterator[Block]:
        sharing: dict[ModelSet, list[int]] = defaultdict(list)
        for index, term in enumerate(self.tree.terms):
            sharing[term.models].append(index)
        for models, members in sharing.items():
            ends = np.cumsum([loadings[index].shape[1] for index in members])
            columns = tuple(map(slice, [0, *ends], ends))
            for model in range(len(models.choices)):
                rows = np.flatnonzero(self._models[models] == model)
                yield Block(model, tuple(members), columns, rows, np.hstack([loadings[i][rows] for i in members]))

    def term_rates(self) -> list[Floats]:
        """For each Poisson term, its annual rates: branch by size."""
        found: dict[int, Floats] = {}
        for block in self._blocks:
            for index, columns in zip(block.terms, block.columns, strict=True):
                loadings, basis = block.loadings[:, columns], self._bases[index]
                rates = loadings if basis is None else loadings @ basis
                found.setdefault(index, np.zeros((len(self.weights), rates.shape[1])))[block.rows] = rates
        return [found[index] for index in sorted(found)]

    def _rounded(self, values: Floats) -> Floats:
        return np.where(values < NEGLIGIBLE, 0, values).astype(self.precision) if self.sampled else values

    def curves(self, kernels: Kernels, levels: int) -> Floats:
        """Annual rates of exceedance: level by branch."""
        curves = np.zeros((len(self.weights), levels), self.precision)
        for block in self._blocks:
            stacked = np.zeros((block.loadings.shape[1], levels))
            for index, columns in zip(block.terms, block.columns, strict=True):
                kernel, basis = kernels.get((index, block.model)), self._bases[index]
                if kernel is not None:
                    stacked[columns] = kernel if basis is None else basis @ kernel
            curves[block.rows] += block.loadings @ self._rounded(stacked)
        return np.ascontiguousarray(curves.T)

    def changes_by_kind(self, kernels: Kernels, levels: int) -> dict[str, tuple[Floats, Floats]]:
        """For each kind of answer that varies, the change in the mean rate in each of its cases, and their weights."""
        terms = self.tree.terms
        by_term = np.zeros((len(terms), levels))
        by_model = {models: np.zeros((len(models.choices), levels)) for models in self._models}
        by_zone = {name: np.zeros((len(rates.nodes), levels)) for name, rates in self.tree.rates.items()}
        varied = {effect.zone for own in self._effects.values() for effect in own}
        for (index, model), kernel in kernels.items():
            term = terms[index]
            rate, weight = term.mean_rates @ kernel, term.models.weights[model]
            by_model[term.models][model] += rate
            by_term[index] += weight / (term.multiple or 1.0) * rate
            if term.zone in varied and term.occurrence is None:
                by_zone[term.zone] += weight * term.multiple * kernel
        found = {}
        for name, kind in self._kinds.items():
            if len(kind.weights) == 1:
                continue
            if name == "zonation":
                rates = kind.choices @ by_term
            else:
                tables = (
                    list(by_model.values())
                    if name == "ground motion"
                    else [effect.changes @ by_zone[effect.zone] for effect in self._effects[name]]
                )
                rates = np.sum([table[rows] for table, rows in zip(tables, kind.choices.T, strict=True)], axis=0)
            is_change = name in self._effects
            found[name] = rates if is_change else rates - kind.weights @ rates, kind.weights
        return found


def _of_job(tree: HazardTerms, job: JobTree, pictures: Sequence[Variable]) -> Branches:
    """The job's own paths. Where a zone is absent its recurrence is idle, and is spread evenly over its branches."""
    idle = (np.arange(len(job.weights)) * (5**0.5 - 1) / 2 + 0.5) % 1
    fractiles = {}
    for (name, zone), picture in zip(tree.opinion.zones.items(), pictures, strict=True):
        chosen, choice = job.recurrence[name].astype(np.intp), tree.rates[name].choice
        own = {picture: (chosen < 0).astype(np.intp), choice: chosen}
        if zone.models.group in job.models:
            own[_model_variable(zone.models)] = job.models[zone.models.group]
        for variable, indices in own.items():
            if variable.distribution.breaks:
                fractiles[variable.key] = np.where(indices < 0, idle, variable.fractiles_of(indices))
    return Branches(fractiles, job.weights, job.sampled, job.log10_paths)


def _model_variable(models: ModelSet) -> Variable:
    return Variable.choice(("ground motion", models.group), models.weights)
