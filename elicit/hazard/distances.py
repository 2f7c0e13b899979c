"""The distances at which ground motion is tabulated."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from elicit.arrays import Floats, Indices

# Nodes are evenly spaced well inside this distance, and in geometric progression well beyond it.
KNEE_KM = 4.0
STEP = 0.02


def stretch(distance_km: ArrayLike) -> Floats:
    return np.arcsinh(np.asarray(distance_km) / KNEE_KM)


def unstretch(stretched: ArrayLike) -> Floats:
    return KNEE_KM * np.sinh(stretched)


@dataclass(frozen=True)
class DistanceGrid:
    """Earthquakes whose rupture lies beyond `max_km` do not count. A hypocentre can be `margin_km` farther."""

    max_km: float
    step: float = STEP
    margin_km: float = 0.0

    @cached_property
    def nodes_km(self) -> Floats:
        return unstretch(self.step * np.arange(int(stretch(self.max_km + self.margin_km) / self.step) + 2))

    @property
    def is_fine(self) -> bool:
        return self.step < STEP

    def position(self, distances_km: ArrayLike) -> Floats:
        """In nodes, from the first."""
        return np.minimum(stretch(distances_km) / self.step, len(self.nodes_km) - 1.001)

    def split(self, distances_km: Floats) -> tuple[Indices, Floats]:
        """The node below each distance, and the part that goes to the node above."""
        position = self.position(distances_km)
        below = position.astype(np.intp)
        return below, position - below

    def spread(self, distances_km: Floats, shares: Floats | float) -> Floats:
        """Shares at any distances, split between the nodes on either side: a sum over nodes then interpolates.

        The last axis is summed, and the others stay.
        """
        below, part = self.split(distances_km)
        return self._deposit(below, [shares * (1 - part), shares * part])

    def spread_ranges(self, middle: Floats, half_width: Floats, shares: Floats) -> Floats:
        """As `spread`, for shares that are even over a range of positions.

        The density steps up at one end and down at the other, so its changes are laid down and then summed.
        """
        half_width = np.maximum(half_width, 1e-4)
        ends = np.concatenate([middle - half_width, middle + half_width], axis=-1).clip(0)
        density = shares / (ends[..., middle.shape[-1] :] - ends[..., : middle.shape[-1]])
        change = np.concatenate([density, -density], axis=-1)
        below = ends.astype(np.intp)
        part = ends - below
        first, last = change * (1 - part) ** 2 / 2, change * part**2 / 2
        return np.maximum(self._deposit(below, [first, change - first - last, last]).cumsum(axis=-1), 0)

    def _deposit(self, below: Indices, amounts: list[Floats]) -> Floats:
        """Adds the first amounts at the nodes, the second at the next nodes, and so on."""
        size, rows = len(self.nodes_km), below.shape[:-1]
        padded = size + len(amounts)
        count = int(np.prod(rows))
        places = (below + padded * np.arange(count).reshape(*rows, 1)).ravel()
        total = np.zeros((count, padded))
        for shift, amount in enumerate(amounts):
            total[:, shift:] += np.bincount(places, amount.ravel(), total.size).reshape(total.shape)[
                :, : padded - shift
            ]
        return total[:, :size].reshape(*rows, size)
