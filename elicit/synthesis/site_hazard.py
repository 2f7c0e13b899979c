"""One expert's hazard at one site, at any levels."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.distances import STEP, DistanceGrid
from elicit.hazard.ground_motion.choice import ModelChoice
from elicit.hazard.kernels import Tables, TableSpec
from elicit.hazard.sites import Site
from elicit.hazard.sources.source import Distances, Query
from elicit.synthesis.tree import Kernels, LogicTree, Term

Layout = Mapping[TableSpec, Sequence[tuple[int, int]]]  # the terms, with their model's index, that each table serves
Reach = Mapping[TableSpec, Mapping[tuple[int, int], Floats]]  # the same, with each term's distribution of distance

# With little scatter the distance alone decides. With few sizes nothing else smooths a curve, or its cut-off.
FINE_STEP, FINEST_STEP, FEW_SIZES = 0.004, 0.0002, 8
FOCUS_MARGIN_KM = 600.0


def _grid(term: Term, choice: ModelChoice, max_distance_km: float) -> DistanceGrid:
    is_few = len(term.sizes) <= FEW_SIZES
    if choice.is_sharp:
        step = FINEST_STEP if is_few else FINE_STEP
    else:
        step = FINE_STEP if is_few and choice.truncation_sigmas and not term.size_step else STEP
    return DistanceGrid(max_distance_km, step, FOCUS_MARGIN_KM * (choice.model.metric in ("Repi", "Rhypo")))


def layouts(trees: Sequence[LogicTree], max_distance_km: float) -> list[Layout]:
    """Terms that differ only in their largest size get the same sizes, so that they can share tables."""
    sizes: dict[TableSpec, set[float]] = defaultdict(set)
    found: list[dict[TableSpec, list[tuple[int, int]]]] = [defaultdict(list) for _ in trees]
    for tree, layout in zip(trees, found, strict=True):
        for index, term in enumerate(tree.terms):
            for model, (choice, route) in enumerate(zip(term.models.choices, term.models.routes, strict=True)):
                rake_deg = term.rake_deg if "rake_deg" in choice.model.uses else 0.0
                own = tuple(term.sizes.tolist()) if choice.is_sharp and not term.size_step else ()
                spec = TableSpec(
                    choice,
                    route,
                    own,
                    _grid(term, choice, max_distance_km),
                    term.size_step,
                    rake_deg,
                    logarithmic=term.logarithmic,
                )
                sizes[spec].update(term.sizes.tolist())
                layout[spec].append((index, model))
    return [{replace(spec, sizes=tuple(sorted(sizes[spec]))): users for spec, users in one.items()} for one in found]


def reach(tree: LogicTree, layout: Layout, site: Site) -> Reach:
    """Reduces each term to a distribution of distance, which then serves every measure and branch."""
    known: dict[tuple[int, Query], Distances] = {}
    found: dict[TableSpec, dict[tuple[int, int], Floats]] = defaultdict(dict)
    for spec, users in layout.items():
        sizes, relation = np.array(spec.sizes), spec.choice.model
        for index, model in users:
            term = tree.terms[index]
            query = Query(relation.metric, spec.grid, tuple(term.sizes.tolist()), "depth_km" in relation.uses)
            if (index, query) not in known:
                known[index, query] = term.source.distances(site, query)
            for depth_km, shares in known[index, query].items():
                by_size = shares
                if shares.ndim == 2:
                    by_size = np.zeros((len(sizes), shares.shape[1]))
                    by_size[sizes.searchsorted(term.sizes)] = shares
                found[spec if depth_km is None else replace(spec, depth_km=depth_km)][index, model] = by_size
    return dict(found)


class SiteHazard:
    """Levels are on the measure's axis, and rates are annual."""

    def __init__(self, tree: LogicTree, site: Site, reach: Reach, tables: Tables) -> None:
        self.tree, self.site, self.reach, self.tables = tree, site, reach, tables
        self._kernels: dict[bytes, Kernels] = {}
        self._branches: dict[bytes, Floats] = {}

    def kernels(self, axis: Floats) -> Kernels:
        if axis.tobytes() not in self._kernels:
            found: dict[tuple[int, int], Floats] = {}
            for spec, distances in self.reach.items():
                sizes = np.array(spec.sizes)
                kernels = self.tables.kernels(spec, self.site, axis, list(distances.values()))
                for (index, model), kernel in zip(distances, kernels, strict=True):
                    own = kernel[sizes.searchsorted(self.tree.terms[index].sizes)]
                    found[index, model] = found.get((index, model), 0.0) + own  # a sum over depths
            self._kernels[axis.tobytes()] = self.tree.with_processes(found)
        return self._kernels[axis.tobytes()]

    def by_zone(self, axis: Floats) -> Floats:
        return self.tree.zone_curves(self.kernels(axis), len(axis))

    def mean(self, axis: Floats) -> Floats:
        return self.by_zone(axis).sum(axis=0)

    def branches(self, axis: Floats) -> Floats:
        """Level by branch."""
        if axis.tobytes() not in self._branches:
            self._branches[axis.tobytes()] = self.tree.branching.curves(self.kernels(axis), len(axis))
        return self._branches[axis.tobytes()]
