"""What is known of the zones when a questionnaire is written: their recorded earthquakes, and their traces."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from elicit.catalog.record import Record
from elicit.hazard.geometry import sphere
from elicit.hazard.scales import SCALES, route
from elicit.hazard.sources.surfaces import strike
from elicit.panel.answers.response import ZoneRow
from elicit.panel.geometry.base_map import BaseMap
from elicit.panel.geometry.fault_traces import join_parts
from elicit.panel.geometry.outlines import as_area, as_lines, parse_geometry
from elicit.panel.source_model.fault_properties import with_fault_properties
from elicit.problems import Location, Problems, Unreadable
from elicit.workbook.questionnaire.forms import Rows

DIP_STEP_DEG = 5
DIPS_DEG = np.arange(0, 90 + DIP_STEP_DEG, DIP_STEP_DEG)


@dataclass(frozen=True)
class KnownZone:
    """A zone with one outline.

    Attributes
    ----------
    geometry
        The text of its Geometry cell, which is empty for the base map's outline.
    counts_per_century : [band]
        The corrected number in each band of the catalogue or above, or None for a band that is never complete.
        There are none if the zone is no area.
    lengths_km : [dip]
        The fault's area over its width, at each of DIPS_DEG. There are none if the zone is no line.
    dip_deg, top_km, bottom_km
        What the base map says of a fault.
    """

    name: str
    geometry: str
    counts_per_century: tuple[float | None, ...] = ()
    lengths_km: tuple[float, ...] = ()
    dip_deg: float | None = None
    top_km: float | None = None
    bottom_km: float | None = None


class KnownZones:
    """Measures zones. `record` is the catalogue, if the study has one that the experts may see."""

    def __init__(self, base_map: BaseMap | None, record: Record | None) -> None:
        self._base_map = base_map
        self.record = record

    def on_sheet(self, zone_rows: Rows) -> list[KnownZone]:
        """The base map's zones, and those that have a Geometry in the rows of a Zones sheet."""
        zones = list(self._in_base_map)
        for row in zone_rows:
            if geometry := str(row.get("Geometry", "")):
                with suppress(Unreadable):  # a grid's names a file
                    shape = parse_geometry(geometry)
                    is_area = str(row.get("Type", "")).strip().casefold() in ("", "area", "volume")
                    zones.append(self._measured(str(row["Zone"]), geometry, as_area(shape) if is_area else shape))
        return zones

    @cached_property
    def _in_base_map(self) -> list[KnownZone]:
        if self._base_map is None:
            return []
        zones = []
        for name in self._base_map.names:
            with suppress(Unreadable):
                if (shape := self._base_map.find(name)) is not None:
                    zone = self._measured(name, "", as_area(shape) if "Polygon" in shape.geom_type else shape)
                    zones.append(_with_map_values(zone, self._base_map) if zone.lengths_km else zone)
        return zones

    def _measured(self, name: str, geometry: str, shape: BaseGeometry) -> KnownZone:
        if shape.area:
            return KnownZone(name, geometry, counts_per_century=self._counts_per_century(shape))
        return KnownZone(name, geometry, lengths_km=_lengths_km(as_lines(shape)) if shape.length else ())

    def _counts_per_century(self, area: BaseGeometry) -> tuple[float | None, ...]:
        if self.record is None or (zone_record := self.record.within(area, self.record.scale)) is None:
            return ()
        counts = zone_record.counts
        per_century = 100 * np.cumsum((counts.events / counts.years)[::-1])[::-1]
        by_lower_edge = dict(zip(counts.low.tolist(), per_century.tolist(), strict=True))
        return tuple(by_lower_edge.get(edge) for edge in self.record.completeness.edges[:-1].tolist())

    def band_sizes(self) -> dict[str, list[float | None]]:
        """By scale, the lower edge of each of the catalogue's bands, or None where no conversion gives it."""
        if self.record is None:
            return {scale: [None] for scale in SCALES}
        edges = self.record.completeness.edges
        sizes_by_scale: dict[str, list[float | None]] = {}
        for scale in SCALES:
            convert = route(self.record.scale, scale, self.record.conversions)
            sizes = convert(edges) if convert else np.zeros_like(edges)
            rises = np.diff(sizes) > 1e-9  # a conversion is level past its turning point
            sizes_by_scale[scale] = [float(size) if rise else None for size, rise in zip(sizes, rises, strict=False)]
        return sizes_by_scale


def _lengths_km(lines: BaseGeometry) -> tuple[float, ...]:
    """All segments dip square to the line between the trace's ends, so an oblique one has less area at a low dip."""
    cos_dip = np.cos(np.radians(DIPS_DEG))
    lengths_km = np.zeros(len(DIPS_DEG))
    for line in shapely.get_parts(join_parts(lines).lines):
        trace = shapely.get_coordinates(line)
        segments_km, azimuths = sphere.polar(*trace[:-1].T, *trace[1:].T)
        sin_obliquity = np.sin(azimuths - strike(trace))
        lengths_km += segments_km @ np.sqrt(1 - np.outer(sin_obliquity, cos_dip) ** 2)
    return tuple(lengths_km.tolist())


def _with_map_values(zone: KnownZone, base_map: BaseMap) -> KnownZone:
    # A fault with no bottom takes no dip or top from the map, but the expert may yet give it one.
    blank_row = ZoneRow(where=Location(base_map.file), name=zone.name, kind="fault")
    row = with_fault_properties(blank_row, base_map, Problems(), has_bottom=True)
    return replace(zone, dip_deg=row.dip_deg, top_km=row.top_km, bottom_km=row.bottom_km)
