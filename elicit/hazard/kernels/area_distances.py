"""Quick ways to an area's distances from several sites: with point ruptures, or with strikes on an `AreaGrid`."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from elicit.hazard.binning import Deposit
from elicit.hazard.byte_cache import ByteCache
from elicit.hazard.ground_motion.model import DISTANCE_FIELDS
from elicit.hazard.kernels.distance_shares import CACHE_BYTES, DistanceShares, distance_shares, joined_shares
from elicit.hazard.sites import Site
from elicit.hazard.sources.areas.grid import AreaWeights, shares_within
from elicit.hazard.sources.areas.ruptures import AreaRuptures, is_far_from, rupture_kinds
from elicit.hazard.sources.diffuse import DiffuseSource
from elicit.hazard.sources.source import RuptureQuery, Source

BYTES_A_PIECE = 25


def distances_by_site(
    source: Source, sites: Sequence[Site], query: RuptureQuery, edges_km: Sequence[float]
) -> list[dict[float | None, DistanceShares]]:
    """What `distance_shares` gives for any source at each site, but by a quicker way wherever one suits."""
    if type(source) is DiffuseSource and _is_area_of_points(source, query):
        return _from_rings(source, sites, query, edges_km)
    is_turned = (
        isinstance(source, DiffuseSource) and source.rectangles.have_strikes and not source.rectangles.are_points
    )
    if is_turned and all(is_far_from(source, site, query) for site in sites):
        return [{} for _ in sites]
    kinds = rupture_kinds(source, query) if is_turned else []
    by_dip = [ruptures for kind in kinds if (ruptures := kind.ruptures())]

    def at_site(site: Site) -> dict[float | None, DistanceShares]:
        areas = [ruptures.weights(source, site) for ruptures in by_dip]
        if not kinds or len(by_dip) < len(kinds) or not all(area.is_resolved for area in areas):
            return distance_shares(source.ruptures(site, query), query, edges_km)
        parts = []
        for ruptures, area in zip(by_dip, areas, strict=True):
            if area.by_place.size:
                key = (ruptures.kind, query, tuple(edges_km))
                placed = _placed.get(key, partial(_PlacedCells, ruptures, query, edges_km))
                if part := placed.shares(area):
                    parts.append(part)
        return {None: joined_shares(parts)} if parts else {}

    return [at_site(site) for site in sites]


def _is_area_of_points(source: DiffuseSource, query: RuptureQuery) -> bool:
    return source.epicentres.outline is not None and source.needs_only_rings(query) and not query.by_depth


def _from_rings(
    source: DiffuseSource, sites: Sequence[Site], query: RuptureQuery, edges_km: Sequence[float]
) -> list[dict[float | None, DistanceShares]]:
    """An area of point ruptures. Its rings about all the sites go together, and each site has bins of its own."""
    rings_by_site = [source.rings(site, query) for site in sites]
    bin_count = len(edges_km) + 1
    first_bins = np.repeat(bin_count * np.arange(len(sites)), [len(shares) for _, _, shares in rings_by_site])
    rupture_sets = (
        replace(rupture_set, first_bins=np.resize(first_bins, rupture_set.shares.size))
        for rupture_set in source.point_rings(*map(np.concatenate, zip(*rings_by_site, strict=True)))
    )
    by_site: list[dict[float | None, DistanceShares]] = [{} for _ in sites]
    for of_all in distance_shares(rupture_sets, query, edges_km).values():
        site_indices, bins = np.divmod(of_all.bins, bin_count)
        for site_index in set(site_indices.tolist()):
            columns = np.flatnonzero(site_indices == site_index)
            share_km = None if of_all.share_km is None else of_all.share_km.take(columns, axis=1)
            shares = of_all.shares.take(columns, axis=1)
            by_site[site_index][None] = DistanceShares(of_all.nodes[columns], bins[columns], shares, share_km)
    return by_site


class _PlacedCells:
    """Where the cells of some `AreaRuptures` lie among the nodes of distance, whatever their weights."""

    def __init__(self, ruptures: AreaRuptures, query: RuptureQuery, edges_km: Sequence[float]) -> None:
        self._query = query
        self._by_size = ruptures.by_size
        self._with_km = bool(edges_km)
        self._pieces = pieces = ruptures.binned(edges_km)
        self._places = ruptures.row_places.take(pieces.rows)
        self.nbytes = BYTES_A_PIECE * len(pieces.rows)
        field = DISTANCE_FIELDS[query.metric]
        by_tier = [query.grid.position(getattr(geometry, field)) for geometry in ruptures.geometry]
        position = ruptures.by_cell(by_tier).take(pieces.cells)

        # Each bin has a run of nodes. The runs stand one after another, so that no column is spent on empty pairs.
        node_count = len(query.grid.nodes_km)
        position = position + pieces.bins.astype(np.intp) * node_count
        below = position.astype(np.intp)
        is_used = np.append(np.bincount(below) > 0, False)
        is_used[1:] |= is_used[:-1].copy()
        bins, nodes = np.divmod(np.flatnonzero(is_used), node_count)
        self._order = np.lexsort([bins, nodes])
        self._nodes, self._bins = nodes[self._order], bins[self._order]
        columns = (is_used.cumsum() - 1).take(below) + (position - below)
        self._deposit = Deposit(ruptures.row_ruptures.take(pieces.rows), self._by_size.shape[1], columns)

    def shares(self, area: AreaWeights) -> DistanceShares | None:
        """The area's earthquakes at the nodes, or None if it has none within the greatest distance."""
        pieces = self._pieces
        span = slice(pieces.ring_starts[area.rings.start], pieces.ring_starts[area.rings.stop])
        within = shares_within(area.profile)
        parts = within.take(pieces.stops[span]) - within.take(pieces.starts[span])
        piece_shares = area.by_place.take(self._places[span]) * pieces.shares[span] * parts
        total = self._deposit.total(piece_shares, span)
        is_kept = total.max(axis=0)[self._order] > 0
        if not is_kept.any():
            return None
        columns, nodes = self._order[is_kept], self._nodes[is_kept]
        shares = self._by_size @ total[:, columns]
        share_km = None
        if self._with_km and self._query.metric == "Rrup":
            share_km = shares * self._query.grid.nodes_km[nodes]
        elif self._with_km:
            share_km = self._by_size @ self._deposit.total(piece_shares * pieces.rrup_km[span], span)[:, columns]
        return DistanceShares(nodes, self._bins[is_kept], shares, share_km)


_placed: ByteCache[_PlacedCells] = ByteCache(CACHE_BYTES, lambda placed: placed.nbytes)
