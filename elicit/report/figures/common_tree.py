"""The picture of a common model's logic tree. It runs from left to right, and wraps like text."""

import io
import textwrap
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from elicit.panel.study.site_conditions import listed_briefly
from elicit.workbook.questionnaire.weighing.wording import WordedSet

if TYPE_CHECKING:
    from matplotlib.axes import Axes

NAVY, GREY = "#17324F", "#566270"
PAGE_INCHES, ROW_INCHES, DPI = 10.5, 0.21, 120
ROWS_A_PAGE = 30
HEADING_ROWS = 2
MOST_BRANCHES = 24
LETTERS_A_PAGE = 132  # of the labels, across all its columns
FORK = 0.09  # the share of a column in which the branches part


@dataclass
class _Node:
    """A set, with the sets that hang from each of its branches. Sizes are in columns and rows."""

    number: int
    heading: str
    labels: list[str]
    condition: str = ""  # the branches that it follows, where it does not hang from one
    followers: dict[int, list["_Node"]] = field(default_factory=dict)

    def rows_of(self, branch: int) -> tuple[int, int]:
        """The rows above a branch's line, which take its followers' headings, and those from the line down."""
        followers = self.followers.get(branch, [])
        above = max((one.lead for one in followers), default=0)
        return above, max((one.height - one.lead for one in followers), default=1)

    @property
    def lead(self) -> int:
        """The rows above the line on which a path enters."""
        return max(HEADING_ROWS, self.rows_of(0)[0])

    @property
    def height(self) -> int:
        later_rows = sum(sum(self.rows_of(branch)) for branch in range(1, len(self.labels)))
        return self.lead + self.rows_of(0)[1] + later_rows + bool(self.condition)

    @property
    def width(self) -> int:
        return 1 + max((sum(one.width for one in followers) for followers in self.followers.values()), default=0)


def tree_pngs(sets: Sequence[WordedSet]) -> list[bytes]:
    """Draws the sets without their weights, numbered from 1, as a PNG file for each page.

    A set that follows one branch hangs from it while there is room. Any other says which branches it follows.
    """
    longest_label = max((len(label) for one in sets for label in one.labels), default=0)
    columns = 4 if longest_label <= LETTERS_A_PAGE // 4 else 3
    lines = _packed(_roots(sets, columns), columns)
    pages: list[list[list[_Node]]] = []
    for line in lines:
        if not pages or sum(map(_line_rows, [*pages[-1], line])) > ROWS_A_PAGE:
            pages.append([])
        pages[-1].append(line)
    return [_page_png(page, columns, lines[-1]) for page in pages]


def _roots(sets: Sequence[WordedSet], columns: int) -> list[_Node]:
    """The nodes that hang from no other, in the order of the sets."""
    nodes = [_node(number, one) for number, one in enumerate(sets, 1)]
    numbers = {one.weight_set.subject: number for number, one in enumerate(sets, 1)}
    roots: list[_Node] = []
    root_by_number: dict[int, _Node] = {}
    for node, one in zip(nodes, sets, strict=True):
        after = [(numbers[subject], branch) for subject, branch in one.weight_set.after if subject in numbers]
        if len(after) == 1 and after[0][0] in root_by_number:
            ((number, branch),) = after
            parent, root = nodes[number - 1], root_by_number[number]
            index = sets[number - 1].weight_set.branches.index(branch)
            followers = parent.followers.setdefault(index, [])
            followers.append(node)
            if root.width <= columns and root.height < ROWS_A_PAGE and index < MOST_BRANCHES - 1:
                root_by_number[node.number] = root
                continue
            followers.pop()
        branches_by_number = defaultdict(list)
        for number, branch in after:
            branches_by_number[number].append(branch)
        places = [f"{listed_briefly(branches)} of set {number}" for number, branches in branches_by_number.items()]
        node.condition = f"only after {'; '.join(places)}" if places else ""
        roots.append(node)
        root_by_number[node.number] = node
    return roots


