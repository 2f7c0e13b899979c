"""One expert's hazard at one site, at any levels."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.distances import STEP, DistanceGrid
from elicit.hazard.ground_motion.choice import ModelChoice
from elicit.hazard.ground_motion.model import Metric
from elicit.hazard.kernels import Tables, TableSpec
from elicit.hazard.sites import Site
from elicit.hazard.sources.source import Distances, Query
from elicit.synthesis.cells import Owner, Part, gather_cells
from elicit.synthesis.tree import Kernels, LogicTree, Term

Layout = Mapping[TableSpec, Sequence[tuple[int, int]]]  # the terms, with their model's index, that each table serves

# With little scatter the distance alone decides. With few sizes nothing else smooths a curve, or its cut-off.
FINE_STEP, FINEST_STEP, FEW_SIZES = 0.004, 0.0002, 8
FOCUS_MARGIN_KM = 600.0
RUPTURE: Metric = "Rrup"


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
                    _grid(term, choice, min(max_distance_km, tree.opinion.zones[term.zone].max_distance_km)),
                    term.size_step,
                    rake_deg,
                    logarithmic=term.logarithmic,
                )
                sizes[spec].update(term.sizes.tolist())
                layout[spec].append((index, model))
    return [{replace(spec, sizes=tuple(sorted(sizes[spec]))): users for spec, users in one.items()} for one in found]


class Reach:
    """Each term reduced to a distribution of distance from a site, which then serves every measure and branch.

    `tables` has them by table, term and model. With edges for the bins of Rrup, `cells` is ready for deaggregation.
    """

    def __init__(
        self,
        tree: LogicTree,
        layout: Layout,
        known: Mapping[tuple[int, Query], Distances],
        edges_km: Sequence[float] | None = None,
    ) -> None:
        def distances(spec: TableSpec, index: int, metric: Metric) -> Distances:
            found = known[index, _query(spec, tree.terms[index], metric)]
            return {km: _by_size(spec, tree.terms[index], own) if own.ndim == 2 else own for km, own in found.items()}

        self.tables: dict[TableSpec, dict[tuple[int, int], Floats]] = defaultdict(dict)
        parts: dict[tuple[TableSpec, Owner], list[Part]] = defaultdict(list)
        for spec, users in layout.items():
            for index, model in users:
                term, own = tree.terms[index], distances(spec, index, spec.choice.model.metric)
                rupture = {} if edges_km is None else distances(spec, index, RUPTURE)
                for depth_km, shares in own.items():
                    at_depth = spec if depth_km is None else replace(spec, depth_km=depth_km)
                    self.tables[at_depth][index, model] = shares
                    if edges_km is not None:
                        numbers = term.occurrence.expected if term.occurrence else term.mean_rates
                        by_size = _by_size(spec, term, term.models.weights[model] * numbers)
                        owner = (index, model) if term.occurrence else None
                        parts[at_depth, owner].append((by_size, shares, rupture.get(depth_km, shares)))
        self.cells = [gather_cells(*key, own, np.array(edges_km)) for key, own in parts.items()]


def _query(spec: TableSpec, term: Term, metric: Metric) -> Query:
    return Query(metric, spec.grid, tuple(term.sizes.tolist()), "depth_km" in spec.choice.model.uses)


def queries(tree: LogicTree, layout: Layout, *, detailed: bool) -> list[tuple[int, Query]]:
    """What a `Reach` needs to know of each term."""
    return list(
        dict.fromkeys(
            (index, _query(spec, tree.terms[index], metric))
            for spec, users in layout.items()
            for index, _ in users
            for metric in [spec.choice.model.metric, *[RUPTURE] * detailed]
        )
    )


def reach_of(tree: LogicTree, layout: Layout, site: Site) -> Reach:
    asked = queries(tree, layout, detailed=False)
    return Reach(
        tree, layout, {(index, query): tree.terms[index].source.distances(site, query) for index, query in asked}
    )


def _by_size(spec: TableSpec, term: Term, values: Floats) -> Floats:
    """From the term's sizes to the table's."""
    found = np.zeros((len(spec.sizes), *values.shape[1:]))
    found[np.searchsorted(spec.sizes, term.sizes)] = values
    return found


class SiteHazard:
    """Levels are on the measure's axis, and rates are annual."""

    def __init__(self, tree: LogicTree, site: Site, reach: Reach, tables: Tables) -> None:
        self.tree, self.site, self.reach, self.tables = tree, site, reach, tables
        self._kernels: dict[bytes, Kernels] = {}
        self._branches: dict[bytes, Floats] = {}

    def kernels(self, axis: Floats) -> Kernels:
        if axis.tobytes() not in self._kernels:
            found: dict[tuple[int, int], Floats] = {}
            for spec, distances in self.reach.tables.items():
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
