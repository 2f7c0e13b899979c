"""Points, areas and volumes: sources that are given by their hypocentres."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache
from itertools import pairwise, product

import numpy as np
from shapely.geometry.base import BaseGeometry

from elicit.arrays import Floats
from elicit.hazard.binning import Deposit
from elicit.hazard.distances import STEP, DistanceGrid, stretch, unstretch
from elicit.hazard.geometry import sphere
from elicit.hazard.sites import Site
from elicit.hazard.sources import polar_grid
from elicit.hazard.sources.epicentres import Epicentres
from elicit.hazard.sources.grid_shares import GridShares, PointEpicentres, RingEpicentres
from elicit.hazard.sources.polar_grid import NEAR, PolarGrid
from elicit.hazard.sources.rectangles import PointRings, RectangleRuptures, Rectangles, Strikes
from elicit.hazard.sources.ruptures import RuptureSet
from elicit.hazard.sources.source import RuptureQuery, Source

Depths = tuple[tuple[float, float], ...]  # km, and the share of the hypocentres there

RINGS_PER_NODE = 4
FINEST_RING = 0.001
LAYER_STEP, FINE_LAYER_STEP = 0.6, 0.25  # as shares of the depth; models of whole ruptures bend with it
EXACT_POINTS = 32  # the nearest; the rest are counted on the polar grid
EXACT_LENGTH_STEP_KM = 1.0
NARROW_KM, NARROW_RADIANS = 25.0, 0.3
CELLS_AT_ONCE = 100_000
# Zones that differ in their largest size still share the groups below it.
RUPTURES_AT_ONCE, DEPTHS_AT_ONCE = 4, 4


def even_depths(top_km: float, bottom_km: float, breaks_km: tuple[float, ...] = (), step: float = LAYER_STEP) -> Depths:
    """A quadrature for hypocentres spread evenly in depth, closest near the surface, that straddles no break.

    >>> round(sum(depth * share for depth, share in even_depths(0, 30, (10,))), 9)
    15.0
    """
    ends = stretch([top_km, *sorted(km for km in breaks_km if top_km < km < bottom_km), bottom_km])
    layers = [np.linspace(upper, lower, math.ceil((lower - upper) / step) + 1)[1:] for upper, lower in pairwise(ends)]
    edges_km = unstretch(np.concatenate([ends[:1], *layers]))
    nodes, weights = np.polynomial.legendre.leggauss(3)
    depths_km = edges_km[:-1, None] + np.diff(edges_km)[:, None] * (nodes + 1) / 2
    shares = np.diff(edges_km)[:, None] * weights / (2 * (bottom_km - top_km))
    return tuple(zip(depths_km.ravel().tolist(), shares.ravel().tolist(), strict=True))


@dataclass(frozen=True)
class DiffuseSource(Source):
    """With no `depths`, the hypocentres lie evenly through the layer of the rectangles."""

    epicentres: Epicentres
    depths: Depths
    rectangles: Rectangles = Rectangles()  # noqa: RUF009

    def over(self, geometry: BaseGeometry) -> "DiffuseSource":
        """The same earthquakes in another area."""
        return replace(self, epicentres=Epicentres(geometry, self.epicentres.scatter_km))

    def hypocentres(self, query: RuptureQuery | None = None) -> Depths:
        layer_km = self.rectangles.placement.top_km, self.rectangles.placement.bottom_km
        if self.depths or query is None or not query.whole_geometry:
            return self.depths or even_depths(*layer_km)
        return even_depths(*layer_km, query.jumps_at_depths_km, FINE_LAYER_STEP)

    def ruptures(self, site: Site, query: RuptureQuery) -> Iterator[RuptureSet]:
        reach_km = self.rectangles.reach_km(query)
        step = max(query.grid.step / RINGS_PER_NODE, FINEST_RING)
        if self._needs_only_rings(query):
            yield from self._point_rings(*self.epicentres.rings(site, reach_km, step))
        elif self.epicentres.outline or self.epicentres.scatter_km:
            yield from self._spread(site, query, reach_km, step)
        else:
            yield from self._at_points(site, query, reach_km)

    def _point_rings(self, inner_km: Floats, outer_km: Floats, shares: Floats) -> Iterator[RuptureSet]:
        """Point ruptures with these shares in these rings, for a model of one distance."""
        if not len(shares):
            return
        depths = np.array(self.hypocentres())
        for group in np.array_split(depths, min(1 + len(depths) * len(shares) // CELLS_AT_ONCE, len(depths))):
            ruptures = PointRings(self.rectangles.placement, group[:, 0], inner_km, outer_km)
            yield RuptureSet(ruptures, np.ones((1, 1)), np.outer(group[:, 1], shares).reshape(1, -1))

    def has_rings(self, query: RuptureQuery) -> bool:
        """Whether its share of area in each ring about a site is all that matters."""
        is_plain_area = self.epicentres.outline is not None and not self.epicentres.scatter_km
        return is_plain_area and (self._needs_only_rings(query) or not self.rectangles.have_strikes)

    def _needs_only_rings(self, query: RuptureQuery) -> bool:
        return self.rectangles.are_points and not query.whole_geometry

    def ring_edges_km(self, query: RuptureQuery) -> Floats:
        """For maps: the rings in which to count its area."""
        return DistanceGrid(self.rectangles.reach_km(query), STEP / 2).nodes_km

    def in_each_ring(self, query: RuptureQuery, edges_km: Floats) -> tuple[Iterator[RuptureSet], Floats]:
        """For maps: all of the earthquakes once in each of some rings, which are kept apart.

        The matrix, [ring between the edges, ring of the ruptures], interpolates from those rings to the given ones.
        """
        each = np.ones(len(edges_km) - 1)
        if self._needs_only_rings(query):
            rupture_sets = (
                replace(rupture_set, rings=np.arange(rupture_set.shares.size) % len(each))
                for rupture_set in self._point_rings(edges_km[:-1], edges_km[1:], each)
            )
            return rupture_sets, np.eye(len(each))
        extent_km = self.rectangles.widest_extent_km(query)
        grid = PolarGrid.for_query(query).refined(extent_km, extent_km)
        position = grid.position((edges_km[:-1] + edges_km[1:]) / 2)
        matrix = Deposit(np.arange(len(each)), len(each), position).total(each)

        def in_every_ring(strikes: Strikes, extent_km: float) -> list[GridShares]:
            shares = np.full((matrix.shape[1], 1), sum(share for _, share in strikes))
            return [GridShares(grid, 0, shares, self.rectangles.placement.one_way)]

        return self._on_polar_grid(query, in_every_ring, by_ring=True), matrix

    def _spread(self, site: Site, query: RuptureQuery, reach_km: float, step: float) -> Iterator[RuptureSet]:
        inner_km, outer_km, shares = self.epicentres.rings(site, reach_km, step)
        if not len(shares):
            return
        nearest_km = float(inner_km[0])
        if self.rectangles.have_strikes and self._is_narrow(query, nearest_km, float(outer_km[-1])):
            lon, lat = self.epicentres.sample
            towards = sphere.polar(lon, lat, site.lon, site.lat)
            yield from self._exactly(query, *towards, np.full(len(lon), 1 / len(lon)))
            return

        sectors = self.epicentres.sectors(site, inner_km, outer_km, shares) if self.rectangles.have_strikes else None
        epicentres = RingEpicentres((inner_km + outer_km) / 2, shares, sectors)
        yield from self._on_polar_grid(query, self._laid_out(query, epicentres, nearest_km))

    def _laid_out(
        self, query: RuptureQuery, epicentres: RingEpicentres | PointEpicentres, nearest_km: float
    ) -> Callable[[Strikes, float], list[GridShares]]:
        """For ruptures of some extent: the epicentres on the usual grid, or the nearer ones on a finer grid."""
        usual, one_way = PolarGrid.for_query(query), self.rectangles.placement.one_way
        near_km = self.rectangles.widest_extent_km(query) * NEAR / (NEAR - 1) or math.inf
        near, count = int(epicentres.distances_km.searchsorted(near_km)), len(epicentres.distances_km)

        @cache
        def on_grid(grid: PolarGrid, strikes: Strikes, start: int, stop: int) -> list[GridShares]:
            return [epicentres.on_grid(grid, slice(start, stop), strikes, one_way)] if stop > start else []

        def for_extent(strikes: Strikes, extent_km: float) -> list[GridShares]:
            grid = usual.refined(nearest_km, extent_km)
            if grid == usual:
                return on_grid(usual, strikes, 0, count)
            return on_grid(grid, strikes, 0, near) + on_grid(usual, strikes, near, count)

        return for_extent

    @property
    def is_small(self) -> bool:
        """Whether its epicentres are too few or too close together to smooth what a growing rupture does."""
        if self.epicentres.scatter_km >= NARROW_KM:
            return False
        is_few = self.epicentres.outline is None and len(self.epicentres.shares) <= EXACT_POINTS
        return is_few or self.epicentres.diameter_km < NARROW_KM

    def _is_narrow(self, query: RuptureQuery, nearest_km: float, farthest_km: float) -> bool:
        """Whether the area spans too few directions to average out the edge of a hanging wall, or a rupture's end."""
        is_near = nearest_km < 2 * self.rectangles.widest_extent_km(query) + NARROW_KM
        is_small = self.epicentres.diameter_km < max(NARROW_KM, NARROW_RADIANS * nearest_km)
        return is_near and is_small and farthest_km < query.grid.max_km

    def _at_points(self, site: Site, query: RuptureQuery, reach_km: float) -> Iterator[RuptureSet]:
        epicentral_km, azimuth = self.epicentres.towards(site)
        order = np.argsort(epicentral_km, kind="stable")[: np.count_nonzero(epicentral_km <= reach_km)]
        near, far = order[:EXACT_POINTS], order[EXACT_POINTS:]
        if len(near):
            yield from self._exactly(query, epicentral_km[near], azimuth[near], self.epicentres.shares[near])
        if len(far):
            azimuths = azimuth[far] if self.rectangles.have_strikes else None
            epicentres = PointEpicentres(epicentral_km[far], self.epicentres.shares[far], azimuths)
            yield from self._on_polar_grid(query, self._laid_out(query, epicentres, float(epicentral_km[near[0]])))

    def _exactly(
        self, query: RuptureQuery, epicentral_km: Floats, azimuth: Floats, shares: Floats
    ) -> Iterator[RuptureSet]:
        placement = self.rectangles.placement
        depths_km, depth_shares = np.array(self.hypocentres(query)).T
        for dip_deg, strikes in self.rectangles.strikes_by_dip.items():
            lengths_km, widths_km, by_size = self.rectangles.dimensions(query, dip_deg, EXACT_LENGTH_STEP_KM)
            extent_km = self.rectangles.extent_km(lengths_km, widths_km, dip_deg)
            count = PolarGrid.for_query(query).direction_count(
                epicentral_km.min(), epicentral_km.max(), extent_km, dip_deg
            )
            direction, direction_shares = _directions_at(azimuth, strikes, 2 * count, placement.one_way)
            places = np.repeat(epicentral_km, direction.shape[1]), direction.ravel()
            cell_shares = np.outer(depth_shares, np.outer(shares, direction_shares)).reshape(1, -1)
            at_once = max(CELLS_AT_ONCE // cell_shares.size, 1)
            for group in _groups(len(lengths_km), at_once):
                dimensions_km = lengths_km[group], widths_km[group]
                ruptures = RectangleRuptures(placement, dip_deg, dimensions_km, depths_km, *places)
                yield RuptureSet(ruptures, by_size[:, group], cell_shares)

    def _on_polar_grid(
        self, query: RuptureQuery, laid_out: Callable[[Strikes, float], list[GridShares]], *, by_ring: bool = False
    ) -> Iterator[RuptureSet]:
        """`laid_out` gives the epicentres for the planes of one dip, and ruptures of some extent."""
        placement = self.rectangles.placement
        limit_km = placement.along_ground_km(query.grid.max_km)
        depths_km, depth_shares = np.array(self.hypocentres(query)).T
        layers = _groups(len(depths_km), DEPTHS_AT_ONCE)
        for dip_deg, strikes in self.rectangles.strikes_by_dip.items():
            lengths_km, widths_km, by_size = self.rectangles.dimensions(query, dip_deg)
            for group in _groups(len(lengths_km), RUPTURES_AT_ONCE):
                dimensions_km = lengths_km[group], widths_km[group]
                extent_km = self.rectangles.extent_km(*dimensions_km, dip_deg)
                bands = (
                    band for part in laid_out(strikes, extent_km) for band in part.bands(extent_km, dip_deg, limit_km)
                )
                for band, layer in product(bands, layers):
                    ruptures = polar_grid.band_ruptures(
                        placement, dip_deg, dimensions_km, depths_km[layer], band.rings_km, band.direction_count
                    )
                    shares = (depth_shares[layer, None, None] * band.shares).reshape(1, -1)
                    may_pass_limit = math.hypot(1.1 * band.rings_km[-1], depths_km.max()) > query.grid.max_km
                    if by_ring:
                        rings = band.first_ring + np.arange(shares.size) // band.shares.shape[1] % len(band.rings_km)
                        yield RuptureSet(ruptures, by_size[:, group], shares, None, may_pass_limit, rings)
                    else:
                        yield RuptureSet(ruptures, by_size[:, group], shares, band.places, may_pass_limit)


def _groups(count: int, at_once: int) -> list[slice]:
    return [slice(start, start + at_once) for start in range(0, count, at_once)]


def _directions_at(azimuth: Floats, strikes: Strikes, count: int, one_way: bool) -> tuple[Floats, Floats]:
    """The site's directions from the strike at each epicentre, [epicentre, direction], and the share of each."""
    directions, shares = [], []
    for strike_deg, share in strikes:
        if strike_deg is None:
            nodes = polar_grid.directions(count, one_way)
            directions.append(np.broadcast_to(nodes, (len(azimuth), len(nodes))))
            shares.append(share * polar_grid.even_shares(nodes))
        else:
            directions.append(azimuth[:, None] - math.radians(strike_deg))
            shares.append(np.array([share]))
    return np.hstack(directions), np.concatenate(shares)
