"""What a font does to the meaning of text: it strikes it through, raises it or lowers it."""

import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

Position = Literal["baseline", "superscript", "subscript"]

SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻"
ON_THE_LINE = "0123456789+-"
_SCRIPTS = {
    "superscript": ("^", str.maketrans(f"{ON_THE_LINE}−–", f"{SUPERSCRIPTS}⁻⁻")),
    "subscript": ("_", str.maketrans(f"{ON_THE_LINE}−–", "₀₁₂₃₄₅₆₇₈₉₊₋₋₋")),
}


@dataclass(frozen=True)
class Font:
    is_struck: bool = False
    position: Position = "baseline"


PLAIN = Font()
Run = tuple[str, Font]  # a stretch of a cell's text in one font


def is_all_struck(runs: Sequence[Run]) -> bool:
    return all(font.is_struck for text, font in runs if text.strip())


def text_of(runs: Sequence[Run]) -> str:
    """The text, less a part that is struck through. Raised or lowered digits are kept apart from a number beside them.

    Elsewhere, as in Mw or 5th, the position means nothing.

    >>> text_of([("7 ", Font(is_struck=True)), ("10", PLAIN), ("-3", Font(position="superscript"))])
    '10⁻³'
    """
    if len(runs) == 1:
        return runs[0][0]
    standing = runs
    if not is_all_struck(runs):
        standing = [(text, font) for text, font in runs if not (font.is_struck and text.strip())]
    stretches = [
        (position, "".join(text for text, _ in group))
        for position, group in itertools.groupby(standing, key=lambda run: run[1].position)
    ]
    texts = ["", *(text for _, text in stretches), ""]
    pieces = []
    for (position, text), before, after in zip(stretches, texts, texts[2:], strict=False):
        follows_number = re.search(r"\d[.,]?\s*$", before[-20:]) and re.match(r"\s*[-+−–.,]?\d", text)
        precedes_number = text[-1:].isdecimal() and re.match(r"[.,]?\d", after)
        is_apart = position != "baseline" and (follows_number or precedes_number)
        pieces.append(_off_the_line(text, position) if is_apart else text)
    return "".join(pieces)


def _off_the_line(text: str, position: Position) -> str:
    """Raised or lowered text in Unicode's small digits, or else as ^(text) or _(text)."""
    sign, characters = _SCRIPTS[position]
    return text.translate(characters) if re.fullmatch(r"[-+−–0-9\s]+", text) else f"{sign}({text})"
