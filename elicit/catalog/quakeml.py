"""Reads the events of a QuakeML 1.2 file as the rows of a catalogue."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from xml.etree.ElementTree import Element

from elicit.csv_sheets import MAX_ROWS, Sheet, Source, plain_number
from elicit.problems import InputError, Location, Problems
from elicit.xml_stream import excerpts

COLUMNS = ("id", "time", "longitude", "latitude", "depth", "magnitude", "magnitude type", "event type")
SHALLOW_KM = 0.8  # the deepest earthquakes would come to this, if their depths were given in km
_UNUSED = ("pick", "arrival", "amplitude", "stationMagnitude", "stationMagnitudeContribution", "focalMechanism")
_CHOICES = {"origin": "the first", "magnitude": "the first moment magnitude, or else the first,"}


@dataclass(frozen=True)
class _Events(Source):
    """Rows are numbered as the events are, from 1, since a file may have them all on one line."""

    first_lines: list[int] = field(default_factory=list)

    def where(self, line: int, column: str = "", position: int = 0) -> Location:
        place = f"line {self.first_lines[line - 1]}, event {line}"
        return Location(self.file, cell=f"{place}, {column}" if column else place)


def quakeml_sheet(content: bytes, file: str, problems: Problems) -> Sheet:
    """A row for each event, from its preferred origin and magnitude. Raises InputError."""
    source = _Events(file)
    rows = []
    undecided_by_tag = defaultdict(list)
    for number, (event, _, line) in enumerate(excerpts(content, file, ("event",), _UNUSED), start=1):
        if number > MAX_ROWS:
            message = f"The file has more than the limit of {MAX_ROWS:,} events."
            raise InputError.at(Location(file), message, "Keep only the region and the sizes that the study needs.")
        source.first_lines.append(line)
        chosen = {}
        for tag in _CHOICES:
            chosen[tag], is_preferred = _preferred(event, tag)
            if not is_preferred:
                undecided_by_tag[tag].append(number)
        rows.append((number, _cells(event, chosen["origin"], chosen["magnitude"])))
    for tag, numbers in undecided_by_tag.items():
        message = (
            f"This event does not say which {tag} is preferred, or names one that it lacks, so {_CHOICES[tag]} "
            f"is taken ({len(numbers):,} of {len(rows):,} events)."
        )
        problems.warn(source.where(numbers[0]), message, f"Name the right one in <preferred{tag.title()}ID>.")
    _warn_of_kilometres([plain_number(cells["depth"]) for _, cells in rows], file, problems)
    return Sheet(source, [*COLUMNS], rows, (), {column: column for column in COLUMNS}, 1, lambda: iter(()))


def _preferred(event: Element, tag: str) -> tuple[Element, bool]:
    """An event's origin or magnitude, which is empty if it has none, and whether the file left no doubt of it."""
    candidates = event.findall(tag)
    preferred_id = _text(event, f"preferred{tag.title()}ID")
    for candidate in candidates:
        if preferred_id and candidate.get("publicID", "").strip() == preferred_id:
            return candidate, True
    if not candidates:
        return Element(tag), True
    candidates = [candidate for candidate in candidates if not _is_rejected(candidate)] or candidates
    moment_magnitudes = [candidate for candidate in candidates if _text(candidate, "type").casefold().startswith("mw")]
    return (moment_magnitudes or candidates)[0], len(candidates) == 1 and not preferred_id


def _cells(event: Element, origin: Element, magnitude: Element) -> dict[str, str]:
    return {
        "id": event.get("publicID", "").strip(),
        "time": _text(origin, "time", "value"),
        "longitude": _text(origin, "longitude", "value"),
        "latitude": _text(origin, "latitude", "value"),
        "depth": _in_km(_text(origin, "depth", "value")),
        "magnitude": "" if _is_rejected(magnitude) else _text(magnitude, "mag", "value"),
        "magnitude type": _text(magnitude, "type"),
        "event type": "rejected" if _is_rejected(origin) else _text(event, "type"),
    }


def _text(element: Element, *tags: str) -> str:
    """The text at the end of a path of tags, or else empty text."""
    for tag in tags:
        child = element.find(tag)
        if child is None:
            return ""
        element = child
    return (element.text or "").strip()


def _is_rejected(element: Element) -> bool:
    return _text(element, "evaluationStatus").casefold() == "rejected"


def _in_km(depth_m: str) -> str:
    """The same digits with the point moved, as a CSV file would have them. What is no number stays, for its error."""
    try:
        return repr(float(Decimal(depth_m).scaleb(-3)))
    except (ArithmeticError, ValueError):
        return depth_m and f"{depth_m} m"


def _warn_of_kilometres(depths_km: Sequence[float], file: str, problems: Problems) -> None:
    deepest_km = max((depth_km for depth_km in depths_km if depth_km > 0), default=0.0)
    if 0 < deepest_km <= SHALLOW_KM:
        message = f"Depths are read in metres, as QuakeML has them, and none is over {1000 * deepest_km:g} m."
        problems.warn(Location(file), message, "If they are in km, multiply them by 1000.")
