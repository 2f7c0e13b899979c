"""Cuts a grid into parts that each have one maximum and one b-value."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from elicit.arrays import Floats, Indices
from elicit.hazard.geometry import sphere
from elicit.hazard.sources.diffuse import DiffuseSource
from elicit.hazard.sources.grid_cells import KM_PER_DEGREE, GridCells
from elicit.panel.answers.grid import Grid, region_key
from elicit.panel.answers.response import ALL_ZONES, Answer, MaximumRow, RecurrenceRow, ZoneRow
from elicit.panel.source_model.opinion import Zone, ZonePart
from elicit.panel.source_model.zone_maxima import zone_maximum
from elicit.panel.study.settings import Study
from elicit.panel.study.site_conditions import listed_briefly
from elicit.problems import Problems, Qualified
from elicit.uncertainty.distributions import Discrete
from elicit.uncertainty.statement import Statement

MOST_PARTS = 300
# Between b-values this close, interpolation is within 0.5 % of the rate: three magnitudes above a count, or eight
# above an a-value.
B_STEP, B_STEP_FOR_A = 0.025, 0.01
LEAST_B = 0.05


def region_names(row: ZoneRow) -> dict[str, int]:
    """The keys by which the Maximum sheet can name a grid's regions, "zone: region" before "region", with the index."""
    regions = [(region, index) for index, region in enumerate(row.grid.regions if row.grid else ()) if region]
    return {_sheet_key(f"{row.name}:{region}"): index for region, index in regions} | {
        _sheet_key(region): index for region, index in regions
    }


def _sheet_key(name: str) -> str:
    return ":".join(map(region_key, name.split(":")))


def split_maxima(
    rows: Sequence[MaximumRow], zones: Mapping[str, ZoneRow]
) -> tuple[list[MaximumRow], dict[str, list[MaximumRow]]]:
    """The rows of the Maximum sheet that are not for a region of a grid, and those that are, by its key."""
    known_keys = {key for zone in zones.values() for key in region_names(zone)}
    has_unread_grid = any(zone.kind == "grid" and zone.grid is None for zone in zones.values())
    for_zones: list[MaximumRow] = []
    by_region: dict[str, list[MaximumRow]] = {}
    for row in rows:
        is_for_zone = row.zone in zones or row.zone == ALL_ZONES
        if not is_for_zone and (has_unread_grid or _sheet_key(row.zone) in known_keys):
            by_region.setdefault(_sheet_key(row.zone), []).append(row)
        else:
            for_zones.append(row)
    return for_zones, by_region


def regional_maxima(
    row: ZoneRow, rows_by_region: Mapping[str, Sequence[MaximumRow]], problems: Problems
) -> dict[int, Answer | None]:
    """The maximum of each of a grid's regions that has its own, by its index. It is None after an error."""
    maxima: dict[int, Answer | None] = {}
    for key, index in region_names(row).items():
        if key in rows_by_region and index not in maxima:
            answer = zone_maximum(replace(row, name=rows_by_region[key][0].zone), rows_by_region[key], (), problems)
            # The label makes the answer a choice of its own, which every grid that has the region makes alike.
            maxima[index] = answer and replace(answer, linked=answer.linked or f"maximum of region {key}")
    return maxima


def with_mean_b(
    row: ZoneRow, rows: Sequence[RecurrenceRow], rows_for_all: Sequence[RecurrenceRow]
) -> list[RecurrenceRow]:
    """A grid's rows of recurrence, with its cells' mean b-value if every cell has one and no row does."""
    is_stated = any(other.quantity == "b" for other in (*rows, *rows_for_all))
    if row.grid is None or is_stated or np.isnan(row.grid.b_values).any():
        return list(rows)
    mean_b = round(float(np.average(row.grid.b_values, weights=row.grid.rates)), 3)
    where = row.cell("Geometry")
    answer = Answer(where, Statement(best=mean_b), Discrete.at(mean_b))
    return [*rows, RecurrenceRow(where=where, zone=row.name, quantity="b", answer=answer)]


