"""The distances at which ground motion is tabulated."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from elicit.arrays import Floats

# Nodes are evenly spaced well inside this distance, and in geometric progression well beyond it.
KNEE_KM = 4.0
STEP = 0.02
# With little scatter the distance alone decides. With few sizes nothing else smooths a curve, or its cut-off.
FINE_STEP, FINEST_STEP = 0.004, 0.0002


def stretch(distance_km: ArrayLike) -> Floats:
    """Distances on the scale along which nodes are evenly spaced: asinh(distance / knee)."""
    return np.arcsinh(np.asarray(distance_km) / KNEE_KM)


def unstretch(stretched: ArrayLike) -> Floats:
    """The distances in km at these points of the stretched scale: the inverse of `stretch`."""
    return KNEE_KM * np.sinh(stretched)


@dataclass(frozen=True)
class DistanceGrid:
    """Nodes of distance from 0 km, a `step` apart on the stretched scale.

    Earthquakes whose rupture lies beyond `max_km` do not count. A focus can be `margin_km` farther.
    """

    max_km: float
    step: float = STEP
    margin_km: float = 0.0

    @cached_property
    def nodes_km(self) -> Floats:
        """The distances as [node]. The last lies beyond any that counts."""
        node_count = int(stretch(self.max_km + self.margin_km) / self.step) + 2
        return unstretch(self.step * np.arange(node_count))

    @property
    def is_fine(self) -> bool:
        return self.step < STEP

    def position(self, distances_km: ArrayLike) -> Floats:
        """Where each distance lies, in nodes from the first. It is held short of the last node."""
        return np.minimum(stretch(distances_km) / self.step, len(self.nodes_km) - 1.001)