def _node(number: int, one: WordedSet) -> _Node:
    labels = list(one.labels)
    if len(labels) == 1:
        labels = ["yes", "no"]
    elif one.weight_set.rest:
        labels.append("none of these")
    if len(labels) > MOST_BRANCHES:
        labels[MOST_BRANCHES - 1 :] = [f"and {len(labels) - MOST_BRANCHES + 1} more, on Weights"]
    return _Node(number, one.heading, labels)


def _packed(roots: Sequence[_Node], columns: int) -> list[list[_Node]]:
    lines: list[list[_Node]] = []
    for node in roots:
        if not lines or sum(one.width for one in lines[-1]) + node.width > columns:
            lines.append([])
        lines[-1].append(node)
    return lines


def _line_rows(line: Sequence[_Node]) -> int:
    return max(node.lead for node in line) + max(node.height - node.lead for node in line) + 1


def _page_png(lines: Sequence[list[_Node]], columns: int, last_line: list[_Node]) -> bytes:
    from matplotlib.collections import LineCollection
    from matplotlib.figure import Figure

    row_count = sum(map(_line_rows, lines))
    figure = Figure(figsize=(PAGE_INCHES, ROW_INCHES * row_count), dpi=DPI)
    axes = figure.add_axes((0, 0, 1, 1), xlim=(-0.02, columns + 0.08), ylim=(row_count - 0.9, -0.9))
    axes.set_axis_off()
    paths: list[list[tuple[float, float]]] = []
    top = 0
    for line in lines:
        row, column = top + max(node.lead for node in line), 0
        for node in line:
            paths += _draw(axes, node, column, row, LETTERS_A_PAGE // columns)
            column += node.width
        if line is not last_line:
            axes.plot(column + 0.02, row, ">", color=NAVY, markersize=6)
        top += _line_rows(line)
    axes.add_collection(LineCollection(paths, colors="#7C8DA0", linewidths=1, zorder=1))
    stream = io.BytesIO()
    figure.savefig(stream, format="png", metadata={"Software": None})
    return stream.getvalue()


def _draw(axes: "Axes", node: _Node, left: int, row: int, letters: int) -> Iterator[list[tuple[float, float]]]:
    """Writes a node's words, and yields its lines. Paths enter at column `left` and leave at its right, in `row`."""
    heading = textwrap.fill(f"{node.number}. {node.heading}", letters, max_lines=HEADING_ROWS, placeholder=" …")
    _write(axes, left + 0.02, row - 1, heading, color=NAVY, weight="bold", linespacing=1.0)
    axes.plot(left + 0.02, row, "o", color=NAVY, markersize=5)
    right = left + node.width
    branch_row = row
    for index, label in enumerate(node.labels):
        if index:
            branch_row += node.rows_of(index - 1)[1] + node.rows_of(index)[0]
        _write(axes, left + FORK + 0.02, branch_row - 0.08, _elided(label, letters))
        yield [(left, row), (left + 0.02, row), (left + FORK, branch_row), (left + 1 - FORK / 2, branch_row)]
        column = left + 1
        for follower in node.followers.get(index, []):
            yield [(column - FORK / 2, branch_row), (column, branch_row)]
            yield from _draw(axes, follower, column, branch_row, letters)
            column += follower.width
        start = column if node.followers.get(index) else column - FORK / 2
        yield [(start, branch_row), (max(start, right - FORK / 2), branch_row), (right, row)]
    if node.condition:
        below = row + node.height - node.lead - 1
        _write(axes, left + FORK + 0.02, below, _elided(node.condition, letters + 2), color=GREY, style="italic")


def _write(axes: "Axes", column: float, row: float, text: str, **style: str | float) -> None:
    axes.text(column, row, text, va="bottom", size=8.5, parse_math=False, **style)  # type: ignore[arg-type]


def _elided(text: str, letters: int) -> str:
    """Keeps both ends of a long text, since the names of models and files often differ only at the end."""
    return text if len(text) <= letters else f"{text[: letters // 2]}…{text[-(letters // 2 - 1) :]}"
