"""Decides which distribution of size a branch of recurrence describes, and whether it is complete."""

from collections.abc import Sequence
from dataclasses import replace

from elicit.panel.answers.quantities import ACTIVITIES, DELTA_LAWS, ELAPSED_TIMES, RENEWAL, SETTINGS, SIZE_LAWS
from elicit.panel.answers.response import RecurrenceRow, ZoneRow
from elicit.panel.source_model.opinion import RecurrenceBranch, Zone
from elicit.problems import Problems

ACTIVITY = "count or a"
LEAST_MOMENT_RATE = 1e20  # dyne·cm a year: one magnitude 5 in 3,500 years


def role(row: RecurrenceRow) -> str:
    """The question that a row answers: its quantity, but one for all kinds of activity and one for elapsed times.

    A zone that answers a question itself takes no answer to it from the rows for all zones.
    """
    if row.quantity in ELAPSED_TIMES:
        return "elapsed time"
    return ACTIVITY if row.quantity in ACTIVITIES else row.quantity


def with_law(
    zone: ZoneRow,
    branch: RecurrenceBranch,
    rows_in_words: Sequence[RecurrenceRow],
    has_catalog: bool,
    problems: Problems,
) -> RecurrenceBranch | None:
    """Decide a branch's distribution of size, and check that its rows describe one.

    Parameters
    ----------
    zone
        The zone that the branch belongs to.
    branch
        The zone's rows together with those that it takes from "all".
    rows_in_words
        The rows that have no numbers. An error about a missing answer points to them.
    has_catalog
        Whether a catalogue can supply a missing count.
    problems
        Collects the errors and warnings.

    Returns
    -------
    RecurrenceBranch or None
        The branch with its law and only the rows that it uses, or None if there is an error.
    """
    subject = f'Zone "{zone.name}", branch "{branch.label}",' if branch.label else f'Zone "{zone.name}"'
    branch_problems = Problems()
    law = _law(zone.name, branch.rows, subject, branch_problems)
    usable = _usable_quantities(law, branch.activities)
    rows = tuple(row for row in branch.rows if row.quantity in usable)
    for row in branch.rows:
        if row.quantity not in usable and _is_meant_for(row, zone.name, branch):
            warn_unused(row, subject, law, branch_problems)
    _warn_if_magnitude_may_be_maximum(branch.rows, law, subject, branch_problems)
    _check_repeats(rows, law, subject, branch_problems)
    for question in (ACTIVITY, *SIZE_LAWS.get(law, ())):
        if question in map(role, rows):
            continue
        cells_in_words = [row.where for row in rows_in_words if role(row) == question]
        fills_outline = zone.kind in ("area", "volume") and zone.dip_direction_deg is None
        can_be_supplied = question == ACTIVITY and law == "exponential" and not cells_in_words and fills_outline
        if can_be_supplied and has_catalog:
            continue
        remedy = 'Give it on the Recurrence sheet, for this zone or for "all".'
        if can_be_supplied:
            remedy += " Or name a catalog in panel.toml to supply it."
        lacking = question
        if zone.kind in ("fault", "plane"):
            lacking = "slip rate or interval" if question == ACTIVITY else question
            remedy = "Give it on the Faults sheet."
            if question == "b":
                remedy += " If all its earthquakes are of about one size, choose the Distribution single instead."
        if cells_in_words:
            branch_problems.error(cells_in_words[0], f"{subject} has no {lacking} in numbers.", remedy)
        else:
            branch_problems.error(zone.cell("Zone"), f"{subject} has no {lacking}.", remedy)
    for row in rows:
        _check_row(row, rows, law, subject, branch_problems)
    problems.extend(branch_problems)
    return None if branch_problems.errors else replace(branch, rows=rows, law=law)


def _usable_quantities(law: str, activities: Sequence[RecurrenceRow]) -> set[str]:
    """The quantities that mean something for this distribution of size and these activities."""
    usable = {*ACTIVITIES, *SIZE_LAWS.get(law, ()), *RENEWAL, "delta a", "delta b"}
    if law == "single":
        usable.add("magnitude")
    elif law != "bins":
        usable.add("bin width")
    for row in activities:
        if row.quantity == "slip rate":
            usable |= {"rigidity", "moment constant"}
        elif row.quantity == "moment rate":
            usable.add("moment constant")
    return usable


