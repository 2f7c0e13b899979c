"""Warnings from setting an expert's answers against each other and against the catalogue."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import TYPE_CHECKING, NamedTuple, TypeVar

import numpy as np

from elicit.hazard.geometry import sphere
from elicit.hazard.recurrence import SAME_SIZE
from elicit.logic_tree.checks.rate_checks import check_rates
from elicit.logic_tree.recurrence_components import Component
from elicit.logic_tree.zone_rates import ZoneRates
from elicit.panel.answers.quantities import GEOMETRY
from elicit.panel.answers.response import ALL_ZONES, Answer, MaximumRow, RecurrenceRow
from elicit.panel.source_model.opinion import Opinion, RecurrenceBranch, Zone
from elicit.problems import Problems
from elicit.special_functions import pdtr, pdtrc

if TYPE_CHECKING:  # a study without a catalogue is spared pandas
    from elicit.catalog.record import Record, ZoneRecord

Question = TypeVar("Question", MaximumRow, RecurrenceRow)

RETURN_PERIOD_FACTOR = 3.0
RATE_FACTOR = 2.0
UNLIKELY = 0.005
SIZE_SLACK = 0.05
HORIZON_SLACK = 0.25  # of size, in judging the largest earthquake in a limited time
# The least believable widths from the 5 % to the 95 % fractile. For other quantities it is a share of the median.
NARROWEST = {"maximum": 0.15, "magnitude": 0.15, "b": 0.04, "a": 0.05, "a density": 0.05}
NARROWEST_SHARE = 0.1
USUAL_B = {"MMI": (0.25, 0.85)}
USUAL_MAGNITUDE_B = (0.55, 1.6)


class _Span(NamedTuple):
    """An answer's 5 %, 50 % and 95 % fractiles."""

    low: float
    median: float
    high: float


def cross_check(opinion: Opinion, rates: Mapping[str, ZoneRates], record: "Record | None", problems: Problems) -> None:
    """Report answers that are implausible, or that disagree with each other or with the catalogue.

    Parameters
    ----------
    opinion, rates
        The opinion, and the stated rates of each of its zones.
    record
        The study's catalogue of earthquakes, if it has one.
    problems
        It gets the warnings, and an error for a rate that cannot be used.
    """
    response = opinion.response
    for row in _questions(opinion):
        if row.answer:
            _check_width(row, row.answer, problems)
            _check_b(row, row.answer, opinion.scale, problems)
    return_periods = [row for row in response.rate_rows if row.quantity == "return period"]
    for name, zone in opinion.zones.items():
        check_rates(zone, opinion, rates[name], problems)
        _check_horizons(name, _answers_for(name, response.maxima), rates[name], problems)
        for row, answer in _answers_for(name, return_periods):
            _check_return_period(name, row, answer, rates[name], problems)
        if record:
            _check_record(zone, opinion, rates[name], record, problems)
    _check_untouched(opinion, problems)
    _check_links(opinion, problems)


def _questions(opinion: Opinion) -> list[MaximumRow | RecurrenceRow]:
    return [*opinion.response.maxima, *opinion.response.rate_rows]


def _quantity(row: MaximumRow | RecurrenceRow) -> str:
    return row.quantity if isinstance(row, RecurrenceRow) else "maximum"


def _answers_for(zone: str, rows: Sequence[Question]) -> list[tuple[Question, Answer]]:
    """The answered rows that name a zone, or if there are none, those for all zones."""
    for_zone = [(row, row.answer) for row in rows if row.zone == zone and row.answer]
    for_all_zones = [(row, row.answer) for row in rows if row.zone == ALL_ZONES and row.answer]
    return for_zone or for_all_zones


def _span(answer: Answer) -> _Span:
    return _Span(*answer.distribution.ppf(np.array([0.05, 0.5, 0.95])))


