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
from elicit.hazard.scales import Conversion, route
from elicit.panel.panel import Panel


@dataclass(frozen=True, eq=False)
class ZoneRecord:
    """The earthquakes of one zone, dependent ones too. Counts and rates take only the independent ones, by weight."""

    scale: str
    events: pd.DataFrame
    counts: Counts
    recorded: Floats

    @property
    def largest(self) -> "pd.Series[float] | None":
        return None if self.events.empty else self.events.iloc[int(self.events["size_in_scale"].argmax())]

    @property
    def smallest_complete(self) -> float | None:
        """The lower edge of the first band that has a complete period."""
        return float(self.counts.low[0]) if len(self.counts.low) else None

    @cached_property
    def bands(self) -> pd.DataFrame:
        """From the first complete band to the last that holds an earthquake. `counts` also has the empty ones above."""
        counts = self.counts
        columns = {
            "low": counts.low,
            "high": counts.high,
            "recorded": self.recorded,
            "complete_count": counts.events,
            "complete_years": counts.years,
            "annual_rate": counts.events / counts.years,
        }
        return pd.DataFrame(columns).iloc[: len(np.trim_zeros(self.recorded, "b"))]

    def fit(self) -> Fit | None:
        return self.counts.fit()

    def rate_above(self, size: float, b: float) -> Estimate:
        return self.counts.rate_above(size, b)


@dataclass(frozen=True, eq=False)
class Record:
    """`scale` is the one on which completeness is judged. `description` says what was done, in sentences."""

    file: str
    events: pd.DataFrame
    description: tuple[str, ...]
    scale: str
    completeness: Completeness
    conversions: tuple[Conversion, ...]

    def within(self, geometry: BaseGeometry, scale: str) -> ZoneRecord | None:
        """The zone's earthquakes with their sizes on `scale`, or None if no conversion leads there."""
        convert = route(self.scale, scale, self.conversions)
        if convert is None:
            return None
        events = self.events[inside(geometry, *columns_of(self.events, "lon", "lat"))].reset_index(drop=True)
        events["size_in_scale"] = sizes_in(events, scale, self.conversions)
        main = events[events["independent"]]
        band = band_of(self.completeness.edges, sizes_in(main, self.scale, self.conversions))
        year, lon, lat, weight = columns_of(main, "year", "lon", "lat", "weight")
        complete = weight * self.completeness.covers(year, lon, lat, band)
        edges, years = convert(self.completeness.edges), self.completeness.years_in(geometry)
        usable = (years > 1e-6) & (np.diff(edges) > 1e-9)  # a conversion is level past its turning point

        def summed(values: Floats) -> Floats:
            return np.bincount(band + 1, values, len(edges))[1:][usable].astype(float)

        counts = Counts(edges[:-1][usable], edges[1:][usable], years[usable], summed(complete), summed(complete**2))
        return ZoneRecord(scale, events, counts, summed(weight))


def record_of(panel: Panel) -> Record | None:
    """The panel's catalogue, of which the panel itself knows only the counts."""
    assert panel.record is None or isinstance(panel.record, Record)
    return panel.record


def columns_of(events: pd.DataFrame, *names: str) -> list[Floats]:
    return [events[name].to_numpy(float) for name in names]


def sizes_in(events: pd.DataFrame, scale: str, conversions: tuple[Conversion, ...]) -> Floats:
    """NaN where there is no conversion."""
    sizes = events["size"].to_numpy(float, copy=True)
    for own in set(events["scale"]):
        convert, rows = route(own, scale, conversions), (events["scale"] == own).to_numpy()
        sizes[rows] = convert(sizes[rows]) if convert else math.nan
    return sizes
