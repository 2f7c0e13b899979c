"""Formulas that tell an expert of a mistake while typing."""

from functools import partial
from itertools import combinations

from xlsxwriter.utility import xl_col_to_name

from elicit.hazard.scales import NUMERALS
from elicit.panel.answers.quantities import DISTRIBUTION
from elicit.workbook import schema
from elicit.workbook.questionnaire.forms import Form, WeightCheck

RISING = ("Low", "5%", "25%", "50%", "75%", "95%", "100%", "High")
DEGREES = "{" + ",".join(f'"{numeral}"' for numeral in NUMERALS) + "}"


def _number(cell: str) -> str:
    """A formula for a cell's number, intensity or centre of a ± b. Anything else gives "", and is not judged."""
    text = f'TRIM(LEFT({cell},FIND("±",SUBSTITUTE({cell},"+/-","±")&"±")-1))'
    # VALUE takes 6-7 and 1/2 for dates, unless an exponent follows.
    plain = f'VALUE({text}&IF(ISNUMBER(SEARCH("e",{text})),"","e0"))'
    roman = f'MATCH(TRIM(SUBSTITUTE({text},"½","")),{DEGREES},0)+IF(ISNUMBER(FIND("½",{text})),0.5,0)'
    return f'=IF(ISNUMBER({cell}),{cell},IF({cell}="","",IFERROR({plain},IFERROR({roman},""))))'


def first_of(messages_by_condition: dict[str, str], otherwise: str = '""') -> str:
    """A formula for the message of the first condition that holds. Each message is a formula too."""
    formula = otherwise
    for condition, message in reversed(messages_by_condition.items()):
        formula = f"IF({condition},{message},{formula})"
    return formula


