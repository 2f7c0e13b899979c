"""Turns the rows of the Great earthquakes sheet into semi-Markov processes."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from elicit.hazard.time.semi_markov import LEAST_EXCESS, LogStudent, SemiMarkov
from elicit.panel.answers.response import GreatRow
from elicit.panel.source_model.opinion import GreatSource
from elicit.problems import InputError, Problems, did_you_mean
from elicit.uncertainty.weighted import normalised

MOST_STATES = 10


def great_sources(rows: Sequence[GreatRow], zones: Collection[str], problems: Problems) -> list[GreatSource]:
    groups = defaultdict(list)
    for row in rows:
        groups[row.zone].append(row)
    found: list[GreatSource] = []
    for name, own in sorted(groups.items()):
        try:
            if not any(row.faulty for row in own):
                source = _source(name, own, zones)
                if taken := [zone for other in found for zone in other.shares if zone in source.shares]:
                    raise InputError.at(
                        source.where, f'Zone "{taken[0]}" has great earthquakes twice.', "Keep one set."
                    )
                found.append(source)
                for row in own:
                    if row.item == "waiting time" and row.fractiles and max(row.values, default=0) > row.fractiles[-1]:
                        message = f"A recorded wait of {max(row.values):g} years is beyond the 100% fractile."
                        problems.warn(
                            row.cell("Value"), message, "Give the years between earthquakes, not their dates."
                        )
        except InputError as error:
            problems.extend(error.problems)
    return found


def _one(rows: Sequence[GreatRow], item: str, start: int | None = None, end: int | None = None) -> GreatRow:
    """A row for these states, or else one that leaves them blank."""
    fitting = [row for row in rows if row.item == item and row.start in (None, start) and row.end in (None, end)]
    closest = max(((row.start is not None) + (row.end is not None) for row in fitting), default=0)
    best = [row for row in fitting if (row.start is not None) + (row.end is not None) == closest]
    if len(best) != 1:
        states = (f" from state {start}" if start else "") + (f" to state {end}" if end else "")
        message = f'"{rows[0].zone}" has {len(best)} rows for its {item}{states}.'
        raise InputError.at((best or rows)[-1].cell("Item"), message, "Give exactly one.")
    return best[0]


def _value(rows: Sequence[GreatRow], item: str, low: float, high: float) -> float:
    row = _one(rows, item)
    if len(row.values) != 1 or not low <= row.values[0] <= high:
        raise InputError.at(
            row.cell("Value"), f"The {item} is out of range.", f"Give one number from {low:g} to {high:g}."
        )
    return row.values[0]


def _posterior(row: GreatRow, origin: float, ceiling: float) -> LogStudent:
    stated = [value - origin for value in row.fractiles]
    if len(stated) != 4 or not 0 < stated[0] < stated[1] < stated[2] < stated[3] <= ceiling - origin + 1e-9:
        remedy = f"Give all four, rising, above {origin:g} and at most {ceiling:g}."
        raise InputError.at(row.cell("25%"), f"The fractiles of the {row.item} do not fit.", remedy)
    if any(not origin <= value <= ceiling for value in row.values):
        raise InputError.at(row.cell("Value"), "A recorded value is out of range.", f"Give {origin:g} to {ceiling:g}.")
    return LogStudent.from_fractiles(stated).updated([max(value - origin, LEAST_EXCESS) for value in row.values])


def _source(name: str, rows: Sequence[GreatRow], zones: Collection[str]) -> GreatSource:
    head = _one(rows, "states")
    edges = np.array(head.values)
    if not 2 <= len(edges) <= MOST_STATES + 1 or np.any(np.diff(edges) <= 0) or edges[-1] > 12:
        remedy = f'Give the rising edges of up to {MOST_STATES} bands, from the threshold up, as "7.8; 8.3; 8.8; 9.3".'
        raise InputError.at(head.cell("Value"), "These are not the edges of bands of size.", remedy)
    states = range(1, len(edges))
    for row in rows:
        if not {row.start, row.end} <= {None, *states} or (row.end and row.item != "waiting time"):
            message = f"From and To name states from 1 to {states[-1]}, and only a waiting time has a To."
            raise InputError.at(row.cell("From"), message, "Correct them.")
    sizes = tuple(_posterior(_one(rows, "next size", i), edges[0], edges[-1]) for i in states)
    stated = [[_posterior(_one(rows, "waiting time", i, j), 0, 1e5) for j in states] for i in states]
    # As in the report, a wait can outlast its 100 % fractile.
    waits = [[replace(wait, upper=np.inf) for wait in row] for row in stated]
    longest_years = np.array([[wait.upper for wait in row] for row in stated])
    transitions = np.diff([size(edges - edges[0]) for size in sizes])
    last = int(edges[1:-1].searchsorted(_value(rows, "last size", edges[0], edges[-1])))
    process = SemiMarkov(
        edges,
        transitions / transitions.sum(axis=1, keepdims=True),
        waits,
        last,
        _value(rows, "years since", 0, 1e5),
        longest_years,
    )
    if (
        process.years_since >= longest_years[last].max()
        or process.passed(np.array([process.years_since]))[last].sum() > 1 - 1e-6
    ):
        message = "More years have passed since the last earthquake than any waiting time allows."
        raise InputError.at(_one(rows, "years since").cell("Value"), message, "Raise the 100% fractiles.")
    return GreatSource(name, head.where, process, sizes, _shares(name, rows, zones))


def _shares(name: str, rows: Sequence[GreatRow], zones: Collection[str]) -> dict[str, float]:
    stated = [row for row in rows if row.item == "share"]
    segments = [row.segment for row in stated] or [name]
    for segment, row in zip(segments, stated or rows, strict=False):
        if segment not in zones:
            where = row.cell("Segment" if stated else "Zone")
            raise InputError.at(where, f'Unknown or rejected zone "{segment}".', did_you_mean(segment, zones))
    shares = normalised([row.values[0] if len(row.values) == 1 else 2 for row in stated] or [1])
    if shares is None or len(set(segments)) < len(segments):
        raise InputError.at(
            stated[0].cell("Value"), "The shares do not sum to 1.", "Give each segment one, from 0 to 1."
        )
    return dict(sorted(zip(segments, shares, strict=True)))
