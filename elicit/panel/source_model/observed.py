"""What a source model asks of an earthquake catalogue. The package `catalog` supplies it."""

from typing import Protocol

from shapely.geometry.base import BaseGeometry

from elicit.arrays import Floats
from elicit.hazard.smoothing.kernels import WeightedEvents


class ObservedRate(Protocol):
    """The annual rate above a size, with its standard deviation, and the count and the years that it rests on."""

    @property
    def rate(self) -> float: ...

    @property
    def rate_sd(self) -> float: ...

    @property
    def events(self) -> float: ...

    @property
    def effective_years(self) -> float: ...


class ObservedCounts(Protocol):
    """For each band of size: its edges, and its independent earthquakes in the years for which it is complete."""

    @property
    def low(self) -> Floats: ...

    @property
    def high(self) -> Floats: ...

    @property
    def events(self) -> Floats: ...

    @property
    def years(self) -> Floats: ...


class ZoneSeismicity(Protocol):
    """The recorded earthquakes of one zone."""

    @property
    def counts(self) -> ObservedCounts: ...

    @property
    def smallest_complete(self) -> float | None:
        """The smallest size for which the record is complete in some period, if there is one."""

    def rate_above(self, size: float, b: float) -> ObservedRate:
        """The annual rate of earthquakes of this size or more, given the b-value."""


class Seismicity(Protocol):
    """The recorded earthquakes of the whole study."""

    @property
    def file(self) -> str: ...

    @property
    def scale(self) -> str: ...

    @property
    def complete_events(self) -> WeightedEvents:
        """The independent earthquakes of the complete periods, weighted for the lengths of those."""

    def within(self, geometry: BaseGeometry, scale: str) -> ZoneSeismicity | None:
        """The earthquakes within an outline, in that scale. None if no conversion leads to it."""
