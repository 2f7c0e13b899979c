"""The distances at which ground motion is tabulated."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from elicit.arrays import Floats

# Nodes are evenly spaced well inside this distance, and in geometric progression well beyond it.
KNEE_KM = 4.0


def stretch(distance_km: ArrayLike) -> Floats:
    return np.arcsinh(np.asarray(distance_km) / KNEE_KM)


def unstretch(stretched: ArrayLike) -> Floats:
    return KNEE_KM * np.sinh(stretched)


@dataclass(frozen=True)
class DistanceGrid:
    """Nodes 2 % apart. Earthquakes whose rupture lies beyond `max_km` do not count."""

    max_km: float
    step: float = 0.02

    @cached_property
    def nodes_km(self) -> Floats:
        return unstretch(self.step * np.arange(int(stretch(self.max_km) / self.step) + 2))

    def spread(self, distances_km: Floats, shares: Floats) -> Floats:
        """Shares at any distances, split between the nodes on either side: a sum over nodes then interpolates."""
        position = stretch(distances_km) / self.step
        below = position.astype(np.intp)
        upper = shares * (position - below)
        size = len(self.nodes_km)
        return np.add(np.bincount(below, shares - upper, size), np.bincount(below + 1, upper, size), dtype=float)
