"""Puts one zone together from the answers that apply to it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

from shapely.geometry.base import BaseGeometry

from elicit.hazard import scales
from elicit.hazard.geometry import sphere
from elicit.hazard.sources.source import Source
from elicit.panel.answers.response import ALL_ZONES, Answer, MaximumRow, RankingRow, RecurrenceRow, ZoneRow
from elicit.panel.source_model.combined_counts import combine_counts
from elicit.panel.source_model.observed import Seismicity
from elicit.panel.source_model.opinion import ModelSet, RecurrenceBranch, Zone, ZonePart
from elicit.panel.source_model.parts.fault_geometry import GeometryRows, geometry_parts
from elicit.panel.source_model.parts.grid_zones import check_cell_size, grid_parts, regional_maxima, with_mean_b
from elicit.panel.source_model.parts.smoothed_zones import Smoother, is_smoothed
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
    """All that a response says about its zones, from which each is built in turn. The mappings are by zone."""

    study: Study
    record: Seismicity | None
    scale: str
    minimum_size: float | None
    to_mw: scales.Route | None
    zonation: Zonation
    shapes: Mapping[str, BaseGeometry]
    recurrence: Mapping[str, Sequence[RecurrenceRow]]
    maxima: Mapping[str, Sequence[MaximumRow]]
    maxima_by_region: Mapping[str, Sequence[MaximumRow]]  # of grids
    thresholds: Mapping[str, float]  # where great earthquakes start
    problems: Problems

    def build(
        self, row: ZoneRow, geometry_rows: GeometryRows, models: ModelSet | None, ranking: RankingRow | None
    ) -> Zone | None:
        """The zone of this row, or None after an error. Every step runs first, so that all errors are reported."""
        name = row.name
        shape = self.shapes.get(name)
        problems = self.problems
        recurrence_rows, predictions = split_predictions(name, self.recurrence, problems)
        recurrence_rows = with_mean_b(row, recurrence_rows, self.recurrence.get(ALL_ZONES, []))
        branches = self._branches(row, recurrence_rows) or ()
        zone_maxima, maxima_for_all = self._maximum_rows(row)
        states_maximum = any(
            maximum_row.answer or maximum_row.faulty for maximum_row in (*zone_maxima, *maxima_for_all)
        )
        is_bounded = states_maximum or any(map(needs_maximum, branches))
        maxima_of_regions = regional_maxima(row, self.maxima_by_region, problems)
        regional = {region: answer for region, answer in maxima_of_regions.items() if answer}
        if row.grid and len(maxima_of_regions) == len(row.grid.regions):
            # No cell takes the zone's maximum, so the checks of its sizes get the highest of the others.
            maximum = max(regional.values(), key=lambda answer: max(answer.statement.values), default=None)
        elif row.kind == "grid" and row.grid is None:
            maximum = None
        else:
            maximum = zone_maximum(row, zone_maxima, maxima_for_all, problems) if is_bounded else None
        source = zone_source(row, shape, self.scale, self.to_mw, problems) if shape else None

        if self.minimum_size is None or (is_bounded and maximum is None):
            return None
        for answer in dict.fromkeys(filter(None, [maximum, *regional.values()])):
            if not check_maximum(name, answer, self.minimum_size, branches, problems):
                return None
        if not (branches and source and shape):
            return None
        zone = Zone(
            name=name,
            row=row,
            geometry=shape,
            source=source,
            recurrence=branches,
            maximum=maximum,
            models=models or NO_MODELS,
            ranking=ranking,
            predictions=predictions,
            geometry_rows=geometry_rows,
            thousand_year_maximum=_thousand_year_maximum(zone_maxima, maxima_for_all),
        )
        check_sizes(name, maximum, self.minimum_size, branches, problems)
        check_moment(zone, self.scale if self.to_mw is None else "", problems)
        check_cell_size(zone, self.study, problems)
        return self._with_parts(zone, regional)

    def _with_parts(self, zone: Zone, regional_maxima: Mapping[int, Answer]) -> Zone | None:
        """The zone with the parts that its grid, smoothing or uncertain geometry gives it. None after an error."""
        row = zone.row
        parts: tuple[ZonePart, ...] | None = ()
        if is_smoothed(zone):
            smoothed = Smoother(self.study, self.record, self.zonation, self.shapes, self.problems).smoothed(zone)
            if smoothed is None:
                return None
            zone, parts = smoothed, smoothed.parts
        elif row.grid:
            parts = grid_parts(zone, regional_maxima, self.problems)
        elif zone.geometry_rows:
            parts = geometry_parts(zone, partial(self._variant_source, zone.geometry), self.problems)
        if not parts:
            return None if parts is None else zone
        if row.grid:
            differ, remedy = "has regions or b-values in its grid", "Make it several zones."
        elif zone.geometry_rows:
            differ, remedy = "has an uncertain geometry", "Give one value, or make each an Alternative of one Source."
        elif len(parts) > 1:
            differ, remedy = "is smoothed in several ways", "Keep one, or make each an Alternative of one Source."
        else:
            differ, remedy = "is a smoothed host", "Clear Spatial, or the Within of the zones in it."
        obstacle = ""
        if self.study.method == "tera-1979" or self.study.compare_methods:
            obstacle = "be computed by the 1979 method"
        elif zone.predictions or zone.name in self.thresholds:
            obstacle = "have predictions or great earthquakes"
        if obstacle:
            where = row.cell("Spatial" if is_smoothed(zone) else "Geometry")
            self.problems.error(where, f'Zone "{zone.name}" {differ}, so it cannot {obstacle}.', remedy)
            return None
        return replace(zone, parts=parts)

    def _variant_source(self, shape: BaseGeometry, row: ZoneRow) -> Source | None:
        """The source of one of a fault's geometries. Its remarks were made for the median one."""
        remarks = Problems()
        source = zone_source(row, shape, self.scale, self.to_mw, remarks)
        self.problems.extend(remarks.errors)
        return source

    def _maximum_rows(self, row: ZoneRow) -> tuple[Sequence[MaximumRow], Sequence[MaximumRow]]:
        """The zone's maxima and those for all zones. With great earthquakes, the threshold may replace both."""
        zone_maxima = self.maxima.get(row.name, [])
        maxima_for_all = self.maxima.get(ALL_ZONES, [])
        if row.name in self.thresholds:
            return below_threshold(row, zone_maxima or maxima_for_all, self.thresholds[row.name], self.problems), []
        return zone_maxima, maxima_for_all

    def _branches(self, row: ZoneRow, zone_rows: Sequence[RecurrenceRow]) -> tuple[RecurrenceBranch, ...] | None:
        """The zone's recurrence, with the counts that the catalogue supplies or updates. None after an error."""
        has_catalog = self.study.catalog is not None or "catalog" in self.study.faulty
        rows_for_all = self.recurrence.get(ALL_ZONES, [])
        branches = zone_recurrence(row, zone_rows, rows_for_all, has_catalog, self.problems)
        lacks_count = any(not branch.activities for branch in branches or ())
        if not (branches and self.record and self.scale and row.name in self.shapes):
            return None if lacks_count else branches
        if lacks_count:
            branches = supply_counts(row, self._counted_area(row), branches, self.scale, self.record, self.problems)
        if branches and self.study.opinion_years:
            seismicity = self.record.within(self._counted_area(row), self.scale) if self.shapes[row.name].area else None
            branches = combine_counts(row, branches, seismicity, self.study.opinion_years, self.problems)
        return branches

    def _counted_area(self, row: ZoneRow) -> BaseGeometry:
        """The area that a zone's count is for: all of it, or what no nested zone ever takes."""
        nested = self.zonation.nested.get(row.name, []) if row.covers == "outside" else []
        return sphere.without(self.shapes[row.name], [self.shapes[name] for name in nested if name in self.shapes])


def _thousand_year_maximum(zone_maxima: Sequence[MaximumRow], maxima_for_all: Sequence[MaximumRow]) -> Answer | None:
    rows = zone_maxima if any(row.answer for row in zone_maxima) else maxima_for_all
    return next((row.answer for row in rows if row.answer and row.horizon_years == 1000), None)
