"""Lays a source's epicentres on the polar grid about a site."""

import math
from functools import cache

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.binning import ROUNDING, Deposit, onto_nodes
from elicit.hazard.sources.epicentres import Sectors
from elicit.hazard.sources.polar_grid import RINGS_IN_BAND, directions, even_shares
from elicit.hazard.sources.rectangles import Strikes

TURN_BINS = 720  # even bins of direction, in which a zone's epicentres are counted first


class GridShares:
    """A source's epicentres on a polar grid.

    `shares` is ring by even bin of the site's direction from the strike, with one bin if all are alike.
    """

    def __init__(self, first_ring: int, shares: Floats, one_way: bool) -> None:
        self._first_ring, self._shares, self._one_way = first_ring, shares, one_way
        self.bands = range(first_ring // RINGS_IN_BAND, (first_ring + len(shares) - 1) // RINGS_IN_BAND + 1)
        self._known: dict[tuple[int, int], tuple[slice, Floats]] = {}

    @classmethod
    def of_rings(cls, position: Floats, shares: Floats, one_way: bool) -> "GridShares":
        """From shares at positions among the rings, for ruptures that take every direction alike."""
        first_ring = int(position.min())
        return cls(first_ring, onto_nodes(position - first_ring, shares)[:, None], one_way)

    @classmethod
    def of_points(
        cls, position: Floats, azimuth: Floats, shares: Floats, strikes: Strikes, one_way: bool
    ) -> "GridShares":
        """From epicentres that see the site at these azimuths, in radians."""
        strike_turns, strike_shares = _in_turns(strikes)
        bins = ((azimuth / math.tau - strike_turns) * TURN_BINS - 0.5) % TURN_BINS
        first_ring, totals = _on_rings(np.tile(position, len(strikes)), bins.ravel(), (strike_shares * shares).ravel())
        totals[:, :2] += totals[:, TURN_BINS:]
        return cls(first_ring, totals[:, :TURN_BINS], one_way)

    @classmethod
    def of_sectors(cls, position: Floats, sectors: Sectors, strikes: Strikes, one_way: bool) -> "GridShares":
        """From an area's narrow rings, which lie at these positions among the grid's."""
        strike_turns, strike_shares = _in_turns(strikes)
        from_strike = sectors.turns - strike_turns
        rises = strike_shares * sectors.rises
        # The steps between north and the strike come first from north, but last from the strike.
        passed = np.bincount(sectors.rings, np.where(from_strike < 0, rises, 0).sum(axis=0), len(position))
        at_strike = strike_shares.sum() * sectors.at_north + passed
        first_ring, steps = _on_rings(
            np.append(np.tile(position[sectors.rings], len(strikes)), position),
            np.append(from_strike % 1 * TURN_BINS, np.zeros(len(position))),
            np.append(rises, at_strike) / TURN_BINS,
        )
        shares = steps[:, :TURN_BINS].cumsum(axis=1)
        return cls(first_ring, np.where(shares > ROUNDING * shares.max(axis=1, keepdims=True), shares, 0), one_way)

    def in_band(self, band: int, count: int) -> tuple[slice, Floats]:
        """The span of the places of a `BandRuptures` that have epicentres, and the shares as ring by direction."""
        if (band, count) not in self._known:
            offset = self._first_ring - band * RINGS_IN_BAND
            start, stop = max(offset, 0), min(offset + len(self._shares), RINGS_IN_BAND)
            by_turn, nodes = self._shares[start - offset : stop - offset], directions(count, self._one_way)
            shares = np.zeros((RINGS_IN_BAND, len(nodes)))
            if by_turn.shape[1] == 1:
                shares[start:stop] = by_turn * even_shares(nodes)
            else:
                shares[start:stop] = by_turn @ _turns_to_directions(count, self._one_way)
            self._known[band, count] = slice(start * len(nodes), stop * len(nodes)), shares
        return self._known[band, count]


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
