"""Runs a task on the experts' hazard at each site and measure."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

from elicit.calculator.forecast import followed_by
from elicit.calculator.layout import layouts
from elicit.calculator.rupture_hazard import SiteMotions
from elicit.calculator.site_distances import SiteDistances, site_distances
from elicit.calculator.site_hazard import MeasureTables, RockHazard, SiteHazard
from elicit.calculator.soil_hazard import at_surface
from elicit.calculator.workers import Progress, Workers, one_thread
from elicit.hazard.measures import Measure
from elicit.hazard.sites import Site
from elicit.logic_tree.time_processes import Timing
from elicit.logic_tree.tree import LogicTree
from elicit.panel.source_model.opinion import Opinion
from elicit.panel.study.settings import Study

FEWEST_SITES_AT_ONCE = 4
SITES_AT_ONCE = 16
TERM_SITES_AT_ONCE = 2000  # bounds the memory that distances take
LARGE = 200  # terms times sites times measures
RUPTURE_COST = 10  # of a term whose model needs whole ruptures

Outcome = TypeVar("Outcome")
Task = Callable[[Sequence[SiteHazard]], Outcome]  # takes each expert's hazard at one site and measure


@dataclass(frozen=True)
class Runner(Workers):
    """Workers that compute the experts' hazard at a study's sites."""

    def trees(self, opinions: Sequence[Opinion], study: Study, timing: Timing, *, branched: bool) -> list[LogicTree]:
        """Each opinion's logic tree. `branched` says that its branches will be needed, and not only its mean."""
        with one_thread():
            trees = [LogicTree(opinion, study.seed, timing) for opinion in opinions]
            if branched and self.inherit_memory:
                for tree in trees:
                    _ = tree.branching  # now, so that the workers share it; it is too large to send
        return trees

    def over_sites(
        self,
        trees: Sequence[LogicTree],
        study: Study,
        task: Task[Outcome],
        progress: Progress | None = None,
        *,
        detailed: bool = False,
    ) -> list[Outcome]:
        """Run a task at every site and measure of a study.

        One call to a worker takes a measure at several sites, which share its tables.

        Parameters
        ----------
        trees
            The experts' logic trees.
        study
            It gives the sites, the measures and the largest distance.
        task
            It is called with a `SiteHazard` for each tree, once for each site and measure.
        progress
            It is called with the number of tasks done, and their total.
        detailed
            Whether the task deaggregates, and so needs the earthquakes in bins of Rrup.

        Returns
        -------
        list
            What the task gave: all the measures of the first site, then those of the second, and so on.
        """
        report_progress = progress or (lambda done, total: None)
        task_count = len(study.sites) * len(study.imts)
        report_progress(0, task_count)
        tree_layouts = layouts(trees, study.max_distance)
        edges_km, bands_km = (study.distance_edges, study.distance_bands) if detailed else ([], ())
        term_count = max(sum(len(tree.terms) for tree in trees), 1)
        sites_at_once = min(max(TERM_SITES_AT_ONCE // term_count, FEWEST_SITES_AT_ONCE), SITES_AT_ONCE)
        needs_ruptures = any(setup.choice.model.needs_ruptures for layout in tree_layouts for setup in layout.setups)
        cost_per_site = term_count * len(study.imts) * (RUPTURE_COST if needs_ruptures else 1)

        outcomes: dict[tuple[int, int], Outcome] = {}  # by the indices of site and measure
        for start in range(0, len(study.sites), sites_at_once):
            sites = study.sites[start : start + sites_at_once]
            site_indices = range(start, start + len(sites))
            with followed_by((len(study.sites) - site_indices.stop) / len(sites)):
                distances = site_distances(trees, tree_layouts, sites, edges_km, bands_km, self.each)
                is_large = cost_per_site * len(sites) >= LARGE
                portions = _shared_out(len(study.imts), len(sites), self.count if is_large else 1)
                calls = [
                    partial(_at_sites, trees, sites[some_sites], distances[some_sites], study.imts[measure_index], task)
                    for measure_index, some_sites in portions
                ]
                by_portion = self.each(calls, is_large=is_large, are_alike=True)
                for by_site, (measure_index, some_sites) in zip(by_portion, portions, strict=True):
                    for site_index, outcome in zip(site_indices[some_sites], by_site, strict=True):
                        outcomes[site_index, measure_index] = outcome
                    report_progress(len(outcomes), task_count)
        return [outcomes[indices] for indices in sorted(outcomes)]


def _shared_out(measure_count: int, site_count: int, worker_count: int) -> list[tuple[int, slice]]:
    """A measure's index and its sites for each call. The last measures are divided, so that no worker idles."""
    left_over = measure_count % worker_count
    portions = []
    for measure_index in range(measure_count):
        is_divided = measure_index >= measure_count - left_over
        call_count = min(math.ceil(worker_count / left_over), site_count) if is_divided else 1
        portions += [(measure_index, slice(first, None, call_count)) for first in range(call_count)]
    return portions


def _at_sites(
    trees: Sequence[LogicTree],
    sites: Sequence[Site],
    distances_by_site: Sequence[Sequence[SiteDistances]],
    measure: Measure,
    task: Task[Outcome],
) -> list[Outcome]:
    """Run the task for one measure at each of some sites."""
    shared = MeasureTables.of(measure)

    def hazards_at(site: Site, distances_by_tree: Sequence[SiteDistances]) -> list[SiteHazard]:
        site_motions = SiteMotions(trees)
        pairs = zip(trees, distances_by_tree, strict=True)
        return [at_surface(RockHazard(tree, site, distances, shared, site_motions)) for tree, distances in pairs]

    outcomes = []
    for site, distances_by_tree in zip(sites, distances_by_site, strict=True):
        outcomes.append(task(hazards_at(site, distances_by_tree)))
        shared.tables.leave_site()
    return outcomes
