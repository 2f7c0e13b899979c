"""Reads the columns of an uncertain answer."""

import re
from collections.abc import Callable
from typing import TypeVar

from elicit.panel.answers.response import Answer
from elicit.problems import Unreadable
from elicit.uncertainty.interpret import interpret
from elicit.uncertainty.statement import Domain, Remark, Statement, StatementError
from elicit.workbook.files.grid import tidy
from elicit.workbook.records import Record
from elicit.workbook.schema import RATIONALE, fractile_column
from elicit.workbook.values import Spellings, as_fractions, parse_percentage, quoted

Parser = Callable[[str], float]
Value = TypeVar("Value")

_PLUS_MINUS = re.compile(r"±|\+ ?/? ?[-−–]")


def has_numbers(record: Record) -> bool:
    """Whether any column of the row's answer is filled."""
    return record.has(*value_columns(record))


def is_answered(record: Record) -> bool:
    """Whether the row holds an answer, in numbers or in words. Warns of one that was begun and left."""
    if record.has(*value_columns(record), RATIONALE):
        return True
    for column in ("Shape", "Linked", "Branch", "Weight", "Size", "Years", "Distribution"):
        if record.has(column):
            record.warn(column, f"The row has {column} but no answer, and is not used.", "Answer it, or clear it.")
            break
    return False


def read_answer(record: Record, domain: Domain | None, parse: Parser, links: Spellings) -> Answer | None:
    """Reads the row's statement, and interprets it as a distribution.

    Parameters
    ----------
    record
        A row that `is_answered`. Faults are reported at its cells.
    domain
        The values that the quantity can take. With None, for an unknown quantity, the cells are only checked.
    parse
        Reads one value of the quantity, in its own unit.
    links
        The labels under Linked so far. This row's is added.

    Returns
    -------
    Answer or None
        None if the answer is in words only, or has an error.
    """
    filled_columns = [column for column in value_columns(record) if record.has(column)]
    if not filled_columns:
        record.warn(
            RATIONALE,
            "The answer is in words only, and is not used.",
            "The analyst must encode it in the answer's columns, and have the expert confirm it.",
        )
        return None
    was_faulty = record.faulty
    record.faulty = False  # a fault elsewhere in the row must not hide the answer's own
    statement = _read_statement(record, parse)
    is_readable = not record.faulty
    record.faulty = record.faulty or was_faulty
    linked = record.text("Linked", links.add)
    if domain is None or not is_readable or record.table.faulty:
        return None
    try:
        distribution, remarks = interpret(statement, domain)
    except StatementError as error:
        record.error(_column(error.remark, record, filled_columns[0]), error.remark.message, error.remark.remedy)
        return None
    for remark in remarks:
        record.warn(_column(remark, record, filled_columns[0]), remark.message, remark.remedy)
    return Answer(record.where(filled_columns[0]), statement, distribution, linked)


def value_columns(record: Record) -> list[str]:
    """The table's columns that can hold an answer's numbers, from left to right."""
    positions = record.table.columns
    names = positions.keys() & {"Low", "Best", "High", "Branches", *record.table.fractiles}
    return sorted(names, key=lambda name: positions[name])


def _column(remark: Remark, record: Record, otherwise: str) -> str:
    """The column that a remark is about, or `otherwise` if the table lacks it."""
    column = remark.column if isinstance(remark.column, str) else fractile_column(remark.column)
    return column if column in record.table.columns else otherwise


def _read_statement(record: Record, parse: Parser) -> Statement:
    best, sd = record.read("Best", lambda text: parse_best(text, parse)) or (None, None)
    fractiles = [(probability, record.read(column, parse)) for column, probability in record.table.fractiles.items()]
    return Statement(
        low=record.read("Low", parse),
        best=best,
        high=record.read("High", parse),
        sd=sd,
        fractiles=tuple((probability, value) for probability, value in fractiles if value is not None),
        branches=record.read("Branches", lambda text: parse_branches(text, parse)) or (),
        shape=record.text("Shape"),
    )


def parse_best(text: str, parse: Parser) -> tuple[float, float | None]:
    """A value, and its standard deviation if it has one.

    >>> parse_best("0.9 +/- 0.1", float)
    (0.9, 0.1)
    """
    parts = _PLUS_MINUS.split(tidy(text), maxsplit=1)
    if len(parts) == 1:
        return parse(parts[0]), None
    best, sd = parts
    if not best or not sd or "%" in sd:
        raise Unreadable(
            f"{quoted(text)} is not a value and its standard deviation.", "Give both in the same unit, as in 0.9 ± 0.1."
        )
    if sd.strip() in ("½", "1/2"):
        return parse(best), 0.5
    return parse(best), parse(sd)


def parse_branches(text: str, parse: Callable[[str], Value]) -> tuple[tuple[Value, float], ...]:
    """Values, each with its weight.

    >>> parse_branches("6.5 (20%); 7 (0.8)", float)
    ((6.5, 0.2), (7.0, 0.8))
    """
    *branches, rest = tidy(text).split(")")
    pairs = [re.sub(r"^ ?(;|, |,(?=\d))", "", branch).split("(") for branch in branches]
    are_complete = all(len(pair) == 2 and pair[0].strip() and pair[1].strip() for pair in pairs)
    if not pairs or rest.strip(" ;,.") or not are_complete:
        raise Unreadable(
            f"{quoted(text)} is not a list of weighted values.",
            "Write each value with its weight in brackets: 6.5 (0.2); 7.0 (0.6); 7.5 (0.2).",
        )
    weights = as_fractions([parse_percentage(weight) for _, weight in pairs])
    values = [parse(value) for value, _ in pairs]
    return tuple(zip(values, weights, strict=True))
