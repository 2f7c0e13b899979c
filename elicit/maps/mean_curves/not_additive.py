"""Terms whose hazard is not the mean number of their exceedances: clusters, and processes that are not Poisson.

The rate is a function of each model's chances of exceedance, so a suite cannot take its mean table here. Sites, levels
and models are all independent cases of that function, and are laid along one axis for it.
"""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from elicit.arrays import NEGLIGIBLE, Floats
from elicit.calculator.rupture_hazard import rupture_hazards
from elicit.hazard.kernels.tables import MotionSetup
from elicit.logic_tree.clusters import Cluster, chance_of_any
from elicit.logic_tree.terms import TermModel
from elicit.logic_tree.time_processes import Process
from elicit.logic_tree.tree import LogicTree
from elicit.maps.distances.of_sources import block_distances
from elicit.maps.mean_curves.block import Block
from elicit.maps.mean_curves.method import Method, Use
from elicit.maps.mean_curves.model_chances import ModelChances, model_weights
from elicit.maps.mean_curves.tables import MapTables

VALUES_AT_ONCE = 100_000  # of one term, so that the work stays in the processor's cache


class _Together(ABC):
    """Terms whose hazard is computed together.

    Attributes
    ----------
    mixtures
        By the index of each term, the mixtures of its sizes whose chances of exceedance are needed: [mixture, size].
    """

    mixtures: dict[int, Floats]

    @abstractmethod
    def rates(self, chances: Mapping[int, Floats]) -> Iterator[tuple[int, Floats]]:
        """The index of a term of each zone, with the zone's annual rate of exceedance as [case].

        `chances` has those of the mixtures of each term that is within reach, as [mixture, case].
        """


class _Episodes(_Together):
    """A cluster. Its zones share the episodes that exceed a level as in `Cluster.factors`."""

    def __init__(self, tree: LogicTree, cluster: Cluster, terms_by_zone: Mapping[str, list[int]]) -> None:
        self._terms_by_zone = terms_by_zone
        self._episode_rates = {}  # by zone, scaled to its own stated rate, which may differ a little from the others'
        self._size_chances: dict[int, Floats] = {}
        for zone, indices in terms_by_zone.items():
            stated_rate = sum(tree.terms[index].mean_rates.sum() for index in indices)
            earthquake_rate = cluster.episode_rates @ cluster.size_chances[zone].sum(axis=(1, 2))
            self._episode_rates[zone] = cluster.episode_rates * stated_rate / (earthquake_rate or 1.0)
            self._size_chances |= {index: cluster.size_chances[zone][:, tree.terms[index].part] for index in indices}
        self._mixes_first = all(len(chances) <= chances.shape[1] for chances in self._size_chances.values())
        self.mixtures = {
            index: chances if self._mixes_first else np.eye(chances.shape[1])
            for index, chances in self._size_chances.items()
        }

    def rates(self, chances: Mapping[int, Floats]) -> Iterator[tuple[int, Floats]]:
        if not self._mixes_first:
            chances = {index: self._size_chances[index] @ by_size for index, by_size in chances.items()}
        by_zone = {}
        for zone, indices in self._terms_by_zone.items():
            if by_part := [chances[index] for index in indices if index in chances]:
                by_zone[zone] = sum(by_part[1:], by_part[0])
        counted = chance_of_any(by_zone.values()) / sum(by_zone.values(), NEGLIGIBLE)
        for zone, chance in by_zone.items():
            yield self._terms_by_zone[zone][0], np.dot(self._episode_rates[zone].astype(chance.dtype), counted * chance)


class _InTime(_Together):
    """A process, with its equivalent annual rate in the exposure time."""

    def __init__(self, tree: LogicTree, process: Process, index_by_zone: Mapping[str, int]) -> None:
        self._tree = tree
        self._process = process
        self._index_by_zone = index_by_zone
        self.mixtures = {index: np.eye(len(tree.terms[index].sizes)) for index in index_by_zone.values()}

    def rates(self, chances: Mapping[int, Floats]) -> Iterator[tuple[int, Floats]]:
        by_zone = {self._tree.terms[index].zone: by_size.astype(float) for index, by_size in chances.items()}
        for zone, rates in self._process.equivalent_rates(by_zone, self._tree.exposure_years).items():
            index = self._index_by_zone[zone]
            yield index, self._tree.terms[index].multiple * rates


