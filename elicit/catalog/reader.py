"""Reads the earthquakes of a catalogue, and accounts for every row that it leaves out."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import pandas as pd

from elicit.catalog import doubts
from elicit.catalog.dates import day_comes_first, origin_time
from elicit.catalog.event_types import ROLES, event_type
from elicit.catalog.sizes import Sizes, size_in
from elicit.csv_sheets import CellError, Sheet, is_blank, is_placeholder, number, spelled
from elicit.panel.study.settings import Study
from elicit.problems import InputError, Location, Problems

MOST_ERRORS = 20
TYPE_COLUMNS = ("type", "event type")
# Rows of one id that lie further apart than this are different earthquakes, numbered alike.
REPEAT_YEARS, REPEAT_DEG = 2 / 365, 2.0


class Event(NamedTuple):
    date: str
    year: float
    lon: float
    lat: float
    depth_km: float
    size: float
    scale: str
    weight: float
    independent: bool
    line: int


class Remark(NamedTuple):
    """A row that was left out or doubted, with the words in it that gave cause."""

    line: int
    text: str = ""
    column: str = ""


Remarks = defaultdict[str, list[Remark]]  # by cause


def read_events(sheet: Sheet, study: Study, problems: Problems) -> tuple[pd.DataFrame, bool, list[str]]:
    """Read the earthquakes of a catalogue. Raises InputError.

    Parameters
    ----------
    sheet
        The catalogue's table.
    study
        Its catalogue options may give the scales of magnitude types.
    problems
        Takes the warnings and notes.

    Returns
    -------
    events
        A row for each earthquake, in the order of time, with the fields of `Event`.
    has_roles
        Whether the file says which earthquakes are independent.
    left_out
        Sentences on the rows that were left out.
    """
    events, remarks, row_errors = _read_rows(sheet, Sizes(sheet, study.catalog_options.magnitude_types))
    left_out = _report_left_out(sheet, remarks, problems)
    _warn_of_readings(sheet, remarks, problems)
    row_errors.raise_errors()
    if not events:
        remedy = "Add earthquakes with a size on a known scale, or remove catalog from panel.toml."
        raise InputError.at(Location(sheet.file), "The catalogue has no earthquake that can be used.", remedy)
    table = pd.DataFrame(events).sort_values(["year", "lon", "lat", "size"], ignore_index=True)
    doubts.warn_of_values(sheet, table, problems)
    doubts.warn_of_unread_months(sheet, problems)
    if not remarks["other type"]:
        doubts.warn_of_unread_types(sheet, {event.line for event in events if event.independent}, problems)
    has_roles = "role" in sheet.columns or any(ROLES.get(_role_among_types(cells)) for _, cells in sheet.rows)
    return table, has_roles, left_out


def _read_rows(sheet: Sheet, sizes: Sizes) -> tuple[list[Event], Remarks, Problems]:
    """The earthquakes, the remarks on rows that were left out or doubted, and the errors up to MOST_ERRORS."""
    day_first = day_comes_first(cells.get("date", cells.get("time", "")) for _, cells in sheet.rows)
    events = []
    remarks: Remarks = defaultdict(list)
    row_errors = Problems()
    first_of_id: dict[str, Event] = {}
    for line, cells in _earthquake_rows(sheet, sizes, remarks):
        try:
            event = _event(line, cells, sizes, day_first, remarks)
        except CellError as error:
            row_errors.error(sheet.where(line, error.column), error.message, error.remedy)
            if len(row_errors.errors) == MOST_ERRORS:
                row_errors.error(sheet.where(line), "Reading stopped here.", "Mend the rows above, and their like.")
                break
        else:
            if event and not _is_repeat(event, cells.get("id", ""), first_of_id, remarks):
                events.append(event)
    return events, remarks, row_errors


def _earthquake_rows(sheet: Sheet, sizes: Sizes, remarks: Remarks) -> Iterator[tuple[int, dict[str, str]]]:
    """The line and cells of each row whose type does not say that it is something other than an earthquake.

    A column of types may hold those of events or of magnitudes. The latter are put under `magnitude type`.
    """
    columns = [column for column in TYPE_COLUMNS if column in sheet.columns]
    # A column that calls nothing an earthquake may be of another subject, such as the style of faulting.
    with_earthquakes = set()
    for column in columns:
        if any(event_type(cells[column]) == "earthquake" for _, cells in sheet.rows):
            with_earthquakes.add(column)
    for line, cells in sheet.rows:
        for column in columns:
            word = cells[column]
            kind = event_type(word)
            if kind == "magnitude type" or (kind == "unknown" and spelled(word) in sizes.scales):
                cells = {"magnitude type": word} | cells
            elif kind == "unknown" and column not in with_earthquakes:
                remarks["counted type"].append(Remark(line, word, column))
            elif kind != "earthquake":
                remarks[f"{kind} type"].append(Remark(line, word, column))
                break
        else:
            yield line, cells


def _role_among_types(cells: Mapping[str, str]) -> str:
    """A role such as "aftershock" that stands in a row's columns of types, or else ""."""
    words = (spelled(cells[column]) for column in TYPE_COLUMNS if column in cells)
    return next((word for word in words if word in ROLES), "")


