"""Warnings from setting an expert's answers against each other and against the catalogue."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import TypeVar

import numpy as np
from scipy.special import pdtr, pdtrc

from elicit.catalog.record import Record, ZoneRecord
from elicit.hazard.geometry import sphere
from elicit.logic_tree.checks.rate_checks import check_rates
from elicit.logic_tree.zone_rates import ZoneRates
from elicit.panel.answers.response import ALL_ZONES, Answer, MaximumRow, RecurrenceRow
from elicit.panel.source_model.opinion import Opinion, Zone
from elicit.problems import Problems

Question = TypeVar("Question", MaximumRow, RecurrenceRow)

RETURN_PERIOD_FACTOR = 3.0
RATE_FACTOR = 2.0
UNLIKELY = 0.005
SIZE_SLACK = 0.05
# The least believable widths from the 5 % to the 95 % fractile; of the logarithm, for counts and times.
NARROW_SIZE, NARROW_B, NARROW_A, NARROW_LOG = 0.15, 0.04, 0.05, 0.1
USUAL_B = {"MMI": (0.25, 0.85)}
USUAL_MAGNITUDE_B = (0.55, 1.6)


def cross_check(opinion: Opinion, rates: Mapping[str, ZoneRates], record: Record | None, problems: Problems) -> None:
    response = opinion.response
    for row in _questions(opinion):
        if row.answer:
            _check_width(row, row.answer, opinion.scale, problems)
    periods = [row for row in response.recurrence if row.quantity == "return period"]
    for name, zone in opinion.zones.items():
        check_rates(zone, opinion, rates[name], problems)
        _check_horizons(name, _answers_for(name, response.maxima), rates[name], problems)
        for row, answer in _answers_for(name, periods):
            _check_return_period(name, row, answer, rates[name], problems)
        if record:
            _check_record(zone, opinion, rates[name], record, problems)
    _check_untouched(opinion, problems)
    _check_links(opinion, problems)


def _questions(opinion: Opinion) -> list[MaximumRow | RecurrenceRow]:
    return [*opinion.response.maxima, *opinion.response.recurrence]


def _answers_for(zone: str, rows: Sequence[Question]) -> list[tuple[Question, Answer]]:
    own, general = ([(r, r.answer) for r in rows if r.zone == name and r.answer] for name in (zone, ALL_ZONES))
    return own or general


def _span(answer: Answer) -> tuple[float, float, float]:
    low, median, high = answer.distribution.ppf(np.array([0.05, 0.5, 0.95]))
    return low, median, high


def _check_width(row: MaximumRow | RecurrenceRow, answer: Answer, scale: str, problems: Problems) -> None:
    low, median, high = _span(answer)
    quantity = row.quantity if isinstance(row, RecurrenceRow) else "maximum"
    least = {"maximum": NARROW_SIZE, "b": NARROW_B, "a": NARROW_A, "a density": NARROW_A, "magnitude": NARROW_SIZE}.get(
        quantity, NARROW_LOG * median
    )
    is_range = answer.statement.is_range or answer.statement.sd == 0
    if is_range and np.ptp(answer.distribution.ppf(np.array([0.001, 0.999]))) < 2 * least and high - low < least:
        problems.warn(
            answer.where,
            f'The {quantity} of "{row.zone}" has a suspiciously narrow range: 90 % lies from {low:.4g} to {high:.4g}.',
            "People tend to be too sure. Think of how the value could lie outside, and widen the range if it could.",
        )
    lowest, highest = USUAL_B.get(scale, USUAL_MAGNITUDE_B)
    if quantity == "b" and not lowest <= median <= highest:
        problems.warn(
            answer.where,
            f'The b of "{row.zone}" is {median:.3g}; in {scale} it usually lies from {lowest:g} to {highest:g}.',
            "Check that it is the slope of log10 of the count, per unit of the Scale on the Expert sheet.",
        )


def _check_horizons(zone: str, maxima: list[tuple[MaximumRow, Answer]], rates: ZoneRates, problems: Problems) -> None:
    maxima = sorted(maxima, key=lambda pair: pair[0].horizon_years or math.inf)
    for (sooner, small), (later, large) in combinations(maxima, 2):
        which = 1 if _span(small)[1] > _span(large)[1] + 1e-9 else 2
        if _span(small)[which] > _span(large)[which] + (1e-9 if which == 1 else 0.25):
            longer = f"in {later.horizon_years:g} years" if later.horizon_years else "with no time limit"
            problems.warn(
                small.where,
                f'For "{sooner.zone}", the largest earthquake in {sooner.horizon_years or math.inf:g} years exceeds '
                f"the largest {longer} ({large.where.cell}): {('the medians', 'the 95 % fractiles')[which - 1]} are "
                f"{_span(small)[which]:.3g} and {_span(large)[which]:.3g}.",
                "A longer time holds every earthquake of a shorter one. Revise one of the two.",
            )
    for row, answer in maxima[:-1]:
        low, _, high = _span(answer)
        fewest, most = ((row.horizon_years or 0) * rates.mean_above(size) for size in (high + 0.25, low - 0.25))
        if fewest > -math.log(UNLIKELY) or 0 < most < UNLIKELY:
            problems.warn(
                answer.where,
                f'The largest earthquake of zone "{zone}" in {row.horizon_years:g} years is given as {low:.3g} to '
                f"{high:.3g}, but its recurrence implies "
                + (f"{fewest:.2g} larger ones" if fewest > 1 else f"only {most:.1g} of about that size")
                + " in that time.",
                "Revise this answer, or the count and b.",
            )


def _check_return_period(zone: str, row: RecurrenceRow, answer: Answer, rates: ZoneRates, problems: Problems) -> None:
    if row.size is None:
        return
    low, median, high = _span(answer)
    rate = rates.mean_above(row.size)
    if rate * low > RETURN_PERIOD_FACTOR or rate * high < 1 / RETURN_PERIOD_FACTOR:
        problems.warn(
            answer.where,
            f'The return period of size {row.size:g} or more in zone "{zone}" is given as {median:.4g} years, but the '
            + (f"count, b and maximum imply {1 / rate:,.0f} years." if rate > 1e-9 else "maximum rules that size out."),
            "Revise one side. The hazard uses the count, b and maximum.",
        )


def _check_record(zone: Zone, opinion: Opinion, rates: ZoneRates, record: Record, problems: Problems) -> None:
    if not zone.geometry.area:
        return
    nested = [
        opinion.zones[name].geometry for name in opinion.zonation.nested.get(zone.name, []) if name in opinion.zones
    ]
    area = sphere.without(zone.geometry, nested)
    outside = record.within(area, opinion.scale) if area.area else None
    event = None if outside is None else outside.largest
    if event is not None and zone.maximum and (median := _span(zone.maximum)[1]) < event["size_in_scale"] - SIZE_SLACK:
        problems.warn(
            zone.maximum.where,
            f'The maximum of zone "{zone.name}" has a median of {median:.3g}, below the largest recorded earthquake '
            f"there: {opinion.scale} {event['size_in_scale']:.1f} on {event['date']} in {record.file}.",
            "Raise it, or say under Rationale why that earthquake is overrated or belongs to another zone.",
        )
    is_rest = area is zone.geometry or zone.row.covers == "outside"
    if counted := outside if is_rest else record.within(zone.geometry, opinion.scale):
        _check_rate(zone, rates, counted, record.file, problems)


def _check_rate(zone: Zone, rates: ZoneRates, counted: ZoneRecord, file: str, problems: Problems) -> None:
    rows = {row.quantity: row for row in max(zone.recurrence, key=lambda branch: branch.weight).rows}
    activity, slope = rows.get("count") or rows.get("a"), rows.get("b")
    if counted.smallest_complete is None or not (activity and activity.answer and slope and slope.answer):
        return
    size = max(rates.count_size, counted.smallest_complete)
    estimate, rate = counted.rate_above(size, slope.answer.distribution.mean), rates.mean_above(size)
    low, median, high = (10**value if activity.quantity == "a" else value for value in _span(activity.answer))
    least, most = min(low / (median or 1), 1 / RATE_FACTOR), max(high / (median or 1), RATE_FACTOR)
    events, expected = round(estimate.events), rate * estimate.effective_years
    too_many, too_few = pdtr(events, least * expected), pdtrc(events - 1, most * expected) if events else 1
    if rate and not activity.supplied and min(too_many, too_few) < UNLIKELY:
        problems.warn(
            activity.answer.where,
            f'Zone "{zone.name}" has {100 * rate:.3g} earthquakes of size {size:.3g} or more in 100 years, far from '
            f"the catalogue's rate of {100 * estimate.rate:.3g} ({events} complete events in {file}).",
            "Check Size, Years and the zone's outline, or say under Rationale why the record misleads.",
        )


def _check_untouched(opinion: Opinion, problems: Problems) -> None:
    """A base map may hold rival zones, and each that is left as it was sent counts as certain."""
    answered = {row.zone for row in _questions(opinion)}
    bare = [
        zone
        for name, zone in opinion.zones.items()
        if name not in answered | set(opinion.zonation.nested)
        and not any(entry.typed for column, entry in zone.row.entries.items() if column not in ("Zone", "Type"))
    ]
    for zone in filter(lambda zone: zone.geometry.area, bare):
        for other in opinion.zones.values():
            shared = zone.geometry.intersection(sphere.beside(other.geometry, zone.geometry.centroid.x)).area
            if other is not zone and shared > 0.1 * zone.geometry.area:
                problems.warn(
                    zone.row.cell("Zone"),
                    f'Zone "{zone.name}" has no answer of its own, so it counts as certain and adds its earthquakes to '
                    f'those of "{other.name}", which it overlaps.',
                    "Give it a Credibility (0 to reject it) and name its host under Within, or clear its row.",
                )
                break


def _check_links(opinion: Opinion, problems: Problems) -> None:
    linked = [(row, row.answer.linked) for row in _questions(opinion) if row.answer and row.answer.linked]
    uses = Counter(label for _, label in linked)
    for row, label in linked:
        if uses[label] == 1 and row.zone != ALL_ZONES:
            message = f'No other answer has the label "{label}", so this one moves with nothing.'
            problems.warn(row.cell("Linked"), message, "Check its spelling, or clear it.")
