"""Turns the rows of the Great earthquakes sheet into semi-Markov processes (Woodward-Clyde 1982, section 4)."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.time.semi_markov import LEAST_EXCESS, LogStudent, SemiMarkov
from elicit.panel.answers.response import GreatRow
from elicit.panel.source_model.opinion import GreatSource
from elicit.problems import InputError, Problems, did_you_mean
from elicit.uncertainty.weighted import normalised

MOST_STATES = 10
MOST_YEARS = 1e5


def great_sources(rows: Sequence[GreatRow], zones: Collection[str], problems: Problems) -> list[GreatSource]:
    """A source of great earthquakes for each name on the sheet, in order of name. One with an error is left out."""
    rows_by_name = defaultdict(list)
    for row in rows:
        rows_by_name[row.zone].append(row)
    sources: list[GreatSource] = []
    for name, source_rows in sorted(rows_by_name.items()):
        if any(row.faulty for row in source_rows):
            continue
        try:
            source = _great_source(name, source_rows, zones)
            _check_zones_are_free(source, sources)
        except InputError as error:
            problems.extend(error.problems)
            continue
        sources.append(source)
        _check_recorded_waits(source_rows, problems)
    return sources


def _check_zones_are_free(source: GreatSource, earlier_sources: Sequence[GreatSource]) -> None:
    for earlier in earlier_sources:
        for zone in earlier.shares:
            if zone in source.shares:
                raise InputError.at(source.where, f'Zone "{zone}" has great earthquakes twice.', "Keep one set.")


def _check_recorded_waits(rows: Sequence[GreatRow], problems: Problems) -> None:
    for row in rows:
        if row.item == "waiting time" and row.fractiles and max(row.values, default=0) > row.fractiles[-1]:
            message = f"A recorded wait of {max(row.values):g} years is beyond the 100% fractile."
            problems.warn(row.cell("Value"), message, "Give the years between earthquakes, not their dates.")


def _row_for(rows: Sequence[GreatRow], item: str, start: int | None = None, end: int | None = None) -> GreatRow:
    """The item's row for these states, or else one that leaves them blank. There must be exactly one."""
    fitting = [row for row in rows if row.item == item and row.start in (None, start) and row.end in (None, end)]
    most_named = max(map(_named_state_count, fitting), default=0)
    closest = [row for row in fitting if _named_state_count(row) == most_named]
    if len(closest) != 1:
        from_state = f" from state {start}" if start else ""
        to_state = f" to state {end}" if end else ""
        message = f'"{rows[0].zone}" has {len(closest)} rows for its {item}{from_state}{to_state}.'
        raise InputError.at((closest or rows)[-1].cell("Item"), message, "Give exactly one.")
    return closest[0]


def _named_state_count(row: GreatRow) -> int:
    return sum(state is not None for state in (row.start, row.end))


def _value(rows: Sequence[GreatRow], item: str, low: float, high: float) -> float:
    """The item's single number, which must lie from `low` to `high`."""
    row = _row_for(rows, item)
    if len(row.values) != 1 or not low <= row.values[0] <= high:
        raise InputError.at(
            row.cell("Value"), f"The {item} is out of range.", f"Give one number from {low:g} to {high:g}."
        )
    return row.values[0]


def _posterior(row: GreatRow, origin: float, ceiling: float) -> LogStudent:
    """The distribution of the excess over `origin`: the expert's four fractiles, updated by the recorded values."""
    excesses = [fractile - origin for fractile in row.fractiles]
    if len(excesses) != 4 or not 0 < excesses[0] < excesses[1] < excesses[2] < excesses[3] <= ceiling - origin + 1e-9:
        remedy = f"Give all four, rising, above {origin:g} and at most {ceiling:g}."
        raise InputError.at(row.cell("25%"), f"The fractiles of the {row.item} do not fit.", remedy)
    if any(not origin <= value <= ceiling for value in row.values):
        raise InputError.at(row.cell("Value"), "A recorded value is out of range.", f"Give {origin:g} to {ceiling:g}.")
    recorded_excesses = [max(value - origin, LEAST_EXCESS) for value in row.values]
    return LogStudent.from_fractiles(excesses).updated(recorded_excesses)


