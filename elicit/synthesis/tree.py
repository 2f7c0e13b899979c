"""An expert's logic tree, as the matrices that turn kernels into hazard curves."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from elicit.arrays import Floats, Indices
from elicit.hazard.occurrence import Literal, Occurrence
from elicit.hazard.sources.source import Source
from elicit.panel.opinion import ModelSet, Opinion
from elicit.synthesis.dimensions import Branches, Variable, plan_branches
from elicit.synthesis.hosts import Host
from elicit.synthesis.timing import Timing, processes
from elicit.synthesis.zone_rates import ZoneRates

# Products of smaller numbers leave single precision's normal range, where arithmetic is very slow.
NEGLIGIBLE = 1e-18

Kernels = Mapping[tuple[int, int], Floats]  # by term and model; none for a term that is out of the site's reach


@dataclass(frozen=True)
class Term:
    """A patch of a zone. Hazard is a sum over terms."""

    zone: str
    source: Source
    rake_deg: float
    models: ModelSet
    sizes: Floats
    size_step: float
    mean_rates: Floats  # annual, at each size, with the chance of existing taken in; for a process, that chance
    basis: Floats | None  # see ZoneRates.in_branches
    logarithmic: bool = False  # see TableSpec


@dataclass(frozen=True)
class Block:
    """The branches in which some terms use one of their models, with those terms' loadings side by side."""

    model: int
    terms: tuple[int, ...]
    columns: tuple[slice, ...]
    rows: Indices
    loadings: Floats


class LogicTree:
    def __init__(self, opinion: Opinion, seed: int, timing: Timing) -> None:
        self.opinion = opinion
        rates = {name: ZoneRates(zone, opinion) for name, zone in opinion.zones.items()}
        pictures = [
            Variable.choice(("source", source.name, *source.alternatives[0].zones), source.probabilities)
            for source in opinion.zonation.sources
        ]
        timed = list(processes(opinion, rates, timing))
        poisson = opinion.zones if timing.method == "tree" else {}
        variables = [_model_variable(zone.models) for zone in opinion.zones.values()]
        variables += pictures if poisson or not all(process.is_blended for process in timed) else []
        branches = plan_branches(variables + [v for name in poisson for v in rates[name].variables], seed)
        self.weights, self.sampled, self.log10_paths = branches.weights, branches.sampled, branches.log10_paths
        # Single precision halves the time and memory, and its rounding is far below the error of sampling.
        self.precision = np.float32 if branches.sampled else np.float64
        chosen = {index: branches.values(variable).astype(np.intp) for index, variable in enumerate(pictures)}
        self.terms: list[Term] = []
        loadings = []

        def existing(name: str) -> Floats:
            return np.all([chosen[s] == a for s, a in opinion.zonation.conditions(name).items()], axis=0).astype(float)

        for name, zone in poisson.items():
            host, exists = Host(name, opinion, rates), existing(name)
            stated, basis = rates[name].in_branches(branches)
            mean_rates = opinion.existence(name) * rates[name].mean(rates[name].nodes)
            factors = zip(host.patches, host.mean_factors(), host.factors(chosen, len(exists)), strict=True)
            for patch, mean_factor, factor in factors:
                sizes = rates[name].nodes, rates[name].size_step
                term = Term(
                    name, patch.source, zone.row.rake_deg or 0.0, zone.models, *sizes, mean_factor * mean_rates, basis
                )
                self.terms.append(term)
                loadings.append(self._rounded((exists * factor)[:, None] * stated))
        self.poisson_terms = len(self.terms)  # they come first
        self._exposure_years = timing.exposure_years
        self._processes: list[tuple[Occurrence, dict[int, float]]] = []
        for process in timed:
            occurrence = process.occurrence
            self._processes.append((occurrence, dict(enumerate(process.shares.values(), len(self.terms)))))
            for name in process.shares:
                zone, chance = opinion.zones[name], 1.0 if process.is_blended else opinion.existence(name)
                place = (name, zone.source, zone.row.rake_deg or 0.0, zone.models, occurrence.sizes, 0.0)
                self.terms.append(
                    Term(*place, np.array([chance]), None, isinstance(occurrence, Literal) and occurrence.even)
                )
                loadings.append(self._rounded(np.maximum(existing(name), process.is_blended)[:, None]))
        self.blocks = _blocks(self.terms, loadings, branches)

    def with_processes(self, kernels: Kernels) -> Kernels:
        """Each process's kernels become one row, its equivalent annual rate, so that hazard is again a sum.

        Segments share that rate as they share the expected number of exceedances.
        """
        linear = dict(kernels)
        for occurrence, shares in self._processes:
            for model in range(len(self.terms[next(iter(shares))].models.choices)):
                parts = {
                    index: share * kernels[index, model] for index, share in shares.items() if (index, model) in kernels
                }
                if parts:
                    whole = np.sum(list(parts.values()), axis=0)
                    rate = occurrence.minus_ln_none(whole) / self._exposure_years
                    for index, part in parts.items():
                        linear[index, model] = (
                            rate * (occurrence.expected @ part) / (occurrence.expected @ whole).clip(1e-300)
                        )[None]
        return linear

    def _rounded(self, values: Floats) -> Floats:
        return np.where(values < NEGLIGIBLE, 0, values).astype(self.precision) if self.sampled else values

    def zone_curves(self, kernels: Kernels, levels: int) -> Floats:
        """Each zone's exact mean annual rate of exceedance: zone by level."""
        row = {name: index for index, name in enumerate(self.opinion.zones)}
        curves = np.zeros((len(row), levels))
        for (index, model), kernel in kernels.items():
            term = self.terms[index]
            curves[row[term.zone]] += term.models.weights[model] * (term.mean_rates @ kernel)
        return curves

    def branch_curves(self, kernels: Kernels, levels: int) -> Floats:
        """Annual rates of exceedance: level by branch."""
        curves = np.zeros((len(self.weights), levels), self.precision)
        for block in self.blocks:
            stacked = np.zeros((block.loadings.shape[1], levels))
            for index, columns in zip(block.terms, block.columns, strict=True):
                kernel, basis = kernels.get((index, block.model)), self.terms[index].basis
                if kernel is not None:
                    stacked[columns] = kernel if basis is None else basis @ kernel
            curves[block.rows] += block.loadings @ self._rounded(stacked)
        return np.ascontiguousarray(curves.T)


def _model_variable(models: ModelSet) -> Variable:
    return Variable.choice(("ground motion", models.group), models.weights)


def _blocks(terms: Sequence[Term], loadings: Sequence[Floats], branches: Branches) -> list[Block]:
    sharing: dict[ModelSet, list[int]] = defaultdict(list)
    for index, term in enumerate(terms):
        sharing[term.models].append(index)
    blocks = []
    for models, members in sharing.items():
        chosen = branches.values(_model_variable(models))
        ends = np.cumsum([loadings[index].shape[1] for index in members])
        columns = tuple(map(slice, [0, *ends], ends))
        for model in range(len(models.choices)):
            rows = np.flatnonzero(chosen == model)
            blocks.append(Block(model, tuple(members), columns, rows, np.hstack([loadings[i][rows] for i in members])))
    return blocks
