"""The zone's annual rates and its moment rate, as formulas. They follow `hazard.recurrence`."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from elicit.hazard.recurrence import DYNE_CM_PER_GPA_KM2_MM, SAME_SIZE
from elicit.hazard.scales import SCALES, Conversion, route
from elicit.workbook.questionnaire.pictures.answer_values import AnswerValues
from elicit.workbook.questionnaire.pictures.chosen_zone import ChosenZone
from elicit.workbook.questionnaire.pictures.size_law import SizeLaw
from elicit.workbook.questionnaire.pictures.workings import (
    Column,
    Ends,
    Table,
    Workings,
    across,
    first_of,
    is_among,
    literal,
)

# Each case takes the low (0), central (1) or high (2) value of b or the magnitude, of its sd, and of the maximum.
CASES = ((1, 1, 1), *product((0, 2), repeat=3))
MW_STEPS_A_UNIT, LARGEST_SIZE = 10, 12
SLOPE_NODES, LEVEL_NODES = 20, 3  # of the quadratures of moment, below and among characteristic earthquakes


class FaultArea:
    """The fault's area in km². `lack` says why there is none, and is otherwise empty."""

    def __init__(self, workings: Workings, answers: AnswerValues, zone: ChosenZone) -> None:
        dip, top, bottom = (answers[question].values for question in ("dip", "top", "bottom"))
        depth = zone.typed("Depth")
        lacks = {
            f'{zone.kind}="plane"': "The area of a plane is not known to this workbook.",
            f'{zone.kind}<>"fault"': "This zone is not a fault, so it has no surface to slip on.",
            f"NOT({zone.has_trace})": "That is no mistake of yours: we measure a new trace when you send it.",
            f'AND({depth}<>"",LEFT({depth},10)<>"triangular")': "A fault with a Depth is a line, with no area.",
            f'{bottom.central}=""': "The fault’s area needs the depth of its bottom.",
            f"{bottom.low}<={top.high}": "The fault’s bottom must be below its top, at both ends of their ranges.",
        }
        self.lack = workings.cell("Why no area", first_of(*((test, literal(words)) for test, words in lacks.items())))
        areas = (
            f'IF({self.lack}="",{zone.length_km(dip_deg)}*({bottom_km}-{top_km})/SIN(RADIANS({dip_deg})),"")'
            for dip_deg, top_km, bottom_km in zip(dip[::-1], top[::-1], bottom, strict=True)
        )
        self.km2 = workings.ends("Area, km²", *areas)
        rigidity_gpa = answers["rigidity"].values.central
        moments = (f'IF({km2}="","",{rigidity_gpa}*{km2}*{DYNE_CM_PER_GPA_KM2_MM:G})' for km2 in self.km2)
        self.dyne_cm_per_mm = workings.ends("Moment of a slip of 1 mm", *moments)


