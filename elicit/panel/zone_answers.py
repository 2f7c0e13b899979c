"""Finds each zone's recurrence and maximum among its own rows and those for all zones."""

import itertools
import math
from collections import defaultdict
from collections.abc import Sequence

from elicit.panel.opinion import RecurrenceBranch
from elicit.panel.response import Answer, MaximumRow, RecurrenceRow, ZoneRow
from elicit.problems import Location, Problems
from elicit.uncertainty.weighted import normalised

ACTIVITY = "count or a"


def role(row: RecurrenceRow) -> str:
    """Rows with the same role answer the same question, so a zone needs one of them and takes no more."""
    return "b" if row.quantity == "b" else ACTIVITY


def zone_recurrence(
    zone: ZoneRow, own: Sequence[RecurrenceRow], general: Sequence[RecurrenceRow], has_catalog: bool, problems: Problems
) -> tuple[RecurrenceBranch, ...] | None:
    """None if there is an error. With a catalogue to supply the count, a branch may hold only a slope."""
    answered = [row for row in own if row.answer]
    general = [row for row in general if any(role(row) not in roles for roles in _roles_by_branch(answered))]
    if any(row.faulty for row in (*own, *general)):
        return None
    mine = _branches(zone.name, answered, problems)
    inherited = _branches("all", [row for row in general if row.answer], problems)
    if mine is None or inherited is None:
        return None
    if {branch.label for branch in mine} == {branch.label for branch in inherited}:
        pairs = [(a, b, a.label, a.weight) for a, b in zip(mine, inherited, strict=True)]
    else:
        pairs = [
            (a, b, " / ".join(filter(None, (a.label, b.label))), a.weight * b.weight)
            for a, b in itertools.product(mine, inherited)
        ]
    branches = []
    for a, b, label, weight in pairs:
        rows = (*a.rows, *(row for row in b.rows if role(row) not in set(map(role, a.rows))))
        branches.append(RecurrenceBranch(label, weight, rows))
    complete = [_is_complete(zone, branch, (*own, *general), has_catalog, problems) for branch in branches]
    for row in own:
        if not row.answer and not any(role(other) == role(row) for other in answered) and all(complete):
            _warn_inherited(row.where, zone.name, role(row), problems)
    return tuple(branch for branch in branches if branch.weight > 0) if all(complete) else None


def _roles_by_branch(rows: Sequence[RecurrenceRow]) -> list[set[str]]:
    labels = {row.branch.casefold() for row in rows if row.branch} or {""}
    return [{role(row) for row in rows if row.branch.casefold() in ("", label)} for label in labels]


def _branches(zone: str, rows: Sequence[RecurrenceRow], problems: Problems) -> list[RecurrenceBranch] | None:
    """Rows with no Branch label belong to every branch."""
    labelled: dict[str, list[RecurrenceRow]] = defaultdict(list)
    for row in rows:
        labelled[row.branch.casefold()].append(row)
    common = labelled.pop("", [])
    stray = [row for row in common if row.weight not in (None, 1.0)]
    for row in stray:
        problems.error(
            row.cell("Weight"),
            "This row has a Weight but no Branch label.",
            'Label the alternatives in Branch, or list weighted values in Branches, as "0.9 (0.4); 1.0 (0.6)".',
        )
    if stray:
        return None
    if not labelled:
        return [RecurrenceBranch("", 1.0, tuple(common))]
    labels = sorted(labelled)
    stated = []
    for label in labels:
        weights = {row.weight for row in labelled[label] if row.weight is not None}
        if len(weights) != 1:
            problems.error(
                labelled[label][-1].cell("Weight"),
                f'Branch "{label}" of zone "{zone}" has {"different weights" if weights else "no weight"}.',
                "Give each branch one Weight, on one of its rows or the same on all.",
            )
            return None
        stated.append(weights.pop())
    shares = checked_weights(stated, f'the branches of zone "{zone}"', labelled[labels[0]][0].cell("Weight"), problems)
    if shares is None:
        return None
    return [
        RecurrenceBranch(label, share, (*common, *labelled[label])) for label, share in zip(labels, shares, strict=True)
    ]


def checked_weights(weights: Sequence[float], of: str, where: Location, problems: Problems) -> tuple[float, ...] | None:
    shares, total = normalised(weights), math.fsum(weights)
    if shares is None:
        problems.error(where, f"The weights of {of} sum to {total:g}.", "Make them sum to 1.")
    elif abs(total - 1) > 1e-9:
        problems.note(where, f"The rounded weights of {of} sum to {total:g}, and were scaled to sum to 1.")
    return shares


