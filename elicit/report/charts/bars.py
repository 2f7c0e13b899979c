"""Horizontal bars for shares of a whole."""

from collections.abc import Sequence

from markupsafe import Markup

from elicit.report.charts import svg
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
