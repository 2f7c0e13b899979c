"""A study's catalogue, declustered and corrected for completeness, and the part of it in one zone."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from shapely.geometry.base import BaseGeometry

from elicit.arrays import Floats
from elicit.catalog.completeness import Completeness, band_of, inside
from elicit.catalog.weichert import Counts, Estimate, Fit
from elicit.hazard.recurrence import magnitude_unit
from elicit.hazard.scales import Conversion, route
from elicit.hazard.smoothing.kernels import WeightedEvents
from elicit.panel.panel import Panel


@dataclass(frozen=True, eq=False)
class ZoneRecord:
    """The earthquakes of one zone, dependent ones too. Counts and rates take only the independent ones, by weight."""

    scale: str
    events: pd.DataFrame
    counts: Counts
    recorded: Floats  # [band], the weighted count in all years, complete or not

    @property
    def largest(self) -> "pd.Series[float] | None":
        """The row of the largest earthquake, or None if the zone has none."""
        return None if self.events.empty else self.events.iloc[int(self.events["size_in_scale"].argmax())]

    @property
    def smallest_complete(self) -> float | None:
        """The lower edge of the first band that has a complete period."""
        return float(self.counts.low[0]) if len(self.counts.low) else None

    @cached_property
    def bands(self) -> pd.DataFrame:
        """A table of the bands of size, from the first complete one to the last that holds an earthquake."""
        counts = self.counts
        columns = {
            "low": counts.low,
            "high": counts.high,
            "recorded": self.recorded,
            "complete_count": counts.events,
            "complete_years": counts.years,
            "annual_rate": counts.events / counts.years,
        }
        band_count = len(np.trim_zeros(self.recorded, "b"))
        return pd.DataFrame(columns).iloc[:band_count]

    def fit(self) -> Fit | None:
        """Weichert's rate and b-value for the zone, or None if its earthquakes do not determine them."""
        return self.counts.fit()

    def rate_above(self, size: float, b: float) -> Estimate:
        """The annual rate of earthquakes of at least `size` that the record gives for this b-value."""
        return self.counts.rate_above(size, b)


@dataclass(frozen=True, eq=False)
class Record:
    """A study's catalogue, ready for use.

    `scale` is the one on which completeness is judged. `description` says what was done, in sentences.
    """

    file: str
    events: pd.DataFrame
    description: tuple[str, ...]
    scale: str
    completeness: Completeness
    conversions: tuple[Conversion, ...]

    @cached_property
    def complete_events(self) -> WeightedEvents:
        """The independent earthquakes of the complete periods, each weighted as the annual rate that it stands for.

        That is its weight over its region's effective years, as in Weichert's rate, at a b-value of 1 in magnitude.
        """
        main_shocks = self.events[self.events["independent"]]
        band = band_of(self.completeness.edges, sizes_in(main_shocks, self.scale, self.conversions))
        year, lon, lat, weight = columns_of(main_shocks, "year", "lon", "lat", "weight")
        is_counted = self.completeness.covers(year, lon, lat, band) & (weight > 0)
        lon, lat, weight = lon[is_counted], lat[is_counted], weight[is_counted]
        years_by_region = self.completeness.effective_years(1 / magnitude_unit(self.scale))
        return WeightedEvents(lon, lat, weight / years_by_region[self.completeness.region_of(lon, lat)])

    def within(self, geometry: BaseGeometry, scale: str) -> ZoneRecord | None:
        """Select a zone's earthquakes, and count them by band of size.

        Parameters
        ----------
        geometry
            The zone's outline, in degrees.
        scale
            The expert's scale, to which the sizes and the edges of the bands are converted.

        Returns
        -------
        ZoneRecord or None
            None if no conversion leads to that scale.
        """
        convert = route(self.scale, scale, self.conversions)
        if convert is None:
            return None
        is_inside = inside(geometry, *columns_of(self.events, "lon", "lat"))
        events = self.events[is_inside].reset_index(drop=True)
        events["size_in_scale"] = sizes_in(events, scale, self.conversions)
        main_shocks = events[events["independent"]]
        band = band_of(self.completeness.edges, sizes_in(main_shocks, self.scale, self.conversions))
        year, lon, lat, weight = columns_of(main_shocks, "year", "lon", "lat", "weight")
        complete_weight = np.where(self.completeness.covers(year, lon, lat, band), weight, 0.0)
        edges = convert(self.completeness.edges)
        complete_years = self.completeness.years_in(geometry)
        usable = (complete_years > 1e-6) & (np.diff(edges) > 1e-9)  # a conversion is level past its turning point

        def sum_by_band(values: Floats) -> Floats:
            sums = np.bincount(band + 1, values, len(edges))[1:]  # sizes below the first band have −1, and drop out
            return sums[usable].astype(float)

        counts = Counts(
            low=edges[:-1][usable],
            high=edges[1:][usable],
            years=complete_years[usable],
            events=sum_by_band(complete_weight),
            squares=sum_by_band(complete_weight**2),
        )
        return ZoneRecord(scale, events, counts, sum_by_band(weight))


def record_of(panel: Panel) -> Record | None:
    """The panel's catalogue, of which the panel itself knows only the counts."""
    assert panel.record is None or isinstance(panel.record, Record)
    return panel.record


def columns_of(events: pd.DataFrame, *names: str) -> list[Floats]:
    return [events[name].to_numpy(float) for name in names]


def sizes_in(events: pd.DataFrame, scale: str, conversions: tuple[Conversion, ...]) -> Floats:
    """Each earthquake's size on `scale`, [earthquake]. It is NaN where no conversion leads there."""
    sizes = events["size"].to_numpy(float, copy=True)
    for recorded_scale in set(events["scale"]):
        convert = route(recorded_scale, scale, conversions)
        rows = (events["scale"] == recorded_scale).to_numpy()
        sizes[rows] = convert(sizes[rows]) if convert else math.nan
    return sizes
