"""Zones whose epicentres follow the catalogue."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from elicit.hazard.geometry import sphere
from elicit.hazard.smoothing.cells import TooLarge, smoothed_cells
from elicit.hazard.smoothing.kernels import AdaptiveKernel, FixedKernel, Kernel, WeightedEvents
from elicit.hazard.sources.diffuse import DiffuseSource
from elicit.hazard.sources.grid_cells import KM_PER_DEGREE, GridCells
from elicit.panel.answers.response import SpatialOption
from elicit.panel.source_model.observed import Seismicity
from elicit.panel.source_model.opinion import Choice, Zone, ZonePart
from elicit.panel.source_model.zonation import Zonation
from elicit.panel.study.settings import Study
from elicit.problems import InputError, Problems

FEW_EVENTS = 10
LEAST_COUNT = 1e-4  # of one earthquake: less than this in an outline is only the far tail of a kernel

SPARSE = 0.01  # of the mean density

# Experts who keep a zone of the base map share its cells, for as long as the catalogue is in use.
_CELLS: WeakKeyDictionary[WeightedEvents, dict[tuple[bytes, str], GridCells]] = WeakKeyDictionary()


def is_smoothed(zone: Zone) -> bool:
    """Whether any option of the zone's Spatial follows the catalogue."""
    return any(option.kernel != "uniform" for option in zone.row.spatial)


@dataclass(frozen=True)
class Smoother:
    """What the smoothing of one expert's zones rests on. `shapes` has the outline of each zone that can exist."""

    study: Study
    record: Seismicity | None
    zonation: Zonation
    shapes: Mapping[str, BaseGeometry]
    problems: Problems

    def smoothed(self, zone: Zone) -> Zone | None:
        """The zone with its epicentres where its Spatial puts them, or None after an error.

        A lone kernel becomes the zone's own source. Rivals become its parts, and so does a host's kernel, since a host
        with no parts spreads its earthquakes evenly.
        """
        try:
            self._check(zone)
            if self.record is None:
                return None  # the catalogue has its own errors
            area = self._area(zone)
            sources = [self._source(zone, area, option, self.record) for option in zone.row.spatial]
        except InputError as error:
            self.problems.extend(error.problems)
            return None
        self._remark(zone, area, sources, self.record)
        if len(sources) > 1:
            # Zones with the same options choose together.
            choice = Choice(
                ("spatial", str(zone.row.spatial)), "smoothing", tuple(option.weight for option in zone.row.spatial)
            )
            parts = (ZonePart(source, choices=((choice, index),)) for index, source in enumerate(sources))
            return replace(zone, parts=tuple(parts))
        if zone.name in self.zonation.nested:
            return replace(zone, parts=(ZonePart(sources[0]),))
        return replace(zone, source=sources[0])

    def _check(self, zone: Zone) -> None:
        """Raises InputError if the zone cannot be smoothed, whatever the catalogue holds."""
        row = zone.row
        if row.has_dipping_outline:
            raise _error(zone, "it dips, and its foci lie evenly in it", "Clear Spatial, or check Type.")
        if row.kind not in ("area", "volume"):
            raise _error(zone, f"its Type is {row.kind}, and not area or volume", "Clear Spatial, or check Type.")
        if row.location_sigma_km:
            raise _error(zone, "it has a Location sigma as well", "Clear that, and widen the kernel to allow for it.")
        if self.study.catalog is None and "catalog" not in self.study.faulty:
            raise _error(zone, "the study has no catalogue", "Name a catalog in panel.toml, or clear Spatial.")

    def _area(self, zone: Zone) -> BaseGeometry:
        """The zone's outline, less the areas nested in it. Raises InputError if one of those is uncertain."""
        nested_areas = []
        for name in self.zonation.nested.get(zone.name, []):
            if name not in self.shapes or not self.shapes[name].area or not self.zonation.existence(name):
                continue
            if not math.isclose(self.zonation.existence(name), self.zonation.existence(zone.name)):
                raise _error(
                    zone,
                    f'it is the host of "{name}", an area that may not exist',
                    "Clear that zone's Within, so that it adds to this one, or draw this one as rival Alternatives.",
                )
            nested_areas.append(self.shapes[name])
        area = sphere.without(zone.geometry, nested_areas)
        if not area.area:
            raise _error(zone, "the zones within it cover all of it", "Draw it wider, or clear Spatial.")
        return area

    def _source(self, zone: Zone, area: BaseGeometry, option: SpatialOption, record: Seismicity) -> DiffuseSource:
        assert isinstance(zone.source, DiffuseSource)
        if option.kernel == "uniform":
            return zone.source.over(area)
        known_cells = _CELLS.setdefault(record.complete_events, {})
        key = (area.wkb, option.words)
        if key not in known_cells:
            known_cells[key] = _cells(zone, area, option, record)
        return replace(zone.source, epicentres=known_cells[key])

    def _remark(self, zone: Zone, area: BaseGeometry, sources: list[DiffuseSource], record: Seismicity) -> None:
        """Says how many earthquakes the pattern rests on, and how much of the zone it leaves all but empty."""
        where, events = zone.row.cell("Spatial"), record.complete_events
        count = np.count_nonzero(shapely.intersects_xy(area, sphere.lon_near(events.lon, area.centroid.x), events.lat))
        message = (
            f'Zone "{zone.name}" follows the epicentres of {record.file}, which has {count:,} independent ones there '
            "in the complete periods."
        )
        if count < FEW_EVENTS:
            self.problems.warn(where, f"{message} So few say little of the next.", 'Give "uniform" some of the weight.')
        else:
            self.problems.note(where, message)
        for option, source in zip(zone.row.spatial, sources, strict=True):
            if isinstance(source.epicentres, GridCells) and (share := _sparse_share(source.epicentres, area)) >= 0.01:
                self.problems.note(
                    where,
                    f'Under {option.words}, {100 * share:.0f} % of zone "{zone.name}" has less than a hundredth of its '
                    "mean density of earthquakes. No floor is added.",
                )


