"""Each term reduced to a distribution of distance from a site, which then serves every measure and branch."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from elicit.arrays import Floats, Indices
from elicit.hazard.distances import STEP, DistanceGrid
from elicit.hazard.ground_motion.choice import ModelChoice
from elicit.hazard.kernels import TableSpec
from elicit.hazard.sites import Site
from elicit.hazard.sources.source import Query, Source
from elicit.synthesis.cells import Coupling, Owner, Part, couple, gather_cells
from elicit.synthesis.tree import LogicTree, Term

Layout = Mapping[TableSpec, Sequence[tuple[int, int]]]  # the terms, with their model's index, that each table serves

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
                    _grid(term, choice, min(max_distance_km, tree.opinion.zones[term.zone].max_distance_km)),
                    term.size_step,
                    rake_deg,
                    logarithmic=term.logarithmic,
                )
                sizes[spec].update(term.sizes.tolist())
                layout[spec].append((index, model))
    return [{replace(spec, sizes=tuple(sorted(sizes[spec]))): users for spec, users in one.items()} for one in found]


@dataclass(frozen=True)
class Seen:
    """A term from a site, for one of its models. Rows, if there are any, are the term's sizes."""

    model: int
    depth_km: float | None
    shares: Floats
    coupling: Coupling | None


def query_of(spec: TableSpec, term: Term) -> Query:
    return Query(spec.choice.model.metric, spec.grid, tuple(term.sizes.tolist()), "depth_km" in spec.choice.model.uses)


def sightings(
    tree: LogicTree, layout: Layout, sites: Sequence[Site], edges_km: Sequence[float] | None
) -> list[Callable[[], list[list[Seen]]]]:
    """For each term, a call that sees it from each site. With edges for the bins of Rrup, it can be deaggregated."""
    queries: list[dict[int, Query]] = [{} for _ in tree.terms]
    for spec, users in layout.items():
        for index, model in users:
            queries[index][model] = query_of(spec, tree.terms[index])
    return [partial(_see, term.source, own, sites, edges_km) for term, own in zip(tree.terms, queries, strict=True)]


def _see(
    source: Source, queries: Mapping[int, Query], sites: Sequence[Site], edges_km: Sequence[float] | None
) -> list[list[Seen]]:
    to_rupture = {query: query if edges_km is None else replace(query, metric="Rrup") for query in queries.values()}
    known = {query: source.at_sites(sites, query) for query in dict.fromkeys([*to_rupture, *to_rupture.values()])}
    found: list[list[Seen]] = [[] for _ in sites]
    for query, other in to_rupture.items():
        for seen, own, rupture in zip(found, known[query], known[other], strict=True):
            for depth_km, shares in own.items():
                coupling = couple(query.grid, shares, rupture.get(depth_km, shares), edges_km) if edges_km else None
                seen += [Seen(model, depth_km, shares, coupling) for model in queries if queries[model] == query]
    return found


class Reach:
    """`tables` has the distances by table, term and model, and `rows` each one's sizes among the table's."""

    def __init__(self, tree: LogicTree, layout: Layout, seen: Sequence[Sequence[Seen]], bins: int = 0) -> None:
        specs = {user: spec for spec, users in layout.items() for user in users}
        self.tables: dict[TableSpec, dict[tuple[int, int], Floats]] = defaultdict(dict)
        self.rows: dict[TableSpec, list[slice | Indices]] = defaultdict(list)
        parts: dict[tuple[TableSpec, Owner], list[Part]] = defaultdict(list)
        for index, (term, own) in enumerate(zip(tree.terms, seen, strict=True)):
            for one in own:
                key, shares = (index, one.model), one.shares
                spec = specs[key] if one.depth_km is None else replace(specs[key], depth_km=one.depth_km)
                rows = specs[key].size_array.searchsorted(term.sizes)
                if shares.ndim == 2:
                    shares = np.zeros((len(spec.sizes), shares.shape[1]))
                    shares[rows] = one.shares
                self.tables[spec][key] = shares
                self.rows[spec].append(slice(rows[0], rows[-1] + 1) if rows[-1] - rows[0] < len(rows) else rows)
                if one.coupling:
                    numbers = term.models.weights[one.model] * (
                        term.occurrence.expected if term.occurrence else term.mean_rates
                    )
                    parts[spec, key if term.occurrence else None].append((rows, numbers, one.coupling))
        self.cells = [gather_cells(*key, own, bins) for key, own in parts.items()]


def reach_of(tree: LogicTree, layout: Layout, site: Site) -> Reach:
    return Reach(tree, layout, [see()[0] for see in sightings(tree, layout, [site], None)])
