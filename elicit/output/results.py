"""The tables that an aggregation gives."""

from dataclasses import dataclass, field

import pandas as pd

from elicit.output.run_tables import MAIN_TABLES, RunTables
from elicit.panel.panel import Panel
from elicit.panel.source_model.opinion import Opinion
from elicit.problems import Problem
from elicit.result_table import ResultTable


@dataclass(frozen=True)
class Results:
    """Long-format tables. `expert` is an id or "panel"; `statistic` is text: "mean", "synthesis" or such as "0.16".

    curves: expert, site, imt, statistic, level, rate, poe, at the study's levels
    smooth_curves: the same columns on the default grid of levels, carried on to a rate of 1e-7, for figures
    smooth_zone_curves: the columns of extras["zone_curves"] on that grid
    spectra: expert, site, imt, period, return_period, statistic, value, unit; NaN where a curve never gets there
    weights: scheme, site, imt, return_period, expert, weight, under every scheme that the data allow
    contributions: expert, site, imt, return_period, zone, share
    deaggregation: expert, site, imt, return_period, magnitude, distance, epsilon, share; a row has a bin's means
    sampling: expert, method ("enumerated" or "sampled"), log10_paths (inf with a continuous answer), branches,
        and typical_error and largest_error, the median and the greatest relative standard error of fractile spectra
    extras: the further tables, by their file's name; see docs/reference/results.md
    problems: every warning and note, the panel's included
    one_tree: the common model with the panel's weights, for the report; it is not public
    """

    panel: Panel
    scheme: str
    curves: pd.DataFrame
    smooth_curves: pd.DataFrame
    spectra: pd.DataFrame
    weights: pd.DataFrame
    contributions: pd.DataFrame
    deaggregation: pd.DataFrame
    sampling: pd.DataFrame
    problems: tuple[Problem, ...]
    extras: dict[str, pd.DataFrame] = field(default_factory=dict)
    smooth_zone_curves: pd.DataFrame = field(default_factory=pd.DataFrame)
    one_tree: Opinion | None = None


def results_of(run: RunTables) -> Results:
    main = {name: table.frame() for name, table in run.main.items()}
    extras = {name: table.frame() for name, table in run.extras.items()}
    return Results(run.panel, run.scheme, problems=run.problems, extras=extras, one_tree=run.one_tree, **main)


def run_tables_of(results: Results) -> RunTables:
    main = {name: ResultTable.of_frame(getattr(results, name)) for name in MAIN_TABLES}
    extras = {name: ResultTable.of_frame(table) for name, table in results.extras.items()}
    return RunTables(results.panel, results.scheme, main, extras, results.problems, results.one_tree)
