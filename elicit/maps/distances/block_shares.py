"""A source's earthquakes by size and distance, from each site of a block."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from elicit.arrays import AnyFloats, Floats, Indices
from elicit.hazard.kernels.distance_shares import distance_shares
from elicit.hazard.sites import Site
from elicit.hazard.sources.source import RuptureQuery, Source

SITES_AT_ONCE = 128


class BlockShares(NamedTuple):
    """Some of a source's earthquakes. A source may give several of these for one site, and they add up.

    Attributes
    ----------
    rows : [site]
        Distinct indices into the block. A site that is out of reach is in none.
    shares : [site, size or 1, node]
        The share of each size's earthquakes at the nodes of the query's grid, from `first_node` on.
    depth_km
        Their focal depth, or None if the model does not read it.
    """

    rows: Indices
    shares: AnyFloats
    first_node: int = 0
    depth_km: float | None = None

    @property
    def nodes(self) -> slice:
        return slice(self.first_node, self.first_node + self.shares.shape[2])


def site_by_site(source: Source, query: RuptureQuery, lon: Floats, lat: Floats, rows: Indices) -> Iterator[BlockShares]:
    """The shares at some rows of a block, from any source, by asking it for each site in turn."""
    for start in range(0, len(rows), SITES_AT_ONCE):
        groups: dict[tuple[float | None, int], dict[int, Floats]] = defaultdict(dict)
        for row in rows[start : start + SITES_AT_ONCE].tolist():
            rupture_sets = source.ruptures(Site("", float(lon[row]), float(lat[row])), query)
            for depth_km, distances in distance_shares(rupture_sets, query).items():
                groups[depth_km, len(distances.shares)][row] = np.atleast_2d(distances.by_node(query.grid))
        for (depth_km, _), by_row in groups.items():
            shares = np.array(list(by_row.values()))
            first, last = np.flatnonzero(shares.any(axis=(0, 1)))[[0, -1]]
            yield BlockShares(np.array(list(by_row)), shares[..., first : last + 1], int(first), depth_km)