def _check_width(row: MaximumRow | RecurrenceRow, answer: Answer, problems: Problems) -> None:
    """Warn of a range that is too narrow to believe."""
    is_range = answer.statement.is_range or answer.statement.sd == 0
    if not is_range:
        return
    low, median, high = _span(answer)
    quantity = _quantity(row)
    narrowest = NARROWEST.get(quantity, NARROWEST_SHARE * median)
    whole_width = np.ptp(answer.distribution.ppf(np.array([0.001, 0.999])))
    if whole_width < 2 * narrowest and high - low < narrowest:
        problems.warn(
            answer.where,
            f'The {quantity} of "{row.zone}" has a suspiciously narrow range: 90 % lies from {low:.4g} to {high:.4g}.',
            "People tend to be too sure. Think of how the value could lie outside, and widen the range if it could.",
        )


def _check_b(row: MaximumRow | RecurrenceRow, answer: Answer, scale: str, problems: Problems) -> None:
    """Warn of a b-value outside the usual range for its scale."""
    if _quantity(row) != "b":
        return
    median = _span(answer).median
    lowest, highest = USUAL_B.get(scale, USUAL_MAGNITUDE_B)
    if not lowest <= median <= highest:
        problems.warn(
            answer.where,
            f'The b of "{row.zone}" is {median:.3g}; in {scale} it usually lies from {lowest:g} to {highest:g}.',
            "Check that it is the slope of log10 of the count, per unit of the Scale on the Expert sheet.",
        )


def _check_horizons(zone: str, maxima: list[tuple[MaximumRow, Answer]], rates: ZoneRates, problems: Problems) -> None:
    """Set a zone's largest earthquakes in different times against each other, and against its recurrence."""
    maxima = sorted(maxima, key=lambda row_and_answer: row_and_answer[0].horizon_years or math.inf)
    for shorter, longer in combinations(maxima, 2):
        _check_horizon_order(shorter, longer, problems)
    for row, answer in maxima[:-1]:  # the last bounds the recurrence itself
        _check_horizon_rate(zone, row, answer, rates, problems)


def _check_horizon_order(
    shorter: tuple[MaximumRow, Answer], longer: tuple[MaximumRow, Answer], problems: Problems
) -> None:
    """Warn if the largest earthquake in a shorter time exceeds that in a longer one."""
    short_row, short_answer = shorter
    long_row, long_answer = longer
    short_span, long_span = _span(short_answer), _span(long_answer)
    if short_span.median > long_span.median + 1e-9:
        evidence = f"the medians are {short_span.median:.3g} and {long_span.median:.3g}"
    elif short_span.high > long_span.high + HORIZON_SLACK:
        evidence = f"the 95 % fractiles are {short_span.high:.3g} and {long_span.high:.3g}"
    else:
        return
    long_time = f"in {long_row.horizon_years:g} years" if long_row.horizon_years else "with no time limit"
    problems.warn(
        short_answer.where,
        f'For "{short_row.zone}", the largest earthquake in {short_row.horizon_years or math.inf:g} years exceeds '
        f"the largest {long_time} ({long_answer.where.cell}): {evidence}.",
        "A longer time holds every earthquake of a shorter one. Revise one of the two.",
    )


def _check_horizon_rate(zone: str, row: MaximumRow, answer: Answer, rates: ZoneRates, problems: Problems) -> None:
    """Warn if by the recurrence a larger earthquake is all but sure in that time, or one so large is very unlikely."""
    low, _, high = _span(answer)
    years = row.horizon_years or 0
    expected_larger = years * rates.mean_above(high + HORIZON_SLACK)
    expected_as_large = years * rates.mean_above(low - HORIZON_SLACK)
    if expected_larger > -math.log(UNLIKELY) or 0 < expected_as_large < UNLIKELY:
        if expected_larger > 1:
            implied = f"{expected_larger:.2g} larger ones"
        else:
            implied = f"only {expected_as_large:.1g} of about that size"
        problems.warn(
            answer.where,
            f'The largest earthquake of zone "{zone}" in {row.horizon_years:g} years is given as {low:.3g} to '
            f"{high:.3g}, but its recurrence implies {implied} in that time.",
            "Revise this answer, or the count and b.",
        )


