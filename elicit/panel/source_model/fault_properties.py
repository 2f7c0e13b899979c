"""Takes a fault's dip, rake and depths from its feature in a map, where the workbook leaves them blank."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import shapely
from shapely.geometry.base import BaseGeometry

from elicit.hazard.sources.surfaces import strike
from elicit.panel.answers.response import Entry, ZoneRow
from elicit.panel.geometry.base_map import BaseMap
from elicit.panel.geometry.fault_traces import join_parts
from elicit.panel.geometry.outlines import as_lines
from elicit.problems import Problems, Unreadable

_FIELDS = {
    "Dip": "dip_deg",
    "Dip direction": "dip_direction_deg",
    "Rake": "rake_deg",
    "Top": "top_km",
    "Bottom": "bottom_km",
}
_LIMITS = {"Dip": (1, 90), "Dip direction": (0, 360), "Rake": (-180, 360), "Top": (0, 700), "Bottom": (0, 700)}
# Names of properties, in lower case and without joining marks: those that are read, and those that come close.
_BEST = "(?:average|avg|ave|mean|pref|preferred|best)?"
_NAMES = {
    "Dip": "dip|dipangle|faultdip",
    "Dip direction": "dipdir|dipdirect|dipdirecti|dipdirection|dipazimuth|dipaz",
    "Rake": "rake|rakeangle",
    "Top": "top|topdepth|depthtop|ztor|usd|upperdepth|updepth|upperseis(?:mo|mogenic)?depth",
    "Bottom": "bottom|bottomdepth|depthbottom|zbot|lsd|lowerdepth|lowdepth|lowerseis(?:mo|mogenic)?depth",
}
_MECHANISM_NAMES = "sliptype|slipsense|mechanism|faulttype|kinematics"
_LIKE_NAMES = {
    "Dip direction": "dip.*(?:dir|az|side|quad)",
    "Dip": "dip",
    "Rake": f"rake|{_MECHANISM_NAMES}",
    "Top": "^top(?!o)|top$|ztor|^usd|upperseis|(?:upper|min|top).*dep|dep.*(?:upper|min|top)",
    "Bottom": "bottom|zbot|^lsd|lowerseis|(?:low|max|bot).*dep|dep.*(?:low|max|bot)",
    "Depth": "depth",
    "Strike": "^strike",
}
_RAKES_DEG = {"strikeslip": 0, "sinistral": 0, "leftlateral": 0, "dextral": 180, "rightlateral": 180}
_RAKES_DEG |= {"reverse": 90, "thrust": 90, "normal": -90}
_COMPASS = ("n", "nne", "ne", "ene", "e", "ese", "se", "sse", "s", "ssw", "sw", "wsw", "w", "wnw", "nw", "nnw")
_NUMBER = r"[-+]?\d+(?:\.\d*)?"


def with_fault_properties(row: ZoneRow, source_map: BaseMap, problems: Problems) -> ZoneRow:
    """For a zone whose outline comes from the map. Warns of the properties that bear on a blank cell and go unread."""
    pieces = source_map.properties(row.name)
    if row.faulty or not pieces:
        return row
    blank = _blank_columns(row)
    names_by_column: dict[str, list[str]] = {}
    for name in dict.fromkeys(name for piece in pieces for name, value in piece.items() if value not in (None, "")):
        like = (column for column, pattern in _LIKE_NAMES.items() if re.search(pattern, _key(name)))
        if (column := next(like, "")) in blank:
            names_by_column.setdefault(column, []).append(name)

    values = {}
    for column, names in names_by_column.items():
        if row.kind == "fault" and (value := _agreed_value(column, names, pieces)) is not None:
            values[column] = value
    for column in _misfits(row, values, source_map):
        values.pop(column, None)

    where, feature = row.cell("Geometry"), f"its feature in {source_map.file}"
    if values:
        taken = ", ".join(f"{column} {value:g}" for column, value in values.items())
        problems.note(where, f'Zone "{row.name}" takes {taken} from {feature}.')
    if unread := {column: names for column, names in names_by_column.items() if column not in values}:
        listed = ", ".join(f'"{name[:40]}"' for names in unread.values() for name in names[:6])
        problems.warn(
            where,
            f'Zone "{row.name}" does not use {listed} of {feature}, so it takes the default for a blank '
            f"{' and '.join(unread)}.",
            "Give the values on the Zones sheet. From a map, only a fault's are read, each as one number that fits.",
        )
    # As entries they go into the next round's questionnaire, together with an outline that moves into its cell.
    entries = {column: Entry(row.cell(column), f"{value:g}") for column, value in values.items()}
    fields: dict[str, Any] = {_FIELDS[column]: value for column, value in values.items()}
    return replace(row, entries={**row.entries, **entries}, **fields)


def _key(name: str) -> str:
    return re.sub(r"[\W_]", "", name[:100].casefold())


def _blank_columns(row: ZoneRow) -> set[str]:
    """Those that apply to a zone of this kind and that the workbook leaves blank."""
    columns = {"Rake"}
    if row.kind == "fault" and not row.depths_km:
        columns |= {"Dip", "Top", "Bottom"} | (set() if row.dip_deg == 90 else {"Dip direction"})
    if row.kind in ("area", "point"):
        columns.add("Depth")
    if row.kind == "volume":
        columns |= {"Top", "Bottom"}
    if row.rupture in ("finite", "one-way"):
        columns |= {"Dip", "Strike", "Top", "Bottom"}
    return columns - row.typed.keys()


def _agreed_value(column: str, names: Sequence[str], pieces: Sequence[Mapping[str, Any]]) -> float | None:
    """None unless the properties of a known name give one value, in every piece of the fault."""
    known = [name for name in names if re.fullmatch(f"{_BEST}(?:{_NAMES[column]}){_BEST}(?:deg|km)?", _key(name))]
    if column == "Rake" and not known:
        known = [name for name in names if re.fullmatch(_MECHANISM_NAMES, _key(name))]
        if any(_key(str(piece.get(name))) not in _RAKES_DEG for name in known for piece in pieces):
            return None  # a number here is a code, not an angle
    values = {_parse(column, piece.get(name)) for name in known for piece in pieces}
    return values.pop() if len(values) == 1 else None


def _parse(column: str, stated: object) -> float | None:
    """A number, a word for a rake or a direction, or the first of GEM's "(best,min,max)"."""
    text = str(stated).strip().replace("−", "-")
    if column == "Rake" and _key(text) in _RAKES_DEG:
        return _RAKES_DEG[_key(text)]
    point = re.sub("(?<=[ns])(?:orth|outh)|(?<=e)ast|(?<=w)est", "", _key(text))
    if column == "Dip direction" and point in _COMPASS:
        return 22.5 * _COMPASS.index(point)
    number = re.fullmatch(rf"({_NUMBER}) ?(?:°|km)?|\(\s*({_NUMBER})\s*,[^,]*,[^,]*\)", text)
    if number is None:
        return None
    value, (lowest, highest) = float(number[1] or number[2]), _LIMITS[column]
    if not lowest <= value <= highest:
        return None
    return value - 360 if column == "Rake" and value > 180 else value


def _misfits(row: ZoneRow, values: Mapping[str, float], source_map: BaseMap) -> list[str]:
    """The columns whose values would make no surface with the rest of the row."""
    misfits = []
    top_km, bottom_km = values.get("Top", row.top_km or 0.0), values.get("Bottom", row.bottom_km)
    if bottom_km is None:
        return list(values.keys() - {"Rake"})
    if bottom_km <= top_km:
        misfits += ["Top", "Bottom"]
    if "Dip direction" in values and values.get("Dip", row.dip_deg or 90.0) < 90:
        try:
            lines = join_parts(as_lines(source_map.find(row.name) or shapely.Point())).lines
        except Unreadable:
            return misfits  # reported with the zone's geometry
        if any(_runs_towards(line, values["Dip direction"]) for line in shapely.get_parts(lines)):
            misfits.append("Dip direction")
    return misfits


def _runs_towards(line: BaseGeometry, azimuth_deg: float) -> bool:
    return abs(math.sin(math.radians(azimuth_deg) - strike(shapely.get_coordinates(line)))) < 0.25
