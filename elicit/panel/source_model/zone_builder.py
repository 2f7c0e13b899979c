"""Puts one zone together from the answers that apply to it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from shapely.geometry.base import BaseGeometry

from elicit.hazard import scales
from elicit.hazard.geometry import sphere
from elicit.panel.answers.response import ALL_ZONES, Answer, MaximumRow, RankingRow, RecurrenceRow, ZoneRow
from elicit.panel.source_model.combined_counts import combine_counts
from elicit.panel.source_model.observed import Seismicity
from elicit.panel.source_model.opinion import ModelSet, RecurrenceBranch, Zone
from elicit.panel.source_model.size_distributions import check_moment, needs_maximum
from elicit.panel.source_model.supplied_counts import supply_counts
from elicit.panel.source_model.zonation import Zonation
from elicit.panel.source_model.zone_maxima import check_maximum, check_sizes, zone_maximum
from elicit.panel.source_model.zone_recurrence import zone_recurrence
from elicit.panel.source_model.zone_sources import zone_source
from elicit.panel.source_model.zone_timing import below_threshold, split_predictions
from elicit.panel.study.settings import Study
from elicit.problems import Problems

NO_MODELS = ModelSet("", (), (), ())  # after an error, so that the zone's other checks still run


@dataclass(frozen=True)
class ZoneBuilder:
    """The mappings are by zone. Each step gives None after an error, which has then been reported."""

    study: Study
    record: Seismicity | None
    scale: str
    minimum_size: float | None
    to_mw: scales.Route | None
    zonation: Zonation
    shapes: Mapping[str, BaseGeometry]
    recurrence: Mapping[str, Sequence[RecurrenceRow]]
    maxima: Mapping[str, Sequence[MaximumRow]]
    thresholds: Mapping[str, float]  # where great earthquakes start
    problems: Problems

    def build(self, row: ZoneRow, models: ModelSet | None, ranking: RankingRow | None) -> Zone | None:
        name, shape, problems = row.name, self.shapes.get(row.name), self.problems
        stated, predictions = split_predictions(name, self.recurrence, problems)
        branches = self._branches(row, stated) or ()
        own, general = self.maxima.get(name, []), self.maxima.get(ALL_ZONES, [])
        if name in self.thresholds:
            own, general = below_threshold(row, own or general, self.thresholds[name], problems), []
        is_bounded = any(map(needs_maximum, branches)) or any(r.answer or r.faulty for r in (*own, *general))
        maximum = zone_maximum(row, own, general, problems) if is_bounded else None
        source = zone_source(row, shape, self.scale, self.to_mw, problems) if shape else None
        if self.minimum_size is None or (is_bounded and maximum is None):
            return None
        if maximum and not check_maximum(name, maximum, self.minimum_size, branches, problems):
            return None
        if not (branches and source and shape):
            return None
        zone = Zone(
            name,
            row,
            shape,
            source,
            branches,
            maximum,
            models or NO_MODELS,
            ranking,
            predictions,
            _for_1000_years(own, general),
        )
        check_sizes(name, maximum, self.minimum_size, branches, problems)
        check_moment(zone, self.scale if self.to_mw is None else "", problems)
        return zone

    def _branches(self, row: ZoneRow, stated: Sequence[RecurrenceRow]) -> tuple[RecurrenceBranch, ...] | None:
        """With what the catalogue supplies or adds."""
        has_catalog = self.study.catalog is not None or "catalog" in self.study.faulty
        branches = zone_recurrence(row, stated, self.recurrence.get(ALL_ZONES, []), has_catalog, self.problems)
        lacks_count = bool(branches) and not all(branch.activities for branch in branches or ())
        if not (branches and self.record and self.scale and row.name in self.shapes):
            return None if lacks_count else branches
        if lacks_count:
            branches = supply_counts(row, self._counted_area(row), branches, self.scale, self.record, self.problems)
        if branches and self.study.opinion_years:
            local = self.record.within(self._counted_area(row), self.scale) if self.shapes[row.name].area else None
            branches = combine_counts(row, branches, local, self.study.opinion_years, self.problems)
        return branches

    def _counted_area(self, row: ZoneRow) -> BaseGeometry:
        """The ground that a zone's count is for: all of it, or what no zone within it ever takes."""
        nested = self.zonation.nested.get(row.name, []) if row.covers == "outside" else []
        return sphere.without(self.shapes[row.name], [self.shapes[name] for name in nested if name in self.shapes])


def _for_1000_years(own: Sequence[MaximumRow], general: Sequence[MaximumRow]) -> Answer | None:
    rows = own if any(row.answer for row in own) else general
    return next((row.answer for row in rows if row.answer and row.horizon_years == 1000), None)
