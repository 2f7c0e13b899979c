"""From a panel to its results."""

from functools import partial

import pandas as pd

from elicit.panel.opinion import Panel
from elicit.panel.study import Study
from elicit.problems import Problems
from elicit.synthesis import tables
from elicit.synthesis.answer_tables import answer_table
from elicit.synthesis.design import design_tables
from elicit.synthesis.detail_tables import detail_tables
from elicit.synthesis.other_weights import other_weights
from elicit.synthesis.pooled_answers import pooled_answers
from elicit.synthesis.results import Results
from elicit.synthesis.runner import Runner
from elicit.synthesis.schemes import choose_scheme
from elicit.synthesis.site_summary import summarise
from elicit.synthesis.time_tables import time_tables
from elicit.synthesis.timing import Timing
from elicit.workers import Progress


def run(panel: Panel, weights: str | None, runner: Runner, progress: Progress | None) -> Results:
    study, problems = panel.study, Problems(panel.problems)
    scheme = choose_scheme(weights or study.weights, study, panel.opinions, problems)
    problems.raise_errors()
    trees = runner.trees(panel.opinions, study, Timing(study.exposure, study.method), branched=True)
    in_detail = partial(summarise, study=study, scheme=scheme, detailed=True)
    summaries = runner.over_sites(trees, study, in_detail, progress, detailed=True)

    def other_spectra(settings: Study, timing: Timing) -> pd.DataFrame:
        others = runner.trees(panel.opinions, settings, timing, branched=True)
        task = partial(summarise, study=settings, scheme=scheme)
        found = tables.spectra(runner.over_sites(others, settings, task), settings)
        tables.warn_of_gaps(found, settings, problems)
        return found

    spectra, sampling = tables.spectra(summaries, study), tables.sampling(summaries, trees)
    tables.warn_of_gaps(spectra, study, problems)
    tables.warn_of_noise(sampling, study, problems)
    weights_table = tables.weights(summaries, study)
    extras = detail_tables(summaries, study) | design_tables(summaries, study, problems)
    extras |= time_tables(panel, spectra, other_spectra) | other_weights(panel, spectra, weights_table)
    extras |= {"answers": answer_table(panel.opinions), "pooled_answers": pooled_answers(panel, scheme)}
    return Results(
        panel=panel,
        scheme=scheme,
        curves=tables.curves(summaries, study, smooth=False),
        smooth_curves=tables.curves(summaries, study, smooth=True),
        spectra=spectra,
        weights=weights_table,
        contributions=tables.contributions(summaries, study),
        deaggregation=extras.pop("deaggregation"),
        sampling=sampling,
        problems=tuple(problems),
        extras=extras,
    )
