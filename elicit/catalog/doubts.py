"""Warnings of values that are read as they stand, but seldom mean that.

`events` has the columns of a record's events, and each one's `line` in the file.
"""

import re
from collections import defaultdict
from datetime import date

import numpy as np
import pandas as pd

from elicit.catalog.event_types import EventType, event_type
from elicit.csv_sheets import Sheet, is_blank, plain_number
from elicit.problems import Problems

GREAT_MAGNITUDE, MAJOR_MAGNITUDE = 9.0, 7.5
USUAL_WEIGHT = 9
# Within these, two rows are one earthquake as two agencies, or two revisions, give it.
TWIN_MINUTES, TWIN_DEG, TWIN_SIZE = 1.0, 0.1, 0.3
HARMLESS_TWINS = 0.001  # a share that moves no rate, and that published catalogues have
MINUTES_A_YEAR = 365.25 * 24 * 60
_PLACE_NAMES = re.compile(r"place|locat|region|area|name|town|county", re.IGNORECASE)


def warn_of_values(sheet: Sheet, events: pd.DataFrame, problems: Problems) -> None:
    """Warn of dates, sizes, places and weights that are more likely mistakes or placeholders than true."""

    def warn(is_doubtful: "pd.Series[bool]", reading: str, effect: str, remedy: str) -> None:
        if is_doubtful.any():
            first = events[is_doubtful].sort_values("line").iloc[0]
            count = f"{is_doubtful.sum():,} of {len(events):,} earthquakes"
            problems.warn(sheet.where(first["line"]), f"{reading.format(**first)} ({count}). {effect}", remedy)

    year = events["year"]
    # A record that truly reaches antiquity has earthquakes in the centuries after it too.
    has_two_digits = year.between(0, 100, "left") & (not year.between(100, 1000).any())
    is_isolated = (year < 1000) & (not year.between(1000, 1700).any())
    warn(
        has_two_digits | is_isolated,
        "The date {date} is read as it stands, over a thousand years ago",
        "If that is not meant, the record is too long and its rates are wrong.",
        "Write years with four digits, and remove rows whose year is unknown.",
    )
    warn(
        year >= date.today().year + 1,
        "The date {date} is in the future, and is read as it stands",
        "It lengthens the record, which lowers the rates.",
        "Correct the year.",
    )
    magnitude = events["size"].where(events["scale"] != "MMI")
    warn(
        (magnitude >= GREAT_MAGNITUDE) & (not magnitude.between(MAJOR_MAGNITUDE, GREAT_MAGNITUDE, "left").any()),
        "The size {size:g} is read as a magnitude, far above all the others",
        "It counts as a great earthquake.",
        "Leave an unknown size blank.",
    )
    is_at_origin = (events["lon"] == 0) & (events["lat"] == 0)
    warn(
        is_at_origin & (not is_at_origin.all()),
        "Longitude 0 and latitude 0 are read as a place in the Gulf of Guinea",
        "No zone elsewhere counts such an earthquake.",
        "Give the epicentre, or remove the row.",
    )
    warn(
        events["weight"] > USUAL_WEIGHT,
        "The weight {weight:g} makes one earthquake count as that many",
        "It raises the rates.",
        "Leave an unknown weight blank.",
    )


def warn_of_twins(sheet: Sheet, events: pd.DataFrame, problems: Problems) -> None:
    """Warn if the same earthquakes seem to be listed twice, among events that are in the order of time.

    Declustering takes out one of each pair, but a role column does not.
    """
    has_day = events["date"].str.count("-") >= 2
    counted = events[events["independent"] & has_day]
    values = counted[["year", "lon", "lat", "size"]].to_numpy(float)
    margins = np.array([TWIN_MINUTES / MINUTES_A_YEAR, TWIN_DEG, TWIN_DEG, TWIN_SIZE])
    lines = counted["line"].tolist()
    earlier_lines = {}
    for step in range(1, 6):  # a day without times may hold several earthquakes between the two
        are_twins = (np.abs(values[step:] - values[:-step]) <= margins).all(axis=1)
        for index in np.flatnonzero(are_twins):
            earlier, later = sorted((lines[index], lines[index + step]))
            earlier_lines[later] = earlier
    if len(earlier_lines) > HARMLESS_TWINS * len(counted):
        line = min(earlier_lines)
        first = sheet.where(earlier_lines[line])
        first_row = f"row {earlier_lines[line]}" if first.sheet else first.cell
        message = (
            f"This earthquake has the time, and nearly the place and size, of that on {first_row} "
            f"({len(earlier_lines):,} such rows). Both count, so if they are one the rates are too high."
        )
        problems.warn(sheet.where(line), message, "Keep one row for each earthquake.")


def warn_of_unread_types(sheet: Sheet, counted_lines: set[int], problems: Problems) -> None:
    """Warn of an unread column, under whatever header, that calls counted events blasts or the like."""
    marked: dict[tuple[str, EventType], list[tuple[int, str]]] = defaultdict(list)
    with_earthquakes = set()
    headers = {header for header in sheet.unread if not _PLACE_NAMES.search(header)}
    for line, header, text in sheet.unread_cells():
        if line in counted_lines and header in headers and text[:1].isalpha():
            marked[header, event_type(text)].append((line, text))
            if text.casefold() in ("earthquake", "eq", "tectonic"):
                with_earthquakes.add(header)
    for (header, kind), rows in marked.items():
        if header not in with_earthquakes:
            if kind != "other":
                continue
            # Two letters could as well be a network or a state.
            rows = [(line, text) for line, text in rows if len(text) > 2 or text.casefold() in ("qb", "ex")]
        if rows and kind in ("other", "unknown"):
            line, text = rows[0]
            message = (
                f'The column "{header[:60]}" is not read, so rows that it marks as "{text[:40]}" or the like count '
                f"as earthquakes ({len(rows):,} rows). Rates may be too high."
            )
            problems.warn(sheet.where(line), message, 'Head that column "type", or remove those rows.')


def warn_of_unread_months(sheet: Sheet, problems: Problems) -> None:
    """Warn of an unread column that looks like months, in a file that is dated by years alone."""
    if "year" not in sheet.columns or {"date", "month"} & {*sheet.columns}:
        return
    numbers_by_header = defaultdict(set)
    for _, header, text in sheet.unread_cells():
        if not is_blank(text):
            numbers_by_header[header].add(plain_number(text))
    for header, numbers in numbers_by_header.items():
        if len(numbers) > 6 and numbers <= set(range(13)):
            message = (
                f'The column "{header[:60]}" may hold months, and is not read. Every earthquake is dated 1 January, '
                "so declustering takes out others than it should."
            )
            problems.warn(sheet.where(sheet.header_line), message, 'Head the columns "month" and "day".')
