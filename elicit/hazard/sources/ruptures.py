"""Ruptures as they lie about a site, and the share of a source's earthquakes that each stands for."""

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
    def rrup_km(self) -> Floats: ...

    @property
    @abstractmethod
    def rjb_km(self) -> Floats: ...

    @property
    @abstractmethod
    def rx_km(self) -> Floats: ...

    @property
    @abstractmethod
    def ry0_km(self) -> Floats: ...

    @property
    @abstractmethod
    def repi_km(self) -> Floats: ...

    @property
    @abstractmethod
    def ztor_km(self) -> Floats: ...

    @property
    @abstractmethod
    def dip_deg(self) -> Floats: ...

    @property
    @abstractmethod
    def width_km(self) -> Floats: ...

    @property
    @abstractmethod
    def depth_km(self) -> Floats:
        """Of the focus."""

    @cached_property
    def known_pieces(self) -> dict[Hashable, "Pieces"]:
        return {}

    @cached_property
    def rhypo_km(self) -> Floats:
        return np.hypot(self.repi_km, self.depth_km)

    def in_cells(self, values: Floats) -> tuple[Floats, Floats | None]:
        """The middle and half-width of the values in each cell. Unless the places form a mesh, each is a cell."""
        return np.broadcast_to(values, (len(values), *self.shape[1:])), None

    @property
    def rrup_in_cells_km(self) -> tuple[Floats, Floats | None]:
        return self.in_cells(self.rrup_km)


@dataclass(frozen=True, eq=False)
class Pieces:
    """Cells, cut where they cross the edge of a bin of Rrup. Every array is flat.

    A cell runs from −1 at its nearest to 1 at its farthest, and a piece is `offset` ± `extent` of that. Pieces that
    sites share have a `key`, and are in order of place: `place_starts` has the first of each place.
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
        """Each piece's value, from an array of rupture by cell."""
        if len(values) == 1:
            return values[0].take(self.cell)
        return values.take(self.rupture * values.shape[1] + self.cell)

    def within(self, middle: Floats, half_width: Floats | None) -> tuple[Floats, Floats | None]:
        """Each piece's part of a range of values that rise with distance."""
        if half_width is None:
            return self.of(middle), None
        half_width = self.of(half_width)
        return self.of(middle) + self.offset * half_width, self.extent * half_width

    def repeated(self, count: int) -> "Pieces":
        """The pieces of a single rupture, each once for every one of so many sizes."""
        arrays: dict[str, Any] = {name: np.repeat(values, count) for name, values in self._arrays.items()}
        arrays["rupture"] = np.tile(np.arange(count), len(self))
        return replace(self, **arrays)

    def by_place(self, place_count: int, key: Hashable) -> "Pieces":
        place = self.cell % place_count
        order = np.argsort(place.astype(np.min_scalar_type(place_count)), kind="stable")
        # They are kept for long, and seven digits are plenty.
        arrays: dict[str, Any] = {
            name: values.astype(np.float32 if values.dtype == float else np.int32)[order]
            for name, values in self._arrays.items()
        }
        return replace(self, **arrays, key=key, place_starts=place[order].searchsorted(np.arange(place_count + 1)))

    @property
    def _arrays(self) -> dict[str, np.ndarray]:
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
    """

    ruptures: Ruptures
    by_size: Floats
    shares: Floats
    places: slice | None = None
    may_pass_limit: bool = True
    rings: Indices | None = None

    def in_cells(self, values: Floats) -> tuple[Floats, Floats | None]:
        """The middle and any half-width of values at the ruptures: each [rupture or 1, cell]."""
        middle, half_width = self.ruptures.in_cells(values)
        return _flat(middle), None if half_width is None else _flat(half_width)

    def pieces(self, max_km: float, edges_km: Sequence[float]) -> Pieces:
        """What lies within the greatest Rrup, by the bins that these inner edges make."""
        limits_km = (*(km for km in edges_km if km < max_km), max_km) if edges_km or self.may_pass_limit else ()
        shape = (self.by_size.shape[1], self.shares.shape[1])
        if self.places is None:
            pieces = self._cut(np.broadcast_to(self.shares > NEGLIGIBLE_SHARE, shape), limits_km)
            return pieces if self.rings is None else replace(pieces, bins=self.rings[pieces.cell])
        known = self.ruptures.known_pieces
        if limits_km not in known:
            pieces = self._cut(np.ones(shape, bool), limits_km)
            known[limits_km] = pieces.by_place(self.ruptures.shape[2], (self.ruptures.key, limits_km))
        return known[limits_km]

    def shares_of(self, pieces: Pieces) -> tuple[slice, Floats]:
        """The span of the pieces that can have earthquakes, and their shares."""
        if self.places is None or pieces.place_starts is None:
            return slice(0, len(pieces)), pieces.of(self.shares) * pieces.extent
        span = slice(pieces.place_starts[self.places.start], pieces.place_starts[self.places.stop])
        shares = self.shares[0].take(pieces.cell[span])
        return span, shares * pieces.extent[span] if isinstance(pieces.extent, np.ndarray) else shares

    def _cut(self, is_wanted: np.ndarray, limits_km: tuple[float, ...]) -> Pieces:
        rupture, cell = np.nonzero(is_wanted)
        cells = Pieces(rupture, cell, np.zeros_like(cell))
        if not limits_km:
            return cells
        middle_km, half_km = self.ruptures.rrup_in_cells_km
        half_km = None if half_km is None else cells.of(_flat(half_km))
        return _cut(cells, cells.of(_flat(middle_km)), half_km, np.array(limits_km))


def _flat(values: Floats) -> Floats:
    return values.reshape(len(values), -1)


def _cut(cells: Pieces, middle_km: Floats, half_km: Floats | None, limits_km: Floats) -> Pieces:
    """`limits_km` are the far edges of the bins."""
    if half_km is None:
        bins = np.searchsorted(limits_km[:-1], middle_km, "right")
        kept = middle_km <= limits_km[-1]
        return Pieces(cells.rupture[kept], cells.cell[kept], bins[kept], rrup_km=middle_km[kept])
    half_km = np.maximum(half_km, 1e-7)
    first_bin = limits_km.searchsorted(middle_km - half_km, "right")
    last_bin = limits_km[:-1].searchsorted(middle_km + half_km, "right")
    counts = last_bin - first_bin + 1
    whole = np.repeat(np.arange(len(counts)), counts)
    bins = np.arange(len(whole)) + (last_bin + 1 - counts.cumsum())[whole]
    middle_km, half_km = middle_km[whole], half_km[whole]
    start = np.maximum((np.append(-np.inf, limits_km)[bins] - middle_km) / half_km, -1)
    end = np.minimum((limits_km[bins] - middle_km) / half_km, 1)
    offset, extent = (start + end) / 2, (end - start) / 2
    return Pieces(cells.rupture[whole], cells.cell[whole], bins, offset, extent, middle_km + offset * half_km)
