"""The results, indexed for the many small look-ups that a report makes."""

import math
from typing import Any

import numpy as np
import pandas as pd

from elicit.arrays import Floats
from elicit.hazard.measures import Measure
from elicit.output.published_tables import result_tables
from elicit.output.results import Results
from elicit.report.exhibits import Case
from elicit.report.figures.charts.styles import series_style

MOST_SITES = 25
CASE_KB, MOST_CASES_KB = 12, 6000  # about what one site, measure and return period adds to the page, and 1 an expert


class Findings:
    def __init__(self, results: Results) -> None:
        self.results = results
        self.study = study = results.panel.study
        self.sites = [site.name for site in study.sites[:MOST_SITES]]
        self.measures = list(study.imts)
        self.return_periods = sorted(study.return_periods)
        self.experts = [opinion.expert for opinion in results.panel.opinions]
        self.expert_styles = {expert: series_style(expert, i) for i, expert in enumerate(self.experts)}
        self.fractiles = sorted(set(results.spectra["statistic"]) - {"mean", "synthesis"}, key=float)
        self.size_scale = " or ".join(sorted({opinion.common_scale for opinion in results.panel.opinions}))
        self.is_time_dependent = results.panel.is_time_dependent
        self.warnings = [problem for problem in results.problems if problem.severity != "note"]
        self.notes = [problem for problem in results.problems if problem.severity == "note"]
        self.reference_period = study.usual_period()
        self.usual = Case(str(self.measures[0]), self.reference_period)
        room = MOST_CASES_KB // ((CASE_KB + len(self.experts)) * len(self.sites) * len(self.return_periods))
        spread = np.unique(np.linspace(0, len(self.measures) - 1, min(max(room, 1), len(self.measures))).round())
        self.switched_measures = [str(self.measures[int(index)]) for index in spread]
        self.cases = [Case(imt, period) for imt in self.switched_measures for period in self.return_periods]
        self._tables = result_tables(results) | {"smooth_curves": results.smooth_curves}
        self._indices: dict[tuple[str, ...], dict[Any, Any]] = {}
        self._records: dict[str, list[dict[Any, Any]]] = {}
        self._values = lookup(results.spectra, ["expert", "site", "imt", "return_period", "statistic"], "value")
        self._curve_points = results.smooth_curves[["level", "rate"]].to_numpy(dtype=float)

    def value(self, expert: str, site: str, measure: Measure, return_period: float, statistic: str) -> float:
        """A value of a spectrum, or NaN where there is none."""
        return self._values.get((expert, site, str(measure), return_period, statistic), math.nan)

    def place(self, site: str, case: Case) -> dict[str, Any]:
        return {"site": site, "imt": case.imt, "return_period": case.period}

    def _matching(self, table: str, values: dict[str, Any]) -> Any:
        if (table, *values) not in self._indices:
            self._indices[table, *values] = self._tables[table].groupby(list(values)).indices
        key = tuple(values.values())
        return self._indices[table, *values].get(key if len(key) > 1 else key[0], [])

    def rows(self, table: str, **values: Any) -> pd.DataFrame:
        """Those of a table that have these values."""
        return self._tables[table].take(self._matching(table, values))

    def records(self, table: str, **values: Any) -> list[dict[Any, Any]]:
        """As `rows`, and quicker for many small look-ups."""
        if table not in self._records:
            self._records[table] = self._tables[table].to_dict("records")
        return [self._records[table][row] for row in self._matching(table, values)]

    def curve(self, expert: str, site: str, measure: Measure, statistic: str) -> tuple[Floats, Floats]:
        """Levels and annual rates."""
        points = self._curve_points[
            self._matching(
                "smooth_curves", {"expert": expert, "site": site, "imt": str(measure), "statistic": statistic}
            )
        ]
        return points[:, 0], points[:, 1]


def lookup(table: pd.DataFrame, keys: list[str], column: str) -> dict[tuple[Any, ...], float]:
    rows = zip(*(table[key].tolist() for key in keys), strict=True)
    return dict(zip(rows, np.asarray(table[column], dtype=float).tolist(), strict=True))