class Formulas:
    """The formulas of a form's Check column, and of the hidden columns after it, which turn text into numbers."""

    def __init__(self, form: Form, first_row: int, last_row: int) -> None:
        self.form = form
        self.rows = (first_row, last_row)
        names = [column.name for column in form.columns]
        self.answers = [name for name in (*RISING, "Best") if name in names]
        hidden = [f"{name} value" for name in self.answers]
        if form.weights:
            hidden += ["Weight value", "share"]
        if form.layout.takes_answers:
            hidden += ["answered"]
        if form.layout is schema.FAULTS:
            hidden += ["needless"]
        self.letters = {name: xl_col_to_name(index) for index, name in enumerate([*names, "Check", *hidden])}

    def _cell(self, column: str, row: int) -> str:
        return f"{self.letters[column]}{row}"

    def _all(self, column: str) -> str:
        """The range of all the rows of a column."""
        return ":".join(f"${self.letters[column]}${row}" for row in self.rows)

    def _same(self, column: str, row: int) -> str:
        """An array that is true in the rows where a column has the same text as in `row`."""
        return f'({self._all(column)}&""={self._cell(column, row)}&"")'

    def hidden(self, row: int) -> list[str]:
        """The formulas of a row's hidden columns."""
        formulas = [_number(self._cell(name, row)) for name in self.answers]
        if check := self.form.weights:
            weight = self._cell("Weight", row)
            # VALUE takes 1/3 for a date.
            typed = f'IF(ISNUMBER(FIND("/",{weight})),"",VALUE({weight}&""))'
            formulas += [f'=IF(ISNUMBER({weight}),{weight},IFERROR({typed},""))', self._share(check, row)]
        if self.form.layout.takes_answers:
            formulas.append(f"=IF({self._filled(row, *self._answer_columns)},1,0)")
        if self.form.layout is schema.FAULTS:
            formulas.append("=" + self._why_needless(row))
        return formulas

    @property
    def _fractile_columns(self) -> list[str]:
        return [column.name for column in self.form.columns if column.name.endswith("%")]

    @property
    def _answer_columns(self) -> list[str]:
        return ["Low", "Best", "High", "Branches", *self._fractile_columns]

    def _filled(self, row: int, *columns: str) -> str:
        """A condition that any of the row's cells in these columns is filled."""
        return "&".join(self._cell(column, row) for column in columns) + '<>""'

    def _zone_has(self, row: int, column: str, text: str) -> str:
        """A condition that the row's zone has this answered Quantity, or this Distribution, outside any Branch."""
        answered = f"*{self._all('answered')}" if column == "Quantity" else ""
        matches = f'{self._same("Zone", row)}*({self._all(column)}="{text}")*({self._all("Branch")}="")'
        return f"SUMPRODUCT({matches}{answered})>0"

    def _why_needless(self, row: int) -> str:
        """A formula that says why a fault's other answers leave no use for this row, or gives ""."""
        quantity = self._cell("Quantity", row)
        has_b_law = ",".join(self._zone_has(row, "Distribution", law) for law in ("characteristic", "exponential"))
        not_both = '"Give a slip rate or an interval, not both. "'
        return first_of(
            {
                f'OR({self._cell("Zone", row)}="",{self._filled(row, "Branch")})': '""',
                f'{quantity}="interval"': f'IF({self._zone_has(row, "Quantity", "slip rate")},{not_both},"")',
                f'{quantity}="slip rate"': f'IF({self._zone_has(row, "Quantity", "interval")},{not_both},"")',
                f'{quantity}="b"': f'IF({self._zone_has(row, "Distribution", "single")},"single needs no b. ","")',
                f'{quantity}="magnitude"': f'IF(OR({has_b_law}),"Only for single. Use the sheet Maximum. ","")',
            }
        )

    def is_needless(self, row: int) -> str:
        """The condition for fading a row of Faults: it is blank, and need not be answered."""
        return f'=AND(${self._cell("needless", row)}<>"",${self._cell("answered", row)}=0)'

    def _share(self, check: WeightCheck, row: int) -> str:
        """A formula for the row's weight as a fraction, divided among the rows that repeat it under one label."""
        weight = self._cell("Weight value", row)
        repeats = "1"
        if check.label:
            has_weight = f"ISNUMBER({self._all('Weight value')})"
            alike = f"{self._same(check.group, row)}*{self._same(check.label, row)}*{has_weight}"
            repeats = f'IF({self._cell(check.label, row)}="",1,SUMPRODUCT({alike}))'
        return f"=IF(ISNUMBER({weight}),IF({weight}>1,{weight}/100,{weight})/{repeats},0)"

    def message(self, row: int) -> str:
        """The formula of a row's Check cell, or empty text if the form has nothing to check."""
        parts = []
        if self.answers:
            parts.append(self._order_message(row))
        if self.form.layout.takes_answers:
            parts.append(self._gap_message(row))
        if self.form.layout is schema.ZONES:
            parts.append(f'IF(ISNUMBER(FIND("(",{self._cell("Rake", row)})),"Give one style, with no weights. ","")')
        if self.form.weights:
            parts.append(self._weights_message(self.form.weights, row))
        return "=" + "&".join(parts) if parts else ""

    def _order_message(self, row: int) -> str:
        pairs = list(combinations([name for name in self.answers if name != "Best"], 2))
        if "Best" in self.answers:
            pairs += [("Low", "Best"), ("Best", "High")]
        cells = [(self._cell(f"{lower} value", row), self._cell(f"{upper} value", row)) for lower, upper in pairs]
        wrong = ",".join(f"AND(COUNT({lower},{upper})=2,{lower}>{upper})" for lower, upper in cells)
        return f'IF(OR({wrong}),"Values out of order. ","")'

    def _gap_message(self, row: int) -> str:
        """A formula that names what an answer lacks, or says that it is one too many."""
        filled = partial(self._filled, row)
        fractile_count = "+".join(f"({filled(name)})" for name in self._fractile_columns)
        is_lone_end = f"AND(({filled('Low')})+({filled('High')})=1,{fractile_count}=0)"
        has_two_forms = f"AND({filled('Branches')},{filled('Low', 'Best', 'High', *self._fractile_columns)})"
        messages = {f'{self._cell("Zone", row)}=""': '"Name the zone. "', has_two_forms: '"Use one form of answer. "'}
        if "Quantity" in self.letters:
            quantity = self._cell("Quantity", row)
            lacks_size = f'{self._cell("Size", row)}=""'
            lacks_years = f'{self._cell("Years", row)}=""'
            messages |= {
                f'AND({quantity}="count",OR({lacks_size},{lacks_years}))': '"Give Size and Years. "',
                f'AND({quantity}="return period",{lacks_size})': '"Give Size. "',
                f'{quantity}="{DISTRIBUTION}"': '"Answer under Distribution. "',
                f'{quantity}="rake"': '""',  # a style is one word, in any column
            }
        if self.form.layout is schema.FAULTS:
            messages[filled("needless")] = self._cell("needless", row)
        messages |= {is_lone_end: '"Give both Low and High. "', f"{fractile_count}=1": '"Give the other fractiles. "'}
        return f'IF({self._cell("answered", row)}=1,{first_of(messages)},"")'

    def _weights_message(self, check: WeightCheck, row: int) -> str:
        total = f"SUMPRODUCT({self._same(check.group, row)}*{self._all('share')})"
        wrong = f"ABS({total}-1)>0.011"
        if check.rule == "at most":
            wrong = f'AND({self._cell(check.group, row)}<>"",{total}>1.011)'
        has_weight = f"ISNUMBER({self._cell('Weight value', row)})"
        is_unread = f'({self._all("Weight")}<>"")*ISTEXT({self._all("Weight value")})'  # such as =1/3
        all_read = f"SUMPRODUCT({self._same(check.group, row)}*{is_unread})=0"
        misfit = f'IF(AND({has_weight},{all_read},{wrong}),"Weights add up to "&ROUND({total},3)&".","")'
        # Among percentages the reader refuses a bare 1. The cell is formatted as text, so 100% stays as typed.
        is_bare_1 = f'{self._cell("Weight", row)}&""="1"'
        return f'IF(AND({is_bare_1},MAX({self._all("Weight value")})>=2),"Type 1% or 100%.",{misfit})'
