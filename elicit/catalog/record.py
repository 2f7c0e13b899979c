"""A study's catalogue, declustered and corrected for completeness, and the part of it in one zone."""

import math
from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from shapely.geometry.base import BaseGeometry

from elicit.arrays import Floats
from elicit.catalog import declustering
from elicit.catalog.completeness import Completeness, Stated, band_of, from_stated, from_stepp, inside, read_stated
from elicit.catalog.reader import read_events, tally
from elicit.catalog.weichert import Counts, Estimate, Fit
from elicit.files import InputFiles
from elicit.hazard.scales import Conversion, route
from elicit.panel.study import Study
from elicit.problems import InputError, Location, Problems

__all__ = ["Estimate", "Fit", "Record", "ZoneRecord", "read_record"]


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
        events = self.events[inside(geometry, *_columns(self.events, "lon", "lat"))].reset_index(drop=True)
        events["size_in_scale"] = _sizes(events, scale, self.conversions)
        main = events[events["independent"]]
        band = band_of(self.completeness.edges, _sizes(main, self.scale, self.conversions))
        year, lon, lat, weight = _columns(main, "year", "lon", "lat", "weight")
        complete = weight * self.completeness.covers(year, lon, lat, band)
        edges, years = convert(self.completeness.edges), self.completeness.years_in(geometry)
        usable = (years > 1e-6) & (np.diff(edges) > 1e-9)  # a conversion is level past its turning point

        def summed(values: Floats) -> Floats:
            return np.bincount(band + 1, values, len(edges))[1:][usable].astype(float)

        counts = Counts(edges[:-1][usable], edges[1:][usable], years[usable], summed(complete), summed(complete**2))
        return ZoneRecord(scale, events, counts, summed(weight))


def read_record(files: InputFiles, study: Study, problems: Problems) -> Record | None:
    """None if the study names no catalogue, or if it has errors, which are added to `problems`."""
    if study.catalog is None or study.faulty & {"catalog_options", "conversions"}:
        return None
    found = Problems()
    stated = None
    try:
        stated = read_stated(files, study, found)
    except InputError as error:
        found.extend(error.problems)
    try:
        record = _read(files, study.catalog, study, stated, found)
    except InputError as error:
        found.extend(error.problems)
    problems.extend(found)
    return None if found.errors else record


def _read(files: InputFiles, name: str, study: Study, stated: Stated | None, problems: Problems) -> Record:
    events, has_roles, left_out = read_events(files, name, study, problems)
    scale = (stated and stated.scale) or study.catalog_options.scale or _own_scale(events, study.conversions)
    events = _convertible(name, events, scale, study, left_out, problems)
    start, end, slack = _span(events["year"].to_numpy())
    if study.catalog_options.last_year is not None:
        end = study.catalog_options.last_year + 1
    done = [
        f"The catalogue gives {len(events):,} earthquakes from {events['date'].iloc[0]} to {events['date'].iloc[-1]} "
        f"({tally(Counter(events['scale']))}). The record is taken to end at {end:.1f}.",
        *(
            path.describe()
            for own in sorted({*events["scale"]} - {scale})
            if (path := route(own, scale, study.conversions))
        ),
        _decluster(events, has_roles, study),
    ]
    if (events["weight"] != 1).any():
        done.append("Each earthquake counts for the weight that the file gives it.")
    main = events[events["independent"] & (events["year"] < end)]
    if main.empty:
        remedy = "Check the role column, and last_year under [catalog_options]."
        raise InputError.at(Location(name), f"No independent earthquake is earlier than {end:g}.", remedy)
    if stated:
        completeness = from_stated(stated, scale, end)
        _check_span(completeness, start - slack, events["year"].iloc[-1] + slack + 1, study, problems)
    else:
        completeness = from_stepp(main["year"].to_numpy(), _sizes(main, scale, study.conversions), scale, start, end)
    done.append(_describe(completeness, stated, scale))
    problems.note(Location(name), " ".join(done))
    return Record(name, events, (done[0], *left_out, *done[1:]), scale, completeness, study.conversions)


def _columns(events: pd.DataFrame, *names: str) -> list[Floats]:
    return [events[name].to_numpy(float) for name in names]