def _is_meant_for(row: RecurrenceRow, zone: str, branch: RecurrenceBranch) -> bool:
    """Whether a row was written for this branch: by naming its zone, or as the b that goes with its activities."""
    is_b_of_activities = row.quantity == "b" and all(activity.zone == row.zone for activity in branch.activities)
    return (row.zone == zone or is_b_of_activities) and row.branch.casefold() == branch.label


def warn_unused(row: RecurrenceRow, subject: str, law: str, problems: Problems) -> None:
    """Warns that the distribution of size has no use for a row. `subject` names the zone in a sentence."""
    message = f"{subject} does not use its {row.quantity}, as its Distribution is {law}."
    remedy = "Name the Distribution that is meant, or clear the answer."
    if row.quantity == "magnitude":
        remedy += " A largest size goes on the Maximum sheet."
    problems.warn(row.cell("Quantity"), message, remedy)


def _warn_if_magnitude_may_be_maximum(
    rows: Sequence[RecurrenceRow], law: str, subject: str, problems: Problems
) -> None:
    """Warns of a magnitude beside a count and a b, which may have been meant as the maximum."""
    rows_by_quantity = {row.quantity: row for row in rows}
    # On a delta row, Distribution is the law of the uncertainty, not of size.
    expert_named_law = any(row.distribution == law and not row.quantity.startswith("delta") for row in rows)
    if law in ("single", "normal") and not expert_named_law and rows_by_quantity.keys() >= {"count", "b", "magnitude"}:
        problems.warn(
            rows_by_quantity["magnitude"].cell("Quantity"),
            f"{subject} has a magnitude, so all the earthquakes of its count are taken as about that size.",
            f"If that is meant, give the Distribution {law}. A largest size goes on the Maximum sheet.",
        )


def _law(zone: str, rows: Sequence[RecurrenceRow], subject: str, problems: Problems) -> str:
    """The distribution of size that the rows name, or else the one that their quantities imply."""
    quantities = {row.quantity for row in rows}
    zone_quantities = {row.quantity for row in rows if row.zone == zone}  # not taken from "all"
    if "count in bin" in quantities:
        return "bins"
    has_only_interval = quantities.intersection(ACTIVITIES) == {"interval"}

    # A law on the zone's rows, or on an activity, outranks one on the other rows for all zones.
    rows_with_law = [row for row in rows if row.distribution in SIZE_LAWS and not row.quantity.startswith("delta")]
    deciding_rows = [row for row in rows_with_law if row.zone == zone or role(row) == ACTIVITY]
    if not deciding_rows and not has_only_interval:
        deciding_rows = rows_with_law
    if deciding_rows:
        law = deciding_rows[0].distribution
        for row in deciding_rows:
            if row.distribution != law:
                problems.error(
                    row.cell("Distribution"),
                    f"{subject} is both {law} and {row.distribution}.",
                    "Keep one, or make them alternatives with Branch labels and a Weight each.",
                )
        return law

    if "magnitude sd" in zone_quantities or ("magnitude sd" in quantities and "b" not in quantities):
        return "normal"
    if has_only_interval or ("magnitude" in zone_quantities and "b" not in zone_quantities):
        return "single"
    return "exponential"


def _check_repeats(rows: Sequence[RecurrenceRow], law: str, subject: str, problems: Problems) -> None:
    """Each question may be answered once in a branch."""
    first_rows: dict[object, RecurrenceRow] = {}
    for row in rows:
        question = role(row)
        if row.quantity == "interval" and law == "exponential":
            question = "interval"
        elif row.quantity == "count in bin":
            question = f"count in the bin at {row.size:g}"
        elif law == "bins" and question == ACTIVITY:
            message = f"{subject} has both counts in bins and a {row.quantity}."
            problems.error(row.cell("Quantity"), message, "Keep one kind, or give each its own Branch label.")
        first_row = first_rows.setdefault(question, row)
        if first_row is not row:
            repeat = f"a second {question}"
            if {first_row.quantity, row.quantity} == {"slip rate", "interval"}:
                repeat = "both a slip rate and an interval"
            problems.error(
                row.cell("Quantity"),
                f"{subject} has {repeat}; the first is in {first_row.cell('Quantity').cell}.",
                "Keep one, or make them alternatives with Branch labels and a Weight each.",
            )


