"""Turns a response into an opinion, checking its rows against each other and against the study."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TypeVar

from elicit.hazard import scales
from elicit.panel.answers.quantities import CROSS_CHECKS, GEOMETRY
from elicit.panel.answers.response import ALL_ZONES, MaximumRow, RankingRow, RecurrenceRow, Response, ZoneRow
from elicit.panel.geometry.base_map import BaseMap
from elicit.panel.source_model.calibration_answers import calibration_answers
from elicit.panel.source_model.checks.defaults_taken import note_defaults_taken
from elicit.panel.source_model.checks.distant_zones import check_reach
from elicit.panel.source_model.checks.model_coverage import check_no_scatter
from elicit.panel.source_model.checks.model_ranges import check_models_of_zones
from elicit.panel.source_model.checks.repeated_zones import check_activity_for_all, check_repeated_outlines
from elicit.panel.source_model.fault_properties import with_fault_properties
from elicit.panel.source_model.great_earthquakes import great_sources
from elicit.panel.source_model.observed import Seismicity
from elicit.panel.source_model.opinion import Opinion
from elicit.panel.source_model.parts.fault_geometry import geometry_rows, with_median_geometry
from elicit.panel.source_model.parts.grid_zones import split_maxima
from elicit.panel.source_model.size_distributions import role
from elicit.panel.source_model.weights.workbook_sets import weight_sets
from elicit.panel.source_model.zonation import Zonation, resolve_zonation
from elicit.panel.source_model.zone_builder import ZoneBuilder
from elicit.panel.source_model.zone_models import model_sets
from elicit.panel.source_model.zone_recurrence import warn_inherited
from elicit.panel.source_model.zone_regions import named_zones_and_regions, with_regions
from elicit.panel.source_model.zone_shapes import check_nesting, zone_shape
from elicit.panel.source_model.zone_timing import check_processes
from elicit.panel.study.settings import Study
from elicit.problems import Location, Problems, did_you_mean

MOST_ZONES = 1000

ZoneAnswer = TypeVar("ZoneAnswer", RecurrenceRow, MaximumRow, RankingRow)


def resolve(
    response: Response, study: Study, base_map: BaseMap | None, problems: Problems, record: Seismicity | None = None
) -> Opinion | None:
    """Check a response, and make it into an opinion.

    Parameters
    ----------
    response
        One expert's rows, as they were read.
    study
        The analyst's settings.
    base_map
        The outlines for zones that have no Geometry, if the study has a map.
    problems
        Collects the errors, warnings and notes.
    record
        The catalogue, if there is one to supply counts or to be combined with them.

    Returns
    -------
    Opinion or None
        After errors it holds only the zones that have none, so that later checks can still run on those. It is None
        if there is no zone, or no minimum size in the expert's scale.
    """
    zone_rows = with_regions(_zone_rows(response, problems), base_map)
    if not zone_rows:
        return None
    geometries = {name: geometry_rows(response, row, problems) for name, row in zone_rows.items()}
    for name, row in zone_rows.items():
        zone_rows[name] = with_median_geometry(row, geometries[name])
        if base_map and row.geometry is None:
            zone_rows[name] = with_fault_properties(zone_rows[name], base_map, problems)
    zonation = resolve_zonation(zone_rows, problems)
    recurrence = _recurrence_by_zone(response, zone_rows, problems)
    maxima_for_zones, maxima_by_region = split_maxima(response.maxima, zone_rows)
    maxima = _by_zone(maxima_for_zones, zone_rows, problems)
    rankings = zone_rankings(response, zone_rows, problems)
    model_rows = named_zones_and_regions(response.ground_motion, zone_rows, problems)

    possible_zones = _possible_zones(zone_rows, zonation, problems)
    shapes = {}
    for name, row in possible_zones.items():
        if shape := zone_shape(row, study, base_map, problems):
            shapes[name] = shape
    check_nesting(zone_rows, shapes, zonation, problems)
    check_reach(zone_rows, shapes, study, problems)
    models = model_sets(replace(response, ground_motion=model_rows), possible_zones, study, problems)
    check_no_scatter(model_rows, problems)
    minimum_size = _minimum_size(response, study, problems)

    to_mw = scales.route(response.scale, "Mw", study.conversions) if response.scale else None
    great = great_sources(response.great, possible_zones, problems)
    thresholds = {name: float(source.process.edges[0]) for source in great for name in source.shares}
    builder = ZoneBuilder(
        study,
        record,
        response.scale,
        minimum_size,
        to_mw,
        zonation,
        shapes,
        recurrence,
        maxima,
        maxima_by_region,
        thresholds,
        problems,
    )
    zones = {}
    for name, row in possible_zones.items():
        if zone := builder.build(row, geometries[name], models[name], rankings[name]):
            zones[name] = zone
    if minimum_size is None:
        return None

    check_models_of_zones(response, zones.values(), minimum_size, study, problems)
    opinion = Opinion(
        response.expert,
        response.scale,
        minimum_size,
        zones,
        zonation,
        response,
        to_mw or scales.Route("Mw", "Mw"),
        tuple(great),
        calibration_answers(response.calibration, study, problems),
        distance_rule=study.distance_rule,
        weight_sets=weight_sets(response),
    )
    check_processes(opinion, study, problems)
    check_repeated_outlines(opinion, problems)
    check_activity_for_all(opinion, problems)
    note_defaults_taken(opinion, problems)
    return opinion


def _recurrence_by_zone(
    response: Response, zones: Mapping[str, ZoneRow], problems: Problems
) -> dict[str, list[RecurrenceRow]]:
    """The rows on recurrence that the hazard uses. On the Faults sheet, "all" means each fault with no answer."""
    _by_zone(response.faults, zones, problems)  # for its errors
    of_all_faults = [row for row in response.faults if row.zone == ALL_ZONES and row.quantity not in GEOMETRY]
    rows = [row for row in response.rate_rows if all(row is not other for other in of_all_faults)]
    answered = {(row.zone, role(row)) for row in rows if row.answer or row.faulty}
    in_words = {(row.zone, role(row)): row for row in rows}
    for name in (name for name, zone in zones.items() if zone.kind in ("fault", "plane")):
        for row in (row for row in of_all_faults if (name, role(row)) not in answered):
            rows.append(replace(row, zone=name))
            if row.answer and (name, role(row)) in in_words:
                warn_inherited(in_words[name, role(row)].where, name, role(row), problems)
    by_zone = _by_zone(rows, zones, problems)
    return {name: [row for row in rows if row.quantity not in CROSS_CHECKS] for name, rows in by_zone.items()}


def _possible_zones(zones: Mapping[str, ZoneRow], zonation: Zonation, problems: Problems) -> dict[str, ZoneRow]:
    """The zones that exist in some branch. The others get a note."""
    possible_zones = {}
    for name, row in sorted(zones.items()):
        if zonation.existence(name) > 0:
            possible_zones[name] = row
        else:
            problems.note(row.where, f'Zone "{name}" exists in no branch, so it is left out.')
    return possible_zones


def zone_rankings(response: Response, zones: Mapping[str, ZoneRow], problems: Problems) -> dict[str, RankingRow | None]:
    """Each zone's self-ranking: its own row, or else the row for all zones, or else None."""
    rows_by_zone = _by_zone(response.rankings, zones, problems)
    _check_rank_scale(response.rankings, problems)
    for name, (first, *others) in rows_by_zone.items():
        for row in others:
            problems.error(row.where, f'Zone "{name}" is ranked twice; see {first.where.cell}.', "Keep one row.")
    rankings = {}
    for name in zones:
        rows = rows_by_zone.get(name) or rows_by_zone.get(ALL_ZONES)
        rankings[name] = rows[0] if rows else None
    return rankings


