"""The independent choices in a logic tree, and the branches that enumerate or sample them."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from elicit.arrays import Floats, Indices
from elicit.uncertainty.distributions import Discrete, Distribution
from elicit.uncertainty.quadrature import states
from elicit.uncertainty.sampling import MOST_ENUMERATED, SAMPLES, sobol_points

Key = tuple[str, ...]


@dataclass(frozen=True)
class Variable:
    """Variables with the same key take the same fractile of their distributions in every branch."""

    key: Key
    distribution: Distribution

    @classmethod
    def choice(cls, key: Key, weights: Sequence[float]) -> "Variable":
        """The index of one of several weighted options."""
        options = [(float(index), weight) for index, weight in enumerate(weights) if weight > 0]
        return cls(key, Discrete(*zip(*options, strict=True)))

    def fractiles_of(self, indices: Indices) -> Floats:
        """Those at which a choice takes these options."""
        return (self.distribution.cdf(indices - 0.5) + self.distribution.cdf(indices)) / 2


@dataclass(frozen=True)
class Branches:
    """For each key, the fractile that it takes in each branch."""

    fractiles: Mapping[Key, Floats]
    weights: Floats
    sampled: bool = False
    log10_paths: float = 0.0

    def values(self, variable: Variable) -> Floats:
        if variable.key not in self.fractiles:
            return np.full(len(self.weights), variable.distribution.ppf(0.5))
        return variable.distribution.ppf(self.fractiles[variable.key])

    def subset(self, rows: Indices, variables: Iterable[Variable]) -> "Branches":
        keys = {variable.key for variable in variables}.intersection(self.fractiles)
        return Branches({key: self.fractiles[key][rows] for key in keys}, self.weights[rows])


def _by_key(variables: Iterable[Variable]) -> dict[Key, list[Distribution]]:
    """Without the variables that are fixed."""
    found = defaultdict(list)
    for variable in variables:
        if not variable.distribution.discrete or variable.distribution.breaks:
            found[variable.key].append(variable.distribution)
    return dict(sorted(found.items()))


def all_combinations(variables: Iterable[Variable]) -> Branches:
    """Every path if the variables are discrete, and a quadrature rule otherwise."""
    rules = {key: states(distributions) for key, distributions in _by_key(variables).items()}
    weights = np.ones(1)
    for _, shares in rules.values():
        weights = np.outer(weights, shares).ravel()
    grids = np.meshgrid(*(nodes for nodes, _ in rules.values()), indexing="ij")
    fractiles = {key: grid.ravel() for key, grid in zip(rules, grids, strict=True)}
    return Branches(fractiles, weights, log10_paths=math.log10(len(weights)))


def plan_branches(variables: Sequence[Variable], seed: int) -> Branches:
    """Every path of a small tree, or scrambled Sobol samples of a large or continuous one."""
    groups = _by_key(variables)
    log10_paths = math.fsum(
        math.log10(len(states(group)[0])) if all(member.discrete for member in group) else math.inf
        for group in groups.values()
    )
    if log10_paths <= math.log10(MOST_ENUMERATED) + 1e-9:
        return all_combinations(variables)
    points = sobol_points(len(groups), seed)
    return Branches(dict(zip(groups, points.T, strict=True)), np.full(SAMPLES, 1 / SAMPLES), True, log10_paths)
