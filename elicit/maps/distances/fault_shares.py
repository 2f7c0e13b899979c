"""Faults' earthquakes by size and by one distance, from a block of sites."""

from collections.abc import Iterator, Sequence

import numpy as np

from elicit.arrays import Floats, Indices
from elicit.hazard.binning import Deposit
from elicit.hazard.distances import KNEE_KM
from elicit.hazard.ground_motion.model import DISTANCE_FIELDS
from elicit.hazard.kernels.distance_shares import DEPTHS
from elicit.hazard.sources.faults import Fault
from elicit.hazard.sources.source import RuptureQuery
from elicit.maps.distances.block_shares import BlockShares, site_by_site
from elicit.maps.distances.fault_distances import BlockRuptures, SiteFrames, block_ruptures
from elicit.maps.distances.fault_quadrature import TOUCHING_KM


def fault_shares(
    faults: Sequence[tuple[Fault, float]], query: RuptureQuery, lon: Floats, lat: Floats
) -> Iterator[BlockShares]:
    """The shares of some `weighted_faults` at sites whose `lon` and `lat` are in degrees, [site]."""
    return (part for _, part in shares_by_query(faults, [query], SiteFrames.at(lon, lat), lon, lat))


def shares_by_query(
    faults: Sequence[tuple[Fault, float]], queries: Sequence[RuptureQuery], frames: SiteFrames, lon: Floats, lat: Floats
) -> Iterator[tuple[RuptureQuery, BlockShares]]:
    """The same for queries that differ only in their metric, and so share their ruptures."""
    for fault, share in faults:
        for ruptures in block_ruptures(fault, queries[0], frames):
            is_touching = np.zeros(len(ruptures.rows), bool)
            if ruptures.quadrature.nearest_km < TOUCHING_KM:
                is_touching = ruptures.rrup_km.min(axis=(0, 2)) < TOUCHING_KM
            for query in queries:
                for part in _at_points(ruptures, query, share) if not is_touching.all() else ():
                    is_kept = ~is_touching if is_touching.any() else slice(None)
                    yield query, part._replace(rows=part.rows[is_kept], shares=part.shares[is_kept])
                for part in site_by_site(fault, query, lon, lat, ruptures.rows[is_touching]):
                    yield query, part._replace(shares=share * part.shares)


def _at_points(ruptures: BlockRuptures, query: RuptureQuery, factor: float) -> Iterator[BlockShares]:
    """The shares of some of a fault's ruptures in the query's distance, times a factor."""
    by_size = (factor * ruptures.quadrature.by_size).astype(np.float32)
    site_count = len(ruptures.rows)
    distance_km = getattr(ruptures, DISTANCE_FIELDS[query.metric]).swapaxes(1, 2)  # [strip, place, site]
    position = np.minimum(np.arcsinh(distance_km / KNEE_KM) / query.grid.step, len(query.grid.nodes_km) - 1.01)
    all_shares = np.broadcast_to(ruptures.shares, ruptures.shape).swapaxes(1, 2)
    for depth_km, strips, shares in (
        _by_depth(ruptures, all_shares) if query.by_depth else [(None, slice(None), all_shares)]
    ):
        classes, class_of_strip = np.unique(ruptures.quadrature.strips.classes[strips], return_inverse=True)
        first_node = int(position[strips].min())
        rows = np.broadcast_to(class_of_strip[:, None, None] + len(classes) * np.arange(site_count), shares.shape)
        deposit = Deposit(rows.ravel(), site_count * len(classes), position[strips].ravel() - first_node)
        by_class = deposit.total(shares.ravel()).astype(np.float32).reshape(site_count, len(classes), -1)
        yield BlockShares(ruptures.rows, by_size[:, classes] @ by_class, first_node, depth_km)


def _by_depth(ruptures: BlockRuptures, shares: Floats) -> Iterator[tuple[float, Indices | slice, Floats]]:
    """Each node of DEPTHS that has foci, with the strips that have them and their shares, [strip, place, site]."""
    position = DEPTHS.position(ruptures.depth_km).swapaxes(1, 2)
    for node in range(int(position.min()), int(position.max()) + 2):
        part_at_node = np.maximum(1 - np.abs(position - node), 0)
        if len(strips := np.flatnonzero(part_at_node.any(axis=(1, 2)))):
            yield float(DEPTHS.nodes_km[node]), strips, shares[strips] * part_at_node[strips]
