"""Each zone's tectonic region, and the zones that a row of the Ground motion sheet names."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from elicit.panel.answers.response import GroundMotionRow, ZoneRow
from elicit.panel.geometry.base_map import BaseMap, name_key
from elicit.problems import Problems, did_you_mean


def with_regions(rows: Mapping[str, ZoneRow], base_map: BaseMap | None) -> dict[str, ZoneRow]:
    """The rows with one spelling for each region. A zone drawn on the base map takes a blank Region from there."""
    spellings: dict[str, str] = {}
    completed = {}
    for name, row in rows.items():
        region = row.region
        if not region and base_map and row.geometry is None:
            region = base_map.region(name)
        first_spelling = spellings.setdefault(name_key(region), region)
        completed[name] = replace(row, region=first_spelling)
    return completed


def named_zones_and_regions(
    model_rows: Sequence[GroundMotionRow], zones: Mapping[str, ZoneRow], problems: Problems
) -> tuple[GroundMotionRow, ...]:
    """The rows with the regions that they name spelled out as `zones_by_region`. A zone's name outranks a region's."""
    regions = {name_key(row.region): row.region for row in zones.values() if row.region}
    completed = []
    for row in model_rows:
        zones_by_region: list[str] = []
        for name in row.zones:
            region = regions.get(name_key(name))
            members = [zone.name for zone in zones.values() if zone.region == region]
            if name not in zones and region is None:
                kind = "zone or region" if regions else "zone"
                remedy = did_you_mean(name, [*regions.values(), *zones])
                problems.error(row.cell("Zones"), f'Unknown {kind} "{name}".', remedy)
            elif name not in zones:
                zones_by_region += members
            elif set(members) - set(row.zones):
                message = f'"{name}" is both a zone and a region, and is read here as the zone alone.'
                problems.warn(row.cell("Zones"), message, "Rename one of them.")
        completed.append(replace(row, zones_by_region=tuple(zones_by_region)))
    return tuple(completed)
