"""Points, areas and volumes: sources that are given by their hypocentres."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np
from shapely.geometry.base import BaseGeometry

from elicit.arrays import Floats
from elicit.hazard import sphere
from elicit.hazard.distances import STEP, DistanceGrid, stretch, unstretch
from elicit.hazard.sites import Site
from elicit.hazard.sources.epicentres import Epicentres
from elicit.hazard.sources.rectangles import Rectangles
from elicit.hazard.sources.source import Distances, Query, Source, mixture

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Depths = tuple[tuple[float, float], ...]  # km, and the share of the hypocentres there

RINGS_PER_NODE = 4
FINEST_RING = 0.001
RAYS_PER_SECTOR = 3

# Sectors of direction from the strike. They narrow towards it, where a small turn moves a long rupture most.
_QUARTER = np.pi / 2 * np.linspace(0, 1, 21) ** 1.7
SECTOR_EDGES = np.concatenate(
    [_QUARTER[:-1], np.pi - _QUARTER[:0:-1], np.pi + _QUARTER[:-1], 2 * np.pi - _QUARTER[::-1]]
)
SECTOR_SHARES = np.diff(SECTOR_EDGES) / (2 * np.pi)
SECTOR_OF_RAY = np.repeat(np.arange(len(SECTOR_SHARES)), RAYS_PER_SECTOR)
RAY_SHARES = SECTOR_SHARES[SECTOR_OF_RAY] / RAYS_PER_SECTOR
TURNS = 2 * np.pi * (RAY_SHARES.cumsum() - RAY_SHARES / 2)


def even_depths(top_km: float, bottom_km: float) -> Depths:
    """A quadrature for hypocentres spread evenly in depth, closest near the surface.

    >>> round(sum(depth * share for depth, share in even_depths(0, 30)), 9)
    15.0
    """
    if top_km == bottom_km:
        return ((top_km, 1.0),)
    upper, lower = stretch([top_km, bottom_km])
    edges = unstretch(np.linspace(upper, lower, math.ceil((lower - upper) / 0.6) + 1))
    nodes, weights = np.polynomial.legendre.leggauss(3)
    depths = edges[:-1, None] + np.diff(edges)[:, None] * (nodes + 1) / 2
    shares = np.diff(edges)[:, None] * weights / (2 * (bottom_km - top_km))
    return tuple(zip(depths.ravel().tolist(), shares.ravel().tolist(), strict=True))


@dataclass(frozen=True)
class DiffuseSource(Source):
    """With no rectangles, each earthquake is a point."""

    epicentres: Epicentres
    depths: Depths
    rectangles: Rectangles | None = None
    curved: bool = False  # whether the distance to a point goes straight through the round Earth, as in OpenQuake

    def over(self, geometry: BaseGeometry) -> "DiffuseSource":
        """The same earthquakes in another area."""
        return replace(self, epicentres=Epicentres(geometry, self.epicentres.scatter_km))

    def distances(self, site: Site, query: Query) -> Distances:
        layers: list[tuple[float | None, float, Depths]] = [(None, 1.0, self.depths)]
        if query.by_depth:
            layers = [(depth, share, ((depth, 1.0),)) for depth, share in self.depths]
        if self.rectangles is None:
            seen = self._rings(site, query.grid, 0.1 * query.grid.max_km * self.curved)
            parts = [
                (share, depth, _of_points(seen, depth, query, self.curved))
                for depth, share in self.depths
                if len(seen[2])
            ]
            return mixture((share, {depth if query.by_depth else None: found}) for share, depth, found in parts)
        reduce = (
            self._of_spread_ruptures if self.epicentres.outline or self.epicentres.scatter_km else self._of_ruptures
        )
        return mixture(
            (share, {depth: reduce(site, query, self.rectangles, depths)}) for depth, share, depths in layers
        )

    @property
    def has_rings(self) -> bool:
        """Whether its share of area in each ring about a site is all that matters."""
        is_turned = self.rectangles is not None and self.rectangles.strike_deg is not None
        return self.epicentres.outline is not None and not self.epicentres.scatter_km and not is_turned

    def ring_edges_km(self, query: Query) -> Floats:
        beyond_km = _extent_km(self.rectangles, query) if self.rectangles else 0.1 * query.grid.max_km * self.curved
        return DistanceGrid(query.grid.max_km + beyond_km, STEP / 2).nodes_km

    def by_ring(self, edges_km: Floats, query: Query, depth_km: float | None, numbers: Floats, table: Floats) -> Floats:
        """Sums a table of size by distance by anything over the earthquakes, were they all in one ring.

        With a depth, only those at that depth count.
        """
        depths = tuple((km, share) for km, share in self.depths if depth_km in (None, km))
        inner_km, outer_km, each = edges_km[:-1, None], edges_km[1:, None], np.ones((len(edges_km) - 1, 1))
        if self.rectangles is None:
            spread = sum(share * _of_points((inner_km, outer_km, each), km, query, self.curved) for km, share in depths)
            return spread @ np.tensordot(numbers, table, 1)
        epicentral, transfer, by_size = _transfer(self.rectangles, depths, query)
        by_rupture = np.tensordot(by_size.T * numbers, table, 1).reshape(-1, table.shape[2])
        return epicentral.spread((inner_km + outer_km) / 2, each) @ (transfer.T @ by_rupture)

    def _rings(self, site: Site, grid: DistanceGrid, beyond_km: float) -> tuple[Floats, Floats, Floats]:
        return self.epicentres.rings(site, grid.max_km + beyond_km, max(grid.step / RINGS_PER_NODE, FINEST_RING))

    def _of_ruptures(self, site: Site, query: Query, rectangles: Rectangles, depths: Depths) -> Floats:
        """At points, whose distance and direction are exact."""
        epicentral_km, azimuths = self.epicentres.points(site)
        if rectangles.strike_deg is None:
            turns, shares = TURNS, RAY_SHARES * self.epicentres.shares[:, None]
        else:
            turns, shares = (
                azimuths[:, None] + np.pi - math.radians(rectangles.strike_deg),
                self.epicentres.shares[:, None],
            )
        *dimensions, by_size = rectangles.ruptures(query)
        found = np.zeros((by_size.shape[1], len(query.grid.nodes_km)))
        for row, length_km, width_km in zip(found, *dimensions, strict=True):
            for depth_km, share in depths:
                place = (length_km, width_km, depth_km, epicentral_km[:, None], turns)
                counted = share * shares * (rectangles.distance_km("Rrup", *place) <= query.grid.max_km)
                row += query.grid.spread(rectangles.distance_km(query.metric, *place).ravel(), counted.ravel())
        return by_size @ found

    def _of_spread_ruptures(self, site: Site, query: Query, rectangles: Rectangles, depths: Depths) -> Floats:
        epicentral, transfer, by_size = _transfer(rectangles, depths, query)
        inner_km, outer_km, shares = self._rings(site, query.grid, epicentral.max_km - query.grid.max_km)
        cells = epicentral.spread((inner_km + outer_km) / 2, shares)
        if rectangles.strike_deg is not None:
            cells = cells[:, None] * self._sectors(site, epicentral.nodes_km, cells > 0, rectangles.strike_deg)
        return by_size @ (transfer @ cells.ravel()).reshape(by_size.shape[1], -1)

    def _sectors(self, site: Site, distances_km: Floats, wanted: np.ndarray, strike_deg: float) -> Floats:
        """How the epicentres at each distance are shared among the sectors."""
        ahead = math.radians(strike_deg) - np.pi
        azimuths = (ahead + TURNS).reshape(-1, RAYS_PER_SECTOR)
        shares = np.zeros((len(distances_km), len(SECTOR_SHARES)))
        covered = self.epicentres.covers(site, distances_km[wanted, None, None].clip(1e-3), azimuths)
        shares[wanted] = covered.sum(axis=2) * SECTOR_SHARES
        # A ring that only grazes the area meets no ray, and takes the direction of the corner at the closest distance.
        missed = np.flatnonzero(wanted & ~shares.any(axis=1))
        if len(missed) and self.epicentres.outline:
            corner_km, azimuth = sphere.polar(site.lon, site.lat, *self.epicentres.outline.start.T)
            turn = (azimuth[np.abs(corner_km - distances_km[missed, None]).argmin(axis=1)] - ahead) % (2 * np.pi)
            shares[missed, SECTOR_EDGES[1:-1].searchsorted(turn)] = 1
        return shares / shares.sum(axis=1, keepdims=True).clip(1e-300)


def _of_points(rings: tuple[Floats, Floats, Floats], depth_km: float, query: Query, curved: bool) -> Floats:
    inner_km, outer_km, shares = rings
    reach_km = math.sqrt(query.grid.max_km**2 - depth_km**2) if depth_km <= query.grid.max_km else -1.0
    shrink = math.sqrt(1 - depth_km / sphere.EARTH_RADIUS_KM)
    reach_km = float(sphere.arc_km(reach_km / shrink)) if curved else reach_km
    cut_km = np.clip(reach_km, inner_km, outer_km)
    within = np.divide(
        cut_km**2 - inner_km**2, outer_km**2 - inner_km**2, out=1.0 * (inner_km <= reach_km), where=outer_km > inner_km
    )
    distance_km = (inner_km + cut_km) / 2
    if query.metric in ("Rhypo", "Rrup"):
        distance_km = np.hypot(shrink * sphere.chord_km(distance_km) if curved else distance_km, depth_km)
    return query.grid.spread(distance_km, shares * within)


def _extent_km(rectangles: Rectangles, query: Query) -> float:
    lengths_km, widths_km, _ = rectangles.ruptures(query)
    return float(np.max(lengths_km / (2 - rectangles.one_way) + widths_km))


@lru_cache(maxsize=6)
def _transfer(rectangles: Rectangles, depths: Depths, query: Query) -> tuple[DistanceGrid, "csr_array", Floats]:
    """A matrix from epicentral distance (and sector, if the strike is stated) to rupture and distance.

    It is the same for every site and outline.
    """
    from scipy import sparse

    lengths_km, widths_km, by_size = rectangles.ruptures(query)
    epicentral = DistanceGrid(query.grid.max_km + _extent_km(rectangles, query), max(query.grid.step / 2, STEP / 2))
    rings = np.arange(len(epicentral.nodes_km))
    if rectangles.strike_deg is None:
        columns, shares = np.repeat(rings, len(TURNS)), RAY_SHARES
    else:
        columns, shares = (len(SECTOR_SHARES) * rings[:, None] + SECTOR_OF_RAY).ravel(), np.array(1 / RAYS_PER_SECTOR)
    shape = (len(query.grid.nodes_km), columns[-1] + 1)
    blocks = []
    for length_km, width_km in zip(lengths_km, widths_km, strict=True):
        block = sparse.csr_array(shape)
        for depth_km, share in depths:
            place = (length_km, width_km, depth_km, epicentral.nodes_km[:, None], TURNS)
            below, part = query.grid.split(rectangles.distance_km(query.metric, *place).ravel())
            counted = (share * shares * _within(rectangles.distance_km("Rrup", *place), epicentral, query)).ravel()
            entries = np.concatenate([counted * (1 - part), counted * part])
            block += sparse.csr_array((entries, (np.concatenate([below, below + 1]), np.tile(columns, 2))), shape)
        blocks.append(block)
    return epicentral, sparse.vstack(blocks, format="csr"), by_size


def _within(rupture_km: Floats, epicentral: DistanceGrid, query: Query) -> Floats:
    """A node stands for a ring of some width, of which a part is within the greatest distance."""
    return np.clip(0.5 + (query.grid.max_km - rupture_km) / np.gradient(epicentral.nodes_km)[:, None], 0, 1)
