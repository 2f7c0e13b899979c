"""Checks the rows of Recurrence that make a zone's characteristic earthquakes a renewal process."""

from collections.abc import Sequence
from dataclasses import replace

from elicit.panel.answers.quantities import APERIODICITY, ELAPSED_TIMES, OPEN_INTERVAL, RENEWAL, YEARS_SINCE
from elicit.panel.answers.response import ALL_ZONES, RecurrenceRow
from elicit.panel.source_model.opinion import Opinion, RecurrenceBranch
from elicit.problems import Problems

UNSUITED_SETTINGS = ("bin width", "delta a", "delta b")
GIVE_ELAPSED_TIME = f'Give the zone its "{YEARS_SINCE}", or "{OPEN_INTERVAL}" if its last earthquake is undated.'


def renewing_activity(branch: RecurrenceBranch) -> RecurrenceRow | None:
    """The activity whose earthquakes renew, or None if the branch has no aperiodicity or no characteristic ones."""
    if all(row.quantity != APERIODICITY for row in branch.rows):
        return None
    activities = branch.activities
    if branch.law in ("single", "normal", "characteristic"):
        return activities[0]
    extra_intervals = [row for row in activities if row.quantity == "interval" and len(activities) > 1]
    return extra_intervals[0] if extra_intervals else None


def has_renewal(opinion: Opinion) -> bool:
    """Whether any of an opinion's zones has a renewal model."""
    return any(renewing_activity(branch) for zone in opinion.zones.values() for branch in zone.recurrence)


def with_renewal(zone: str, branches: Sequence[RecurrenceBranch], problems: Problems) -> list[RecurrenceBranch] | None:
    """A zone's branches, each with both of its rows of renewal or with neither. None after an error.

    A branch with no aperiodicity is Poisson, so that one elapsed time can stand beside rivals of both kinds.
    """
    zone_problems = Problems()
    settled = [_settled(zone, branch, zone_problems) for branch in branches]
    elapsed_rows = [row for branch in branches for row in branch.rows if row.quantity in ELAPSED_TIMES]
    used_ids = {id(row) for branch in settled for row in branch.rows}
    for row in elapsed_rows:
        if row.zone == ALL_ZONES:
            message = "The time since the last earthquake belongs to one zone."
            zone_problems.error(row.cell("Zone"), message, "Name the zone.")
        elif id(row) not in used_ids:
            message = f'Zone "{zone}" has no aperiodicity to go with this time, which only a renewal model uses.'
            zone_problems.error(row.cell("Quantity"), message, "Add a row with its aperiodicity, or remove this one.")
    problems.extend(zone_problems)
    return None if zone_problems.errors else settled


def _settled(zone: str, branch: RecurrenceBranch, problems: Problems) -> RecurrenceBranch:
    """The branch as it is if it has a renewal model, and otherwise without the rows of one."""
    poisson = replace(branch, rows=tuple(row for row in branch.rows if row.quantity not in RENEWAL))
    aperiodicity = next((row for row in branch.rows if row.quantity == APERIODICITY), None)
    if aperiodicity is None:
        return poisson
    where = aperiodicity.cell("Quantity")
    has_elapsed_time = any(row.quantity in ELAPSED_TIMES for row in branch.rows)
    has_characteristic_earthquakes = renewing_activity(branch) is not None
    if aperiodicity.zone == ALL_ZONES and not has_elapsed_time:
        if has_characteristic_earthquakes:
            problems.warn(where, f'Zone "{zone}" has no elapsed time, so it stays Poisson.', GIVE_ELAPSED_TIME)
        return poisson
    if not has_elapsed_time:
        problems.error(where, f'Zone "{zone}" has an aperiodicity, but no elapsed time.', GIVE_ELAPSED_TIME)
    if not has_characteristic_earthquakes:
        problems.error(
            where,
            f'Zone "{zone}" has no characteristic earthquakes for a renewal model to time.',
            "Give an interval for them, or make its Distribution single, normal or characteristic.",
        )
    for row in branch.rows:
        if row.quantity in UNSUITED_SETTINGS:
            message = f'The renewal model of zone "{zone}" cannot take a {row.quantity}.'
            problems.error(row.cell("Quantity"), message, "Give this row only for the other zones.")
    return branch
