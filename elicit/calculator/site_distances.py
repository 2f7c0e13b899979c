"""Each term reduced to a distribution of distance from a site, which then serves every measure and branch."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from elicit.arrays import Floats, Indices, slice_if_consecutive
from elicit.calculator.costs import Feature, costing
from elicit.calculator.deaggregation_cells import Cells, Part, gather_cells
from elicit.calculator.layout import Layout, Setups, for_dampings, needs_each_rrup, query_of
from elicit.calculator.suite_hazard import SuiteDistances
from elicit.hazard.kernels.area_distances import distances_by_site
from elicit.hazard.kernels.distance_shares import DistanceShares
from elicit.hazard.kernels.node_shares import NodeShares
from elicit.hazard.kernels.tables import MotionSetup
from elicit.hazard.measures import Measure
from elicit.hazard.sites import Site
from elicit.hazard.sources.source import RuptureQuery, Source
from elicit.logic_tree.terms import TermModel
from elicit.logic_tree.tree import LogicTree

Answers = list[list[dict[float | None, DistanceShares]]]  # a source's distances by query, site and focal depth
SATURATED_KM = 15.0
SATURATED_SHARE = 0.25


@dataclass(frozen=True)
class TermDistances:
    """The distances of a term's earthquakes from a site, in the metric of one of its models.

    Attributes
    ----------
    model
        The model's index among the term's. The first model of a suite stands for them all.
    depth_km
        The focal depth of these earthquakes, or None if the model does not ask for it.
    distances
        Their shares by distance. If it has several rows, they are the term's sizes.
    """

    model: int
    depth_km: float | None
    distances: DistanceShares


class TableShares(NamedTuple):
    """The terms and models that use one table, where each term's sizes stand among the table's, and their distances."""

    term_models: Sequence[TermModel]
    rows: Sequence[slice | Indices]
    shares: NodeShares


def _term_queries(tree: LogicTree, layout: Layout) -> list[dict[int, RuptureQuery]]:
    """What each term's source is asked, by the index of the model. Models of whole ruptures are left out."""
    queries_by_term: list[dict[int, RuptureQuery]] = [{} for _ in tree.terms]
    for use in layout.suites:
        for index in use.terms:
            queries_by_term[index][int(use.members[0])] = query_of(use.suite.setup, tree.terms[index])
    for setup, served in layout.setups.items():
        if setup.choice.model.needs_ruptures:
            continue
        for index, model in served:
            queries_by_term[index][model] = query_of(setup, tree.terms[index])
    return queries_by_term


def _in_turn(calls: list[Callable[[], Answers]]) -> list[Answers]:
    return [call() for call in calls]


def site_distances(
    trees: Sequence[LogicTree],
    layouts: Sequence[Layout],
    sites: Sequence[Site],
    edges_km: Sequence[float] = (),
    bands_km: Sequence[float] = (),
    run_each: Callable[[list[Callable[[], Answers]]], Iterable[Answers]] = _in_turn,
) -> list[list["SiteDistances"]]:
    """Compute the distances of every tree from every site. A source that terms share is asked each query once.

    Parameters
    ----------
    trees, layouts
        The experts' logic trees, and their tables from `layouts`.
    sites
        The sites from which distances are measured.
    edges_km, bands_km
        As for `SiteDistances`.
    run_each
        Makes a call for each source, perhaps on workers, and gives their results in order.

    Returns
    -------
    list
        By site, and then by tree.
    """
    queries_by_tree = [_term_queries(tree, layout) for tree, layout in zip(trees, layouts, strict=True)]
    sources: dict[int, tuple[Source, dict[RuptureQuery, None]]] = {}  # by id(), with the distinct queries in order
    for tree, queries_by_term in zip(trees, queries_by_tree, strict=True):
        for term, query_by_model in zip(tree.terms, queries_by_term, strict=True):
            _, queries = sources.setdefault(id(term.source), (term.source, {}))
            queries |= dict.fromkeys(query_by_model.values())
    results = run_each(
        [partial(_answers, source, list(queries), sites, edges_km) for source, queries in sources.values()]
    )
    answers = {
        (key, query): by_site
        for (key, (_, queries)), by_query in zip(sources.items(), results, strict=True)
        for query, by_site in zip(queries, by_query, strict=True)
    }

    def of_term(source: Source, query_by_model: Mapping[int, RuptureQuery], site_index: int) -> list[TermDistances]:
        return [
            TermDistances(model, depth_km, distances)
            for model, query in query_by_model.items()
            for depth_km, distances in answers[id(source), query][site_index].items()
        ]

    by_site: list[list[SiteDistances]] = [[] for _ in sites]
    for tree, layout, queries_by_term in zip(trees, layouts, queries_by_tree, strict=True):
        terms_and_queries = list(zip(tree.terms, queries_by_term, strict=True))
        for site_index, at_site in enumerate(by_site):
            by_term = [of_term(term.source, queries, site_index) for term, queries in terms_and_queries]
            at_site.append(SiteDistances(tree, layout, by_term, edges_km, bands_km))
    return by_site


