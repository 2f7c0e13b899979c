"""Reads the earthquakes of a CSV catalogue, and accounts for every row that it leaves out."""

import math
import re
from collections import Counter
from collections.abc import Mapping

import pandas as pd

from elicit.catalog.dates import day_comes_first, origin_time
from elicit.csv_sheets import MAX_BYTES, CellError, Sheet, is_blank, number, read_sheet, spelled
from elicit.files import InputFiles
from elicit.hazard.scales import NUMERALS
from elicit.panel.study import Study
from elicit.problems import InputError, Location, Problems

MOST_ERRORS = 20
COLUMNS = ["date", "year", "lon", "lat", "depth_km", "size", "scale", "weight", "independent"]

# A row's size is the first of these columns that it fills.
_SIZES = ("mw", "magnitude", "mblg", "mb", "ml", "ms", "md", "intensity")
_SPELLINGS = {
    "longitude": "lon long lng",
    "latitude": "lat",
    "depth": "depthkm",
    "date": "datetime origindate",
    "time": "origintime timeutc",
    "year": "yr",
    "month": "mo",
    "day": "",
    "hour": "hr",
    "minute": "min",
    "second": "sec",
    "magnitude": "mag m size",
    "magnitude type": "magtype scale",
    "intensity": "mmi io i0 imax epicentralintensity maxintensity",
    "type": "eventtype",
    "weight": "nstar",
    "role": "",
    "id": "eventid",
} | dict.fromkeys(("mw", "mblg", "mb", "ml", "ms", "md"), "")
_HEADERS = {word: name for name, others in _SPELLINGS.items() for word in (spelled(name), *others.split())}
_TYPES = {
    "Mw": "mw mww mwc mwb mwr",
    "mb": "mb",
    "mbLg": "mblg mlg lg mn",
    "ML": "ml",
    "Ms": "ms ms20",
    "MMI": "mmi intensity io i0",
}
SCALE_OF_TYPE = {word: scale for scale, words in _TYPES.items() for word in words.split()}
_ROLES = {"independent": True, "mainshock": True} | dict.fromkeys(
    ("dependent", "aftershock", "foreshock", "induced"), False
)
_NUMERALS = {numeral: value for value, numeral in enumerate(NUMERALS, start=1)}


def read_events(files: InputFiles, name: str, study: Study, problems: Problems) -> tuple[pd.DataFrame, bool, list[str]]:
    """The earthquakes by time, whether the file says which are independent, and sentences on what was left out."""
    text = files.read_text(name, study.where("catalog"), MAX_BYTES, problems)
    expected = "longitude, latitude, a date (time, date or year) and a size (mag with magType, mw, mblg or intensity)"
    sheet = read_sheet(name, text, _HEADERS, _is_header, expected)
    types = SCALE_OF_TYPE | {spelled(kind): scale for kind, scale in study.catalog_options.magnitude_types.items()}
    day_first = day_comes_first(cells.get("date", cells.get("time", "")) for _, cells in sheet.rows)
    events, faults, seen = [], Problems(), set()
    others, unknown, sizeless, repeats = Counter[str](), Counter[str](), [], []
    for line, cells in sheet.rows:
        column = next((column for column in _SIZES if not is_blank(cells.get(column, ""))), None)
        label = "" if is_blank(cells.get("type", "")) else spelled(cells["type"])
        kind = _size_type(cells, column, label if label in types else "")
        if label not in ("", "earthquake", "eq", *types):
            others[cells["type"][:40]] += 1
        elif column is None:
            sizeless.append(line)
        elif cells.get("id") and tuple(cells.values()) in seen:
            repeats.append(line)
        elif kind not in types:
            unknown[kind[:40]] += 1
        else:
            seen.add(tuple(cells.values()))
            try:
                events.append(_event(cells, column, types[kind], day_first))
            except CellError as fault:
                faults.error(sheet.where(line, fault.column), fault.message, fault.remedy)
                if len(faults.errors) == MOST_ERRORS:
                    faults.error(sheet.where(line), "Reading stopped here.", "Mend the rows above, and their like.")
                    break
    left_out = _account(sheet, others, unknown, sizeless, repeats, problems)
    faults.raise_errors()
    if not events:
        remedy = "Add earthquakes with a size on a known scale, or remove catalog from panel.toml."
        raise InputError.at(Location(name), "The catalogue has no earthquake that can be used.", remedy)
    table = pd.DataFrame(events, columns=COLUMNS).sort_values(["year", "lon", "lat", "size"], ignore_index=True)
    return table, "role" in sheet.columns, left_out


