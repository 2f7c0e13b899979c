"""Finds the row that answers each question for the chosen zone, by the rules that the source model follows."""

import math
from typing import NamedTuple

from elicit.panel.answers.quantities import (
    ACTIVITIES,
    DISTRIBUTION,
    GEOMETRY,
    PREDICTIONS,
    QUANTITIES,
    RENEWAL,
    TIME,
    size_domain,
)
from elicit.panel.answers.response import ALL_ZONES
from elicit.uncertainty.statement import Domain
from elicit.workbook import schema
from elicit.workbook.questionnaire.pictures.answer_sheets import AnswerSheet
from elicit.workbook.questionnaire.pictures.chosen_zone import ChosenZone, Sheets
from elicit.workbook.questionnaire.pictures.typed_text import (
    NumberReader,
    is_filled,
    name_key,
    tidied,
    without,
    word_key,
)
from elicit.workbook.questionnaire.pictures.workings import (
    BROKEN,
    Column,
    Workings,
    first_of,
    is_among,
    literal,
    sentence,
)
from elicit.workbook.values import header_key

# The questions that the pictures ask. "activity" is any quantity that sets the rate, but for an interval.
RATE_QUESTIONS = (
    "activity",
    "interval",
    "distribution",
    "b",
    "magnitude",
    "magnitude sd",
    "rigidity",
    "moment constant",
)
SHAPE_QUESTIONS = ("dip", "top", "bottom")
QUESTIONS = (*RATE_QUESTIONS, "maximum", *SHAPE_QUESTIONS, "return period")
UNITS = {
    "interval": "years",
    "return period": "years",
    "slip rate": "mm a year",
    "moment rate": "dyne·cm a year",
    "rigidity": "GPa",
    "dip": "degrees",
    "top": "km",
    "bottom": "km",
}
NO_LIMIT_YEARS = 1e12
ALL_KEY, BLANK_KEY = f'"{ALL_ZONES}|"', '"|"'


class Found(NamedTuple):
    """Formulas for the rows that answer a question. `sheet` and `row` give the first of them."""

    tier: str
    row_count: str
    sheet: str
    row: str


def _question(quantity: str) -> str:
    """The question that a quantity answers, or "ignored" if it does not bear on the long-run rates."""
    if quantity in QUESTIONS:
        return quantity
    if quantity in ACTIVITIES:
        return "activity"
    return "ignored" if quantity in (*PREDICTIONS, *RENEWAL, "rake") else "unpictured"


