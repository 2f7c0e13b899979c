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
    """The results of a study, as tables with one value to a row.

    The column `expert` is an id or "panel". The column `statistic` is text: "mean", "synthesis" or such as "0.16".

    Attributes
    ----------
    panel, scheme
        The panel, and the name of the scheme by which its experts were weighed.
    curves
        The columns expert, site, imt, statistic, level, rate and poe, at the study's levels.
    smooth_curves
        The same columns for figures, on the default grid of levels and carried on to a rate of 1e-7.
    smooth_zone_curves
        The columns of `extras["zone_curves"]` on that grid.
    spectra
        expert, site, imt, period, return_period, statistic, value and unit. The value is NaN where a curve never
        reaches the return period.
    weights
        scheme, site, imt, return_period, expert and weight, under every scheme that the data allow.
    contributions
        expert, site, imt, return_period, zone and share.
    deaggregation
        expert, site, imt, return_period, magnitude, distance, epsilon and share. A row has the means of one bin.
    sampling
        expert, method ("enumerated" or "sampled"), log10_paths (inf with a continuous answer), branches, and
        typical_error and largest_error, the median and the greatest relative standard error of fractile spectra.
    extras
        The further tables, by their file's name. The manual's page on results lists them.
    problems
        Every warning and note, the panel's included.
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
    one_tree: Opinion | None = None  # the common model with the panel's weights, for the report; it is not public


def results_of(run: RunTables) -> Results:
    main = {name: table.frame() for name, table in run.main.items()}
    extras = {name: table.frame() for name, table in run.extras.items()}
    return Results(run.panel, run.scheme, problems=run.problems, extras=extras, one_tree=run.one_tree, **main)


def run_tables_of(results: Results) -> RunTables:
    main = {name: ResultTable.of_frame(getattr(results, name)) for name in MAIN_TABLES}
    extras = {name: ResultTable.of_frame(table) for name, table in results.extras.items()}
    return RunTables(results.panel, results.scheme, main, extras, results.problems, results.one_tree)
