"""Numbers, intensities, percentages and names, as people type them."""

import math
import re

from elicit.hazard.scales import NUMERALS
from elicit.problems import Unreadable
from elicit.workbook.files.grid import tidy
from elicit.workbook.files.rich_text import ON_THE_LINE, SUPERSCRIPTS

_BLANKS = {"n/a", "n.a.", "n.a"}
_DASHES = str.maketrans(dict.fromkeys("‐‑‒–—−", "-"))
_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?", re.IGNORECASE)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(?P<mark>[ ,.'’])\d{3}(?:(?P=mark)\d{3})*(?:(?!(?P=mark))[.,]\d+)?")
_HALF = re.compile(r"(.+?)(?: ?½| 1/2|(?<=[IVX])(?:1/2|[.,]5))")
_POWER_OF_TEN = re.compile(
    r"(?:(?P<factor>[+-]?\d+(?:[.,]\d+)?) ?[x×*·⋅] ?)?10(?P<power>[⁺⁻]?[⁰¹²³⁴-⁹]{1,2}|\^[+-]?\d{1,2})", re.IGNORECASE
)
_LONGEST_NUMBER = 60


def quoted(text: str) -> str:
    """Text as a message quotes it, cut short if it is long."""
    text = tidy(text)
    return f'"{text}"' if len(text) <= 60 else f'"{text[:60]}…"'


def means_blank(text: str) -> bool:
    """Whether the text is empty, dashes or "n/a"."""
    text = tidy(text).translate(_DASHES)
    return not text.strip("-") or text.casefold() in _BLANKS


def header_key(text: str) -> str:
    """What is left of a standard name once case, spacing and joining marks are set aside."""
    return re.sub(r"[-_ :*]", "", tidy(text).translate(_DASHES)).casefold()


def plain_name(text: str) -> str:
    """A name, in which 1.0 is 1, since spreadsheets turn either into the other."""
    text = tidy(text)
    whole = re.fullmatch(r"(\d+)\.0+", text)
    return whole[1] if whole else text


def parse_number(text: str, upper: float = math.inf, *, whole: bool = False) -> float:
    """A finite number, with a decimal point or comma. Raises Unreadable.

    "1,250" is 1.25 if 1250 would exceed `upper`, 1250 if the quantity is `whole`, and otherwise ambiguous.

    >>> parse_number("6,5"), parse_number("1 250,5"), parse_number("1,250", upper=5)
    (6.5, 1250.5, 1.25)
    >>> parse_number("10³"), parse_number("2,5 × 10^-3")
    (1000.0, 0.0025)
    """
    digits = tidy(text).translate(_DASHES)
    if len(digits) <= _LONGEST_NUMBER:
        if (power := _POWER_OF_TEN.fullmatch(digits)) and digits != "10⁰":  # which may be ten degrees
            exponent = power["power"].translate(str.maketrans(SUPERSCRIPTS, ON_THE_LINE, "^"))
            digits = f"{power['factor'] or 1}e{exponent}"
        if grouped := _GROUPED.fullmatch(digits):
            digits = _ungroup(digits, grouped["mark"], upper, whole)
        digits = digits.replace(",", ".")
        if _NUMBER.fullmatch(digits) and math.isfinite(float(digits)):
            return float(digits)
        _refuse_common_mistakes(text, digits)
    raise Unreadable(f"{quoted(text)} is not a number.", "Type the number alone, and put any words under Rationale.")


