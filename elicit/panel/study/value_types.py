"""The kinds of value in a settings file, each refusing bad input in plain words."""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    PlainValidator,
    ValidationError,
    WrapValidator,
    model_validator,
)

from elicit.degrees import Axis, parse_coordinate
from elicit.hazard.measures import Measure
from elicit.problems import Unreadable, did_you_mean

KeyPath = tuple[str | int, ...]
MAX_TEXT = 1000


class SettingError(Unreadable):
    """A fault in a value, or in the part of it that `path` leads to."""

    def __init__(self, message: str, remedy: str, path: KeyPath = ()) -> None:
        super().__init__(message, remedy)
        self.path = path


def shown(value: object) -> str:
    """A value as a message quotes it."""
    if isinstance(value, Mapping):
        return "a table"
    if isinstance(value, list | tuple):
        return "a list"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int) and abs(value) > 10**30:
        return "a number of over 30 digits"
    written = str(value) if len(str(value)) <= 60 else str(value)[:60] + "…"
    return f'"{written}"' if isinstance(value, str) else written


def number(low: float, high: float, unit: str = "", *, above: bool = False, below: bool = False) -> BeforeValidator:
    """A finite number from `low` to `high`. `above` and `below` leave out those ends."""
    lower_words = "above" if above else "at least"
    upper_words = "below" if below else "at most"
    span = f"{lower_words} {low:,} and {upper_words} {high:,} {unit}".strip()

    def check(value: object) -> float:
        if isinstance(value, bool) or not isinstance(value, int | float):
            raise SettingError(f"A number is needed, not {shown(value)}.", "Write a plain number, without quotes.")
        if not low <= value <= high or (above and value == low) or (below and value == high):
            raise SettingError(f"The value is out of range: {shown(value)}.", f"Give a number that is {span}.")
        return float(value)

    return BeforeValidator(check)


def coordinate(value: object, axis: Axis, path: KeyPath = ()) -> object:
    """Text such as "35°30'N" as a number of degrees. Any other value, and a mere number in quotes, stays as it is."""
    if not isinstance(value, str) or re.fullmatch(r"\s*[-+]?[\d.,]*\s*", value):
        return value
    try:
        return parse_coordinate(value, axis)
    except Unreadable as error:
        raise SettingError(error.message, error.remedy, path) from None


def text(value: object) -> str:
    """Text without its outer spaces. A number, as in `name = 1`, becomes text."""
    if isinstance(value, bool) or not isinstance(value, str | int | float) or shown(value) in ("nan", "inf", "-inf"):
        raise SettingError(f"Text is needed, not {shown(value)}.", "Write it between double quotes.")
    words = " ".join(str(value).splitlines()).strip()
    if not 0 < len(words) <= MAX_TEXT:
        raise SettingError("The text is empty or too long.", f"Write 1 to {MAX_TEXT} characters.")
    if any(character < " " for character in words):
        raise SettingError("The text holds a control character.", "Remove it. In a file's name, write / and not \\.")
    return words


Text = Annotated[str, BeforeValidator(text)]


def spelling(value: object, known: Iterable[str], kind: str) -> str:
    """The known name that the value spells, in any letter case."""
    name = text(value)
    names = {choice.casefold(): choice for choice in known}
    if name.casefold() not in names:
        raise SettingError(f"{shown(name)} is not a known {kind}.", did_you_mean(name, names.values()))
    return names[name.casefold()]


def validated(value: object, handler: Callable[[Any], Any], faults: Iterable[SettingError]) -> Any:
    """Run pydantic's handler and raise its errors together with `faults`, so that neither hides the other."""
    errors: list[Any] = [
        {"type": "value_error", "loc": fault.path, "input": value, "ctx": {"error": fault}} for fault in faults
    ]
    try:
        result = handler(value)
    except ValidationError as error:
        errors += error.errors()
    if errors:
        raise ValidationError.from_exception_data("settings", errors)
    return result


def _repeats(entries: Iterable[tuple[str | int, Any]], identity: Callable[[Any], object]) -> Iterator[SettingError]:
    """A fault for each entry, given with its index or key, that has the identity of an earlier one."""
    earlier_keys = set()
    for place, entry in entries:
        try:
            key = identity(entry)
        except ValueError:
            continue  # the entry's own validator reports it
        folded = key.casefold() if isinstance(key, str) else key
        if folded in earlier_keys:
            yield SettingError(f"{shown(key)} is given twice.", "Remove or change one of them.", (place,))
        earlier_keys.add(folded)


def plain_number(value: object) -> object:
    """The identity of an entry in a list of numbers."""
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise ValueError("not a number")
    return value


