"""The checks that a statement must pass, whatever shape it asks for."""

import math
from itertools import pairwise

from elicit.uncertainty.statement import Domain, Remark, Statement, StatementError

LARGEST = 1e100  # squares and products of anything larger overflow


def refusal(column: str | float, message: str, remedy: str) -> StatementError:
    """The error to raise about one column of a statement."""
    return StatementError(Remark(column, message, remedy))


def column_name(column: str | float) -> str:
    """A column's heading. That of a fractile is its probability as a percentage."""
    return column if isinstance(column, str) else f"{100 * column:g}%"


def check(statement: Statement, domain: Domain) -> None:
    """Raise StatementError for the first mistake in the statement's values, its choice of columns or their order."""
    _check_values(statement, domain)
    _check_probabilities(statement)
    _check_columns(statement)
    _check_order(statement)


def _filled_in(*columns: tuple[str | float, float | None]) -> list[tuple[str | float, float]]:
    """The (column, value) pairs that have a value."""
    return [(column, value) for column, value in columns if value is not None]


def _check_values(statement: Statement, domain: Domain) -> None:
    """Refuse a value that the quantity cannot take, or an impossible standard deviation."""
    points = [("Low", statement.low), ("Best", statement.best), ("High", statement.high)]
    branches = [("Branches", value) for value, _ in statement.branches]
    for column, value in _filled_in(*points, *statement.fractiles, *branches):
        if not abs(value) < LARGEST:
            raise refusal(column, f"{value:g} is not a usable number.", "Give a finite number of ordinary size.")
        if not domain.lower <= value <= domain.upper:
            allowed = f"from {domain.lower:g} to {domain.upper:g}"
            if math.isinf(domain.upper):
                allowed = f"of {domain.lower:g} or more"
            raise refusal(column, f"{value:g} is not possible for this quantity.", f"Give a value {allowed}.")
    sd = statement.sd
    if sd is not None and not 0 <= sd < LARGEST:
        raise refusal("Best", f"The standard deviation cannot be {sd:g}.", "Give a positive number after ±.")


def _check_probabilities(statement: Statement) -> None:
    """Refuse fractiles whose probabilities do not rise strictly between 0 and 1."""
    probabilities = [0.0, *(probability for probability, _ in statement.fractiles), 1.0]
    for before, after in pairwise(probabilities):
        if not before < after:
            raise refusal(
                before if after == 1 else after,
                "Fractiles must be distinct, above 0% and below 100%.",
                "Give each fractile once, and use Low and High for absolute bounds.",
            )


def _check_columns(statement: Statement) -> None:
    """Refuse a choice of columns that is incomplete, or that mixes two forms of answer."""
    has_low, has_high = statement.low is not None, statement.high is not None
    has_sd = statement.sd is not None
    if not statement.values:
        raise refusal("Best", "No value is given.", "Fill in Best, Low and High, two or more fractiles, or Branches.")
    if statement.branches and (len(statement.values) > len(statement.branches) or has_sd or statement.shape.strip()):
        raise refusal(
            "Branches", "Branches is a whole answer, but other columns are filled in too.", "Clear one or the other."
        )
    if has_sd and (statement.best is None or statement.fractiles):
        raise refusal(
            "Best",
            "A ± needs a value before it, and cannot go with fractiles.",
            "Give either a value such as 0.9 ± 0.1, or fractiles.",
        )
    if len(statement.fractiles) == 1:
        probability, _ = statement.fractiles[0]
        remedy = "Add another fractile, or move the value to Best if it is fixed."
        if has_low and has_high:
            remedy = "Add another fractile, or move the value to Best for a triangle that peaks there."
        raise refusal(probability, "One fractile does not describe a distribution.", remedy)
    if not statement.fractiles and has_low != has_high:
        given, missing = ("Low", "High") if has_low else ("High", "Low")
        raise refusal(given, f"{given} is given without {missing}.", f"Fill in {missing}, or clear {given}.")


def _check_order(statement: Statement) -> None:
    """Refuse values that fall on the way from Low to High. Best is not compared with the fractiles."""
    for middle_columns in (statement.fractiles, [("Best", statement.best)]):
        columns = _filled_in(("Low", statement.low), *middle_columns, ("High", statement.high))
        for (column, value), (next_column, next_value) in pairwise(columns):
            if value > next_value:
                raise refusal(
                    next_column,
                    f"The values are out of order: {column_name(next_column)} ({next_value:g}) "
                    f"is below {column_name(column)} ({value:g}).",
                    "Make them rise from Low, through Best or the fractiles, to High.",
                )
