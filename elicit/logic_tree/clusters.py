"""Zones that break together. An episode counts once if any of its earthquakes exceeds a level.

With episodes at the rate λ, and the chance p_s that the earthquake of zone s exceeds the level, the rate of exceedance
is λ (1 − Π(1 − p_s)) under each ground-motion model, as in the USGS model of New Madrid.
"""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import reduce

import numpy as np

from elicit.arrays import Floats, Indices, distinct_rows
from elicit.logic_tree.nodes import Branches, Key, Variable, all_combinations, combination_count
from elicit.logic_tree.zone_rates import ZoneRates, is_chosen
from elicit.panel.source_model.opinion import ZonePart
from elicit.panel.source_model.zonation import Zonation


def source_choice(zonation: Zonation, index: int) -> Variable:
    """The choice among the alternatives of one of an expert's sources."""
    source = zonation.sources[index]
    return Variable.choice(("source", source.name, *source.alternatives[0].zones), source.probabilities)


def chance_of_any(chances: Iterable[Floats]) -> Floats:
    """1 − Π(1 − p), summed so that it keeps its digits when the chances are small.

    >>> chance_of_any([np.array([0.5, 1e-20]), np.array([0.5, 1e-20])])
    array([7.5e-01, 2.0e-20])
    """
    first, *others = chances
    for chance in others:
        first = first + chance * (1 - first)
    return first


class ClusterVariables:
    """What varies the earthquakes of a cluster's zones. Once the keys that they share are fixed, they are independent.

    Attributes
    ----------
    shared
        The variables of every zone that have those keys.
    by_zone
        Each zone's variables, with all the shared ones.
    """

    def __init__(self, rates: Mapping[str, ZoneRates], zonation: Zonation) -> None:
        variables_by_zone = {
            name: [
                *zone_rates.variables_with_parts,
                *(source_choice(zonation, index) for index in zonation.conditions(name)),
            ]
            for name, zone_rates in rates.items()
        }
        uses: Counter[Key] = Counter()
        for variables in variables_by_zone.values():
            uses.update({variable.key for variable in variables})
        self.shared = [v for variables in variables_by_zone.values() for v in variables if uses[v.key] > 1]
        self.by_zone = {name: [*variables, *self.shared] for name, variables in variables_by_zone.items()}

    @property
    def most_combinations(self) -> int:
        return max(map(combination_count, self.by_zone.values()))


class Cluster:
    """The cases of a cluster, over which its mean hazard is exact.

    Parameters
    ----------
    rates
        The stated rates of each of its zones.
    zonation
        It says which of them exist together.
    given
        The one fractile at which each of some keys is held, for a mean that is conditional on those.

    Attributes
    ----------
    episode_rates : [case]
        The annual rate of episodes times the probability of the case.
    size_chances : [case, part, size]
        By zone, the chance that an episode has an earthquake of each size there. Only one part exists at a time.
    rate_range
        In the branch where the zones' rates of earthquakes differ most: the least and the greatest.
    """

    def __init__(
        self, rates: Mapping[str, ZoneRates], zonation: Zonation, given: Mapping[Key, float] | None = None
    ) -> None:
        variables = ClusterVariables(rates, zonation)
        cases = all_combinations(variables.shared, given)
        case_count = len(cases.weights)
        least_rates, most_rates = np.full(case_count, np.inf), np.zeros(case_count)
        size_chances, existences, totals = {}, [], []
        for name, zone_rates in rates.items():
            branches = all_combinations(variables.by_zone[name], given)
            exists = np.all(
                [
                    branches.values(source_choice(zonation, i)) == chosen
                    for i, chosen in zonation.conditions(name).items()
                ],
                axis=0,
            )
            branches = branches.subset(np.flatnonzero(exists), variables.by_zone[name])
            case = _case_of_branch(branches, cases)
            by_size = np.hstack([_part_rates(part, part_rates, branches) for part, part_rates in zone_rates.parts])
            total = by_size.sum(axis=1)
            np.minimum.at(least_rates, case, total)
            np.maximum.at(most_rates, case, total)
            given_case = branches.weights / cases.weights[case]
            size_chances[name] = np.zeros((case_count, by_size.shape[1]))
            np.add.at(size_chances[name], case, (given_case / total.clip(1e-300))[:, None] * by_size)
            existences.append(np.bincount(case, given_case, case_count))
            totals.append(np.bincount(case, given_case * total, case_count))
        episode_rates = cases.weights * np.sum(totals, axis=0) / np.sum(existences, axis=0).clip(1e-300)

        is_active = episode_rates > 0
        widest = np.argmax(np.where(is_active, 1 - least_rates / most_rates.clip(1e-300), -1))
        self.rate_range = float(min(least_rates[widest], most_rates[widest])), float(most_rates[widest])
        # Cases that differ only in their rate are merged.
        kept, merged = distinct_rows(np.hstack(list(size_chances.values())).round(12))
        merged_rates = np.bincount(merged, episode_rates)
        self.episode_rates = merged_rates[merged_rates > 0]
        self.size_chances = {
            name: chances[kept[merged_rates > 0]].reshape(-1, len(rates[name].parts), len(rates[name].nodes))
            for name, chances in size_chances.items()
        }

    def factors(self, kernels: Mapping[str, Mapping[int, Floats]]) -> dict[str, Floats]:
        """Share the rate at which episodes exceed a level among the zones, as they share the expected exceedances.

        Parameters
        ----------
        kernels : [size, level]
            By zone and part within reach, the chance that one earthquake exceeds a level.

        Returns
        -------
        [level]
            By zone, its share over what it would have on its own. It is from 1/n to 1, for n zones.
        """
        chances = _chances_by_zone(self.size_chances, kernels)
        counted = chance_of_any(chances.values()) / np.maximum(sum(chances.values()), 1e-300)
        factors = {}
        for name, chance in chances.items():
            alone = self.episode_rates @ chance
            factors[name] = np.divide(
                self.episode_rates @ (counted * chance), alone, out=np.ones_like(alone), where=alone > 0
            )
        return factors

    def rates(self, kernels: Mapping[str, Mapping[int, Floats]]) -> Floats:
        """The mean annual rate at which episodes exceed each level, from the kernels that `factors` takes."""
        return self.episode_rates @ chance_of_any(_chances_by_zone(self.size_chances, kernels).values())


