"""Faults that are drawn through profiles down dip, by the rules of OpenQuake's kite surfaces.

Rows join the profiles at equal distances from their tops. Between two profiles the surface reaches as far down as the
shorter one, so its lower edge has steps.
"""

import math
from functools import cached_property
from itertools import pairwise

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.sources.surfaces import Surface, apart_km
from elicit.hazard.sources.uneven_floating import MOST_BANDS, PATCH_CHANGE, Patches

SAME_WIDTH = 0.005  # the share by which widths or lengths may differ and count as equal
LEAST_ROOM_KM = 1e-4  # so that a rupture which only just fits still has a share


class Kite(Surface):
    """A surface whose sections are profiles, drawn on to one length. Only the part within `reaches_km` is real.

    Parameters
    ----------
    corners : [section, edge, (lon, lat, depth in km)]
    reaches_km : [segment]
        The place down dip at which the surface ends, between each section and the next.
    """

    dips_along_sections = True

    def __init__(self, corners: Floats, reaches_km: Floats | None = None) -> None:
        super().__init__(corners)
        if reaches_km is not None:
            self.reaches_km = np.where(reaches_km > (1 - SAME_WIDTH) * self.width_km, self.width_km, reaches_km)

    @cached_property
    def row_lengths_km(self) -> Floats:
        """The length of each edge, [edge]."""
        return apart_km(self.corners[:-1], self.corners[1:]).sum(axis=0)

    @cached_property
    def mean_width_km(self) -> float:
        """The mean length of a mesh's columns, which end early where the kite narrows downwards."""
        lengths_km = apart_km(self.panels[:, 0], self.panels[:, 1]).mean(axis=1)
        widths_km = apart_km(self.panels[:, :, 0], self.panels[:, :, 1]).mean(axis=1)
        is_real = self.reaches_km[:, None] >= self.down_km
        real_rows_km = np.where(is_real, apart_km(self.corners[:-1], self.corners[1:]), 0).sum(axis=0)
        return float(lengths_km @ widths_km / real_rows_km.max())

    @property
    def is_even(self) -> bool:
        """Whether ruptures float as they would on a rectangle."""
        return not np.ptp(self.reaches_km) and float(np.ptp(self.row_lengths_km)) < SAME_WIDTH * self.length_km


class KiteFloating:
    """Ruptures keep their shape, and every place at which one lies wholly on the kite is as likely.

    A rupture that fits nowhere keeps its area and changes its shape as little as it can, or else breaks the largest
    rectangle that the kite has.
    """

    def __init__(self, kite: Kite) -> None:
        self._kite = kite
        self._cached_patches: dict[tuple[float, float], Patches] = {}

    def patches(self, area_km2: float, aspect: float) -> Patches:
        """Gives the patches for ruptures of one area and ratio of length to width. Their shares sum to 1."""
        if (area_km2, aspect) not in self._cached_patches:
            patches = Patches(*np.array(self._patch_rows(*self._fitted_km(area_km2, aspect))).T)
            self._cached_patches[area_km2, aspect] = patches._replace(share=patches.share / patches.share.sum())
        return self._cached_patches[area_km2, aspect]

    def fits(self, length_km: float, width_km: float) -> bool:
        """Whether a rupture has room somewhere without a change of shape."""
        lengths_km, widths_km = self._rectangles_km
        return bool(((lengths_km >= length_km) & (widths_km >= width_km)).any())

    @cached_property
    def _rectangles_km(self) -> tuple[Floats, Floats]:
        """For each distinct reach down dip, the longest stretch of the kite that has it, and that reach."""
        kite = self._kite
        widths_km = np.unique(kite.reaches_km)
        lengths_km = []
        for width_km in widths_km:
            is_wide = kite.reaches_km >= width_km
            stretch_of_segment = np.cumsum(~is_wide)
            wide_lengths_km = np.where(is_wide, np.diff(kite.along_km), 0)
            lengths_km.append(np.bincount(stretch_of_segment, wide_lengths_km).max())
        return np.array(lengths_km), widths_km

    def _fitted_km(self, area_km2: float, aspect: float) -> tuple[float, float]:
        """Gives the length and width, nearest to those of the aspect ratio, that have room somewhere."""
        longest_km, widest_km = self._rectangles_km
        wanted_width_km = math.sqrt(area_km2 / aspect)
        areas_km2 = np.minimum(area_km2, longest_km * widest_km)
        widths_km = np.minimum(np.maximum(wanted_width_km, areas_km2 / longest_km), widest_km)
        change_of_shape = np.abs(np.log(widths_km / wanted_width_km))
        best = np.lexsort([change_of_shape, -areas_km2])[0]
        return min(areas_km2[best] / widths_km[best], longest_km[best]), widths_km[best]

    def _patch_rows(self, length_km: float, width_km: float) -> list[tuple[float, ...]]:
        """Gives the fields of each patch, with shares that do not yet sum to 1."""
        kite = self._kite
        room_km = kite.width_km - width_km
        change_of_length = np.ptp(np.log(kite.row_lengths_km)) * room_km / kite.width_km
        band_count = int(np.clip(math.ceil(change_of_length / PATCH_CHANGE), 1, MOST_BANDS))
        rows = []
        for first_upper_km, last_upper_km in pairwise(np.linspace(0, room_km, band_count + 1)):
            # Places along strike are means over the rows, so a rupture spans fewer of them in a long row.
            middle_km = (first_upper_km + last_upper_km + width_km) / 2
            row_scale = np.interp(middle_km, kite.down_km, kite.row_lengths_km) / kite.length_km
            rows += self._in_band(length_km / row_scale, width_km, (first_upper_km, last_upper_km), row_scale)
        return rows or self._in_band(length_km, width_km, (0, room_km), 1.0)

    def _in_band(
        self, length_km: float, width_km: float, uppers_km: tuple[float, float], row_scale: float
    ) -> list[tuple[float, ...]]:
        """Gives the patches whose upper edges lie between two places down dip: one for each step of the kite."""
        kite = self._kite
        last_start_km = kite.length_km - length_km
        if last_start_km < -LEAST_ROOM_KM:
            return []
        steps_km = kite.along_km[1:-1][np.diff(kite.reaches_km) != 0]
        cuts_km = np.concatenate([[0, last_start_km], steps_km, steps_km - length_km])
        cuts_km = np.unique(np.clip(cuts_km, 0, max(last_start_km, 0)))
        rows: list[tuple[float, ...]] = []
        # Each cut stands for itself too, since a rupture may fit nowhere else.
        for first_km, last_km in [*pairwise(cuts_km), *zip(cuts_km, cuts_km, strict=True)]:
            start_km = (first_km + last_km) / 2
            is_crossed = kite.along_km[1:] > start_km + LEAST_ROOM_KM
            is_crossed &= kite.along_km[:-1] < start_km + length_km - LEAST_ROOM_KM
            deepest_upper_km = kite.reaches_km[is_crossed].min(initial=kite.width_km) - width_km
            last_upper_km = min(deepest_upper_km, uppers_km[1])
            is_needed = last_km > first_km or not rows
            if is_needed and last_upper_km >= uppers_km[0]:
                room_along_km = row_scale * (last_km - first_km) + LEAST_ROOM_KM
                share = room_along_km * (last_upper_km - uppers_km[0] + LEAST_ROOM_KM)
                rows.append((share, length_km, width_km, first_km, last_km, uppers_km[0], last_upper_km))
        return rows
