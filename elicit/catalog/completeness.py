"""From which year each band of size is completely recorded, everywhere or by region."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from elicit.arrays import Floats, Indices
from elicit.catalog import stepp
from elicit.hazard.geometry import sphere


@dataclass(frozen=True)
class Stated:
    """First complete years by size: a table for each region, and last the one for everywhere else."""

    scale: str | None
    regions: tuple[BaseGeometry, ...]
    tables: tuple[Mapping[float, float], ...]
    source: str


@dataclass(frozen=True)
class Completeness:
    """`since` is region by band, with everywhere else last. A band that is never complete has infinity."""

    edges: Floats
    regions: tuple[BaseGeometry, ...]
    since: Floats
    end: float

    def covers(self, year: Floats, lon: Floats, lat: Floats, band: Indices) -> NDArray[np.bool_]:
        """Whether each earthquake lies in the complete period of its own band and place."""
        region = np.full(len(year), len(self.regions))
        for index, outline in reversed(list(enumerate(self.regions))):
            region[inside(outline, lon, lat)] = index
        return np.asarray((band >= 0) & (year >= self.since[region, band]) & (year < self.end))

    def years_in(self, geometry: BaseGeometry) -> Floats:
        """Each band's complete years, averaged over the area: the exposure of a zone whose rate is uniform."""
        if geometry.is_empty:
            return np.zeros(len(self.edges) - 1)
        rest, areas_km2 = geometry, []
        for outline in self.regions:
            outline = sphere.beside(outline, geometry.centroid.x)
            areas_km2.append(sphere.area_km2(rest.intersection(outline)))
            rest = sphere.polygons(rest.difference(outline))
        shares = np.array([*areas_km2, sphere.area_km2(rest)]) if self.regions else np.ones(1)
        return np.asarray(shares / (shares.sum() or 1.0) @ np.maximum(self.end - self.since, 0))


def inside(geometry: BaseGeometry, lon: Floats, lat: Floats) -> NDArray[np.bool_]:
    """A point on an edge goes to the west or south, so neighbours never share it. Longitudes may run past 180°."""
    lon, lat = lon - 1e-8, lat - 1e-9
    return np.logical_or.reduce([shapely.intersects_xy(geometry, lon + turn, lat) for turn in (0, -360, 360)])


def band_of(edges: Floats, sizes: Floats) -> Indices:
    """Each band includes its lower edge. Sizes below the first have −1."""
    return np.minimum(np.searchsorted(edges, sizes + 1e-9, side="right"), len(edges) - 1) - 1


def _edges(thresholds: list[float], scale: str) -> Floats:
    """Bands of half a magnitude or one degree, which start afresh at each threshold."""
    width, top = (1.0, 13.0) if scale == "MMI" else (0.5, 10.0)
    stops = [*thresholds[1:], max(top, thresholds[-1] + width) + width]
    runs = [
        np.arange(low, max(stop - width / 2, low + 1e-6), width) for low, stop in zip(thresholds, stops, strict=True)
    ]
    return np.concatenate(runs, dtype=float).round(6)


def from_stated(stated: Stated, scale: str, end: float) -> Completeness:
    # A whole degree of intensity stands for the half degree on either side.
    whole = scale == "MMI" and all(size % 1 == 0 for table in stated.tables for size in table)
    tables = [{size - 0.5 * whole: year for size, year in table.items()} for table in stated.tables]
    edges = _edges(sorted({size for table in tables for size in table}), scale)
    since = np.full((len(tables), len(edges) - 1), np.inf)
    for row, table in zip(since, tables, strict=True):
        for size, year in sorted(table.items()):
            row[edges[:-1] >= size - 1e-6] = year
    return Completeness(edges, stated.regions, since, end)


def from_stepp(years: Floats, sizes: Floats, scale: str, start: float, end: float) -> Completeness:
    edges = _edges([stepp.smallest_complete(sizes, scale)], scale)
    since = stepp.first_complete_years(years, band_of(edges, sizes), len(edges) - 1, start, end)
    return Completeness(edges, (), since[None], end)
