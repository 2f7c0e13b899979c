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
    """Some rings of a polar grid. `shares` is ring by direction, and is 0 outside the span `places` when flattened."""

    first_ring: int
    rings_km: Floats
    direction_count: int
    shares: Floats
    places: slice


class GridShares:
    """A source's epicentres on a polar grid.

    `shares` is ring by even bin of the site's direction from the strike, with one bin if all are alike.
    """

    def __init__(self, grid: PolarGrid, first_ring: int, shares: Floats, one_way: bool) -> None:
        self._grid, self._first_ring, self._shares, self._one_way = grid, first_ring, shares, one_way
        self._known: dict[tuple[int, int], Band] = {}

    def bands(self, extent_km: float, dip_deg: float, limit_km: float) -> Iterator[Band]:
        """Those from which ruptures of this extent can come within the limit, with the directions that they need."""
        last_ring = min(
            self._first_ring + len(self._shares), int(self._grid.rings_km.searchsorted(limit_km + extent_km)) + 1
        )
        for first_ring in range(self._first_ring - self._first_ring % RINGS_IN_BAND, last_ring, RINGS_IN_BAND):
            rings_km = self._grid.rings_km[first_ring : first_ring + RINGS_IN_BAND]
            count = self._grid.direction_count(float(rings_km[0]), float(rings_km[-1]), extent_km, dip_deg)
            if (first_ring, count) not in self._known:
                self._known[first_ring, count] = Band(first_ring, rings_km, count, *self._in_band(first_ring, count))
            yield self._known[first_ring, count]

    def _in_band(self, first_ring: int, count: int) -> tuple[Floats, slice]:
        offset = self._first_ring - first_ring
        start, stop = max(offset, 0), min(offset + len(self._shares), RINGS_IN_BAND)
        by_turn, nodes = self._shares[start - offset : stop - offset], directions(count, self._one_way)
        shares = np.zeros((RINGS_IN_BAND, len(nodes)))
        if by_turn.shape[1] == 1:
            shares[start:stop] = by_turn * even_shares(nodes)
        else:
            shares[start:stop] = by_turn @ _turns_to_directions(count, self._one_way)
        return shares, slice(start * len(nodes), stop * len(nodes))


@dataclass(frozen=True, eq=False)
class RingEpicentres:
    """An area's shares in narrow rings at rising distances, and how they lie round them if the strike matters."""

    distances_km: Floats
    shares: Floats
    sectors: Sectors | None

    def on_grid(self, grid: PolarGrid, span: slice, strikes: Strikes, one_way: bool) -> GridShares:
        """The rings of one span."""
        position = grid.position(self.distances_km[span])
        if self.sectors is None:
            return _in_every_direction(grid, position, self.shares[span], strikes, one_way)
        strike_turns, strike_shares = _in_turns(strikes)
        is_inside = (span.start <= self.sectors.rings) & (self.sectors.rings < span.stop)
        rings = self.sectors.rings[is_inside] - span.start
        from_strike = self.sectors.turns[is_inside] - strike_turns
        rises = strike_shares * self.sectors.rises[is_inside]
        # The density at the strike is that at north, after the steps between the two.
        passed = np.bincount(rings, np.where(from_strike < 0, rises, 0).sum(axis=0), len(position))
        at_strike = strike_shares.sum() * self.sectors.at_north[span] + passed
        first_ring, steps = _on_rings(
            np.append(np.tile(position[rings], len(strikes)), position),
            np.append(from_strike % 1 * TURN_BINS, np.zeros(len(position))),
            np.append(rises, at_strike) / TURN_BINS,
        )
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
        """The points of one span."""
        position = grid.position(self.distances_km[span])
        if self.azimuths is None:
            return _in_every_direction(grid, position, self.shares[span], strikes, one_way)
        strike_turns, strike_shares = _in_turns(strikes)
        bins = ((self.azimuths[span] / math.tau - strike_turns) * TURN_BINS - 0.5) % TURN_BINS
        shares = strike_shares * self.shares[span]
        first_ring, totals = _on_rings(np.tile(position, len(strikes)), bins.ravel(), shares.ravel())
        totals[:, :2] += totals[:, TURN_BINS:]
        return GridShares(grid, first_ring, totals[:, :TURN_BINS], one_way)


def _in_every_direction(
    grid: PolarGrid, position: Floats, shares: Floats, strikes: Strikes, one_way: bool
) -> GridShares:
    first_ring, plane_share = int(position.min()), sum(share for _, share in strikes)
    return GridShares(grid, first_ring, onto_nodes(position - first_ring, plane_share * shares)[:, None], one_way)


@cache
def _turns_to_directions(count: int, one_way: bool) -> Floats:
    """[bin, direction]: how the epicentres in each even bin of direction are shared among the nodes."""
    nodes, turn = directions(count, one_way), (np.arange(TURN_BINS) + 0.5) * math.tau / TURN_BINS
    direction = (turn + np.pi / 2) % math.tau - np.pi / 2 if one_way else np.arcsin(np.sin(turn))
    position = np.interp(direction, nodes, np.arange(len(nodes)))
    return np.maximum(1 - np.abs(position[:, None] - np.arange(len(nodes))), 0)


def _in_turns(strikes: Strikes) -> tuple[Floats, Floats]:
    """Stated strikes as parts of a turn, and their shares: each [strike, 1]."""
    strikes_deg, shares = np.array(strikes, dtype=float).T[..., None]
    return strikes_deg / 360 % 1, shares


def _on_rings(position: Floats, bins: Floats, amounts: Floats) -> tuple[int, Floats]:
    """The first ring, and the totals from there as ring by bin, of amounts that lie between rings and between bins."""
    below = position.astype(np.intp)
    first_ring, to_upper = int(below.min()), position - below
    rows = np.concatenate([below, below + 1]) - first_ring
    totals = Deposit(rows, rows.max() + 1, np.tile(bins, 2)).total(
        np.concatenate([1 - to_upper, to_upper]) * np.tile(amounts, 2)
    )
    return first_ring, np.pad(totals, ((0, 0), (0, TURN_BINS + 2 - totals.shape[1])))