def _refuse_common_mistakes(text: str, digits: str) -> None:
    """Raises Unreadable with a fitting remedy for a formula, a footnote, a percentage or a range."""
    if digits.startswith("="):
        raise Unreadable(
            f"{quoted(text)} is not a number: it is a formula stored as text, which cannot be calculated here.",
            "Type its value, or set the cell's format to General and enter the formula again.",
        )
    if re.search(r"[⁰¹²³⁴-⁹₀-₉^]", digits):
        raise Unreadable(
            f"{quoted(text)} is not a number: raised or lowered digits are read only as a power of ten.",
            "Type the number in full, and put a footnote under Rationale.",
        )
    if digits.endswith("%"):
        raise Unreadable(
            f"{quoted(text)} is a percentage, where a plain number is needed.",
            "Set the cell's format to General and type the number again.",
        )
    if re.fullmatch(r"[\d.]+ ?(-|to) ?[\d.]+", digits):
        raise Unreadable(
            f"{quoted(text)} is a range, where one number is needed.",
            "Give one number. An answer's range goes under Low and High.",
        )


def _ungroup(digits: str, mark: str, upper: float, whole: bool) -> str:
    """The digits without `mark` if it separates thousands, and unchanged if it is a decimal mark."""
    joined = digits.replace(mark, "")
    if mark not in ",." or len(re.findall("[,.]", digits)) > 1:
        return joined
    if (mark == "." and not whole) or abs(float(joined)) > upper:
        return digits
    if mark == "," and whole:
        return joined
    decimal = float(digits.replace(",", "."))
    raise Unreadable(f'"{digits}" could be {joined} or {decimal:g}.', "Type it with no thousands separator.")


def parse_size(text: str, scale: str) -> float:
    """A magnitude or an intensity. Two neighbouring degrees mean the half between them.

    >>> [parse_size(text, "MMI") for text in ("vii", "VII½", "VII 1/2", "VII-VIII", "7.25")]
    [7.0, 7.5, 7.5, 7.5, 7.25]
    """
    typed = tidy(text).translate(_DASHES).upper()
    half = _HALF.fullmatch(typed) if len(typed) <= _LONGEST_NUMBER else None
    if half and half[1].isdecimal():
        return float(half[1]) + 0.5
    parts = [half[1]] if half else [part.strip() for part in re.split("[-/]", typed)]
    if not all(part in NUMERALS for part in parts):
        return parse_number(text, upper=len(NUMERALS))
    if scale not in ("MMI", ""):  # an unreadable scale has its own error
        raise Unreadable(
            f"{quoted(text)} is an intensity, but the workbook's Scale is {scale}.",
            "Give a magnitude, or set Scale to MMI on the Expert sheet.",
        )
    degree, *further_degrees = (NUMERALS.index(part) + 1.0 for part in parts)
    if further_degrees and further_degrees != [degree + 1]:
        raise Unreadable(
            f"{quoted(text)} is not one degree or two neighbouring ones.", "Put a wider range under Low and High."
        )
    return degree + 0.5 if half or further_degrees else degree


def parse_percentage(text: str) -> tuple[float, bool]:
    """A number, and whether a percent sign follows it."""
    text = tidy(text)
    return parse_number(text.removesuffix("%"), upper=100), text.endswith("%")


def as_fractions(numbers: list[tuple[float, bool]]) -> list[float]:
    """Fractions from what `parse_percentage` read in one list. Bare numbers are all percentages if any exceeds 1.

    >>> as_fractions([(1, False), (60, False), (39, True)])
    [0.01, 0.6, 0.39]
    """
    are_percentages = any(number > 1 and not has_sign for number, has_sign in numbers)
    return [number / 100 if has_sign or are_percentages else number for number, has_sign in numbers]


class Spellings:
    """Gives names that differ only in case and spacing the spelling that came first."""

    def __init__(self, *known: str) -> None:
        self._first = {self._key(name): name for name in known}

    @staticmethod
    def _key(name: str) -> str:
        return plain_name(name).replace(" ", "").casefold()

    def __contains__(self, name: str) -> bool:
        return self._key(name) in self._first

    def add(self, name: str) -> str:
        """The first spelling of the name. A new name is remembered."""
        return self._first.setdefault(self._key(name), plain_name(name))

    def find(self, name: str) -> str:
        """The first spelling of the name. A new name is not remembered."""
        return self._first.get(self._key(name), plain_name(name))
