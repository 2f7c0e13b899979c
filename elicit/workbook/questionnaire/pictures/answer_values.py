"""The lowest, central and highest value of each answer, whatever its form."""

from dataclasses import dataclass

from elicit.hazard.recurrence import MOMENT_CONSTANT, RIGIDITY_GPA
from elicit.panel.answers.quantities import SIZE_LAWS
from elicit.workbook import schema
from elicit.workbook.questionnaire.pictures.answer_rows import QUESTIONS, SHAPE_QUESTIONS, AnswerRows
from elicit.workbook.questionnaire.pictures.answer_sheets import MOST_FRACTILES
from elicit.workbook.questionnaire.pictures.chosen_zone import ChosenZone
from elicit.workbook.questionnaire.pictures.typed_text import UNREAD, NumberReader, without, word_key
from elicit.workbook.questionnaire.pictures.workings import Column, Ends, across, first_of, is_among, literal, sentence

MOST_BRANCHES = 7
DEFAULTS = {"dip": 90.0, "top": 0.0, "rigidity": RIGIDITY_GPA, "moment constant": MOMENT_CONSTANT}


@dataclass(frozen=True)
class Answer:
    """The cells of one question's answer. `values` are empty text unless it is given and can be pictured."""

    values: Ends[str]
    size: str
    years: str
    quantity: str
    tier: str
    trouble: str
    is_given: str  # a condition, which a default does not meet


