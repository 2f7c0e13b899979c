"""Longitudes and latitudes as people write them: in degrees, minutes and seconds, and with a hemisphere's letter."""

import re
import unicodedata
from typing import Literal, NamedTuple

from elicit.problems import Unreadable

Axis = Literal["longitude", "latitude"]
_EXAMPLES = {"longitude": "-90.25 or 90°15'W", "latitude": "35.5 or 35°30'N"}
LONGEST_TEXT = 100

_AXES: dict[str, Axis] = {"E": "longitude", "W": "longitude", "N": "latitude", "S": "latitude"}
_MARKS = str.maketrans(
    dict.fromkeys("º˚⁰", "°") | dict.fromkeys("′’‘´`ʹʼ", "'") | dict.fromkeys("″”“ʺ˝", '"') | dict.fromkeys("−–", "-")
)
_WORDS = {
    r"deg(?:rees?|\.)?": "°",
    r"min(?:utes?|\.)?": "'",
    r"sec(?:onds?|\.)?|''": '"',
    "north": "N",
    "south": "S",
    "east": "E",
    "west": "W",
}
_WORD_PATTERNS = {re.compile(word, re.IGNORECASE): mark for word, mark in _WORDS.items()}
# Only in lower case, since the S of 35D30M15S could be seconds or south.
_LETTERED_UNITS = re.compile(r"(?<=\d)d ?([\d.,]+)m(?: ?([\d.,]+)s|(?!\d| \d[\d.,]*S))")
_FRACTION = r"(?:[.,]\d+)?"
_ANGLE = re.compile(
    rf"""(?P<before>[NSEW])?\ ?(?P<sign>[-+])?
    (?P<degrees>\d{{1,3}}{_FRACTION})
    (?:\ ?°|(?:\ ?[°:]\ ?|[ -])(?P<minutes>\d\d?{_FRACTION})
        (?:\ ?'|(?:\ ?[':]\ ?|[ -])(?P<seconds>\d\d?{_FRACTION})(?:\ ?")?)?
    )?
    \ ?(?P<after>[NSEW])?""",
    re.VERBOSE,
)
_BREAK = re.compile(r" ?[,/] ?| |(?<=[NSEW'\"])|(?=[NSEW])")  # where one angle could end and another begin


class Angle(NamedTuple):
    degrees: float  # negative to the west and south
    axis: Axis | None  # as its letter shows


class Place(NamedTuple):
    lon: float
    lat: float
    has_letters: bool


def read_angle(text: str) -> Angle | None:
    """The angle that a text spells, or None if it has no such form. Raises Unreadable if its parts conflict."""
    match = _ANGLE.fullmatch(_plain(text))
    return _angle(match) if match else None


def parse_coordinate(text: str, axis: Axis) -> float:
    """A longitude or latitude in degrees, whose range is left to the caller. Raises Unreadable.

    >>> [parse_coordinate(text, "latitude") for text in ("35°30′36″N", "S 35 30.6", "-0:30:36")]
    [35.51, -35.51, -0.51]
    """
    angle = read_angle(text)
    if angle is None:
        raise Unreadable(f'The {axis} cannot be "{text[:40]}".', f"Write it as {_EXAMPLES[axis]}.")
    if angle.axis not in (None, axis):
        message = f'The {axis} cannot be "{text[:40]}", which is a {angle.axis}.'
        raise Unreadable(message, "See whether the two are swapped.")
    return angle.degrees


def read_place(text: str) -> Place | None:
    """The place that two angles give, or None if there are not two. Raises Unreadable if they are ambiguous.

    Longitude comes first, unless the letters of the hemispheres show otherwise.

    >>> read_place("35 30 N, 90 15 W")
    Place(lon=-90.25, lat=35.5, has_letters=True)
    """
    plain = _plain(text).removeprefix("(").removesuffix(")").strip()
    places = set()
    for gap in _BREAK.finditer(plain):
        first, second = _ANGLE.fullmatch(plain[: gap.start()]), _ANGLE.fullmatch(plain[gap.end() :])
        if first and second and _are_alike(first, second):
            places.add(_place(_angle(first), _angle(second), text))
    if len(places) > 1:
        remedy = "Give each of the two angles its letter, N, S, E or W, and put a comma between them."
        raise Unreadable(f'"{text[:60]}" can be read in more than one way.', remedy)
    return places.pop() if places else None


def _plain(text: str) -> str:
    """The text in upper case, with single spaces and the marks ° ' and ". Overlong text becomes empty."""
    if len(text) > LONGEST_TEXT:
        return ""
    plain = " ".join(unicodedata.normalize("NFKC", text.translate(_MARKS)).split()).lstrip("'")
    for pattern, mark in _WORD_PATTERNS.items():
        plain = pattern.sub(mark, plain)
    plain = _LETTERED_UNITS.sub(lambda match: f"°{match[1]}'" + (f'{match[2]}"' if match[2] else ""), plain)
    return plain.upper()


def _are_alike(first: re.Match[str], second: re.Match[str]) -> bool:
    """Whether both angles have a letter, or else both have marks. Bare numbers could be corners with heights."""
    letter_counts = {bool(match["before"]) + bool(match["after"]) for match in (first, second)}
    if letter_counts == {0}:
        return all("°" in match[0] or ":" in match[0] for match in (first, second))
    return letter_counts == {1}


def _place(first: Angle, second: Angle, text: str) -> Place:
    if first.axis and first.axis == second.axis:
        raise Unreadable(f'"{text[:60]}" has two {first.axis}s.', "Give one angle with N or S, and one with E or W.")
    lon, lat = (second, first) if first.axis == "latitude" else (first, second)
    return Place(lon.degrees, lat.degrees, has_letters=first.axis is not None)


def _angle(match: re.Match[str]) -> Angle:
    text = match[0].strip()
    letter = match["before"] or match["after"] or ""
    contradicts_letter = match["sign"] == "-" or (match["sign"] == "+" and letter in ("S", "W"))
    if (match["before"] and match["after"]) or (letter and contradicts_letter):
        raise Unreadable(f'"{text}" gives its hemisphere twice.', "Give either a sign or one letter.")
    if not letter and re.search(r"\d-\d", text):
        raise Unreadable(f'"{text}" could be a range or an angle.', "Add its letter: N, S, E or W.")
    *leading, last = (match[part].replace(",", ".") for part in ("degrees", "minutes", "seconds") if match[part])
    parts = [float(part) for part in (*leading, last)]
    if any(part % 1 for part in parts[:-1]) or any(part >= 60 for part in parts[1:]):
        remedy = "Keep minutes and seconds under 60, and give decimals only to the last part."
        raise Unreadable(f'"{text}" is not an angle in degrees, minutes and seconds.', remedy)
    in_last_unit = 0.0
    for part in parts:
        in_last_unit = 60 * in_last_unit + part
    degrees = in_last_unit / 60 ** len(leading)
    is_negative = match["sign"] == "-" or letter in ("S", "W")
    return Angle(-degrees if is_negative else degrees, _AXES.get(letter))
