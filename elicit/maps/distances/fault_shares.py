"""Faults' earthquakes by size and by one distance, from a block of sites."""

from collections.abc import Iterator, Sequence

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.binning import Deposit
from elicit.hazard.ground_motion.model import DISTANCE_FIELDS
from elicit.hazard.kernels.distance_shares import DEPTHS
from elicit.hazard.sources.faults import Fault
from elicit.hazard.sources.source import RuptureQuery
from elicit.maps.distances.block_shares import BlockShares
from elicit.maps.distances.fault_distances import BlockRuptures, SiteFrames, block_ruptures


def fault_shares(
    faults: Sequence[tuple[Fault, float]], query: RuptureQuery, lon: Floats, lat: Floats
) -> Iterator[BlockShares]:
    """The shares of some `weighted_faults` at sites whose `lon` and `lat` are in degrees, [site]."""
    frames = SiteFrames.at(lon, lat)
    for fault, share in faults:
        for ruptures in block_ruptures(fault, query, frames):
            by_size = share * ruptures.quadrature.by_size
            class_count, site_count = by_size.shape[1], len(ruptures.rows)
            position = query.grid.position(getattr(ruptures, DISTANCE_FIELDS[query.metric]))
            first_node = int(position.min())
            rows = ruptures.quadrature.strips.classes[:, None] + class_count * np.arange(site_count)
            rows = np.broadcast_to(rows[..., None], ruptures.shape).ravel()
            deposit = Deposit(rows, site_count * class_count, position.ravel() - first_node)
            for depth_km, shares in _by_depth(ruptures) if query.by_depth else [(None, ruptures.shares)]:
                by_class = deposit.total(np.broadcast_to(shares, ruptures.shape).ravel())
                by_class = by_class.reshape(site_count, class_count, -1)
                yield BlockShares(ruptures.rows, by_size @ by_class, first_node, depth_km)


def _by_depth(ruptures: BlockRuptures) -> Iterator[tuple[float, Floats]]:
    """Each node of DEPTHS that has foci, with the ruptures' shares at it."""
    position = DEPTHS.position(ruptures.depth_km)
    for node in range(int(position.min()), int(position.max()) + 2):
        part_at_node = np.maximum(1 - np.abs(position - node), 0)
        if part_at_node.any():
            yield float(DEPTHS.nodes_km[node]), ruptures.shares * part_at_node
