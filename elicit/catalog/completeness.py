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
class StatedCompleteness:
    """First complete years by size: a table for each region, and last the one for everywhere else."""

    scale: str | None
    regions: tuple[BaseGeometry, ...]
    tables: tuple[Mapping[float, float], ...]
    source: str


@dataclass(frozen=True)
class Completeness:
    """The period in which each band of size is completely recorded, in each region."""

    edges: Floats  # [band + 1]
    regions: tuple[BaseGeometry, ...]
    since: Floats  # [region + 1, band], with everywhere else last: the first complete year, or infinity if none is
    end: float  # the decimal year at which the record ends

    def covers(self, year: Floats, lon: Floats, lat: Floats, band: Indices) -> NDArray[np.bool_]:
        """Whether each earthquake lies in the complete period of its band and place. Arrays are [earthquake]."""
        since = self.since[self.region_of(lon, lat), band]
        return np.asarray((band >= 0) & (year >= since) & (year < self.end))

    def region_of(self, lon: Floats, lat: Floats) -> Indices:
        """The row of `since` that holds at each place."""
        region = np.full(len(lon), len(self.regions))
        for index, outline in reversed(list(enumerate(self.regions))):  # where regions overlap, the first holds
            region[inside(outline, lon, lat)] = index
        return region

    def effective_years(self, b: float) -> Floats:
        """Σ tᵢpᵢ in each region: the bands' complete years, weighted by their shares of the earthquakes at slope b."""
        shares = -np.diff(10 ** (-b * (self.edges - self.edges[0])))
        return np.maximum(self.end - self.since, 0) @ shares

    def years_in(self, geometry: BaseGeometry) -> Floats:
        """Each band's complete years, averaged over the area: the exposure of a zone whose rate is uniform."""
        if geometry.is_empty:
            return np.zeros(len(self.edges) - 1)
        rest = geometry
        areas_km2 = []
        for outline in self.regions:
            outline = sphere.beside(outline, geometry.centroid.x)
            areas_km2.append(sphere.area_km2(rest.intersection(outline)))
            rest = sphere.polygons(rest.difference(outline))
        weights = np.array([*areas_km2, sphere.area_km2(rest)]) if self.regions else np.ones(1)
        share_by_region = weights / (weights.sum() or 1.0)
        complete_years = np.maximum(self.end - self.since, 0)  # [region, band]
        return np.asarray(share_by_region @ complete_years)


def inside(geometry: BaseGeometry, lon: Floats, lat: Floats) -> NDArray[np.bool_]:
    """Whether each place lies in an outline, whose longitudes may run past 180°.

    A place on an edge goes to the west or south, so neighbours never share it.
    """
    lon, lat = lon - 1e-8, lat - 1e-9  # unequal, so that a place on a diagonal edge leaves it too
    return np.logical_or.reduce([shapely.intersects_xy(geometry, lon + turn, lat) for turn in (0, -360, 360)])


def band_of(edges: Floats, sizes: Floats) -> Indices:
    """The index of each size's band, which includes its lower edge. Sizes below the first band have −1."""
    return np.minimum(np.searchsorted(edges, sizes + 1e-9, side="right"), len(edges) - 1) - 1


def _edges(thresholds: list[float], scale: str) -> Floats:
    """The edges of bands of half a magnitude or one degree, which start afresh at each threshold."""
    width = 1.0 if scale == "MMI" else 0.5
    top_of_scale = 13.0 if scale == "MMI" else 10.0
    last_stop = max(top_of_scale, thresholds[-1] + width) + width
    runs = []
    for threshold, stop in zip(thresholds, [*thresholds[1:], last_stop], strict=True):
        # No edge comes within half a band of the next threshold, unless it is a threshold itself.
        runs.append(np.arange(threshold, max(stop - width / 2, threshold + 1e-6), width))
    return np.concatenate(runs, dtype=float).round(6)


def from_stated(study_tables: StatedCompleteness, scale: str, end: float) -> Completeness:
    """The completeness that a study's tables give, on `scale`, for a record that ends at the decimal year `end`."""
    sizes = {size for table in study_tables.tables for size in table}
    # A whole degree of intensity stands for the half degree on either side.
    in_whole_degrees = scale == "MMI" and all(size % 1 == 0 for size in sizes)
    shift = 0.5 if in_whole_degrees else 0.0
    edges = _edges(sorted(size - shift for size in sizes), scale)
    since = np.full((len(study_tables.tables), len(edges) - 1), np.inf)
    for region, table in enumerate(study_tables.tables):
        for size, year in sorted(table.items()):
            since[region, edges[:-1] >= size - shift - 1e-6] = year
    return Completeness(edges, study_tables.regions, since, end)


def from_stepp(years: Floats, sizes: Floats, scale: str, start: float, end: float) -> Completeness:
    """The completeness by Stepp's method, from the independent earthquakes between two decimal years."""
    edges = _edges([stepp.smallest_complete(sizes, scale)], scale)
    since = stepp.first_complete_years(years, band_of(edges, sizes), len(edges) - 1, start, end)
    return Completeness(edges, (), since[None], end)
