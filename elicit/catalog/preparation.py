"""From a catalogue's file to its record: one scale, declustered, with its completeness."""

import math
from collections import Counter

import numpy as np
import pandas as pd

from elicit.arrays import Floats
from elicit.catalog import declustering
from elicit.catalog.completeness import Completeness, StatedCompleteness, from_stated, from_stepp
from elicit.catalog.doubts import warn_of_twins
from elicit.catalog.formats import catalog_sheet
from elicit.catalog.reader import read_events, tally
from elicit.catalog.record import Record, columns_of, sizes_in
from elicit.catalog.stated_completeness import read_stated
from elicit.files import InputFiles
from elicit.hazard.scales import Conversion, route
from elicit.panel.study.settings import Study
from elicit.problems import InputError, Location, Problems


def read_record(files: InputFiles, study: Study, problems: Problems) -> Record | None:
    """Read the study's catalogue, decluster it and settle its completeness.

    Parameters
    ----------
    files, study
        The panel's folder, and the settings that name the catalogue and its options.
    problems
        Takes the errors, warnings and notes.

    Returns
    -------
    Record or None
        None if the study names no catalogue, or if there are errors.
    """
    if study.catalog is None or study.faulty & {"catalog_options", "conversions"}:
        return None
    catalog_problems = Problems()
    stated_completeness = None
    try:
        stated_completeness = read_stated(files, study, catalog_problems)
    except InputError as error:
        catalog_problems.extend(error.problems)
    try:
        record = _prepare(files, study.catalog, study, stated_completeness, catalog_problems)
    except InputError as error:
        catalog_problems.extend(error.problems)
    problems.extend(catalog_problems)
    return None if catalog_problems.errors else record


def _prepare(
    files: InputFiles, name: str, study: Study, stated_completeness: StatedCompleteness | None, problems: Problems
) -> Record:
    """The record of a catalogue's file. Raises InputError."""
    sheet = catalog_sheet(files, name, study.where("catalog"), problems)
    events, has_roles, left_out = read_events(sheet, study, problems)
    completeness_scale = stated_completeness.scale if stated_completeness else None
    scale = completeness_scale or study.catalog_options.scale or _commonest_scale(events, study.conversions)
    events = _convertible(name, events, scale, study, left_out, problems)
    start, end, slack_years = _span(events["year"].to_numpy())
    if study.catalog_options.last_year is not None:
        end = study.catalog_options.last_year + 1
    summary = (
        f"The catalogue gives {len(events):,} earthquakes from {events['date'].iloc[0]} to {events['date'].iloc[-1]} "
        f"({tally(Counter(events['scale']))}). The record is taken to end at {end:.1f}."
    )
    steps = _describe_conversions(events, scale, study.conversions)
    steps.append(_decluster(events, has_roles, study))
    warn_of_twins(sheet, events, problems)
    events = events.drop(columns="line")
    if (events["weight"] != 1).any():
        steps.append("Each earthquake counts for the weight that the file gives it.")

    main_shocks = events[events["independent"] & (events["year"] < end)]
    if main_shocks.empty:
        remedy = "Check the role column, and last_year under [catalog_options]."
        raise InputError.at(Location(name), f"No independent earthquake is earlier than {end:g}.", remedy)
    if stated_completeness:
        completeness = from_stated(stated_completeness, scale, end)
        _check_span(completeness, start - slack_years, events["year"].iloc[-1] + slack_years + 1, study, problems)
    else:
        sizes = sizes_in(main_shocks, scale, study.conversions)
        completeness = from_stepp(main_shocks["year"].to_numpy(), sizes, scale, start, end)
    steps.append(_describe_completeness(completeness, stated_completeness, scale))
    problems.note(Location(name), " ".join([summary, *steps]))
    return Record(name, events, (summary, *left_out, *steps), scale, completeness, study.conversions)


def _describe_conversions(events: pd.DataFrame, scale: str, conversions: tuple[Conversion, ...]) -> list[str]:
    """A sentence on how each of the catalogue's other scales is converted to `scale`."""
    routes = (route(other_scale, scale, conversions) for other_scale in sorted({*events["scale"]} - {scale}))
    return [conversion.describe() for conversion in routes if conversion]


