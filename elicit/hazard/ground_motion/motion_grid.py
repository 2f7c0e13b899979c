"""Values tabulated by size and distance, and their interpolation."""

from dataclasses import dataclass

import numpy as np

from elicit.arrays import Floats, Indices

ZERO_DISTANCE_KM = 1e-5  # where a table's row for 0 km stands on a logarithmic axis, as in the USGS's program


@dataclass(frozen=True, eq=False)
class MotionGrid:
    """`values` is [size, distance], at two or more rising `sizes` and `distances_km`."""

    sizes: Floats
    distances_km: Floats
    values: Floats

    def in_ln_distance(self, size: Floats, distance_km: Floats) -> Floats:
        """Interpolates linearly in size and ln(distance), and holds the values at the table's edges beyond them."""
        ln_nodes = np.log(np.maximum(self.distances_km, ZERO_DISTANCE_KM))
        ln_distance = np.log(np.clip(distance_km, max(self.distances_km[0], ZERO_DISTANCE_KM), self.distances_km[-1]))
        return self._bilinear(np.clip(size, self.sizes[0], self.sizes[-1]), ln_distance, ln_nodes)

    def in_distance(self, size: Floats, distance_km: Floats) -> Floats:
        """Interpolates linearly in size and distance, and goes straight on, except inside the first distance."""
        return self._bilinear(size, np.maximum(distance_km, self.distances_km[0]), self.distances_km)

    def _bilinear(self, size: Floats, x: Floats, x_nodes: Floats) -> Floats:
        """The values at sizes and at points x of the axis of distance, which broadcast together."""
        i, size_share = _intervals(self.sizes, size)
        j, x_share = _intervals(x_nodes, x)
        size_steps = np.diff(self.values, axis=0)
        is_column_by_row = i.ndim == j.ndim == 2 and i.shape[1] == j.shape[0] == 1
        if is_column_by_row:  # as in a hazard run, where one pass for each axis is several times quicker
            at_sizes = self.values[i[:, 0]] + size_share * size_steps[i[:, 0]]
            values = np.diff(at_sizes).take(j[0], axis=1)
            values *= x_share
            values += at_sizes.take(j[0], axis=1)
            return values
        nearer = self.values[i, j] + size_share * size_steps[i, j]
        farther = self.values[i, j + 1] + size_share * size_steps[i, j + 1]
        return nearer + x_share * (farther - nearer)


def _intervals(nodes: Floats, points: Floats) -> tuple[Indices, Floats]:
    """The interval between nodes that holds each point, or else the nearest, and the point's share of the way along."""
    index = np.searchsorted(nodes[1:-1], points, side="right")
    return index, (points - nodes[index]) / np.diff(nodes)[index]
