"""Where ruptures lie on a fault whose width varies, by the rule of OpenQuake's complex faults.

The surface is ruled into as many rows all along. A rupture of area A starts at an upper first corner, runs
sqrt(A × aspect ratio) along that row, and reaches down until it has its area. All corners from which it fits are as
likely, so ruptures gather where the fault is wide. One that does not fit even from the top edge takes the whole width
and grows along strike. If that is so at the fault's far end, all ruptures of that size start on the top edge.

Places are those of a `Surface` that is `evenly_ruled`: km along strike and down dip, as means over the surface.
"""

import math
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.sites import Site
from elicit.hazard.sources.surfaces import Surface

ROWS, COLUMNS = 32, 128  # of the tables of length and area
EVEN = 0.005  # the range of ln(area of a cell) within which a surface counts as even
PATCH_CHANGE = 0.04  # how much the ruptures of one patch may differ, in ln size and in shares of the width
MOST_BANDS = 8
LEAST_ROW_SHARE = 1e-6


class Patches(NamedTuple):
    """Groups of ruptures of one length and width, whose upper first corners are spread evenly between limits.

    Each field is [patch]. A start is a place along strike, and an upper edge is a place down dip.
    """

    share: Floats
    length_km: Floats
    width_km: Floats
    first_start_km: Floats
    last_start_km: Floats
    first_upper_km: Floats
    last_upper_km: Floats