def _error(zone: Zone, reason: str, remedy: str) -> InputError:
    return InputError.at(zone.row.cell("Spatial"), f'Zone "{zone.name}" cannot be smoothed, because {reason}.', remedy)


def _cells(zone: Zone, area: BaseGeometry, option: SpatialOption, record: Seismicity) -> GridCells:
    """The catalogue under one kernel, within an area. Raises InputError."""
    events = record.complete_events
    kernel: Kernel
    if option.kernel == "smoothed":
        kernel = FixedKernel(events, option.parameter)
    elif len(events.lon) > option.parameter:
        kernel = AdaptiveKernel(events, int(option.parameter))
    else:
        reason = f"{record.file} has only {len(events.lon)} independent earthquakes in its complete periods"
        raise _error(zone, f"{reason}, too few for {option.words}", "Choose a nearer neighbour, or a fixed width.")
    try:
        cells = smoothed_cells(area, kernel)
    except TooLarge as excess:
        remedy = "Cut it into smaller zones, or choose another kernel."
        raise _error(zone, f"{option.words} needs {excess}", remedy) from None
    if cells.counts.sum() <= LEAST_COUNT * events.weights.min(initial=math.inf):
        reason = f"{record.file} has no independent earthquake in or near it in its complete periods"
        raise _error(
            zone, f"{reason}, under {option.words}", "Check its outline and the completeness, or clear Spatial."
        )
    return GridCells(cells.lon, cells.lat, cells.counts, cells.size_deg)


def _sparse_share(cells: GridCells, area: BaseGeometry) -> float:
    """The share of an area in which the density of epicentres is negligible."""
    area_shares = (KM_PER_DEGREE * cells.sizes_deg) ** 2 * np.cos(np.radians(cells.lat)) / sphere.area_km2(area)
    return 1 - float(area_shares[cells.shares >= SPARSE * area_shares].sum())