class RecurrenceLine:
    """The rates with every answer at its centre, and the least and the most that their ends give.

    Attributes
    ----------
    has_mw
        A condition that a conversion leads from the expert's scale to Mw.
    moment_rate
        In dyne·cm a year, or empty text if there is no Mw.
    slip_rate
        That which releases this moment, in mm a year, or empty text if there is no area either.
    """

    def __init__(
        self,
        workings: Workings,
        answers: AnswerValues,
        zone: ChosenZone,
        law: SizeLaw,
        conversions: Sequence[Conversion],
    ) -> None:
        self._workings = workings
        self._answers = answers
        self._zone = zone
        self._law = law
        self.area = FaultArea(workings, answers, zone)
        self._add_mw(conversions)
        self._is_balanced = is_among(law.quantity, "sliprate", "momentrate")
        self._is_slip = f'{law.quantity}="sliprate"'
        workings.refuse(
            f"AND({self._is_balanced},NOT({self.has_mw}))",
            "A slip rate or a moment rate needs sizes in Mw, and the study has no conversion from {scale}.",
            scale=zone.scale,
        )
        has_no_area = f'AND({self._is_slip},{self.area.lack}<>"")'
        workings.refuse(has_no_area, "This slip rate cannot be pictured yet. {lack}", lack=self.area.lack)
        self._add_cases()
        self._amount = workings.ends("Amount", *map(self._amount_at, range(3)))
        interval = answers["interval"]
        extra_rates = (f"IF({law.has_extra_interval},1/{years},0)" for years in interval.values[::-1])
        self._extra_rate = workings.ends("Rate of an interval beside it", *extra_rates)
        self._add_moment_and_slip()

    def _add_mw(self, conversions: Sequence[Conversion]) -> None:
        sizes = np.arange(LARGEST_SIZE * MW_STEPS_A_UNIT + 2) / MW_STEPS_A_UNIT
        table = self._workings.table("Mw of each size", len(sizes))
        table.constants("size", sizes.tolist())
        routes = {scale: route(scale, "Mw", conversions) for scale in SCALES}
        columns = [
            table.constants(scale, to_mw.continued(sizes).round(6).tolist() if to_mw else [])
            for scale, to_mw in routes.items()
        ]
        self._mw_table = columns[0].block_to(columns[-1])
        self.has_mw = self._workings.cell("Has Mw", f"ISNUMBER(INDEX({self._mw_table},1,{self._zone.scale_place}))")

    def _moment_dyne_cm(self, size: object) -> str:
        """A formula for M0 of one earthquake: log10 M0 = c + 1.5 Mw."""
        steps = f"{MW_STEPS_A_UNIT}*{size}"
        below, above = (f"INDEX({self._mw_table},INT({steps})+{n},{self._zone.scale_place})" for n in (1, 2))
        mw = f"({below}+({steps}-INT({steps}))*({above}-{below}))"
        return f"10^({self._answers['moment constant'].values.central}+1.5*{mw})"

    def _add_cases(self) -> None:
        """Adds each case's distribution of size, and the factor that scales it to an amount of 1."""
        answers, law = self._answers, self._law
        table = self._workings.table("Cases", len(CASES))
        self._b = b = table.formulas("b", [answers["b"].values[first] for first, _, _ in CASES])
        self._sd = sd = table.formulas("sd", [answers["magnitude sd"].values[second] for _, second, _ in CASES])
        self._maximum = maximum = table.formulas("maximum", [law.maximum[third] for _, _, third in CASES])
        means = [f"MIN({answers['magnitude'].values[first]},{maximum}+25*{sd})" for first, _, _ in CASES]
        self._mean = table.formulas("mean", [f'IF({law.name}="normal",{mean},"")' for mean in means])
        # Youngs and Coppersmith (1985): level over the last half unit, at the density of one unit lower.
        is_characteristic = f'{law.name}="characteristic"'
        self._start = start = table.formulas("start of level", f"{maximum}-IF({is_characteristic},{law.unit}/2,0)")
        self._level = table.formulas("level", f"IF({is_characteristic},LN(10)*{b}*10^(-{b}*({start}-{law.unit})),0)")
        self._moment = self._add_moment(table)

        counted_from = f"IF(ISNUMBER({law.counted_from}),{law.counted_from},IF({is_characteristic},{start},0))"
        lowest = table.formulas("counted from", counted_from)
        unscaled_amounts = [
            first_of(
                (self._is_balanced, str(self._moment)),
                (f'{law.quantity}="adensity"', f"LN(10)*{b}"),
                (f'{law.quantity}="a"', "1"),
                otherwise=self._above(lowest, case),
            )
            for case in range(len(CASES))
        ]
        unscaled = table.formulas("unscaled amount", unscaled_amounts)
        self._workings.refuse(f"MIN({unscaled.all})<=0", "These answers leave no earthquake as large as their Size.")
        self._factor = table.formulas("factor", f"1/{unscaled}")
        self._unit_moment = table.formulas("moment of an amount of 1", f"{self._moment}*{self._factor}")

    def _above(self, size: object, case: int) -> str:
        """A formula for N(≥size) in a case, before it is scaled."""
        b, maximum, start = self._b[case], self._maximum[case], self._start[case]
        level_width = f"MEDIAN(0,{maximum}-{size},{maximum}-{start})"
        sloping = f"MAX(10^(-{b}*{size})-10^(-{b}*{start}),0)+{self._level[case]}*{level_width}"
        z, z_max = (f"({m}-{self._mean[case]})/{self._sd[case]}" for m in (f"MIN({size},{maximum})", maximum))
        # Φ(z_max) − Φ(z), taken in the tail that keeps its digits.
        normal = f"IF({z_max}<0,NORMSDIST({z_max})-NORMSDIST({z}),NORMSDIST(-{z})-NORMSDIST(-{z_max}))"
        single = f"IF({size}<={maximum}+{SAME_SIZE:G},1,0)"
        return first_of((self._law.has_slope, sloping), (f'{self._law.name}="normal"', normal), otherwise=single)

    def _add_moment(self, table: Table) -> Column:
        """Adds the moment of each case's unscaled earthquakes from size 0 up, by Gauss–Legendre rules."""
        law, b, mean, sd, start = self._law, self._b, self._mean, self._sd, self._start
        is_normal = f'{law.name}="normal"'
        upper = table.formulas("upper size", f"IF({is_normal},MIN({start},{mean}+8*{sd}),{start})")
        lowest_normal = f"MAX(0,{mean}-SQRT(MIN({upper}-{mean},0)^2+(6*{sd})^2))"
        lower = table.formulas(
            "lower size", first_of((law.has_slope, "0"), (is_normal, lowest_normal), otherwise=str(upper))
        )
        sizes_and_numbers = []
        for node, weight in _gauss(SLOPE_NODES):
            m = table.formulas("size", f"{lower}+{node}*({upper}-{lower})")
            number = first_of(
                (law.has_slope, f"{upper}*LN(10)*{b}*10^(-{b}*{m})"),
                (is_normal, f"({upper}-{lower})*NORMDIST({m},{mean},{sd},FALSE)"),
                otherwise="1",
            )
            sizes_and_numbers.append((m, f"{weight}*{number}"))
        level_width = f"({self._maximum}-{start})"
        for node, weight in _gauss(LEVEL_NODES):
            m = table.formulas("size", f"{start}+{node}*{level_width}")
            sizes_and_numbers.append((m, f"{weight}*{level_width}*{self._level}"))
        terms = [table.formulas("moment", f"{number}*{self._moment_dyne_cm(m)}") for m, number in sizes_and_numbers]
        return table.formulas("all moment", f"IF({self.has_mw},SUM({across(terms)}),0)")

    def _amount_at(self, end: int) -> str:
        """A formula for the activity as earthquakes a year, as 10^a, or as moment in dyne·cm a year."""
        law = self._law
        activity = law.activity[end]
        return first_of(
            (f'{law.quantity}="count"', f"{activity}/{self._answers['activity'].years}"),
            (f'{law.quantity}="interval"', f"1/{law.activity[2 - end]}"),
            (self._is_slip, f"{activity}*{self.area.dyne_cm_per_mm[end]}"),
            (f'{law.quantity}="momentrate"', activity),
            otherwise=f"10^{activity}",
        )

    def _add_moment_and_slip(self) -> None:
        workings, law, unit_moment = self._workings, self._law, self._unit_moment
        of_interval = self._moment_dyne_cm(self._answers["interval"].size)
        extra_moment = workings.cell("Moment of an interval beside it", f"IF({law.has_extra_interval},{of_interval},0)")
        unit_moments = (f"MIN({unit_moment.all})", unit_moment[0], f"MAX({unit_moment.all})")
        moment_rates = (
            f'IF({self.has_mw},{amount}*{moment}+{extra_rate}*{extra_moment},"")'
            for amount, moment, extra_rate in zip(self._amount, unit_moments, self._extra_rate, strict=True)
        )
        self.moment_rate = workings.ends("Moment rate, dyne·cm a year", *moment_rates)
        slip_rates = []
        for end, dyne_cm_per_mm in enumerate(self.area.dyne_cm_per_mm[::-1]):
            stated = f"{law.activity[end]}+{self._extra_rate[end]}*{extra_moment}/{dyne_cm_per_mm}"
            implied = f"{self.moment_rate[end]}/{dyne_cm_per_mm}"
            slip_rates.append(f'IF(AND({self.has_mw},{self.area.lack}=""),IF({self._is_slip},{stated},{implied}),"")')
        self.slip_rate = workings.ends("Slip rate, mm a year", *slip_rates)

    def annual_rates(self, table: Table, size: Column) -> Ends[Column]:
        """Adds to a table the annual number of earthquakes of at least each of its sizes."""
        cases = [
            table.formulas(f"case {case}", f"{self._factor[case]}*{self._above(size, case)}")
            for case in range(len(CASES))
        ]
        is_in_interval = f"({size}<=N({self._answers['interval'].size})+{SAME_SIZE:G})"
        unit_rates = (f"MIN({across(cases)})", cases[0], f"MAX({across(cases)})")
        rates = [
            table.formulas(f"annual rate, {name}", f"{amount}*{unit_rate}+{extra_rate}*{is_in_interval}")
            for name, amount, unit_rate, extra_rate in zip(
                Ends._fields, self._amount, unit_rates, self._extra_rate, strict=True
            )
        ]
        return Ends(*rates)


def _gauss(count: int) -> list[tuple[float, float]]:
    """The nodes and weights of a Gauss–Legendre rule from 0 to 1."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return list(zip(((nodes + 1) / 2).round(12).tolist(), (weights / 2).round(12).tolist(), strict=True))
