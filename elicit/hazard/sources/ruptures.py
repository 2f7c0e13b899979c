"""Ruptures as they lie about a site, and the share of a source's earthquakes that each stands for."""

import math
from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from elicit.arrays import Floats, Indices

NEGLIGIBLE_SHARE = 1e-13


class Ruptures(ABC):
    """The geometry of many ruptures, under the names that `Scenario` has. Each array is computed when first read.

    The arrays have three axes and broadcast to `shape`. The first axis runs over ruptures of different length and
    width, and the other two over the places that they can take.
    """

    shape: tuple[int, int, int]
    key: Hashable | None = None  # set if other sites and sources get these same ruptures

    @property
    @abstractmethod
    def rrup_km(self) -> Floats:
        """The distance to the nearest point of the rupture."""

    @property
    @abstractmethod
    def rjb_km(self) -> Floats:
        """The distance to the rupture's projection on the ground."""

    @property
    @abstractmethod
    def rx_km(self) -> Floats:
        """The distance across strike from the top edge, positive on the hanging wall."""

    @property
    @abstractmethod
    def ry0_km(self) -> Floats:
        """The distance along strike beyond the nearer end."""

    @property
    @abstractmethod
    def repi_km(self) -> Floats:
        """The distance to the epicentre."""

    @property
    @abstractmethod
    def ztor_km(self) -> Floats:
        """The depth of the top edge."""

    @property
    @abstractmethod
    def dip_deg(self) -> Floats:
        """The dip from the horizontal."""

    @property
    @abstractmethod
    def width_km(self) -> Floats:
        """The width down dip."""

    @property
    @abstractmethod
    def depth_km(self) -> Floats:
        """The depth of the focus."""

    @cached_property
    def known_pieces(self) -> dict[Hashable, "Pieces"]:
        """The pieces already cut from ruptures that sites share, by the limits of their bins."""
        return {}

    @cached_property
    def rhypo_km(self) -> Floats:
        """The distance to the focus."""
        return np.hypot(self.repi_km, self.depth_km)

    def in_cells(self, values: Floats) -> tuple[Floats, Floats | None]:
        """Gives the middle and half-width of the values in each cell.

        Unless the places form a mesh, each place is a cell, and the half-width is None.
        """
        return np.broadcast_to(values, (len(values), *self.shape[1:])), None

    @property
    def rrup_in_cells_km(self) -> tuple[Floats, Floats | None]:
        """The middle and any half-width of Rrup in each cell."""
        return self.in_cells(self.rrup_km)


@dataclass(frozen=True, eq=False)
class Pieces:
    """Cells, cut where they cross the edge of a bin of Rrup.

    Attributes
    ----------
    rupture, cell, bins : [piece]
        The rupture and the cell from which each piece comes, and the bin in which it lies.
    offset, extent : [piece], or a number for them all
        A cell runs from −1 at its nearest to 1 at its farthest, and a piece is `offset` ± `extent` of that.
        So `extent` is also the piece's share of its cell.
    rrup_km : [piece]
        Rrup at the middle of each piece. It is None if there were no limits to cut at.
    key
        Set if sites share these pieces, which are then in order of place.
    place_starts : [place + 1]
        The first piece of each place, for pieces that sites share.
    """

    rupture: Indices
    cell: Indices
    bins: Indices
    offset: Floats | float = 0.0
    extent: Floats | float = 1.0
    rrup_km: Floats | None = None
    key: Hashable | None = None
    place_starts: Indices | None = None

    def __len__(self) -> int:
        return len(self.cell)

    def of(self, values: Floats) -> Floats:
        """Gives each piece's value, from an array of [rupture or 1, cell]."""
        if len(values) == 1:
            return values[0].take(self.cell)
        return values.take(self.rupture * values.shape[1] + self.cell)

    def within(self, middle: Floats, half_width: Floats | None) -> tuple[Floats, Floats | None]:
        """Gives the middle and any half-width in each piece, from those in its cell, of values that rise with Rrup."""
        if half_width is None:
            return self.of(middle), None
        half_width = self.of(half_width)
        return self.of(middle) + self.offset * half_width, self.extent * half_width

    def repeated(self, count: int) -> "Pieces":
        """Repeats each piece of a single rupture for `count` sizes, which take the place of the ruptures."""
        arrays: dict[str, Any] = {name: np.repeat(values, count) for name, values in self._arrays.items()}
        arrays["rupture"] = np.tile(np.arange(count), len(self))
        return replace(self, **arrays)

    def by_place(self, place_count: int, key: Hashable) -> "Pieces":
        """Sorts the pieces by place, so that each site can take the span of them that its source covers."""
        place = self.cell % place_count
        order = np.argsort(place.astype(np.min_scalar_type(place_count)), kind="stable")
        arrays: dict[str, Any] = {}
        for name, values in self._arrays.items():
            # They are kept for long, and seven digits are plenty.
            compact_type = np.float32 if values.dtype == float else np.int32
            arrays[name] = values.astype(compact_type)[order]
        place_starts = place[order].searchsorted(np.arange(place_count + 1))
        return replace(self, **arrays, key=key, place_starts=place_starts)

    @property
    def _arrays(self) -> dict[str, np.ndarray]:
        """The fields that have a value for each piece, by name."""
        fields = {name: getattr(self, name) for name in ("rupture", "cell", "bins", "offset", "extent", "rrup_km")}
        return {name: values for name, values in fields.items() if isinstance(values, np.ndarray)}


