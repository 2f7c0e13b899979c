"""Counts that the catalogue supplies where an expert gives a slope and no count."""

from collections.abc import Sequence
from dataclasses import replace

from shapely.geometry.base import BaseGeometry

from elicit.panel.answers.response import Answer, RecurrenceRow, ZoneRow
from elicit.panel.source_model.observed import Seismicity
from elicit.panel.source_model.opinion import RecurrenceBranch
from elicit.problems import Problems
from elicit.uncertainty.distributions import Gamma
from elicit.uncertainty.statement import Statement

GIVE_A_COUNT = 'Give a count on the Recurrence sheet, for this zone or for "all"'


def supply_counts(
    zone: ZoneRow,
    area: BaseGeometry,
    branches: Sequence[RecurrenceBranch],
    scale: str,
    record: Seismicity,
    problems: Problems,
) -> tuple[RecurrenceBranch, ...] | None:
    """The branches, with a count added to each that has only a slope. None if there is an error."""
    subject = f'Zone "{zone.name}" has a slope but no count'
    seismicity = record.within(area, scale)
    if seismicity is None:
        message = f"{subject}, and no conversion leads from the catalogue's {record.scale} to {scale}."
        problems.error(zone.cell("Zone"), message, f"{GIVE_A_COUNT}, or add one under [[conversions]] in panel.toml.")
        return None
    if seismicity.smallest_complete is None or not seismicity.counts.events.any():
        message = f"{subject}, and {record.file} has no independent earthquake there within its complete periods."
        problems.error(zone.cell("Zone"), message, f"{GIVE_A_COUNT}, or check the zone's outline.")
        return None
    size = round(seismicity.smallest_complete, 2)
    completed = []
    for branch in branches:
        if not branch.activities and (slope := next(row.answer for row in branch.rows if row.quantity == "b")):
            b = slope.distribution.mean
            estimate = seismicity.rate_above(size, b)
            years = 100.0
            mean_count = years * estimate.rate
            count_sd = years * estimate.rate_sd
            account = (
                f"{mean_count:.4g} ± {count_sd:.2g} earthquakes of {scale} {size:g} or more in {years:g} years, "
                f"from a complete count of {estimate.events:.4g} in {record.file} at the expert's mean b of {b:.3g}."
            )
            problems.note(zone.cell("Zone"), f"{subject}, so the corrected catalogue supplies it: {account}")
            statement = Statement(best=mean_count, sd=count_sd, shape="gamma")
            distribution = Gamma(shape=(mean_count / count_sd) ** 2, rate=mean_count / count_sd**2)
            count_row = RecurrenceRow(
                where=zone.cell("Zone"),
                rationale=f"Supplied by the catalogue, not by the expert: {account}",
                zone=zone.name,
                quantity="count",
                size=size,
                years=years,
                answer=Answer(zone.cell("Zone"), statement, distribution),
                supplied=True,
            )
            branch = replace(branch, rows=(count_row, *branch.rows))
        completed.append(branch)
    return tuple(completed)
