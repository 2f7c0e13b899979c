"""SVG elements. All text is escaped here."""

from collections.abc import Iterable

import numpy as np
from markupsafe import Markup, escape

from elicit.arrays import Floats

WIDTH = 360
FULL_WIDTH = 720


def drawing(parts: Iterable[str], height: float, description: str, width: float = WIDTH) -> Markup:
    """Wraps elements in an <svg>. The description is for a reader who cannot see it."""
    frame = f'<svg class="chart" viewBox="0 0 {width:g} {height:.0f}" role="img" aria-label="{escape(description)}">'
    return Markup(frame + "".join(parts) + "</svg>")


def path(steps: str, classes: str, tooltip: str = "") -> str:
    """Gives a <path>, or nothing if there are no steps."""
    if not steps:
        return ""
    opening = f'<path class="{classes}" d="{steps}"'
    if tooltip:
        return f"{opening}><title>{escape(tooltip)}</title></path>"
    return f"{opening}/>"


def text(x: float, y: float, words: str, classes: str, most_characters: int = 60) -> str:
    """Gives a <text>. Long text is cut short, and shown whole as a tooltip."""
    content = str(escape(words))
    if len(words) > most_characters:
        content = f"{escape(words[: most_characters - 1])}…<title>{content}</title>"
    styled = f' class="{classes}"' if classes else ""
    return f'<text{styled} x="{round(x, 1):g}" y="{round(y, 1):g}">{content}</text>'


def polyline(x: Floats, y: Floats) -> str:
    """Gives the path steps through points, in tenths. They are relative, which is shorter, and add up with no drift.

    >>> polyline(np.array([10, 12.34, 15]), np.array([5, 5, 2]))
    'M10 5l2.3 0 2.7-3'
    """
    tenths = np.rint(10 * np.array([x, y])).T
    steps = ((tenths[1:] - tenths[:-1]) / 10 + 0.0).ravel().tolist()  # adding 0.0 drops the sign of a zero
    start = f"M{tenths[0, 0] / 10 + 0.0:g} {tenths[0, 1] / 10 + 0.0:g}"
    if not steps:
        return start
    written = " ".join(["%g"] * len(steps)) % tuple(steps)  # one call for all the numbers is the quickest
    return f"{start}l{written}".replace(" -", "-")  # a minus sign parts two numbers by itself