@dataclass(frozen=True, eq=False)
class RuptureSet:
    """Some of a source's ruptures.

    Attributes
    ----------
    by_size : [size, rupture]
        The share of each size's earthquakes that has each length and width. A single row holds for every size.
    shares : [rupture or 1, cell]
        The share of those that lies in each cell.
    places
        For ruptures that sites share: the span of their last axis outside which the shares are 0.
    may_pass_limit
        False if all are known to lie within the greatest distance.
    rings : [cell]
        For maps: each cell's ring about the site, which is then kept apart in place of its bin of Rrup.
    limit_km
        The greatest Rrup at which these ruptures count, where that is less than the study's.
    first_bins : [cell]
        For cells about several sites: the number from which the bins of Rrup of each cell's site count.
    """

    ruptures: Ruptures
    by_size: Floats
    shares: Floats
    places: slice | None = None
    may_pass_limit: bool = True
    rings: Indices | None = None
    limit_km: float = math.inf
    first_bins: Indices | None = None

    def in_cells(self, values: Floats) -> tuple[Floats, Floats | None]:
        """Gives the middle and any half-width of values at the ruptures: each [rupture or 1, cell]."""
        middle, half_width = self.ruptures.in_cells(values)
        return _flat(middle), None if half_width is None else _flat(half_width)

    def pieces(self, max_km: float, edges_km: Sequence[float]) -> Pieces:
        """Cuts the cells into bins of Rrup, and drops what lies too far away.

        Parameters
        ----------
        max_km
            The greatest Rrup that counts.
        edges_km
            The edges between the bins, rising. With none, there is a single bin.
        """
        max_km = min(max_km, self.limit_km)
        limits_km: tuple[float, ...] = ()
        if edges_km or self.may_pass_limit:
            limits_km = (*(edge_km for edge_km in edges_km if edge_km < max_km), max_km)
        shape = (self.by_size.shape[1], self.shares.shape[1])
        if self.places is None:
            has_earthquakes = np.broadcast_to(self.shares > NEGLIGIBLE_SHARE, shape)
            pieces = self._cut(has_earthquakes, limits_km)
            if self.first_bins is not None:
                return replace(pieces, bins=pieces.bins + self.first_bins[pieces.cell])
            return pieces if self.rings is None else replace(pieces, bins=self.rings[pieces.cell])

        # Other sites have earthquakes in other cells of these ruptures, so every cell is cut, once.
        known_pieces = self.ruptures.known_pieces
        if limits_km not in known_pieces:
            pieces = self._cut(np.ones(shape, bool), limits_km)
            known_pieces[limits_km] = pieces.by_place(self.ruptures.shape[2], (self.ruptures.key, limits_km))
        return known_pieces[limits_km]

    def shares_of(self, pieces: Pieces) -> tuple[slice, Floats]:
        """Gives the span of the pieces that can have earthquakes, and the share of each piece in that span."""
        if self.places is None or pieces.place_starts is None:
            return slice(0, len(pieces)), pieces.of(self.shares) * pieces.extent
        span = slice(pieces.place_starts[self.places.start], pieces.place_starts[self.places.stop])
        shares = self.shares[0].take(pieces.cell[span])
        if isinstance(pieces.extent, np.ndarray):
            shares = shares * pieces.extent[span]
        return span, shares

    def _cut(self, is_wanted: np.ndarray, limits_km: tuple[float, ...]) -> Pieces:
        """Cuts the cells that `is_wanted` marks, as [rupture, cell], at the far edges of the bins."""
        rupture, cell = np.nonzero(is_wanted)
        cells = Pieces(rupture, cell, np.zeros_like(cell))
        if not limits_km:
            return cells
        middle_km, half_km = self.ruptures.rrup_in_cells_km
        middle_km = cells.of(_flat(middle_km))
        if half_km is None:
            return _points_in_bins(cells, middle_km, np.array(limits_km))
        return _ranges_in_bins(cells, middle_km, cells.of(_flat(half_km)), np.array(limits_km))


def _flat(values: Floats) -> Floats:
    """Joins the two axes of places into one of cells."""
    return values.reshape(len(values), -1)


def _points_in_bins(cells: Pieces, rrup_km: Floats, limits_km: Floats) -> Pieces:
    """Puts cells that each have a single Rrup into the bins whose far edges are `limits_km`."""
    bins = np.searchsorted(limits_km[:-1], rrup_km, "right")
    is_kept = rrup_km <= limits_km[-1]
    return Pieces(cells.rupture[is_kept], cells.cell[is_kept], bins[is_kept], rrup_km=rrup_km[is_kept])


def _ranges_in_bins(cells: Pieces, middle_km: Floats, half_km: Floats, limits_km: Floats) -> Pieces:
    """Cuts cells whose Rrup spans `middle_km` ± `half_km` into a piece for each bin that they reach."""
    half_km = np.maximum(half_km, 1e-7)
    first_bin = limits_km.searchsorted(middle_km - half_km, "right")
    last_bin = limits_km[:-1].searchsorted(middle_km + half_km, "right")
    piece_counts = last_bin - first_bin + 1  # 0 for a cell beyond the last limit
    parent = np.repeat(np.arange(len(piece_counts)), piece_counts)
    # A cell's pieces are numbered in a row, and the last of them lies in its last bin.
    bin_less_number = last_bin + 1 - piece_counts.cumsum()
    bins = np.arange(len(parent)) + bin_less_number[parent]

    middle_km, half_km = middle_km[parent], half_km[parent]
    near_limits_km = np.append(-np.inf, limits_km)
    start = np.maximum((near_limits_km[bins] - middle_km) / half_km, -1)
    end = np.minimum((limits_km[bins] - middle_km) / half_km, 1)
    offset = (start + end) / 2
    extent = (end - start) / 2
    return Pieces(cells.rupture[parent], cells.cell[parent], bins, offset, extent, middle_km + offset * half_km)
