"""Finds earthquakes that count twice: one outline under two names, or one activity for several zones."""

import math
from collections import defaultdict
from itertools import combinations

import numpy as np
from shapely.geometry.base import BaseGeometry

from elicit.hazard.geometry import sphere
from elicit.panel.answers.response import ALL_ZONES, RecurrenceRow
from elicit.panel.source_model.opinion import Opinion, Zone
from elicit.panel.source_model.zonation import Zonation
from elicit.panel.source_model.zone_sources import DEFAULT_DEPTH_KM
from elicit.panel.study.site_conditions import listed_briefly
from elicit.problems import Problems

SAME_SHAPE = 0.05  # of its area or its span: what redrawing or rounding an outline may change
SAME_PLACE_DEG = 1e-3


def check_repeated_outlines(opinion: Opinion, problems: Problems) -> None:
    """Warns of zones that exist together on one outline, unless they differ in depth, mechanism, region or law."""
    zones_by_character = defaultdict(list)
    for zone in opinion.zones.values():
        zones_by_character[_character(zone)].append(zone)
    for zones in zones_by_character.values():
        zones.sort(key=lambda zone: (len(zone.row.where.cell), zone.row.where.cell))  # as on the sheet
        shapes = [sphere.beside(zone.geometry, zones[0].geometry.centroid.x) for zone in zones]
        bounds = np.array([shape.bounds for shape in shapes])  # [zone, (west, south, east, north)]
        for later, zone in enumerate(zones):
            span_deg = (bounds[later, 2:] - bounds[later, :2]).max()
            slack_deg = max(SAME_SHAPE * span_deg, SAME_PLACE_DEG)
            offsets_deg = np.abs(bounds[:later] - bounds[later]).max(axis=1)
            for earlier in np.flatnonzero(offsets_deg <= slack_deg):
                first = zones[earlier]
                if _add_up(zone.name, first.name, opinion.zonation) and _coincide(shapes[later], shapes[earlier]):
                    problems.warn(
                        zone.row.cell("Geometry"),
                        f'Zone "{zone.name}" has the same geometry as "{first.name}" ({first.row.where.cell}). Both '
                        "exist together, so the earthquakes of both are added there.",
                        "Remove one, correct its Geometry, or make them alternatives of one Source.",
                    )
                    break


def _character(zone: Zone) -> tuple[object, ...]:
    """What tells apart two zones on one outline: type, depths, mechanism, region, cluster and sizes."""
    row = zone.row
    depths = (row.depths_km or (DEFAULT_DEPTH_KM,), row.top_km or 0.0, row.bottom_km)
    mechanism = (row.rake_deg or 0.0, row.dip_deg or 90.0, row.dip_direction_deg, row.strike_deg)
    sizes = (row.minimum_size, frozenset(branch.law for branch in zone.recurrence))
    return row.kind, depths, mechanism, row.region, row.cluster, sizes


def _coexist(zone: str, other: str, zonation: Zonation) -> bool:
    """Whether some branch of the zonation has both zones."""
    needed = zonation.conditions(zone)
    return all(
        needed.get(source, alternative) == alternative for source, alternative in zonation.conditions(other).items()
    )


def _add_up(zone: str, other: str, zonation: Zonation) -> bool:
    """Whether the earthquakes of both zones count together. A host gives up those of its nested zones."""
    is_nested = zone in zonation.lineage(other) or other in zonation.lineage(zone)
    return not is_nested and _coexist(zone, other, zonation)


def _coincide(shape: BaseGeometry, other: BaseGeometry) -> bool:
    """Whether two shapes are the same but for redrawing or rounding."""
    if shape.area:
        return shape.symmetric_difference(other).area <= SAME_SHAPE * shape.area
    # Parallel strands may lie a few km apart, so a line has little slack.
    slack_deg = max(min(0.01 * shape.length, 0.005), SAME_PLACE_DEG)
    return shape.buffer(slack_deg).covers(other) and other.buffer(slack_deg).covers(shape)


def check_activity_for_all(opinion: Opinion, problems: Problems) -> None:
    """Warns if several zones each take the whole of an activity for "all".

    A slip rate is left alone: unlike a count, it is not an amount that could have been shared out.
    """
    rows_by_activity: dict[tuple[str, str], RecurrenceRow] = {}
    zones_by_activity: dict[tuple[str, str], dict[str, None]] = defaultdict(dict)  # each zone once, in order
    for zone in opinion.zones.values():
        activities = [row for branch in zone.recurrence for row in branch.activities]
        for row in activities:
            if row.zone == ALL_ZONES and row.quantity != "slip rate" and row.answer and row.answer.distribution.mean:
                rows_by_activity.setdefault((row.quantity, row.branch), row)
                zones_by_activity[row.quantity, row.branch][zone.name] = None
    for key, row in rows_by_activity.items():
        names = list(zones_by_activity[key])
        if row.answer and any(_coexist(*pair, opinion.zonation) for pair in combinations(names, 2)):
            median = float(row.answer.distribution.ppf(0.5))
            expected_zone_count = math.fsum(map(opinion.existence, names))
            total = _describe_total(row, median, expected_zone_count)
            problems.warn(
                row.cell("Zone"),
                f'This {row.quantity} for "all" is not shared out: each of {len(names)} zones '
                f"({listed_briefly(names)}) gets the whole of it, which adds up to {total}.",
                "If it is the region's total, give each zone its part. If each has this much, give each its own row.",
            )


def _describe_total(row: RecurrenceRow, value_per_zone: float, zone_count: float) -> str:
    """In words, what an activity adds up to over so many zones."""
    if row.quantity == "interval":
        return f"one earthquake in {value_per_zone / zone_count:.4g} years"
    if row.quantity == "moment rate":
        return f"{value_per_zone * zone_count:.3g} dyne·cm a year"
    if row.quantity in ("a", "a density"):
        return f"an {row.quantity} of {value_per_zone + math.log10(zone_count):.3g}"
    return f"{value_per_zone * zone_count:.4g} earthquakes in {row.years:g} years"
