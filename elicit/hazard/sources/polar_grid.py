"""Nodes of epicentral distance and direction, at which the ruptures of areas are worked out once for all sites.

The chance of exceedance P is interpolated linearly between nodes. If ln P changes by x from one to the next, that errs
by x²/12 on average, and the nodes are set to keep it near 0.3 % three sigmas above the median.
"""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.byte_cache import ByteCache
from elicit.hazard.distances import FINE_STEP
from elicit.hazard.sources.rectangles import Placement, RectangleRuptures
from elicit.hazard.sources.source import RuptureQuery

RING_STEP, FINE_RING_STEP, FINEST_RING_STEP = 0.04, 0.016, 0.004  # as shares of the distance
KNEE_KM = 6.0  # motion hardly changes over less
DAMPING_KM = 150.0  # beyond this, absorption weakens motion more than spreading does
FARTHEST_KM = 25_000.0
RINGS_IN_BAND = 32
NEAR = 1.6  # times as near as its epicentre, from which a rupture needs closer rings

# Over half a turn. They are even, so that no node lies on the strike.
DIRECTION_COUNTS = (4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192)
GRADED_FROM, MOST_DIRECTIONS = 32, 64
STEEPNESS = 5.0  # of ln P against ln(median)
LARGEST_CHANGE = 0.28  # in ln P between directions, where it changes fastest
HANGING_WALL_KM = 300.0  # over the distance, the directions that its edge needs

CACHE_BYTES, BYTES_A_RUPTURE = 100e6, 55  # with its distances and its pieces


@dataclass(frozen=True)
class PolarGrid:
    """Rings about a site. They come in bands, each with as many directions as its nearest ring needs."""

    step: float
    refinement: int = 1  # how many rings it has for each that the step asks for

    @classmethod
    def for_query(cls, query: RuptureQuery) -> "PolarGrid":
        """Gives the grid whose rings are as close as the ground-motion model needs."""
        if query.grid.step < FINE_STEP:
            return cls(FINEST_RING_STEP)
        return cls(FINE_RING_STEP if query.grid.is_fine or query.jumps_with_distance else RING_STEP)

    def refined(self, nearest_km: float, extent_km: float) -> "PolarGrid":
        """Gives a grid of closer rings, if a zone's ruptures reach most of the way from `nearest_km` to the site."""
        nearest_rupture_km = math.hypot(max(nearest_km - extent_km, 0), 2 * KNEE_KM)
        nearness = nearest_km / nearest_rupture_km
        # From just outside a zone, a few directions hold all of its nearest ruptures.
        is_just_outside = KNEE_KM < nearest_km < extent_km
        is_cheap = extent_km == 0  # points need few directions, and no spread of lengths smooths their rings
        if nearness > 3.5:
            refinement = 4
        elif nearness > NEAR or is_just_outside or is_cheap:
            refinement = 2
        else:
            refinement = 1
        return PolarGrid(self.step, math.ceil(refinement * self.step / RING_STEP))

    @property
    def rings_km(self) -> Floats:
        return _rings_km(self.step / self.refinement)

    def position(self, epicentral_km: Floats) -> Floats:
        """Gives distances as fractional indices of the rings."""
        return np.interp(epicentral_km, self.rings_km, np.arange(len(self.rings_km)))

    def direction_count(self, inner_km: float, outer_km: float, extent_km: float, dip_deg: float) -> int:
        """Gives the number of directions in half a turn that epicentres between two distances need.

        Turning a rupture moves it by up to its extent, and carries the site across the edge of its hanging wall.
        """
        nearest_km = math.hypot(max(inner_km - extent_km, 0), KNEE_KM)
        # How much ln P can change as the rupture turns, through spreading and absorption.
        swing = STEEPNESS * min(extent_km, outer_km) * (1 / nearest_km + 1 / DAMPING_KM)
        needed = math.pi * math.sqrt(swing**2 + swing) / LARGEST_CHANGE
        if dip_deg < 90:
            needed = max(needed, min(HANGING_WALL_KM / nearest_km, GRADED_FROM))
        # Where the nearest ruptures touch the site the bound is far too strict, since motion levels off there.
        needed = min(needed, MOST_DIRECTIONS * math.sqrt(self.refinement)) * math.sqrt(RING_STEP / self.step)
        return next((count for count in DIRECTION_COUNTS if count >= needed), DIRECTION_COUNTS[-1])


