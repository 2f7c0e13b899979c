"""Points, areas and volumes: sources that are given by their hypocentres."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache
from itertools import pairwise

import numpy as np
from shapely.geometry.base import BaseGeometry

from elicit.arrays import Floats
from elicit.hazard.binning import Deposit
from elicit.hazard.distances import STEP, DistanceGrid, stretch, unstretch
from elicit.hazard.geometry import sphere
from elicit.hazard.sites import Site
from elicit.hazard.sources import polar_grid
from elicit.hazard.sources.epicentres import SCATTER_REACH, Epicentres
from elicit.hazard.sources.grid_shares import Band, GridShares, PointEpicentres, RingEpicentres
from elicit.hazard.sources.polar_grid import KNEE_KM, NEAR, PolarGrid
from elicit.hazard.sources.rectangles import PointRings, RectangleRuptures, Rectangles, Strikes
from elicit.hazard.sources.ruptures import RuptureSet
from elicit.hazard.sources.source import RuptureQuery, Source

Depths = tuple[tuple[float, float], ...]  # km, and the share of the hypocentres there
Layers = tuple[tuple[float, "DiffuseSource"], ...]  # shares of the earthquakes, and their sources
# Lays the epicentres on polar grids, given the strikes of one dip and the extent of the ruptures in km.
GridLayout = Callable[[Strikes, float], list[GridShares]]

RINGS_PER_NODE = 4
FINEST_RING = 0.001
LAYER_STEP, FINE_LAYER_STEP = 0.6, 0.25  # as shares of the depth; models of whole ruptures bend with it
EXACT_POINTS = 32  # the nearest; the rest are counted on the polar grid
EXACT_LENGTH_STEP_KM = 1.0
NARROW_KM, NARROW_RADIANS = 25.0, 0.3
SHALLOW_KM, SHALLOW_REFINEMENT = 3.0, 6  # a focus above this depth, and how many times closer its near rings are
CELLS_AT_ONCE = 100_000
# Zones that differ in their largest size still share the groups below it.
RUPTURES_AT_ONCE, DEPTHS_AT_ONCE = 4, 4


def even_depths(top_km: float, bottom_km: float, breaks_km: tuple[float, ...] = (), step: float = LAYER_STEP) -> Depths:
    """Gives a quadrature for hypocentres that are spread evenly in depth. Its nodes are closest near the surface.

    Parameters
    ----------
    top_km, bottom_km
        The depths between which the hypocentres lie.
    breaks_km
        Depths at which the motion jumps. No layer of the quadrature straddles one.
    step
        The greatest thickness of a layer, roughly as a share of its depth.

    Returns
    -------
    Depths
        Three Gauss-Legendre nodes in each layer, as pairs of a depth in km and a share. The shares sum to 1.

    Examples
    --------
    >>> round(sum(depth * share for depth, share in even_depths(0, 30, (10,))), 9)
    15.0
    """
    inner_breaks_km = sorted(break_km for break_km in breaks_km if top_km < break_km < bottom_km)
    stretched_limits = stretch([top_km, *inner_breaks_km, bottom_km])
    stretched_edges = [stretched_limits[:1]]
    for upper, lower in pairwise(stretched_limits):
        layer_count = math.ceil((lower - upper) / step)
        stretched_edges.append(np.linspace(upper, lower, layer_count + 1)[1:])
    edges_km = unstretch(np.concatenate(stretched_edges))

    nodes, weights = np.polynomial.legendre.leggauss(3)
    thicknesses_km = np.diff(edges_km)[:, None]
    depths_km = edges_km[:-1, None] + thicknesses_km * (nodes + 1) / 2
    shares = thicknesses_km * weights / (2 * (bottom_km - top_km))
    return tuple(zip(depths_km.ravel().tolist(), shares.ravel().tolist(), strict=True))


@dataclass(frozen=True)
class DiffuseSource(Source):
    """Earthquakes at points, over an area or through a volume.

    Attributes
    ----------
    epicentres
        Where they lie on the map.
    depths
        Focal depths in km, with their shares. With none, the foci lie evenly through the layer of the rectangles.
    rectangles
        The rupture about each focus.
    """

    epicentres: Epicentres
    depths: Depths
    rectangles: Rectangles = Rectangles()  # noqa: RUF009

    def over(self, geometry: BaseGeometry) -> "DiffuseSource":
        """Gives a source of the same earthquakes in another area."""
        return replace(self, epicentres=Epicentres(geometry, self.epicentres.scatter_km))

    def hypocentres(self, query: RuptureQuery | None = None) -> Depths:
        """Gives the focal depths with their shares: those that were stated, or else a quadrature of the layer."""
        if self.depths:
            return self.depths
        placement = self.rectangles.placement
        if query is not None and query.whole_geometry:
            return even_depths(placement.top_km, placement.bottom_km, query.jumps_at_depths_km, FINE_LAYER_STEP)
        return even_depths(placement.top_km, placement.bottom_km)

    def layers(self, query: RuptureQuery | None = None) -> Layers:
        """Gives its parts whose epicentres are the same at every depth. Only a dipping volume has more than itself."""
        return ((1.0, self),)

    def reach_km(self, query: RuptureQuery) -> float:
        """Gives the distance of the farthest epicentre that counts."""
        return self.rectangles.reach_km(query)

    def ruptures(self, site: Site, query: RuptureQuery) -> Iterator[RuptureSet]:
        if self.needs_only_rings(query):
            yield from self.point_rings(*self.rings(site, query))
        elif self.epicentres.outline or self.epicentres.scatter_km:
            yield from self._over_area(site, query)
        else:
            yield from self._at_points(site, query, self.reach_km(query))

    def rings(self, site: Site, query: RuptureQuery) -> tuple[Floats, Floats, Floats]:
        """Gives the inner and outer radii in km of rings about a site, and the share of the epicentres in each."""
        step = max(query.grid.step / RINGS_PER_NODE, FINEST_RING)
        return self.epicentres.rings(site, self.reach_km(query), step)

    def point_rings(self, inner_km: Floats, outer_km: Floats, ring_shares: Floats) -> Iterator[RuptureSet]:
        """Yields point ruptures in rings about the site, for a model of one distance."""
        if not len(ring_shares):
            return
        hypocentres = np.array(self.hypocentres())
        cell_count = len(hypocentres) * len(ring_shares)
        set_count = min(1 + cell_count // CELLS_AT_ONCE, len(hypocentres))
        for group in np.array_split(hypocentres, set_count):
            depths_km, depth_shares = group.T
            ruptures = PointRings(self.rectangles.placement, depths_km, inner_km, outer_km)
            cell_shares = np.outer(depth_shares, ring_shares).reshape(1, -1)
            yield RuptureSet(ruptures, np.ones((1, 1)), cell_shares)

    def has_rings(self, query: RuptureQuery) -> bool:
        """Whether its share of area in each ring about a site is all that matters."""
        scatters_past_limit = self.epicentres.scatter_km and query.farthest_epicentre_km < math.inf
        is_plain_area = self.epicentres.outline is not None and not scatters_past_limit
        return is_plain_area and (self.needs_only_rings(query) or not self.rectangles.have_strikes)

    def needs_only_rings(self, query: RuptureQuery) -> bool:
        """Whether its ruptures have no size, and the model does not ask in which direction they lie."""
        return self.rectangles.are_points and not query.whole_geometry

    def ring_edges_km(self, query: RuptureQuery) -> Floats:
        """Gives the edges of the rings about a node of a map in which the source's area is counted."""
        reach_km = self.reach_km(query) + SCATTER_REACH * self.epicentres.scatter_km
        return np.minimum(DistanceGrid(reach_km, STEP / 2).nodes_km, query.farthest_epicentre_km)

    def in_each_ring(self, query: RuptureQuery, edges_km: Floats) -> tuple[Iterator[RuptureSet], Floats]:
        """Puts all of the earthquakes once in each of some rings, so that a map can weight the rings node by node.

        Parameters
        ----------
        query
            What the ground-motion model needs to know.
        edges_km : [ring + 1]
            The epicentral distances between which the map counts the source's area.

        Returns
        -------
        rupture_sets
            The ruptures, with the ring of each cell.
        interpolation : [ring between the edges, ring of the ruptures]
            The matrix that leads from the rings of the ruptures to the given ones. Any scatter is in it.
        """
        ring_count = len(edges_km) - 1
        whole_shares = np.ones(ring_count)
        middles_km = (edges_km[:-1] + edges_km[1:]) / 2
        scattering = self.epicentres.scattering(middles_km, edges_km) if self.epicentres.scatter_km else None
        if self.needs_only_rings(query):
            rupture_sets = (
                replace(rupture_set, rings=np.arange(rupture_set.shares.size) % ring_count)
                for rupture_set in self.point_rings(edges_km[:-1], edges_km[1:], whole_shares)
            )
            return rupture_sets, np.eye(ring_count) if scattering is None else scattering
        extent_km = self.rectangles.widest_extent_km(query)
        grid = PolarGrid.for_query(query).refined(extent_km, extent_km)
        if self._peaks_at_epicentre(query):
            grid = PolarGrid(grid.step, SHALLOW_REFINEMENT)
        position = grid.position(middles_km)
        interpolation = Deposit(np.arange(ring_count), ring_count, position).total(whole_shares)
        if scattering is not None:
            interpolation = scattering @ interpolation
        return self.on_rings(query, grid, range(interpolation.shape[1])), interpolation

    def on_rings(self, query: RuptureQuery, grid: PolarGrid, rings: range) -> Iterator[RuptureSet]:
        """Puts all of the earthquakes once on each of some rings of a polar grid, with the ring of each cell."""

        def in_every_ring(strikes: Strikes, extent_km: float) -> list[GridShares]:
            dip_share = sum(share for _, share in strikes)
            shares = np.full((len(rings), 1), dip_share)
            return [GridShares(grid, rings.start, shares, self.rectangles.placement.one_way)]

        return self._on_polar_grid(query, in_every_ring, by_ring=True)

    def _over_area(self, site: Site, query: RuptureQuery) -> Iterator[RuptureSet]:
        """Yields the ruptures of epicentres that cover an area, or that scatter about points."""
        inner_km, outer_km, shares = self.rings(site, query)
        if not len(shares):
            return
        nearest_km = float(inner_km[0])
        if self.rectangles.have_strikes and self._is_narrow(query, nearest_km, float(outer_km[-1])):
            lon, lat = self.epicentres.sample
            epicentral_km, azimuth = sphere.polar(lon, lat, site.lon, site.lat)
            equal_shares = np.full(len(lon), 1 / len(lon))
            yield from self._at_each_epicentre(query, epicentral_km, azimuth, equal_shares)
            return

        sectors = self.epicentres.sectors(site, inner_km, outer_km, shares) if self.rectangles.have_strikes else None
        epicentres = RingEpicentres((inner_km + outer_km) / 2, shares, sectors)
        yield from self._on_polar_grid(query, self._grid_layout(query, epicentres, nearest_km))

    def _grid_layout(
        self, query: RuptureQuery, epicentres: RingEpicentres | PointEpicentres, nearest_km: float
    ) -> GridLayout:
        """Gives a function that lays the epicentres on the usual grid, or the near ones on a finer grid if need be."""
        usual_grid = PolarGrid.for_query(query)
        one_way = self.rectangles.placement.one_way
        # From within this distance a rupture can come NEAR times as near as its epicentre. Points all count as near.
        near_km = self.rectangles.widest_extent_km(query) * NEAR / (NEAR - 1) or math.inf
        is_peaked = nearest_km < KNEE_KM and self._peaks_at_epicentre(query)
        if is_peaked:
            near_km = max(near_km, KNEE_KM)
        near_count = int(epicentres.distances_km.searchsorted(near_km))
        total_count = len(epicentres.distances_km)

        @cache
        def on_grid(grid: PolarGrid, strikes: Strikes, start: int, stop: int) -> list[GridShares]:
            return [epicentres.on_grid(grid, slice(start, stop), strikes, one_way)] if stop > start else []

        def layout(strikes: Strikes, extent_km: float) -> list[GridShares]:
            near_grid = usual_grid.refined(nearest_km, extent_km)
            if is_peaked and extent_km < KNEE_KM:
                near_grid = PolarGrid(usual_grid.step, SHALLOW_REFINEMENT)
            if near_grid == usual_grid:
                return on_grid(usual_grid, strikes, 0, total_count)
            return on_grid(near_grid, strikes, 0, near_count) + on_grid(usual_grid, strikes, near_count, total_count)

        return layout

    def _peaks_at_epicentre(self, query: RuptureQuery) -> bool:
        """Whether a small rupture's motion may fall steeply within the first km.

        It does in a model such as Trifunac and Lee's, where only the focal depth levels it off, if that is slight.
        """
        return query.by_depth and min(depth_km for depth_km, _ in self.hypocentres(query)) < SHALLOW_KM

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
        return is_near and is_small and farthest_km < min(query.grid.max_km, query.farthest_epicentre_km - 1e-6)

    def _at_points(self, site: Site, query: RuptureQuery, reach_km: float) -> Iterator[RuptureSet]:
        """Yields the ruptures of separate points: the nearest where they lie, and the rest on the polar grid."""
        epicentral_km, azimuth, shares = self.epicentres.near(site, reach_km)
        nearest_first = np.argsort(epicentral_km, kind="stable")
        near, far = nearest_first[:EXACT_POINTS], nearest_first[EXACT_POINTS:]
        if len(near):
            yield from self._at_each_epicentre(query, epicentral_km[near], azimuth[near], shares[near])
        if len(far):
            azimuths = azimuth[far] if self.rectangles.have_strikes else None
            epicentres = PointEpicentres(epicentral_km[far], shares[far], azimuths)
            nearest_km = float(epicentral_km[near[0]])
            yield from self._on_polar_grid(query, self._grid_layout(query, epicentres, nearest_km))

    def _at_each_epicentre(
        self, query: RuptureQuery, epicentral_km: Floats, azimuth: Floats, epicentre_shares: Floats
    ) -> Iterator[RuptureSet]:
        """Yields ruptures at the very epicentres, with no grid. `azimuth` is the site's from each, in radians."""
        placement = self.rectangles.placement
        depths_km, depth_shares = np.array(self.hypocentres(query)).T
        for dip_deg, strikes in self.rectangles.strikes_by_dip.items():
            lengths_km, widths_km, by_size = self.rectangles.dimensions(query, dip_deg, EXACT_LENGTH_STEP_KM)
            extent_km = self.rectangles.extent_km(lengths_km, widths_km, dip_deg)
            grid = PolarGrid.for_query(query)
            direction_count = 2 * grid.direction_count(epicentral_km.min(), epicentral_km.max(), extent_km, dip_deg)
            directions, direction_shares = _directions_at(azimuth, strikes, direction_count, placement.one_way)

            # A place is one epicentre with one direction.
            places = np.repeat(epicentral_km, directions.shape[1]), directions.ravel()
            place_shares = np.outer(epicentre_shares, direction_shares)
            cell_shares = np.outer(depth_shares, place_shares).reshape(1, -1)
            ruptures_at_once = max(CELLS_AT_ONCE // cell_shares.size, 1)
            for group in _groups(len(lengths_km), ruptures_at_once):
                dimensions_km = lengths_km[group], widths_km[group]
                ruptures = RectangleRuptures(placement, dip_deg, dimensions_km, depths_km, *places)
                yield RuptureSet(ruptures, by_size[:, group], cell_shares)

    def _on_polar_grid(self, query: RuptureQuery, layout: GridLayout, *, by_ring: bool = False) -> Iterator[RuptureSet]:
        """Yields the ruptures that all sites share, a band of rings at a time. `by_ring` keeps the rings apart."""
        placement = self.rectangles.placement
        depths_km, depth_shares = np.array(self.hypocentres(query)).T
        layers = _groups(len(depths_km), DEPTHS_AT_ONCE)
        for dip_deg, dimensions_km, by_size, band in self._bands(query, layout):
            may_pass_limit = math.hypot(1.1 * band.rings_km[-1], depths_km.max()) > query.grid.max_km
            for layer in layers:
                ruptures = polar_grid.band_ruptures(
                    placement, dip_deg, dimensions_km, depths_km[layer], band.rings_km, band.direction_count
                )
                cell_shares = (depth_shares[layer, None, None] * band.shares).reshape(1, -1)
                if by_ring:
                    # The cells run over [depth, ring, direction].
                    ring_in_band = np.arange(cell_shares.size) // band.shares.shape[1] % len(band.rings_km)
                    rings = band.first_ring + ring_in_band
                    yield RuptureSet(ruptures, by_size, cell_shares, may_pass_limit=may_pass_limit, rings=rings)
                else:
                    yield RuptureSet(ruptures, by_size, cell_shares, band.places, may_pass_limit)

    def _bands(
        self, query: RuptureQuery, layout: GridLayout
    ) -> Iterator[tuple[float, tuple[Floats, Floats], Floats, Band]]:
        """Yields a dip, a few lengths and widths, their shares as [size, rupture], and each band within their reach."""
        limit_km = self.rectangles.placement.along_ground_km(query.grid.max_km)
        for dip_deg, strikes in self.rectangles.strikes_by_dip.items():
            lengths_km, widths_km, by_size = self.rectangles.dimensions(query, dip_deg)
            for group in _groups(len(lengths_km), RUPTURES_AT_ONCE):
                dimensions_km = lengths_km[group], widths_km[group]
                extent_km = self.rectangles.extent_km(*dimensions_km, dip_deg)
                for grid_shares in layout(strikes, extent_km):
                    for band in grid_shares.bands(extent_km, dip_deg, limit_km):
                        yield dip_deg, dimensions_km, by_size[:, group], band


def _groups(count: int, at_once: int) -> list[slice]:
    """Cuts `count` items into slices of at most `at_once`."""
    return [slice(start, start + at_once) for start in range(0, count, at_once)]


def _directions_at(azimuth: Floats, strikes: Strikes, count: int, one_way: bool) -> tuple[Floats, Floats]:
    """Gives the site's directions from the strike in radians, [epicentre, direction], and their shares, [direction]."""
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
