"""The figures, tables and paragraphs that sections hand to their templates, which number them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd
from markupsafe import Markup

from elicit.report.figures.charts.styles import Style
from elicit.report.formatting import return_period


@dataclass(frozen=True)
class Case:
    """The measure, return period in years and site that the report's switches must have for something to show.

    None stands for any setting of that switch.
    """

    imt: str | None = None
    period: float | None = None
    site: str | None = None

    def __str__(self) -> str:
        return f"{self.imt} at {return_period(self.period or 0)} years"

    def within(self, other: "Case") -> bool:
        """Whether the other case allows this one's measure and return period."""
        return other.imt in (None, self.imt) and other.period in (None, self.period)


@dataclass(frozen=True)
class Chart:
    """One drawing of a figure. `key` lists its numbered items, each a name and a value."""

    title: str
    svg: Markup
    key: Sequence[tuple[str, str]] = ()
    case: Case = Case()
    legend: Sequence[Style] = ()


@dataclass(frozen=True)
class Figure:
    """Charts that share a caption and a legend. The layout "wide" gives each the full width, for a `wide_plot`."""

    caption: str
    charts: Sequence[Chart]
    legend: Sequence[Style] = ()
    large: bool = False  # two charts abreast, not three
    data: pd.DataFrame | None = None  # for the reader to download
    layout: str = ""  # a class of templates/page.css, in place of the usual grid
    appendix: bool = False  # among a site's further results, and not in its chapter


@dataclass(frozen=True)
class Table:
    """A table of text. The first `text_columns` hold words and the rest numbers.

    Rows come in groups, each under an optional heading. A line break in a column's heading sets off its unit.
    A folded table opens on a click.
    """

    caption: str
    columns: Sequence[str]
    groups: Sequence[tuple[str, Sequence[Sequence[str]]]]
    text_columns: int = 1
    folded: bool = False
    cases: Sequence[Case] = ()  # when each group shows
    appendix: bool = False
    on_paper: bool = True  # False prints only its caption
    essential: bool = False  # printed even where the further results are abridged


@dataclass(frozen=True)
class Paragraph:
    """Running text, which is escaped unless it is Markup. A notice stands out, since it qualifies the values nearby."""

    text: str
    case: Case = Case()
    notice: bool = False
    appendix: bool = False
    general: bool = False  # an explanation, which is given once if every site has it
    essential: bool = False  # it explains an essential table


Exhibit = Figure | Table | Paragraph


class Numbering:
    """Counts figures and tables within each section.

    >>> numbering = Numbering()
    >>> numbering.section(), numbering.next("Table"), numbering.section(), numbering.next("Table")
    (1, 'Table 1.1', 2, 'Table 2.1')
    """

    def __init__(self) -> None:
        self._sections = 0
        self._label = "0"
        self._counts: Counter[tuple[str, str]] = Counter()

    def section(self) -> int:
        """Starts the next numbered section, and gives its number."""
        self._sections += 1
        self.start(str(self._sections))
        return self._sections

    def start(self, label: str) -> str:
        """Starts a section that has a label of its own, such as an appendix's letter, and gives that label."""
        self._label = label
        return label

    def next(self, kind: str) -> str:
        """Gives the label of this section's next "Figure" or "Table"."""
        self._counts[self._label, kind] += 1
        return f"{kind} {self._label}.{self._counts[self._label, kind]}"
