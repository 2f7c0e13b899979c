"""The results, indexed for the many small look-ups that a report makes."""

import math
from typing import Any

import numpy as np
import pandas as pd

from elicit.arrays import Floats
from elicit.hazard.measures import Measure
from elicit.report.charts.styles import series_style
from elicit.synthesis.results import Results


class Findings:
    def __init__(self, results: Results) -> None:
        self.results = results
        self.study = study = results.panel.study
        self.sites = [site.name for site in study.sites]
        self.measures = list(study.imts)
        self.return_periods = sorted(study.return_periods)
        self.experts = [opinion.expert for opinion in results.panel.opinions]
        self.expert_styles = {expert: series_style(expert, i) for i, expert in enumerate(self.experts)}
        self.fractiles = sorted(set(results.spectra["statistic"]) - {"mean", "synthesis"}, key=float)
        self.is_time_dependent = study.method == "tera-1979" or any(
            opinion.great or any(zone.predictions for zone in opinion.zones.values())
            for opinion in results.panel.opinions
        )
        self.warnings = [problem for problem in results.problems if problem.severity != "note"]
        self.notes = [problem for problem in results.problems if problem.severity == "note"]
        # Where a figure has room for one return period, it takes the nearest to that of the pooling weights.
        self.reference_period = min(self.return_periods, key=lambda t: abs(math.log(t / study.weights_return_period)))
        self._values = lookup(results.spectra, ["expert", "site", "imt", "return_period", "statistic"], "value")
        self._curve_rows = results.smooth_curves.groupby(["expert", "site", "imt", "statistic"], observed=True).indices
        self._curve_points = results.smooth_curves[["level", "rate"]].to_numpy(dtype=float)

    def value(self, expert: str, site: str, measure: Measure, return_period: float, statistic: str) -> float:
        """A value of a spectrum, or NaN where there is none."""
        return self._values.get((expert, site, str(measure), return_period, statistic), math.nan)

    def curve(self, expert: str, site: str, measure: Measure, statistic: str) -> tuple[Floats, Floats]:
        """Levels and annual rates."""
        points = self._curve_points[self._curve_rows[expert, site, str(measure), statistic]]
        return points[:, 0], points[:, 1]


def lookup(table: pd.DataFrame, keys: list[str], column: str) -> dict[tuple[Any, ...], float]:
    rows = zip(*(table[key].tolist() for key in keys), strict=True)
    return dict(zip(rows, np.asarray(table[column], dtype=float).tolist(), strict=True))
