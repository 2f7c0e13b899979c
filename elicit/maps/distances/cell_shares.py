"""The earthquakes of grids, smoothed zones and points by size and by one distance, from a block of sites."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.byte_cache import ByteCache
from elicit.hazard.kernels.distance_shares import DistanceShares, distance_shares
from elicit.hazard.sources.source import RuptureQuery, Source
from elicit.maps.distances.block_shares import SITES_AT_ONCE, BlockShares, site_by_site
from elicit.maps.distances.cell_rings import CellRings

if TYPE_CHECKING:
    from scipy.sparse import csr_array

CACHE_BYTES = 60e6


class _RingDistances:
    """A source's rings, and by focal depth the matrix [size by node, ring] that leads from them to its distances."""

    def __init__(self, source: Source, query: RuptureQuery) -> None:
        self.rings = CellRings.of(source, query)
        self.node_count = len(query.grid.nodes_km)
        by_depth = distance_shares(self.rings.rupture_sets(), query)
        self.matrices = {depth_km: self._matrix(distances) for depth_km, distances in by_depth.items()}
        self.nbytes = 1000 + sum(2 * matrix.data.nbytes for matrix in self.matrices.values())

    def _matrix(self, distances: DistanceShares) -> "csr_array":
        from scipy.sparse import csr_array

        size, column = np.nonzero(distances.shares)
        places = size * self.node_count + distances.nodes[column], distances.bins[column]
        shape = len(distances.shares) * self.node_count, len(self.rings.radii_km)
        return csr_array((distances.shares[size, column], places), shape=shape)


_ring_distances: ByteCache[_RingDistances] = ByteCache(CACHE_BYTES, lambda rings: rings.nbytes, keeps_first=True)


def cell_shares(source: Source, query: RuptureQuery, lon: Floats, lat: Floats) -> Iterator[BlockShares]:
    """The shares of a source that `CellRings` can serve, at sites whose `lon` and `lat` are in degrees, [site]."""
    distances = _ring_distances.get((source, query), lambda: _RingDistances(source, query))
    counts = distances.rings.counts(lon, lat)
    for start in range(0, len(counts.rows), SITES_AT_ONCE):
        some = slice(start, start + SITES_AT_ONCE)
        for depth_km, matrix in distances.matrices.items():
            shares = (matrix @ counts.shares[some].T).reshape(-1, distances.node_count, len(counts.rows[some]))
            nodes = np.flatnonzero(shares.any(axis=(0, 2)))
            if len(nodes):
                by_site = np.moveaxis(shares[:, nodes[0] : nodes[-1] + 1], 2, 0)
                yield BlockShares(counts.rows[some], np.ascontiguousarray(by_site), int(nodes[0]), depth_km)
    yield from site_by_site(source, query, lon, lat, counts.unsure_rows)