class UnevenFloating:
    """Finds the patches of a surface over which ruptures of a given area float.

    Parameters
    ----------
    surface
        The fault, evenly ruled.
    row_km
        The mean height of a row in OpenQuake's mesh, or 0 for the limit of a fine one. It sets how likely a rupture is
        where it has no room down dip, against the places where it has some.
    """

    def __init__(self, surface: Surface, row_km: float) -> None:
        self._row_share = max(min(row_km / surface.width_km, 1), LEAST_ROW_SHARE)
        self._along_km = np.linspace(0, surface.length_km, COLUMNS + 1)
        self._down_km = np.linspace(0, surface.width_km, ROWS + 1)
        middle = Site("", *surface.corners[len(surface.corners) // 2, 0, :2])
        points = surface.points(surface.sections(middle, self._along_km, flat=False), self._down_km)
        diagonals = points[1:, 1:] - points[:-1, :-1], points[1:, :-1] - points[:-1, 1:]
        self._cells_km2 = np.linalg.norm(np.cross(*diagonals), axis=-1) / 2

        # Each table is [row, column], summed from the top edge or the first end.
        self._areas_km2 = _running_sum(_running_sum(self._cells_km2, axis=0), axis=1)
        self._lengths_km = _running_sum(np.linalg.norm(np.diff(points, axis=1), axis=-1), axis=1)
        self._cached_patches: dict[tuple[float, float], Patches] = {}

    @cached_property
    def is_even(self) -> bool:
        """Whether ruptures float as they would on a rectangle."""
        return bool(np.ptp(np.log(self._cells_km2 + 1e-12)) < EVEN)

    @cached_property
    def _band_count(self) -> int:
        """The number of bands down dip. Rows are told apart where they differ in length, or in their cells' area."""
        length_change = np.ptp(np.log(self._lengths_km[:, -1]))
        area_change = np.ptp(np.log(self._cells_km2 + 1e-12), axis=0).mean()
        needed = math.ceil((length_change + area_change) / (2 * PATCH_CHANGE))
        return int(np.clip(needed, 1, MOST_BANDS))

    def patches(self, area_km2: float, aspect: float) -> Patches:
        """Gives the patches for ruptures of one area and ratio of length to width. Their shares sum to 1."""
        if (area_km2, aspect) not in self._cached_patches:
            patches = Patches(*self._patch_table(area_km2, math.sqrt(area_km2 * aspect)))
            self._cached_patches[area_km2, aspect] = patches._replace(share=patches.share / patches.share.sum())
        return self._cached_patches[area_km2, aspect]

    def _patch_table(self, area_km2: float, length_km: float) -> Floats:
        """Gives the patches as [field of Patches, patch], with shares that do not yet sum to 1."""
        whole_km2 = self._areas_km2[-1, -1]
        if area_km2 >= whole_km2:  # a single rupture breaks the whole fault
            return np.array([[1, self._along_km[-1], self._down_km[-1], 0, 0, 0, 0]]).T
        no_room_km = np.zeros(COLUMNS + 1)
        last_start_km = self._last_start_km(no_room_km, length_km)
        last_with_area_km = np.interp(whole_km2 - area_km2, self._areas_km2[-1], self._along_km)
        if last_with_area_km < last_start_km:  # it does not fit at the far end, so all start on the top edge
            return self._strips(area_km2, length_km, last_with_area_km, no_room_km, (0, 1))
        room_km = self._room_km(area_km2, length_km)
        limits = np.linspace(0, 1, self._band_count + 1)
        bands = []
        for band in pairwise(limits):
            last_start_km = self._last_start_km(room_km * np.mean(band), length_km)
            bands.append(self._strips(area_km2, length_km, last_start_km, room_km, band))
        return np.hstack(bands)

    def _last_start_km(self, upper_km: Floats, length_km: float) -> float:
        """Gives the last place along strike from which the length fits, in the row that each column is given."""
        rows_km = self._rows(self._lengths_km, upper_km)
        return float(_crossing(rows_km.diagonal() - rows_km[:, -1], -length_km, self._along_km))

    def _room_km(self, area_km2: float, length_km: float) -> Floats:
        """Gives, for each column, the deepest upper edge below which the area fits."""
        below_km2 = np.empty((COLUMNS + 1, ROWS + 1))
        for row, lengths_km in enumerate(self._lengths_km):
            # A length that passes the far end is moved back: such corners are dropped for their length, not their area.
            from_km = np.minimum(lengths_km, max(lengths_km[-1] - length_km, 0))
            areas_km2 = self._areas_km2[-1] - self._areas_km2[row]
            to_start_km2, to_end_km2 = np.interp([from_km, from_km + length_km], lengths_km, areas_km2)
            below_km2[:, row] = to_end_km2 - to_start_km2
        return _crossing(-below_km2, -area_km2, self._down_km)

    def _strips(
        self, area_km2: float, length_km: float, last_start_km: float, room_km: Floats, band: tuple[float, float]
    ) -> Floats:
        """Gives the patches of one band, which is a span of the room down dip. Each holds columns of like ruptures."""
        edges_km = np.linspace(0, last_start_km, COLUMNS + 1)
        start_km = (edges_km[:-1] + edges_km[1:]) / 2
        room_km = np.interp(start_km, self._along_km, room_km)
        first_upper_km, last_upper_km = room_km * band[0], room_km * band[1]
        lengths_km, widths_km = self._dimensions_km(area_km2, length_km, start_km, room_km * np.mean(band))

        # A mesh has a row or two of corners in every column, and one column of them however long the rupture is.
        rows = np.maximum(room_km / self._down_km[-1] + 1.5 * self._row_share, 2 * self._row_share)
        weights = rows * (last_start_km + self._row_share * self._down_km[-1])

        traits = [np.log(lengths_km), np.log(widths_km), room_km / self._down_km[-1], weights / weights.max()]
        # A new patch starts whenever the ruptures have changed enough.
        change_by_column = np.abs(np.diff(traits)).max(axis=0)
        change_from_start = _running_sum(change_by_column, axis=0)
        _, first_columns = np.unique(np.floor(change_from_start / PATCH_CHANGE), return_index=True)
        shares = np.add.reduceat(weights, first_columns)

        def mean(values: Floats) -> Floats:
            return np.add.reduceat(values, first_columns) / np.diff([*first_columns, COLUMNS])

        starts_km = edges_km[first_columns], edges_km[[*first_columns[1:], -1]]
        uppers_km = mean(first_upper_km), mean(last_upper_km)
        return np.array([shares, mean(lengths_km), mean(widths_km), *starts_km, *uppers_km])

    def _dimensions_km(
        self, area_km2: float, length_km: float, start_km: Floats, upper_km: Floats
    ) -> tuple[Floats, Floats]:
        """Gives the length and width of the rupture from each upper first corner, as spans of places."""
        to_start_km = self._at(self._lengths_km, upper_km, start_km)
        end_km = _crossing(self._rows(self._lengths_km, upper_km), to_start_km + length_km, self._along_km)

        # The lower edge lies where the area between the two ends, less that above the rupture, is enough.
        between_km2 = self._columns(self._areas_km2, end_km) - self._columns(self._areas_km2, start_km)
        above_km2 = self._at(self._areas_km2, upper_km, end_km) - self._at(self._areas_km2, upper_km, start_km)
        lower_km = _crossing(between_km2, above_km2 + area_km2, self._down_km)

        # If the whole width holds too little, the rupture grows along strike.
        before_km2 = np.interp(start_km, self._along_km, self._areas_km2[-1])
        grown_end_km = np.interp(before_km2 + area_km2, self._areas_km2[-1], self._along_km)
        end_km = np.where(between_km2[:, -1] < area_km2, grown_end_km, end_km)
        return np.maximum(end_km - start_km, 1e-6), np.maximum(lower_km - upper_km, 1e-6)

    def _rows(self, table: Floats, down_km: Floats) -> Floats:
        """Reads a table at places down dip, and gives [place, column]."""
        return _interpolated_rows(table, down_km / self._down_km[1])

    def _columns(self, table: Floats, along_km: Floats) -> Floats:
        """Reads a table at places along strike, and gives [place, row]."""
        return _interpolated_rows(table.T, along_km / self._along_km[1])

    def _at(self, table: Floats, down_km: Floats, along_km: Floats) -> Floats:
        """Reads a table at pairs of places down dip and along strike, and gives [pair]."""
        return self._columns(self._rows(table, down_km), along_km).diagonal()


def _running_sum(values: Floats, axis: int) -> Floats:
    return np.insert(values.cumsum(axis=axis), 0, 0, axis=axis)


def _interpolated_rows(table: Floats, index: Floats) -> Floats:
    """Gives rows of a table at indices that need not be whole."""
    before = np.minimum(index.astype(int), len(table) - 2)
    return table[before] + (index - before)[:, None] * (table[before + 1] - table[before])


def _crossing(values: Floats, target: Floats | float, places: Floats) -> Floats:
    """Gives the place where the values first rise to the target along their last axis, or else the first or last."""
    excess = values - np.asarray(target)[..., None]
    is_reached = excess >= 0
    first_reached = np.maximum(is_reached.argmax(axis=-1), 1)
    after = np.where(is_reached.any(axis=-1), first_reached, len(places) - 1)
    before = after - 1
    excess_before = np.take_along_axis(excess, before[..., None], axis=-1)[..., 0]
    excess_after = np.take_along_axis(excess, after[..., None], axis=-1)[..., 0]
    fraction = np.clip(-excess_before / np.maximum(excess_after - excess_before, 1e-12), 0, 1)
    return places[before] + fraction * (places[after] - places[before])
