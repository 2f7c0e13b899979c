"""A fault's dip, depths and rake from the Faults sheet. Where they are uncertain, each combination is a part."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import product

import numpy as np

from elicit.hazard.sources.faults import Faults
from elicit.hazard.sources.source import Source
from elicit.panel.answers.quantities import GEOMETRY, RENEWAL
from elicit.panel.answers.response import ALL_ZONES, Answer, Entry, RecurrenceRow, Response, ZoneRow
from elicit.panel.source_model.opinion import Choice, Zone, ZonePart
from elicit.problems import Problems
from elicit.uncertainty.distributions import Discrete, Distribution
from elicit.uncertainty.quadrature import gauss_values, linked_quadrature

FIELDS = {"dip": "dip_deg", "top": "top_km", "bottom": "bottom_km", "rake": "rake_deg"}
KINDS = {"dip": "geometry: dip", "top": "geometry: depth", "bottom": "geometry: depth", "rake": "geometry: rake"}
VALUE_COUNTS = {1: 7, 2: 4, 3: 3}  # for each continuous dip or depth, by how many of them a fault has
MOST_GEOMETRIES = 200
# Models and scaling relations tell styles of faulting apart at these rakes, and take no other account of it.
STYLE_EDGES_DEG = np.array([-150, -135, -120, -60, -45, -30, 30, 45, 135, 150, 210, 225, 240, 300, 315, 330])
RARE_STYLE = 1e-3

GeometryRows = Mapping[str, RecurrenceRow]  # by quantity; each has an answer


def geometry_rows(response: Response, zone: ZoneRow, problems: Problems) -> dict[str, RecurrenceRow]:
    """The rows of the Faults sheet that shape a zone.

    Its own answer comes first, then its cell on the Zones sheet, the answer for "all", and the analyst's value.
    """
    rows = [row for row in response.faults if row.quantity in GEOMETRY and row.answer]
    named = [row for row in rows if row.zone == zone.name]
    chosen: dict[str, RecurrenceRow] = {}
    for row in named:
        column = row.quantity.capitalize()
        if row.is_analysts:
            continue
        if zone.kind != "fault" and not (row.quantity == "rake" and zone.kind == "plane"):
            message = f'Zone "{zone.name}" has the Type {zone.kind}, so its {row.quantity} cannot be given here.'
            problems.error(row.cell("Zone"), message, "Give it on the Zones sheet, or make the zone a fault.")
        elif column in zone.typed:
            message = (
                f'The {row.quantity} of "{zone.name}" is also given on the Zones sheet, in {zone.cell(column).cell}.'
            )
            problems.error(row.cell("Quantity"), message, "Keep one of them.")
        elif (first := chosen.setdefault(row.quantity, row)) is not row:
            message = f'Zone "{zone.name}" has a second {row.quantity}; the first is in {first.where.cell}.'
            problems.error(
                row.cell("Quantity"), message, 'Keep one, or weigh them in Branches, as "45 (0.4); 60 (0.6)".'
            )
    for_all = [row for row in rows if row.zone == ALL_ZONES]
    for row in [*for_all, *(row for row in named if row.is_analysts)] if zone.kind == "fault" else ():
        if row.quantity.capitalize() not in zone.typed and not zone.depths_km:
            chosen.setdefault(row.quantity, row)
    return chosen


def with_median_geometry(zone: ZoneRow, rows: GeometryRows) -> ZoneRow:
    """The zone's row with the median of each of those answers, and with their cells in place of its own."""
    answers = _answers(rows)
    entries = {quantity.capitalize(): Entry(answer.where, "on Faults") for quantity, answer in answers.items()}
    medians = {quantity: float(answer.distribution.ppf(0.5)) for quantity, answer in answers.items()}
    return _with_values(replace(zone, entries={**zone.entries, **entries}), medians)


def _answers(rows: GeometryRows) -> dict[str, Answer]:
    return {quantity: row.answer for quantity, row in rows.items() if row.answer}


def _with_values(zone: ZoneRow, values: Mapping[str, float]) -> ZoneRow:
    fields = {FIELDS[quantity]: value for quantity, value in values.items()}
    if fields.get("rake_deg", 0) > 180:
        fields["rake_deg"] -= 360
    return replace(zone, **fields)  # type: ignore[arg-type]


