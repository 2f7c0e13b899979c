"""NRML's logic trees, and their paths."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from elicit.arrays import Floats, Indices
from elicit.openquake.nrml import Element
from elicit.problems import Problems
from elicit.uncertainty.sampling import sobol_points

ABSENT = -1  # the choice of a set that is not on a path
MOST_SETS = 2000
FILTERS = "applyToSources applyToBranches applyToTectonicRegionType applyToSourceType"


@dataclass(frozen=True, eq=False)
class BranchSet:
    """One node of an NRML logic tree.

    `kind` is its uncertaintyType. `ids`, `weights` and `models` have an item for each branch. `after` holds the
    branches that applyToBranches names, each as (index of an earlier set, index of its branch). If it is empty, the set
    is on every path.
    """

    element: Element
    kind: str
    ids: tuple[str, ...]
    weights: tuple[float, ...]
    models: tuple[Element, ...]
    after: tuple[tuple[int, int], ...]

    @property
    def name(self) -> str:
        return self.element.attributes.get("branchSetID") or self.kind

    def filter(self, name: str) -> str:
        """The text of the attribute applyTo<name>, or "" if the set has none."""
        return self.element.attributes.get(f"applyTo{name}", "")


def read_branch_sets(tree: Element, problems: Problems) -> list[BranchSet]:
    """The branch sets of a <logicTree>, in the file's order.

    `problems` takes the errors after which the reading can go on. Any other raises InputError.
    """
    tree.only("logicTreeBranchingLevel logicTreeBranchSet", "logicTreeID")
    for level in tree.all("logicTreeBranchingLevel"):
        level.only("logicTreeBranchSet", "branchingLevelID")
    elements = list(tree.descendants("logicTreeBranchSet"))
    if not 0 < len(elements) <= MOST_SETS:
        raise tree.error(f"The tree has {len(elements)} branch sets.", f"Give 1 to {MOST_SETS:,}.")
    sets: list[BranchSet] = []
    place_by_id: dict[str, tuple[int, int]] = {}  # of each branch so far: its set's index, and its index in that
    for set_index, element in enumerate(elements):
        branches = element.all("logicTreeBranch")
        if not branches:
            raise element.error("This branch set has no branches.", "Add one, or remove the set.")
        with problems.collecting():
            element.only("logicTreeBranch", f"branchSetID uncertaintyType {FILTERS}")
        weights = (1 / len(branches),) * len(branches)  # these stand in for faulty ones
        with problems.collecting():
            weights = _branch_weights(element)
        earlier_ids = element.attributes.get("applyToBranches", "").split()
        if unknown_ids := sorted(set(earlier_ids) - place_by_id.keys()):
            message = f'applyToBranches names "{unknown_ids[0]}", which is not a branch of an earlier set.'
            problems.error(element.where, message, "Correct it.")
        ids = tuple(branch.attribute("branchID") for branch in branches)
        models = tuple(branch.child("uncertaintyModel") for branch in branches)
        after = tuple(place_by_id[branch_id] for branch_id in earlier_ids if branch_id in place_by_id)
        place_by_id |= {branch_id: (set_index, index) for index, branch_id in enumerate(ids)}
        sets.append(BranchSet(element, element.attribute("uncertaintyType"), ids, weights, models, after))
    return sets


def _branch_weights(branch_set: Element) -> tuple[float, ...]:
    """The weights of a set's branches, scaled to sum to 1."""
    branches = branch_set.all("logicTreeBranch")
    for branch in branches:
        branch.only("uncertaintyModel uncertaintyWeight", "branchID")
        if len(branch.all("uncertaintyWeight")) > 1:
            raise branch.refusal("A weight that depends on the measure")
    weights = [branch.child("uncertaintyWeight").only("").number(0, 1) for branch in branches]
    total = sum(weights)
    if abs(total - 1) > 1e-3:
        raise branch_set.error(f"The weights of this branch set sum to {total:g}.", "Make them sum to 1.")
    return tuple(weight / total for weight in weights)


def with_ancestors(sets: Sequence[BranchSet], wanted: Iterable[int]) -> list[int]:
    """The indices of the wanted sets, and of the sets that decide whether those are on a path, in rising order."""
    needed = set(wanted)
    for index in range(max(needed), -1, -1):
        if index in needed:
            needed |= {earlier for earlier, _ in sets[index].after}
    return sorted(needed)


def _applies(branch_set: BranchSet, choices: dict[int, Indices], path_count: int) -> np.ndarray:
    """Whether the set is on each path, [path], given the choices of the earlier sets."""
    on_path = [choices[earlier] == branch for earlier, branch in branch_set.after]
    return np.any(on_path, axis=0) if on_path else np.ones(path_count, bool)


def all_paths(sets: Sequence[BranchSet], indices: Iterable[int], most: int) -> tuple[dict[int, Indices], Floats] | None:
    """Enumerate the paths through some of a tree's sets, leaving out branches of no weight.

    Parameters
    ----------
    sets
        All the sets of the tree.
    indices
        The sets to go through, in rising order and with their ancestors.
    most
        The greatest number of paths. If there are more, the result is None.

    Returns
    -------
    choices
        By the index of a set, its branch on each path, [path]. It is ABSENT where a path skips the set.
    weights
        The weight of each path, [path].
    """
    choices: dict[int, Indices] = {}
    weights = np.ones(1)
    for index in indices:
        branch_weights = np.array(sets[index].weights)
        possible_branches = np.flatnonzero(branch_weights)
        applies = _applies(sets[index], choices, len(weights))
        # A path so far splits into one for each branch, or goes on as it is if it skips this set.
        child_counts = np.where(applies, len(possible_branches), 1)
        if child_counts.sum() > most:
            return None
        parent = np.repeat(np.arange(len(weights)), child_counts)
        first_child = child_counts.cumsum() - child_counts
        branch = possible_branches[np.arange(len(parent)) - first_child[parent]]
        choices = {earlier: chosen[parent] for earlier, chosen in choices.items()}
        choices[index] = np.where(applies[parent], branch, ABSENT)
        weights = weights[parent] * np.where(applies[parent], branch_weights[branch], 1)
    return choices, weights


def sampled_paths(sets: Sequence[BranchSet], seed: int) -> tuple[dict[int, Indices], Floats, float]:
    """Sample the paths through a tree with Sobol' points, which `seed` scrambles.

    Returns
    -------
    choices
        By the index of a set, its branch on each path, [path]. It is ABSENT where a path skips the set.
    weights
        The paths' equal weights, [path].
    log10_paths
        log10 of about how many paths the whole tree has.
    """
    choices: dict[int, Indices] = {}
    points = sobol_points(len(sets), seed)
    log10_paths = np.zeros(len(points))
    for index, (branch_set, fractiles) in enumerate(zip(sets, points.T, strict=True)):
        applies = _applies(branch_set, choices, len(points))
        branch = np.cumsum(branch_set.weights[:-1]).searchsorted(fractiles)
        choices[index] = np.where(applies, branch, ABSENT)
        log10_paths += np.where(applies, math.log10(len(branch_set.weights)), 0.0)
    return choices, np.full(len(points), 1 / len(points)), float(log10_paths.max())
