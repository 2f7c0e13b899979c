"""One expert's hazard at one site, at any levels."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.distances import DistanceGrid
from elicit.hazard.kernels import Tables, TableSpec
from elicit.hazard.sites import Site
from elicit.synthesis.tree import Kernels, LogicTree

Layout = Mapping[TableSpec, Sequence[tuple[int, int]]]  # the terms, with their model's index, that each table serves
Reach = Mapping[TableSpec, Mapping[tuple[int, int], Floats]]  # the same, with each term's distribution of distance


def layouts(trees: Sequence[LogicTree], max_distance_km: float) -> list[Layout]:
    """Experts who answer in one scale get the same sizes, so that they can share tables."""
    sizes: dict[str, set[float]] = defaultdict(set)
    for tree in trees:
        sizes[tree.opinion.scale].update(*(term.sizes.tolist() for term in tree.terms))
    grid = DistanceGrid(max_distance_km)
    found: list[Layout] = []
    for tree in trees:
        layout, shared = defaultdict(list), tuple(sorted(sizes[tree.opinion.scale]))
        for index, term in enumerate(tree.terms):
            for model, (choice, route) in enumerate(zip(term.models.choices, term.models.routes, strict=True)):
                layout[TableSpec(choice, route, shared, grid)].append((index, model))
        found.append(dict(layout))
    return found


def reach(tree: LogicTree, layout: Layout, site: Site) -> Reach:
    """Reduces each term to a distribution of distance, which then serves every measure and branch."""
    known = {}
    found: dict[TableSpec, dict[tuple[int, int], Floats]] = defaultdict(dict)
    for spec, users in layout.items():
        for index, model in users:
            key = (index, spec.choice.model.metric, spec.grid)
            if key not in known:
                known[key] = tree.terms[index].source.distances(site, *key[1:])
            if known[key].any():
                found[spec][index, model] = known[key]
    return dict(found)


class SiteHazard:
    """Levels are on the measure's axis, and rates are annual."""

    def __init__(self, tree: LogicTree, site: Site, reach: Reach, tables: Tables) -> None:
        self.tree, self.site, self.reach, self.tables = tree, site, reach, tables
        self._kernels: dict[bytes, Kernels] = {}
        self._branches: dict[bytes, Floats] = {}

    def kernels(self, axis: Floats) -> Kernels:
        if axis.tobytes() not in self._kernels:
            found = {}
            for spec, distances in self.reach.items():
                sizes = np.array(spec.sizes)
                kernels = self.tables.kernels(spec, self.site.ground, axis, list(distances.values()))
                for (index, model), kernel in zip(distances, kernels, strict=True):
                    found[index, model] = kernel[sizes.searchsorted(self.tree.terms[index].sizes)]
            self._kernels[axis.tobytes()] = found
        return self._kernels[axis.tobytes()]

    def by_zone(self, axis: Floats) -> Floats:
        return self.tree.zone_curves(self.kernels(axis), len(axis))

    def mean(self, axis: Floats) -> Floats:
        return self.by_zone(axis).sum(axis=0)

    def branches(self, axis: Floats) -> Floats:
        """Level by branch."""
        if axis.tobytes() not in self._branches:
            self._branches[axis.tobytes()] = self.tree.branch_curves(self.kernels(axis), len(axis))
        return self._branches[axis.tobytes()]
