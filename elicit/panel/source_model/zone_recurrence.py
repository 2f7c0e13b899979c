"""Finds each zone's recurrence among its own rows and those for all zones."""

import itertools
import math
from collections import defaultdict
from collections.abc import Sequence

from elicit.panel.answers.quantities import ACTIVITIES, RENEWAL, SIZE_LAWS
from elicit.panel.answers.response import RecurrenceRow, ZoneRow
from elicit.panel.source_model.opinion import RecurrenceBranch
from elicit.panel.source_model.renewal_rows import with_renewal
from elicit.panel.source_model.size_distributions import role, warn_unused, with_law
from elicit.problems import Location, Problems
from elicit.uncertainty.weighted import normalised


def zone_recurrence(
    zone: ZoneRow,
    zone_rows: Sequence[RecurrenceRow],
    rows_for_all: Sequence[RecurrenceRow],
    has_catalog: bool,
    problems: Problems,
) -> tuple[RecurrenceBranch, ...] | None:
    """Put a zone's recurrence together. What its rows leave unanswered is taken from the rows for all zones.

    Parameters
    ----------
    zone
        The zone's row of the Zones sheet.
    zone_rows, rows_for_all
        The rows of the Recurrence sheet for this zone, and for "all".
    has_catalog
        Whether a catalogue can supply the count, so that a branch may hold only a b-value.
    problems
        Collects the errors, warnings and notes.

    Returns
    -------
    tuple of RecurrenceBranch, or None
        The branches whose weight is above 0, or None if there is an error.
    """
    answered = [row for row in zone_rows if row.answer]
    roles_by_branch = _roles_by_branch(answered)
    inherited_rows = []
    for row in rows_for_all:
        if any(role(row) not in roles for roles in roles_by_branch):
            inherited_rows.append(row)
    if any(row.faulty for row in (*zone_rows, *inherited_rows)):
        return None
    zone_branches = _branches(zone.name, answered, problems)
    inherited_branches = _branches("all", [row for row in inherited_rows if row.answer], problems)
    if zone_branches is None or inherited_branches is None:
        return None
    merged_branches = _merged_branches(zone.name, answered, zone_branches, inherited_branches, problems)

    rows_in_words = [row for row in (*zone_rows, *inherited_rows) if not row.answer]
    checked_branches = [with_law(zone, branch, rows_in_words, has_catalog, problems) for branch in merged_branches]
    branches = [branch for branch in checked_branches if branch]
    if len(branches) < len(checked_branches):
        return None
    answered_roles = {role(row) for row in answered}
    inherited_roles = {role(row) for row in inherited_rows if row.answer}
    for row in zone_rows:
        if row.answer or role(row) in answered_roles:
            continue
        if row.quantity in RENEWAL and role(row) not in inherited_roles:
            message = f'Zone "{zone.name}" has its {role(row)} in words only, so it is not used.'
            problems.warn(row.where, message, "Put the written answer into numbers.")
        else:
            warn_inherited(row.where, zone.name, role(row), problems)
    _check_left_out(zone.name, answered, rows_for_all, branches, problems)
    timed_branches = with_renewal(zone.name, branches, problems)
    if timed_branches is None:
        return None
    return tuple(branch for branch in timed_branches if branch.weight > 0)


def _merged_branches(
    zone: str,
    zone_rows: Sequence[RecurrenceRow],
    zone_branches: Sequence[RecurrenceBranch],
    inherited_branches: Sequence[RecurrenceBranch],
    problems: Problems,
) -> list[RecurrenceBranch]:
    """The two sets of branches paired by label if their labels are the same, and otherwise each with each."""
    zone_labels = {branch.label for branch in zone_branches}
    inherited_labels = {branch.label for branch in inherited_branches}
    if zone_labels == inherited_labels:
        return [
            RecurrenceBranch(branch.label, branch.weight, _merged_rows(branch, inherited))
            for branch, inherited in zip(zone_branches, inherited_branches, strict=True)
        ]
    if shared_labels := (zone_labels & inherited_labels) - {""}:
        first_shared = next(row for row in zone_rows if row.branch.casefold() == min(shared_labels))
        problems.warn(
            first_shared.cell("Branch"),
            f'Zone "{zone}" has only some Branch labels in common with "all", so each of its branches is '
            "combined with each of those, and none is paired.",
            "To pair them, use the same labels for both, or give the zone all its own rows.",
        )
    merged = []
    for branch, inherited in itertools.product(zone_branches, inherited_branches):
        label = " / ".join(part for part in (branch.label, inherited.label) if part)
        merged.append(RecurrenceBranch(label, branch.weight * inherited.weight, _merged_rows(branch, inherited)))
    return merged


