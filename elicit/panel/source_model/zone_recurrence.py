"""Finds each zone's recurrence among its own rows and those for all zones."""

import itertools
import math
from collections import defaultdict
from collections.abc import Sequence

from elicit.panel.answers.quantities import ACTIVITIES, SIZE_LAWS
from elicit.panel.answers.response import RecurrenceRow, ZoneRow
from elicit.panel.source_model.opinion import RecurrenceBranch
from elicit.panel.source_model.size_distributions import role, warn_unused, with_law
from elicit.problems import Location, Problems
from elicit.uncertainty.weighted import normalised


def zone_recurrence(
    zone: ZoneRow, own: Sequence[RecurrenceRow], general: Sequence[RecurrenceRow], has_catalog: bool, problems: Problems
) -> tuple[RecurrenceBranch, ...] | None:
    """None if there is an error. With a catalogue to supply the count, a branch may hold only a slope."""
    answered = [row for row in own if row.answer]
    stated_for_all = general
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
        if shared := sorted({branch.label for branch in mine} & {branch.label for branch in inherited} - {""}):
            problems.warn(
                next(row for row in answered if row.branch.casefold() == shared[0]).cell("Branch"),
                f'Zone "{zone.name}" has only some Branch labels in common with "all", so each of its branches is '
                "combined with each of those, and none is paired.",
                "To pair them, use the same labels for both, or give the zone all its own rows.",
            )
        pairs = [
            (a, b, " / ".join(filter(None, (a.label, b.label))), a.weight * b.weight)
            for a, b in itertools.product(mine, inherited)
        ]
    branches = []
    for a, b, label, weight in pairs:
        rows = (*a.rows, *(row for row in b.rows if role(row) not in set(map(role, a.rows))))
        branches.append(RecurrenceBranch(label, weight, rows))
    written = [row for row in (*own, *general) if not row.answer]
    complete = [with_law(zone, branch, written, has_catalog, problems) for branch in branches]
    for row in own:
        if not row.answer and not any(role(other) == role(row) for other in answered) and all(complete):
            warn_inherited(row.where, zone.name, role(row), problems)
    if not all(complete):
        return None
    sound = [branch for branch in complete if branch]
    _check_left_out(zone.name, answered, stated_for_all, sound, problems)
    return tuple(branch for branch in sound if branch.weight > 0)


def _check_left_out(
    zone: str,
    own: Sequence[RecurrenceRow],
    general: Sequence[RecurrenceRow],
    branches: Sequence[RecurrenceBranch],
    problems: Problems,
) -> None:
    """What no branch uses, where the expert may have expected it to count."""
    used, laws = {id(row) for branch in branches for row in branch.rows}, {branch.law for branch in branches}
    for row in own:
        if id(row) not in used and not row.branch and branches[0].label:
            warn_unused(row, f'Zone "{zone}"', " or ".join(sorted(laws)), problems)
    for row in (row for row in general if row.answer and id(row) not in used):
        if (
            row.distribution in SIZE_LAWS.keys() - laws
            and "exponential" in laws
            and not any(r.distribution for r in own)
        ):
            problems.warn(
                row.cell("Distribution"),
                f'Zone "{zone}" replaces this row for "all", so it is exponential and not {row.distribution}.',
                "Name the Distribution on one of the zone's own rows.",
            )
        elif row.quantity in ACTIVITIES and laws <= {"single", "normal", "bins"}:
            message = f'Zone "{zone}" has only the earthquakes that it states itself, and none from this row for "all".'
            problems.note(row.cell("Quantity"), message)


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


def warn_inherited(where: Location, zone: str, question: str, problems: Problems) -> None:
    problems.warn(
        where,
        f'Zone "{zone}" has its {question} in words only, so it takes the answer for "all".',
        "Put the written answer into numbers if it differs.",
    )
