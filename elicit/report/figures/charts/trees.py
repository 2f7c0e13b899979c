"""A node of a logic tree. Nodes set side by side join up."""

from collections.abc import Sequence

from markupsafe import Markup

from elicit.report.figures.charts import svg

WIDTH = 250
TOP = 16
ROW_HEIGHT = 21
FORK_X, JOIN_X = 8, 246  # where the branches part, and where they meet again
SLANT = 26  # the width of a branch's sloping ends
MOST_BRANCHES = 12


def node(branches: Sequence[tuple[str, str]], description: str) -> Markup:
    """Draws a node of a logic tree from each branch's label and weight, both as text."""
    if len(branches) > MOST_BRANCHES:
        branches = [*branches[: MOST_BRANCHES - 1], (f"and {len(branches) - MOST_BRANCHES + 1} more", "")]
    steps = f"M0 {TOP}H{WIDTH}"
    labels = []
    for row, (label, weight) in enumerate(branches):
        y = TOP + ROW_HEIGHT * row
        steps += f"M{FORK_X} {TOP}L{FORK_X + SLANT} {y}H{JOIN_X - SLANT}L{JOIN_X} {TOP}"
        labels += [
            svg.text(FORK_X + SLANT + 3, y - 4, label, "axis", min(26, 27 - len(weight))),
            svg.text(JOIN_X - SLANT - 2, y - 4, weight, "end"),
        ]
    dot = svg.path(f"M{FORK_X} {TOP}m-3 0a3 3 0 1 0 6 0a3 3 0 1 0-6 0", "mark synthesis")
    lines = svg.path(steps, "line pooled thin")
    return svg.drawing([lines, dot, *labels], ROW_HEIGHT * len(branches) + 4, description, WIDTH)
