"""A node of a logic tree. Nodes set side by side join up."""

from collections.abc import Sequence

from markupsafe import Markup

from elicit.report.figures.charts import svg

WIDTH, TOP, ROW, FORK, JOIN = 250, 16, 21, 8, 246
SLANT = 26
MOST_BRANCHES = 12


def node(branches: Sequence[tuple[str, str]], description: str) -> Markup:
    """Each branch has a label and a weight."""
    if len(branches) > MOST_BRANCHES:
        branches = [*branches[: MOST_BRANCHES - 1], (f"and {len(branches) - MOST_BRANCHES + 1} more", "")]
    steps, labels = f"M0 {TOP}H{WIDTH}", []
    for row, (label, weight) in enumerate(branches):
        y = TOP + ROW * row
        steps += f"M{FORK} {TOP}L{FORK + SLANT} {y}H{JOIN - SLANT}L{JOIN} {TOP}"
        labels += [
            svg.text(FORK + SLANT + 3, y - 4, label, "axis", 26),
            svg.text(JOIN - SLANT - 2, y - 4, weight, "end"),
        ]
    dot = svg.path(f"M{FORK} {TOP}m-3 0a3 3 0 1 0 6 0a3 3 0 1 0-6 0", "mark synthesis")
    return svg.drawing([svg.path(steps, "line pooled thin"), dot, *labels], ROW * len(branches) + 4, description, WIDTH)
