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
