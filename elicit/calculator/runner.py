"""Runs a task on the experts' hazard at each site and measure."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

from elicit.calculator.site_distances import Layout, SiteDistances, distance_calls, layouts
from elicit.calculator.site_hazard import SiteHazard
from elicit.calculator.workers import Progress, Workers, one_thread
from elicit.hazard.kernels.motion_shares import Motions
from elicit.hazard.kernels.tables import Tables
from elicit.hazard.measures import Measure
from elicit.hazard.sites import Site
from elicit.logic_tree.time_processes import Timing
from elicit.logic_tree.tree import LogicTree
from elicit.panel.source_model.opinion import Opinion
from elicit.panel.study.settings import Study

SITES_AT_ONCE = 16
TERM_SITES_AT_ONCE = 2000  # bounds the memory that distances take
LARGE = 200  # terms times sites times measures
RUPTURE_COST = 10  # of a term whose model needs whole ruptures

Found = TypeVar("Found")
Task = Callable[[Sequence[SiteHazard]], Found]


@dataclass(frozen=True)
class Runner(Workers):
    def trees(self, opinions: Sequence[Opinion], study: Study, timing: Timing, *, branched: bool) -> list[LogicTree]:
        with one_thread():
            trees = [LogicTree(opinion, study.seed, timing) for opinion in opinions]
            for tree in trees if branched and self.inherit_memory else ():
                _ = tree.branching  # now, so that the workers share it; it is too large to send
        return trees

    def over_sites(
        self,
        trees: Sequence[LogicTree],
        study: Study,
        task: Task[Found],
        progress: Progress | None = None,
        *,
        detailed: bool = False,
    ) -> list[Found]:
        """By site and then measure. One call takes a measure at several sites, which share its tables."""
        report, steps = progress or (lambda done, total: None), len(study.sites) * len(study.imts)
        report(0, steps)
        plans, edges_km = layouts(trees, study.max_distance), study.distance_edges if detailed else []
        terms = max(sum(len(tree.terms) for tree in trees), 1)
        at_once = min(max(TERM_SITES_AT_ONCE // terms, 4), SITES_AT_ONCE)
        cost = RUPTURE_COST if any(spec.choice.model.needs_ruptures for plan in plans for spec in plan) else 1
        found: dict[tuple[int, int], Found] = {}
        for start in range(0, len(study.sites), at_once):
            sites = study.sites[start : start + at_once]
            reaches = self._reaches(trees, plans, sites, edges_km)
            is_large = terms * len(sites) * len(study.imts) * cost >= LARGE
            places = _shared_out(len(study.imts), len(sites), self.count if is_large else 1)
            calls = [partial(_at_sites, trees, sites[rows], reaches[rows], study.imts[c], task) for c, rows in places]
            for done, (column, rows) in zip(self.each(calls, is_large=is_large), places, strict=True):
                found |= {(start + row, column): one for row, one in zip(range(len(sites))[rows], done, strict=True)}
                report(len(found), steps)
        return [found[place] for place in sorted(found)]

    def _reaches(
        self, trees: Sequence[LogicTree], plans: Sequence[Layout], sites: Sequence[Site], edges_km: list[float]
    ) -> list[list[SiteDistances]]:
        """By site and tree."""
        pairs = list(zip(trees, plans, strict=True))
        answers = iter(list(self.each([call for pair in pairs for call in distance_calls(*pair, sites, edges_km)])))
        seen = [[next(answers) for _ in tree.terms] for tree in trees]
        return [
            [
                SiteDistances(*pair, [term[index] for term in own], edges_km)
                for pair, own in zip(pairs, seen, strict=True)
            ]
            for index in range(len(sites))
        ]


def _shared_out(measures: int, sites: int, workers: int) -> list[tuple[int, slice]]:
    """A measure and its sites for each call. Those of the last round are divided, so that no worker idles."""
    last = measures % workers
    parts = [1] * (measures - last) + [min(math.ceil(workers / max(last, 1)), sites)] * last
    return [(column, slice(part, None, count)) for column, count in enumerate(parts) for part in range(count)]


def _at_sites(
    trees: Sequence[LogicTree],
    sites: Sequence[Site],
    reaches: Sequence[Sequence[SiteDistances]],
    measure: Measure,
    task: Task[Found],
) -> list[Found]:
    shared, motions, found = Tables(measure), Motions(measure), []
    for site, seen in zip(sites, reaches, strict=True):
        found.append(
            task([SiteHazard(tree, site, own, shared, motions) for tree, own in zip(trees, seen, strict=True)])
        )
        shared.leave_site()
    return found
