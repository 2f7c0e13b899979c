"""Works out what a study's `standards` ask for, and lays it out in tables."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from elicit.analyses.design import names, risk_targeted, unchecked
from elicit.analyses.design.deterministic import (
    EARTHQUAKE_COLUMNS,
    EarthquakesByExpert,
    FaultMotion,
    earthquake_row,
    fault_motions,
)
from elicit.analyses.design.maximum_earthquakes import maximum_earthquakes
from elicit.analyses.design.mean_curve import MeanCurve, panel_pool
from elicit.analyses.design.performance import PerformanceValue, performance_value
from elicit.analyses.long_tables import period_s
from elicit.analyses.tracing.pooled_terms import PooledTerm, pooled_terms
from elicit.calculator.runner import Runner
from elicit.calculator.site_hazard import SiteHazard
from elicit.hazard.measures import Measure
from elicit.logic_tree.tree import LogicTree
from elicit.panel.study.settings import Study
from elicit.problems import Problems, Qualified
from elicit.result_table import ResultTable
from elicit.synthesis.pooling import PANEL, Pool

PLACE = ["site", "imt", "period", "unit"]
COLUMNS = {
    "design_factors": [*PLACE, "spectrum", "design_rate", "target_rate", *PerformanceValue._fields],
    "risk_coefficients": [*PLACE, "beta", "uhgm", "risk_coefficient", "value", "direction_factor"],
    "deterministic_spectra": [*PLACE, *FaultMotion._fields],
    "design_terms": [*PLACE, "return_period", "level", *PooledTerm._fields],
}


class _Ordinate(NamedTuple):
    spectrum: str
    value: float
    implied_years: float


class DesignValues:
    """What the standards give at one site and measure.

    Attributes
    ----------
    ordinates
        Those of the table design_spectra.
    working
        By the name of each table in COLUMNS, its rows without the columns of PLACE.
    unreached
        For each spectrum that has no ordinate here, the annual rate that the curve does not reach.
    levels
        By annual rate, the levels of the pooled mean curve from which the ordinates were made.
    """

    def __init__(self, site: str, measure: Measure) -> None:
        self.site = site
        self.measure = measure
        self.ordinates: list[_Ordinate] = []
        self.working: dict[str, list[tuple]] = defaultdict(list)
        self.unreached: dict[str, float] = {}
        self.levels: dict[float, float] = {}

    def add_performance(self, spectrum: str, rule: unchecked.PerformanceRule, curve: MeanCurve) -> None:
        uhrs_design, uhrs_target = curve.levels([rule.design_rate, rule.target_rate]).tolist()
        if math.isnan(uhrs_design + uhrs_target):
            self.unreached[spectrum] = rule.design_rate if math.isnan(uhrs_design) else rule.target_rate
            return
        self.levels |= {rule.design_rate: uhrs_design, rule.target_rate: uhrs_target}
        result = performance_value(uhrs_design, uhrs_target, rule)
        self.working["design_factors"].append((spectrum, rule.design_rate, rule.target_rate, *result))
        self.ordinates.append(_Ordinate(spectrum, result.value, curve.return_periods([result.value]).item()))

    def add_risk_targeted(self, curve: MeanCurve, study: Study) -> None:
        beta, edition = study.design.beta or unchecked.USUAL_BETA, study.design.strongest_direction
        value = risk_targeted.risk_targeted_level(curve, beta)
        if math.isnan(value):
            self.unreached[names.RISK_TARGETED] = risk_targeted.COLLAPSE_RATE
            return
        uhgm = curve.levels([risk_targeted.UNIFORM_HAZARD_RATE]).item()
        self.levels[risk_targeted.UNIFORM_HAZARD_RATE] = uhgm
        factor = risk_targeted.direction_factor(self.measure.period_s, edition) if edition else math.nan
        self.working["risk_coefficients"].append((beta, uhgm, value / uhgm, value, factor))
        implied_years = curve.return_periods([value]).item()
        self.ordinates.append(_Ordinate(names.RISK_TARGETED, value, implied_years))
        if edition:  # its own curve would be the same, shifted by the factor
            self.ordinates.append(_Ordinate(names.STRONGEST_DIRECTION, factor * value, implied_years))

    def add_terms(self, pool: Pool) -> None:
        """Notes the experts' rates at each of `levels`, whose weighted sum is the level's rate."""
        levels = sorted(self.levels.items(), reverse=True)
        axis = self.measure.to_axis([level for _, level in levels])
        for (rate, level), terms in zip(levels, pooled_terms(pool, axis), strict=True):
            self.working["design_terms"] += [(1 / rate, level, *term) for term in terms]

    def add_faults(self, motions: Sequence[FaultMotion]) -> None:
        self.working["deterministic_spectra"] += motions
        for motion in motions:
            if motion.governs:
                spectrum = names.DETERMINISTIC[motion.statistic]
                self.ordinates.append(_Ordinate(spectrum, motion.value, motion.implied_return_period))


@dataclass(frozen=True)
class Standards:
    """A study's standards, with the maximum earthquakes of its faults by site if it asks for those."""

    study: Study
    scheme: str
    earthquakes: Mapping[str, EarthquakesByExpert]

    @classmethod
    def of(cls, trees: Sequence[LogicTree], study: Study, scheme: str, runner: Runner) -> "Standards":
        """Places the faults' earthquakes, which serve every measure. `trees` are the experts', and any of weights."""
        earthquakes: dict[str, EarthquakesByExpert] = {}
        if "deterministic" in study.standards:
            shown = _shown_trees(trees, study)
            calls = [partial(maximum_earthquakes, tree, site, study) for site in study.sites for tree in shown]
            placed = iter(list(runner.each(calls)))
            earthquakes = {site.name: {tree.opinion.expert: next(placed) for tree in shown} for site in study.sites}
        return cls(study, scheme, earthquakes)

    def values(self, hazards: Sequence[SiteHazard]) -> DesignValues:
        """The design values at one site and measure, from the hazard of each tree."""
        study, site, measure = self.study, hazards[0].site, hazards[0].tables.measure
        values = DesignValues(site.name, measure)
        if not names.standard_spectra(study):
            return values
        pool = panel_pool(hazards, study, self.scheme)
        curve = MeanCurve(measure, pool.mean)
        if names.is_design_measure(measure):
            for spectrum, rule in names.performance_rules(study).items():
                values.add_performance(spectrum, rule, curve)
            if "risk-targeted" in study.standards:
                values.add_risk_targeted(curve, study)
        if values.levels:
            values.add_terms(pool)
        if self.earthquakes:
            opinions = [tree.opinion for tree in _shown_trees([hazard.tree for hazard in hazards], study)]
            pooled = {hazard.tree.opinion.expert for hazard, _ in pool.members}
            values.add_faults(fault_motions(opinions, self.earthquakes[site.name], pooled, site, curve))
        return values

    def tables(
        self, by_case: Sequence[DesignValues], trees: Sequence[LogicTree], runner: Runner, problems: Problems
    ) -> dict[str, ResultTable]:
        """The tables of the working, of the controlling earthquakes and of the faults, where they have rows."""
        self._warn_of_gaps(by_case, problems)
        rows: dict[str, list[tuple]] = defaultdict(list)
        for values in by_case:
            place = values.site, str(values.measure), period_s(values.measure), values.measure.unit
            for table, working in values.working.items():
                rows[table] += [(*place, *row) for row in working]
        tables = {table: ResultTable.of_rows(COLUMNS[table], rows[table]) for table in COLUMNS if rows[table]}
        if earthquake_rows := list(self._earthquake_rows(trees)):
            tables["deterministic_earthquakes"] = ResultTable.of_rows(EARTHQUAKE_COLUMNS, earthquake_rows)
        if names.has_controlling_earthquakes(self.study):
            from elicit.analyses.design.controlling import controlling_tables

            tables |= controlling_tables(trees, self.study, self.scheme, runner, problems)
        return tables

    def spectrum_rows(self, by_case: Sequence[DesignValues]) -> list[tuple]:
        """The rows that the standards add to the table design_spectra, by site and then by spectrum."""
        spectra = names.standard_spectra(self.study)
        rows: dict[tuple[str, str], list[tuple]] = {(one.site, name): [] for one in by_case for name in spectra}
        for values in by_case:
            measure = values.measure
            for spectrum, value, implied_years in values.ordinates:
                ordinate = str(measure), period_s(measure), value, measure.unit, implied_years
                rows[values.site, spectrum].append((values.site, spectrum, math.nan, *ordinate))
        return [row for of_spectrum in rows.values() for row in of_spectrum]

    def _earthquake_rows(self, trees: Sequence[LogicTree]) -> Iterator[tuple]:
        for site, by_expert in self.earthquakes.items():
            for tree in _shown_trees(trees, self.study):
                for earthquake in by_expert[tree.opinion.expert]:
                    yield earthquake_row(site, tree.opinion, earthquake)

    def _warn_of_gaps(self, by_case: Sequence[DesignValues], problems: Problems) -> None:
        where = self.study.where("standards")
        for values in by_case:
            sites, imts = (values.site,), (str(values.measure),)
            for spectrum, rate in values.unreached.items():
                message = (
                    f"There is no {spectrum} value at {values.site}, where the pooled mean curve does not reach "
                    f"{rate:.3g} a year: all the earthquakes together are rarer than that."
                )
                remedy = "Check the rates, minimum_size and max_distance."
                problems.warn(where, message, remedy, Qualified(sites, imts, spectrum))
            envelope = names.DETERMINISTIC["0.84"]
            if self.earthquakes and all(ordinate.spectrum != envelope for ordinate in values.ordinates):
                message = f"There is no deterministic spectrum at {values.site}: no fault that counts is within reach."
                problems.warn(where, message, "Check max_distance.", Qualified(sites, imts, envelope))


def _shown_trees(trees: Sequence[LogicTree], study: Study) -> list[LogicTree]:
    """The experts' trees, and the last tree of pooled weights if that is the panel's."""
    of_experts = [tree for tree in trees if tree.opinion.expert != PANEL]
    return [*of_experts, trees[-1]] if study.pooling == "weights" else of_experts
