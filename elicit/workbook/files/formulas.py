"""Calculates plain arithmetic in formulas that were saved with no value, or typed into a cell formatted as text."""

import ast
import math
import operator
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from elicit.workbook.files.grid import Cell, Sheet, number_cell, range_bounds, tidy

LONGEST = 300
_REFERENCE = re.compile(r"(?:('[^']+'|\w+)!)?(?<![\w.])(\$?[A-Z]{1,3}\$?\d+(?::\$?[A-Z]{1,3}\$?\d+)?)(?![\w(])")
_TYPED_SIGNS = str.maketrans("×÷−–;", "*/--,")
_FAILURES = (ValueError, ArithmeticError, SyntaxError, KeyError, RecursionError)
_OPERATORS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_FUNCTIONS: dict[str, Callable[[float], float]] = {
    "SQRT": math.sqrt,
    "LN": math.log,
    "LOG10": math.log10,
    "EXP": math.exp,
}


def calculate(sheets: list[Sheet]) -> None:
    """Replaces each formula that can be calculated. The others stay, and are reported where they are read."""
    book = {sheet.name.casefold(): sheet for sheet in sheets}
    for sheet in sheets:
        for cells in sheet.rows.values():
            for column, cell in cells.items():
                if cell.kind == "formula":
                    with suppress(*_FAILURES):
                        cells[column] = cell = _Formula(book, sheet, [1000]).result(cell)
                if _is_typed_formula(cell):
                    with suppress(*_FAILURES):
                        cells[column] = replace(cell, calculated=_Formula(book, sheet, [1000]).typed_result(cell))


def _is_typed_formula(cell: Cell) -> bool:
    return cell.kind == "plain" and cell.text.startswith("=")


def _as_stored(typed: str) -> str:
    """A formula as a file would hold it. Raises ValueError where its meaning depends on the language.

    >>> _as_stored("=0,5 × 3")
    '=0.5 * 3'
    """
    may_group_thousands = re.search(r"(?<![\d.,])[1-9]\d{0,2}(,\d{3}|\.000)(?!\d)", typed)
    may_part_arguments = "SUM" in typed.upper() and ";" not in typed and re.search(r"\d,\d", typed)
    if may_group_thousands or may_part_arguments or re.search(r"#|\*\*|\d_", typed):
        raise ValueError(typed)
    return re.sub(r"(?<=\d),(?=\d)", ".", tidy(typed)).translate(_TYPED_SIGNS)


def _quoted_reference(match: re.Match[str]) -> str:
    """A reference as the Python string 'sheet!cells'."""
    sheet_name = (match[1] or "").strip("'")
    return repr(f"{sheet_name}!{match[2]}")


class _Formula:
    """Calculates formulas of one sheet. `budget` counts down the cells visited, to end circular and long chains."""

    def __init__(self, book: dict[str, Sheet], sheet: Sheet, budget: list[int]) -> None:
        self.book = book
        self.sheet = sheet
        self.budget = budget

    def typed_result(self, cell: Cell) -> Cell:
        return self.result(replace(cell, text=_as_stored(cell.text), calculated=None), as_number=True)

    def result(self, cell: Cell, as_number: bool = False) -> Cell:
        """The cell with its formula's value. The formula is parsed as Python, with references as strings."""
        text = cell.text.removeprefix("=").upper()
        # Spreadsheets read -2^2 and 2^3^2 otherwise than Python does.
        has_ambiguous_power = text.count("^") > 1 or ("^" in text and re.search(r"(^|[(*/+,-])-", text))
        if len(text) > LONGEST or '"' in text or has_ambiguous_power:
            raise ValueError(text)
        text = _REFERENCE.sub(_quoted_reference, text)
        text = re.sub(r"([\d.]+)%", r"(\1/100)", text).replace("^", "**")
        tree = ast.parse(text.strip(), mode="eval").body
        if isinstance(tree, ast.Constant) and isinstance(tree.value, str):
            (source,) = self._cells(tree.value, as_numbers=as_number)
            return replace(source, row=cell.row, column=cell.column)
        if not math.isfinite(value := self._value(tree)):
            raise ValueError(text)
        return number_cell(cell.row, cell.column, value, "")

    def _cells(self, reference: str, as_numbers: bool) -> list[Cell]:
        """The filled cells of a range, with their formulas calculated. A merged cell counts once."""
        name, _, cells = reference.rpartition("!")
        sheet = self.book[name.casefold()] if name else self.sheet
        left, top, right, bottom = range_bounds(cells)
        self.budget[0] -= (right - left + 1) * (bottom - top + 1)
        if self.budget[0] < 0:
            raise ValueError(reference)
        in_range = [
            cell
            for row in range(top, bottom + 1)
            for column, cell in sheet.rows.get(row, {}).items()
            if left <= column <= right and cell.row == row
        ]
        on_that_sheet = _Formula(self.book, sheet, self.budget)
        stored = [on_that_sheet.result(cell) if cell.kind == "formula" else cell for cell in in_range]
        return [on_that_sheet.typed_result(cell) if as_numbers and _is_typed_formula(cell) else cell for cell in stored]

    def _numbers(self, node: ast.expr) -> list[float]:
        if isinstance(node, ast.Constant) and isinstance(node.value, str):
            cells = self._cells(node.value, as_numbers=True)
            return [float(cell.text.removesuffix("%")) / (100 if cell.text.endswith("%") else 1) for cell in cells]
        return [self._value(node)]

    def _value(self, node: ast.expr) -> float:
        match node:
            case ast.Constant(value=str()):
                (value,) = self._numbers(node)
                return value
            case ast.Constant(value=int() | float() as number):
                return float(number)
            case ast.BinOp(left=left, op=op, right=right):
                return _OPERATORS[type(op)](self._value(left), self._value(right))
            case ast.UnaryOp(op=op, operand=operand):
                return _OPERATORS[type(op)](self._value(operand))
            case ast.Call(func=ast.Name(id="SUM"), args=terms, keywords=[]):
                return math.fsum(number for term in terms for number in self._numbers(term))
            case ast.Call(func=ast.Name(id=name), args=[argument], keywords=[]):
                return _FUNCTIONS[name](self._value(argument))
        raise ValueError(ast.dump(node))