def _event(line: int, cells: Mapping[str, str], sizes: Sizes, day_first: bool | None, remarks: Remarks) -> Event | None:
    """The earthquake in a row, or None if it has no size that can be used. Raises CellError."""
    column, doubted = sizes.choose(cells)
    if doubted:
        remarks["doubted size"].append(Remark(line, cells[doubted[0]], doubted[0]))
    if column is None:
        remarks["no size"].append(Remark(line))
        return None
    magnitude_type = sizes.type_of(cells, column)
    scale = sizes.scale_of(magnitude_type)
    if scale is None:
        remarks["unknown scale"].append(Remark(line, magnitude_type))
        return None
    role = spelled(cells["role"]) if "role" in cells else (_role_among_types(cells) or "independent")
    if role not in ROLES:
        raise CellError("role", f'The role cannot be "{cells["role"][:40]}".', f"Use one of: {', '.join(ROLES)}.")
    lon = number(cells, "longitude", -360, 360)
    return Event(
        *origin_time(cells, day_first),
        lon=lon if abs(lon) <= 180 else lon - math.copysign(360, lon),
        lat=number(cells, "latitude", -90, 90),
        depth_km=_depth_km(cells),
        size=size_in(cells, column, scale),
        scale=scale,
        weight=number(cells, "weight", 0.001, 100, 1.0),
        independent=ROLES[role],
        line=line,
    )


def _depth_km(cells: Mapping[str, str]) -> float:
    """The focal depth, or NaN if it is blank or a placeholder such as -999."""
    try:
        return number(cells, "depth", -10, 800, math.nan)
    except CellError:
        if is_placeholder(cells["depth"]):
            return math.nan
        raise


def _is_repeat(event: Event, event_id: str, first_of_id: dict[str, Event], remarks: Remarks) -> bool:
    """Whether an earlier row has this id, and about this time and place. Any id that comes again gets a remark."""
    if is_blank(event_id):
        return False
    first = first_of_id.setdefault(event_id.casefold(), event)
    if first is event:
        return False
    apart_deg = max(abs(event.lat - first.lat), abs(math.remainder(event.lon - first.lon, 360)))
    is_repeat = abs(event.year - first.year) <= REPEAT_YEARS and apart_deg <= REPEAT_DEG
    remarks["repeat" if is_repeat else "shared id"].append(Remark(event.line, event_id, "id"))
    return is_repeat


def tally(counts: Counter[str]) -> str:
    """The twelve commonest kinds with their counts, as in "1,200 Mw, 35 ML"."""
    return ", ".join(f"{count:,} {kind}" for kind, count in counts.most_common(12))


def _words(remarks: list[Remark]) -> Counter[str]:
    return Counter(remark.text[:40] for remark in remarks)


def _report_left_out(sheet: Sheet, remarks: Remarks, problems: Problems) -> list[str]:
    """Report the rows that were left out, and return the same sentences for the record's description."""
    sentences = []
    if others := remarks["other type"]:
        sentences.append(f"Left out, as not earthquakes: {tally(_words(others))}.")
        problems.note(Location(sheet.file), sentences[-1])
    if unknown := remarks["unknown type"]:
        sentences.append(
            f'Left out, as their "{sheet.typed[unknown[0].column]}" is not known to mean an earthquake: '
            f"{len(unknown):,} of {len(sheet.rows):,} rows ({tally(_words(unknown))}). "
            "If they are earthquakes, the rates are too low."
        )
        remedy = 'Write "earthquake" for those that are, and remove the others.'
        problems.warn(sheet.where(unknown[0].line, unknown[0].column), sentences[-1], remedy)
    if unscaled := _words(remarks["unknown scale"]):
        sentences.append(
            f"Left out, as their magnitude type is on no known scale: {unscaled.total():,} of {len(sheet.rows):,} "
            f"rows ({tally(unscaled)}). Rates at their sizes are too low."
        )
        example = f'magnitude_types = {{ {unscaled.most_common(1)[0][0]} = "mbLg" }}'
        remedy = f"Name the scale of each type under [catalog_options] in panel.toml, as in {example}."
        problems.warn(Location(sheet.file), sentences[-1], remedy)
    for rows, reason, remedy in (
        (remarks["no size"], "they have no size", "Give each a size, or remove it."),
        (remarks["repeat"], "they repeat an earlier row and its id", "Remove the repeats. The first of each counts."),
    ):
        if rows:
            sentences.append(f"Left out, as {reason}: {len(rows):,} of {len(sheet.rows):,} rows.")
            problems.warn(sheet.where(rows[0].line), sentences[-1], remedy)
    return sentences


def _warn_of_readings(sheet: Sheet, remarks: Remarks, problems: Problems) -> None:
    """Warn once for each way in which doubtful cells were read, at the first of them."""
    readings = {
        "doubted size": (
            "is taken to mean an unknown size",
            "Such a row takes the size in its next column, or is left out if it has none.",
            "Leave an unknown size blank.",
        ),
        "counted type": (
            "is no known type of event or magnitude",
            "Such rows count as earthquakes.",
            "Remove any that are not earthquakes, and rename the column.",
        ),
        "shared id": (
            "is also the id of an earthquake at another time or place",
            "Both count, so if they are one the rates are too high.",
            "Give each earthquake one row, and its own id.",
        ),
    }
    for cause, (reading, effect, remedy) in readings.items():
        if rows := remarks[cause]:
            line, text, column = rows[0]
            count = f"{len(rows):,} of {len(sheet.rows):,} rows"
            message = f'"{text[:40]}" under "{sheet.typed[column]}" {reading} ({count}). {effect}'
            problems.warn(sheet.where(line, column), message, remedy)