def _check_row(row: RecurrenceRow, rows: Sequence[RecurrenceRow], law: str, subject: str, problems: Problems) -> None:
    """Checks one row against the branch's law and its other rows."""
    if row.answer is None:
        return
    where = row.answer.where
    statement = row.answer.statement
    other_quantities = {other.quantity for other in rows if other is not row}
    if row.quantity in SETTINGS and statement.is_range:
        problems.error(where, f"The {row.quantity} takes one fixed value.", "Give it under Best alone.")
    if row.quantity in ("a", "a density") and "b" not in SIZE_LAWS.get(law, ()):
        problems.error(where, f"{subject} has an a, which a {law} distribution lacks.", "Give a count or an interval.")
    if row.quantity.startswith("delta"):
        delta_laws = {other.distribution for other in rows if other.quantity.startswith("delta")} - {""}
        if len(delta_laws) != 1 or not delta_laws < set(DELTA_LAWS):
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
            remedy = (
                "With exponential, give under Size the smallest earthquake that the interval counts. On Faults, the + "
                "above Check unfolds that column."
            )
            problems.error(row.cell("Size"), f"{subject} has an interval with no Size.", remedy)
        elif row.size is not None and "magnitude" in other_quantities and law == "single":
            problems.error(row.cell("Size"), f"{subject} has both a Size and a magnitude.", "Keep one of them.")
        elif law == "exponential" and other_quantities.intersection(ACTIVITIES):
            problems.warn(
                where,
                f"{subject} has a characteristic earthquake of size {row.size:g} on top of those that its b implies.",
                'If this was the return period of that size in all, change the Quantity to "return period".',
            )


def needs_maximum(branch: RecurrenceBranch) -> bool:
    """Whether the branch's sizes depend on the zone's maximum. A single earthquake with no size has the maximum's."""
    has_size = any(row.quantity == "magnitude" or (row.quantity == "interval" and row.size) for row in branch.rows)
    return branch.law in ("exponential", "characteristic") or (branch.law == "single" and not has_size)


def check_moment(zone: Zone, scale_without_mw: str, problems: Problems) -> None:
    """Checks that a slip rate has a fault surface, and that a slip rate or a moment rate has sizes in Mw.

    `scale_without_mw` is the expert's scale if no conversion leads from it to Mw, and otherwise empty.
    """
    activities = [row for branch in zone.recurrence for row in branch.activities]
    for row in activities:
        if row.quantity == "slip rate" and not zone.fault_km2:
            message = f'Zone "{zone.name}" has a slip rate, but no fault surface to slip on.'
            problems.error(
                row.cell("Quantity"), message, "Make it a fault with a Top and a Bottom, or give a moment rate."
            )
        elif row.quantity in ("slip rate", "moment rate") and scale_without_mw:
            message = f"A {row.quantity} needs Mw, and no conversion leads there from {scale_without_mw}."
            problems.error(row.cell("Quantity"), message, "Add one under [[conversions]] in panel.toml.")
        elif row.quantity == "slip rate" and row.answer:
            slip = f"{row.answer.distribution.mean:.3g} mm a year"
            if row.answer.statement.is_range:
                slip += ", which is the mean of the answer"
            area = f"{zone.fault_km2:,.1f} km² of fault"
            if _is_area_uncertain(zone):
                area += " at the median geometry"
            problems.note(row.cell("Quantity"), f'Zone "{zone.name}" slips over {area}, by {slip}.')


def _is_area_uncertain(zone: Zone) -> bool:
    answers = [row.answer for quantity, row in zone.geometry_rows.items() if quantity != "rake"]
    return any(answer and answer.is_uncertain for answer in answers)