def _check_rank_scale(rankings: Iterable[RankingRow], problems: Problems) -> None:
    """Warns of a rank between 0 and 1, which may have been meant as a fraction."""
    for row in rankings:
        ranks = {"Zonation": row.zonation, "Maximum": row.maximum, "Recurrence": row.recurrence}
        if column := next((column for column, rank in ranks.items() if 0 < rank < 1), ""):
            problems.warn(
                row.cell(column),
                f'The rank {ranks[column]:g} for "{row.zone}" is read as {ranks[column]:g} out of 10, which is almost '
                "no confidence, and lowers the expert's weight beside those who rank from 0 to 10.",
                f"If it is a fraction of 1, give {10 * ranks[column]:g}, and likewise for the other ranks.",
            )


def _zone_rows(response: Response, problems: Problems) -> dict[str, ZoneRow]:
    """The rows of the Zones sheet by name, in the order of their names."""
    sheet = Location(response.file, "Zones")
    if not response.zones:
        problems.error(sheet, "No zone is given.", "List at least one zone on the Zones sheet.")
    if len(response.zones) > MOST_ZONES:
        problems.error(sheet, f"There are {len(response.zones)} zones; the limit is {MOST_ZONES}.", "Merge some.")
        return {}
    rows: dict[str, ZoneRow] = {}
    for row in response.zones:
        if row.name == ALL_ZONES:
            problems.error(row.cell("Zone"), 'The name "all" stands for every zone.', "Give this zone another name.")
        elif row.name in rows:
            problems.error(
                row.cell("Zone"),
                f'Zone "{row.name}" is listed twice; the first is in {rows[row.name].cell("Zone").cell}.',
                "Keep one row, or give each its own name.",
            )
        elif row.name:
            rows[row.name] = row
    return dict(sorted(rows.items()))


