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
    """Conjugate parameters add: the expert's mean count in the years that the opinion is worth, and the record's."""
    if row.answer is None or row.years is None:
        return row
    stated = row.answer.distribution.mean * opinion_years / row.years
    count, years = max(stated + events, 1e-3), opinion_years + record_years
    answer = replace(
        row.answer, statement=Statement(best=count, sd=count**0.5, shape="gamma"), distribution=Gamma(count, 1.0)
    )
    account = f"{stated:.4g} in {opinion_years:g} years and {events:.4g} recorded in {record_years:.4g}"
    return replace(
        row, years=years, answer=answer, supplied=True, rationale=f"{account} give {count:.4g} in {years:.4g}."
    )


def combine_counts(
    zone: ZoneRow,
    branches: Sequence[RecurrenceBranch],
    local: ZoneSeismicity | None,
    opinion_years: float,
    problems: Problems,
) -> tuple[RecurrenceBranch, ...]:
    def updated(row: RecurrenceRow, branch: RecurrenceBranch) -> RecurrenceRow:
        if row not in branch.activities or row.supplied:
            return row
        recorded = _recorded(row, branch, local) if local and local.smallest_complete is not None else None
        if recorded is None:
            message = f'The {row.quantity} of zone "{zone.name}" is not combined with the catalogue.'
            problems.warn(
                row.where, message, "Only an area's count with b, or its counts in the catalogue's bands, can be."
            )
            return row
        new = combined(row, opinion_years, *recorded)
        problems.note(
            row.where, f'Zone "{zone.name}" is combined with the catalogue at size {row.size:g}: {new.rationale}'
        )
        return new

    return tuple(replace(branch, rows=tuple(updated(row, branch) for row in branch.rows)) for branch in branches)


def _recorded(row: RecurrenceRow, branch: RecurrenceBranch, local: ZoneSeismicity) -> tuple[float, float] | None:
    slope = next((other.answer for other in branch.rows if other.quantity == "b"), None)
    if row.quantity == "count" and branch.law == "exponential" and slope and row.size is not None:
        estimate = local.rate_above(row.size, slope.distribution.mean)
        return estimate.events, estimate.effective_years
    if row.quantity == "count in bin":
        counts, sizes = local.counts, sorted(other.size or 0.0 for other in branch.activities)
        band = np.flatnonzero(np.abs((counts.low + counts.high) / 2 - (row.size or 0.0)) < 0.01)
        if len(band) and np.all(np.diff(sizes) > (counts.high - counts.low)[band[0]] - 0.01):
            return float(counts.events[band[0]]), float(counts.years[band[0]])
    return None