@costing(Feature.DISTANCES)
def _answers(
    source: Source, queries: Sequence[RuptureQuery], sites: Sequence[Site], edges_km: Sequence[float]
) -> Answers:
    return [distances_by_site(source, sites, query, edges_km) for query in queries]


def _is_truncated(setup: MotionSetup) -> bool:
    return bool(setup.choice.truncation_sigmas) and not setup.choice.is_sharp


def _may_saturate(setup: MotionSetup, shares_by_term: Sequence[Floats]) -> bool:
    """Whether a truncated scatter may be cut off at one level for many sizes, since so close they have one median."""
    if not _is_truncated(setup):
        return False
    close_shares = np.vstack(shares_by_term)[:, setup.grid.nodes_km <= SATURATED_KM].sum(axis=-1)
    return bool(close_shares.max() > SATURATED_SHARE)


class SiteDistances:
    """The distances of all of an expert's terms from one site, grouped by the table of motion that they use.

    Parameters
    ----------
    tree, layout
        An expert's logic tree, and its tables from `layouts`.
    distances_by_term
        Each term's distances from this site, by model and focal depth.
    edges_km
        The inner edges of the bins of Rrup for a deaggregation, or empty for none.
    bands_km
        Those of them that also part the bands of distance.

    Attributes
    ----------
    tables
        The shares of earthquakes at each node of distance, by table.
    suites
        The distances of the terms that use each suite, if any is within reach.
    has_kinks
        Whether the slope of a hazard curve may break at this site.
    rupture_layout
        The part of the layout whose models need whole ruptures. It is left until the measure is known.
    """

    def __init__(
        self,
        tree: LogicTree,
        layout: Layout,
        distances_by_term: Sequence[Sequence[TermDistances]],
        edges_km: Sequence[float],
        bands_km: Sequence[float] = (),
    ) -> None:
        self.edges_km = edges_km
        self.band_starts = [edges_km.index(edge_km) + 1 for edge_km in bands_km]  # the first bin of each later band
        setups = layout.setups
        self._layout = layout
        self.rupture_layout = _of_whole_ruptures(layout)
        by_table: dict[MotionSetup, list[tuple[TermModel, slice | Indices, Floats]]] = defaultdict(list)
        self._layers: list[tuple[MotionSetup, TermModel, Indices, DistanceShares]] = []
        setup_of = {term_model: setup for setup, served in setups.items() for term_model in served}
        of_suites: dict[TermModel, DistanceShares] = {}
        for index, (term, layers) in enumerate(zip(tree.terms, distances_by_term, strict=True)):
            for layer in layers:
                term_model = (index, layer.model)
                if term_model not in setup_of:
                    of_suites[term_model] = layer.distances
                    continue
                setup = setup_of[term_model]
                rows = setup.size_array.searchsorted(term.sizes)
                shares = _shares_in_table(layer.distances, setup, rows)
                if layer.depth_km is not None:
                    setup = replace(setup, depth_km=layer.depth_km)
                by_table[setup].append((term_model, slice_if_consecutive(rows), shares))
                if edges_km:
                    self._layers.append((setup, term_model, rows, layer.distances))
        self.tables: dict[MotionSetup, TableShares] = {}
        tables_saturate = False
        for setup, entries in by_table.items():
            term_models, rows_by_term, by_term = zip(*entries, strict=True)
            self.tables[setup] = TableShares(term_models, rows_by_term, NodeShares(by_term, as_span=setup.is_cached))
            tables_saturate |= _may_saturate(setup, by_term)
        # The distances of whole ruptures are not known yet, so any of them may lie close.
        ruptures_saturate = any(_is_truncated(setup) for setup in self.rupture_layout)
        self.has_kinks = layout.has_kinks or tables_saturate or ruptures_saturate
        self.suites = []
        for use in layout.suites:
            first_model = int(use.members[0])
            in_reach = {
                index: of_suites[index, first_model] for index in use.terms if (index, first_model) in of_suites
            }
            if in_reach:
                self.suites.append(SuiteDistances(use, tree.terms, in_reach, edges_km, self.band_starts))
        self._cells: dict[tuple[MotionSetup, TermModel | None], Cells] | None = None
        if not tree.opinion.weighs_by_measure:  # they then serve every measure
            self._cells = self.cells(tree)
            self._layers.clear()

    def for_measure(self, measure: Measure) -> "SiteDistances":
        """These distances, or for another damping a copy in which the models that need Rrup take whole ruptures."""
        if not measure.has_other_damping:
            return self

        def stays(setup: MotionSetup) -> bool:
            return not needs_each_rrup(setup.choice, [measure])

        layout = for_dampings(self._layout, [measure])
        distances = copy(self)
        distances.rupture_layout = _of_whole_ruptures(layout)
        distances.tables = {setup: shares for setup, shares in self.tables.items() if stays(setup)}
        distances.suites = [of_suite for of_suite in self.suites if of_suite.use in layout.suites]
        distances._layers = [layer for layer in self._layers if stays(layer[0])]
        if self._cells is not None:
            distances._cells = {key: cells for key, cells in self._cells.items() if stays(key[0])}
        return distances

    def cells(self, tree: LogicTree) -> dict[tuple[MotionSetup, TermModel | None], Cells]:
        """The earthquakes of single models, times the weights of this tree, gathered for a deaggregation.

        They are by table, and by term and model where a term is not additive. There are none without `edges_km`.
        """
        if self._cells is not None:
            return self._cells
        parts: dict[tuple[MotionSetup, TermModel | None], list[Part]] = defaultdict(list)
        for setup, (index, model), rows, distances in self._layers:
            term = tree.terms[index]
            owner = None if term.is_additive else (index, model)
            parts[setup, owner].append((rows, term.weighted_numbers(model), distances))
        bin_count = len(self.edges_km) + 1
        return {(setup, owner): gather_cells(setup, parts[setup, owner], bin_count) for setup, owner in parts}


def _of_whole_ruptures(layout: Layout) -> Setups:
    return {setup: served for setup, served in layout.setups.items() if setup.choice.model.needs_ruptures}


def _shares_in_table(distances: DistanceShares, setup: MotionSetup, rows: Indices) -> Floats:
    """A term's shares as [table's size, node], with its sizes at `rows`; or as [node] if all sizes have the same."""
    shares = distances.by_node(setup.grid)
    if shares.ndim == 1:
        return shares
    in_table = np.zeros((len(setup.sizes), shares.shape[1]))
    in_table[rows] = shares
    return in_table


def distances_at(tree: LogicTree, layout: Layout, site: Site) -> SiteDistances:
    """The tree's distances from a single site, computed in this process and with no deaggregation."""
    return site_distances([tree], [layout], [site])[0][0]
