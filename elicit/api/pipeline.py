"""From a panel to its results."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING

from elicit.analyses.conditional.checks import check_conditional_spectra
from elicit.analyses.conditional.spectra import conditional_tables
from elicit.analyses.design.spectra import design_tables
from elicit.analyses.design.standards import DesignValues, Standards
from elicit.analyses.disagreement import disagreement_rows, disagreement_tables
from elicit.analyses.long_tables import with_damping
from elicit.analyses.site_summary import SiteSummary, summarise
from elicit.analyses.weight_steps import SetSteps, steps_by_set
from elicit.api.loading import reweighed
from elicit.api.pooled_tree import pooled_opinions
from elicit.calculator.runner import Runner
from elicit.calculator.site_hazard import SiteHazard
from elicit.calculator.workers import Progress
from elicit.logic_tree.time_processes import Timing
from elicit.logic_tree.tree import LogicTree
from elicit.logic_tree.zone_rates import with_size_steps_of
from elicit.output import main_tables
from elicit.output.answer_tables import answer_table
from elicit.output.combined_tables import combined_tables
from elicit.output.detail_tables import detail_tables
from elicit.output.intensity_table import intensity_tables
from elicit.output.level_tables import level_tables
from elicit.output.run_tables import RunTables
from elicit.output.soil_tables import soil_tables
from elicit.output.split_tables import split_tables
from elicit.panel.answers.weight_set import TreeWeights
from elicit.panel.panel import Panel
from elicit.panel.study.settings import Study
from elicit.problems import Problems
from elicit.result_table import ResultTable
from elicit.synthesis.pooled_answers import pooled_answers
from elicit.synthesis.tree_weights import pooled_stages, weight_tables
from elicit.synthesis.weight_sensitivity import weight_sensitivity_tables
from elicit.synthesis.weighting_schemes import choose_scheme

if TYPE_CHECKING:
    import pandas as pd


def run(
    panel: Panel, weights: str | None, runner: Runner, progress: Progress | None, *, drawn: bool = True
) -> RunTables:
    """Builds each expert's logic tree, computes and pools the hazard at every site, and lays out the tables.

    `weights` names a scheme in place of the study's. Without `drawn`, the curves for figures may end early.
    """
    study, problems = panel.study, Problems(panel.problems)
    scheme = choose_scheme(weights or study.weights, study, panel.opinions, problems)
    problems.raise_errors()
    stages = pooled_stages(panel, scheme, problems)
    one_trees, tree_by_stage = pooled_opinions(panel, stages, problems)
    opinions = [*panel.opinions, *one_trees]
    check_conditional_spectra(study, one_trees, problems)  # a file of weights may bring in a model
    problems.raise_errors()
    trees = runner.trees(opinions, study, Timing(study.exposure, study.method), branched=True)
    for tree in trees[-1:] if study.pooling == "weights" else trees[: len(panel.opinions)]:
        _ = tree.source_nodes  # now, so that the workers share them
    by_set = _steps(panel, trees[len(panel.opinions)], runner) if one_trees else []
    standards = Standards.of(trees, study, scheme, runner)
    in_detail = partial(_in_detail, study=study, scheme=scheme, by_set=by_set, standards=standards, drawn=drawn)
    by_case = runner.over_sites(trees, study, in_detail, progress, detailed=True)
    summaries, rows_by_case, design_values = zip(*by_case, strict=True)

    def other_spectra(settings: Study, timings: Sequence[Timing]) -> list["pd.DataFrame"]:
        """The spectra under other settings. The timings run together, and so share their ground motions."""
        others = [tree for timing in timings for tree in runner.trees(opinions, settings, timing, branched=True)]
        task = partial(_in_groups, size=len(opinions), study=settings, scheme=scheme)
        by_timing = zip(*runner.over_sites(others, settings, task), strict=True)
        tables = [main_tables.spectra(summaries, settings) for summaries in by_timing]
        for table in tables:
            main_tables.warn_of_gaps(table, settings, problems)
        return [table.frame() for table in tables]

    spectra, sampling = main_tables.spectra(summaries, study), main_tables.sampling(summaries, trees, study)
    main_tables.warn_of_gaps(spectra, study, problems)
    main_tables.warn_of_noise(sampling, study, problems)
    weights_table = main_tables.weights(summaries, study)
    extras = detail_tables(summaries, study)
    extras |= design_tables(summaries, standards.spectrum_rows(design_values), study, problems)
    extras |= standards.tables(design_values, trees, runner, problems)
    # The analyses that need pandas are imported only for the studies that have them.
    if study.vertical:
        from elicit.analyses.spectral_ratios.vertical_spectra import vertical_tables

        extras |= _of_frames(vertical_tables(summaries, extras, study, problems))
    if _concerns_time(panel):
        from elicit.analyses.time_dependence import time_tables

        extras |= _of_frames(time_tables(panel, spectra.frame(), other_spectra))
    extras |= weight_sensitivity_tables(panel, spectra, weights_table)
    if study.compare_scatter:
        from elicit.analyses.scatter.tables import scatter_tables

        probabilities = extras["probabilities"].frame() if study.probabilities else None
        extras |= _of_frames(scatter_tables(panel, opinions, scheme, runner, summaries, spectra.frame(), probabilities))
    extras |= weight_tables(panel, stages) | combined_tables(summaries, tree_by_stage, study)
    extras |= disagreement_tables(rows_by_case) | intensity_tables(summaries)
    extras |= level_tables(summaries, study)
    extras |= conditional_tables(summaries, trees, study, runner, problems)
    extras |= split_tables(summaries, panel) | soil_tables(summaries, study)
    extras |= {"answers": answer_table(panel.members, panel.common), "pooled_answers": pooled_answers(panel, scheme)}
    main = {
        "curves": main_tables.curves(summaries, study, smooth=False),
        "smooth_curves": main_tables.curves(summaries, study, smooth=True),
        "smooth_zone_curves": extras.pop("smooth_zone_curves"),
        "spectra": with_damping(spectra, study),
        "weights": weights_table,
        "contributions": main_tables.contributions(summaries, study),
        "deaggregation": extras.pop("deaggregation"),
        "sampling": sampling,
    }
    extras = {name: with_damping(table, study) for name, table in extras.items()}
    return RunTables(panel, scheme, main, extras, tuple(problems), one_trees[-1] if one_trees else None)


def _of_frames(frames: Mapping[str, "pd.DataFrame"]) -> dict[str, ResultTable]:
    return {name: ResultTable.of_frame(frame) for name, frame in frames.items()}


def _concerns_time(panel: Panel) -> bool:
    """Whether any of the tables of `time_tables` may apply."""
    study = panel.study
    return bool(study.probabilities or study.compare_methods or panel.is_time_dependent)


def _steps(panel: Panel, one_tree: LogicTree, runner: Runner) -> list[SetSteps]:
    study = panel.study

    def tree_with(weights: TreeWeights) -> LogicTree | None:
        opinion = reweighed(one_tree.opinion, weights, panel, Problems())
        if opinion is None:
            return None
        on_same_sizes = with_size_steps_of(one_tree.opinion, opinion)
        return runner.trees([on_same_sizes], study, Timing(study.exposure, study.method), branched=False)[0]

    return steps_by_set(panel, one_tree, tree_with)


def _in_groups(hazards: Sequence[SiteHazard], size: int, study: Study, scheme: str) -> list[SiteSummary]:
    """A summary of each run of so many hazards."""
    return [summarise(hazards[start : start + size], study, scheme) for start in range(0, len(hazards), size)]


def _in_detail(
    hazards: Sequence[SiteHazard],
    study: Study,
    scheme: str,
    by_set: Sequence[SetSteps],
    standards: Standards,
    drawn: bool,
) -> tuple[SiteSummary, list[tuple], DesignValues]:
    """The summary of one site and measure, its rows of the table disagreement, and its design values."""
    summary = summarise(hazards, study, scheme, detailed=True, drawn=drawn)
    disagreement = disagreement_rows(by_set, hazards[-len(summary.one_trees)], summary, study) if by_set else []
    return summary, disagreement, standards.values(hazards)
