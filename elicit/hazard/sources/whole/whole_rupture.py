"""Earthquakes that break stated surfaces whole, and do not float."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from elicit.arrays import Floats, Indices
from elicit.hazard.recurrence import SAME_SIZE
from elicit.hazard.sites import Site
from elicit.hazard.sources.ruptures import RuptureSet
from elicit.hazard.sources.source import RuptureQuery, Source
from elicit.hazard.sources.whole.rupture_surfaces import PlacedSurfaces, RuptureSurface, RuptureSurfaces

ROW_LENGTH = 64  # of the rows in which the ruptures of one size are laid out
ROWS_AT_ONCE = 256


class WholeRupture(Source):
    """A source whose every earthquake breaks the whole of one surface, whatever its size."""

    def __init__(self, surface: RuptureSurface) -> None:
        self._surfaces = RuptureSurfaces([surface])

    def ruptures(self, site: Site, query: RuptureQuery) -> Iterator[RuptureSet]:
        only_one = np.zeros((1, 1), np.intp)
        placed = PlacedSurfaces(self._surfaces.about(site), only_one)
        yield RuptureSet(placed, np.ones((1, 1)), np.ones((1, 1)))


class ListedRuptures(Source):
    """A source that lists its ruptures, each with its own size and surface.

    Parameters
    ----------
    surfaces : [rupture]
    sizes : [rupture]
        Rising, in the expert's scale. A rupture counts only in a query that has its very size.
    weights : [rupture]
        Their rates, in any unit. They share out the earthquakes of each size.
    """

    def __init__(self, surfaces: Sequence[RuptureSurface], sizes: Floats, weights: Floats) -> None:
        self._surfaces = RuptureSurfaces(surfaces)
        self._sizes = sizes
        _, row_of_size = np.unique(sizes, return_inverse=True)
        self._shares = weights / np.bincount(row_of_size, weights)[row_of_size]

    def ruptures(self, site: Site, query: RuptureQuery) -> Iterator[RuptureSet]:
        about_site = self._surfaces.about(site)
        rows = self._in_rows(np.array(query.sizes), about_site.rrup_km <= query.grid.max_km)
        for start in range(0, len(rows.nodes), ROWS_AT_ONCE):
            batch = slice(start, start + ROWS_AT_ONCE)
            by_size = np.where(rows.nodes[batch] == np.arange(len(query.sizes))[:, None], 1.0, 0.0)
            yield RuptureSet(PlacedSurfaces(about_site, rows.ruptures[batch]), by_size, rows.shares[batch])

    def _in_rows(self, node_sizes: Floats, is_near: np.ndarray) -> "_Rows":
        """Lays out by size the near ruptures that have one of these sizes."""
        node_by_rupture = node_sizes.searchsorted(self._sizes - SAME_SIZE).clip(max=len(node_sizes) - 1)
        has_node = np.abs(node_sizes[node_by_rupture] - self._sizes) <= SAME_SIZE
        ruptures = np.flatnonzero(has_node & is_near)
        nodes = node_by_rupture[ruptures]
        rank_in_node = np.arange(len(nodes)) - nodes.searchsorted(nodes)
        column = rank_in_node % ROW_LENGTH
        starts_row = column == 0
        row = starts_row.cumsum() - 1

        padded_ruptures = np.repeat(ruptures[starts_row, None], column.max(initial=0) + 1, axis=1)
        padded_ruptures[row, column] = ruptures
        shares = np.zeros(padded_ruptures.shape)
        shares[row, column] = self._shares[ruptures]
        return _Rows(nodes[starts_row], padded_ruptures, shares)


@dataclass(frozen=True, eq=False)
class _Rows:
    """Ruptures as [row, column], with their shares of the earthquakes at each row's node of size. Padding has none."""

    nodes: Indices
    ruptures: Indices
    shares: Floats