def _is_header(names: set[str]) -> bool:
    return {"longitude", "latitude"} <= names and bool(names & {"date", "time", "year"}) and bool(names & {*_SIZES})


def _size_type(cells: Mapping[str, str], column: str | None, under_type: str) -> str:
    if column != "magnitude":
        return column or ""
    stated = cells.get("magnitude type", under_type)
    return "blank" if is_blank(stated) else spelled(stated)


def _event(cells: Mapping[str, str], column: str, scale: str, day_first: bool | None) -> tuple[object, ...]:
    role = spelled(cells.get("role", "independent"))
    if role not in _ROLES:
        raise CellError("role", f'The role cannot be "{cells["role"][:40]}".', f"Use one of: {', '.join(_ROLES)}.")
    lon = number(cells, "longitude", -360, 360)
    return (
        *origin_time(cells, day_first),
        lon if abs(lon) <= 180 else lon - math.copysign(360, lon),
        number(cells, "latitude", -90, 90),
        number(cells, "depth", -10, 800, math.nan),
        _intensity(cells[column], column) if scale == "MMI" else number(cells, column, -3, 10),
        scale,
        number(cells, "weight", 0.001, 100, 1.0),
        _ROLES[role],
    )


def _intensity(text: str, column: str) -> float:
    """A range stands for its middle.

    >>> [_intensity(text, "intensity") for text in ("VII", "vii-viii", "VII 1/2", "7,5")]
    [7.0, 7.5, 7.5, 7.5]
    """
    whole, halves = re.subn(r"\s*(½|1/2)$", "", text.upper())
    parts = [part.strip() for part in re.split(r"[-–—]", whole, maxsplit=1)]
    try:
        ends = [_NUMERALS.get(part) or number({column: part}, column, 1, 12) for part in parts]
    except CellError:
        remedy = "Give I to XII or 1 to 12, a half such as VII½, or a range such as VII-VIII."
        raise CellError(column, f'The intensity cannot be "{text[:40]}".', remedy) from None
    return sum(ends) / len(ends) + halves / 2


def tally(counts: Counter[str]) -> str:
    return ", ".join(f"{count:,} {kind}" for kind, count in counts.most_common(12))


def _account(
    sheet: Sheet, others: Counter[str], unknown: Counter[str], sizeless: list[int], twice: list[int], problems: Problems
) -> list[str]:
    said = []
    if others:
        said.append(f"Left out, as not earthquakes: {tally(others)}.")
        problems.note(Location(sheet.file), said[-1])
    if unknown:
        said.append(
            f"Left out, as their magnitude type is on no known scale: {unknown.total():,} of {len(sheet.rows):,} "
            f"rows ({tally(unknown)}). Rates at their sizes are too low."
        )
        example = f'magnitude_types = {{ {unknown.most_common(1)[0][0]} = "mbLg" }}'
        remedy = f"Name the scale of each type under [catalog_options] in panel.toml, as in {example}."
        problems.warn(Location(sheet.file), said[-1], remedy)
    for lines, reason, remedy in (
        (sizeless, "they have no size", "Give each a size, or remove it."),
        (twice, "they repeat an earlier row and its id", "Remove the repeats."),
    ):
        if lines:
            said.append(f"Left out, as {reason}: {len(lines):,} of {len(sheet.rows):,} rows.")
            problems.warn(sheet.where(lines[0]), said[-1], remedy)
    return said
