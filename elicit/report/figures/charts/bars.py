"""Horizontal bars for shares of a whole, and for changes."""

from collections.abc import Sequence

from markupsafe import Markup

from elicit.report.figures.charts import svg
from elicit.report.formatting import percent

ROW, LEFT, LENGTH = 21, 140, 176


def share_bars(shares: Sequence[tuple[str, float]], description: str) -> Markup:
    """One named bar for each share, on a track that stands for 100 %."""
    parts = []
    for row, (name, share) in enumerate(shares):
        top = 4 + ROW * row
        parts += [
            svg.text(LEFT - 8, top + 11, name, "end axis", most_characters=22),
            svg.path(f"M{LEFT} {top}h{LENGTH}v14H{LEFT}z", "track"),
            svg.path(f"M{LEFT} {top}h{LENGTH * share:.1f}v14H{LEFT}z" if share > 0 else "", "bar"),
            svg.text(svg.WIDTH - 4, top + 11, percent(share), "end"),
        ]
    return svg.drawing(parts, ROW * len(shares) + 4, description)


def range_bars(bars: Sequence[tuple[str, float, float, str]], description: str, name_characters: int = 21) -> Markup:
    """Bars on either side of zero, each with a name, its two ends and a label."""
    edge = 6 * name_characters + 8
    low, high = min((bar[1] for bar in bars), default=0.0), max((bar[2] for bar in bars), default=0.0)
    low, high = min(low, 0.0), max(high, 0.0)
    scale = (svg.WIDTH - edge - 10 - 6 * max((len(bar[3]) for bar in bars), default=0)) / ((high - low) or 1.0)
    parts = []
    for row, (name, start, end, label) in enumerate(bars):
        top, left = 4 + ROW * row, edge + scale * (start - low)
        parts += [
            svg.text(edge - 8, top + 11, name, "end axis", name_characters),
            svg.path(f"M{left:.1f} {top}h{scale * (end - start):.1f}v14H{left:.1f}z", "bar"),
            svg.text(svg.WIDTH - 4, top + 11, label, "end"),
        ]
    parts.append(svg.path(f"M{edge - scale * low:.1f} 0v{ROW * len(bars) + 2}", "frame"))
    return svg.drawing(parts, ROW * len(bars) + 4, description)
