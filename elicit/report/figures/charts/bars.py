"""Horizontal bars for shares of a whole, and for changes."""

from collections.abc import Sequence

from markupsafe import Markup

from elicit.report.figures.charts import svg
from elicit.report.formatting import percent

ROW_HEIGHT = 21
TRACK_LEFT = 140
TRACK_LENGTH = 176
LETTER_WIDTH = 6


def share_bars(shares: Sequence[tuple[str, float]], description: str) -> Markup:
    """Draws a named bar for each share, on a track that stands for 100 %."""
    parts = []
    for row, (name, share) in enumerate(shares):
        top = 4 + ROW_HEIGHT * row
        parts += [
            svg.text(TRACK_LEFT - 8, top + 11, name, "end axis", most_characters=22),
            svg.path(f"M{TRACK_LEFT} {top}h{TRACK_LENGTH}v14H{TRACK_LEFT}z", "track"),
            svg.path(f"M{TRACK_LEFT} {top}h{TRACK_LENGTH * share:.1f}v14H{TRACK_LEFT}z" if share > 0 else "", "bar"),
            svg.text(svg.WIDTH - 4, top + 11, percent(share), "end"),
        ]
    return svg.drawing(parts, ROW_HEIGHT * len(shares) + 4, description)


def range_bars(bars: Sequence[tuple[str, float, float, str]], description: str, name_characters: int = 21) -> Markup:
    """Draws bars on either side of zero. Each is given as its name, its low end, its high end and a label."""
    low = min(min((start for _, start, _, _ in bars), default=0.0), 0.0)
    high = max(max((end for _, _, end, _ in bars), default=0.0), 0.0)
    names_width = LETTER_WIDTH * name_characters + 8
    labels_width = LETTER_WIDTH * max((len(label) for _, _, _, label in bars), default=0)
    scale = (svg.WIDTH - names_width - 10 - labels_width) / ((high - low) or 1.0)
    parts = []
    for row, (name, start, end, label) in enumerate(bars):
        top = 4 + ROW_HEIGHT * row
        left = names_width + scale * (start - low)
        parts += [
            svg.text(names_width - 8, top + 11, name, "end axis", name_characters),
            svg.path(f"M{left:.1f} {top}h{scale * (end - start):.1f}v14H{left:.1f}z", "bar"),
            svg.text(svg.WIDTH - 4, top + 11, label, "end"),
        ]
    zero_x = names_width - scale * low
    parts.append(svg.path(f"M{zero_x:.1f} 0v{ROW_HEIGHT * len(bars) + 2}", "frame"))
    return svg.drawing(parts, ROW_HEIGHT * len(bars) + 4, description)
