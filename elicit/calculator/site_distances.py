"""Each term reduced to a distribution of distance from a site, which then serves every measure and branch."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from elicit.arrays import Floats, Indices
from elicit.calculator.deaggregation_cells import Owner, Part, gather_cells
from elicit.hazard.distances import FINE_STEP, FINEST_STEP, STEP, DistanceGrid
from elicit.hazard.ground_motion.choice import ModelChoice
from elicit.hazard.kernels.distance_shares import DistanceShares, distance_shares
from elicit.hazard.kernels.tables import MotionSetup
from elicit.hazard.sites import Site
from elicit.hazard.sources.source import RuptureQuery, Source
from elicit.logic_tree.terms import Term
from elicit.logic_tree.tree import LogicTree

Layout = Mapping[MotionSetup, Sequence[tuple[int, int]]]  # the terms, with their model's index, that each table serves

FEW_SIZES = 8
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
    sizes: dict[MotionSetup, set[float]] = defaultdict(set)
    found: list[dict[MotionSetup, list[tuple[int, int]]]] = [defaultdict(list) for _ in trees]
    for tree, layout in zip(trees, found, strict=True):
        for index, term in enumerate(tree.terms):
            for model, (choice, route) in enumerate(zip(term.models.choices, term.models.routes, strict=True)):
                rake_deg = term.rake_deg if "rake_deg" in choice.model.uses else 0.0
                own = tuple(term.sizes.tolist()) if choice.is_sharp and not term.size_step else ()
                spec = MotionSetup(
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


@dataclass(frozen=True)
class TermDistances:
    """A term from a site, for one of its models. Rows, if there are any, are the term's sizes."""

    model: int
    depth_km: float | None
    distances: DistanceShares


def query_of(spec: MotionSetup, term: Term) -> RuptureQuery:
    model, sizes = spec.choice.model, tuple(term.sizes.tolist())
    if not model.needs_ruptures:
        return RuptureQuery(model.metric, spec.grid, sizes, by_depth="depth_km" in model.uses)
    # The term's models ask alike where they can, so that they share the work on its geometry.
    jumps_km = {km for choice in term.models.choices for km in choice.model.jumps_at_depths_km}
    return RuptureQuery(
        model.metric,
        spec.grid,
        sizes,
        whole_geometry=True,
        jumps_at_depths_km=tuple(sorted(jumps_km)),
        jumps_with_distance=bool(model.jumps_at_rrup_km),
    )


def distance_calls(
    tree: LogicTree, layout: Layout, sites: Sequence[Site], edges_km: Sequence[float]
) -> list[Callable[[], list[list[TermDistances]]]]:
    """For each term, a call that sees it from each site. With edges for the bins of Rrup, it can be deaggregated."""
    queries: list[dict[int, RuptureQuery]] = [{} for _ in tree.terms]
    for spec, users in layout.items():
        for index, model in () if spec.choice.model.needs_ruptures else users:
            queries[index][model] = query_of(spec, tree.terms[index])
    return [partial(_see, term.source, own, sites, edges_km) for term, own in zip(tree.terms, queries, strict=True)]


def _see(
    source: Source, queries: Mapping[int, RuptureQuery], sites: Sequence[Site], edges_km: Sequence[float]
) -> list[list[TermDistances]]:
    by_site: list[list[TermDistances]] = [[] for _ in sites]
    for query in dict.fromkeys(queries.values()):
        models = [model for model in queries if queries[model] == query]
        for seen, site in zip(by_site, sites, strict=True):
            for depth_km, distances in distance_shares(source.ruptures(site, query), query, edges_km).items():
                seen += [TermDistances(model, depth_km, distances) for model in models]
    return by_site


class SiteDistances:
    """`tables` has the distances by table, term and model, and `rows` each one's sizes among the table's.

    Models of whole ruptures are left to `rupture_layout`: their motions differ from measure to measure.
    """

    def __init__(
        self, tree: LogicTree, layout: Layout, seen: Sequence[Sequence[TermDistances]], edges_km: Sequence[float]
    ) -> None:
        self.edges_km = edges_km
        self.rupture_layout = {spec: users for spec, users in layout.items() if spec.choice.model.needs_ruptures}
        specs = {user: spec for spec, users in layout.items() for user in users}
        self.tables: dict[MotionSetup, dict[tuple[int, int], Floats]] = defaultdict(dict)
        self.rows: dict[MotionSetup, list[slice | Indices]] = defaultdict(list)
        parts: dict[tuple[MotionSetup, Owner], list[Part]] = defaultdict(list)
        for index, (term, own) in enumerate(zip(tree.terms, seen, strict=True)):
            for one in own:
                key = (index, one.model)
                shares = one.distances.by_node(specs[key].grid)
                spec = specs[key] if one.depth_km is None else replace(specs[key], depth_km=one.depth_km)
                rows = specs[key].size_array.searchsorted(term.sizes)
                if shares.ndim == 2:
                    of_term, shares = shares, np.zeros((len(spec.sizes), shares.shape[1]))
                    shares[rows] = of_term
                self.tables[spec][key] = shares
                self.rows[spec].append(slice(rows[0], rows[-1] + 1) if rows[-1] - rows[0] < len(rows) else rows)
                if edges_km:
                    part = (rows, term.numbers(one.model), one.distances)
                    parts[spec, key if term.occurrence else None].append(part)
        self.cells = [gather_cells(*key, own, len(edges_km) + 1) for key, own in parts.items()]


def distances_at(tree: LogicTree, layout: Layout, site: Site) -> SiteDistances:
    return SiteDistances(tree, layout, [see()[0] for see in distance_calls(tree, layout, [site], ())], ())
