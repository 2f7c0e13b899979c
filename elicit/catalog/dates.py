"""Origin times of any century, which nanosecond timestamps cannot hold."""

import calendar
import re
from collections.abc import Iterable, Mapping
from datetime import date

from elicit.catalog.month_names import month_number, with_numbered_month
from elicit.csv_sheets import CellError, is_blank, is_placeholder, number

_CLOCK = r"(?:[T\s]+(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d*)?))?\s*([AP]M)?\s*(?:Z|UTC|GMT|([-+]\d\d):?(\d\d)?)?)?"
_YEAR_FIRST = re.compile(r"(-?\d{3,4})(?:[-/.](\d\d?)(?:[-/.](\d\d?))?)?" + _CLOCK, re.IGNORECASE)
_YEAR_LAST = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4})" + _CLOCK, re.IGNORECASE)
_UNSEPARATED = re.compile(r"(\d{4})([01]\d)([0-3]\d)([T\s].*)?", re.IGNORECASE)
_DECIMAL_YEAR = re.compile(r"\d{4}[.,](?!0[1-9]$|1[0-2]$)\d+")  # 1971.11 is November
_ISO = "Write dates as year-month-day, such as 1811-12-16 or 1811-12-16T08:15:00."


def day_comes_first(texts: Iterable[str]) -> bool | None:
    """Whether dates such as 03/04/1990 begin with the day, or None if the others do not settle it."""
    matches = (_YEAR_LAST.match(text) for text in texts)
    pairs = [(int(match[1]), int(match[2])) for match in matches if match]
    first_exceeds_12 = any(first > 12 for first, _ in pairs)
    second_exceeds_12 = any(second > 12 for _, second in pairs)
    return first_exceeds_12 if first_exceeds_12 != second_exceeds_12 else None


def origin_time(cells: Mapping[str, str], day_first: bool | None) -> tuple[str, float]:
    """The date as text, as far as it is known, and the decimal year.

    >>> origin_time({"date": "1638-07-02T12:00:00Z"}, None)
    ('1638-07-02', 1638.5)
    """
    has_timestamp = "month" not in cells and re.match(r"\d{4}-\d", cells.get("time", ""))
    if "date" in cells or "year" not in cells or has_timestamp:
        return _from_text(cells, day_first)
    year = number(cells, "year", -3000, 3000)
    if year % 1:
        return f"{year:.10g}", year
    hours = _part(cells, "hour", 24) + _part(cells, "minute", 60) / 60 + _part(cells, "second", 61) / 3600
    return _dated("day", int(year), int(_part(cells, "month", 12)), int(_part(cells, "day", 31)), hours)


def _part(cells: Mapping[str, str], column: str, largest: int) -> float:
    """A part of a date or time, or 0 if it is unknown."""
    text = cells.get(column, "")
    if column == "month" and text[:1].isalpha() and (month := month_number(text[:20])):
        return month
    return 0 if text == "-1" or is_placeholder(text) else number(cells, column, 0, largest, 0)


def _year_first(text: str) -> str:
    """A date with a named month or no separators, rewritten as year-month-day. Other text stays as it is.

    >>> [_year_first(text) for text in ("18111216", "16-Dec-1811 08:15", "December 16, 1811")]
    ['1811-12-16', '1811-12-16 08:15', '1811-12-16']
    """
    if match := _UNSEPARATED.fullmatch(text):
        return f"{match[1]}-{match[2]}-{match[3]}{match[4] or ''}"
    return with_numbered_month(text) or text


def _from_text(cells: Mapping[str, str], day_first: bool | None) -> tuple[str, float]:
    """The date as text and the decimal year, for a row that has its whole date in one cell."""
    column = "date" if "date" in cells else "time"
    text = cells[column]
    if _DECIMAL_YEAR.fullmatch(text):
        return origin_time({"year": text}, day_first)
    if column == "date" and ":" not in text and re.match(r"\d\d?:", cells.get("time", "")):
        text = f"{text} {cells['time']}"
    if match := _YEAR_FIRST.fullmatch(text) or _YEAR_FIRST.fullmatch(_year_first(text)):
        year, month, day = (int(part or 0) for part in match.groups()[:3])
    elif match := _YEAR_LAST.fullmatch(text):
        first, second, year = map(int, match.groups()[:3])
        if day_first is None and first != second:
            raise CellError(column, f'In "{text}" the day and the month cannot be told apart.', _ISO)
        day, month = (first, second) if day_first else (second, first)
    else:
        raise CellError(column, "The date is missing." if is_blank(text) else f'"{text[:40]}" is not a date.', _ISO)
    hour, minute = (int(part or 0) for part in match.groups()[3:5])
    if hour > 24 or minute > 60:
        raise CellError(column, f"There is no time {hour}:{minute:02d}.", "Correct it, or leave the time out.")
    return _dated(column, year, month, day, _utc_hours(match))


def _utc_hours(match: re.Match[str]) -> float:
    """The hours in UTC since the start of a date, from the groups of _CLOCK that follow it."""
    hour, minute, second, am_or_pm, zone_hours, zone_minutes = match.groups()[3:]
    hours = int(hour or 0)
    if am_or_pm:
        hours %= 12
        if am_or_pm.upper() == "PM":
            hours += 12
    part_of_hour = int(minute or 0) / 60 + float((second or "0").replace(",", ".")) / 3600
    hours_ahead = 0.0
    if zone_hours:
        sign = zone_hours[0]
        hours_ahead = int(zone_hours) + int(sign + (zone_minutes or "0")) / 60
    return hours + part_of_hour - hours_ahead


def _dated(column: str, year: int, month: int, day: int, hours: float) -> tuple[str, float]:
    """The date as text and the decimal year. A month or day of 0 is unknown, and counts as the first."""
    text = f"{year:04d}"
    if month:
        text += f"-{month:02d}"
        if day:
            text += f"-{day:02d}"
    try:
        # Every fourth year may have a 29 February, as in the Julian calendar of old records.
        date(2001 if year % 4 else 2000, month or 1, day or 1)
    except ValueError:
        raise CellError(column, f"There is no date {text}.", "Correct the month or the day.") from None
    if year > 3000:
        raise CellError(column, f"The year cannot be {year}.", _ISO)
    is_leap = calendar.isleap(year)
    days_before_month = date(2000 if is_leap else 2001, month or 1, 1).timetuple().tm_yday - 1
    days_before = days_before_month + (day or 1) - 1
    days_in_year = 366 if is_leap else 365
    return text, year + (days_before + hours / 24) / days_in_year
