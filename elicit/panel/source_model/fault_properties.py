"""Takes a fault's dip, rake and depths from its feature in a map, where the workbook leaves them blank."""

import math
import re
from collections.abc import Collection, Mapping, Sequence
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
    "Dip direction": "dipdir|dipdirect|dipdirection|dipazimuth|dipaz",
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
# A shapefile cuts names to ten characters. These are the names that are known by their start.
_CUT_LENGTH = 10
_LONG_NAMES = (
    *("averagedip", "averagerake", "dipaverage", "rakeaverage", "dippreferred", "rakepreferred"),
    *("dipdirection", "dipazimuth", "upperdepth", "lowerdepth", "bottomdepth", "depthbottom"),
    *("upperseismogenicdepth", "lowerseismogenicdepth"),
)
_RAKES_DEG = {"strikeslip": 0, "sinistral": 0, "leftlateral": 0, "dextral": 180, "rightlateral": 180}
_RAKES_DEG |= {"reverse": 90, "thrust": 90, "normal": -90}
_COMPASS = ("n", "nne", "ne", "ene", "e", "ese", "se", "sse", "s", "ssw", "sw", "wsw", "w", "wnw", "nw", "nnw")
_NUMBER = r"[-+]?\d+(?:\.\d*)?"


def with_fault_properties(
    row: ZoneRow, source_map: BaseMap, problems: Problems, answered: Collection[str] = (), has_bottom: bool = False
) -> ZoneRow:
    """The row with its blank dip, rake and depths filled from the map that its outline comes from.

    Warns of the properties that bear on a blank cell and go unread. The `answered` columns are given elsewhere.
    A dip or a top is taken only with a bottom: the row's, the map's, or one that `has_bottom` says is elsewhere.
    """
    pieces = source_map.properties(row.name)
    if row.faulty or not pieces:
        return row
    names_by_column = _names_by_column(pieces, _blank_columns(row).difference(answered))
    values = {}
    for column, names in names_by_column.items():
        if row.kind == "fault" and (value := _agreed_value(column, names, pieces)) is not None:
            values[column] = value
    for column in _misfits(row, values, source_map, has_bottom):
        values.pop(column, None)

    where = row.cell("Geometry")
    feature = f"its feature in {source_map.file}"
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


def map_gives(source_map: BaseMap, zone: str, column: str) -> bool:
    """Whether the zone's feature has a property that seems to bear on this column."""
    return bool(_names_by_column(source_map.properties(zone), {column}))


def _names_by_column(pieces: Sequence[Mapping[str, Any]], columns: set[str]) -> dict[str, list[str]]:
    """For each of these columns, the names of the filled properties that seem to bear on it."""
    filled_names = []
    for piece in pieces:
        filled_names += [name for name, value in piece.items() if value not in (None, "")]
    names_by_column: dict[str, list[str]] = {}
    for name in dict.fromkeys(filled_names):
        similar_columns = (column for column, pattern in _LIKE_NAMES.items() if re.search(pattern, _name_key(name)))
        column = next(similar_columns, "")
        if column in columns:
            names_by_column.setdefault(column, []).append(name)
    return names_by_column


def _key(name: str) -> str:
    """The text in lower case, without spaces or joining marks."""
    return re.sub(r"[\W_]", "", name[:100].casefold())


def _name_key(name: str) -> str:
    """The key of a property's name, made whole if a shapefile has cut it short."""
    key = _key(name)
    whole_keys = [whole for whole in _LONG_NAMES if whole.startswith(key)] if len(name) == _CUT_LENGTH else []
    return whole_keys[0] if len(whole_keys) == 1 else key


def _is_cut_ambiguously(name: str, properties: Mapping[str, Any]) -> bool:
    """Whether a name that was cut short could stand for another than the one that we would take."""
    if _name_key(name) == _key(name):
        return False
    if _key(name) == "averagera" and "averagedip" not in map(_name_key, properties):
        return True  # beside the dip it is GEM's rake, but alone it could be a rate
    # Of upper_depth_min and upper_depth_max, one becomes upper_dept and the other upper_de_1.
    numbered = re.compile(rf"{re.escape(name[:8])}.\d", re.IGNORECASE)
    return any(numbered.fullmatch(other) for other in properties)


def _blank_columns(row: ZoneRow) -> set[str]:
    """The columns that apply to a zone of this kind and that the workbook leaves blank."""
    columns = {"Rake"}
    if row.kind == "fault" and not row.depths_km:
        columns |= {"Dip", "Top", "Bottom"}
        if row.dip_deg != 90:
            columns.add("Dip direction")
    if row.kind in ("area", "point"):
        columns.add("Depth")
    if row.kind == "volume":
        columns |= {"Top", "Bottom"}
    if row.rupture in ("finite", "one-way") and row.kind != "plane":
        columns |= {"Dip", "Strike", "Top", "Bottom"}
    return columns - row.typed.keys()


def _agreed_value(column: str, names: Sequence[str], pieces: Sequence[Mapping[str, Any]]) -> float | None:
    """The one value that the properties of a known name give in every piece of the fault, or else None."""
    known_pattern = f"{_BEST}(?:{_NAMES[column]}){_BEST}(?:deg|km)?"
    known_names = [name for name in names if re.fullmatch(known_pattern, _name_key(name))]
    if any(_is_cut_ambiguously(name, piece) for name in known_names for piece in pieces):
        return None
    if column == "Rake" and not known_names:
        known_names = [name for name in names if re.fullmatch(_MECHANISM_NAMES, _key(name))]
        if any(_key(str(piece.get(name))) not in _RAKES_DEG for name in known_names for piece in pieces):
            return None  # a number here is a code, not an angle
    values = {_parse(column, piece.get(name)) for name in known_names for piece in pieces}
    return values.pop() if len(values) == 1 else None


def _parse(column: str, property_value: object) -> float | None:
    """Reads a number, a word for a rake or a direction, or the first of GEM's "(best,min,max)"."""
    text = str(property_value).strip().replace("−", "-")
    if column == "Rake" and _key(text) in _RAKES_DEG:
        return _RAKES_DEG[_key(text)]
    compass_point = re.sub("(?<=[ns])(?:orth|outh)|(?<=e)ast|(?<=w)est", "", _key(text))  # "northeast" to "ne"
    if column == "Dip direction" and compass_point in _COMPASS:
        return 22.5 * _COMPASS.index(compass_point)
    number = re.fullmatch(rf"({_NUMBER}) ?(?:°|km)?|\(\s*({_NUMBER})\s*,[^,]*,[^,]*\)", text)
    if number is None:
        return None
    value = float(number[1] or number[2])
    lowest, highest = _LIMITS[column]
    if not lowest <= value <= highest:
        return None
    return value - 360 if column == "Rake" and value > 180 else value


def _misfits(row: ZoneRow, values: Mapping[str, float], source_map: BaseMap, has_bottom: bool) -> list[str]:
    """The columns whose values would make no surface with the rest of the row."""
    misfits = []
    top_km = values.get("Top", row.top_km or 0.0)
    bottom_km = values.get("Bottom", row.bottom_km)
    if bottom_km is None and not has_bottom:
        return list(values.keys() - {"Rake"})
    if bottom_km is not None and bottom_km <= top_km:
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
    """Whether the azimuth is within about 15° of the line's strike, one way or the other."""
    strike_rad = strike(shapely.get_coordinates(line))
    return abs(math.sin(math.radians(azimuth_deg) - strike_rad)) < 0.25