def _is_complete(
    zone: ZoneRow, branch: RecurrenceBranch, rows: Sequence[RecurrenceRow], has_catalog: bool, problems: Problems
) -> bool:
    subject = f'Zone "{zone.name}"' + (f', branch "{branch.label}",' if branch.label else "")
    complete = True
    for needed in (ACTIVITY, "b"):
        found = [row for row in branch.rows if role(row) == needed]
        written = [row.where for row in rows if role(row) == needed and not row.answer]
        if needed == ACTIVITY and has_catalog and not found and not written:
            continue
        complete &= len(found) == 1
        if len(found) > 1:
            problems.error(
                found[1].cell("Quantity"),
                f"{subject} has a second {needed}; the first is in {found[0].cell('Quantity').cell}.",
                "Keep one, or make them alternatives with Branch labels and a Weight each.",
            )
        elif not found:
            problems.error(
                written[0] if written else zone.cell("Zone"),
                f"{subject} has no {needed}" + (" in numbers." if written else "."),
                'Give it on the Recurrence sheet, for this zone or for "all".'
                + (" Or name a catalog in panel.toml to supply it." if needed == ACTIVITY and not written else ""),
            )
    return complete


def zone_maximum(
    zone: ZoneRow, own: Sequence[MaximumRow], general: Sequence[MaximumRow], problems: Problems
) -> Answer | None:
    """The answer with the longest horizon, or None if there is an error."""
    rows = own if any(row.answer or row.faulty for row in own) else general
    if any(row.faulty for row in rows):
        return None
    answered = sorted((row for row in rows if row.answer), key=_horizon)
    if not answered:
        written = [row.where for row in (*own, *general)]
        problems.error(
            written[0] if written else zone.cell("Zone"),
            f'Zone "{zone.name}" has no maximum size' + (" in numbers." if written else "."),
            'Give it on the Maximum sheet, for this zone or for "all".',
        )
        return None
    for first, second in itertools.pairwise(answered):
        if _horizon(first) == _horizon(second):
            problems.error(
                second.cell("Zone"),
                f'Zone "{second.zone}" has a second maximum for this horizon; the first is in {first.where.cell}.',
                'Keep one, or list weighted values in Branches, as "6.5 (0.4); 7.0 (0.6)".',
            )
    longest = answered[-1]
    if own and rows is general:
        _warn_inherited(own[0].where, zone.name, "maximum", problems)
    elif any(row.answer and _horizon(row) > _horizon(longest) for row in general):
        problems.warn(
            longest.cell("Horizon"),
            f'Zone "{zone.name}" uses its own maximum for {longest.horizon_years:g} years, '
            'although "all" has one for a longer time.',
            "Give this zone a maximum for the longer time too.",
        )
    return longest.answer


def _horizon(row: MaximumRow) -> float:
    return math.inf if row.horizon_years is None else row.horizon_years


def _warn_inherited(where: Location, zone: str, question: str, problems: Problems) -> None:
    problems.warn(
        where,
        f'Zone "{zone}" has its {question} in words only, so it takes the answer for "all".',
        "Put the written answer into numbers if it differs.",
    )


def check_maximum(
    zone: str, maximum: Answer, minimum_size: float, branches: Sequence[RecurrenceBranch], problems: Problems
) -> bool:
    """Whether the maximum lies above the sizes from which earthquakes are counted."""
    lowest = min(maximum.statement.values)
    if lowest <= minimum_size:
        problems.error(
            maximum.where,
            f'The maximum of zone "{zone}", {lowest:g}, is not above the minimum size of {minimum_size:g}.',
            "Raise it, check the Scale on the Expert sheet, or lower minimum_size in panel.toml.",
        )
        return False
    for row in (row for branch in branches for row in branch.rows):
        if row.quantity == "count" and row.size is not None and lowest <= row.size:
            problems.error(
                row.cell("Size"),
                f'Zone "{zone}" counts earthquakes of {row.size:g} or more, but its maximum can be {lowest:g} '
                f"({maximum.where.sheet} sheet, {maximum.where.cell}).",
                "Count from a smaller size, or raise the maximum.",
            )
            return False
    return True
