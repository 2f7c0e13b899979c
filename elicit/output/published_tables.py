"""The result tables as they are published."""

from collections.abc import Iterable

from elicit.analyses.long_tables import with_damping
from elicit.file_names import portable
from elicit.output.run_tables import RunTables
from elicit.problems import Problem
from elicit.result_table import ResultTable

COLUMNS = {
    "spectra": ["expert", "site", "imt", "period", "return_period", "statistic", "value", "unit"],
    "curves": ["expert", "site", "imt", "statistic", "level", "rate", "poe"],
    "weights": ["scheme", "site", "imt", "return_period", "expert", "weight"],
    "contributions": ["expert", "site", "imt", "return_period", "zone", "share"],
    "deaggregation": ["expert", "site", "imt", "return_period", "magnitude", "distance", "epsilon", "share"],
    "sampling": ["expert", "method", "log10_paths", "branches", "typical_error", "largest_error"],
}
# Written only where they apply.
EXTRAS = (
    *("probabilities", "methods", "window", "occurrence", "cooke_experts", "cooke_pools", "cooke_leave_one_out"),
    *("design_spectra", "design_loads", "vertical_spectra", "sensitivity", "recurrence_spread"),
    *("scatter_curves", "scatter_spectra"),
    "conditional_spectra",
    "site_intensities",
    *("design_factors", "design_terms", "risk_coefficients", "deterministic_spectra", "deterministic_earthquakes"),
    *("controlling_earthquakes", "controlling_bins", "controlling_spectra"),
    *("tree_weights", "pooled_tree", "source_models", "combined_spectra", "combined_curves", "disagreement"),
    *("soil_curves", "soil_spectra"),
    *("level_contributions", "magnitude_contributions"),
    *("pair_spectra", "motion_spectra", "motion_weights", "panel_variance"),
    *("motion_cooke_experts", "motion_cooke_pools", "motion_cooke_leave_one_out"),
)


def result_tables(run: RunTables) -> dict[str, ResultTable]:
    tables = {name: ResultTable({one: run.main[name].columns[one] for one in names}) for name, names in COLUMNS.items()}
    return {**tables, "spectra": with_damping(tables["spectra"], run.panel.study), **run.extras}


def problem_table(run: RunTables) -> ResultTable:
    """The run's warnings, and then its notes."""
    return problem_rows(sorted(run.problems, key=lambda problem: problem.severity == "note"))


def problem_rows(problems: Iterable[Problem]) -> ResultTable:
    rows = [
        (problem.severity, problem.where.file, problem.where.sheet, problem.where.cell, problem.message, problem.remedy)
        for problem in problems
    ]
    names = ["severity", "file", "sheet", "cell", "message", "remedy"]
    return ResultTable.of_rows(names, [[*map(portable, row)] for row in rows])