class AnswerValues:
    """Adds to the table of AnswerRows. Indexing by one of QUESTIONS gives its Answer.

    Attributes
    ----------
    values, size, years, law
        The columns of the three values, and of the row's Size, Years and Distribution.
    source
        Words for where each value comes from.
    trouble
        Why an answer cannot be pictured, or empty text.
    """

    def __init__(self, rows: AnswerRows, reader: NumberReader, zone: ChosenZone) -> None:
        self.rows = rows
        self._reader = reader
        self._table = table = rows.table
        self._zone = zone
        self._troubles: list[tuple[str, str]] = []
        self._shape = table.formulas("Shape", word_key(rows.typed("Shape")))
        self.law = table.formulas("Distribution", word_key(rows.typed("Distribution")))
        (self.size,) = reader.numbers(table, {"Size": rows.typed("Size")}, "FALSE", zone.is_intensity)
        (self.years,) = reader.numbers(table, {"Years": rows.typed("Years")}, "TRUE", "FALSE")
        self._read_columns()
        self._read_branches()
        self._check_form()
        stated = self._stated_values()
        self._trouble_if(f"COUNT({across(stated)})<3", "has no middle that can be pictured. Give its 50% value")
        self._trouble_if(f"OR({stated.low}<{rows.lower},{stated.high}>{rows.upper})", "is beyond what is possible")
        where = sentence(
            "The {label} ({place}) ", label=f'LEFT({rows.label},FIND(",",{rows.label}&",")-1)', place=rows.place
        )
        reason = table.formulas(
            "reason", f'IF({rows.place}="","",IFERROR({first_of(*self._troubles)},"holds an error"))'
        )
        self.trouble = table.formulas("trouble", f'IF({reason}="","",{where}&{reason}&".")')
        self.values = Ends(*(table.formulas("value", f'IF({reason}="",{value},"")') for value in stated))

    def __getitem__(self, question: str) -> Answer:
        index = QUESTIONS.index(question)
        rows = self.rows
        values = Ends(*(column[index] for column in self.values))
        is_given = f"{rows.count[index]}>0"
        return Answer(
            values,
            self.size[index],
            self.years[index],
            rows.quantity[index],
            rows.tier[index],
            self.trouble[index],
            is_given,
        )

    def _trouble_if(self, condition: str, reason: str) -> None:
        self._troubles.append((condition, literal(reason)))

    def _numbers(self, texts: dict[str, str | list[str]]) -> list[Column]:
        return self._reader.numbers(self._table, texts, self.rows.is_time, self.rows.is_intensity)

    def _read_columns(self) -> None:
        """Reads Low, the fractiles, High and Best, or the one value that stands in for them all."""
        rows, table = self.rows, self._table
        headers: list[str | int] = ["Low", *range(MOST_FRACTILES), "High"]
        self._rising = self._numbers({str(header): rows.typed(header) for header in headers})
        self._low, *self._fractiles, self._high = self._rising
        self._branches_text = table.formulas("Branches", f'{rows.typed("Branches")}&""')
        typed_best = table.formulas("Best", rows.typed("Best"))
        is_blank = table.formulas("blank", "&".join(map(str, [*self._rising, typed_best, self._branches_text])) + '=""')
        stand_ins = [self._stand_in(question) for question in QUESTIONS]
        best = table.formulas("Best or stand-in", [f"IF({is_blank},{value},{typed_best})" for value, _ in stand_ins])
        for_all = f'IF({is_among(rows.tier, "fault", "all")},", for “all”","")'
        given = f'{rows.place}&{for_all}&IF(AND({is_blank},{rows.count}>0),", the analyst’s","")'
        self.source = table.formulas("source", [f'IF({rows.place}="",{words},{given})' for _, words in stand_ins])
        sign = f'FIND("±",{best}&"±")'
        self._best, self._sd = self._numbers(
            {"best": f"IF(ISNUMBER({best}),{best},LEFT({best},{sign}-1))", "sd": f"MID({best},{sign}+1,99)"}
        )

    def _stand_in(self, question: str) -> tuple[str, str]:
        """Formulas for the value of a question that the expert gave no numbers, and for its source if it has no row."""
        rows = self.rows
        default = str(DEFAULTS.get(question, '""'))
        words = '"the default"'
        if question in SHAPE_QUESTIONS:
            in_map = self._zone.map_values[question]
            default = first_of(
                (f'{rows.tier}="zones"', self._zone.typed(question.capitalize())),
                (f"ISNUMBER({in_map})", in_map),
                otherwise=default,
            )
            words = f'IF(ISNUMBER({in_map}),"the base map",{words})'
        return f"IF({rows.count}>0,{rows.typed(schema.ANALYSTS_VALUE)},{default})", words

    def _read_branches(self) -> None:
        """Splits "6.5 (0.2); 7 (80%)" into values and weights. A value of no weight is left out."""
        table = self._table
        rests = [self._branches_text]
        for _ in range(MOST_BRANCHES):
            after = f'TRIM(MID({rests[-1]},FIND(")",{rests[-1]})+1,999))'
            after = f"IF({is_among(f'LEFT({after},1)', ';', ',', '.')},TRIM(MID({after},2,999)),{after})"
            rests.append(table.formulas("rest", f'IFERROR({after},"")'))
        self._further_branches = rests.pop()
        self._weights = []
        for rest in rests:
            typed = f'MID(LEFT({rest},FIND(")",{rest})-1),FIND("(",{rest})+1,99)'
            number = self._reader.decimal(without(typed, "%"))
            weight = f'{number}/IF(OR({number}>1,ISNUMBER(FIND("%",{typed}))),100,1)'
            self._weights.append(table.formulas("weight", f'IF({rest}="",0,IFERROR({weight},{UNREAD}))'))
        self._branch_values = self._numbers(
            {
                f"branch {index}": f'IF(N({weight})>0,LEFT({rest},FIND("(",{rest})-1),"")'
                for index, (rest, weight) in enumerate(zip(rests, self._weights, strict=True), 1)
            }
        )

    def _check_form(self) -> None:
        """Lists what makes an answer no whole answer, or one that the pictures cannot follow."""
        rows = self.rows
        low, best, high = self._low, self._best, self._high
        weights, branch_values, fractiles = map(across, (self._weights, self._branch_values, self._fractiles))
        is_labelled = f'{rows.typed("Branch")}<>""'
        self._trouble_if(
            is_labelled, "has a Branch label. Alternatives are not pictured, but values under Branches are"
        )
        self._trouble_if(f"{rows.count}>1", "is not the only one for this zone. One alone can be pictured")
        self._trouble_if(f"NOT({is_among(self.law, '', *SIZE_LAWS)})", "has a Distribution that is not one of sizes")
        self._troubles.append((f'{rows.question}="distribution"', '""'))  # which has no numbers
        on_zones = [self._zone.typed(q.capitalize()) if q in SHAPE_QUESTIONS else '""' for q in QUESTIONS]
        is_twice = f'AND({rows.tier}="own",{self._table.formulas("on Zones", on_zones)}<>"")'
        self._trouble_if(is_twice, "is also given on Zones. Keep one of them")
        cells = [across(self._rising), across([best, self._sd]), weights, branch_values, self.size, self.years]
        unread_count = "+".join(f"COUNTIF({each},{UNREAD})" for each in cells)
        self._trouble_if(f"{unread_count}>0", "has a cell that the pictures cannot read. Type a plain number there")
        self._trouble_if(
            f'{self._further_branches}<>""', f"has more than the {MOST_BRANCHES} values that can be pictured"
        )
        has_branches = f'{self._branches_text}<>""'
        self._trouble_if(
            f"AND({has_branches},COUNT({across(self._rising)},{best})>0)", "has Branches beside other numbers"
        )
        are_weighed = (
            f'AND(ABS(SUM({weights})-1)<0.0101,MIN({weights})>=0,COUNT({branch_values})=COUNTIF({weights},">0"))'
        )
        self._trouble_if(f"AND({has_branches},NOT({are_weighed}))", "needs values whose weights add up to 1")
        is_whole = (
            f"OR({has_branches},COUNT({fractiles})>1,"
            f"AND(COUNT({fractiles})=0,COUNT({low},{high})<>1,COUNT({low},{best})>0))"
        )
        self._trouble_if(f"NOT({is_whole})", "is not complete yet")
        falls = [
            f"AND(ISNUMBER({column}),{column}<MAX({across(self._rising[: index + 1])}))"
            for index, column in enumerate(self._rising)
        ]
        falls += [f"AND(COUNT({lower},{upper})=2,{lower}>{upper})" for lower, upper in ((low, best), (best, high))]
        self._trouble_if(f"OR({','.join(falls)},N({self._sd})<0)", "has its values out of order")

    def _median_of_fractiles(self) -> str:
        """Fractiles are joined by straight lines against the normal score, and for some quantities in the logarithm."""
        table = self._table
        probabilities = across(
            [
                table.formulas("probability", f'IF(ISNUMBER({fractile}),{self.rows.probability(index)},"")')
                for index, fractile in enumerate(self._fractiles)
            ]
        )
        below = table.formulas("at or below the median", f'COUNTIF({probabilities},"<="&0.5)')
        above = table.formulas("at or above it", f'COUNTIF({probabilities},">="&0.5)')
        z_below, z_above = f"NORMSINV(SMALL({probabilities},{below}))", f"NORMSINV(LARGE({probabilities},{above}))"
        values = across(self._fractiles)
        lower, upper = f"SMALL({values},{below})", f"LARGE({values},{above})"
        share = f"({z_below}/({z_below}-{z_above}))"
        return first_of(
            (f"{lower}={upper}", lower),
            (f'{self._shape}<>""', '""'),  # a fitted shape has a median of its own
            (str(self.rows.is_logarithmic), f"{lower}*({upper}/{lower})^{share}"),
            otherwise=f"{lower}+({upper}-{lower})*{share}",
        )

    def _stated_values(self) -> Ends[Column]:
        """The centre is the weighted mean of Branches, the median of fractiles, Best, or else the middle of the range.

        The ends are the outermost values that are stated, or else one standard deviation to either side.
        """
        rows = self.rows
        low, best, high, sd = self._low, self._best, self._high, f"N({self._sd})"
        rising, weights, branch_values = map(across, (self._rising, self._weights, self._branch_values))
        has_branches = f"COUNT({branch_values})>0"
        weighted_sum = "+".join(f"N({v})*{w}" for v, w in zip(self._branch_values, self._weights, strict=True))
        central = first_of(
            (has_branches, f"({weighted_sum})/SUM({weights})"),
            (f"COUNT({across(self._fractiles)})>0", self._median_of_fractiles()),
            (f"ISNUMBER({best})", str(best)),
            (f"COUNT({low},{high})=2", f'IF({self._shape}="loguniform",SQRT({low}*{high}),({low}+{high})/2)'),
        )
        # A normal time is held at a tenth of its value, as its reciprocal would have no mean.
        least = f"MIN({best},IF({rows.is_time},{best}/10,{rows.lower}))"
        lowest, highest = (
            first_of(
                (has_branches, f"{outermost}({branch_values})"),
                (f"COUNT({rising})>0", f"{outermost}({rising})"),
                (f"ISNUMBER({best})", one_sd_away),
            )
            for outermost, one_sd_away in (
                ("MIN", f"MAX({best}-{sd},{least})"),
                ("MAX", f"MIN({best}+{sd},MAX({best},{rows.upper}))"),
            )
        )
        return Ends(*(self._table.formulas("stated", f'IFERROR({value},"")') for value in (lowest, central, highest)))
