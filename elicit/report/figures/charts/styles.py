"""How a series is drawn, and its entry in a legend. The classes are defined in templates/charts.css."""

from dataclasses import dataclass

from markupsafe import Markup

from elicit.report.figures.charts import svg

COLOURS = 7
DASHES = 4
CIRCLE = "m-2.7 0a2.7 2.7 0 1 0 5.4 0a2.7 2.7 0 1 0-5.4 0"
SQUARE = "m-2.4-2.4h4.8v4.8h-4.8z"
TRIANGLE = "m0-3.4 3.2 5.6h-6.4z"
DIAMOND = "m0-3.4 3.4 3.4-3.4 3.4-3.4-3.4z"
WEDGE = "m0 3.4 3.2-5.6h-6.4z"
MARKERS = (CIRCLE, SQUARE, TRIANGLE, DIAMOND, WEDGE)


@dataclass(frozen=True)
class Style:
    """A series' label and CSS classes. `marker` is a shape as relative path steps. An area's style is `filled`."""

    label: str
    classes: str
    marker: str = ""
    filled: bool = False

    @property
    def swatch(self) -> Markup:
        """The small drawing that stands for the style in a legend."""
        if self.filled:
            parts = [svg.path("M0 1h30v10H0z", self.classes)]
        else:
            marker = f"M15 6{self.marker}" if self.marker else ""
            parts = [svg.path("M0 6h30", f"line {self.classes}"), svg.path(marker, f"mark {self.classes}")]
        return svg.drawing(parts, 12, f"Symbol for {self.label}", width=30)


def series_style(label: str, index: int) -> Style:
    """Gives the style of a numbered series.

    Colour, dash and marker cycle at different rates, so that series differ in grey print too.
    """
    return Style(label, f"c{index % COLOURS} d{index % DASHES}", MARKERS[index % len(MARKERS)])