def listing(fewest: int, most: int, example: str, identity: Callable[[Any], object] | None) -> WrapValidator:
    """A validator for a list of limited length in which no entry is repeated.

    Parameters
    ----------
    fewest, most
        The limits of its length.
    example
        How such a list is written, for the remedies.
    identity
        Gives what must differ between entries, letter case aside. With None, entries may repeat.
    """

    def check(value: object, handler: Callable[[Any], Any]) -> Any:
        if not isinstance(value, list | tuple):
            raise SettingError(f"A list is needed, not {shown(value)}.", f"Write it as {example}.")
        if len(value) < fewest:
            message = "The list is too short." if value else "The list is empty."
            raise SettingError(message, f"Give at least {'one entry' if fewest == 1 else fewest}, as in {example}.")
        if len(value) > most:
            raise SettingError(f"The list has {len(value):,} entries.", f"Give at most {most:,}.")
        return validated(value, handler, _repeats(enumerate(value), identity) if identity else ())

    return WrapValidator(check)


def keyed(example: str, identity: Callable[[Any], object]) -> WrapValidator:
    """A table in which no two keys are spellings of the same thing."""

    def check(value: object, handler: Callable[[Any], Any]) -> Any:
        if not isinstance(value, Mapping):
            raise SettingError(f"A table is needed, not {shown(value)}.", f"Write it as {example}.")
        return validated(value, handler, _repeats(((str(key), key) for key in value), identity))

    return WrapValidator(check)


def flag(value: object) -> bool:
    if not isinstance(value, bool):
        raise SettingError(f"This is true or false, not {shown(value)}.", "Write true or false, without quotes.")
    return value


Flag = Annotated[bool, BeforeValidator(flag)]


def one_of(names: Iterable[str], kind: str) -> Any:
    """A validator that takes any of the names in any letter case. `kind` says in a message what they are."""
    return BeforeValidator(lambda value: spelling(value, names, kind))


def measure(value: object) -> Measure:
    if isinstance(value, Measure):
        return value
    try:
        return Measure.parse(text(value))
    except ValueError:
        remedy = (
            'Use "PGA", "PGV", "MMI", or SA, PSV or FAS with a period in seconds, as in "SA(0.2)" or "SA(0.2, 2%)".'
        )
        raise SettingError(f"{shown(value)} is not a measure of ground motion.", remedy) from None


Ascending = AfterValidator(lambda values: tuple(sorted(values)))
Imt = Annotated[Measure, PlainValidator(measure)]
# Of two validators, the later runs first.
Longitude = Annotated[
    float, number(-360, 360, "degrees east"), BeforeValidator(lambda lon: coordinate(lon, "longitude"))
]
Latitude = Annotated[float, number(-90, 90, "degrees north"), BeforeValidator(lambda lat: coordinate(lat, "latitude"))]
Weight = Annotated[float, number(0, 1)]
Years = Annotated[float, number(0.001, 10**9, "years")]
Fractile = Annotated[float, number(0, 1, "(0.84 for 84%)", above=True, below=True)]
Imts = Annotated[tuple[Imt, ...], listing(1, 200, '["PGA", "SA(1.0)"]', measure)]
ReturnPeriods = Annotated[tuple[Years, ...], listing(1, 50, "[1000, 10000]", plain_number), Ascending]
Fractiles = Annotated[tuple[Fractile, ...], listing(0, 99, "[0.16, 0.5, 0.84]", plain_number), Ascending]


class Table(BaseModel):
    """A frozen table of settings that answers an unknown key with the nearest known one."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)  # only the whole study needs a schema

    @model_validator(mode="wrap")
    @classmethod
    def _check_keys(cls, value: object, handler: Callable[[Any], Any]) -> Any:
        if isinstance(value, cls):
            return value
        known = [field.alias or name for name, field in cls.model_fields.items()]
        if not isinstance(value, Mapping):
            raise SettingError(f"A table is needed, not {shown(value)}.", f"Its keys are: {', '.join(known)}.")
        unknown = [
            SettingError(f"{shown(key)} is not a known key.", did_you_mean(key, known), (key,))
            for key in value
            if key not in known
        ]
        return validated({key: value[key] for key in known if key in value}, handler, unknown)


class Probability(Table):
    """A probability of at least one exceedance in so many years."""

    poe: Annotated[float, number(1e-9, 1, "(0.1 for 10%)", below=True)]
    years: Years

    @property
    def return_period(self) -> float:
        """In years, for a Poisson process: poe = 1 − exp(−years / return period)."""
        return -self.years / math.log1p(-self.poe)


Probabilities = Annotated[tuple[Probability, ...], listing(0, 20, "[{ poe = 0.1, years = 50 }]", None)]
