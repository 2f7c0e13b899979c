"""The tables of a run as they are computed and written. `Results` holds the same for pandas."""

from collections.abc import Mapping
from dataclasses import dataclass

from elicit.panel.panel import Panel
from elicit.panel.source_model.opinion import Opinion
from elicit.problems import Problem
from elicit.result_table import ResultTable

MAIN_TABLES = (
    *("spectra", "curves", "weights", "contributions", "deaggregation", "sampling"),
    *("smooth_curves", "smooth_zone_curves"),
)


@dataclass(frozen=True)
class RunTables:
    """`main` has those of `Results`' tables that MAIN_TABLES names. The other fields are as they are there."""

    panel: Panel
    scheme: str
    main: Mapping[str, ResultTable]
    extras: Mapping[str, ResultTable]
    problems: tuple[Problem, ...]
    one_tree: Opinion | None = None
