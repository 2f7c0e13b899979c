"""An area's earthquakes by size from a block of nodes, through the share of its epicentres in each ring about them."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from elicit.arrays import Floats
from elicit.calculator.rupture_hazard import term_motions
from elicit.hazard.byte_cache import ByteCache
from elicit.hazard.geometry.sectors import SectorOutline
from elicit.hazard.kernels.distance_shares import distance_shares
from elicit.hazard.kernels.motion_shares import MotionNodes, Motions
from elicit.hazard.sites import Ground
from elicit.hazard.sources.diffuse import DiffuseSource
from elicit.hazard.sources.source import RuptureQuery
from elicit.maps.distances.block_shares import BlockShares
from elicit.maps.mean_curves.method import Use

if TYPE_CHECKING:
    from scipy.sparse import csr_array

CACHE_BYTES = 80e6

# The matrix [ring of the outline, ring of the ruptures], and by focal depth the shares [size by node, that ring].
RingDistances = tuple["csr_array", dict[float | None, "csr_array"]]


class RingLayer(NamedTuple):
    """One layer of an area: the edges of the rings about the sites, and its share in some rings, [site, ring]."""

    area: DiffuseSource
    edges_km: Floats
    shares: Floats


def _bytes_of_distances(distances: RingDistances) -> int:
    interpolation, by_depth = distances
    return sum(2 * matrix.data.nbytes for matrix in (interpolation, *by_depth.values()))


class RingTables:
    """What follows from an epicentre in each ring. Areas that differ only in their outlines and rates share it."""

    def __init__(self) -> None:
        self._distances: ByteCache[RingDistances] = ByteCache(CACHE_BYTES, _bytes_of_distances, keeps_first=True)
        self._chances: ByteCache[Floats] = ByteCache(2 * CACHE_BYTES, lambda table: table.nbytes, keeps_first=True)

    def distances(self, area: DiffuseSource, query: RuptureQuery, edges_km: Floats) -> RingDistances:
        """Where the earthquakes of each ring lie on the grid of a model of one distance."""
        key = (area.rectangles, area.depths, area.epicentres.scatter_km, query, edges_km.tobytes())
        return self._distances.get(key, partial(_ring_distances, area, query, edges_km))

    def chances(self, layer: RingLayer, use: Use, ground: Ground, motions: Motions, axis: Floats) -> Floats:
        """The chance that an earthquake exceeds a level, [size, ring of the ruptures, level], for whole ruptures."""
        area, edges_km, _ = layer
        ruptures_key = (area.rectangles, area.depths, use.query, edges_km.tobytes(), use.term.exact_sizes)
        key = (*ruptures_key, use.setup, ground, motions.measure, axis.tobytes())
        return self._chances.get(key, partial(_ring_chances, area, use, edges_km, ground, motions, axis))


class AreaRings:
    """An area that `has_rings`, about sites at `lon` and `lat` in degrees. `tables` are shared with other areas."""

    def __init__(self, tables: RingTables, lon: Floats, lat: Floats) -> None:
        self._tables = tables
        self._lon, self._lat = lon, lat
        self._shares: dict[tuple[bytes, bytes], Floats] = {}  # by outline and edges, so that models share them

    def _layers(self, source: DiffuseSource, query: RuptureQuery) -> Iterator[RingLayer]:
        """Each layer that is within reach. Only a dipping volume has several."""
        edges_km = source.ring_edges_km(query)
        for layer_share, area in source.layers(query):
            geometry = area.epicentres.geometry
            key = (geometry.wkb, edges_km.tobytes())
            if key not in self._shares:
                self._shares[key] = SectorOutline(geometry).shares(self._lon, self._lat, edges_km)
            if self._shares[key].any():
                yield RingLayer(area, edges_km, layer_share * self._shares[key])

    def distances(self, source: DiffuseSource, query: RuptureQuery) -> Iterator[BlockShares]:
        """The shares of its earthquakes by size and distance, for a model of one distance."""
        node_count = len(query.grid.nodes_km)
        for area, edges_km, ring_shares in self._layers(source, query):
            interpolation, by_depth = self._tables.distances(area, query, edges_km)
            rows = np.flatnonzero(ring_shares.any(axis=1))
            in_rupture_rings = (interpolation.T @ ring_shares[rows].T).astype(np.float32)
            for depth_km, to_nodes in by_depth.items():
                shares = (to_nodes @ in_rupture_rings).reshape(-1, node_count, len(rows))
                if len(nodes := np.flatnonzero(shares.any(axis=(0, 2)))):
                    in_reach = shares[:, nodes[0] : nodes[-1] + 1]
                    yield BlockShares(rows, in_reach.transpose(2, 0, 1), int(nodes[0]), depth_km)

    def in_rupture_rings(self, source: DiffuseSource, query: RuptureQuery) -> Iterator[RingLayer]:
        """Each layer that is within reach, with its shares in the rings of `RingTables.chances`."""
        for area, edges_km, ring_shares in self._layers(source, query):
            _, interpolation = area.in_each_ring(query, edges_km)
            yield RingLayer(area, edges_km, (ring_shares @ interpolation).astype(np.float32))


def _ring_distances(area: DiffuseSource, query: RuptureQuery, edges_km: Floats) -> RingDistances:
    from scipy.sparse import csr_array

    rupture_sets, interpolation = area.in_each_ring(query, edges_km)
    node_count = len(query.grid.nodes_km)
    by_depth = {}
    for depth_km, distances in distance_shares(rupture_sets, query).items():
        sizes, columns = np.nonzero(distances.shares)
        places = (sizes * node_count + distances.nodes[columns], distances.bins[columns])
        shape = (len(distances.shares) * node_count, interpolation.shape[1])
        by_depth[depth_km] = csr_array((distances.shares[sizes, columns].astype(np.float32), places), shape=shape)
    return csr_array(interpolation), by_depth


def _ring_chances(
    area: DiffuseSource, use: Use, edges_km: Floats, ground: Ground, motions: Motions, axis: Floats
) -> Floats:
    rupture_sets, interpolation = area.in_each_ring(use.query, edges_km)
    size_count, ring_count = len(use.term.sizes), interpolation.shape[1]
    chances = np.zeros((size_count * ring_count, len(axis)), np.float32)
    (shares,) = term_motions(use.term, rupture_sets, [use.setup], motions, ground)
    if shares is not None:
        nodes = MotionNodes(use.setup, motions.measure, ground, shares)
        rows = shares.size_rows.astype(np.intp) * ring_count + shares.bins
        chances[:] = nodes.product(nodes.matrix(rows, len(chances), shares.shares), axis)
    return chances.reshape(size_count, ring_count, len(axis))