def _check_return_period(zone: str, row: RecurrenceRow, answer: Answer, rates: ZoneRates, problems: Problems) -> None:
    """Warn of a stated return period that is far from the one that the recurrence implies."""
    if row.size is None:
        return
    low, median, high = _span(answer)
    rate = rates.mean_above(row.size)
    if rate * low > RETURN_PERIOD_FACTOR or rate * high < 1 / RETURN_PERIOD_FACTOR:
        implied = f"count, b and maximum imply {1 / rate:,.0f} years" if rate > 1e-9 else "maximum rules that size out"
        problems.warn(
            answer.where,
            f'The return period of size {row.size:g} or more in zone "{zone}" is given as {median:.4g} years, but the '
            f"{implied}.",
            "Revise one side. The hazard uses the count, b and maximum.",
        )


def _check_record(zone: Zone, opinion: Opinion, rates: ZoneRates, record: "Record", problems: Problems) -> None:
    """Set an area's maximum and its rate against the catalogue's earthquakes there."""
    if not zone.geometry.area:
        return
    nested_names = opinion.zonation.nested.get(zone.name, [])
    nested_outlines = [opinion.zones[name].geometry for name in nested_names if name in opinion.zones]
    outside_nested = sphere.without(zone.geometry, nested_outlines)
    record_outside = record.within(outside_nested, opinion.scale) if outside_nested.area else None
    if record_outside is not None:
        _check_largest_recorded(zone, opinion.scale, record_outside, record.file, problems)
    counts_only_outside = outside_nested is zone.geometry or zone.row.covers == "outside"
    counted = record_outside if counts_only_outside else record.within(zone.geometry, opinion.scale)
    if counted:
        _check_recorded_rate(zone, rates, counted, record.file, problems)


def _check_largest_recorded(zone: Zone, scale: str, recorded: "ZoneRecord", file: str, problems: Problems) -> None:
    """Warn of a maximum whose median is below the largest recorded earthquake."""
    event = recorded.largest
    if event is None or not zone.maximum:
        return
    median = _span(zone.maximum).median
    if median < event["size_in_scale"] - SIZE_SLACK:
        problems.warn(
            zone.maximum.where,
            f'The maximum of zone "{zone.name}" has a median of {median:.3g}, below the largest recorded earthquake '
            f"there: {scale} {event['size_in_scale']:.1f} on {event['date']} in {file}.",
            "Raise it, or say under Rationale why that earthquake is overrated or belongs to another zone.",
        )


def _check_recorded_rate(zone: Zone, rates: ZoneRates, counted: "ZoneRecord", file: str, problems: Problems) -> None:
    """Warn if the catalogue's count is unlikely under Poisson's law, even at the far end of the expert's activity."""
    heaviest = int(np.argmax(rates.weights))
    branch = zone.recurrence[heaviest]
    activity = max(branch.activities, key=lambda row: (row.quantity in ("count", "a"), -(row.size or 0.0)))
    if counted.smallest_complete is None or activity.supplied or activity.answer is None:
        return
    slope = next((row.answer for row in branch.rows if row.quantity == "b"), None)
    if slope and activity.quantity in ("count", "a"):
        size = max(rates.count_size, counted.smallest_complete)
        estimate = counted.rate_above(size, slope.distribution.mean)
        events, years = estimate.events, estimate.effective_years
    else:
        size, events, years = _recorded_by_band(branch, rates.recurrences[heaviest].components[0], rates, counted)
    rate = rates.mean_above(size)
    if not rate or not years:
        return

    low, median, high = _span(activity.answer)
    if activity.quantity in ("a", "a density"):
        low, median, high = 10**low, 10**median, 10**high
    elif activity.quantity == "interval":
        low, median, high = 1 / high, 1 / median, 1 / low
    least_factor = min(low / (median or 1), 1 / RATE_FACTOR)
    greatest_factor = max(high / (median or 1), RATE_FACTOR)

    count = round(events)
    chance_of_so_few = pdtr(count, least_factor * rate * years)
    chance_of_so_many = pdtrc(count - 1, greatest_factor * rate * years) if count else 1
    if min(chance_of_so_few, chance_of_so_many) < UNLIKELY:
        problems.warn(
            activity.answer.where,
            f'The answers give zone "{zone.name}" {100 * rate:.3g} earthquakes of size {size:.3g} or more in '
            f"100 years, far from the catalogue's rate of {100 * events / years:.3g} "
            f"({count} complete events in {file}).",
            "Check Size, Years and the zone's outline, or say under Rationale why the record misleads.",
        )


