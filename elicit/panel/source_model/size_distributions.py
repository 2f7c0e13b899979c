"""Decides which distribution of size a branch of recurrence describes, and whether it is complete."""

from collections.abc import Sequence
from dataclasses import replace

from elicit.panel.answers.quantities import ACTIVITIES, DELTA_LAWS, SETTINGS, SIZE_LAWS
from elicit.panel.answers.response import RecurrenceRow, ZoneRow
from elicit.panel.source_model.opinion import RecurrenceBranch, Zone
from elicit.problems import Problems

ACTIVITY = "count or a"
LEAST_MOMENT_RATE = 1e20  # dyne·cm a year: one magnitude 5 in 3,500 years


def role(row: RecurrenceRow) -> str:
    """A zone that answers a question itself takes no answer to it from the rows for all zones."""
    return ACTIVITY if row.quantity in ACTIVITIES else row.quantity


def with_law(
    zone: ZoneRow, branch: RecurrenceBranch, written: Sequence[RecurrenceRow], has_catalog: bool, problems: Problems
) -> RecurrenceBranch | None:
    """The branch with its law and only the rows that it uses, or None if there is an error."""
    subject = f'Zone "{zone.name}"' + (f', branch "{branch.label}",' if branch.label else "")
    found = Problems()
    law = _law(zone.name, branch.rows, subject, found)
    activities = [row for row in branch.rows if role(row) == ACTIVITY]
    usable = {*ACTIVITIES, *SIZE_LAWS.get(law, ()), "delta a", "delta b"}
    usable |= {"magnitude"} if law == "single" else {"bin width"} if law != "bins" else set()
    for row in activities:
        usable |= {"slip rate": {"rigidity", "moment constant"}, "moment rate": {"moment constant"}}.get(
            row.quantity, set()
        )
    rows = tuple(row for row in branch.rows if row.quantity in usable)
    for row in branch.rows:
        is_its_own = row.zone == zone.name or (row.quantity == "b" and all(a.zone == row.zone for a in activities))
        if row.quantity not in usable and is_its_own and row.branch.casefold() == branch.label:
            warn_unused(row, subject, law, found)
    _check_guess(branch.rows, law, subject, found)
    _check_repeats(rows, law, subject, found)
    for needed in (ACTIVITY, *SIZE_LAWS.get(law, ())):
        words = [row.where for row in written if role(row) == needed]
        supplied = needed == ACTIVITY and law == "exponential" and not words and zone.kind in ("area", "volume")
        if needed not in map(role, rows) and not (supplied and has_catalog):
            found.error(
                words[0] if words else zone.cell("Zone"),
                f"{subject} has no {needed}" + (" in numbers." if words else "."),
                'Give it on the Recurrence sheet, for this zone or for "all".'
                + (" Or name a catalog in panel.toml to supply it." if supplied else ""),
            )
    for row in rows:
        _check_row(row, rows, law, subject, found)
    problems.extend(found)
    return None if found.errors else replace(branch, rows=rows, law=law)


def warn_unused(row: RecurrenceRow, subject: str, law: str, problems: Problems) -> None:
    message = f"{subject} does not use its {row.quantity}, as its Distribution is {law}."
    problems.warn(row.cell("Quantity"), message, "Name the Distribution that is meant, or remove the row.")


def _check_guess(rows: Sequence[RecurrenceRow], law: str, subject: str, problems: Problems) -> None:
    """A magnitude beside a count and a b may have been meant as something else, such as the maximum."""
    given = {row.quantity: row for row in rows}
    is_named = any(row.distribution == law and not row.quantity.startswith("delta") for row in rows)
    if law in ("single", "normal") and not is_named and given.keys() >= {"count", "b", "magnitude"}:
        problems.warn(
            given["magnitude"].cell("Quantity"),
            f"{subject} has a magnitude, so all the earthquakes of its count are taken as about that size.",
            f"If that is meant, give the Distribution {law}. A largest size goes on the Maximum sheet.",
        )


def _law(zone: str, rows: Sequence[RecurrenceRow], subject: str, problems: Problems) -> str:
    quantities, own = {row.quantity for row in rows}, {row.quantity for row in rows if row.zone == zone}
    if "count in bin" in quantities:
        return "bins"
    is_interval = quantities.intersection(ACTIVITIES) == {"interval"}
    named = [row for row in rows if row.distribution in SIZE_LAWS and not row.quantity.startswith("delta")]
    named = [row for row in named if row.zone == zone or role(row) == ACTIVITY] or ([] if is_interval else named)
    for row in named:
        if row.distribution != named[0].distribution:
            problems.error(
                row.cell("Distribution"),
                f"{subject} is both {named[0].distribution} and {row.distribution}.",
                "Keep one, or make them alternatives with Branch labels and a Weight each.",
            )
    if named:
        return named[0].distribution
    if "magnitude sd" in own or ("magnitude sd" in quantities and "b" not in quantities):
        return "normal"
    return "single" if is_interval or ("magnitude" in own and "b" not in own) else "exponential"


