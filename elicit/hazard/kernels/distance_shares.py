"""A source's earthquakes by size and by one distance: all that a model of one distance needs."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from elicit.arrays import Floats, Indices
from elicit.hazard.binning import Deposit
from elicit.hazard.byte_cache import ByteCache
from elicit.hazard.distances import DistanceGrid
from elicit.hazard.ground_motion.model import DISTANCE_FIELDS
from elicit.hazard.sources.ruptures import Pieces, RuptureSet
from elicit.hazard.sources.source import RuptureQuery

DEPTHS = DistanceGrid(700.0, 0.1)  # the focal depths at which a model that asks for them is tabulated on a fault
CACHE_BYTES = 60e6


@dataclass(frozen=True)
class DistanceShares:
    """Each column pairs a node of the model's distance with a bin of Rrup. A single row holds for every size.

    Attributes
    ----------
    nodes, bins : [column]
        Sorted by node, and then by bin.
    shares : [size or 1, column]
        Of each size's earthquakes.
    share_km : [size or 1, column]
        The shares times their mean Rrup, if bins were asked for.
    """

    nodes: Indices
    bins: Indices
    shares: Floats
    share_km: Floats | None

    def by_node(self, grid: DistanceGrid) -> Floats:
        """The shares summed over the bins of Rrup, as [size, node], or as [node] if every size has the same."""
        if len(self.shares) == 1:
            return np.bincount(self.nodes, self.shares[0], len(grid.nodes_km)).astype(float, copy=False)
        nodes, starts = np.unique(self.nodes, return_index=True)
        shares = np.zeros((len(self.shares), len(grid.nodes_km)))
        shares[:, nodes] = np.add.reduceat(self.shares, starts, axis=1)
        return shares


def distance_shares(
    rupture_sets: Iterable[RuptureSet], query: RuptureQuery, edges_km: Sequence[float] = ()
) -> dict[float | None, DistanceShares]:
    """The shares of a source's earthquakes at the nodes of a model's distance from a site.

    Parameters
    ----------
    rupture_sets
        The source's ruptures about the site.
    query
        Gives the model's metric, the grid of distances, and whether focal depth matters.
    edges_km
        The inner edges of the bins of Rrup, for a deaggregation.

    Returns
    -------
    dict
        The shares by focal depth in km, or under None if depth does not matter. It is empty for a source out of reach.
    """
    parts_by_depth: dict[float | None, list[DistanceShares]] = defaultdict(list)
    for rupture_set in rupture_sets:
        pieces = rupture_set.pieces(query.grid.max_km, edges_km)
        if not len(pieces):
            continue
        key = pieces.key and (pieces.key, query.metric, query.grid)
        placed = _placed.get(key, partial(_PlacedPieces, rupture_set, pieces, query))
        layers = _depth_layers(rupture_set) if query.by_depth else [(None, rupture_set)]
        for depth_km, layer in layers:
            if part := placed.shares(layer, pieces, query, with_km=bool(edges_km)):
                parts_by_depth[depth_km].append(part)
    return {depth_km: joined_shares(parts) for depth_km, parts in parts_by_depth.items()}


def _depth_layers(rupture_set: RuptureSet) -> Iterator[tuple[float | None, RuptureSet]]:
    """Each focal depth in km, with the earthquakes at it. Ranges of depth are shared among the nodes of `DEPTHS`."""
    depths_km, half_range_km = rupture_set.in_cells(rupture_set.ruptures.depth_km)
    if half_range_km is None:
        for depth_km in np.unique(depths_km).tolist():
            shares_at_depth = np.where(depths_km == depth_km, rupture_set.shares, 0)
            yield round(depth_km, 6), replace(rupture_set, shares=shares_at_depth)
        return
    position = DEPTHS.position(depths_km)
    for node in range(int(position.min()), int(position.max()) + 2):
        part_at_node = np.maximum(1 - np.abs(position - node), 0)
        yield float(DEPTHS.nodes_km[node]), replace(rupture_set, shares=rupture_set.shares * part_at_node)


class _PlacedPieces:
    """Where pieces lie among the nodes of distance, whatever their shares. Rows are rupture by bin."""

    def __init__(self, rupture_set: RuptureSet, pieces: Pieces, query: RuptureQuery) -> None:
        distance_km = getattr(rupture_set.ruptures, DISTANCE_FIELDS[query.metric])
        cell_positions = rupture_set.in_cells(query.grid.position(distance_km))
        middle, half_width = pieces.within(*cell_positions)
        nearest = middle if half_width is None else middle - half_width
        self._first_node = max(int(np.min(nearest)) - 1, 0)
        self._first_bin = int(pieces.bins.min())
        rupture_count = rupture_set.by_size.shape[1]
        bin_count = int(pieces.bins.max()) - self._first_bin + 1
        self._row_shape = (rupture_count, bin_count)
        rows = pieces.rupture * bin_count + (pieces.bins - self._first_bin)
        self.deposit = Deposit(rows, rupture_count * bin_count, middle - self._first_node, half_width)

    def shares(
        self, rupture_set: RuptureSet, pieces: Pieces, query: RuptureQuery, *, with_km: bool
    ) -> DistanceShares | None:
        """The set's earthquakes at the nodes, or None if it has none in these pieces. `with_km` asks for `share_km`."""
        span: slice | Indices
        span, piece_shares = rupture_set.shares_of(pieces)
        if query.by_depth:  # few pieces lie at any one depth
            occupied = np.flatnonzero(piece_shares)
            span = span.start + occupied
            piece_shares = piece_shares[occupied]
        if not piece_shares.any():
            return None
        total = self.deposit.total(piece_shares, span).reshape(*self._row_shape, -1)  # [rupture, bin, node]
        on_grid = total[..., : len(query.grid.nodes_km) - self._first_node]
        nodes, bins = np.nonzero(on_grid.any(axis=0).T)
        shares = rupture_set.by_size @ total[:, bins, nodes]
        share_km = None
        if with_km and query.metric == "Rrup":
            share_km = shares * query.grid.nodes_km[nodes + self._first_node]
        elif with_km and pieces.rrup_km is not None:
            total_km = self.deposit.total(piece_shares * pieces.rrup_km[span], span).reshape(total.shape)
            share_km = rupture_set.by_size @ total_km[:, bins, nodes]
        return DistanceShares(nodes + self._first_node, bins + self._first_bin, shares, share_km)


_placed: ByteCache[_PlacedPieces] = ByteCache(CACHE_BYTES, lambda placed: placed.deposit.nbytes)


def joined_shares(parts: Sequence[DistanceShares]) -> DistanceShares:
    """The sum of several sets of shares, with a column for each pair of node and bin that any of them has."""
    if len(parts) == 1:
        return parts[0]
    bin_count = max(part.bins.max() for part in parts) + 1
    keys = [part.nodes * bin_count + part.bins for part in parts]
    columns = np.unique(np.concatenate(keys))
    shares = np.zeros((max(len(part.shares) for part in parts), len(columns)))
    share_km = None if parts[0].share_km is None else np.zeros_like(shares)
    for part, part_keys in zip(parts, keys, strict=True):
        targets = columns.searchsorted(part_keys)
        shares[:, targets] += part.shares
        if share_km is not None and part.share_km is not None:
            share_km[:, targets] += part.share_km
    return DistanceShares(columns // bin_count, columns % bin_count, shares, share_km)