def _great_source(name: str, rows: Sequence[GreatRow], zones: Collection[str]) -> GreatSource:
    """The process whose states are bands of size above a threshold. Raises InputError."""
    states_row = _row_for(rows, "states")
    edges = _band_edges(states_row)
    threshold = edges[0]
    largest_size = edges[-1]
    states = range(1, len(edges))
    _check_states(rows, states)

    next_sizes = tuple(_posterior(_row_for(rows, "next size", start), threshold, largest_size) for start in states)
    waits = []  # [from state][to state]
    longest_years = []
    for start in states:
        bounded_waits = [_posterior(_row_for(rows, "waiting time", start, end), 0, MOST_YEARS) for end in states]
        longest_years.append([wait.upper for wait in bounded_waits])
        # As in the report, a wait can outlast its 100 % fractile.
        waits.append([replace(wait, upper=np.inf) for wait in bounded_waits])
    band_shares = np.diff([size_cdf(edges - threshold) for size_cdf in next_sizes])  # [from state, to state]
    last_size = _value(rows, "last size", threshold, largest_size)
    last_band = int(edges[1:-1].searchsorted(last_size))
    transitions = band_shares / band_shares.sum(axis=1, keepdims=True)
    years_since = _value(rows, "years since", 0, MOST_YEARS)
    process = SemiMarkov(edges, transitions, waits, last_band, years_since, np.array(longest_years))

    is_past_every_wait = years_since >= max(longest_years[last_band])
    if is_past_every_wait or process.passed(np.array([years_since]))[last_band].sum() > 1 - 1e-6:
        message = "More years have passed since the last earthquake than any waiting time allows."
        raise InputError.at(_row_for(rows, "years since").cell("Value"), message, "Raise the 100% fractiles.")
    return GreatSource(name, states_row.where, process, next_sizes, _segment_shares(name, rows, zones))


def _band_edges(states_row: GreatRow) -> Floats:
    edges = np.array(states_row.values)
    if not 2 <= len(edges) <= MOST_STATES + 1 or np.any(np.diff(edges) <= 0) or edges[-1] > 12:
        remedy = f'Give the rising edges of up to {MOST_STATES} bands, from the threshold up, as "7.8; 8.3; 8.8; 9.3".'
        raise InputError.at(states_row.cell("Value"), "These are not the edges of bands of size.", remedy)
    return edges


def _check_states(rows: Sequence[GreatRow], states: range) -> None:
    for row in rows:
        if not {row.start, row.end} <= {None, *states} or (row.end and row.item != "waiting time"):
            message = f"From and To name states from 1 to {states[-1]}, and only a waiting time has a To."
            raise InputError.at(row.cell("From"), message, "Correct them.")


def _segment_shares(name: str, rows: Sequence[GreatRow], zones: Collection[str]) -> dict[str, float]:
    """Each zone's share of the great earthquakes. With no rows of shares, the zone of that name has them all."""
    share_rows = [row for row in rows if row.item == "share"]
    segments = [row.segment for row in share_rows] or [name]
    for segment, row in zip(segments, share_rows or rows, strict=False):
        if segment not in zones:
            where = row.cell("Segment" if share_rows else "Zone")
            raise InputError.at(where, f'Unknown or rejected zone "{segment}".', did_you_mean(segment, zones))
    impossible_share = 2  # stands for a cell that does not hold one number, so that the sum is refused
    stated_shares = [row.values[0] if len(row.values) == 1 else impossible_share for row in share_rows]
    shares = normalised(stated_shares or [1])
    if shares is None or len(set(segments)) < len(segments):
        remedy = "Give each segment one, from 0 to 1."
        raise InputError.at(share_rows[0].cell("Value"), "The shares do not sum to 1.", remedy)
    return dict(sorted(zip(segments, shares, strict=True)))
