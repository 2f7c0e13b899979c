"""Lays a source's epicentres on the polar grid about a site."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.binning import ROUNDING, Deposit, onto_nodes
from elicit.hazard.sources.epicentres import Sectors
from elicit.hazard.sources.polar_grid import RINGS_IN_BAND, PolarGrid, directions, even_shares
from elicit.hazard.sources.rectangles import Strikes

TURN_BINS = 720  # even bins of direction, in which a zone's epicentres are counted first


class Band(NamedTuple):
    """Some rings of a polar grid, with a source's epicentres on them.

    `shares` is [ring, direction]. Once it is flattened, it is 0 outside the span `places`.
    """

    first_ring: int
    rings_km: Floats
    direction_count: int
    shares: Floats
    places: slice


class GridShares:
    """A source's epicentres on a polar grid.

    Parameters
    ----------
    first_ring
        The ring of the grid at which the shares begin.
    shares : [ring, bin]
        By even bin of the site's direction from the strike. There is a single bin if all directions are alike.
    one_way
        Whether ruptures run one way from the focus, so that directions span a whole turn.
    """

    def __init__(self, grid: PolarGrid, first_ring: int, shares: Floats, one_way: bool) -> None:
        self._grid = grid
        self._first_ring = first_ring
        self._shares = shares
        self._one_way = one_way
        self._cached_bands: dict[tuple[int, int], Band] = {}

    def bands(self, extent_km: float, dip_deg: float, limit_km: float) -> Iterator[Band]:
        """Yields the bands from which ruptures of this extent can come within the limit, with enough directions."""
        rings_in_reach = int(self._grid.rings_km.searchsorted(limit_km + extent_km)) + 1
        start_ring = self._first_ring - self._first_ring % RINGS_IN_BAND
        stop_ring = min(self._first_ring + len(self._shares), rings_in_reach)
        for first_ring in range(start_ring, stop_ring, RINGS_IN_BAND):
            rings_km = self._grid.rings_km[first_ring : first_ring + RINGS_IN_BAND]
            direction_count = self._grid.direction_count(float(rings_km[0]), float(rings_km[-1]), extent_km, dip_deg)
            key = first_ring, direction_count
            if key not in self._cached_bands:
                shares, places = self._in_band(first_ring, direction_count)
                self._cached_bands[key] = Band(first_ring, rings_km, direction_count, shares, places)
            yield self._cached_bands[key]

    def _in_band(self, first_ring: int, direction_count: int) -> tuple[Floats, slice]:
        """Gives a band's shares as [ring, direction], and the span of its places that the source covers."""
        offset = self._first_ring - first_ring
        start = max(offset, 0)
        stop = min(offset + len(self._shares), RINGS_IN_BAND)
        shares_by_bin = self._shares[start - offset : stop - offset]
        nodes = directions(direction_count, self._one_way)
        shares = np.zeros((RINGS_IN_BAND, len(nodes)))
        if shares_by_bin.shape[1] == 1:
            shares[start:stop] = shares_by_bin * even_shares(nodes)
        else:
            shares[start:stop] = shares_by_bin @ _turns_to_directions(direction_count, self._one_way)
        return shares, slice(start * len(nodes), stop * len(nodes))


@dataclass(frozen=True, eq=False)
class RingEpicentres:
    """An area's shares in narrow rings at rising distances, and how they lie round them if the strike matters."""

    distances_km: Floats
    shares: Floats
    sectors: Sectors | None

    def on_grid(self, grid: PolarGrid, span: slice, strikes: Strikes, one_way: bool) -> GridShares:
        """Lays a span of the rings on the grid, by the site's direction from each of the strikes."""
        position = grid.position(self.distances_km[span])
        if self.sectors is None:
            return _in_every_direction(grid, position, self.shares[span], strikes, one_way)
        strike_turns, strike_shares = _in_turns(strikes)
        is_inside = (span.start <= self.sectors.rings) & (self.sectors.rings < span.stop)
        rings = self.sectors.rings[is_inside] - span.start
        from_strike = self.sectors.turns[is_inside] - strike_turns
        rises = strike_shares * self.sectors.rises[is_inside]
        # The density at the strike is that at north, after the steps between the two.
        rises_before_strike = np.where(from_strike < 0, rises, 0).sum(axis=0)
        rise_to_strike = np.bincount(rings, rises_before_strike, len(position))
        at_strike = strike_shares.sum() * self.sectors.at_north[span] + rise_to_strike

        # That density counts as one more step, in the first bin. A running sum of the steps then gives every bin.
        step_positions = np.append(np.tile(position[rings], len(strikes)), position)
        step_bins = np.append(from_strike % 1 * TURN_BINS, np.zeros(len(position)))
        step_rises = np.append(rises, at_strike) / TURN_BINS
        first_ring, steps = _on_rings(step_positions, step_bins, step_rises)
        shares = steps[:, :TURN_BINS].cumsum(axis=1)
        shares[shares < ROUNDING * shares.max(axis=1, keepdims=True)] = 0
        return GridShares(grid, first_ring, shares, one_way)