def _commonest_scale(events: pd.DataFrame, conversions: tuple[Conversion, ...]) -> str:
    """The commonest scale, among those that lead to Mw if any does."""
    counts = Counter[str](events["scale"])
    return max(sorted(counts), key=lambda scale: (route(scale, "Mw", conversions) is not None, counts[scale]))


def _convertible(
    name: str, events: pd.DataFrame, scale: str, study: Study, left_out: list[str], problems: Problems
) -> pd.DataFrame:
    """The earthquakes whose sizes can be put on `scale`. A sentence on any others is added to `left_out`."""
    lacks_route = np.isnan(sizes_in(events, scale, study.conversions))
    if lacks_route.any():
        left_out.append(
            f"Left out, as no conversion leads from their scale to {scale}: {lacks_route.sum():,} of {len(events):,} "
            f"earthquakes ({tally(Counter(events['scale'][lacks_route]))}). Rates at their sizes are too low."
        )
        remedy = "In panel.toml, add one under [[conversions]], or use magnitude_types under [catalog_options]."
        if lacks_route.all():
            raise InputError.at(Location(name), left_out[-1], remedy)
        problems.warn(Location(name), left_out[-1], remedy)
    return events[~lacks_route].reset_index(drop=True)


def _span(years: Floats) -> tuple[float, float, float]:
    """The record's start and end in decimal years, and its slack, which is ten mean gaps between earthquakes.

    It spans whole calendar years, unless an end would then hold a longer gap than the slack.
    """
    first, last = float(years[0]), float(years[-1])
    slack_years = 10 * (last - first) / len(years) or 1.0
    calendar_start, calendar_end = math.floor(first), math.floor(last) + 1
    start = calendar_start if first - calendar_start <= slack_years else first
    end = calendar_end if calendar_end - last <= slack_years else last + slack_years / 10
    return start, end, slack_years


def _decluster(events: pd.DataFrame, has_roles: bool, study: Study) -> str:
    """Set the column `independent` of the events in place, and return a sentence that says how."""
    wanted = study.catalog_options.decluster
    if wanted is False and not has_roles:
        return "The file is taken as declustered already, as panel.toml says."
    how = "The file's role column marks"
    if wanted or not has_roles:
        mw = sizes_in(events, "Mw", study.conversions)
        magnitude = np.where(np.isnan(mw), events["size"], mw)
        rows = events["independent"].to_numpy(copy=True)
        year, lon, lat = columns_of(events[rows], "year", "lon", "lat")
        events.loc[rows, "independent"] = declustering.independent(year, lon, lat, magnitude[rows])
        how = "Declustering with the windows of Gardner and Knopoff (1974) marks"
    return f"{how} {(~events['independent']).sum():,} as not independent, and rates leave those out."


def _check_span(completeness: Completeness, earliest: float, latest: float, study: Study, problems: Problems) -> None:
    """Report complete periods that start after the record's end, or reach outside the years `earliest` to `latest`."""
    where = study.where("catalog_options")
    years = completeness.since[np.isfinite(completeness.since)]
    if years.max() >= completeness.end:
        message = f"A size is complete only from {years.max():g}, but the record ends at {completeness.end:.1f}."
        problems.error(where, message, "Correct that year, or last_year.")
    if years.min() < earliest or completeness.end > latest:
        message = (
            f"The record is said to be complete from {years.min():g} to {completeness.end:.0f}, which reaches well "
            "beyond its earthquakes. If the file does not cover those years, the rates are too low."
        )
        problems.warn(where, message, "Check the completeness years and last_year against the file.")


def _describe_completeness(completeness: Completeness, tables: StatedCompleteness | None, scale: str) -> str:
    source = f"as stated in {tables.source}" if tables else "by Stepp's method, for the whole catalogue"
    if completeness.regions:
        return f"Completeness is {source}, for {len(completeness.regions)} regions."
    since = completeness.since[0]
    bands_with_new_year = np.flatnonzero(np.diff(since, prepend=math.inf))
    periods = ", ".join(
        f"{scale} {completeness.edges[band]:g} or more from {math.floor(since[band])}" for band in bands_with_new_year
    )
    return f"Completeness is {source}: {periods}."
