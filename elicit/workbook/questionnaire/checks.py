"""Formulas that tell an expert of a slip while typing."""

from itertools import combinations

from xlsxwriter.utility import xl_col_to_name

from elicit.hazard.scales import NUMERALS
from elicit.workbook.questionnaire.forms import Form, WeightCheck

RISING = ("Low", "5%", "25%", "50%", "75%", "95%", "100%", "High")
DEGREES = "{" + ",".join(f'"{numeral}"' for numeral in NUMERALS) + "}"


def _number(cell: str) -> str:
    """A cell's number, intensity or centre of a ± b. What is none of these gives "", and is not judged."""
    text = f'TRIM(LEFT({cell},FIND("±",SUBSTITUTE({cell},"+/-","±")&"±")-1))'
    # VALUE takes 6-7 and 1/2 for dates, unless an exponent follows.
    plain = f'VALUE({text}&IF(ISNUMBER(SEARCH("e",{text})),"","e0"))'
    roman = f'MATCH(TRIM(SUBSTITUTE({text},"½","")),{DEGREES},0)+IF(ISNUMBER(FIND("½",{text})),0.5,0)'
    return f'=IF(ISNUMBER({cell}),{cell},IF({cell}="","",IFERROR({plain},IFERROR({roman},""))))'


class Formulas:
    """The Check column follows the form's own. Hidden ones follow it, with the numbers that were typed as text."""

    def __init__(self, form: Form, first_row: int, last_row: int) -> None:
        self.form, self.rows = form, (first_row, last_row)
        names = [column.name for column in form.columns]
        self.answers = [name for name in (*RISING, "Best") if name in names]
        hidden = [f"{name} value" for name in self.answers] + (["Weight value", "share"] if form.weights else [])
        self.letters = {name: xl_col_to_name(index) for index, name in enumerate([*names, "Check", *hidden])}

    def _cell(self, column: str, row: int) -> str:
        return f"{self.letters[column]}{row}"

    def _all(self, column: str) -> str:
        return ":".join(f"${self.letters[column]}${row}" for row in self.rows)

    def _same(self, column: str, row: int) -> str:
        return f'({self._all(column)}&""={self._cell(column, row)}&"")'

    def hidden(self, row: int) -> list[str]:
        formulas = [_number(self._cell(name, row)) for name in self.answers]
        if check := self.form.weights:
            weight = self._cell("Weight", row)
            # VALUE takes 1/3 for a date.
            typed = f'IF(ISNUMBER(FIND("/",{weight})),"",VALUE({weight}&""))'
            formulas += [f'=IF(ISNUMBER({weight}),{weight},IFERROR({typed},""))', self._share(check, row)]
        return formulas

    def _share(self, check: WeightCheck, row: int) -> str:
        weight, repeats = self._cell("Weight value", row), "1"
        if check.label:
            stated = f"ISNUMBER({self._all('Weight value')})"
            alike = f"{self._same(check.group, row)}*{self._same(check.label, row)}*{stated}"
            repeats = f'IF({self._cell(check.label, row)}="",1,SUMPRODUCT({alike}))'
        return f"=IF(ISNUMBER({weight}),IF({weight}>1,{weight}/100,{weight})/{repeats},0)"

    def message(self, row: int) -> str:
        parts = []
        if self.answers:
            pairs = list(combinations([name for name in self.answers if name != "Best"], 2))
            pairs += [("Low", "Best"), ("Best", "High")] * ("Best" in self.answers)
            cells = [(self._cell(f"{a} value", row), self._cell(f"{b} value", row)) for a, b in pairs]
            wrong = ",".join(f"AND(COUNT({lower},{upper})=2,{lower}>{upper})" for lower, upper in cells)
            parts.append(f'IF(OR({wrong}),"Values out of order. ","")')
        if check := self.form.weights:
            total = f"SUMPRODUCT({self._same(check.group, row)}*{self._all('share')})"
            wrong = f"ABS({total}-1)>0.011"
            if check.rule == "at most":
                wrong = f'AND({self._cell(check.group, row)}<>"",{total}>1.011)'
            stated = f"ISNUMBER({self._cell('Weight value', row)})"
            is_unread = f'({self._all("Weight")}<>"")*ISTEXT({self._all("Weight value")})'  # such as =1/3
            all_read = f"SUMPRODUCT({self._same(check.group, row)}*{is_unread})=0"
            misfit = f'IF(AND({stated},{all_read},{wrong}),"Weights add up to "&ROUND({total},3)&".","")'
            # Among percentages the reader refuses a bare 1. The cell is formatted as text, so 100% stays as typed.
            is_one = f'{self._cell("Weight", row)}&""="1"'
            parts.append(f'IF(AND({is_one},MAX({self._all("Weight value")})>=2),"Type 1% or 100%.",{misfit})')
        return "=" + "&".join(parts) if parts else ""
