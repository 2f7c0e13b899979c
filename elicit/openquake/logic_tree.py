"""NRML's logic trees, and their paths."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from elicit.arrays import Floats, Indices
from elicit.hazard.measures import Measure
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
    is on every path. `weights_by_measure` replaces the weights of ground-motion models at the measures that it names.
    """

    element: Element
    kind: str
    ids: tuple[str, ...]
    weights: tuple[float, ...]
    models: tuple[Element, ...]
    after: tuple[tuple[int, int], ...]
    weights_by_measure: Mapping[Measure, tuple[float, ...]] = field(default_factory=dict)

    def for_measures(self, measures: Sequence[Measure]) -> "BranchSet":
        """The set with the mean of the weights that hold for these measures, whatever their damping."""
        rows = [self.weights_by_measure.get(measure.at_5_percent, self.weights) for measure in measures]
        weights = rows[0] if len(set(rows)) == 1 else tuple(np.mean(rows, axis=0).tolist())
        return replace(self, weights=weights, weights_by_measure={})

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
        weights_by_measure: dict[Measure, tuple[float, ...]] = {}
        with problems.collecting():
            weights, weights_by_measure = _branch_weights(element)
        earlier_ids = element.attributes.get("applyToBranches", "").split()
        if unknown_ids := sorted(set(earlier_ids) - place_by_id.keys()):
            message = f'applyToBranches names "{unknown_ids[0]}", which is not a branch of an earlier set.'
            problems.error(element.where, message, "Correct it.")
        ids = tuple(branch.attribute("branchID") for branch in branches)
        models = tuple(branch.child("uncertaintyModel") for branch in branches)
        after = tuple(place_by_id[branch_id] for branch_id in earlier_ids if branch_id in place_by_id)
        place_by_id |= {branch_id: (set_index, index) for index, branch_id in enumerate(ids)}
        kind = element.attribute("uncertaintyType")
        sets.append(BranchSet(element, kind, ids, weights, models, after, weights_by_measure))
    return sets


def _branch_weights(branch_set: Element) -> tuple[tuple[float, ...], dict[Measure, tuple[float, ...]]]:
    """The weights of a set's branches, and those for each measure that any branch names. Each lot sums to 1."""
    is_of_models = branch_set.attributes.get("uncertaintyType") == "gmpeModel"
    weights_by_branch = [_weights_of_branch(branch, is_of_models) for branch in branch_set.all("logicTreeBranch")]

    def scaled(measure: Measure | None) -> tuple[float, ...]:
        weights = [by_measure.get(measure, by_measure[None]) for by_measure in weights_by_branch]
        total = sum(weights)
        if abs(total - 1) > 1e-3:
            at_measure = f" for {measure}" if measure else ""
            message = f"The weights of this branch set{at_measure} sum to {total:g}."
            raise branch_set.error(message, "Make them sum to 1.")
        return tuple(weight / total for weight in weights)

    measures = sorted({measure for by_measure in weights_by_branch for measure in by_measure if measure})
    return scaled(None), {measure: scaled(measure) for measure in measures}


def _weights_of_branch(branch: Element, is_of_models: bool) -> dict[Measure | None, float]:
    """A branch's weight under None, and under each measure for which it has another."""
    weights: dict[Measure | None, float] = {}
    for element in branch.only("uncertaintyModel uncertaintyWeight", "branchID").all("uncertaintyWeight"):
        name = element.only("", "imt" if is_of_models else "").attributes.get("imt")
        try:
            measure = Measure.parse(name) if name else None
        except ValueError:
            raise element.refusal(f"A weight for the measure {str(name)[:40]}") from None
        if measure and measure.has_other_damping:
            raise element.refusal(f"A weight for the measure {measure}")
        if measure in weights:
            raise element.error(f"This branch has a weight for {measure or 'all measures'} already.", "Keep one.")
        weights[measure] = element.number(0, 1)
    if None not in weights:
        raise branch.error("This branch needs an <uncertaintyWeight> that names no measure.", "Add it.")
    return weights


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
