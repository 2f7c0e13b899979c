"""Numbers as people read them."""

import math
from collections.abc import Sequence

from elicit.hazard.geometry.sphere import lon_near
from elicit.synthesis.pooling import PANEL

MISSING = "–"
SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def power_of_ten(exponent: int) -> str:
    """Writes a power of ten with a raised exponent, as 10⁻³."""
    return "10" + str(exponent).translate(SUPERSCRIPTS)


def significant(value: float) -> str:
    """Writes a number to three significant digits, trailing zeros included.

    >>> [significant(x) for x in (0.1, 0.09996, 1234.5, 2.5e-7, math.nan)]
    ['0.100', '0.100', '1,230', '2.50 × 10⁻⁷', '–']
    """
    if not math.isfinite(value):
        return MISSING
    if 1e-4 <= value < 99:  # nearly all values, by a quicker way
        return f"{value:#.3g}"
    mantissa, _, power = f"{value:.2e}".partition("e")
    exponent = int(power)
    if not -5 < exponent < 7:
        return f"{mantissa} × {power_of_ten(exponent)}"
    decimals = 2 - exponent  # negative from 1,000 up, which rounds to tens or more
    return f"{round(value, decimals):,.{max(0, decimals)}f}"


def plain(value: float) -> str:
    """Writes a number in full, as suits one that somebody typed.

    >>> plain(10000.0), plain(0.05)
    ('10,000', '0.05')
    """
    return f"{value:,.10g}"


def percent(share: float, decimals: int = 0) -> str:
    """Writes a share as a percentage, which is never rounded to 0 % or to 100 %.

    >>> [percent(x).replace("\N{NO-BREAK SPACE}", " ") for x in (0, 0.001, 0.5, 0.999, 1)]
    ['0 %', '<1 %', '50 %', '>99 %', '100 %']
    """
    if not math.isfinite(share):
        return MISSING
    if 0.01 < share < 0.99:
        return f"{round(100 * share, 9):.{decimals}f}\N{NO-BREAK SPACE}%"
    step = 10.0**-decimals
    percentage = round(100 * share, 9)
    text = f"{percentage:.{decimals}f}"
    if percentage > 0 and float(text) == 0:
        text = f"<{step:g}"
    elif percentage < 100 and float(text) == 100:
        text = f">{100 - step:g}"
    return f"{text}\N{NO-BREAK SPACE}%"


def counted(count: int, noun: str) -> str:
    """Writes a count with its noun, as "1 site" or "3 sites"."""
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def listed(words: Sequence[str], conjunction: str = "and") -> str:
    """Joins words as a sentence does.

    >>> listed(["a", "b", "c"]), listed(["a"])
    ('a, b and c', 'a')
    """
    return f" {conjunction} ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def sentence(words: str) -> str:
    """Gives words a capital and a full stop."""
    return f"{words[0].upper()}{words[1:]}."


def shortened(words: str, most_characters: int) -> str:
    """Cuts text that is too long for its place.

    >>> shortened("Juniper Gap", 8)
    'Juniper…'
    """
    return words if len(words) <= most_characters else words[: most_characters - 1].rstrip() + "…"


def return_period(years: float) -> str:
    """Writes a return period, rounded because one that comes from a probability has many digits.

    >>> return_period(474.56), return_period(10.857), return_period(12345.0)
    ('475', '10.9', '12,345')
    """
    return plain(round(years) if years >= 100 else float(f"{years:.3g}"))


def site_title(name: str) -> str:
    """Puts "Site" before a name that is a number, as a job's are, since "1, 475 years" would mislead.

    >>> site_title("1"), site_title("memphis")
    ('Site 1', 'memphis')
    """
    return f"Site {name}" if name.isdecimal() else name


def whose(expert: str) -> str:
    """Names the owner of a model in a caption. The common model goes under the panel's id."""
    return "the common model" if expert == PANEL else f"expert {expert}"


def longitude(degrees: float) -> str:
    """Writes a longitude as degrees west or east.

    >>> longitude(269.95), longitude(-180)
    ('90.05°W', '180°')
    """
    return _with_hemisphere(lon_near(degrees), "W", "E")


def latitude(degrees: float) -> str:
    """Writes a latitude as degrees south or north."""
    return _with_hemisphere(degrees, "S", "N")


def _with_hemisphere(degrees: float, negative: str, positive: str) -> str:
    angle = f"{abs(degrees):.8g}°"
    if degrees % 180 == 0:
        return angle
    return angle + (positive if degrees > 0 else negative)
