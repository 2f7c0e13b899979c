"""Lines, bands and shapes between two axes."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np
import shapely
from markupsafe import Markup
from numpy.typing import ArrayLike
from shapely.geometry.base import BaseGeometry

from elicit.arrays import Floats, Indices
from elicit.report.figures.charts import svg
from elicit.report.figures.charts.axes import Axis
from elicit.report.figures.charts.styles import Style

# The edges of the frame, in the units of the drawing.
LEFT = 54
ROOM_RIGHT = 12
RIGHT = svg.WIDTH - ROOM_RIGHT
TOP = 6
ROOM_BELOW = 40
WIDE_FRAME_HEIGHT = 222  # three such figures fit on a printed page
LONE_HALF_WIDTH = 8
LONGEST_LABEL = 24


@dataclass
class Plot:
    """A chart that collects marks, whose x and y are given in the units of its axes.

    Later marks lie over earlier ones, and all are cut off at the frame. NaN breaks a line or a band.
    """

    x: Axis
    y: Axis
    frame_height: float = 220
    width: float = svg.WIDTH
    left: float = LEFT
    _marks: list[str] = field(default_factory=list)

    @property
    def frame_width(self) -> float:
        return self.width - self.left - ROOM_RIGHT

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """The lowest x and y, then the highest: on a map, its west, south, east and north."""
        return self.x.low, self.y.low, self.x.high, self.y.high

    def copy(self) -> "Plot":
        """Gives a chart with the same axes and marks, to which others can be added."""
        return replace(self, _marks=list(self._marks))

    def across(self, values: ArrayLike) -> Floats:
        """Gives the distances of values of x from the left of the drawing."""
        return self.left + self.frame_width * self.x.fraction(values)

    def down(self, values: ArrayLike) -> Floats:
        """Gives the distances of values of y from the top of the drawing."""
        return TOP + self.frame_height * (1 - self.y.fraction(values))

    def line(self, x: ArrayLike, y: ArrayLike, style: Style) -> None:
        """Draws a line through the points, with the style's marker at each."""
        across, down = self.across(x), self.down(y)
        steps = ""
        for run in _runs(across + down):  # the sum is NaN where either is
            if len(run) > 1 or not style.marker:
                along, points = _widened(across, run)
                steps += svg.polyline(along, down[points])
        self._add(steps, f"line {style.classes}", style.label)
        self._add_markers(across, down, style)

    def rules(self, y: ArrayLike, style: Style) -> None:
        """Draws a line across the whole frame at each value of y."""
        steps = "".join(f"M{self.left} {down:.1f}h{self.frame_width:g}" for down in self.down(y).tolist())
        self._add(steps, f"line {style.classes}", style.label)

    def points(self, x: ArrayLike, y: ArrayLike, style: Style) -> None:
        """Draws the style's markers, if it has any, with no line."""
        self._add_markers(self.across(x), self.down(y), style)

    def _add_markers(self, across: Floats, down: Floats, style: Style) -> None:
        if style.marker:
            places = zip(across.tolist(), down.tolist(), strict=True)
            markers = "".join(f"M{x:.1f} {y:.1f}{style.marker}" for x, y in places if not math.isnan(x + y))
            self._add(markers, f"mark {style.classes}", style.label)

    def band(self, x: ArrayLike, lower: ArrayLike, upper: ArrayLike, style: Style) -> None:
        """Fills the area between two curves."""
        across, bottom, top = self.across(x), self.down(lower), self.down(upper)
        steps = ""
        for run in _runs(across + bottom + top):
            along, points = _widened(across, run)
            outline_x = np.concatenate([along, along[::-1]])  # out along the top, and back along the bottom
            outline_y = np.concatenate([top[points], bottom[points][::-1]])
            steps += svg.polyline(outline_x, outline_y) + "z"
        self._add(steps, style.classes, style.label)

    def polygon(self, geometry: BaseGeometry, style: Style) -> None:
        """Draws a polygon, which may have holes and several parts. Detail too fine to see is left out."""
        rings = shapely.get_rings(shapely.get_parts(self._in_drawing_units(geometry).simplify(0.2)))
        steps = "".join(svg.polyline(*shapely.get_coordinates(ring)[:-1].T) + "z" for ring in rings)
        self._add(steps, style.classes, style.label)

    def lines(self, geometry: BaseGeometry, style: Style) -> None:
        """Draws lines in any number of parts, without the detail that is too fine to see."""
        parts = shapely.simplify(shapely.get_parts(self._in_drawing_units(geometry)), 0.3)
        steps = "".join(svg.polyline(*shapely.get_coordinates(part).T) for part in parts if part.length > 1)
        self._add(steps, f"line {style.classes}", style.label)

    def discs(self, x: Floats, y: Floats, radii: Floats, style: Style) -> None:
        """Draws a disc at each point. The radii are in the units of the drawing."""
        places = zip(self.across(x).tolist(), self.down(y).tolist(), radii.round(1).tolist(), strict=True)
        steps = "".join(f"M{x:.0f} {y - radius:.1f}a{radius:g} {radius:g} 0 1 0 .1 0" for x, y, radius in places)
        self._add(steps, style.classes, style.label)

    def _in_drawing_units(self, geometry: BaseGeometry) -> BaseGeometry:
        return shapely.transform(geometry, lambda xy: np.column_stack([self.across(xy[:, 0]), self.down(xy[:, 1])]))

    def label(self, x: float, y: float, words: str, classes: str, shift: tuple[float, float] = (0, 0)) -> None:
        """Writes words at a point, shifted right and down in the units of the drawing."""
        across = float(self.across(x)) + shift[0]
        down = float(self.down(y)) + shift[1]
        self.write(across, down, words, classes)

    def write(self, across: float, down: float, words: str, classes: str) -> None:
        """Writes words at a place that is given in the units of the drawing."""
        self._marks.append(svg.text(across, down, words, classes, LONGEST_LABEL))

    @property
    def marks(self) -> Markup:
        """The SVG of the marks alone, without the frame and the axes."""
        return Markup("".join(self._marks))

    def use(self, ids: Iterable[str]) -> None:
        """Adds marks that are defined elsewhere in the page."""
        self._marks += [f'<use href="#{name}"/>' for name in ids]

    def render(self, description: str) -> Markup:
        """Gives the whole chart as SVG. The description is for a reader who cannot see it."""
        width, height = self.frame_width, self.frame_height
        bottom = TOP + height
        marks = "".join(self._marks) or svg.text(self.left + width / 2, TOP + height / 2, "No value to show", "middle")
        box = f'x="{self.left}" y="{TOP}" width="{width}" height="{height:g}"'
        parts = [
            *self._grid(),
            f'<svg {box} viewBox="{self.left} {TOP} {width} {height:g}">{marks}</svg><rect class="frame" {box}/>',
            svg.text(self.left + width / 2, bottom + 33, self.x.title, "middle axis"),
            f'<g transform="rotate(-90)">{svg.text(-TOP - height / 2, 11, self.y.title, "middle axis")}</g>',
        ]
        return svg.drawing(parts, bottom + ROOM_BELOW, description, self.width)

    def _add(self, steps: str, classes: str, tooltip: str) -> None:
        if steps:
            self._marks.append(svg.path(steps, classes, tooltip))

    def _grid(self) -> list[str]:
        """Gives the SVG of a rule at every tick, and of the ticks' labels."""
        rules = {"minor": "", "major": ""}
        labels = []
        x_positions = self.across([value for value, _ in self.x.ticks]).tolist()
        for (_, label), x in zip(self.x.ticks, x_positions, strict=True):
            rules["major" if label else "minor"] += f"M{x:.1f} {TOP}v{self.frame_height:g}"
            if label:
                labels.append(svg.text(x, TOP + self.frame_height + 15, label, "middle"))
        y_positions = self.down([value for value, _ in self.y.ticks]).tolist()
        for (_, label), y in zip(self.y.ticks, y_positions, strict=True):
            rules["major" if label else "minor"] += f"M{self.left} {y:.1f}h{self.frame_width:g}"
            if label:
                labels.append(svg.text(self.left - 5, y + 4, label, "end"))
        return [svg.path(steps, kind) for kind, steps in rules.items()] + labels


def wide_plot(x: Axis, y: Axis, frame_height: float = WIDE_FRAME_HEIGHT, left: float = LEFT) -> Plot:
    """Gives an empty chart for the full width of the page, in a figure whose layout is "wide"."""
    return Plot(x, y, frame_height, svg.FULL_WIDTH, left)


def _runs(values: Floats) -> list[Indices]:
    """Gives the indices of each stretch of numbers that no NaN breaks."""
    drawable = (~np.isnan(values)).nonzero()[0]
    if not drawable.size:
        return []
    if drawable.size == values.size:
        return [drawable]
    after_gaps = np.flatnonzero(np.diff(drawable) > 1) + 1
    return np.split(drawable, after_gaps)


def _widened(across: Floats, run: Indices) -> tuple[Floats, Indices]:
    """Gives the positions and indices of a run. A lone point is drawn out sideways, so that it is visible."""
    if len(run) > 1:
        return across[run], run
    return across[run] + np.array([-1, 1]) * LONE_HALF_WIDTH, run.repeat(2)
