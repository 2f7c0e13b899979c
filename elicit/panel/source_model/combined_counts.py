"""Bayesian combination of an expert's counts with the catalogue's (Woodward-Clyde 1982)."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from elicit.panel.answers.response import RecurrenceRow, ZoneRow
from elicit.panel.source_model.observed import ZoneSeismicity
from elicit.panel.source_model.opinion import RecurrenceBranch
from elicit.problems import Problems
from elicit.uncertainty.distributions import Gamma
from elicit.uncertainty.statement import Statement


def combined(row: RecurrenceRow, opinion_years: float, events: float, record_years: float) -> RecurrenceRow:
    """The row with its count updated by the record. The parameters of the conjugate gamma distribution add.

    Parameters
    ----------
    row
        The expert's count of earthquakes in `row.years`. Only its mean is used.
    opinion_years
        The years of observation that the opinion is worth.
    events, record_years
        The number of recorded earthquakes, and the years in which they were counted.

    Returns
    -------
    RecurrenceRow
        A gamma-distributed count for `opinion_years + record_years`, with the working as its rationale.
    """
    if row.answer is None or row.years is None:
        return row
    expert_count = row.answer.distribution.mean * opinion_years / row.years
    count = max(expert_count + events, 1e-3)
    years = opinion_years + record_years
    statement = Statement(best=count, sd=count**0.5, shape="gamma")
    answer = replace(row.answer, statement=statement, distribution=Gamma(count, 1.0))
    rationale = (
        f"{expert_count:.4g} in {opinion_years:g} years and {events:.4g} recorded in {record_years:.4g} "
        f"give {count:.4g} in {years:.4g}."
    )
    return replace(row, years=years, answer=answer, supplied=True, rationale=rationale)


def combine_counts(
    zone: ZoneRow,
    branches: Sequence[RecurrenceBranch],
    seismicity: ZoneSeismicity | None,
    opinion_years: float,
    problems: Problems,
) -> tuple[RecurrenceBranch, ...]:
    """The branches with the expert's counts updated by the zone's record. An activity that cannot be gets a warning."""

    def updated(row: RecurrenceRow, branch: RecurrenceBranch) -> RecurrenceRow:
        if row not in branch.activities or row.supplied:
            return row
        recorded = None
        if seismicity and seismicity.smallest_complete is not None:
            recorded = _recorded_count(row, branch, seismicity)
        if recorded is None:
            message = f'The {row.quantity} of zone "{zone.name}" is not combined with the catalogue.'
            remedy = "Only an area's count with b, or its counts in the catalogue's bands, can be."
            problems.warn(row.where, message, remedy)
            return row
        events, record_years = recorded
        combined_row = combined(row, opinion_years, events, record_years)
        message = f'Zone "{zone.name}" is combined with the catalogue at size {row.size:g}: {combined_row.rationale}'
        problems.note(row.where, message)
        return combined_row

    combined_branches = []
    for branch in branches:
        rows = tuple(updated(row, branch) for row in branch.rows)
        combined_branches.append(replace(branch, rows=rows))
    return tuple(combined_branches)


def _recorded_count(
    row: RecurrenceRow, branch: RecurrenceBranch, seismicity: ZoneSeismicity
) -> tuple[float, float] | None:
    """The recorded earthquakes of the sizes that the row counts, and their years. None if the record has no match."""
    b_value = next((other.answer for other in branch.rows if other.quantity == "b"), None)
    if row.quantity == "count" and branch.law == "exponential" and b_value and row.size is not None:
        estimate = seismicity.rate_above(row.size, b_value.distribution.mean)
        return estimate.events, estimate.effective_years
    if row.quantity == "count in bin":
        counts = seismicity.counts
        band_centres = (counts.low + counts.high) / 2
        matching_bands = np.flatnonzero(np.abs(band_centres - (row.size or 0.0)) < 0.01)
        if len(matching_bands):
            band = matching_bands[0]
            band_width = counts.high[band] - counts.low[band]
            bin_spacings = np.diff(sorted(other.size or 0.0 for other in branch.activities))
            if np.all(bin_spacings > band_width - 0.01):  # narrower bins would each take the whole band's count
                return float(counts.events[band]), float(counts.years[band])
    return None
