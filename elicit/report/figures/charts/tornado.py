"""A tornado plot: a row for each node of a logic tree, with a symbol for each of its branches."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from markupsafe import Markup

from elicit.report.figures.charts import svg
from elicit.report.figures.charts.axes import round_values
from elicit.report.formatting import percent, plain

TOP, ROW_HEIGHT = 20, 21
LEFT, RIGHT = 236, svg.FULL_WIDTH - 50
LABEL_ROOM = 112  # on either side of the outermost symbols
FULL_RADIUS = 9.5  # of a branch that has all the weight
NAME_CHARACTERS, LABEL_CHARACTERS = 40, 21


class Branch(NamedTuple):
    """`value` is NaN if the branch has none, and it is then drawn hollow at 0."""

    label: str
    weight: float
    value: float


class Row(NamedTuple):
    name: str
    share: float
    branches: Sequence[Branch]


def tornado(rows: Sequence[Row], mean: float, axis_title: str, description: str) -> Markup:
    """Draws the rows on a linear axis, with a line at the mean. The outermost branches of each row are labelled."""
    values = [mean, *(_drawn(branch) for row in rows for branch in row.branches)]
    low, high = min(values), max(max(values), 1.02 * min(values))
    scale = (RIGHT - LEFT - 2 * LABEL_ROOM) / (high - low)
    bottom = TOP + ROW_HEIGHT * len(rows)

    def x_of(value: float) -> int:
        return round(LEFT + LABEL_ROOM + scale * (value - low))

    ticks = round_values(max(low - LABEL_ROOM / scale, 0), high + LABEL_ROOM / scale, most=9)
    names, shares, spans, symbols, low_labels, high_labels = [], [], [], [], [], []
    for index, row in enumerate(rows):
        y = TOP + ROW_HEIGHT * index + ROW_HEIGHT // 2
        names.append(svg.text(LEFT - 6, y + 4, row.name, "", NAME_CHARACTERS))
        shares.append(svg.text(svg.FULL_WIDTH - 2, y + 4, percent(row.share, 1), ""))
        lowest, highest = min(row.branches, key=_drawn), max(reversed(row.branches), key=_drawn)
        start, end = x_of(_drawn(lowest)), x_of(_drawn(highest))
        spans.append(f"M{start} {y}H{end}")
        for branch in sorted(row.branches, key=lambda branch: -branch.weight):
            hollow = ' class="unreached"' if math.isnan(branch.value) else ""
            symbols.append(f'<circle cx="{x_of(_drawn(branch))}" cy="{y}" r="{_radius(branch):.1f}"{hollow}/>')
        # A label keeps clear of every symbol of its row.
        start = min(x_of(_drawn(branch)) - round(_radius(branch)) for branch in row.branches)
        end = max(x_of(_drawn(branch)) + round(_radius(branch)) for branch in row.branches)
        low_labels.append(svg.text(start - 3, y + 3, lowest.label, "", LABEL_CHARACTERS))
        high_labels.append(svg.text(end + 3, y + 3, highest.label, "", LABEL_CHARACTERS))
    parts = [
        '<g class="tornado">',
        svg.path("".join(f"M{x_of(tick)} {TOP}V{bottom}" for tick in ticks), "major"),
        svg.path(f"M{LEFT} {TOP}H{RIGHT}V{bottom}H{LEFT}z" + "".join(spans), "frame"),
        svg.path(f"M{x_of(mean)} {TOP - 4}V{bottom}", "line synthesis thin"),
        *symbols,
        _group("end nodes", names),
        _group("end", shares),
        _group("end halo branches", low_labels),
        _group("halo branches", high_labels),
        _group("middle", [svg.text(x_of(tick), bottom + 13, plain(tick), "") for tick in ticks]),
        svg.text(x_of(mean), TOP - 7, "pooled mean", "middle"),
        svg.text(svg.FULL_WIDTH - 2, TOP - 7, "Share of variance", "end"),
        svg.text((LEFT + RIGHT) / 2, bottom + 28, axis_title, "middle axis", 80),
        "</g>",
    ]
    return svg.drawing(parts, bottom + 34, description, svg.FULL_WIDTH)


def _group(classes: str, texts: Sequence[str]) -> str:
    """Gives texts their classes once, since a report has hundreds of these plots."""
    return f'<g class="{classes}">{"".join(texts)}</g>'


def _drawn(branch: Branch) -> float:
    return 0.0 if math.isnan(branch.value) else branch.value


def _radius(branch: Branch) -> float:
    return max(FULL_RADIUS * math.sqrt(branch.weight), 1.0)
