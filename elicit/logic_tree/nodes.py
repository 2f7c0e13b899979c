"""The independent choices in a logic tree, and the branches that enumerate or sample them."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from elicit.arrays import Floats, Indices
from elicit.uncertainty.distributions import Discrete, Distribution
from elicit.uncertainty.quadrature import linked_quadrature
from elicit.uncertainty.sampling import MOST_ENUMERATED, SAMPLES, sobol_points

Key = tuple[str, ...]


@dataclass(frozen=True)
class Variable:
    """An uncertain quantity. Those with the same key take the same fractile of their distributions in every branch."""

    key: Key
    distribution: Distribution

    @classmethod
    def choice(cls, key: Key, weights: Sequence[float]) -> "Variable":
        """A variable whose value is the index of one of several weighted options."""
        options = [(float(index), weight) for index, weight in enumerate(weights) if weight > 0]
        indices, positive_weights = zip(*options, strict=True)
        return cls(key, Discrete(indices, positive_weights))

    @property
    def is_uncertain(self) -> bool:
        return not self.distribution.discrete or bool(self.distribution.breaks)

    def fractiles_of(self, indices: Indices) -> Floats:
        """For each of a choice's options, the middle of the range of fractiles in which it is taken."""
        return (self.distribution.cdf(indices - 0.5) + self.distribution.cdf(indices)) / 2


@dataclass(frozen=True)
class Branches:
    """Weighted paths through a logic tree.

    Attributes
    ----------
    fractiles : [branch]
        By key, the fractile from 0 to 1 that its variables take in each branch.
    weights : [branch]
    sampled
        Whether the branches are samples, and not every path.
    log10_paths
        The logarithm of the number of paths in the whole tree.
    """

    fractiles: Mapping[Key, Floats]
    weights: Floats
    sampled: bool = False
    log10_paths: float = 0.0

    def values(self, variable: Variable) -> Floats:
        """The variable's value in each branch. It is at its median if the branches do not vary it."""
        if variable.key not in self.fractiles:
            return np.full(len(self.weights), variable.distribution.ppf(0.5))
        return variable.distribution.ppf(self.fractiles[variable.key])

    def subset(self, rows: Indices, variables: Iterable[Variable]) -> "Branches":
        """The branches at `rows`, varying only these variables. Their weights are not renormalised."""
        keys = {variable.key for variable in variables}.intersection(self.fractiles)
        return Branches({key: self.fractiles[key][rows] for key in keys}, self.weights[rows])

    def at_each(self, key: Key, fractiles: Floats) -> "Branches":
        """All the branches with a further key at the first of these fractiles, then all at the second, and so on."""
        repeated = {other: np.tile(by_branch, len(fractiles)) for other, by_branch in self.fractiles.items()}
        repeated[key] = np.repeat(fractiles, len(self.weights))
        return Branches(repeated, np.tile(self.weights, len(fractiles)))


def _by_key(variables: Iterable[Variable]) -> dict[Key, list[Distribution]]:
    """The distributions of the variables that are not fixed, in the order of their keys."""
    distributions_by_key = defaultdict(list)
    for variable in variables:
        if variable.is_uncertain:
            distributions_by_key[variable.key].append(variable.distribution)
    return dict(sorted(distributions_by_key.items()))


def combination_count(variables: Iterable[Variable]) -> int:
    """The number of branches that `all_combinations` would give."""
    return math.prod(len(linked_quadrature(distributions)[0]) for distributions in _by_key(variables).values())


def all_combinations(variables: Iterable[Variable], given: Mapping[Key, float] | None = None) -> Branches:
    """Combine every state of each key with every state of the others.

    Parameters
    ----------
    variables
        Those with different keys are independent.
    given
        The one fractile at which each of some keys is held.

    Returns
    -------
    Branches
        Every path if the variables are discrete, and a quadrature rule otherwise. The weights sum to 1.
    """
    states_by_key = {key: linked_quadrature(distributions) for key, distributions in _by_key(variables).items()}
    for key, fractile in (given or {}).items():
        if key in states_by_key:
            states_by_key[key] = np.array([fractile]), np.ones(1)
    weights = np.ones(1)
    for _, state_weights in states_by_key.values():
        weights = np.outer(weights, state_weights).ravel()
    grids = np.meshgrid(*(state_fractiles for state_fractiles, _ in states_by_key.values()), indexing="ij")
    fractiles = {key: grid.ravel() for key, grid in zip(states_by_key, grids, strict=True)}
    return Branches(fractiles, weights, log10_paths=math.log10(len(weights)))


def averaging_rule(variables: Sequence[Variable], most_points: int = MOST_ENUMERATED) -> Branches:
    """A rule for a mean over the variables: `all_combinations`, or fixed Sobol points where those would be too many."""
    distributions_by_key = _by_key(variables)
    points_by_key = [len(linked_quadrature(distributions)[0]) for distributions in distributions_by_key.values()]
    if math.prod(points_by_key) <= most_points:
        return all_combinations(variables)
    points = sobol_points(len(distributions_by_key), seed=0, samples=most_points)
    fractiles = dict(zip(distributions_by_key, points.T, strict=True))
    return Branches(fractiles, np.full(most_points, 1 / most_points), sampled=True)


def _log10_states(distributions: Sequence[Distribution]) -> float:
    """The logarithm of the number of states that linked distributions have. It is infinite if any is continuous."""
    if not all(distribution.discrete for distribution in distributions):
        return math.inf
    fractiles, _ = linked_quadrature(distributions)
    return math.log10(len(fractiles))


def plan_branches(variables: Sequence[Variable], seed: int) -> Branches:
    """Choose the branches that stand for a logic tree.

    Parameters
    ----------
    variables
        All of the tree's uncertain quantities and choices.
    seed
        It scrambles the samples.

    Returns
    -------
    Branches
        Every path of a small tree, or Sobol samples of equal weight from a large or continuous one.
    """
    distributions_by_key = _by_key(variables)
    log10_paths = math.fsum(_log10_states(distributions) for distributions in distributions_by_key.values())
    if log10_paths <= math.log10(MOST_ENUMERATED) + 1e-9:
        return all_combinations(variables)
    points = sobol_points(len(distributions_by_key), seed)
    fractiles = dict(zip(distributions_by_key, points.T, strict=True))
    return Branches(fractiles, np.full(SAMPLES, 1 / SAMPLES), sampled=True, log10_paths=log10_paths)


def crossed(paths: Branches, variables: Sequence[Variable], seed: int) -> Branches:
    """Some paths, each combined with the states of whichever variables they do not vary yet."""
    further = [variable for variable in variables if variable.key not in paths.fractiles]
    distributions_by_key = _by_key(further)
    if not distributions_by_key:
        return paths
    log10_paths = paths.log10_paths + math.fsum(map(_log10_states, distributions_by_key.values()))
    if paths.sampled:
        # Shuffled, since two Sobol sequences side by side are not independent.
        points = np.random.default_rng(seed).permutation(sobol_points(len(distributions_by_key), seed))
        fractiles = dict(zip(distributions_by_key, points.T, strict=True))
        return Branches({**paths.fractiles, **fractiles}, paths.weights, True, log10_paths)
    path = Variable.choice(("path",), paths.weights.tolist())
    branches = plan_branches([path, *further], seed)
    rows = branches.values(path).astype(np.intp)
    fractiles = {key: by_path[rows] for key, by_path in paths.fractiles.items()}
    return Branches({**fractiles, **branches.fractiles}, branches.weights, branches.sampled, log10_paths)