def _check_repeats(rows: Sequence[RecurrenceRow], law: str, subject: str, problems: Problems) -> None:
    first: dict[object, RecurrenceRow] = {}
    for row in rows:
        question = role(row)
        if row.quantity == "interval" and law == "exponential":
            question = "interval"
        elif row.quantity == "count in bin":
            question = f"count in the bin at {row.size:g}"
        elif law == "bins" and question == ACTIVITY:
            message = f"{subject} has both counts in bins and a {row.quantity}."
            problems.error(row.cell("Quantity"), message, "Keep one kind, or give each its own Branch label.")
        if first.setdefault(question, row) is not row:
            problems.error(
                row.cell("Quantity"),
                f"{subject} has a second {question}; the first is in {first[question].cell('Quantity').cell}.",
                "Keep one, or make them alternatives with Branch labels and a Weight each.",
            )


def _check_row(row: RecurrenceRow, rows: Sequence[RecurrenceRow], law: str, subject: str, problems: Problems) -> None:
    if row.answer is None:
        return
    where, statement = row.answer.where, row.answer.statement
    others = {other.quantity for other in rows if other is not row}
    if row.quantity in SETTINGS and statement.is_range:
        problems.error(where, f"The {row.quantity} takes one fixed value.", "Give it under Best alone.")
    if row.quantity in ("a", "a density") and "b" not in SIZE_LAWS.get(law, ()):
        problems.error(where, f"{subject} has an a, which a {law} distribution lacks.", "Give a count or an interval.")
    if row.quantity.startswith("delta"):
        laws = {other.distribution for other in rows if other.quantity.startswith("delta")} - {""}
        if len(laws) != 1 or not laws < set(DELTA_LAWS):
            message = f"{subject} needs one law for the uncertainty in log10 of its counts."
            problems.error(row.cell("Distribution"), message, f"Give one Distribution: {', '.join(DELTA_LAWS)}.")
    elif row.distribution and row.distribution not in SIZE_LAWS:
        message = f'"{row.distribution}" is not a distribution of size.'
        problems.error(
            row.cell("Distribution"), message, f"Use {', '.join(SIZE_LAWS)}; an answer's family is its Shape."
        )
    if row.quantity == "moment rate" and 0 < max(statement.values) < LEAST_MOMENT_RATE:
        message = f"{subject} has a moment rate of only {max(statement.values):.3g} dyne·cm a year."
        problems.warn(where, message, "If that is in N·m, multiply it by 1e7.")
    if row.quantity == "interval":
        if row.size is None and law == "exponential":
            problems.error(row.cell("Size"), f"{subject} has an interval with no Size.", "Give the earthquake's size.")
        elif row.size is not None and "magnitude" in others and law == "single":
            problems.error(row.cell("Size"), f"{subject} has both a Size and a magnitude.", "Keep one of them.")
        elif law == "exponential" and others.intersection(ACTIVITIES):
            problems.warn(
                where,
                f"{subject} has a characteristic earthquake of size {row.size:g} on top of those that its b implies.",
                'If this was the return period of that size in all, change the Quantity to "return period".',
            )


def needs_maximum(branch: RecurrenceBranch) -> bool:
    """A single earthquake with no size of its own has the maximum's."""
    sized = any(row.quantity == "magnitude" or (row.quantity == "interval" and row.size) for row in branch.rows)
    return branch.law in ("exponential", "characteristic") or (branch.law == "single" and not sized)


def check_moment(zone: Zone, stranded_scale: str, problems: Problems) -> None:
    """`stranded_scale` is the expert's, if no conversion leads from it to Mw."""
    for row in (row for branch in zone.recurrence for row in branch.activities):
        if row.quantity == "slip rate" and not zone.fault_km2:
            message = f'Zone "{zone.name}" has a slip rate, but no fault surface to slip on.'
            problems.error(
                row.cell("Quantity"), message, "Make it a fault with a Top and a Bottom, or give a moment rate."
            )
        elif row.quantity in ("slip rate", "moment rate") and stranded_scale:
            message = f"A {row.quantity} needs Mw, and no conversion leads there from {stranded_scale}."
            problems.error(row.cell("Quantity"), message, "Add one under [[conversions]] in panel.toml.")
        elif row.quantity == "slip rate" and row.answer:
            slip = f"{row.answer.distribution.mean:.3g} mm a year"
            problems.note(
                row.cell("Quantity"), f'Zone "{zone.name}" slips over {zone.fault_km2:,.1f} km² of fault, by {slip}.'
            )
