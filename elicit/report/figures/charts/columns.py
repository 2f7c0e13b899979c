"""A deaggregation, as columns on a floor of distance and magnitude, seen from the front right."""

import math
from typing import NamedTuple

import numpy as np
from markupsafe import Markup
from numpy.typing import ArrayLike

from elicit.arrays import Floats, Indices
from elicit.panel.study.settings import Study
from elicit.report.figures.charts import svg
from elicit.report.figures.charts.axes import round_values
from elicit.report.figures.charts.bubbles import bins_of, epsilon_styles
from elicit.report.formatting import plain

SMALLEST_SHARE = 0.003
FEWEST_BINS = 4
# In the units of the drawing. The floor's back edge lies BACK_RIGHT to the right of its front edge, and BACK_UP above.
LEFT = 54
FRONT_LENGTH = 420
BACK_RIGHT, BACK_UP = 200, 130
WALL_HEIGHT = 120
FRONT = 6 + WALL_HEIGHT + BACK_UP
WIDEST_COLUMN = 20
MOST_DISTANCE_LABELS, MOST_MAGNITUDE_LABELS = 13, 11


class Columns(NamedTuple):
    """The bins of one deaggregation that are large enough to draw, from the back left.

    `magnitude_bins` and `distance_bins` are [column], and `shares` is [column, bin of epsilon].
    """

    magnitude_bins: Indices
    distance_bins: Indices
    shares: Floats


def columns_of(rows: Floats, study: Study) -> Columns:
    """Gathers a deaggregation, [row, (magnitude, Rrup in km, epsilon, share)], into columns."""
    magnitude_bin, distance_bin, epsilon_bin = bins_of(rows, study)
    _, first_rows, column_of_row = np.unique(distance_bin - 1000 * magnitude_bin, True, True)
    shares = np.zeros((len(first_rows), len(study.deaggregation.epsilons) + 1))
    np.add.at(shares, (column_of_row, epsilon_bin), rows[:, 3])
    is_drawn = shares.sum(axis=1) >= SMALLEST_SHARE
    return Columns(magnitude_bin[first_rows[is_drawn]], distance_bin[first_rows[is_drawn]], shares[is_drawn])


class Floor(NamedTuple):
    """The bins that a chart has tiles for."""

    magnitude_bins: range
    distance_bins: range

    def point(self, distance_bin: ArrayLike, magnitude_bin: ArrayLike) -> tuple[Floats, Floats]:
        """Gives the place in the drawing of a point on the floor. Whole numbers are the bins' lower edges."""
        along = (np.asarray(distance_bin) - self.distance_bins.start) / len(self.distance_bins)
        back = (np.asarray(magnitude_bin) - self.magnitude_bins.start) / len(self.magnitude_bins)
        return LEFT + FRONT_LENGTH * along + BACK_RIGHT * back, FRONT - BACK_UP * back


