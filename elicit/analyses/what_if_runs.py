"""Runs the what-if cases."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from elicit.analyses.long_tables import long_table, period_s
from elicit.analyses.what_if_cases import STANDARD, altered
from elicit.arrays import Floats
from elicit.calculator.runner import Runner
from elicit.calculator.site_hazard import SiteHazard
from elicit.calculator.workers import Progress
from elicit.logic_tree.time_processes import Timing
from elicit.panel.panel import Panel
from elicit.panel.source_model.opinion import Opinion
from elicit.panel.study.analysis_settings import WhatIf
from elicit.panel.study.settings import Study
from elicit.problems import Problems, did_you_mean
from elicit.synthesis.pooling import PANEL
from elicit.synthesis.weighing import Weighing
from elicit.synthesis.weighting_schemes import choose_scheme

BASE = "As answered"


def sensitivity_table(panel: Panel, scheme: str, runner: Runner, progress: Progress | None) -> pd.DataFrame:
    """Each expert's mean, the pooled mean and the synthesis in each case, and its ratio to that of the answers."""
    study, problems = panel.study, Problems()
    runs = {BASE: (panel.opinions, study, scheme)}
    for case in (*STANDARD, *study.what_if):
        if case.name in runs:
            problems.error(study.where("what_if"), f'There is a case called "{case.name}" already.', "Rename it.")
        runs[case.name] = _prepared(case, panel, scheme, problems)
    problems.raise_errors()
    found: dict[str, list[Floats]] = {}
    for name, (opinions, settings, weights) in runs.items():
        trees = runner.trees(opinions, settings, Timing(study.exposure, study.method), branched=False)
        found[name] = runner.over_sites(trees, settings, partial(_values, study=settings, scheme=weights))
        if progress:
            progress(len(found), len(runs))
    experts = np.array([*(opinion.expert for opinion in panel.opinions), PANEL, PANEL], object)[:, None]
    statistics = np.array(["mean"] * (len(experts) - 1) + ["synthesis"], object)[:, None]
    places = [(site.name, measure) for site in study.sites for measure in study.imts]
    blocks = [
        (name, experts, site, str(m), period_s(m), study.return_periods, statistics, values, m.unit, values / base)
        for name, own in found.items()
        for (site, m), values, base in zip(places, own, found[BASE], strict=True)
    ]
    return long_table("case expert site imt period return_period statistic value unit ratio", blocks)


def _prepared(case: WhatIf, panel: Panel, scheme: str, problems: Problems) -> tuple[tuple[Opinion, ...], Study, str]:
    study, own = panel.study, Problems()
    zones = {name.casefold(): name for opinion in panel.opinions for name in opinion.zones}
    for name in case.zones or ():
        if name.casefold() not in zones:
            own.error(study.where("what_if"), f'No expert has a zone "{name}".', did_you_mean(name, zones.values()))
    if any(opinion.job for opinion in panel.opinions) and (case.maximum_shift or len(case.ground_motion) > 1):
        message = "A job's maxima cannot be shifted, nor its models replaced by several."
        own.error(study.where("what_if"), message, "Change the job's own files, and compare the two runs.")
    opinions = tuple(altered(opinion, case, study, own) for opinion in panel.opinions)
    scheme = choose_scheme(case.weights or scheme, study, opinions, own)
    problems.extend(replace(error, message=f'What if "{case.name}": {error.message}') for error in own.errors)
    return opinions, study.model_copy(update={"max_distance": case.max_distance or study.max_distance}), scheme


def _values(hazards: Sequence[SiteHazard], study: Study, scheme: str) -> Floats:
    weighing = Weighing(hazards, study, scheme)
    levels = np.array([own.levels[: len(study.return_periods)] for own in weighing.means.values()])
    return np.vstack([hazards[0].tables.measure.from_axis(levels), weighing.synthesis])