def _sizes(events: pd.DataFrame, scale: str, conversions: tuple[Conversion, ...]) -> Floats:
    """NaN where there is no conversion."""
    sizes = events["size"].to_numpy(float, copy=True)
    for own in set(events["scale"]):
        convert, rows = route(own, scale, conversions), (events["scale"] == own).to_numpy()
        sizes[rows] = convert(sizes[rows]) if convert else math.nan
    return sizes


def _own_scale(events: pd.DataFrame, conversions: tuple[Conversion, ...]) -> str:
    """The commonest scale, among those that lead to Mw if any does."""
    counts = Counter[str](events["scale"])
    return max(sorted(counts), key=lambda scale: (route(scale, "Mw", conversions) is not None, counts[scale]))


def _convertible(
    name: str, events: pd.DataFrame, scale: str, study: Study, left_out: list[str], problems: Problems
) -> pd.DataFrame:
    stranded = np.isnan(_sizes(events, scale, study.conversions))
    if stranded.any():
        left_out.append(
            f"Left out, as no conversion leads from their scale to {scale}: {stranded.sum():,} of {len(events):,} "
            f"earthquakes ({tally(Counter(events['scale'][stranded]))}). Rates at their sizes are too low."
        )
        remedy = "In panel.toml, add one under [[conversions]], or use magnitude_types under [catalog_options]."
        if stranded.all():
            raise InputError.at(Location(name), left_out[-1], remedy)
        problems.warn(Location(name), left_out[-1], remedy)
    return events[~stranded].reset_index(drop=True)


def _span(years: Floats) -> tuple[float, float, float]:
    """Whole calendar years, unless an end would then hold a longer gap than the slack, which is ten mean gaps."""
    first, last = float(years[0]), float(years[-1])
    slack = 10 * (last - first) / len(years) or 1.0
    start, end = math.floor(first), math.floor(last) + 1
    return start if first - start <= slack else first, end if end - last <= slack else last + slack / 10, slack


def _decluster(events: pd.DataFrame, has_roles: bool, study: Study) -> str:
    """Sets the column `independent`, and says how."""
    wanted = study.catalog_options.decluster
    if wanted is False and not has_roles:
        return "The file is taken as declustered already, as panel.toml says."
    how = "The file's role column marks"
    if wanted or not has_roles:
        moment = _sizes(events, "Mw", study.conversions)
        magnitude = np.where(np.isnan(moment), events["size"], moment)
        rows = events["independent"].to_numpy(copy=True)
        year, lon, lat = _columns(events[rows], "year", "lon", "lat")
        events.loc[rows, "independent"] = declustering.independent(year, lon, lat, magnitude[rows])
        how = "Declustering with the windows of Gardner and Knopoff (1974) marks"
    return f"{how} {(~events['independent']).sum():,} as not independent, and rates leave those out."


def _check_span(completeness: Completeness, earliest: float, latest: float, study: Study, problems: Problems) -> None:
    where, years = study.where("catalog_options"), completeness.since[np.isfinite(completeness.since)]
    if years.max() >= completeness.end:
        message = f"A size is complete only from {years.max():g}, but the record ends at {completeness.end:.1f}."
        problems.error(where, message, "Correct that year, or last_year.")
    if years.min() < earliest or completeness.end > latest:
        message = (
            f"The record is said to be complete from {years.min():g} to {completeness.end:.0f}, which reaches well "
            "beyond its earthquakes. If the file does not cover those years, the rates are too low."
        )
        problems.warn(where, message, "Check the completeness years and last_year against the file.")


def _describe(completeness: Completeness, stated: Stated | None, scale: str) -> str:
    source = f"as stated in {stated.source}" if stated else "by Stepp's method, for the whole catalogue"
    if completeness.regions:
        return f"Completeness is {source}, for {len(completeness.regions)} regions."
    since = completeness.since[0]
    steps = np.flatnonzero(np.diff(since, prepend=math.inf))
    periods = ", ".join(
        f"{scale} {completeness.edges[band]:g} or more from {math.floor(since[band])}" for band in steps
    )
    return f"Completeness is {source}: {periods}."