@dataclass(frozen=True, eq=False)
class PointEpicentres:
    """Shares at rising distances, with the site's azimuth in radians from each if the strike matters."""

    distances_km: Floats
    shares: Floats
    azimuths: Floats | None

    def on_grid(self, grid: PolarGrid, span: slice, strikes: Strikes, one_way: bool) -> GridShares:
        """Lays a span of the points on the grid, by the site's direction from each of the strikes."""
        position = grid.position(self.distances_km[span])
        if self.azimuths is None:
            return _in_every_direction(grid, position, self.shares[span], strikes, one_way)
        strike_turns, strike_shares = _in_turns(strikes)
        turns_from_strike = self.azimuths[span] / math.tau - strike_turns
        bins = (turns_from_strike * TURN_BINS - 0.5) % TURN_BINS  # from the middle of the first
        shares = strike_shares * self.shares[span]
        first_ring, totals = _on_rings(np.tile(position, len(strikes)), bins.ravel(), shares.ravel())
        totals[:, :2] += totals[:, TURN_BINS:]  # what lies past a whole turn comes round again
        return GridShares(grid, first_ring, totals[:, :TURN_BINS], one_way)


def _in_every_direction(
    grid: PolarGrid, position: Floats, shares: Floats, strikes: Strikes, one_way: bool
) -> GridShares:
    """Lays epicentres on the rings of the grid, for ruptures whose strikes are all as likely."""
    first_ring = int(position.min())
    dip_share = sum(share for _, share in strikes)
    ring_shares = onto_nodes(position - first_ring, dip_share * shares)
    return GridShares(grid, first_ring, ring_shares[:, None], one_way)


@cache
def _turns_to_directions(count: int, one_way: bool) -> Floats:
    """Gives the matrix, [bin, direction], that shares each even bin of direction between the two nodes beside it."""
    nodes = directions(count, one_way)
    bin_middles = (np.arange(TURN_BINS) + 0.5) * math.tau / TURN_BINS
    # The nodes start at −π/2. A centred rupture looks the same from behind, so its directions fold onto half a turn.
    direction = (bin_middles + np.pi / 2) % math.tau - np.pi / 2 if one_way else np.arcsin(np.sin(bin_middles))
    position = np.interp(direction, nodes, np.arange(len(nodes)))
    return np.maximum(1 - np.abs(position[:, None] - np.arange(len(nodes))), 0)


def _in_turns(strikes: Strikes) -> tuple[Floats, Floats]:
    """Gives the stated strikes as parts of a turn, and their shares: each [strike, 1]."""
    strikes_deg, shares = np.array(strikes, dtype=float).T[..., None]
    return strikes_deg / 360 % 1, shares


def _on_rings(position: Floats, bins: Floats, amounts: Floats) -> tuple[int, Floats]:
    """Shares amounts among the rings and bins beside them. Gives the first ring, and the totals as [ring, bin]."""
    inner_ring = position.astype(np.intp)
    first_ring = int(inner_ring.min())
    to_outer = position - inner_ring
    rows = np.concatenate([inner_ring, inner_ring + 1]) - first_ring
    row_amounts = np.concatenate([1 - to_outer, to_outer]) * np.tile(amounts, 2)
    totals = Deposit(rows, rows.max() + 1, np.tile(bins, 2)).total(row_amounts)
    missing_bins = TURN_BINS + 2 - totals.shape[1]
    return first_ring, np.pad(totals, ((0, 0), (0, missing_bins)))
