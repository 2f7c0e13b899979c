"""Numbers as people read them."""

import math

from elicit.hazard.geometry.sphere import lon_near

MISSING = "–"
SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def power_of_ten(exponent: int) -> str:
    return "10" + str(exponent).translate(SUPERSCRIPTS)


def significant(value: float) -> str:
    """Three significant digits, trailing zeros included.

    >>> [significant(x) for x in (0.1, 0.09996, 1234.5, 2.5e-7, math.nan)]
    ['0.100', '0.100', '1,230', '2.50 × 10⁻⁷', '–']
    """
    if not math.isfinite(value):
        return MISSING
    mantissa, _, power = f"{value:.2e}".partition("e")
    exponent = int(power)
    if not -5 < exponent < 7:
        return f"{mantissa} × {power_of_ten(exponent)}"
    return f"{round(value, 2 - exponent):,.{max(0, 2 - exponent)}f}"


def plain(value: float) -> str:
    """A number that someone stated, in full.

    >>> plain(10000.0), plain(0.05)
    ('10,000', '0.05')
    """
    return f"{value:,.10g}"


def percent(share: float, decimals: int = 0) -> str:
    """A share that is rounded to neither nothing nor everything.

    >>> [percent(x).replace("\N{NO-BREAK SPACE}", " ") for x in (0, 0.001, 0.5, 0.999, 1)]
    ['0 %', '<1 %', '50 %', '>99 %', '100 %']
    """
    if not math.isfinite(share):
        return MISSING
    step, value = 10.0**-decimals, round(100 * share, 9)
    text = f"{value:.{decimals}f}"
    if float(text) == 0 < value:
        text = f"<{step:g}"
    elif value < 100 == float(text):
        text = f">{100 - step:g}"
    return f"{text}\N{NO-BREAK SPACE}%"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def return_period(years: float) -> str:
    """One that comes from a probability is rounded.

    >>> return_period(474.56), return_period(10.857), return_period(12345.0)
    ('475', '10.9', '12,345')
    """
    return plain(round(years) if years >= 100 else float(f"{years:.3g}"))


def site_title(name: str) -> str:
    """A job's sites are numbers, and "1, 475 years" would mislead.

    >>> site_title("1"), site_title("memphis")
    ('Site 1', 'memphis')
    """
    return f"Site {name}" if name.isdecimal() else name


def longitude(degrees: float) -> str:
    """
    >>> longitude(269.95), longitude(-180)
    ('90.05°W', '180°')
    """
    return _sided(lon_near(degrees), "WE")


def latitude(degrees: float) -> str:
    return _sided(degrees, "SN")


def _sided(degrees: float, sides: str) -> str:
    return f"{abs(degrees):.8g}°" + ("" if degrees % 180 == 0 else sides[int(degrees > 0)])
