"""A Weight that depends on the period, as people type it."""

import re

from elicit.hazard.measures import SPECTRAL, Measure
from elicit.problems import Unreadable
from elicit.workbook.files.grid import tidy
from elicit.workbook.values import as_fractions, parse_number, parse_percentage, quoted

MOST_MEASURES = 200
LONGEST_PART = 80  # characters
PERIODS_S = (0.001, 100.0)
_HOW = 'Give one weight, or one for each of some measures, as in "0.3 at PGA; 0.5 at 1 s".'
_NAMES_A_MEASURE = re.compile(r"\b(?:at|for|PG[AV]|MMI|SA|PSV|FAS)\b|@|\d ?(?:s|secs?|seconds?|Hz)\b", re.IGNORECASE)
_NAMES_A_DAMPING = re.compile(r"(?:SA|PSV) ?\([^()%]{1,30}% ?\)", re.IGNORECASE)
_WEIGHT = r"(?P<weight>[-−]?[\d.,]+(?:e[-+]?\d+)? ?%?)"
_ORDERS = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"{_WEIGHT} ?(?:at|for|@) ?(?P<measure>.+)",
        rf"{_WEIGHT} ?\((?P<measure>.+)\)",
        rf"(?:at |for )?(?P<measure>.*[a-z].*?) ?[:=] ?{_WEIGHT}",
    )
]
_PERIOD = re.compile(
    r"(?:(?P<kind>SA|PSV|FAS) ?)?\(?(?:T ?= ?)?(?P<number>[\d.,]+) ?(?P<unit>s|secs?|seconds?|Hz)?\)?", re.IGNORECASE
)


def names_a_measure(text: str) -> bool:
    """Whether a Weight is meant to depend on the measure."""
    return bool(_NAMES_A_MEASURE.search(tidy(text)))


def parse_period_weights(text: str, bare_are_percentages: bool = False) -> tuple[tuple[Measure, float], ...]:
    """The measures that a Weight names, sorted, each with its weight. Every period comes as SA. Raises Unreadable.

    `bare_are_percentages` says that other cells of the column hold percentages without their sign.

    >>> [(str(measure), weight) for measure, weight in parse_period_weights("30% at PGA; 5 Hz: 0,4; 0.5 @ 1 s")]
    [('PGA', 0.3), ('SA(0.2)', 0.4), ('SA(1.0)', 0.5)]
    """
    if _NAMES_A_DAMPING.search(tidy(text)):
        raise Unreadable("A weight at a period holds for every damping.", "Leave out the damping.")
    parts = [part for typed in re.split(r"[;\n]|, |\band\b", text) if (part := tidy(typed).rstrip(".,"))]
    if len(parts) > MOST_MEASURES:
        raise Unreadable(
            f"The Weight names over {MOST_MEASURES} measures.", "Give fewer: those between are interpolated."
        )
    numbers_by_measure: dict[Measure, tuple[float, bool]] = {}
    for part in parts:
        match = next(filter(None, (order.fullmatch(part) for order in _ORDERS if len(part) <= LONGEST_PART)), None)
        if match is None:
            raise Unreadable(f"{quoted(part)} is not a weight with its measure.", _HOW)
        measure = _parse_measure(match["measure"])
        if measure in numbers_by_measure:
            raise Unreadable(f"The Weight is given twice for {measure}.", "Keep one.")
        numbers_by_measure[measure] = parse_percentage(match["weight"])
    weights = _as_weights(list(numbers_by_measure.values()), bare_are_percentages)
    return tuple(sorted(zip(numbers_by_measure, weights, strict=True)))


def _as_weights(numbers: list[tuple[float, bool]], bare_are_percentages: bool) -> list[float]:
    """Percentages need no sign, unless one of them could as well be a fraction."""
    bare = [number for number, has_percent_sign in numbers if number and not has_percent_sign]
    for number, has_percent_sign in numbers:
        if not 0 <= number <= 100:
            sign = "%" if has_percent_sign else ""
            raise Unreadable(f"The weight {number:g}{sign} is out of range.", "Give 0 to 1, or 0% to 100%.")
    if bare and max(bare) > 1 and min(bare) < 2:
        raise Unreadable(f"The weight {max(bare):g} exceeds 1.", "Give 0 to 1, or type the percent signs.")
    if 1 in bare and bare_are_percentages:
        message = "The weight 1 is ambiguous: other values in the column exceed 1, so it could be 1% or 100%."
        raise Unreadable(message, "Type 1% or 100%.")
    return as_fractions(numbers)


def _parse_measure(text: str) -> Measure:
    text = text.strip()
    if period := _PERIOD.fullmatch(text):
        number = parse_number(period["number"], upper=1000)
        is_frequency = (period["unit"] or "").casefold() == "hz"
        period_s = 1 / number if is_frequency and number else number
        if not PERIODS_S[0] <= period_s <= PERIODS_S[1]:
            remedy = f"Give a period from {PERIODS_S[0]:g} to {PERIODS_S[1]:g} s, or PGA."
            raise Unreadable(f"A weight cannot be at {quoted(text)}.", remedy)
        return Measure("SA", period_s)
    try:
        measure = Measure.parse(text)
    except ValueError:
        raise Unreadable(f"{quoted(text)} is not a measure or a period.", _HOW) from None
    return Measure("SA", measure.period_s) if measure.kind in SPECTRAL else measure
