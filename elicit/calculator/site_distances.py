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
from elicit.logic_tree.terms import Term, TermModel
from elicit.logic_tree.tree import LogicTree

Layout = Mapping[MotionSetup, Sequence[TermModel]]  # for each table of motion, the terms and models that it serves

FEW_SIZES = 8
FOCUS_MARGIN_KM = 600.0  # how much farther than its rupture a focus may lie


def _grid(term: Term, choice: ModelChoice, max_distance_km: float) -> DistanceGrid:
    """The nodes of distance. They are finer where neither scatter nor many sizes smooth the hazard."""
    has_few_sizes = len(term.sizes) <= FEW_SIZES
    if choice.is_sharp:
        step = FINEST_STEP if has_few_sizes else FINE_STEP
    elif has_few_sizes and choice.truncation_sigmas and not term.size_step:
        step = FINE_STEP
    else:
        step = STEP
    margin_km = FOCUS_MARGIN_KM if choice.model.metric in ("Repi", "Rhypo") else 0.0
    return DistanceGrid(max_distance_km, step, margin_km)


def _setup(term: Term, model: int, max_distance_km: float) -> MotionSetup:
    """The table that a term needs for one of its models. Its sizes are left empty if other terms may add to them."""
    choice = term.models.choices[model]
    keeps_its_sizes = choice.is_sharp and not term.size_step
    return MotionSetup(
        choice,
        term.models.routes[model],
        sizes=tuple(term.sizes.tolist()) if keeps_its_sizes else (),
        grid=_grid(term, choice, max_distance_km),
        size_step=term.size_step,
        rake_deg=term.rake_deg if "rake_deg" in choice.model.uses else 0.0,
        logarithmic=term.logarithmic,
    )


def layouts(trees: Sequence[LogicTree], max_distance_km: float) -> list[Layout]:
    """Decide which table of ground motion serves each term and model.

    Terms that differ only in their largest size get the same sizes, so that they can share tables.

    Parameters
    ----------
    trees
        The experts' logic trees. Tables are shared among them too.
    max_distance_km
        The Rrup beyond which no earthquake counts. A zone may set a smaller one.

    Returns
    -------
    list of Layout
        One for each tree.
    """
    sizes_by_setup: dict[MotionSetup, set[float]] = defaultdict(set)
    unsized_layouts = []
    for tree in trees:
        layout: dict[MotionSetup, list[TermModel]] = defaultdict(list)
        for index, term in enumerate(tree.terms):
            limit_km = min(max_distance_km, tree.opinion.zones[term.zone].max_distance_km)
            for model in range(len(term.models.choices)):
                setup = _setup(term, model, limit_km)
                sizes_by_setup[setup].update(term.sizes.tolist())
                layout[setup].append((index, model))
        unsized_layouts.append(layout)

    def with_sizes(layout: Layout) -> Layout:
        return {replace(setup, sizes=tuple(sorted(sizes_by_setup[setup]))): served for setup, served in layout.items()}

    return [with_sizes(layout) for layout in unsized_layouts]


@dataclass(frozen=True)
class TermDistances:
    """The distances of a term's earthquakes from a site, in the metric of one of its models.

    Attributes
    ----------
    model
        The model's index among the term's.
    depth_km
        The focal depth of these earthquakes, or None if the model does not ask for it.
    distances
        Their shares by distance. If it has several rows, they are the term's sizes.
    """

    model: int
    depth_km: float | None
    distances: DistanceShares


def query_of(setup: MotionSetup, term: Term) -> RuptureQuery:
    """What the term's source must say about its ruptures for the model of `setup`."""
    model = setup.choice.model
    sizes = tuple(term.sizes.tolist())
    if not model.needs_ruptures:
        return RuptureQuery(model.metric, setup.grid, sizes, by_depth="depth_km" in model.uses)
    # The term's models ask alike where they can, so that they share the work on its geometry.
    jumps_km = {km for choice in term.models.choices for km in choice.model.jumps_at_depths_km}
    return RuptureQuery(
        model.metric,
        setup.grid,
        sizes,
        whole_geometry=True,
        jumps_at_depths_km=tuple(sorted(jumps_km)),
        jumps_with_distance=bool(model.jumps_at_rrup_km),
    )


