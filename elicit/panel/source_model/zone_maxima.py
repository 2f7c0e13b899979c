"""Finds each zone's maximum, and checks its other sizes against it."""

import itertools
import math
from collections.abc import Sequence

from elicit.panel.answers.response import Answer, MaximumRow, RecurrenceRow, ZoneRow
from elicit.panel.source_model.opinion import RecurrenceBranch
from elicit.panel.source_model.zone_recurrence import warn_inherited
from elicit.problems import Problems

LONG_HORIZON_YEARS = 1000  # the 1979 method takes the largest earthquake in this time for the upper bound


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
        warn_inherited(own[0].where, zone.name, "maximum", problems)
    elif any(row.answer and _horizon(row) > _horizon(longest) for row in general):
        problems.warn(
            longest.cell("Horizon"),
            f'Zone "{zone.name}" uses its own maximum for {longest.horizon_years:g} years, '
            'although "all" has one for a longer time.',
            "Give this zone a maximum for the longer time too.",
        )
        return longest.answer
    if _horizon(longest) < LONG_HORIZON_YEARS:
        problems.warn(
            longest.cell("Horizon"),
            f'The maximum of "{longest.zone}" is given for {longest.horizon_years:g} years and no longer. It is used '
            "for all time, so no larger earthquake ever occurs.",
            "Give the maximum with no time limit too, in a row whose Horizon is blank.",
        )
    return longest.answer


def _horizon(row: MaximumRow) -> float:
    return math.inf if row.horizon_years is None else row.horizon_years


def _counts_from_size(row: RecurrenceRow, branches: Sequence[RecurrenceBranch]) -> bool:
    laws = {
        branch.law
        for branch in branches
        if row in branch.rows and (row.quantity == "count" or len(branch.activities) == 1)
    }
    return row.quantity in ("count", "interval") and bool(laws - {"single"})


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
        if row.size is not None and lowest <= row.size and _counts_from_size(row, branches):
            problems.error(
                row.cell("Size"),
                f'Zone "{zone}" counts earthquakes of {row.size:g} or more, but its maximum can be {lowest:g} '
                f"({maximum.where.sheet} sheet, {maximum.where.cell}).",
                "Count from a smaller size, or raise the maximum.",
            )
            return False
    return True


def check_sizes(
    zone: str, maximum: Answer | None, minimum_size: float, branches: Sequence[RecurrenceBranch], problems: Problems
) -> None:
    """Earthquakes of a stated size should lie between the minimum and the maximum."""
    highest = float(maximum.distribution.ppf(0.9999)) if maximum else math.inf
    for branch in branches:
        counted_from = max((row.size or 0.0 for row in branch.rows if row.quantity == "count"), default=0.0)
        for row, answer in ((row, row.answer) for row in branch.rows if row.answer):
            is_single = row.quantity == "interval" and (branch.law == "single" or len(branch.activities) > 1)
            if row.quantity == "magnitude" or (is_single and row.size):
                sizes = answer.statement.values if row.quantity == "magnitude" else [row.size or 0.0]
                if min(sizes) < max(minimum_size, counted_from):
                    problems.error(
                        answer.where,
                        f'Zone "{zone}" has earthquakes of size {min(sizes):g}, below the '
                        f"{max(minimum_size, counted_from):g} from which they are counted.",
                        "Raise it, or lower the count's Size or minimum_size in panel.toml.",
                    )
                elif (size := min(sizes) if branch.law == "normal" else max(sizes)) > highest:
                    message = f'Zone "{zone}" has earthquakes of size {size:g}, above its maximum of {highest:.3g}.'
                    (problems.warn if branch.law != "normal" else problems.error)(
                        answer.where, message, "Give the zone a higher maximum."
                    )
            elif row.quantity == "count in bin" and (row.size or 0.0) > highest and answer.distribution.mean:
                message = f'The bin at {row.size:g} is above the maximum of zone "{zone}", so it is not counted.'
                problems.warn(row.cell("Size"), message, "Give the zone a higher maximum, or remove the row.")
