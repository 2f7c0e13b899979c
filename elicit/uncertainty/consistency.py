"""The checks that a statement must pass, whatever shape it asks for."""

import math
from itertools import pairwise

from elicit.uncertainty.statement import Domain, Remark, Statement, StatementError

LARGEST = 1e100  # squares and products of anything larger overflow


def refusal(column: str | float, message: str, remedy: str) -> StatementError:
    return StatementError(Remark(column, message, remedy))


def column_name(column: str | float) -> str:
    return column if isinstance(column, str) else f"{100 * column:g}%"


def check(statement: Statement, domain: Domain) -> None:
    """Raise StatementError for the first fault."""
    _check_values(statement, domain)
    _check_columns(statement)
    _check_order(statement)


def _stated(*columns: tuple[str | float, float | None]) -> list[tuple[str | float, float]]:
    return [(column, value) for column, value in columns if value is not None]


def _check_values(s: Statement, domain: Domain) -> None:
    branches = [("Branches", value) for value, _ in s.branches]
    for column, value in _stated(("Low", s.low), ("Best", s.best), ("High", s.high), *s.fractiles, *branches):
        if not abs(value) < LARGEST:
            raise refusal(column, f"{value:g} is not a usable number.", "Give a finite number of ordinary size.")
        if not domain.lower <= value <= domain.upper:
            allowed = f"from {domain.lower:g} to {domain.upper:g}"
            if math.isinf(domain.upper):
                allowed = f"of {domain.lower:g} or more"
            raise refusal(column, f"{value:g} is not possible for this quantity.", f"Give a value {allowed}.")
    if s.sd is not None and not 0 <= s.sd < LARGEST:
        raise refusal("Best", f"The standard deviation cannot be {s.sd:g}.", "Give a positive number after ±.")
    probabilities = [0.0, *(probability for probability, _ in s.fractiles), 1.0]
    for before, after in pairwise(probabilities):
        if not before < after:
            raise refusal(
                before if after == 1 else after,
                "Fractiles must be distinct, above 0% and below 100%.",
                "Give each fractile once, and use Low and High for absolute bounds.",
            )


def _check_columns(s: Statement) -> None:
    if not s.values:
        raise refusal("Best", "No value is given.", "Fill in Best, Low and High, two or more fractiles, or Branches.")
    if s.branches and (len(s.values) > len(s.branches) or s.sd is not None or s.shape.strip()):
        raise refusal(
            "Branches", "Branches is a whole answer, but other columns are filled in too.", "Clear one or the other."
        )
    if s.sd is not None and (s.best is None or s.fractiles):
        raise refusal(
            "Best",
            "A ± needs a value before it, and cannot go with fractiles.",
            "Give either a value such as 0.9 ± 0.1, or fractiles.",
        )
    if len(s.fractiles) == 1:
        remedy = "Add another fractile, or move the value to Best if it is fixed."
        if s.low is not None and s.high is not None:
            remedy = "Add another fractile, or move the value to Best for a triangle that peaks there."
        raise refusal(s.fractiles[0][0], "One fractile does not describe a distribution.", remedy)
    if not s.fractiles and (s.low is None) != (s.high is None):
        given, missing = ("Low", "High") if s.high is None else ("High", "Low")
        raise refusal(given, f"{given} is given without {missing}.", f"Fill in {missing}, or clear {given}.")


def _check_order(s: Statement) -> None:
    for middle in (s.fractiles, [("Best", s.best)]):
        for (first, lesser), (second, greater) in pairwise(_stated(("Low", s.low), *middle, ("High", s.high))):
            if lesser > greater:
                raise refusal(
                    second,
                    f"The values are out of order: {column_name(second)} ({greater:g}) "
                    f"is below {column_name(first)} ({lesser:g}).",
                    "Make them rise from Low, through Best or the fractiles, to High.",
                )
