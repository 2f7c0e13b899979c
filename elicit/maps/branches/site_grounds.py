"""How the kernels at some nodes follow from those on the grounds that a map tabulates."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from elicit.arrays import Floats, Indices
from elicit.hazard.kernels.tables import MotionSetup
from elicit.hazard.sites import Ground, Site
from elicit.maps.mean_curves.ground.anchors import MapGrounds

POINTS, FEWER_POINTS = 6, 4  # of the polynomial that shifts a kernel, and of the one that checks it


@dataclass(frozen=True)
class GroundPart:
    """What one tabulated ground gives to the kernels of some sites, for one measure.

    Attributes
    ----------
    axis : [own level]
        The levels at which the kernels are needed on this ground.
    map_levels : [own level]
        Their indices on the measure's `map_axis`, or None if they are not on it. To be shifted, they are its first.
    places : [site]
        Each site's place among those that this ground serves, or −1.
    to_wanted, to_errors : [site served, own level, wanted level]
        What shifts and weights a kernel, and what estimates the error of that. None if it is taken as it is.
    """

    ground: Ground
    axis: Floats
    map_levels: Indices | None
    places: Indices
    to_wanted: Floats | None = None
    to_errors: Floats | None = None

    def among(self, rows: Indices) -> Indices:
        """Which of some sites it serves."""
        return np.flatnonzero(self.places[rows] >= 0)

    def on_own_ground(self, rows: Indices, chances: np.ndarray, mean_rates: Floats) -> tuple[Floats, Floats | float]:
        """Turns chances on this ground, [size, site of `rows`, own level], into its part of the sites' own.

        It also gives how far that may be out in the annual rate, [site, wanted level], with these rates by size.
        """
        if self.to_wanted is None or self.to_errors is None:
            return chances, 0.0
        places = self.places[rows]
        shifted = chances.swapaxes(0, 1) @ self.to_wanted[places]
        rates = np.tensordot(mean_rates.astype(np.float32), chances, 1)
        return shifted.swapaxes(0, 1), np.abs(rates[:, None] @ self.to_errors[places])[:, 0]


def ground_parts(
    grounds: MapGrounds, setup: MotionSetup, sites: Sequence[Site], axes: Sequence[Floats]
) -> list[list[GroundPart]]:
    """For each measure, the grounds whose tables give a setup's kernels at some sites, on these levels."""
    blend = grounds.blend(setup, sites)
    by_measure = []
    for measure, (axis, map_axis) in enumerate(zip(axes, grounds.tables.axes, strict=True)):
        map_levels = map_axis.searchsorted(axis) if np.isin(axis, map_axis).all() else None
        parts = []
        for ground, places in blend.places.items():
            weights, shifts = blend.weights[ground][:, measure], blend.shifts[ground][:, measure]
            if (weights == 1).all() and not shifts.any():
                parts.append(GroundPart(ground, axis, map_levels, places))
                continue
            to_wanted, to_errors = weights[:, None, None] * _shifting(map_axis, axis, shifts)
            used = np.arange(np.flatnonzero(to_wanted.any(axis=(0, 2))).max(initial=-1) + 1)
            matrices = (matrix[:, used].astype(np.float32, order="C") for matrix in (to_wanted, to_errors))
            parts += [GroundPart(ground, map_axis[used], used, places, *matrices)] if len(used) else []
        by_measure.append(parts)
    return by_measure


def _shifting(map_axis: Floats, axis: Floats, shifts: Floats) -> Floats:
    """What gives a kernel at `axis` less each site's shift, and what gives its error: [2, site, map level, level]."""
    even_axis = map_axis[1:]
    position = (axis - shifts[:, None] - even_axis[0]) / (even_axis[1] - even_axis[0])
    on_axis = position.clip(0, len(even_axis) - 1)
    to_wanted, check = np.zeros((2, len(shifts), len(map_axis), len(axis)))
    for matrix, point_count in ((to_wanted, POINTS), (check, FEWER_POINTS)):
        first = np.clip(on_axis.astype(np.intp) + 1 - point_count // 2, 0, len(even_axis) - point_count)
        for k in range(point_count):
            weight = math.prod((on_axis - first - j) / (k - j) for j in range(point_count) if j != k)
            np.put_along_axis(matrix, 1 + first[:, None] + k, np.asarray(weight)[:, None], axis=1)
    check = np.where((position == on_axis)[:, None], check, 0)  # beyond the table's levels, all of a value is in doubt
    is_below_any_motion = axis <= map_axis[0]  # whatever the ground
    to_wanted[..., is_below_any_motion] = check[..., is_below_any_motion] = np.eye(len(map_axis), 1)
    return np.array([to_wanted, to_wanted - check])