def distance_calls(
    tree: LogicTree, layout: Layout, sites: Sequence[Site], edges_km: Sequence[float]
) -> list[Callable[[], list[list[TermDistances]]]]:
    """Prepare the work on distances as calls that workers can make. Models of whole ruptures are left out.

    Parameters
    ----------
    tree, layout
        An expert's logic tree, and its tables from `layouts`.
    sites
        The sites from which distances are measured.
    edges_km
        The inner edges of the bins of Rrup for a deaggregation, or empty for none.

    Returns
    -------
    list of callable
        One for each term. It gives, for each site, the term's distances by model and focal depth.
    """
    queries_by_term: list[dict[int, RuptureQuery]] = [{} for _ in tree.terms]
    for setup, served in layout.items():
        if setup.choice.model.needs_ruptures:
            continue
        for index, model in served:
            queries_by_term[index][model] = query_of(setup, tree.terms[index])
    return [
        partial(_distances_by_site, term.source, queries, sites, edges_km)
        for term, queries in zip(tree.terms, queries_by_term, strict=True)
    ]


def _distances_by_site(
    source: Source, query_by_model: Mapping[int, RuptureQuery], sites: Sequence[Site], edges_km: Sequence[float]
) -> list[list[TermDistances]]:
    """A source's distances from each site. Models with the same query share one answer."""
    by_site: list[list[TermDistances]] = [[] for _ in sites]
    for query in dict.fromkeys(query_by_model.values()):
        models = [model for model in query_by_model if query_by_model[model] == query]
        for at_site, site in zip(by_site, sites, strict=True):
            by_depth = distance_shares(source.ruptures(site, query), query, edges_km)
            for depth_km, distances in by_depth.items():
                at_site.extend(TermDistances(model, depth_km, distances) for model in models)
    return by_site


class SiteDistances:
    """The distances of all of an expert's terms from one site, grouped by the table of motion that they use.

    Parameters
    ----------
    tree, layout
        An expert's logic tree, and its tables from `layouts`.
    distances_by_term
        What the calls of `distance_calls` gave for this site.
    edges_km
        The inner edges of the bins of Rrup for a deaggregation, or empty for none.

    Attributes
    ----------
    tables : [table's size, node] or [node]
        The shares of earthquakes at each node of distance, by table and then by term and model.
    rows
        For each entry of `tables`, in its order, where the term's sizes stand among the table's.
    cells
        The earthquakes gathered for a deaggregation. It is empty without `edges_km`.
    rupture_layout
        The part of the layout whose models need whole ruptures. It is left until the measure is known.
    """

    def __init__(
        self,
        tree: LogicTree,
        layout: Layout,
        distances_by_term: Sequence[Sequence[TermDistances]],
        edges_km: Sequence[float],
    ) -> None:
        self.edges_km = edges_km
        self.rupture_layout = {setup: served for setup, served in layout.items() if setup.choice.model.needs_ruptures}
        self.tables: dict[MotionSetup, dict[TermModel, Floats]] = defaultdict(dict)
        self.rows: dict[MotionSetup, list[slice | Indices]] = defaultdict(list)
        setup_of = {term_model: setup for setup, served in layout.items() for term_model in served}
        cell_parts: dict[tuple[MotionSetup, Owner], list[Part]] = defaultdict(list)
        for index, (term, layers) in enumerate(zip(tree.terms, distances_by_term, strict=True)):
            for layer in layers:
                term_model = (index, layer.model)
                setup = setup_of[term_model]
                rows = setup.size_array.searchsorted(term.sizes)
                shares = _shares_in_table(layer.distances, setup, rows)
                if layer.depth_km is not None:
                    setup = replace(setup, depth_km=layer.depth_km)
                self.tables[setup][term_model] = shares
                self.rows[setup].append(_slice_if_consecutive(rows))
                if edges_km:
                    owner = term_model if term.occurrence else None
                    cell_parts[setup, owner].append((rows, term.numbers(layer.model), layer.distances))
        bin_count = len(edges_km) + 1
        self.cells = [gather_cells(setup, owner, parts, bin_count) for (setup, owner), parts in cell_parts.items()]


def _shares_in_table(distances: DistanceShares, setup: MotionSetup, rows: Indices) -> Floats:
    """A term's shares as [table's size, node], with its sizes at `rows`; or as [node] if all sizes have the same."""
    shares = distances.by_node(setup.grid)
    if shares.ndim == 1:
        return shares
    in_table = np.zeros((len(setup.sizes), shares.shape[1]))
    in_table[rows] = shares
    return in_table


def _slice_if_consecutive(rows: Indices) -> slice | Indices:
    """A slice takes rows from an array without copying them."""
    are_consecutive = rows[-1] - rows[0] < len(rows)
    return slice(rows[0], rows[-1] + 1) if are_consecutive else rows


def distances_at(tree: LogicTree, layout: Layout, site: Site) -> SiteDistances:
    """The tree's distances from a single site, computed in this process and with no deaggregation."""
    distances_by_term = [call()[0] for call in distance_calls(tree, layout, [site], ())]
    return SiteDistances(tree, layout, distances_by_term, ())
