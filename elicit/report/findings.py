"""The results, indexed for the many small look-ups that a report makes."""

import math
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import pandas as pd

from elicit.analyses.design.names import performance_rules
from elicit.analyses.design.unchecked import RISK_YEARS, UNIFORM_HAZARD_CHANCE
from elicit.arrays import Floats, Indices
from elicit.hazard.ground_motion.choice import ModelChoice
from elicit.hazard.measures import Measure
from elicit.output.published_tables import COLUMNS
from elicit.output.results import Results
from elicit.panel.study.settings import Study
from elicit.report.exhibits import Case
from elicit.report.figures.charts.styles import series_style
from elicit.report.numbered_warnings import NumberedWarning, numbered_warnings
from elicit.report.references.bibliography import Bibliography
from elicit.report.references.uses import uses
from elicit.report.row_index import RowIndex

MOST_SITES = 25
MOST_SITES_IN_FULL = 3  # on paper
MOST_EXPERT_CHARTS = 100  # of one kind, over all the sites
CASE_KB = 12  # about what one site, measure and return period adds to the page; each expert adds 1 kB more
MOST_CASES_KB = 6000

_name = lru_cache(maxsize=1000)(str)  # of a measure, which thousands of look-ups need


class Findings:
    """The results of one run, with the sites, measures and cases that its pages show.

    Templates read these attributes. `usual` is the case at which the switches start, and `cases` all that they offer.
    """

    def __init__(self, results: Results) -> None:
        self.results = results
        self.study = study = results.panel.study
        self.sites = [site.name for site in study.sites[:MOST_SITES]]
        self.measures = list(study.imts)
        self.return_periods = sorted(study.return_periods)
        self.experts = [opinion.expert for opinion in results.panel.opinions]
        self.expert_styles = {expert: series_style(expert, index) for index, expert in enumerate(self.experts)}
        self.fractiles = sorted(set(results.spectra["statistic"]) - {"mean", "synthesis"}, key=float)
        self.size_scale = " or ".join(sorted({opinion.common_scale for opinion in results.panel.opinions}))
        self.is_time_dependent = results.panel.is_time_dependent
        self.warnings = [problem for problem in results.problems if problem.severity != "note"]
        self.notes = [problem for problem in results.problems if problem.severity == "note"]
        self.numbered_warnings = numbered_warnings(results)

        self.reference_period = _reference_period(study)
        wanted_period = study.report.design_return_period
        self.design_period = wanted_period if wanted_period in self.return_periods else None
        self.usual = Case(str(self.measures[0]), self.reference_period)
        self.is_abridged = len(self.sites) > MOST_SITES_IN_FULL
        self.draws_each_expert = len(self.sites) * len(self.experts) <= MOST_EXPERT_CHARTS
        self.switched_measures = self._measures_that_fit()
        self.cases = [Case(imt, period) for imt in self.switched_measures for period in self.return_periods]

        self._tables = {name: getattr(results, name) for name in (*COLUMNS, "smooth_curves")} | results.extras
        self._tables["smooth_zone_curves"] = results.smooth_zone_curves
        self._indices: dict[str, RowIndex] = {}
        self._arrays: dict[tuple[str, ...], np.ndarray] = {}
        self._records: dict[str, list[dict[Any, Any]]] = {}
        value_keys = ["expert", "site", "imt", "return_period", "statistic"]
        self._values = lookup(results.spectra, value_keys, "value")
        if "motion_spectra" in results.extras:  # an expert who sits on both panels is shown as one on sources
            of_motion = results.extras["motion_spectra"].assign(statistic="mean")
            self._values = lookup(of_motion, value_keys, "value") | self._values

    @property
    def weighing_case(self) -> Case:
        """The case whose weights the pooled mean has. One tree of pooled weights has none, so there the usual one."""
        if self.study.pooling == "weights":
            return self.usual
        return Case(self.usual.imt, self.study.weights_return_period)

    @cached_property
    def model_choices(self) -> list[ModelChoice]:
        """The ground-motion models of all the experts, each once."""
        return list(dict.fromkeys(choice for one in self.results.panel.opinions for choice in one.model_choices))

    @cached_property
    def bibliography(self) -> Bibliography:
        """The works that the study's models and methods rest on."""
        return Bibliography(uses(self.results, self.model_choices))

    def _measures_that_fit(self) -> list[str]:
        """Gives as many measures, evenly spaced, as the page has room for."""
        kb_per_measure = (CASE_KB + len(self.experts)) * len(self.sites) * len(self.return_periods)
        most_measures = max(MOST_CASES_KB // kb_per_measure, 1)
        count = min(most_measures, len(self.measures))
        indices = np.unique(np.linspace(0, len(self.measures) - 1, count).round())
        return [str(self.measures[int(index)]) for index in indices]

    def value(self, expert: str, site: str, measure: Measure, return_period: float, statistic: str) -> float:
        """Gives the level at a return period in years, in the measure's unit, or NaN where there is none."""
        return self._values.get((expert, site, _name(measure), return_period, statistic), math.nan)

    def qualifications(
        self, site: str | None, imt: Measure | str | None = None, result: str | None = ""
    ) -> list[NumberedWarning]:
        """Gives the warnings to show beside a value: those on the hazard itself, and those on the named result.

        None stands for any site, measure or result.
        """
        measure = None if imt is None else str(imt)
        return [warning for warning in self.numbered_warnings if warning.qualifies(site, measure, result)]

    def anchor(self, site: str) -> str:
        """Gives the id of a site's chapter. That of its further results has "-further" added."""
        return f"site-{self.sites.index(site) + 1}"

    def place(self, site: str, case: Case) -> dict[str, Any]:
        """Gives the values by which `rows` and `records` select a site and a case."""
        return {"site": site, "imt": case.imt, "return_period": case.period}

    def _matching(self, table: str, values: dict[str, Any]) -> Indices:
        """Gives the positions of the matching rows."""
        if table not in self._indices:
            self._indices[table] = RowIndex(self._tables[table])
        return self._indices[table].matching(values)

    def rows(self, table: str, **values: Any) -> pd.DataFrame:
        """Gives the rows of a result table in which each named column has the given value."""
        return self._tables[table].take(self._matching(table, values))

    def records(self, table: str, **values: Any) -> list[dict[Any, Any]]:
        """Gives the matching rows as dictionaries, which is quicker than `rows` for many small look-ups."""
        if table not in self._records:
            columns = {name: column.tolist() for name, column in self._tables[table].items()}
            self._records[table] = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
        return [self._records[table][row] for row in self._matching(table, values).tolist()]

    def array(self, table: str, columns: tuple[str, ...], **values: Any) -> np.ndarray:
        """Gives some columns of the matching rows as [row, column], which is quickest for a long table."""
        if (table, *columns) not in self._arrays:
            self._arrays[table, *columns] = self._tables[table][list(columns)].to_numpy()
        return self._arrays[table, *columns][self._matching(table, values)]

    def curve(self, expert: str, site: str, measure: Measure, statistic: str) -> tuple[Floats, Floats]:
        """Gives a hazard curve: its levels in the measure's unit, and their annual rates of exceedance."""
        wanted = {"expert": expert, "site": site, "imt": str(measure), "statistic": statistic}
        points = self.array("smooth_curves", ("level", "rate"), **wanted)
        return points[:, 0], points[:, 1]


def _reference_period(study: Study) -> float:
    """Gives the return period in years for what has room for only one: the study's, or that nearest a standard's."""
    standard_periods = [1 / rule.design_rate for rule in performance_rules(study).values()]
    if "risk-targeted" in study.standards:
        standard_periods.append(-RISK_YEARS / math.log1p(-UNIFORM_HAZARD_CHANCE))
    if study.report.design_return_period or not standard_periods:
        return study.usual_period()
    return min(study.return_periods, key=lambda years: abs(math.log(years / standard_periods[0])))


def lookup(table: pd.DataFrame, keys: list[str], column: str) -> dict[tuple[Any, ...], float]:
    """Gives a column's numbers as a dictionary, keyed by each row's values in the columns `keys`."""
    rows = zip(*(table[key].tolist() for key in keys), strict=True)
    return dict(zip(rows, np.asarray(table[column], dtype=float).tolist(), strict=True))
