"""The sets of weighted branches in a workbook's rows."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeVar

from elicit.panel.answers.response import Entry, GroundMotionRow, MaximumRow, RecurrenceRow, Response, Row, ZoneRow
from elicit.panel.answers.weight_set import GROUND_MOTION, MAXIMUM, RECURRENCE, ZONES, TreeWeights, WeightSet, numbered
from elicit.panel.source_model.zonation import resolve_zonation
from elicit.problems import Problems
from elicit.uncertainty.distributions import Discrete
from elicit.uncertainty.weighted import normalised

AnyRow = TypeVar("AnyRow", bound=Row)
ANSWER_COLUMNS = ("Size", "Years", "Low", "Best", "High", "Branches", "Distribution")
MODEL_OPTIONS = ("Sigma", "Truncation", "Sides", "Factor", "Conversion")


class _SetRows(NamedTuple):
    """A set, and the rows of each of its branches. The branches of a maximum share one row."""

    weight_set: WeightSet
    rows: Sequence[Sequence[Row]]


def weight_sets(response: Response) -> tuple[WeightSet, ...]:
    """Every choice among branches that the rows have. Models whose weights depend on the period are left out."""
    return tuple(weight_set for weight_set, _ in _sets(response))


def with_weights(response: Response, weights: TreeWeights) -> Response:
    """The response as if its rows had been written with these weights for some of its sets."""
    changed: dict[int, Row] = {}  # by the id() of the row that it replaces
    for weight_set, rows_by_branch in _sets(response):
        if weight_set.key not in weights:
            continue
        for rows, weight in zip(rows_by_branch, weights[weight_set.key], strict=True):
            for row in rows:
                is_maximum = isinstance(row, MaximumRow)
                changed[id(row)] = _maximum(row, weights[weight_set.key]) if is_maximum else _weighted(row, weight)

    def updated(rows: tuple[AnyRow, ...]) -> tuple[AnyRow, ...]:
        return tuple(changed.get(id(row), row) for row in rows)  # type: ignore[misc]

    return replace(
        response,
        zones=updated(response.zones),
        faults=updated(response.faults),
        recurrence=updated(response.recurrence),
        maxima=updated(response.maxima),
        ground_motion=updated(response.ground_motion),
    )


def _weighted(row: Row, weight: float) -> Row:
    entries = {**row.entries, "Weight": Entry(row.cell("Weight"), f"{weight:.10g}")}
    if isinstance(row, ZoneRow):
        entries.pop("Credibility", None)
        return replace(row, weight=weight, credibility=None, entries=entries)
    assert isinstance(row, RecurrenceRow | GroundMotionRow)
    return replace(row, weight=weight, entries=entries)


def _maximum(row: Row, weights: tuple[float, ...]) -> Row:
    assert isinstance(row, MaximumRow)
    assert row.answer
    values = tuple(_maximum_weights(row))
    branches = tuple(zip(values, weights, strict=True))
    statement = replace(row.answer.statement, branches=branches)
    typed = "; ".join(f"{value:g} ({weight:.10g})" for value, weight in branches)
    return replace(
        row,
        answer=replace(row.answer, statement=statement, distribution=Discrete(values, weights)),
        entries={**row.entries, "Branches": Entry(row.cell("Branches"), typed)},
    )


def _sets(response: Response) -> Iterator[_SetRows]:
    yield from _sources(response.zones)
    yield from _recurrences(response.rate_rows)
    yield from _maxima(response.maxima)
    yield from _models(response.ground_motion)


def _sources(zones: Sequence[ZoneRow]) -> Iterator[_SetRows]:
    """Each source but a lone zone that is certain and was given no Source, Credibility or Weight."""
    rows_by_name = {row.name: row for row in zones if row.name}
    order = {name: index for index, name in enumerate(rows_by_name)}
    sources = resolve_zonation(dict(sorted(rows_by_name.items())), Problems()).sources
    for source in sorted(sources, key=lambda source: min(order[one.zones[0]] for one in source.alternatives)):
        alternatives = sorted(source.alternatives, key=lambda alternative: order[alternative.zones[0]])
        rows = [[rows_by_name[name] for name in alternative.zones] for alternative in alternatives]
        first = rows[0][0]
        if len(rows) > 1 or first.source or first.credibility is not None or first.weight is not None:
            weight_set = WeightSet(
                ZONES,
                source.name if first.source or len(rows) == 1 else "",
                tuple(alternative.name for alternative in alternatives),
                tuple(alternative.probability for alternative in alternatives),
                tuple(", ".join(alternative.zones) for alternative in alternatives),
                first.where,
                may_fall_short=True,
            )
            yield _SetRows(weight_set, rows)


def _recurrences(rate_rows: Sequence[RecurrenceRow]) -> Iterator[_SetRows]:
    rows_by_zone: dict[str, dict[str, list[RecurrenceRow]]] = defaultdict(lambda: defaultdict(list))
    for row in rate_rows:
        if row.branch and row.answer:
            rows_by_zone[row.zone][row.branch.casefold()].append(row)
    for zone, rows_by_label in rows_by_zone.items():
        rows = list(rows_by_label.values())
        if len(rows) > 1:
            weight_set = WeightSet(
                RECURRENCE,
                zone,
                tuple(of_branch[0].branch for of_branch in rows),
                _scaled([max(row.weight or 0.0 for row in of_branch) for of_branch in rows]),
                tuple("; ".join(map(_answer_text, of_branch)) for of_branch in rows),
                rows[0][0].where,
            )
            yield _SetRows(weight_set, rows)


def _answer_text(row: RecurrenceRow) -> str:
    columns = [column for column in row.typed if column in ANSWER_COLUMNS or column.endswith("%")]
    return f"{row.quantity}: {_cells_text(row, columns)}"


def _cells_text(row: Row, columns: Sequence[str]) -> str:
    return ", ".join(f"{column} {row.typed[column]}" for column in columns if column in row.typed)


def _maxima(maxima: Sequence[MaximumRow]) -> Iterator[_SetRows]:
    """The maximum of each zone for its longest horizon, which is the one that bounds its earthquakes."""
    by_horizon = sorted((row for row in maxima if row.answer), key=lambda row: row.horizon_years or math.inf)
    for zone, row in {row.zone: row for row in by_horizon}.items():
        weights_by_value = _maximum_weights(row)
        if len(weights_by_value) > 1:
            labels = tuple(f"{value:g}" for value in weights_by_value)
            weights = _scaled(list(weights_by_value.values()))
            weight_set = WeightSet(MAXIMUM, zone, labels, weights, ("",) * len(labels), row.cell("Branches"))
            yield _SetRows(weight_set, [[row]] * len(labels))


def _maximum_weights(row: MaximumRow) -> dict[float, float]:
    weights_by_value: dict[float, float] = defaultdict(float)
    for value, weight in row.answer.statement.branches if row.answer else ():
        weights_by_value[value] += weight
    return weights_by_value


def _models(model_rows: Sequence[GroundMotionRow]) -> Iterator[_SetRows]:
    rows_by_zones: dict[frozenset[str], list[GroundMotionRow]] = defaultdict(list)
    for row in model_rows:
        rows_by_zones[frozenset(row.zones)].append(row)
    for rows in rows_by_zones.values():
        if len(rows) > 1 and not any(row.weights_by_measure for row in rows):
            stated = [row.weight or 0.0 for row in rows]
            # Models that name zones may leave the rest of the weight to those of a region, or of all zones.
            is_part = rows[0].zones and not normalised(stated) and 0 < math.fsum(stated) < 1
            weight_set = WeightSet(
                GROUND_MOTION,
                "; ".join(rows[0].zones),
                numbered([row.model for row in rows], str.casefold),
                _scaled(stated),
                tuple(_cells_text(row, MODEL_OPTIONS) for row in rows),
                rows[0].where,
                total=math.fsum(stated) if is_part else 1.0,
            )
            yield _SetRows(weight_set, [[row] for row in rows])


def _scaled(weights: Sequence[float]) -> tuple[float, ...]:
    return normalised(weights) or tuple(weights)
