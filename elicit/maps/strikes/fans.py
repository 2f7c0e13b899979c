"""Nodes of epicentral distance and of direction from the strike, between which an area's hazard is interpolated.

If the median motion changes by Δμ from one node to the next, and a hazard curve has the logarithmic slope k, linear
interpolation raises a level by kΔμ²/12 on average. `Fan.sharpened` takes that mean away. What is left swings between
−kΔμ²/12 and kΔμ²/24 from node to node, and so cancels over an area that spans several. The nodes keep Δμ near 0.1,
which makes the swing 0.3 % at k = 4.
"""

import math
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.sources import polar_grid
from elicit.hazard.sources.polar_grid import DAMPING_KM, PolarGrid

STEP = 0.1  # between rings, as a share of the distance to their nearest ruptures
KNEE_KM = 7.0  # motion hardly changes over less
NEAREST_SHARE = 0.5  # of its epicentre's distance; ruptures that come nearer do so in too few directions to count
# The extents of ruptures in km up to which a fan serves, and its directions in half a turn.
DIRECTIONS_BY_EXTENT = {3.0: 8, 6.0: 16, 12.0: 24, 24.0: 32, 48.0: 32, 96.0: 48, 192.0: 64, 1500.0: 64}
GUARD_RINGS = 3  # of the close rings lie before any rupture passes the greatest distance


@dataclass(frozen=True)
class Fan:
    """Rings about a site, each with the same directions.

    Attributes
    ----------
    extent_km
        A key of DIRECTIONS_BY_EXTENT: the farthest that a rupture reaches from its epicentre.
    site_grid
        The grid of a single site. Where ruptures pass the greatest distance, the fan has its rings.
    all_count_km
        The epicentral distance within which no rupture lies beyond the greatest distance.
    limit_km
        The greatest distance, along the ground.
    one_way
        Whether ruptures run one way from the focus, so that directions span a whole turn.
    refinement
        It has this many times the usual rings and directions.
    """

    extent_km: float
    site_grid: PolarGrid
    all_count_km: float
    limit_km: float
    one_way: bool
    refinement: int

    @staticmethod
    def usual_extent_km(extent_km: float) -> float:
        """Rounds an extent up, so that many sizes share a fan."""
        return min(usual_km for usual_km in DIRECTIONS_BY_EXTENT if usual_km >= extent_km)

    @cached_property
    def directions(self) -> Floats:
        """The site's direction from the epicentre in radians, clockwise from the strike and rising from −π/2."""
        return polar_grid.directions(self.refinement * DIRECTIONS_BY_EXTENT[self.extent_km], self.one_way)

    @cached_property
    def rings_km(self) -> Floats:
        return np.concatenate([self._inner_rings_km, self.outer_rings_km])

    @cached_property
    def outer_rings_km(self) -> Floats:
        """The rings at which some ruptures count and others do not, and a few on each side."""
        rings_km = self.site_grid.rings_km
        first, last = rings_km.searchsorted([self.all_count_km, self.limit_km + self.extent_km])
        return rings_km[max(first - GUARD_RINGS, 1) : last + 2]

    @cached_property
    def _inner_rings_km(self) -> Floats:
        trial_km = self.outer_rings_km[0] * np.linspace(0, 1, 2000) ** 2
        middle_km = (trial_km[:-1] + trial_km[1:]) / 2
        nearest_km = np.hypot(np.maximum(middle_km - self.extent_km, NEAREST_SHARE * middle_km), KNEE_KM)
        absorption_per_km = 1 / DAMPING_KM / (1 + (middle_km / (10 * DAMPING_KM)) ** 2)
        step = STEP / self.refinement
        rings_within = np.append(0, np.cumsum((1 / nearest_km + absorption_per_km) * np.diff(trial_km))) / step
        evenly = np.linspace(0, rings_within[-1], math.ceil(rings_within[-1]), endpoint=False)
        return np.interp(evenly, rings_within, trial_km)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.rings_km), len(self.directions)

    def resampled(self, table: Floats, coarser: "Fan") -> Floats:
        """Carries a table, [ring, direction, level], to this fan from one for shorter ruptures."""
        if coarser == self:
            return table
        by_ring, by_direction = _resampling(coarser, self)
        return np.tensordot(by_ring, by_direction @ table, 1)

    def sharpened(self, table: Floats) -> Floats:
        """Lowers a table, [ring, direction, level], by what linear interpolation between its nodes adds on average."""
        by_ring, by_direction = self._sharpening
        return np.tensordot(by_ring, by_direction @ table, 1)

    def from_coarser(self, coarser: "Fan") -> tuple[Floats, Floats]:
        """The matrices, [ring, its ring] and [direction, its direction], that resample a table and sharpen it."""
        by_ring, by_direction = _resampling(coarser, self)
        return self._sharpening[0] @ by_ring, self._sharpening[1] @ by_direction

    @cached_property
    def _sharpening(self) -> tuple[Floats, Floats]:
        by_ring = _sharpening(self.rings_km**2)  # an area is shared between rings by its distance squared
        first_outer = len(self._inner_rings_km) + 1
        by_ring[first_outer:] = np.eye(len(by_ring))[first_outer:]  # the table is not smooth there

        # Past each end, the directions come round again, or mirror those before it if the ruptures are centred.
        nodes, last = self.directions, len(self.directions) - 1
        before_first, after_last = (last - 1, 1) if self.one_way else (1, last - 1)
        extended = np.concatenate([[2 * nodes[0] - nodes[1]], nodes, [2 * nodes[-1] - nodes[-2]]])
        to_extended = np.eye(len(nodes), dtype=np.float32)[[before_first, *range(len(nodes)), after_last]]
        return by_ring, _sharpening(extended)[1:-1] @ to_extended


@cache
def _resampling(coarser: Fan, finer: Fan) -> tuple[Floats, Floats]:
    by_ring = cubic_interpolation(coarser.rings_km, finer.rings_km)
    return by_ring, cubic_interpolation(coarser.directions, finer.directions)


def cubic_interpolation(nodes: Floats, places: Floats) -> Floats:
    """The matrix, [place, node], of Lagrange's interpolation from the four nearest nodes. Beyond the last it is 0."""
    first = np.clip(nodes.searchsorted(places) - 2, 0, len(nodes) - 4)
    matrix: np.ndarray = np.zeros((len(places), len(nodes)), np.float32)
    for i in range(4):
        factors = [(places - nodes[first + j]) / (nodes[first + i] - nodes[first + j]) for j in range(4) if j != i]
        matrix[np.arange(len(places)), first + i] = np.prod(factors, axis=0)
    matrix[places > nodes[-1] + 1e-9] = 0
    return matrix


def _sharpening(nodes: Floats) -> Floats:
    """The matrix, [node, node], that takes h²f″/12 from the value f at each inner node, for a spacing h."""
    before, after = np.diff(nodes)[:-1], np.diff(nodes)[1:]
    mean_square_spacing = (before**3 + after**3) / (before + after)
    factor = mean_square_spacing / 12 * 2 / (before + after)
    inner = np.arange(1, len(nodes) - 1)
    matrix: np.ndarray = np.eye(len(nodes), dtype=np.float32)
    matrix[inner, inner - 1] -= factor / before
    matrix[inner, inner] += factor / before + factor / after
    matrix[inner, inner + 1] -= factor / after
    return matrix
