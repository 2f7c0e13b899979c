"""Finds each zone's maximum, and checks its other sizes against it."""

import itertools
import math
from collections.abc import Sequence

from elicit.panel.answers.response import Answer, MaximumRow, RecurrenceRow, ZoneRow
from elicit.panel.source_model.opinion import RecurrenceBranch
from elicit.panel.source_model.zone_recurrence import warn_inherited
from elicit.problems import Location, Problems

LONG_HORIZON_YEARS = 1000  # the 1979 method takes the largest earthquake in this time for the upper bound


def zone_maximum(
    zone: ZoneRow, zone_maxima: Sequence[MaximumRow], maxima_for_all: Sequence[MaximumRow], problems: Problems
) -> Answer | None:
    """The zone's maximum for the longest horizon, or else that for all zones. None if there is an error."""
    rows = zone_maxima if any(row.answer or row.faulty for row in zone_maxima) else maxima_for_all
    if any(row.faulty for row in rows):
        return None
    answered = sorted((row for row in rows if row.answer), key=_horizon_years)
    if not answered:
        cells_in_words = [row.where for row in (*zone_maxima, *maxima_for_all)]
        problems.error(
            cells_in_words[0] if cells_in_words else zone.cell("Zone"),
            f'Zone "{zone.name}" has no maximum size' + (" in numbers." if cells_in_words else "."),
            'Give it on the Maximum sheet, for this zone or for "all".',
        )
        return None
    for first, second in itertools.pairwise(answered):
        if _horizon_years(first) == _horizon_years(second):
            problems.error(
                second.cell("Zone"),
                f'Zone "{second.zone}" has a second maximum for this horizon; the first is in {first.where.cell}.',
                'Keep one, or list weighted values in Branches, as "6.5 (0.4); 7.0 (0.6)".',
            )
    longest = answered[-1]
    if zone_maxima and rows is maxima_for_all:
        warn_inherited(zone_maxima[0].where, zone.name, "maximum", problems)
    elif any(row.answer and _horizon_years(row) > _horizon_years(longest) for row in maxima_for_all):
        problems.warn(
            longest.cell("Horizon"),
            f'Zone "{zone.name}" uses its own maximum for {longest.horizon_years:g} years, '
            'although "all" has one for a longer time.',
            "Give this zone a maximum for the longer time too.",
        )
        return longest.answer
    if _horizon_years(longest) < LONG_HORIZON_YEARS:
        problems.warn(
            longest.cell("Horizon"),
            f'The maximum of "{longest.zone}" is given for {longest.horizon_years:g} years and no longer. It is used '
            "for all time, so no larger earthquake ever occurs.",
            "Give the maximum with no time limit too, in a row whose Horizon is blank.",
        )
    return longest.answer


def _horizon_years(row: MaximumRow) -> float:
    return math.inf if row.horizon_years is None else row.horizon_years


def _is_cumulative(row: RecurrenceRow, branches: Sequence[RecurrenceBranch]) -> bool:
    """Whether the row is about the earthquakes of its Size or more, rather than of that one size."""
    if row.quantity not in ("count", "interval"):
        return False
    for branch in branches:
        # An interval alone is between earthquakes of that size or more. Beside a count it is of that one size.
        is_size_or_more = row.quantity == "count" or len(branch.activities) == 1
        if row in branch.rows and is_size_or_more and branch.law != "single":
            return True
    return False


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
    rows = [row for branch in branches for row in branch.rows]
    for row in rows:
        if row.size is not None and lowest <= row.size and _is_cumulative(row, branches):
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
    """Checks that earthquakes of a stated size lie between the minimum and the maximum."""
    highest = float(maximum.distribution.ppf(0.9999)) if maximum else math.inf
    for branch in branches:
        counted_from = max((row.size or 0.0 for row in branch.rows if row.quantity == "count"), default=0.0)
        lowest = max(minimum_size, counted_from)
        for row in branch.rows:
            if not row.answer:
                continue
            where = row.answer.where
            is_single = row.quantity == "interval" and (branch.law == "single" or len(branch.activities) > 1)
            if row.quantity == "magnitude":
                _check_between(zone, row.answer.statement.values, lowest, highest, branch.law, where, problems)
            elif is_single and row.size:
                _check_between(zone, [row.size], lowest, highest, branch.law, where, problems)
            elif row.quantity == "count in bin" and (row.size or 0.0) > highest and row.answer.distribution.mean:
                message = f'The bin at {row.size:g} is above the maximum of zone "{zone}", so it is not counted.'
                problems.warn(row.cell("Size"), message, "Give the zone a higher maximum, or remove the row.")


def _check_between(
    zone: str, sizes: Sequence[float], lowest: float, highest: float, law: str, where: Location, problems: Problems
) -> None:
    if min(sizes) < lowest:
        problems.error(
            where,
            f'Zone "{zone}" has earthquakes of size {min(sizes):g}, below the {lowest:g} from which they are counted.',
            "Raise it, or lower the count's Size or minimum_size in panel.toml.",
        )
        return
    size = min(sizes) if law == "normal" else max(sizes)
    if size > highest:
        report = problems.error if law == "normal" else problems.warn
        message = f'Zone "{zone}" has earthquakes of size {size:g}, above its maximum of {highest:.3g}.'
        report(where, message, "Give the zone a higher maximum.")