def _merged_rows(branch: RecurrenceBranch, inherited: RecurrenceBranch) -> tuple[RecurrenceRow, ...]:
    """The branch's rows, and then the inherited rows for the questions that it leaves open."""
    answered_roles = {role(row) for row in branch.rows}
    return (*branch.rows, *(row for row in inherited.rows if role(row) not in answered_roles))


def _check_left_out(
    zone: str,
    zone_rows: Sequence[RecurrenceRow],
    rows_for_all: Sequence[RecurrenceRow],
    branches: Sequence[RecurrenceBranch],
    problems: Problems,
) -> None:
    """Remarks on the rows that no branch uses, where the expert may have expected them to count."""
    used_ids = {id(row) for branch in branches for row in branch.rows}
    laws = {branch.law for branch in branches}
    for row in zone_rows:
        if id(row) not in used_ids and not row.branch and branches[0].label:
            warn_unused(row, f'Zone "{zone}"', " or ".join(sorted(laws)), problems)
    is_exponential_by_default = "exponential" in laws and not any(row.distribution for row in zone_rows)
    for row in rows_for_all:
        if not row.answer or id(row) in used_ids:
            continue
        if is_exponential_by_default and row.distribution in SIZE_LAWS and row.distribution not in laws:
            problems.warn(
                row.cell("Distribution"),
                f'Zone "{zone}" replaces this row for "all", so it is exponential and not {row.distribution}.',
                "Name the Distribution on one of the zone's own rows.",
            )
        elif row.quantity in ACTIVITIES and laws <= {"single", "normal", "bins"}:
            message = f'Zone "{zone}" has only the earthquakes that it states itself, and none from this row for "all".'
            problems.note(row.cell("Quantity"), message)


def _roles_by_branch(rows: Sequence[RecurrenceRow]) -> list[set[str]]:
    """For each branch, the questions that its rows answer."""
    labels = {row.branch.casefold() for row in rows if row.branch} or {""}
    roles_by_branch = []
    for label in labels:
        roles_by_branch.append({role(row) for row in rows if row.branch.casefold() in ("", label)})
    return roles_by_branch


def _branches(zone: str, rows: Sequence[RecurrenceRow], problems: Problems) -> list[RecurrenceBranch] | None:
    """The rows as weighted branches, or None after an error. Rows with no Branch label belong to every branch."""
    rows_by_label: dict[str, list[RecurrenceRow]] = defaultdict(list)
    for row in rows:
        rows_by_label[row.branch.casefold()].append(row)
    common_rows = rows_by_label.pop("", [])
    weighted_common_rows = [row for row in common_rows if row.weight not in (None, 1.0)]
    for row in weighted_common_rows:
        problems.error(
            row.cell("Weight"),
            "This row has a Weight but no Branch label.",
            'Label the alternatives in Branch, or list weighted values in Branches, as "0.9 (0.4); 1.0 (0.6)".',
        )
    if weighted_common_rows:
        return None
    if not rows_by_label:
        return [RecurrenceBranch("", 1.0, tuple(common_rows))]
    labels = sorted(rows_by_label)
    branch_weights = []
    for label in labels:
        distinct_weights = {row.weight for row in rows_by_label[label] if row.weight is not None}
        if len(distinct_weights) != 1:
            problems.error(
                rows_by_label[label][-1].cell("Weight"),
                f'Branch "{label}" of zone "{zone}" has {"different weights" if distinct_weights else "no weight"}.',
                "Give each branch one Weight, on one of its rows or the same on all.",
            )
            return None
        branch_weights.append(distinct_weights.pop())
    first_row = rows_by_label[labels[0]][0]
    shares = checked_weights(branch_weights, f'the branches of zone "{zone}"', first_row.cell("Weight"), problems)
    if shares is None:
        return None
    return [
        RecurrenceBranch(label, share, (*common_rows, *rows_by_label[label]))
        for label, share in zip(labels, shares, strict=True)
    ]


def checked_weights(
    weights: Sequence[float], subject: str, where: Location, problems: Problems
) -> tuple[float, ...] | None:
    """The weights scaled to sum to 1, or None, with an error, if rounding does not explain their sum."""
    shares = normalised(weights)
    total = math.fsum(weights)
    if shares is None:
        problems.error(where, f"The weights of {subject} sum to {total:g}.", "Make them sum to 1.")
    elif abs(total - 1) > 1e-9:
        problems.note(where, f"The rounded weights of {subject} sum to {total:g}, and were scaled to sum to 1.")
    return shares


def warn_inherited(where: Location, zone: str, question: str, problems: Problems) -> None:
    """Warns that a zone's answer in words gives way to the numbers for all zones."""
    problems.warn(
        where,
        f'Zone "{zone}" has its {question} in words only, so it takes the answer for "all".',
        "Put the written answer into numbers if it differs.",
    )