def grid_parts(zone: Zone, maxima: Mapping[int, Answer], problems: Problems) -> tuple[ZonePart, ...] | None:
    """The parts of a grid whose regions have these maxima. There are none if all its cells are alike.

    It is None after an error.
    """
    row, grid, source = zone.row, zone.row.grid, zone.source
    assert grid is not None and isinstance(source, DiffuseSource)
    has_b_values = not np.isnan(grid.b_values).all()
    if not maxima and not has_b_values:
        return ()
    if has_b_values and not _can_take_b_values(zone, grid, problems):
        return None
    if maxima and (others := [name or "(blank)" for index, name in enumerate(grid.regions) if index not in maxima]):
        message = f'These regions of zone "{zone.name}" have no maximum of their own, and take the zone\'s'
        problems.note(row.cell("Geometry"), f"{message}: {listed_briefly(others)}.")
    uses_a = any(activity.quantity in ("a", "a density") for branch in zone.recurrence for activity in branch.rows)
    group_by_region = np.array([index if index in maxima else -1 for index in range(len(grid.regions))])
    group_of_cell = group_by_region[grid.region_of_cell]
    parts = []
    for group in np.unique(group_by_region).tolist():
        in_group = np.flatnonzero(group_of_cell == group)
        for b_value, cells, fractions in _by_b_value(grid.b_values[in_group], B_STEP_FOR_A if uses_a else B_STEP):
            cells = in_group[cells]
            rates = grid.rates[cells] * fractions
            epicentres = GridCells(grid.lon[cells], grid.lat[cells], rates, row.cell_size_deg or 0.0)
            share = float(rates.sum() / grid.rates.sum())
            region = grid.regions[group] if group in maxima else ""
            b_shift = 0.0 if b_value is None else b_value - _mean_b(zone)
            parts.append(ZonePart(replace(source, epicentres=epicentres), share, region, maxima.get(group), b_shift))
            if len(parts) > MOST_PARTS:
                message = f'Zone "{zone.name}" has more than {MOST_PARTS} pairs of a maximum and a b-value.'
                problems.error(row.cell("Geometry"), message, "Round the b-values, or join some regions.")
                return None
    return tuple(parts)


def _by_b_value(b_values: Floats, step: float) -> Iterator[tuple[float | None, Indices, Floats | float]]:
    """A few b-values, each with its cells and the fraction of their rates. Many are shared among even steps."""
    is_blank = np.isnan(b_values)
    if is_blank.any():
        yield None, np.flatnonzero(is_blank), 1.0
    distinct = np.unique(b_values[~is_blank])
    if not len(distinct):
        return
    steps = np.linspace(distinct[0], distinct[-1], int(np.ptp(distinct) / step) + 2)
    if len(distinct) <= len(steps):
        yield from ((b_value, np.flatnonzero(b_values == b_value), 1.0) for b_value in distinct.tolist())
        return
    for b_value in steps.tolist():
        fractions = 1 - np.abs(b_values - b_value) / (steps[1] - steps[0])
        if len(cells := np.flatnonzero(fractions > 1e-9)):
            yield b_value, cells, fractions[cells]


def _mean_b(zone: Zone) -> float:
    """The mean of the zone's own b-value over its branches."""
    return sum(
        branch.weight * row.answer.distribution.mean
        for branch in zone.recurrence
        for row in branch.rows
        if row.quantity == "b" and row.answer
    )


def _can_take_b_values(zone: Zone, grid: Grid, problems: Problems) -> bool:
    """Whether the zone's own b-value can be moved to each cell's."""
    where = zone.row.cell("Geometry")
    if any(not any(row.quantity == "b" for row in branch.rows) for branch in zone.recurrence):
        message = f'The grid of zone "{zone.name}" has b-values, but its distribution of size takes none.'
        problems.error(where, message, "Remove the column b, or give a count with the exponential distribution.")
        return False
    answers = [row.answer for branch in zone.recurrence for row in branch.rows if row.quantity == "b" and row.answer]
    lowest_b = min(float(answer.distribution.ppf(0.001)) for answer in answers)
    least_cell_b = np.nanmin(grid.b_values)
    if lowest_b - _mean_b(zone) + least_cell_b < LEAST_B:
        message = (
            f'The uncertainty of b in zone "{zone.name}" reaches below 0 in the cells whose b is {least_cell_b:g}.'
        )
        problems.error(answers[0].where, message, "Narrow its range, or check the grid's b-values.")
        return False
    if answers[0].where != where:
        message = (
            f'The cells of zone "{zone.name}" have their own b-values, so only the spread of this answer counts there.'
        )
        problems.note(answers[0].where, message)
    return True


def check_cell_size(zone: Zone, study: Study, problems: Problems) -> None:
    """Remarks on cells that are taken as points, or that have another size than their spacing."""
    row, grid = zone.row, zone.row.grid
    if grid is None or grid.spacing_deg is None or not isinstance(zone.source, DiffuseSource):
        return
    where, spacing_deg = row.cell("Cell size"), grid.spacing_deg
    remedy = f"Give a Cell size of {spacing_deg:g} to spread each over its square, or 0 to keep the points."
    if row.cell_size_deg is None:
        message = f'The cells of zone "{zone.name}" are {spacing_deg:g}° apart, and each is taken as a point.'
        spacing_km = spacing_deg * KM_PER_DEGREE
        is_coarse = spacing_km > 2 * min(depth_km for depth_km, _ in zone.source.hypocentres())
        among_cells = tuple(
            site.name
            for site in study.sites
            if is_coarse and sphere.polar(grid.lon, grid.lat, site.lon, site.lat)[0].min() < spacing_km
        )
        if among_cells:
            message += " A site's hazard then depends on where it falls between them."
            problems.warn(where, message, remedy, Qualified(among_cells, brief="A grid is coarse beside the site"))
        else:
            problems.note(where, f"{message} {remedy}")
    elif row.cell_size_deg > 1.05 * spacing_deg:
        message = f'The cells of zone "{zone.name}" are {spacing_deg:g}° apart, and overlap at {row.cell_size_deg:g}°.'
        problems.warn(where, message, f"Cell size is in degrees. {remedy}")
