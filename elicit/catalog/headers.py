"""The columns of a catalogue, under the headers that agencies give them."""

import re

from elicit.csv_sheets import Header, spelled

# A row's size is the first of these columns that it fills.
SIZES = ("mw", "magnitude", "mblg", "mb", "ml", "ms", "md", "intensity")
EXPECTED = "longitude, latitude, a date (time, date or year) and a size (mag with magType, mw, mblg or intensity)"

_STANDARD = {
    "longitude": "lon long lng",
    "latitude": "lat",
    "date": "datetime origindate",
    "mw": "",
    "depth": "depthkm",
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
} | dict.fromkeys(("mblg", "mb", "ml", "ms", "md"), "")
HEADERS = {word: name for name, others in _STANDARD.items() for word in (spelled(name), *others.split())}

# These give a column only where no standard header does, since a file may have both.
_MAGNITUDE = "(?:mag|magnitudes?|magnitudo|magnitud)"
_OTHER = {
    "longitude": "(?:lon|long|lng|longitud|longitude|longitudine|evlo)(?:deg|degrees)?(?:e|w|east|west)?",
    "latitude": "(?:lat|latitud|latitude|latitudine|evla)(?:deg|degrees)?(?:n|s|north|south)?",
    "date": "date|datetime|dateandtime|timestamp|datum|fecha",
    "time": "time|ot",
    "year": "year|yr|yyyy|yy|anno|ann[eé]e|a[nñ]o|jahr",
    "month": "month|mon|mth|mese|mois|mes|monat",
    "day": "day|da|dy|dd|giorno|jour|d[ií]a|tag",
    "hour": "hour|ho|hh",
    "minute": "minute|mi",
    "second": "second|seconds|se|ss",
    "mw": f"{_MAGNITUDE}?mw{_MAGNITUDE}?|moment{_MAGNITUDE}(?:mw?)?",
    "ml": f"{_MAGNITUDE}?ml{_MAGNITUDE}?|local{_MAGNITUDE}(?:ml)?",
    "mb": f"{_MAGNITUDE}?mb{_MAGNITUDE}?|bodywave{_MAGNITUDE}(?:mb)?",
    "ms": f"{_MAGNITUDE}?ms{_MAGNITUDE}?|surfacewave{_MAGNITUDE}(?:ms)?",
    "md": f"{_MAGNITUDE}?md{_MAGNITUDE}?|duration{_MAGNITUDE}(?:md)?",
    "mblg": f"{_MAGNITUDE}?mb?lg{_MAGNITUDE}?|nuttli{_MAGNITUDE}",
    "magnitude": _MAGNITUDE,
    "magnitude type": f"(?:m|{_MAGNITUDE})(?:type|typ|scale)|type(?:of)?{_MAGNITUDE}",
    "intensity": "io|i0|mmi|intensity(?:mmi)?",
    "event type": "e?type|typeofevent|kind|kindofevent",
    "id": "id|evid|publicid",
}
_LARGER_PART = {"month": "year", "day": "month", "hour": "day", "minute": "hour", "second": "minute"}
_BEFORE = "(?:event|ev|eq|earthquake|origin|epi|epicent(?:re|er|ral)|focal|decimal|pref|preferred|utc){0,2}"
_AFTER = "(?:def|deg|degrees|dd|decimal|wgs84|utc|gmt|pref|preferred|value|epi){0,2}"
_PATTERNS = {name: re.compile(f"{_BEFORE}(?:{core}){_AFTER}") for name, core in _OTHER.items()}
_UNCERTAINTY = re.compile(r"err|sigma|uncert|std|±|\+/-", re.IGNORECASE)
_SCALE_IN_BRACKETS = re.compile(r"[(\[]\s*(m_?w|moment|mb_?lg|m_?[blsd]|mmi)\s*[)\]]", re.IGNORECASE)


def is_header(names: set[str]) -> bool:
    """Whether these columns give a place, a date and a size."""
    has_place = {"longitude", "latitude"} <= names
    has_date = not names.isdisjoint(("date", "time", "year"))
    has_size = not names.isdisjoint(SIZES)
    return has_place and has_date and has_size


def scale_column(typed: str) -> str | None:
    """The column of the scale that a header states in brackets.

    >>> scale_column("Magnitude (Mw)"), scale_column("Magnitude (preferred)")
    ('mw', None)
    """
    in_brackets = _SCALE_IN_BRACKETS.search(typed)
    return HEADERS.get(spelled(in_brackets[1]), "mw") if in_brackets else None


def completed(typed: list[str], standard: Header) -> Header:
    """The standard names of a row of headers, with those added that are like LatDef, Date_UTC or Moment magnitude."""
    header = [None if _UNCERTAINTY.search(cell) else name for cell, name in zip(typed, standard, strict=True)]
    if header.count("magnitude") > 1:
        # Scales in brackets may tell them apart.
        for position, cell in enumerate(typed):
            if header[position] == "magnitude":
                header[position] = scale_column(cell) or "magnitude"
    unnamed = {
        position: spelled(re.split(r"[(\[]", cell)[0])
        for position, cell in enumerate(typed)
        if header[position] is None and not _UNCERTAINTY.search(cell)
    }
    for name, pattern in _PATTERNS.items():
        matches = [position for position, word in unnamed.items() if pattern.fullmatch(word)]
        if name == "month" and "year" in header and unnamed.get(header.index("year") + 1) == "mm":
            matches = [header.index("year") + 1]  # elsewhere MM could be the minute
        is_given = name in header or (name == "date" and {"year", "month"} <= {*header})
        has_context = name not in _LARGER_PART or _LARGER_PART[name] in header
        if len(matches) == 1 and has_context and not is_given:
            header[matches[0]] = name
    return header