class ColumnCharts:
    """Draws deaggregations, each on a floor that just holds it. `scale` is that of the magnitudes."""

    def __init__(self, study: Study, scale: str) -> None:
        self._scale = scale
        self._classes = [style.classes for style in epsilon_styles(study)]
        self._magnitude_labels = ["", *map(str, study.deaggregation.magnitudes), ""]
        self._distance_labels = ["0", *map(plain, study.distance_edges), ""]
        self._tiles_by_floor: dict[Floor, str] = {}

    def render(self, columns: Columns, description: str) -> Markup:
        """Draws one deaggregation as SVG. The description is for a reader who cannot see it."""
        floor = Floor(
            _span(columns.magnitude_bins, len(self._magnitude_labels) - 1),
            _span(columns.distance_bins, len(self._distance_labels) - 1),
        )
        if floor not in self._tiles_by_floor:
            self._tiles_by_floor[floor] = self._tiles(floor)
        top_percent = 105 * columns.shares.sum(axis=1).max(initial=0.01)
        heights = np.rint(columns.shares.cumsum(axis=1) * 100 / top_percent * WALL_HEIGHT).astype(int)
        heights[:, -1] = heights[:, -1].clip(1)
        parts = [self._tiles_by_floor[floor], *_walls(top_percent)]
        width = round(min(0.4 * FRONT_LENGTH / len(floor.distance_bins), WIDEST_COLUMN))
        right, up = (max(round(0.35 * length / len(floor.magnitude_bins)), 1) for length in (BACK_RIGHT, BACK_UP))
        middle_x, middle_y = floor.point(columns.distance_bins + 0.5, columns.magnitude_bins + 0.5)
        corners = np.rint([middle_x - (width + right) / 2, middle_y + up / 2]).astype(int).tolist()
        # The steps of a box on either side of its height, and those of the shade on a column's side.
        out, back = f"h{width}l{right}-{up}v-", f"h-{width}l-{right} {up}z"
        shade_out, shade_back = f"h{width}m0 0l{right}-{up}v", f"l-{right} {up}z"
        for x, y, layer_tops in zip(*corners, heights.tolist(), strict=True):
            base = 0
            for classes, top in zip(self._classes, layer_tops, strict=True):
                if top > base:
                    parts.append(f'<path class="{classes}" d="M{x} {y - base}{out}{top - base}{back}"/>')
                    base = top
            parts.append(f'<path class="facet" d="M{x} {y - base}{shade_out}{base}{shade_back}"/>')
        if not len(heights):
            parts.append(svg.text(svg.FULL_WIDTH / 2, WALL_HEIGHT / 2, "No value to show", "middle"))
        return svg.drawing(parts, FRONT + 38, description, svg.FULL_WIDTH)

    def _tiles(self, floor: Floor) -> str:
        """The SVG of the floor, with the edges of the bins and the titles of the three axes."""
        magnitudes, distances = floor
        outline = f"M{LEFT} {FRONT}h{FRONT_LENGTH}l{BACK_RIGHT}-{BACK_UP}h-{FRONT_LENGTH}z"
        rules, labels = "", []
        for edge in range(distances.start, distances.stop + 1):
            x, y = map(float, floor.point(edge, magnitudes.start))
            rules += f"M{x:.1f} {y:.0f}l{BACK_RIGHT}-{BACK_UP}"
            if (edge - distances.start) % math.ceil(len(distances) / MOST_DISTANCE_LABELS) == 0:
                labels.append(svg.text(x, y + 14, self._distance_labels[edge], "middle"))
        for edge in range(magnitudes.start, magnitudes.stop + 1):
            x, y = map(float, floor.point(distances.stop, edge))
            rules += f"M{x:.1f} {y:.1f}h-{FRONT_LENGTH}"
            if (edge - magnitudes.start) % math.ceil(len(magnitudes) / MOST_MAGNITUDE_LABELS) == 0:
                labels.append(svg.text(x + 12, y + 4, self._magnitude_labels[edge], "start"))
        slant_deg = math.degrees(math.atan2(BACK_UP, BACK_RIGHT))
        side_x, side_y = LEFT + FRONT_LENGTH + BACK_RIGHT / 2 + 44, FRONT - BACK_UP / 2 + 20
        magnitude_title = svg.text(0, 0, f"Magnitude ({self._scale})", "middle axis")
        share_title = svg.text(WALL_HEIGHT / 2 - FRONT, 16, "Share of the rate (%)", "middle axis")
        titles = [
            svg.text(LEFT + FRONT_LENGTH / 2, FRONT + 32, "Rupture distance (km)", "middle axis"),
            f'<g transform="translate({side_x} {side_y}) rotate({-slant_deg:.0f})">{magnitude_title}</g>',
            f'<g transform="rotate(-90)">{share_title}</g>',
        ]
        return "".join(
            [svg.path(outline, "track"), svg.path(rules, "major"), svg.path(outline, "frame"), *labels, *titles]
        )


def _span(bins: Indices, bin_count: int) -> range:
    """Gives the run of bins that holds all these, widened to FEWEST_BINS if there are so many."""
    used = bins.tolist() or [0]
    stop = min(max(max(used) + 1, min(used) + FEWEST_BINS), bin_count)
    return range(max(min(min(used), stop - FEWEST_BINS), 0), stop)


def _walls(top_percent: float) -> list[str]:
    """Draws the scale of height along the left and the back wall."""
    rules, labels = "", []
    for percentage in round_values(0, top_percent):
        y = FRONT - WALL_HEIGHT * percentage / top_percent
        rules += f"M{LEFT} {y:.1f}l{BACK_RIGHT}-{BACK_UP}h{FRONT_LENGTH}"
        labels.append(svg.text(LEFT - 5, y + 4, plain(percentage), "end"))
    corners = ((LEFT, FRONT), (LEFT + BACK_RIGHT, FRONT - BACK_UP), (LEFT + BACK_RIGHT + FRONT_LENGTH, FRONT - BACK_UP))
    posts = "".join(f"M{x} {y}v-{WALL_HEIGHT}" for x, y in corners)
    return [svg.path(rules, "major wall"), svg.path(posts, "frame"), *labels]