@cache
def _rings_km(step: float) -> Floats:
    """Gives the radii of a whole number of bands of rings, by inverting the count of rings within each distance."""
    trial_km = KNEE_KM * np.sinh(np.linspace(0, math.asinh(FARTHEST_KM / KNEE_KM), 20_000))
    # Absorption cannot matter past a few thousand km, so it stops adding rings there.
    absorption = 10 * np.arctan(trial_km / (10 * DAMPING_KM))
    spreading = np.arcsinh(trial_km / KNEE_KM)
    rings_within = (spreading + absorption) / step
    band_count = rings_within[-1] // RINGS_IN_BAND
    return np.interp(np.arange(RINGS_IN_BAND * band_count), rings_within, trial_km)


@cache
def directions(count: int, one_way: bool) -> Floats:
    """Gives the nodes of direction, in radians clockwise from the strike, rising from −π/2.

    A centred rupture looks the same from ahead and behind, so half a turn serves. Many directions narrow towards the
    strike, where a small turn moves a long rupture most.
    """
    right_angles = np.linspace(-1, 1, count)
    if count >= GRADED_FROM:
        right_angles = right_angles * (1 + 1.5 * np.abs(right_angles)) / 2.5
    half_turn = np.pi / 2 * right_angles
    return np.concatenate([half_turn, np.pi + half_turn[1:]]) if one_way else half_turn


def even_shares(nodes: Floats) -> Floats:
    """Gives each node's share by the trapezoid rule, for directions that are all as likely."""
    gaps = np.diff(nodes)
    return (np.append(gaps, 0) + np.append(0, gaps)) / (2 * gaps.sum())


class BandRuptures(RectangleRuptures):
    """Ruptures at the nodes of one band. The places are each ring in turn, with each direction."""

    @property
    def rrup_in_cells_km(self) -> tuple[Floats, Floats | None]:
        """Rrup, and half its range over a ring's width, which may cross the edge of a bin or the greatest distance."""
        by_ring_km = self.rrup_km.reshape(*self.shape[:2], RINGS_IN_BAND, -1)
        return self.rrup_km, np.abs(np.gradient(by_ring_km, axis=2)).reshape(self.shape) / 2


_bands: ByteCache[BandRuptures] = ByteCache(CACHE_BYTES, lambda ruptures: BYTES_A_RUPTURE * math.prod(ruptures.shape))


def band_ruptures(
    placement: Placement,
    dip_deg: float,
    dimensions_km: tuple[Floats, Floats],
    depths_km: Floats,
    rings_km: Floats,
    count: int,
) -> BandRuptures:
    """Gives the ruptures at the nodes of a band. Zones, experts and sites that ask alike get the same object.

    Parameters
    ----------
    placement, dip_deg
        How each rectangle lies about its focus.
    dimensions_km : ([rupture], [rupture])
        The lengths and the widths.
    depths_km : [depth]
        The focal depths.
    rings_km : [ring]
        The epicentral distances of the band.
    count
        The number of directions in half a turn.
    """
    arrays_km = (*dimensions_km, depths_km, rings_km[:2])  # two rings are enough to tell a band
    key = (placement, dip_deg, count, *(array_km.tobytes() for array_km in arrays_km))

    def make() -> BandRuptures:
        nodes = directions(count, placement.one_way)
        places = np.repeat(rings_km, len(nodes)), np.tile(nodes, len(rings_km))
        ruptures = BandRuptures(placement, dip_deg, dimensions_km, depths_km, *places)
        ruptures.key = key
        return ruptures

    return _bands.get(key, make)
