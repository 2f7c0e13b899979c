"""Runs the what-if cases."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from elicit.analyses.long_tables import long_table, period_s, with_damping
from elicit.analyses.recurrence_spread import rate_moments
from elicit.analyses.what_if_cases import STANDARD_CASES, WIDER_GAMMA_AND_BETA, altered_opinion
from elicit.arrays import Floats
from elicit.calculator.forecast import followed_by
from elicit.calculator.runner import Runner
from elicit.calculator.site_hazard import SiteHazard
from elicit.calculator.workers import Progress
from elicit.logic_tree.time_processes import Timing
from elicit.panel.panel import Panel
from elicit.panel.source_model.opinion import Opinion
from elicit.panel.study.analysis_settings import WhatIf
from elicit.panel.study.settings import Study
from elicit.problems import Problems, did_you_mean
from elicit.result_table import ResultTable
from elicit.synthesis.motion_weights import under_scheme
from elicit.synthesis.pooling import PANEL
from elicit.synthesis.weighing import Weighing
from elicit.synthesis.weighting_schemes import choose_scheme

BASE = "As answered"


class _Run(NamedTuple):
    opinions: Sequence[Opinion]
    study: Study
    scheme: str


def what_if_tables(panel: Panel, scheme: str, runner: Runner, progress: Progress | None) -> dict[str, ResultTable]:
    """The table "sensitivity" and, under the 1979 method, "recurrence_spread".

    The first has each expert's mean, the pooled mean and the synthesis in each case, with ratios to those as answered.
    The cases are the standard ones and the study's. All are checked before any is run, which may raise InputError.
    """
    study = panel.study
    problems = Problems()
    if study.pooling == "weights":
        message = "What-if runs pool the experts' whole trees, and not their weights."
        problems.error(study.where("pooling"), message, 'Set pooling = "trees".')
    runs = {BASE: _Run(panel.opinions, study, scheme)}
    of_method = [WIDER_GAMMA_AND_BETA] if study.method == "tera-1979" else []
    cases = [*STANDARD_CASES, *of_method, *study.what_if]
    for case in cases:
        if case.name in runs:
            problems.error(study.where("what_if"), f'There is a case called "{case.name}" already.', "Rename it.")
        runs[case.name] = _prepare_run(case, panel, scheme, problems)
    problems.raise_errors()

    amplitudes_by_case: dict[str, list[Floats]] = {}
    for name, run in runs.items():
        trees = runner.trees(run.opinions, run.study, Timing(study.exposure, study.method), branched=False)
        at_site = partial(_mean_amplitudes, study=run.study, scheme=run.scheme)
        with followed_by(len(runs) - len(amplitudes_by_case) - 1):
            amplitudes_by_case[name] = runner.over_sites(trees, run.study, at_site)
        if progress:
            progress(len(amplitudes_by_case), len(runs))
    tables = {"sensitivity": _case_table(panel, amplitudes_by_case)}
    if widened := {case.name: runs[case.name] for case in cases if case.recurrence_spread}:
        tables["recurrence_spread"] = _spread_table({BASE: runs[BASE], **widened}, amplitudes_by_case[BASE], runner)
    return tables


def _spread_table(runs: Mapping[str, _Run], as_answered: Sequence[Floats], runner: Runner) -> ResultTable:
    """In each run, the rates at which each expert's own amplitudes are exceeded. `as_answered` has those amplitudes."""
    opinions, study, _ = runs[BASE]
    experts = np.array([opinion.expert for opinion in opinions], object)[:, None]
    places = [(site.name, measure) for site in study.sites for measure in study.imts]
    amplitudes = {place: rows[: len(experts)] for place, rows in zip(places, as_answered, strict=True)}
    at_site = partial(rate_moments, amplitudes=amplitudes, exposure_years=study.exposure)
    blocks = []
    for name, run in runs.items():
        trees = runner.trees(run.opinions, run.study, Timing(study.exposure, study.method), branched=False)
        for (site, measure), moments in zip(places, runner.over_sites(trees, run.study, at_site), strict=True):
            labels = (name, experts, site, str(measure), study.return_periods)
            blocks.append((*labels, amplitudes[site, measure], measure.unit, *moments))
    return long_table("case expert site imt return_period level unit mean_rate rate_sd rate", blocks)


def _prepare_run(case: WhatIf, panel: Panel, scheme: str, problems: Problems) -> _Run:
    """The opinions, settings and weights of a case. Its errors are added to `problems`, under the case's name."""
    study = panel.study
    where = study.where("what_if")
    case_problems = Problems()
    zones = {name.casefold(): name for opinion in panel.opinions for name in opinion.zones}
    for name in case.zones or ():
        if name.casefold() not in zones:
            case_problems.error(where, f'No expert has a zone "{name}".', did_you_mean(name, zones.values()))
    if any(opinion.job for opinion in panel.opinions) and (case.maximum_shift or len(case.ground_motion) > 1):
        message = "A job's maxima cannot be shifted, nor its models replaced by several."
        case_problems.error(where, message, "Change the job's own files, and compare the two runs.")
    if case.weights:
        panel = under_scheme(panel, case.weights, case_problems)
    opinions = tuple(altered_opinion(opinion, case, study, case_problems) for opinion in panel.opinions)
    scheme = choose_scheme(case.weights or scheme, study, opinions, case_problems)
    problems.extend(replace(error, message=f'What if "{case.name}": {error.message}') for error in case_problems.errors)
    settings = study.model_copy(update={"max_distance": case.max_distance or study.max_distance})
    return _Run(opinions, settings, scheme)


def _mean_amplitudes(hazards: Sequence[SiteHazard], study: Study, scheme: str) -> Floats:
    """Rows for each expert's mean, the pooled mean and the synthesis, by return period, in the measure's unit."""
    weighing = Weighing(hazards, study, scheme)
    levels = np.array([mean.levels[: len(study.return_periods)] for mean in weighing.means.values()])
    return np.vstack([hazards[0].tables.measure.from_axis(levels), weighing.synthesis])


def _case_table(panel: Panel, amplitudes_by_case: Mapping[str, Sequence[Floats]]) -> ResultTable:
    """Lays out each case's `_mean_amplitudes`, of which it has one for each site and measure."""
    study = panel.study
    experts = np.array([*(opinion.expert for opinion in panel.opinions), PANEL, PANEL], object)[:, None]
    statistics = np.array(["mean"] * (len(experts) - 1) + ["synthesis"], object)[:, None]
    places = [(site.name, measure) for site in study.sites for measure in study.imts]
    blocks = []
    for case, by_place in amplitudes_by_case.items():
        for (site, measure), amplitudes, as_answered in zip(places, by_place, amplitudes_by_case[BASE], strict=True):
            labels = (case, experts, site, str(measure), period_s(measure), study.return_periods, statistics)
            blocks.append((*labels, amplitudes, measure.unit, amplitudes / as_answered))
    return with_damping(
        long_table("case expert site imt period return_period statistic value unit ratio", blocks), study
    )
