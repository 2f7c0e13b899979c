"""From a catalogue's file to its record: one scale, declustered, with its completeness."""

import math
from collections import Counter

import numpy as np
import pandas as pd

from elicit.arrays import Floats
from elicit.catalog import declustering
from elicit.catalog.completeness import Completeness, Stated, from_stated, from_stepp
from elicit.catalog.doubts import warn_of_twins
from elicit.catalog.reader import read_events, tally
from elicit.catalog.record import Record, columns_of, sizes_in
from elicit.catalog.stated_completeness import read_stated
from elicit.files import InputFiles
from elicit.hazard.scales import Conversion, route
from elicit.panel.study.settings import Study
from elicit.problems import InputError, Location, Problems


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
    warn_of_twins(name, events, problems)
    events = events.drop(columns="line")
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
        completeness = from_stepp(main["year"].to_numpy(), sizes_in(main, scale, study.conversions), scale, start, end)
    done.append(_describe(completeness, stated, scale))
    problems.note(Location(name), " ".join(done))
    return Record(name, events, (done[0], *left_out, *done[1:]), scale, completeness, study.conversions)


def _own_scale(events: pd.DataFrame, conversions: tuple[Conversion, ...]) -> str:
    """The commonest scale, among those that lead to Mw if any does."""
    counts = Counter[str](events["scale"])
    return max(sorted(counts), key=lambda scale: (route(scale, "Mw", conversions) is not None, counts[scale]))


def _convertible(
    name: str, events: pd.DataFrame, scale: str, study: Study, left_out: list[str], problems: Problems
) -> pd.DataFrame:
    stranded = np.isnan(sizes_in(events, scale, study.conversions))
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
        moment = sizes_in(events, "Mw", study.conversions)
        magnitude = np.where(np.isnan(moment), events["size"], moment)
        rows = events["independent"].to_numpy(copy=True)
        year, lon, lat = columns_of(events[rows], "year", "lon", "lat")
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
