"""Many areas that have the same ruptures, added up size by size.

Where their folded tables would not fit in memory, it is quicker to add up the areas' shares first, and to multiply
those by the table of each size.
"""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from elicit.arrays import Floats
from elicit.maps.mean_curves.cut_off import ring_changes
from elicit.maps.strikes.fan_shares import FanShares
from elicit.maps.strikes.fan_tables import FanTables, Models, Plane
from elicit.maps.strikes.fans import Fan
from elicit.maps.strikes.fewer_sizes import on_fewer_sizes

CELLS_AT_ONCE = 10_000_000
LEAST_RATE = 1e-19  # a year; less is rounding, which would be very slow to multiply


class SeenArea(NamedTuple):
    """An area under some models, with its annual number of earthquakes and their shares on its fan at some sites."""

    plane: Plane
    models: Models
    fan: Fan
    rate: float
    shares: Sequence[FanShares]


class _Size(NamedTuple):
    """One size: an area that has it, its row there, and every area's annual number, [area]."""

    area: SeenArea
    row: int
    rates: Floats


def rates_and_errors(
    tables: FanTables, areas: Sequence[SeenArea], factors: Floats, site_count: int
) -> tuple[Floats, Floats]:
    """Some sums of the areas' annual rates of exceedance, and the errors of their cut at the greatest distance.

    Parameters
    ----------
    areas
        They have the same ruptures, models and grounds.
    factors : [sum, area]
        What each area counts for in each sum.

    Returns
    -------
    rates : [sum, site of the block, level]
    errors : [site of the block, level]
    """
    cut_ring_count = max(len(area.fan.outer_rings_km) for area in areas)
    cut_changes = np.zeros((len(areas), site_count, cut_ring_count - 1), np.float32)
    for of_area, area in zip(cut_changes, areas, strict=True):
        for some in area.shares:
            rows, changes = some.cut_changes(area.fan)
            of_area[rows, : changes.shape[1]] = changes.sum(axis=2)

    rates, errors = np.zeros((len(factors), site_count, tables.level_count)), np.zeros((site_count, tables.level_count))
    for fan, sizes in _sizes_by_fan(areas).items():
        area_rates: np.ndarray = np.array([factors * size.rates for size in sizes], np.float32)  # [size, sum, area]
        for size, at_nodes in zip(sizes, _rates_at_nodes(areas, area_rates, fan, site_count), strict=True):
            chances = tables.of_size(size.area.plane, size.area.models, size.row).reshape(*fan.shape, -1)
            rates += (at_nodes @ chances.reshape(at_nodes.shape[1], -1)).reshape(rates.shape)
            in_worst_direction = ring_changes(chances[-len(fan.outer_rings_km) :], 0).max(axis=1)
            changes = np.tensordot(np.abs(size.rates), cut_changes, 1)
            errors += changes[:, : len(in_worst_direction)] @ in_worst_direction
    return rates, errors


def _sizes_by_fan(areas: Sequence[SeenArea]) -> dict[Fan, list[_Size]]:
    sizes: dict[Hashable, _Size] = {}
    for number, area in enumerate(areas):
        uses = [use for use, _ in area.models]
        term, shares = uses[0].term, on_fewer_sizes(uses)
        has_jumps = any(use.setup.choice.model.jumps_at_sizes for use in uses)
        neighbours = (uses[0].query.sizes, term.exact_sizes) if has_jumps else None
        for row in np.flatnonzero(shares).tolist():
            size = sizes.setdefault((round(term.sizes[row], 6), neighbours), _Size(area, row, np.zeros(len(areas))))
            size.rates[number] += area.rate * shares[row]
    by_fan = defaultdict(list)
    for size in sizes.values():
        by_fan[size.area.plane.fan([use for use, _ in size.area.models], size.row)].append(size)
    return by_fan


def _rates_at_nodes(areas: Sequence[SeenArea], area_rates: Floats, fan: Fan, site_count: int) -> Floats:
    """The annual numbers of earthquakes at the nodes of one fan, [size, sum by site, node]."""
    cell_count = site_count * fan.shape[0] * fan.shape[1]
    by_area = area_rates.reshape(-1, len(areas))
    at_nodes: np.ndarray = np.zeros((len(by_area), cell_count), np.float32)
    with_these_sizes = np.flatnonzero(by_area.any(axis=0))
    at_once = max(CELLS_AT_ONCE // cell_count, 1)
    for start in range(0, len(with_these_sizes), at_once):
        numbers = with_these_sizes[start : start + at_once]
        shares: np.ndarray = np.zeros((len(numbers), site_count, *fan.shape), np.float32)
        for of_area, number in zip(shares, numbers.tolist(), strict=True):
            by_ring, by_direction = areas[number].fan.from_coarser(fan)
            for some in areas[number].shares:
                in_rings = by_ring[some.first_ring : some.first_ring + some.shares.shape[1]]
                if len(reached := np.flatnonzero(in_rings.any(axis=0))):
                    rings = slice(reached[0], reached[-1] + 1)
                    of_area[some.rows, rings] = in_rings[:, rings].T @ some.shares @ by_direction
        at_nodes += by_area[:, numbers] @ shares.reshape(len(numbers), -1)
    at_nodes[np.abs(at_nodes) < LEAST_RATE] = 0
    return at_nodes.reshape(len(area_rates), -1, cell_count // site_count)
