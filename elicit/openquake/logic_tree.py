"""NRML's logic trees, and their paths."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from elicit.arrays import Floats, Indices
from elicit.openquake.nrml import Element
from elicit.uncertainty.sampling import sobol_points

ABSENT = -1  # the choice of a set that is not on a path
MOST_SETS = 2000
FILTERS = "applyToSources applyToBranches applyToTectonicRegionType applyToSourceType"


@dataclass(frozen=True, eq=False)
class BranchSet:
    """`after` pairs an earlier set's index with a branch of it. Unless it is empty, the set follows those alone."""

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
        return self.element.attributes.get(f"applyTo{name}", "")


def read_branch_sets(tree: Element) -> list[BranchSet]:
    tree.only("logicTreeBranchingLevel logicTreeBranchSet", "logicTreeID")
    for level in tree.all("logicTreeBranchingLevel"):
        level.only("logicTreeBranchSet", "branchingLevelID")
    elements = list(tree.descendants("logicTreeBranchSet"))
    if not 0 < len(elements) <= MOST_SETS:
        raise tree.fault(f"The tree has {len(elements)} branch sets.", f"Give 1 to {MOST_SETS:,}.")
    sets: list[BranchSet] = []
    places: dict[str, tuple[int, int]] = {}
    for element in elements:
        branches = element.only("logicTreeBranch", f"branchSetID uncertaintyType {FILTERS}").children
        for branch in branches:
            if len(branch.only("uncertaintyModel uncertaintyWeight", "branchID").all("uncertaintyWeight")) > 1:
                raise branch.refusal("A weight that depends on the measure")
        weights = [branch.one("uncertaintyWeight").only("").number(0, 1) for branch in branches]
        if abs(sum(weights) - 1) > 1e-3:
            raise element.fault(f"The weights of this branch set sum to {sum(weights):g}.", "Make them sum to 1.")
        earlier = element.attributes.get("applyToBranches", "").split()
        for name in sorted(set(earlier) - places.keys()):
            raise element.fault(f'applyToBranches names "{name}", which is not a branch of an earlier set.')
        ids, models = (
            tuple(b.attribute("branchID") for b in branches),
            tuple(b.one("uncertaintyModel") for b in branches),
        )
        shares, after = tuple(weight / sum(weights) for weight in weights), tuple(places[name] for name in earlier)
        places |= {name: (len(sets), index) for index, name in enumerate(ids)}
        sets.append(BranchSet(element, element.attribute("uncertaintyType"), ids, shares, models, after))
    return sets


def with_ancestors(sets: Sequence[BranchSet], wanted: Iterable[int]) -> list[int]:
    """The sets, and those that decide whether they are on a path."""
    found = set(wanted)
    for index in range(max(found), -1, -1):
        found |= {earlier for earlier, _ in sets[index].after} if index in found else set()
    return sorted(found)


def _applies(branch_set: BranchSet, choices: dict[int, Indices], paths: int) -> np.ndarray:
    on_path = [choices[earlier] == branch for earlier, branch in branch_set.after]
    return np.any(on_path, axis=0) if on_path else np.ones(paths, bool)


def all_paths(sets: Sequence[BranchSet], indices: Iterable[int], most: int) -> tuple[dict[int, Indices], Floats] | None:
    """Each set's choice on every path through these sets, and the paths' weights. None if they are too many."""
    choices: dict[int, Indices] = {}
    weights = np.ones(1)
    for index in indices:
        own, applies = np.array(sets[index].weights), _applies(sets[index], choices, len(weights))
        possible = np.flatnonzero(own)
        counts = np.where(applies, len(possible), 1)
        if counts.sum() > most:
            return None
        parent = np.repeat(np.arange(len(weights)), counts)
        branch = possible[np.arange(len(parent)) - (counts.cumsum() - counts)[parent]]
        choices = {key: chosen[parent] for key, chosen in choices.items()} | {
            index: np.where(applies[parent], branch, ABSENT)
        }
        weights = weights[parent] * np.where(applies[parent], own[branch], 1)
    return choices, weights


def sampled_paths(sets: Sequence[BranchSet], seed: int) -> tuple[dict[int, Indices], Floats, float]:
    """As `all_paths`, and log10 of about how many paths there are."""
    choices: dict[int, Indices] = {}
    points = sobol_points(len(sets), seed)
    log10_paths = np.zeros(len(points))
    for index, (branch_set, fractiles) in enumerate(zip(sets, points.T, strict=True)):
        applies = _applies(branch_set, choices, len(points))
        choices[index] = np.where(applies, np.cumsum(branch_set.weights[:-1]).searchsorted(fractiles), ABSENT)
        log10_paths += applies * math.log10(len(branch_set.weights))
    return choices, np.full(len(points), 1 / len(points)), float(log10_paths.max())
