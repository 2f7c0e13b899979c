"""Runs every expert's tree at every site, and spreads the work."""

import math
from collections.abc import Callable, Iterator, Sequence

import pandas as pd
from joblib import Parallel, delayed, effective_n_jobs
from threadpoolctl import threadpool_limits

from elicit.hazard.kernels import Tables
from elicit.hazard.measures import Measure
from elicit.hazard.sites import Site
from elicit.panel.opinion import Panel
from elicit.panel.study import Study
from elicit.problems import Problems
from elicit.synthesis import tables
from elicit.synthesis.other_weights import other_weights
from elicit.synthesis.results import Results
from elicit.synthesis.site_hazard import Layout, Reach, SiteHazard, layouts, reach
from elicit.synthesis.site_summary import SiteSummary, summarise
from elicit.synthesis.time_tables import time_tables
from elicit.synthesis.timing import Timing
from elicit.synthesis.tree import LogicTree
from elicit.synthesis.weights import choose_scheme

SITES_AT_ONCE = 16  # bounds the memory that distances take
MOST_WORKERS = 8  # unless more are asked for: each holds its own tables

Progress = Callable[[int, int], None]


def run(panel: Panel, weights: str | None, jobs: int | None, progress: Progress | None) -> Results:
    study, problems = panel.study, Problems(panel.problems)
    scheme = choose_scheme(weights or study.weights, study, panel.opinions, problems)
    problems.raise_errors()
    workers = effective_n_jobs(jobs) if jobs else min(effective_n_jobs(-1), MOST_WORKERS)
    summaries, trees = _compute(panel, study, Timing(study.exposure, study.method), scheme, workers, progress)

    def other_spectra(settings: Study, timing: Timing) -> pd.DataFrame:
        found = tables.spectra(_compute(panel, settings, timing, scheme, workers, None)[0], settings)
        tables.warn_of_gaps(found, settings, problems)
        return found

    spectra, sampling = tables.spectra(summaries, study), tables.sampling(summaries, trees)
    tables.warn_of_gaps(spectra, study, problems)
    tables.warn_of_noise(sampling, study, problems)
    weights_table = tables.weights(summaries, study)
    in_time = time_tables(panel, spectra, other_spectra)
    return Results(
        panel=panel,
        scheme=scheme,
        curves=tables.curves(summaries, study, smooth=False),
        smooth_curves=tables.curves(summaries, study, smooth=True),
        spectra=spectra,
        weights=weights_table,
        contributions=tables.contributions(summaries, study),
        sampling=sampling,
        problems=tuple(problems),
        extras=in_time | other_weights(panel, spectra, weights_table),
    )


def _compute(
    panel: Panel, study: Study, timing: Timing, scheme: str, workers: int, progress: Progress | None
) -> tuple[list[SiteSummary], list[LogicTree]]:
    report, steps = progress or (lambda done, total: None), len(study.sites) * len(study.imts)
    report(0, steps)
    summaries: list[SiteSummary] = []
    # A matrix product's rounding depends on how it is split, so each runs on one thread. Threads suffice as workers
    # because numpy releases the interpreter, and they start at once.
    with threadpool_limits(1), Parallel(workers, prefer="threads", return_as="generator") as parallel:
        trees = list(parallel(delayed(LogicTree)(opinion, study.seed, timing) for opinion in panel.opinions))
        for done in _summaries(parallel, workers, trees, study, scheme):
            summaries += done
            report(len(summaries), steps)
    site_order = {site.name: index for index, site in enumerate(study.sites)}
    summaries.sort(key=lambda summary: (site_order[summary.site.name], study.imts.index(summary.measure)))
    return summaries, trees


def _summaries(
    parallel: Parallel, workers: int, trees: Sequence[LogicTree], study: Study, scheme: str
) -> Iterator[list[SiteSummary]]:
    """A task is one measure at several sites, which share its tables. No result depends on its neighbours."""
    plans = layouts(trees, study.max_distance)
    for start in range(0, len(study.sites), SITES_AT_ONCE):
        sites = study.sites[start : start + SITES_AT_ONCE]
        reaches = list(parallel(delayed(_reaches)(trees, plans, site) for site in sites))
        parts = min(math.ceil(workers / len(study.imts)), len(sites))
        yield from parallel(
            delayed(_summarise_sites)(trees, sites[part::parts], reaches[part::parts], measure, study, scheme)
            for measure in study.imts
            for part in range(parts)
        )


def _reaches(trees: Sequence[LogicTree], plans: Sequence[Layout], site: Site) -> list[Reach]:
    return [reach(tree, plan, site) for tree, plan in zip(trees, plans, strict=True)]


def _summarise_sites(
    trees: Sequence[LogicTree],
    sites: Sequence[Site],
    reaches: Sequence[Sequence[Reach]],
    measure: Measure,
    study: Study,
    scheme: str,
) -> list[SiteSummary]:
    shared = Tables(measure)
    return [
        summarise([SiteHazard(tree, site, own, shared) for tree, own in zip(trees, found, strict=True)], study, scheme)
        for site, found in zip(sites, reaches, strict=True)
    ]