def geometry_parts(
    zone: Zone, source_of: Callable[[ZoneRow], Source | None], problems: Problems
) -> tuple[ZonePart, ...] | None:
    """A part for each combination of a fault's uncertain geometry. There are none if it is certain.

    Parameters
    ----------
    zone
        The fault, with its median geometry.
    source_of
        Builds the source of a row, or gives None after an error.
    problems
        Collects the errors and notes.

    Returns
    -------
    tuple of ZonePart, or None after an error
    """
    answers = {quantity: answer for quantity, answer in _answers(zone.geometry_rows).items() if answer.is_uncertain}
    if not answers or not _are_links_sound(zone, answers, problems):
        return None if answers else ()
    distributions = _few_values(zone, answers, problems)
    quantities_by_key = defaultdict(list)
    for quantity, answer in answers.items():
        quantities_by_key[
            ("linked", answer.linked.casefold()) if answer.linked else ("zone", zone.name, quantity)
        ].append(quantity)

    # Each key is a choice, whose options set all of its quantities.
    options_by_choice = []
    for key, quantities in quantities_by_key.items():
        fractiles, weights = linked_quadrature(distributions[quantity] for quantity in quantities)
        choice = Choice(key, KINDS[quantities[0]], tuple(weights.tolist()))
        values = [{name: float(distributions[name].ppf(fractile)) for name in quantities} for fractile in fractiles]
        options_by_choice.append([((choice, option), by_quantity) for option, by_quantity in enumerate(values)])
    where = next(iter(answers.values())).where
    if (count := math.prod(map(len, options_by_choice))) > MOST_GEOMETRIES:
        message = f'The answers give "{zone.name}" {count:,} geometries, over the limit of {MOST_GEOMETRIES}.'
        problems.error(where, message, "Give fewer Branches, or fix the quantity that matters least.")
        return None

    parts = []
    for options in product(*options_by_choice):
        row = _with_values(zone.row, {name: value for _, values in options for name, value in values.items()})
        if row.bottom_km is not None and row.bottom_km <= (row.top_km or 0.0):
            message = f'The bottom of "{zone.name}" can be at {row.bottom_km:.3g} km'
            message += f", with its top at {row.top_km or 0:.3g} km."
            problems.error(row.cell("Bottom"), message, "Narrow their ranges, or give both one Linked label.")
            return None
        if (source := source_of(row)) is None:
            return None
        parts.append(_part(zone, row, source, tuple(chosen for chosen, _ in options)))
    return tuple(parts)


def _are_links_sound(zone: Zone, answers: Mapping[str, Answer], problems: Problems) -> bool:
    """The mean takes a fault's geometry and its recurrence as independent, so they cannot share a label."""
    others = [zone.maximum, *(row.answer for branch in zone.recurrence for row in branch.rows)]
    labels = {other.linked.casefold() for other in others if other and other.linked}
    for quantity, answer in answers.items():
        if answer.linked.casefold() in labels:
            problems.error(
                zone.geometry_rows[quantity].cell("Linked"),
                f'The {quantity} of "{zone.name}" cannot be Linked to its recurrence or its maximum.',
                "Clear the label: a slip rate already gives more earthquakes on a larger fault. Or list the fault "
                "once for each case, as alternatives of one Source.",
            )
            return False
    return True


def _few_values(zone: Zone, answers: Mapping[str, Answer], problems: Problems) -> dict[str, Distribution]:
    """Each answer as weighted values, since every geometry has its own distances. A note says what they are."""
    continuous = [quantity for quantity, answer in answers.items() if not answer.distribution.discrete]
    distributions = {quantity: answer.distribution for quantity, answer in answers.items()}
    for quantity in continuous:
        if quantity == "rake":
            few = _styles(distributions[quantity])
        else:
            few = gauss_values(distributions[quantity], VALUE_COUNTS[len(set(continuous) - {"rake"})])
        listed = "; ".join(f"{value:.3g} ({weight:.3g})" for value, weight in zip(few.values, few.weights, strict=True))
        problems.note(answers[quantity].where, f'The {quantity} of "{zone.name}" is taken as {listed}.')
        distributions[quantity] = few
    return distributions


def _styles(rake: Distribution) -> Discrete:
    """The median rake within each style of faulting, with that style's probability."""
    edges = np.concatenate([[0], rake.cdf(STYLE_EDGES_DEG), [1]])
    weights = np.diff(edges)
    is_kept = weights > RARE_STYLE
    medians = rake.ppf((edges[:-1] + weights / 2)[is_kept])
    return Discrete(tuple(medians.tolist()), tuple((weights[is_kept] / weights[is_kept].sum()).tolist()))


def _part(zone: Zone, row: ZoneRow, source: Source, choices: tuple[tuple[Choice, int], ...]) -> ZonePart:
    """One geometry, whose area gives it other rates if the zone has a slip rate."""
    activities = {activity.quantity for branch in zone.recurrence for activity in branch.activities}
    renews = any(other.quantity in RENEWAL for branch in zone.recurrence for other in branch.rows)
    if activities == {"slip rate"} and not renews and isinstance(source, Faults) and zone.fault_km2:
        return ZonePart(source, source.area_km2 / zone.fault_km2, choices=choices, row=row)
    return ZonePart(source, choices=choices, row=row, has_other_rates="slip rate" in activities)
