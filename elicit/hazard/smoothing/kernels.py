"""The kernels that spread each recorded earthquake over a raster of cells."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from elicit.arrays import Floats, Indices
from elicit.hazard.geometry import sphere
from elicit.hazard.sources.grid_cells import KM_PER_DEGREE
from elicit.special_functions import ndtr

FIXED_REACH = 3.0  # in correlation distances, as Frankel cuts it
ADAPTIVE_REACH = 6.0  # in standard deviations, beyond which lies one part in 10⁹
LEAST_WIDTH_KM = 5.0  # of an adaptive kernel: about the error of an epicentre


@dataclass(frozen=True, eq=False)
class WeightedEvents:
    """Epicentres in degrees, with what each counts for. Every array is [event]."""

    lon: Floats
    lat: Floats
    weights: Floats


@dataclass(frozen=True)
class Raster:
    """Cells that are square in degrees, counted from the south-west corner. Longitudes may run past 180°."""

    west: float
    south: float
    step_deg: float
    rows: int
    columns: int

    @cached_property
    def lon_edges(self) -> Floats:
        return self.west + self.step_deg * np.arange(self.columns + 1.0)

    @cached_property
    def lat_edges(self) -> Floats:
        return self.south + self.step_deg * np.arange(self.rows + 1.0)

    def beside(self, lon: Floats) -> Floats:
        """The same meridians, written as near to the raster as they can be."""
        return sphere.lon_near(lon, self.west + self.step_deg * self.columns / 2)

    def windows(self, events: WeightedEvents, reach_km: Floats) -> Indices:
        """The cells within reach of each event, as [event, (first row, end row, first column, end column)]."""
        reach_lat = reach_km / KM_PER_DEGREE
        farthest_lat = np.minimum(np.abs(events.lat) + reach_lat, 89.9)
        reach_lon = reach_lat / np.cos(np.radians(farthest_lat))
        lon = self.beside(events.lon)
        rows = (np.array([events.lat - reach_lat, events.lat + reach_lat]) - self.south) / self.step_deg
        columns = (np.array([lon - reach_lon, lon + reach_lon]) - self.west) / self.step_deg
        first_row, end_row = np.clip([np.floor(rows[0]), np.ceil(rows[1])], 0, self.rows)
        first_column, end_column = np.clip([np.floor(columns[0]), np.ceil(columns[1])], 0, self.columns)
        return np.column_stack([first_row, end_row, first_column, end_column]).astype(np.intp)


def cells_in(windows: Indices) -> Indices:
    """The number of cells in each of `Raster.windows`, as [event]."""
    first_row, end_row, first_column, end_column = windows.T
    return (end_row - first_row) * (end_column - first_column)


class Kernel(ABC):
    """A catalogue's earthquakes, each spread about its epicentre.

    Attributes
    ----------
    events
        The earthquakes.
    sigma_km, reach_km : [event]
        The standard deviation of each one's kernel along one axis, and the distance at which it ends.
    """

    events: WeightedEvents
    sigma_km: Floats
    reach_km: Floats

    def counts(self, raster: Raster) -> Floats:
        """The weighted number of earthquakes in each cell, as [row, column]. What falls outside is lost."""
        counts = np.zeros((raster.rows, raster.columns))
        windows = raster.windows(self.events, self.reach_km)
        lon = raster.beside(self.events.lon)
        for event in np.flatnonzero(cells_in(windows)).tolist():
            first_row, end_row, first_column, end_column = windows[event]
            east_deg = raster.lon_edges[first_column : end_column + 1] - lon[event]
            north_deg = raster.lat_edges[first_row : end_row + 1] - self.events.lat[event]
            counts[first_row:end_row, first_column:end_column] += self._spread(event, east_deg, north_deg)
        return counts

    @abstractmethod
    def _spread(self, event: int, east_deg: Floats, north_deg: Floats) -> Floats:
        """One event's weight in the cells whose edges lie so far east and north of it, as [row, column]."""


class FixedKernel(Kernel):
    """Frankel's (1995, SRL 66(4), 8–21) kernel: K = exp(−r² / c²) out to r = 3c, with no factor 2.

    He divides by the sum of K over a grid's cells. This divides by its integral, π c² (1 − e⁻⁹), the limit of that sum
    away from a grid's edges. Each earthquake stays at its own epicentre, and is not moved to a cell's centre.
    """

    def __init__(self, events: WeightedEvents, c_km: float) -> None:
        self.events = events
        self.c_km = c_km
        self.sigma_km = np.full(len(events.lon), c_km / math.sqrt(2))
        self.reach_km = np.full(len(events.lon), FIXED_REACH * c_km)

    def _spread(self, event: int, east_deg: Floats, north_deg: Floats) -> Floats:
        delta_lon = np.radians(east_deg[:-1] + east_deg[1:]) / 2
        delta_lat = np.radians(north_deg[:-1] + north_deg[1:])[:, None] / 2
        event_lat = math.radians(self.events.lat[event])
        cos_lat = np.maximum(np.cos(event_lat + delta_lat), 0)
        haversine = np.sin(delta_lat / 2) ** 2 + math.cos(event_lat) * cos_lat * np.sin(delta_lon / 2) ** 2
        r_over_c = 2 * sphere.EARTH_RADIUS_KM / self.c_km * np.arcsin(np.sqrt(np.minimum(haversine, 1)))
        k = np.where(r_over_c <= FIXED_REACH, np.exp(-(r_over_c**2)), 0.0)
        cell_km2 = (KM_PER_DEGREE * (east_deg[1] - east_deg[0])) ** 2 * cos_lat
        integral_km2 = math.pi * self.c_km**2 * -math.expm1(-(FIXED_REACH**2))
        return k * (self.events.weights[event] * cell_km2 / integral_km2)


class AdaptiveKernel(Kernel):
    """Helmstetter, Kagan and Jackson's (2007, SRL 78(1), 78–86) Gaussian, exp(−r² / 2d²), integrated over each cell.

    Each earthquake's d is the distance to the `neighbour`-th nearest other, so there must be more events than that.
    """

    def __init__(self, events: WeightedEvents, neighbour: int) -> None:
        from scipy.spatial import KDTree

        self.events = events
        lon, lat = np.radians(events.lon), np.radians(events.lat)
        directions = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
        chords, _ = KDTree(directions).query(directions, k=[neighbour + 1])  # the nearest is the event itself
        self.sigma_km = np.maximum(sphere.arc_km(sphere.EARTH_RADIUS_KM * np.ravel(chords)), LEAST_WIDTH_KM)
        self.reach_km = ADAPTIVE_REACH * self.sigma_km

    def _spread(self, event: int, east_deg: Floats, north_deg: Floats) -> Floats:
        d = self.sigma_km[event]
        x = KM_PER_DEGREE * math.cos(math.radians(self.events.lat[event])) * east_deg
        y = KM_PER_DEGREE * north_deg
        return np.outer(self.events.weights[event] * np.diff(ndtr(y / d)), np.diff(ndtr(x / d)))
