"""Runs a task on the experts' hazard at each site and measure, and spreads the work."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

from elicit.hazard.kernels import Tables
from elicit.hazard.measures import Measure
from elicit.hazard.sites import Site
from elicit.hazard.sources.source import Distances, Query, Source
from elicit.panel.opinion import Opinion
from elicit.panel.study import Study
from elicit.synthesis.site_hazard import Layout, Reach, SiteHazard, layouts, queries
from elicit.synthesis.timing import Timing
from elicit.synthesis.tree import LogicTree

SITES_AT_ONCE = 16  # bounds the memory that distances take
MOST_WORKERS = 8  # unless more are asked for: each holds its own tables

Found = TypeVar("Found")
Task = Callable[[Sequence[SiteHazard]], Found]
Progress = Callable[[int, int], None]


@dataclass(frozen=True)
class Runner:
    """No result depends on the number of workers."""

    jobs: int | None = None

    @property
    def workers(self) -> int:
        from joblib import effective_n_jobs

        return effective_n_jobs(self.jobs) if self.jobs else min(effective_n_jobs(-1), MOST_WORKERS)

    def each(self, function: Callable[..., Found], arguments: Iterable[tuple[Any, ...]]) -> Iterable[Found]:
        """Threads suffice as workers because numpy releases the interpreter, and they start at once."""
        from joblib import Parallel, delayed

        parallel = Parallel(self.workers, prefer="threads", return_as="generator")
        # A matrix product's rounding depends on how it is split, so each runs on one thread.
        with threadpool_limits(1):
            yield from parallel(delayed(function)(*own) for own in arguments)

    def trees(self, opinions: Sequence[Opinion], study: Study, timing: Timing, *, branched: bool) -> list[LogicTree]:
        return list(self.each(_tree, [(opinion, study.seed, timing, branched) for opinion in opinions]))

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
        plans, edges_km = layouts(trees, study.max_distance), study.distance_edges if detailed else None
        found: dict[tuple[int, int], Found] = {}
        for start in range(0, len(study.sites), SITES_AT_ONCE):
            sites = study.sites[start : start + SITES_AT_ONCE]
            reaches = self._reaches(trees, plans, sites, edges_km)
            parts = min(math.ceil(self.workers / len(study.imts)), len(sites))
            calls = [(column, part) for column in range(len(study.imts)) for part in range(parts)]
            arguments = [(trees, sites[p::parts], reaches[p::parts], study.imts[c], task) for c, p in calls]
            for done, (column, part) in zip(self.each(_at_sites, arguments), calls, strict=True):
                found |= {(start + part + parts * index, column): one for index, one in enumerate(done)}
                report(len(found), steps)
        return [found[place] for place in sorted(found)]

    def _reaches(
        self, trees: Sequence[LogicTree], plans: Sequence[Layout], sites: Sequence[Site], edges_km: list[float] | None
    ) -> list[list[Reach]]:
        """By site and tree."""
        found = []
        for tree, plan in zip(trees, plans, strict=True):
            asked = queries(tree, plan, detailed=edges_km is not None)
            answers = list(self.each(_distances, [(tree.terms[index].source, sites, query) for index, query in asked]))
            known = [{key: own[index] for key, own in zip(asked, answers, strict=True)} for index in range(len(sites))]
            found.append([Reach(tree, plan, own, edges_km) for own in known])
        return [list(at_site) for at_site in zip(*found, strict=True)]


def _distances(source: Source, sites: Sequence[Site], query: Query) -> list[Distances]:
    return source.at_sites(sites, query)


def _tree(opinion: Opinion, seed: int, timing: Timing, branched: bool) -> LogicTree:
    tree = LogicTree(opinion, seed, timing)
    if branched:
        _ = tree.branching  # now, so that the workers share one
    return tree


def _at_sites(
    trees: Sequence[LogicTree],
    sites: Sequence[Site],
    reaches: Sequence[Sequence[Reach]],
    measure: Measure,
    task: Task[Found],
) -> list[Found]:
    shared = Tables(measure)
    return [
        task([SiteHazard(tree, site, own, shared) for tree, own in zip(trees, found, strict=True)])
        for site, found in zip(sites, reaches, strict=True)
    ]
