"""Formulas that tell an expert of a slip while typing."""

from collections.abc import Mapping
from itertools import combinations

from elicit.workbook.questionnaire.forms import Form, WeightCheck

RISING = ("Low", "5%", "50%", "95%", "High")


class Formulas:
    """`letters` gives each column's letter, with the hidden one that holds each row's share of a weight as "share"."""

    def __init__(self, form: Form, letters: Mapping[str, str], first_row: int, last_row: int) -> None:
        self.form, self.letters, self.rows = form, letters, (first_row, last_row)

    def _all(self, column: str) -> str:
        return ":".join(f"${self.letters[column]}${row}" for row in self.rows)

    def _same(self, column: str, row: int) -> str:
        return f'({self._all(column)}&""={self.letters[column]}{row}&"")'

    def share(self, check: WeightCheck, row: int) -> str:
        weight, repeats = f"{self.letters['Weight']}{row}", "1"
        if check.label:
            alike = f"{self._same(check.group, row)}*{self._same(check.label, row)}*ISNUMBER({self._all('Weight')})"
            repeats = f'IF({self.letters[check.label]}{row}="",1,SUMPRODUCT({alike}))'
        return f"=IF(ISNUMBER({weight}),IF({weight}>1,{weight}/100,{weight})/{repeats},0)"

    def message(self, row: int) -> str:
        parts = []
        if "Low" in self.letters:
            pairs = [
                *combinations([name for name in RISING if name in self.letters], 2),
                ("Low", "Best"),
                ("Best", "High"),
            ]
            cells = [(f'VALUE({self.letters[a]}{row}&"")', f'VALUE({self.letters[b]}{row}&"")') for a, b in pairs]
            wrong = ",".join(f"IFERROR({lower}>{upper},FALSE)" for lower, upper in cells)
            parts.append(f'IF(OR({wrong}),"Values out of order. ","")')
        if check := self.form.weights:
            total = f"SUMPRODUCT({self._same(check.group, row)}*{self._all('share')})"
            wrong = f"ABS({total}-1)>0.011"
            if check.rule == "at most":
                wrong = f'AND({self.letters[check.group]}{row}<>"",{total}>1.011)'
            stated = f"ISNUMBER({self.letters['Weight']}{row})"
            parts.append(f'IF(AND({stated},{wrong}),"Weights add up to "&ROUND({total},3)&".","")')
        return "=" + "&".join(parts) if parts else ""