def _by_zone(
    rows: Iterable[ZoneAnswer], zones: Mapping[str, ZoneRow], problems: Problems
) -> dict[str, list[ZoneAnswer]]:
    """The rows grouped by their zone, or under "all". A row for an unknown zone is an error."""
    rows_by_zone = defaultdict(list)
    for row in rows:
        if row.zone in zones or row.zone == ALL_ZONES:
            rows_by_zone[row.zone].append(row)
        elif row.zone:
            remedy = f"{did_you_mean(row.zone, zones)} Or add it to the Zones sheet."
            problems.error(row.cell("Zone"), f'Unknown zone "{row.zone}".', remedy)
    return dict(rows_by_zone)


def _minimum_size(response: Response, study: Study, problems: Problems) -> float | None:
    """The study's minimum size in the expert's scale."""
    if not response.scale:
        return None
    minimum = minimum_size_in(response.scale, study)
    if minimum is None:
        if not study.faulty & {"minimum_size", "conversions"}:
            problems.error(
                response.scale_cell,
                f"The study has no minimum size in {response.scale}, and no conversion gives one.",
                f"Add {response.scale} to minimum_size in panel.toml, or a conversion under [[conversions]].",
            )
        return None
    size, scale = minimum
    if scale != response.scale:
        problems.note(
            response.scale_cell,
            f"The minimum size, {scale} {study.minimum_size[scale]:g}, is taken as {response.scale} {size:.2f}.",
        )
    return size


def minimum_size_in(target: str, study: Study) -> tuple[float, str] | None:
    """The study's own figure for a scale, or else the one that the fewest conversions reach, and its stated scale."""
    if target in study.minimum_size:
        return study.minimum_size[target], target
    routes = {}
    for scale in study.minimum_size:
        if route := scales.route(scale, target, study.conversions):
            routes[scale] = route
    if not routes:
        return None
    # Any magnitude is preferred to an intensity.
    scale = min(routes, key=lambda scale: (scale == "MMI", len(routes[scale].steps), scale))
    return round(float(routes[scale](study.minimum_size[scale])), 6), scale
