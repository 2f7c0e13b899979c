"""The three charts, and the points that they draw."""

from typing import Any, NamedTuple

from elicit.workbook.questionnaire.canvas import NAVY
from elicit.workbook.questionnaire.pictures.answer_values import AnswerValues
from elicit.workbook.questionnaire.pictures.recurrence_line import RecurrenceLine
from elicit.workbook.questionnaire.pictures.size_law import SizeLaw
from elicit.workbook.questionnaire.pictures.workings import Column, Ends, Workings, from_outside

EVEN_SIZES = 32
RAREST_A_YEAR = 1e-7
SLIP_MARGIN = 3  # the factor by which the lines of moment run on past the slip rates
ORANGE, GREY = "#D9730D", "#6B7683"
CENTRAL_LINE = {"line": {"color": NAVY, "width": 2.25}, "marker": {"type": "none"}}
OUTER_LINE = {"line": {"color": "#5B8DBE", "width": 1.25, "dash_type": "dash"}, "marker": {"type": "none"}}
UNSEEN = {"line": {"none": True}, "marker": {"type": "none"}}
AXIS_STYLE = {
    "name_font": {"size": 9, "bold": False},
    "num_font": {"size": 9},
    "num_format": "General",
    "line": {"color": GREY},
    "major_gridlines": {"visible": True, "line": {"color": "#E3E7EB"}},
    "crossing": "min",
    "label_position": "low",
}


class Axis(NamedTuple):
    """`blank_span` is what the axis covers while there is no line. `options` are XlsxWriter's."""

    title: str
    blank_span: tuple[float, float]
    options: dict[str, Any]


def _markers(shape: str, colour: str, size: int = 7) -> dict[str, Any]:
    marker = {"type": shape, "size": size, "fill": {"color": colour}, "border": {"color": colour}}
    return {"line": {"none": True}, "marker": marker}