class AnswerRows:
    """A table with a row for each of QUESTIONS.

    Attributes
    ----------
    tier
        Whose row counts: "own", "fault" (for all faults), "all", "analyst", "zones" (a cell of that sheet), or "words"
        for the zone's own row with no numbers. It is empty if there is none.
    count
        How many rows of that tier answer it.
    quantity, label, place
        The quantity without spaces, its name with its unit, and words for where it is answered.
    lower, upper, is_logarithmic, is_time, is_intensity
        How its values are read.
    """

    def __init__(self, workings: Workings, reader: NumberReader, sheets: Sheets, zone: ChosenZone) -> None:
        self._workings = workings
        self._zone = zone
        self._add_quantities()
        rate_sheets = [sheets[layout] for layout in (schema.FAULTS, schema.RECURRENCE) if layout in sheets]
        self._sheets = [*rate_sheets, sheets[schema.MAXIMUM]]
        self._add_rate_rows(rate_sheets)
        maximum = self._find_maximum(sheets[schema.MAXIMUM], reader)

        self.table = table = workings.table("Answers", len(QUESTIONS))
        self.question = table.constants("question", QUESTIONS)
        self.tier = table.formulas("tier", [maximum.tier if q == "maximum" else self._tier(q) for q in QUESTIONS])
        key = f'{self.tier}&" "&{self.question}'
        first = f"MATCH({key},{self._keys.all},0)"
        found = Found(
            str(self.tier),
            f"COUNTIF({self._keys.all},{key})",
            f"INDEX({self._sheet_places.all},{first})",
            f"INDEX({self._rows.all},{first})",
        )
        by_question = [maximum if question == "maximum" else found for question in QUESTIONS]
        self.count = table.formulas("rows", [each.row_count for each in by_question])
        self._sheet = table.formulas("sheet", [f"IF({self.count}=0,0,{each.sheet})" for each in by_question])
        self._row = table.formulas("row", [f"IF({self.count}=0,0,{each.row})" for each in by_question])
        self._describe()

    def typed(self, header: str | int) -> str:
        """A formula, for a column of the table, for the `tidied` cell of each answer's row under a header."""
        return self._by_sheet([tidied(sheet.cell(header, self._row)) for sheet in self._sheets])

    def probability(self, fractile: int) -> str:
        """Likewise for the probability of the first, second, … fractile of each answer's sheet."""
        return self._by_sheet([sheet.probability(fractile) for sheet in self._sheets])

    def _by_sheet(self, formulas: list[str]) -> str:
        return f'CHOOSE({self._sheet}+1,"",{",".join(formulas)})'

    def _add_quantities(self) -> None:
        """Adds a table of the quantities, with the question that each answers and its limits."""
        domains = {**QUANTITIES, **GEOMETRY, DISTRIBUTION: Domain()}
        domains |= dict.fromkeys(("magnitude", "maximum"), size_domain("MMI"))
        table = self._workings.table("Quantities", len(domains))
        self._quantities = table.constants("quantity", [header_key(name) for name in domains])
        self._questions = table.constants("question", [_question(name) for name in domains])
        self._labels = table.constants(
            "label", [f"{name}, {UNITS[name]}" if name in UNITS else name for name in domains]
        )
        self._lowers = table.constants("lower", [max(domain.lower, -1e99) for domain in domains.values()])
        self._uppers = table.constants("upper", [min(domain.upper, 1e99) for domain in domains.values()])
        self._are_logarithmic = table.constants("logarithmic", [int(d.logarithmic) for d in domains.values()])
        self._are_times = table.constants("time", [int(math.isclose(d.lower, TIME.lower)) for d in domains.values()])

    def _add_rate_rows(self, sheets: list[AnswerSheet]) -> None:
        """Adds a key of tier and question for each answered row of Faults and Recurrence that bears on the zone."""
        rows = [(sheet, row) for sheet in sheets for row in sheet.rows]
        table = self._workings.table("Rows of Faults and Recurrence", len(rows))
        self._sheet_places = table.constants("sheet", [sheets.index(sheet) + 1 for sheet, _ in rows])
        self._rows = number = table.constants("row", [row for _, row in rows])

        def add(name: str, formulas: list[str]) -> Column:
            by_row = [formula for sheet, formula in zip(sheets, formulas, strict=True) for _ in sheet.rows]
            return table.formulas(name, by_row)

        zone_keys = add("zone", [name_key(sheet.cell("Zone", number)) for sheet in sheets])
        is_relevant = f"OR({zone_keys}={self._zone.key},{zone_keys}={ALL_KEY},{zone_keys}={BLANK_KEY})"
        questions = add("question", [f'IF({is_relevant},{self._row_question(sheet)},"")' for sheet in sheets])
        self._keys = add("key", [self._row_key(sheet, zone_keys, questions) for sheet in sheets])

    def _row_question(self, sheet: AnswerSheet) -> str:
        place = f"MATCH({word_key(sheet.cell('Quantity', self._rows))},{self._quantities.all},0)"
        return f'IFERROR(INDEX({self._questions.all},{place}),"unpictured")'

    def _row_key(self, sheet: AnswerSheet, zone_key: Column, question: Column) -> str:
        def has(header: str) -> str:
            return is_filled(sheet.cell(header, self._rows))

        is_own = f"{zone_key}={self._zone.key}"
        is_faults = sheet.name == schema.FAULTS.name
        for_all = f'IF({self._zone.is_fault},"fault","other")' if is_faults else '"all"'
        tier = first_of((is_own, '"own"'), (f"{zone_key}={ALL_KEY}", for_all), otherwise='"nameless"')
        is_shape = is_among(question, *SHAPE_QUESTIONS)
        analysts_tier = f'IF(AND({is_own},{is_shape}),"analyst",{tier})'
        # A Distribution on a row that is otherwise ignored may still decide the sizes.
        answered = f'{tier}&" "&IF(AND({question}="ignored",{has("Distribution")}),"unpictured",{question})'
        return first_of(
            (f'{question}=""', '""'),
            (f'OR({sheet.has_numbers(self._rows)},AND({question}="distribution",{has("Distribution")}))', answered),
            (has(schema.ANALYSTS_VALUE), f'{analysts_tier}&" "&{question}'),
            (f"AND({is_own},{has(schema.RATIONALE)})", f'"words "&{question}'),
        )

    def _has(self, tier: str, *questions: str) -> str:
        return "+".join(f'COUNTIF({self._keys.all},"{tier} {question}")' for question in questions) + ">0"

    def _tier(self, question: str) -> str:
        """A formula for the tier whose rows answer a question."""
        if question in SHAPE_QUESTIONS:
            return first_of(
                (f'{self._zone.kind}<>"fault"', '""'),
                (self._has("own", question), '"own"'),
                (f'{self._zone.typed(question.capitalize())}<>""', '"zones"'),
                (self._has("fault", question), '"fault"'),
                (self._has("analyst", question), '"analyst"'),
            )
        rates = ("activity", "interval")
        if question == DISTRIBUTION:  # it belongs to a rate of the zone's own
            return f'IF({self._has("own", *rates)},"own","")'
        questions = rates if question in rates else (question,)
        return first_of(
            (self._has("own", *questions), '"own"'),
            (self._has("fault", *questions), f'IF({self._has("words", *questions)},"words","fault")'),
            (self._has("all", *questions), '"all"'),
        )

    def _find_maximum(self, sheet: AnswerSheet, reader: NumberReader) -> Found:
        """A zone with any maximum of its own ignores those for all zones, and takes that of the longest horizon."""
        table = self._workings.table("Rows of Maximum", len(sheet.rows))
        row = table.constants("row", sheet.rows)
        zone_key = table.formulas("zone", name_key(sheet.cell("Zone", row)))
        is_answered = sheet.has_numbers(row)
        tier = first_of(
            (f"{zone_key}={self._zone.key}", '"own"'), (f"{zone_key}={ALL_KEY}", '"all"'), otherwise='"nameless"'
        )
        is_relevant = f"OR({zone_key}={self._zone.key},{zone_key}={ALL_KEY},{zone_key}={BLANK_KEY})"
        self._maximum_tiers = tiers = table.formulas("tier", f'IF({is_relevant},IF({is_answered},{tier},""),"")')
        chosen = self._workings.cell("Tier of the maximum", f'IF(COUNTIF({tiers.all},"own")>0,"own","all")')
        horizon = without(f"LOWER({sheet.cell('Horizon', row)})", "years", " ", ",", "-")
        has_no_limit = f'ISNUMBER(FIND("|"&{horizon}&"|","||none|nolimit|notimelimit|unlimited|∞|n/a|"))'
        years = f'IF({has_no_limit},{NO_LIMIT_YEARS:.0f},IFERROR({reader.decimal(horizon)},"unread"))'
        self._horizons = horizons = table.formulas("years", f'IF({tiers}={chosen},{years},"")')
        longest = f"MAX({horizons.all})"
        first_row = f"INDEX({row.all},MATCH({longest},{horizons.all},0))"
        return Found(chosen, f"COUNTIF({horizons.all},{longest})", str(len(self._sheets)), first_row)

    def _describe(self) -> None:
        """Adds what each answer is of, and where it is."""
        table = self.table
        stated = word_key(self.typed("Quantity"))
        names = [
            f'IF({self.count}=0,"count",{stated})' if question == "activity" else literal(header_key(question))
            for question in QUESTIONS
        ]
        self.quantity = table.formulas("quantity", names)

        def about(column: Column) -> str:
            return f"INDEX({column.all},MATCH({self.quantity},{self._quantities.all},0))"

        is_size = is_among(self.question, "magnitude", "maximum")
        self.is_intensity = table.formulas("intensity", f"AND({is_size},{self._zone.is_intensity})")
        is_magnitude = f"AND({is_size},NOT({self.is_intensity}))"
        magnitudes = size_domain("Mw")
        self.lower = table.formulas("lower", f"IF({is_magnitude},{magnitudes.lower},{about(self._lowers)})")
        self.upper = table.formulas("upper", f"IF({is_magnitude},{magnitudes.upper},{about(self._uppers)})")
        self.is_logarithmic = table.formulas("logarithmic", f"{about(self._are_logarithmic)}=1")
        self.is_time = table.formulas("time", f"{about(self._are_times)}=1")
        self.label = table.formulas("label", about(self._labels))
        sheet_name = self._by_sheet([literal(sheet.name) for sheet in self._sheets])
        self.place = table.formulas(
            "place",
            first_of(
                (f'{self.tier}="zones"', sentence("Zones, row {row}", row=self._zone.row)),
                (f"{self.count}>0", sentence("{sheet}, row {row}", sheet=sheet_name, row=self._row)),
            ),
        )

    def refuse_if_unsure(self) -> None:
        """Withholds the pictures if a row that may bear on the zone is not understood."""
        refuse = self._workings.refuse
        for keys in (self._keys, self._maximum_tiers):
            refuse(f"SUMPRODUCT(1*ISERROR({keys.all}))>0", BROKEN)
        for sheet in self._sheets:
            refuse(sheet.has_more_rows, f"{sheet.name} has grown by more rows than the pictures can follow.")
            refuse(
                sheet.has_more_fractiles, f"{sheet.name} has more columns of fractiles than the pictures can follow."
            )

        def place_of(key: str) -> str:
            first = f'MATCH("{key}",{self._keys.all},0)'
            names = ",".join(literal(sheet.name) for sheet in self._sheets)
            sheet_name = f"CHOOSE(INDEX({self._sheet_places.all},{first}),{names})"
            return sentence("{sheet}, row {row}", sheet=sheet_name, row=f"INDEX({self._rows.all},{first})")

        refuse(self._has("nameless", "*"), "An answer has no Zone ({place}). Name it.", place=place_of("nameless *"))
        refuse(f'COUNTIF({self._maximum_tiers.all},"nameless")>0', "An answer on Maximum has no Zone. Name it.")
        refuse(f'COUNTIF({self._horizons.all},"unread")>0', "A Horizon on Maximum is not a number of years.")
        refuse(self._has("fault", DISTRIBUTION), "The row of the distribution belongs to one fault, and not to “all”.")
        for tier in ("own", "fault", "all"):
            message = "The pictures do not cover the kind of answer in {place}, so none is drawn."
            refuse(self._has(tier, "unpictured"), message, place=place_of(f"{tier} unpictured"))