class NotAdditive(Method):
    """Finds the chances of each cluster's or process's terms under each model, and only then their rate."""

    def __init__(self, tree: LogicTree, tables: MapTables, uses: Sequence[Use]) -> None:
        super().__init__(tree, tables, uses)
        groups: list[_Together] = [_Episodes(tree, *cluster) for cluster in tree.clusters]
        groups += [_InTime(tree, *process) for process in zip(tree.processes, tree.terms_by_process, strict=True)]
        group_of_term = {index: group for group in groups for index in group.mixtures}
        self._uses_by_model: dict[_Together, dict[int, list[Use]]] = defaultdict(lambda: defaultdict(list))
        for use in uses:
            self._uses_by_model[group_of_term[use.index]][use.model].append(use)

    @staticmethod
    def takes(use: Use) -> bool:
        return not use.term.is_additive

    def add_rates(self, block: Block) -> None:
        model_chances = ModelChances(self.tables, self.uses)
        for group, uses_by_model in self._uses_by_model.items():
            of_ruptures = [uses for uses in uses_by_model.values() if uses[0].setup.choice.model.needs_ruptures]
            of_distances = [uses for uses in uses_by_model.values() if uses not in of_ruptures]
            if of_ruptures:
                self._add_from_ruptures(block, group, of_ruptures)
            self._add_from_distances(block, group, of_distances, model_chances)

    def _add_from_distances(
        self, block: Block, group: _Together, uses_by_model: Sequence[Sequence[Use]], model_chances: ModelChances
    ) -> None:
        """Adds a group's rates under its models of one distance."""
        distances = {}
        for use in {(use.index, use.query): use for uses in uses_by_model for use in uses}.values():
            distances[use.index, use.query] = list(block_distances(use.term.source, use.query, block.lon, block.lat))
        for uses in uses_by_model:
            parts_by_use = {use: distances[use.index, use.query] for use in uses if distances[use.index, use.query]}
            if not parts_by_use:
                continue
            setup = uses[0].setup  # a model has the same tabulated grounds for all its terms
            weights = model_weights(self.tables, uses[0])
            rows_in_reach = np.unique(np.concatenate([part.rows for parts in parts_by_use.values() for part in parts]))
            mixture_count = max(len(group.mixtures[use.index]) for use in uses)
            sites_at_once = max(VALUES_AT_ONCE // (mixture_count * weights.size), 1)
            for ground, served in block.grounds(setup, rows_in_reach):
                on_ground = rows_in_reach[served]
                at_rows = {
                    use.index: model_chances.of(use, ground, group.mixtures[use.index], parts, on_ground)
                    for use, parts in parts_by_use.items()
                }
                for index, rates in _mean_rates(group, at_rows, weights, len(on_ground), sites_at_once).items():
                    block.add(index, on_ground, rates, (setup, ground))

    def _add_from_ruptures(self, block: Block, group: _Together, uses_by_model: Sequence[Sequence[Use]]) -> None:
        """Adds a group's rates under its models of whole ruptures, which are evaluated site by site."""
        layout: dict[MotionSetup, list[TermModel]] = defaultdict(list)
        for use in (use for uses in uses_by_model for use in uses):
            layout[use.setup].append((use.index, use.model))
        weights = {uses[0].model: uses[0].weights for uses in uses_by_model}
        tables = self.tables
        for row, site in enumerate(block.sites):
            for span, axis, motions in zip(tables.level_spans, tables.axes, tables.motions, strict=True):
                chances_by_model: dict[int, dict[int, Floats]] = defaultdict(dict)
                for hazard in rupture_hazards(self.tree, layout, site, motions, ()):
                    for (index, model), kernel in hazard.kernels(axis).items():
                        of_other_dips = chances_by_model[model].get(index, 0.0)
                        chances_by_model[model][index] = of_other_dips + group.mixtures[index] @ kernel
                for model, chances in chances_by_model.items():
                    for index, of_measure in group.rates(chances):
                        rates = np.zeros((1, tables.level_count))
                        rates[0, span] = of_measure
                        block.add(index, np.array([row]), rates * weights[model])


def _mean_rates(
    group: _Together,
    chances_at: Mapping[int, Callable[[slice], Floats]],
    weights: Floats,
    site_count: int,
    sites_at_once: int,
) -> dict[int, Floats]:
    """By term, the weighted sum of the models' rates as [site, level]. `weights` are [level, model]."""
    mean_rates: dict[int, Floats] = defaultdict(lambda: np.zeros((site_count, len(weights))))
    for start in range(0, site_count, sites_at_once):
        sites = slice(start, start + sites_at_once)
        for index, rates in group.rates({index: at(sites) for index, at in chances_at.items()}):
            mean_rates[index][sites] = np.einsum("slm,lm->sl", rates.reshape(-1, *weights.shape), weights)
    return mean_rates