def _recorded_by_band(
    branch: RecurrenceBranch, component: Component, rates: ZoneRates, counted: "ZoneRecord"
) -> tuple[float, float, float]:
    """The record of the sizes that a branch describes, where no slope carries the smaller ones up to them.

    Returns
    -------
    size, events, years
        The lower edge of the first band, the complete count from there up, and the bands' complete years averaged by
        the expert's rates in them. The years are 0 if the expert has no earthquakes in any complete band.
    """
    counts = counted.counts
    if branch.law == "bins":
        centres = np.sort([row.size or 0.0 for row in branch.activities])
        half_bin = (np.diff(centres).min() if len(centres) > 1 else counts.high[0] - counts.low[0]) / 2
        is_described = counts.low >= centres[0] - half_bin - SIZE_SLACK
    elif branch.law in ("single", "normal"):
        typical_size = component.parameters.get("magnitude", component.maximum).distribution.ppf(0.5)
        is_described = counts.high > typical_size + SAME_SIZE
    else:
        is_described = counts.high > rates.count_size + SAME_SIZE
    rates_above = np.array([rates.mean_above(size) for size in counts.low[is_described]])
    if not rates_above.any():
        return 0.0, 0.0, 0.0
    rates_by_band = -np.diff(rates_above, append=0.0)
    years = np.average(counts.years[is_described], weights=rates_by_band)
    return float(counts.low[is_described][0]), float(counts.events[is_described].sum()), float(years)


def _check_untouched(opinion: Opinion, problems: Problems) -> None:
    """Warn of an area that was left as it was sent, and overlaps another.

    A base map may hold rival zones, and each that is left so counts as certain.
    """
    answered_or_hosts = {row.zone for row in _questions(opinion)} | set(opinion.zonation.nested)
    for name, zone in opinion.zones.items():
        is_edited = any(entry.typed for column, entry in zone.row.entries.items() if column not in ("Zone", "Type"))
        if name in answered_or_hosts or is_edited or not zone.geometry.area:
            continue
        other = _first_overlapped(zone, opinion)
        if other is not None:
            problems.warn(
                zone.row.cell("Zone"),
                f'Zone "{zone.name}" has no answer of its own, so it counts as certain and adds its earthquakes to '
                f'those of "{other.name}", which it overlaps.',
                "Give it a Credibility (0 to reject it) and name its host under Within, or clear its row.",
            )


def _first_overlapped(zone: Zone, opinion: Opinion) -> Zone | None:
    """The first other zone that covers more than a tenth of this one."""
    for other in opinion.zones.values():
        overlap = zone.geometry.intersection(sphere.beside(other.geometry, zone.geometry.centroid.x))
        if other is not zone and overlap.area > 0.1 * zone.geometry.area:
            return other
    return None


def _check_links(opinion: Opinion, problems: Problems) -> None:
    """Warn of a Linked label that only one answer has."""
    rows = [*_questions(opinion), *(row for row in opinion.response.faults if row.quantity in GEOMETRY)]
    linked = [(row, row.answer.linked) for row in rows if row.answer and row.answer.linked]
    uses = Counter(label for _, label in linked)
    for row, label in linked:
        if uses[label] == 1 and row.zone != ALL_ZONES:
            message = f'No other answer has the label "{label}", so this one moves with nothing.'
            problems.warn(row.cell("Linked"), message, "Check its spelling, or clear it.")
