"""A logic tree from left to right: a column for each node, and one branch of each carried on to the next."""

import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from markupsafe import Markup, escape

from elicit.report.figures.charts import svg

EM = 10  # the size of the type, in the drawing's units
CHARACTER, BOLD_CHARACTER = 5.8, 6.3  # mean widths, with room for a wide font
ROW_HEIGHT, LINE_HEIGHT = 27, 11
STEM, SLANT, GAP = 5, 14, 6  # the widths before a fork, of its sloping lines, and between columns
FEWEST_CHARACTERS, MOST_CHARACTERS = 12, 56
MOST_HEADING_LINES = 3
WIDEST_ROW = 760


@dataclass(frozen=True)
class Fork:
    """A node. Each branch has the text above its line and the text below. `continued` is the index of one."""

    heading: str
    branches: Sequence[tuple[str, str]]
    continued: int
    is_continuous: bool = False

    @property
    def characters(self) -> int:
        """The longest label that its column has room for."""
        longest = max(FEWEST_CHARACTERS, len(self.heading) // 2, *(len(label) for label, _ in self.branches))
        return min(longest, MOST_CHARACTERS)

    @property
    def width(self) -> int:
        return STEM + SLANT + round(CHARACTER * self.characters) + GAP

    @property
    def heading_lines(self) -> list[str]:
        characters = int((self.width - GAP) / BOLD_CHARACTER)
        return textwrap.wrap(self.heading, characters, max_lines=MOST_HEADING_LINES, placeholder="…")

    def offset(self, branch: int) -> float:
        """How far a branch lies below the stem."""
        return ROW_HEIGHT * (branch - (len(self.branches) - 1) / 2)


def rows_of(forks: Sequence[Fork]) -> Iterator[list[Fork]]:
    """Cuts a tree into rows that fit the width of a page."""
    row: list[Fork] = []
    for fork in forks:
        if row and sum(one.width for one in (*row, fork)) > WIDEST_ROW:
            yield row
            row = []
        row.append(fork)
    yield row


def tree(forks: Sequence[Fork], description: str) -> Markup:
    """Draws one row of nodes. Its width is in ems, so that the type has one size in all trees."""
    stems = [0.0]
    for fork in forks[:-1]:
        stems.append(stems[-1] + fork.offset(fork.continued))
    highest = min(stem + fork.offset(0) for stem, fork in zip(stems, forks, strict=True))
    lowest = max(stem - fork.offset(0) for stem, fork in zip(stems, forks, strict=True))
    heading_height = LINE_HEIGHT * max(len(fork.heading_lines) for fork in forks) + 4
    shift = heading_height + ROW_HEIGHT * 0.6 - highest

    parts, left = [], 0
    for index, (stem, fork) in enumerate(zip(stems, forks, strict=True)):
        parts += _heading(fork, left, heading_height)
        parts += _branches(fork, left, stem + shift, goes_on=index < len(forks) - 1)
        left += fork.width
    height = lowest + shift + ROW_HEIGHT / 2
    size = f'viewBox="0 0 {left} {height:.0f}" style="width:{left / EM:g}em"'
    return Markup(f'<svg class="forks" {size} role="img" aria-label="{escape(description)}">{"".join(parts)}</svg>')


def _heading(fork: Fork, left: int, height: int) -> list[str]:
    band = svg.path(f"M{left} 0h{fork.width - 2}v{height}H{left}z", "track", fork.heading)
    lines = enumerate(fork.heading_lines, start=1)
    return [band, *(svg.text(left + 3, LINE_HEIGHT * number, line, "node") for number, line in lines)]


def _branches(fork: Fork, left: int, stem_y: float, *, goes_on: bool) -> list[str]:
    fork_x, text_x, right = left + STEM, left + STEM + SLANT + 2, left + fork.width
    steps, texts = f"M{left} {stem_y:g}H{fork_x}", []
    for index, (above, below) in enumerate(fork.branches):
        y = stem_y + fork.offset(index)
        end_x = right if goes_on and index == fork.continued else right - 2 * GAP
        steps += f"M{fork_x} {stem_y:g}L{fork_x + SLANT} {y:g}H{end_x}"
        texts += [svg.text(text_x, y - 3, above, "label", fork.characters), svg.text(text_x, y + 10, below, "weight")]
    parts = [svg.path(steps, "twig"), *texts]
    if fork.is_continuous:
        spread = -fork.offset(0)
        parts.insert(0, svg.path(f"M{fork_x} {stem_y:g}l{SLANT} {-spread:g}v{2 * spread:g}z", "b1"))
    return parts