class ClusterStates:
    """What a cluster becomes in each state of a node. The cases of all the states are evaluated together."""

    def __init__(self, clusters: Sequence[Cluster]) -> None:
        case_counts = [len(cluster.episode_rates) for cluster in clusters]
        states = np.arange(len(clusters))
        is_of_state = np.repeat(states, case_counts) == states[:, None]  # [state, case]
        self._episode_rates = is_of_state * np.concatenate([cluster.episode_rates for cluster in clusters])
        self._size_chances = {
            name: np.concatenate([cluster.size_chances[name] for cluster in clusters])
            for name in clusters[0].size_chances
        }

    def rates(self, kernels: Mapping[str, Mapping[int, Floats]]) -> Floats:
        """What `Cluster.rates` gives in each state, as [state, level]."""
        return self._episode_rates @ chance_of_any(_chances_by_zone(self._size_chances, kernels).values())


def _chances_by_zone(
    size_chances: Mapping[str, Floats], kernels: Mapping[str, Mapping[int, Floats]]
) -> dict[str, Floats]:
    """By zone, the chance that its earthquake in an episode exceeds a level, as [case, level]."""
    return {
        name: reduce(np.add, (size_chances[name][:, part] @ kernel for part, kernel in by_part.items()))
        for name, by_part in kernels.items()
    }


def _part_rates(part: ZonePart, rates: ZoneRates, branches: Branches) -> Floats:
    """A part's annual rates as [branch, size], which are 0 where another part is chosen."""
    return np.where(is_chosen(part, branches)[:, None], part.share * rates.in_each(branches), 0.0)


def _case_of_branch(branches: Branches, cases: Branches) -> Indices:
    """For each branch, the case that has the same states of the cases' keys. Those run through every combination."""
    case = np.zeros(len(branches.weights), np.intp)
    for key, fractiles in cases.fractiles.items():
        states = np.unique(fractiles)
        case = case * len(states) + states.searchsorted(branches.fractiles[key])
    return case


class ClusterBranches:
    """A cluster in the branches of a logic tree.

    Parameters
    ----------
    rates : [branch, size]
        By the index of each of its terms, the annual rates of earthquakes. They are 0 where its zone does not exist.
    chosen_models : [branch]
    model_count
    """

    def __init__(self, rates: Mapping[int, Floats], chosen_models: Indices, model_count: int) -> None:
        from scipy.sparse import csr_array

        totals = np.array([by_size.sum(axis=1) for by_size in rates.values()])  # [term, branch]
        self.rows = np.flatnonzero(totals.any(axis=0))
        totals = totals[:, self.rows]
        self._episode_rates = totals.sum(axis=0) / np.count_nonzero(totals, axis=0)
        self._size_chances = {}  # each is [row, size by model], and is 0 but for the row's model
        for (index, by_size), total in zip(rates.items(), totals, strict=True):
            chances = by_size[self.rows] / total.clip(1e-300)[:, None]
            row, size = np.nonzero(chances)
            places = row, size * model_count + chosen_models[self.rows[row]]
            shape = len(self.rows), by_size.shape[1] * model_count
            self._size_chances[index] = csr_array((chances[row, size], places), shape=shape)

    def curves(self, kernels: Mapping[int, Floats], levels: int) -> Floats:
        """The annual rate of exceedance as [row, level], from the terms' kernels, [size, level, model]."""
        chances = [
            size_chances @ kernels[index].swapaxes(1, 2).reshape(size_chances.shape[1], levels)
            for index, size_chances in self._size_chances.items()
            if index in kernels
        ]
        return self._episode_rates[:, None] * chance_of_any(chances) if chances else np.zeros((1, levels))