class Charts:
    """Makes the charts of a workbook. Their axes of size start at `smallest_size`.

    Their lines start there too, or at the cell `minimum_size` if that is higher.
    """

    def __init__(
        self,
        book: Any,
        workings: Workings,
        answers: AnswerValues,
        law: SizeLaw,
        line: RecurrenceLine,
        smallest_size: int,
        minimum_size: str,
    ) -> None:
        self._book = book
        self._workings = workings
        self._answers = answers
        self._law = law
        self._line = line
        self._smallest_size = smallest_size

        unsorted = self._sizes()
        self._table = table = workings.table("Recurrence line", len(unsorted))
        sizes = table.formulas("sizes", [f"MAX({size},{smallest_size},{minimum_size})" for size in unsorted])
        self._size = table.formulas("size", [f"SMALL({sizes.all},{rank + 1})" for rank in range(len(unsorted))])
        self._rates = line.annual_rates(table, self._size)
        self._plotted_size = table.plotted("plotted size", str(self._size), smallest_size + 1)

    def _sizes(self) -> list[str]:
        """Formulas for the sizes along the line: even steps, and those at which it bends or ends."""
        answers, law = self._answers, self._law
        extra_size = f"IF({law.has_extra_interval},{answers['interval'].size},0)"
        top_of_normal = f"{answers['magnitude'].values.high}+4*{answers['magnitude sd'].values.high}"
        top_of_law = f'IF({law.name}="normal",MIN({law.maximum.high},{top_of_normal}),{law.maximum.high})'
        top = self._workings.cell("Top of the line", f"MAX({top_of_law},{extra_size})")
        smallest = self._smallest_size
        sizes = [f"{smallest}+({top}-{smallest})*{step}/{EVEN_SIZES}" for step in range(EVEN_SIZES + 1)]
        for maximum in law.maximum:
            gaps = (f'IF({law.name}="single",0,0.02)', "0.06", f"{law.unit}/2")
            sizes += [f"MIN({maximum}-{gap},{top})" for gap in gaps]
        return [*sizes, f"N({law.counted_from})", extra_size, f"{extra_size}+0.001"]

    def _lines(self, name: str, formula: str) -> Ends[Column]:
        """Adds the three lines. In the formula, {rate} is the annual rate."""
        return Ends(
            *(
                self._table.plotted(f"{name}, {end}", f'IF({rate}>={RAREST_A_YEAR:G},{formula.format(rate=rate)},"")')
                for end, rate in zip(Ends._fields, self._rates, strict=True)
            )
        )

    def _points(self, label: str, x: list[str], y: list[str], spare_x: object) -> tuple[Column, Column]:
        """Adds points. One that has no place is given `spare_x`, and no y."""
        table = self._workings.table(label, len(x))
        plotted_y = table.plotted("y", [f'IF(N({at})>0,{value},"")' for at, value in zip(x, y, strict=True)])
        return table.plotted("x", x, spare_x), plotted_y

    def _chart(self, x: Column, lines: Ends[Column], names: tuple[str, str], x_axis: Axis, y_axis: Axis) -> Any:
        """A chart of a central line between two outer ones, which have one entry in the legend."""
        chart = self._book.add_chart({"type": "scatter", "subtype": "straight_with_markers"})
        central_name, outer_name = names
        _add_series(chart, central_name, x, lines.central, CENTRAL_LINE)
        _add_series(chart, outer_name, x, lines.low, OUTER_LINE)
        _add_series(chart, outer_name, x, lines.high, OUTER_LINE)
        # Two unseen points give a chart with no line its axes.
        is_empty = f"COUNT({lines.high.all})=0"
        frame_x, frame_y = ([f'IF({is_empty},{end:G},"")' for end in axis.blank_span] for axis in (x_axis, y_axis))
        _add_series(chart, "Frame", *self._points("Frame", frame_x, frame_y, x[0]), UNSEEN)
        chart.set_x_axis(AXIS_STYLE | {"name": x_axis.title} | x_axis.options)
        chart.set_y_axis(AXIS_STYLE | {"name": y_axis.title, "log_base": 10} | y_axis.options)
        chart.set_title({"none": True})
        chart.set_legend({"position": "bottom", "font": {"size": 9}, "delete_series": [2, 3]})
        chart.set_chartarea({"border": {"none": True}})
        chart.show_hidden_data()
        return chart

    def _size_chart(self, lines: Ends[Column], least_size: int, y_axis: Axis) -> Any:
        x_axis = Axis("Size, in your scale", (least_size, 7.9), {"min": least_size})
        return self._chart(self._plotted_size, lines, ("Central", "Ends"), x_axis, y_axis)

    def _add_stated(self, chart: Any, size: str, values: list[str]) -> None:
        """Marks the three values of an answer at its Size."""
        drawn = [f'IF({self._workings.obstacle}="",{value},"")' for value in values]
        points = self._points("As stated", [size] * 3, drawn, self._plotted_size[0])
        _add_series(chart, "As you gave it", *points, _markers("diamond", ORANGE))

    def recurrence(self, recorded: tuple[Column, Column] | None) -> Any:
        """The number of earthquakes against size, over the sizes and counts of the catalogue if there is one."""
        law, years = self._law, self._answers["activity"].years
        y_axis = Axis("Number in 100 years, of this size or more", (0.2, 50), {})
        chart = self._size_chart(self._lines("in 100 years", "100*{rate}"), self._smallest_size, y_axis)
        counts = [f'IF({law.quantity}="count",100*{value}/{years},100/{value})' for value in law.activity]
        self._add_stated(chart, law.counted_from, counts)
        if recorded:
            size, count = ([column[band] for band in range(column.row_count)] for column in recorded)
            sizes = [f'IF({number}="","",{edge})' for edge, number in zip(size, count, strict=True)]
            points = self._points("Recorded", sizes, count, self._plotted_size[0])
            _add_series(chart, "Catalogue", *points, _markers("circle", GREY, 6))
        return chart

    def return_periods(self, large_size: str, years: Ends[str]) -> Any:
        """The return period against size, with that of the large earthquake and the one that the expert states."""
        least_size = self._smallest_size + 1
        lines = self._lines("return period", f'IF({self._size}>={least_size},1/{{rate}},"")')
        y_axis = Axis("Years between those of this size or more", (20, 5000), {"num_format": "[<1]General;#,##0"})
        chart = self._size_chart(lines, least_size, y_axis)
        points = self._points("Large", [large_size], [years.central], least_size)
        _add_series(chart, "Large earthquake", *points, _markers("square", NAVY))
        stated = self._answers["return period"]
        self._add_stated(chart, stated.size, list(stated.values))
        return chart

    def moment(self) -> Any:
        """The moment rate against the slip rate for the fault's area, and where the answers lie."""
        slip, moment = self._line.slip_rate, self._line.moment_rate
        table = self._workings.table("Moment against slip", 2)
        least_slip = f"IF({slip.low}>0,{slip.low},{slip.high}/100)"
        slips = table.formulas(
            "slip rate", [f'IFERROR({least_slip}/{SLIP_MARGIN},"")', f'IFERROR({slip.high}*{SLIP_MARGIN},"")']
        )
        x = table.plotted("plotted slip rate", str(slips), 1)
        lines = Ends(*(table.plotted("moment rate", f"{slips}*{per_mm}") for per_mm in self._line.area.dyne_cm_per_mm))
        x_axis = Axis("Slip rate, mm a year", (0.2, 5), {"log_base": 10})
        y_axis = Axis("Moment rate, dyne·cm a year", (2e22, 5e24), {"num_format": "0E+00"})
        chart = self._chart(x, lines, ("Central area", "Its ends"), x_axis, y_axis)
        points = self._points("Slip and moment", list(slip), list(moment), x[0])
        _add_series(chart, "Your answers", *points, _markers("diamond", ORANGE))
        return chart


def _add_series(chart: Any, name: str, x: Column, y: Column, style: dict[str, Any]) -> None:
    # The cells have no stored values, which would otherwise be kept in the chart as text.
    cells = {
        "categories": f"={from_outside(x.all)}",
        "values": f"={from_outside(y.all)}",
        "categories_data": [],
        "values_data": [],
    }
    chart.add_series({"name": name, **cells, **style})
