"""The ruptures at the places of an `AreaGrid`, which all sites and all areas with the same kind of rupture share."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial
from typing import NamedTuple

import numpy as np

from elicit.arrays import Floats, Indices
from elicit.hazard.byte_cache import ByteCache
from elicit.hazard.sites import Site
from elicit.hazard.sources.areas.grid import PROFILE_STEPS, AreaGrid, AreaWeights, shares_within
from elicit.hazard.sources.diffuse import Depths, DiffuseSource
from elicit.hazard.sources.rectangles import NodalPlane, RectangleRuptures, Rectangles
from elicit.hazard.sources.source import RuptureQuery, Source

# A model of one distance may bend sharply, and its distances serve every measure, so it can afford closer rings.
STEP, ONE_DISTANCE_STEP = 0.1, 0.07
FEWEST_SIZES = 9  # fewer would not smooth the bends in P, at the ends of a rupture and at a truncation
GRID_EXTENTS_KM = (80.0, 160.0)
TIER_EXTENTS_KM = 160.0 / 2 ** np.arange(7, -0.1, -0.5)  # ruptures that reach about as far share their places
MOST_CELLS = 500_000
CACHE_BYTES, BYTES_A_CELL = 100e6, 80

_grids = lru_cache(maxsize=32)(AreaGrid)  # so that the rings are found once
_reach_km = lru_cache(maxsize=256)(Rectangles.reach_km)
_weights: ByteCache[AreaWeights] = ByteCache(30e6, lambda area: 500 + area.by_place.nbytes + area.profile.nbytes)
_ruptures: ByteCache["AreaRuptures"] = ByteCache(CACHE_BYTES, lambda ruptures: BYTES_A_CELL * ruptures.cell_count)
_piece_rates: ByteCache[tuple[Sequence[AreaWeights], "PieceRates"]] = ByteCache(
    30e6, lambda entry: 2 * entry[1].rates.nbytes + sum(area.by_place.nbytes for area in entry[0])
)


@dataclass(frozen=True)
class RuptureKind:
    """All that the ruptures of one dip of an area depend on. `rectangles` has that dip alone, with no strike."""

    rectangles: Rectangles
    depths: Depths
    query: RuptureQuery

    @property
    def dip_deg(self) -> float:
        return self.rectangles.planes[0].dip_deg

    def with_sizes(self, sizes: tuple[float, ...]) -> "RuptureKind":
        return replace(self, query=replace(self.query, sizes=sizes))

    def ruptures(self) -> "AreaRuptures | None":
        """Gives the ruptures, or None if they are too long or deep for the grid, or too many for the memory."""
        ruptures = _ruptures.get(self, partial(AreaRuptures, self))
        return ruptures if ruptures.cell_count else None


def rupture_kinds(source: Source, query: RuptureQuery) -> list[RuptureKind]:
    """Gives the kind of rupture of each dip of a source. There are none unless the coarse grid suits it."""
    if type(source) is not DiffuseSource or source.epicentres.outline is None or source.epicentres.scatter_km:
        return []
    is_smooth = not query.grid.is_fine and not query.jumps_with_distance and len(query.sizes) >= FEWEST_SIZES
    if not is_smooth or source.is_small or query.by_depth or math.isfinite(query.farthest_epicentre_km):
        return []
    rectangles, depths = source.rectangles, source.hypocentres(query)
    query = replace(query, metric="Rrup", grid=replace(query.grid, margin_km=0.0))  # every metric has the same places
    of_dips = [replace(rectangles, planes=(NodalPlane(dip_deg=dip_deg),)) for dip_deg in rectangles.strikes_by_dip]
    return [RuptureKind(of_dip, depths, query) for of_dip in of_dips]


def is_far_from(source: Source, site: Site, query: RuptureQuery) -> bool:
    """A quick test that is true only of a plain area from which no rupture comes within the greatest distance."""
    if type(source) is not DiffuseSource or source.epicentres.outline is None or source.epicentres.scatter_km:
        return False
    beyond_km = source.epicentres.outline.beyond_km(site.lon, site.lat)
    if beyond_km <= query.grid.max_km:
        return False
    return beyond_km > _reach_km(source.rectangles, query)


class Tier(NamedTuple):
    """Ruptures that reach about equally far. Their rows of `AreaRuptures` run over [place, rupture]."""

    ruptures: Indices
    places: Indices  # in the flattened weights
    rows: slice
    epicentral_km: Floats
    direction: Floats


class BinnedCells(NamedTuple):
    """Cells in order of their ring, cut at the edges of the bins of Rrup. Each array is [piece].

    Attributes
    ----------
    cells, rows, bins
        Where each piece belongs.
    shares
        The share of its cell's depth, less any part beyond the greatest distance.
    starts, stops
        The piece's span among the flattened [ring, step + 1] of `shares_within`.
    rrup_km
        Its mean Rrup.
    ring_starts : [ring + 1]
        The first piece of each ring.
    """

    cells: Indices
    rows: Indices
    bins: Indices
    shares: Floats
    starts: Indices
    stops: Indices
    rrup_km: Floats
    ring_starts: Indices


class PieceRates(NamedTuple):
    """The earthquakes in a span of `BinnedCells`, before the cells' own shares, and those times Rrup in km."""

    span: slice
    rates: Floats
    rate_km: Floats


class AreaRuptures:
    """Each rupture at each of its places is a row, and each row at each focal depth is a cell.

    Attributes
    ----------
    by_size : [size, rupture]
        The share of each size's earthquakes that has each length and width.
    cell_count
        0 if the ruptures do not suit the grid.
    """

    def __init__(self, kind: RuptureKind) -> None:
        self.kind = kind
        query, rectangles = kind.query, kind.rectangles
        self._depths_km, self._depth_shares = np.array(kind.depths).T
        self._lengths_km, self._widths_km, self.by_size = rectangles.dimensions(query, kind.dip_deg)
        if query.whole_geometry and rectangles.are_points:  # each size still needs a rupture of its own
            self._lengths_km = self._widths_km = np.zeros(len(query.sizes))
            self.by_size = np.eye(len(query.sizes))
        self.tiers: list[Tier] = []
        self.cell_count: int = 0
        self._binned: dict[tuple[float, ...], BinnedCells] = {}
        extents_km = rectangles.extents_km(self._lengths_km, self._widths_km, kind.dip_deg)
        max_km = query.grid.max_km
        is_too_deep = self._depths_km.max() > max_km / 2  # the greatest distance would graze the inner rings
        if is_too_deep or extents_km.max() > GRID_EXTENTS_KM[-1]:
            return

        deepest_km = 25 * math.ceil(self._depths_km.max() / 25)  # rounded, so that more kinds share a grid
        self.grid = _grids(
            STEP if query.whole_geometry else ONE_DISTANCE_STEP,
            next(extent_km for extent_km in GRID_EXTENTS_KM if extent_km >= extents_km.max()),
            math.sqrt(max(max_km**2 - deepest_km**2, 0)),
            rectangles.placement.along_ground_km(max_km),
            rectangles.placement.one_way,
        )
        tier_of_rupture = TIER_EXTENTS_KM.searchsorted(extents_km)
        row_count = 0
        for tier in np.unique(tier_of_rupture):
            ruptures = np.flatnonzero(tier_of_rupture == tier)
            places, epicentral_km, direction = self.grid.places(TIER_EXTENTS_KM[tier], kind.dip_deg)
            rows = slice(row_count, row_count + len(places) * len(ruptures))
            self.tiers.append(Tier(ruptures, places, rows, epicentral_km, direction))
            row_count = rows.stop
        if row_count * self.depth_count <= MOST_CELLS:
            self.cell_count = row_count * self.depth_count

    @property
    def depth_count(self) -> int:
        return len(self._depths_km)

    def weights(self, source: Source, site: Site) -> AreaWeights:
        """Gives the weights about a site of those of an area's earthquakes that have this dip."""
        assert isinstance(source, DiffuseSource)
        strikes = source.rectangles.strikes_by_dip[self.kind.dip_deg]
        key = (source.epicentres, strikes, site.lon, site.lat, self.grid)
        return _weights.get(key, partial(self.grid.weights, source.epicentres, strikes, site))

    def _placed(self, tier: Tier, epicentral_km: Floats) -> RectangleRuptures:
        dimensions_km = self._lengths_km[tier.ruptures], self._widths_km[tier.ruptures]
        placement, dip_deg = self.kind.rectangles.placement, self.kind.dip_deg
        # Single precision places a rupture to within a metre.
        arrays = (*dimensions_km, self._depths_km, epicentral_km, tier.direction)
        single: list[np.ndarray] = [values.astype(np.float32) for values in arrays]
        lengths_km, widths_km, *place = single
        return RectangleRuptures(placement, dip_deg, (lengths_km, widths_km), *place)

    @cached_property
    def geometry(self) -> list[RectangleRuptures]:
        """The ruptures of each tier."""
        return [self._placed(tier, tier.epicentral_km) for tier in self.tiers]

    def by_cell(self, by_tier: Sequence[np.ndarray]) -> np.ndarray:
        """Joins arrays that broadcast to each tier's [rupture, depth, place] into one of [cell]."""
        joined = np.empty(self.cell_count, by_tier[0].dtype)
        by_row = joined.reshape(-1, self.depth_count)
        for tier, values in zip(self.tiers, by_tier, strict=True):
            by_row[tier.rows].reshape(len(tier.places), len(tier.ruptures), -1)[:] = values.transpose(2, 0, 1)
        return joined

    @cached_property
    def row_places(self) -> Indices:
        return np.concatenate([np.repeat(tier.places, len(tier.ruptures)) for tier in self.tiers])

    @cached_property
    def row_ruptures(self) -> Indices:
        return np.concatenate([np.tile(tier.ruptures, len(tier.places)) for tier in self.tiers])

    @cached_property
    def _rrup_km(self) -> tuple[Floats, Floats]:
        """Each cell's Rrup, and how much that changes from one ring to the next."""
        rings_km = self.grid.rings_km
        rrup_km = self.by_cell([ruptures.rrup_km for ruptures in self.geometry])
        a_little_farther = [
            self._placed(tier, tier.epicentral_km + np.interp(tier.epicentral_km, rings_km, np.gradient(rings_km)) / 8)
            for tier in self.tiers
        ]
        farther_km = self.by_cell([ruptures.rrup_km for ruptures in a_little_farther])
        return rrup_km, np.maximum(8 * np.abs(farther_km - rrup_km), 1e-7)

    @cached_property
    def cell_shares(self) -> Floats:
        """The share of each cell's depth, less the part of its ring that lies beyond the greatest distance."""
        rrup_km, change_km = self._rrup_km
        part_within = np.clip((self.kind.query.grid.max_km - rrup_km) / change_km + 0.5, 0, 1)
        return (part_within.reshape(-1, self.depth_count) * self._depth_shares).ravel().astype(np.float32)

    def binned(self, edges_km: Sequence[float]) -> BinnedCells:
        """Gives the cells within the greatest distance, cut at these inner edges of the bins of Rrup."""
        key = tuple(edge_km for edge_km in edges_km if edge_km < self.kind.query.grid.max_km)
        if key not in self._binned:
            self._binned[key] = self._cut(key)
        return self._binned[key]

    def by_tier(self, areas: Sequence[AreaWeights]) -> list[Floats]:
        """Gives the weights of some areas at the places of each tier, as [area, place]."""
        weights = np.array([area.by_place.ravel() for area in areas])
        return [weights.take(tier.places, axis=1) for tier in self.tiers]

    def piece_rates(self, areas: Sequence[AreaWeights], numbers: Floats, edges_km: Sequence[float]) -> PieceRates:
        """Shares out the numbers of earthquakes, [area, size], among the pieces. Each rupture must have one size."""
        # Models and measures ask alike. An entry holds its areas, so that no others can get their ids.
        key = (self.kind, tuple(map(id, areas)), numbers.tobytes(), tuple(edges_km))
        return _piece_rates.get(key, lambda: (areas, self._shared_out(areas, numbers, edges_km)))[1]

    def _shared_out(self, areas: Sequence[AreaWeights], numbers: Floats, edges_km: Sequence[float]) -> PieceRates:
        pieces = self.binned(edges_km)
        first_ring, stop_ring = min(area.rings.start for area in areas), max(area.rings.stop for area in areas)
        span = slice(pieces.ring_starts[first_ring], pieces.ring_starts[stop_ring])
        by_rupture = numbers @ self.by_size
        tiers = zip(self.tiers, self.by_tier(areas), strict=True)
        by_row = np.concatenate([(weights.T @ by_rupture[:, tier.ruptures]).ravel() for tier, weights in tiers])
        # A bin takes the part of a ring's earthquakes that truly lies in it, as an area may begin just past its edge.
        profiles = np.tensordot(numbers.T, [area.profile for area in areas], 1)
        within = shares_within(profiles)  # [size, ring, step]
        rows = pieces.rows[span]
        offsets = (self.by_size.argmax(axis=0) * within[0].size).take(self.row_ruptures).take(rows)
        parts = within.take(offsets + pieces.stops[span]) - within.take(offsets + pieces.starts[span])
        rates = (by_row.take(rows) * parts).astype(np.float32)
        return PieceRates(span, rates, rates * pieces.rrup_km[span])

    def _cut(self, edges_km: tuple[float, ...]) -> BinnedCells:
        row_rings = self.row_places // self.grid.direction_count
        rows_by_ring = np.argsort(row_rings.astype(np.uint16), kind="stable")
        cells = (rows_by_ring[:, None] * self.depth_count + np.arange(self.depth_count)).ravel()
        cells = cells[self.cell_shares.take(cells) > 0]
        rrup_km, change_km = (by_cell.take(cells) for by_cell in self._rrup_km)
        # A cell stands for the earthquakes from the ring before its own, at −1, to the ring after it, at 1.
        first_bins, last_bins = (_bins_of(end_km, edges_km) for end_km in (rrup_km - change_km, rrup_km + change_km))
        piece_counts = last_bins - first_bins + 1
        parents = np.repeat(np.arange(len(cells)), piece_counts)
        # A cell's pieces are numbered in a row, and the last of them lies in its last bin.
        bins = np.arange(len(parents)) + (last_bins + 1 - piece_counts.cumsum()).take(parents)
        cells, rrup_km, change_km = cells.take(parents), rrup_km.take(parents), change_km.take(parents)
        limits_km = np.array([-np.inf, *edges_km, np.inf], np.float32)
        start, stop = (
            np.clip((ends_km.take(bins) - rrup_km) / change_km, -1, 1) for ends_km in (limits_km, limits_km[1:])
        )

        rows = cells // self.depth_count
        rings = row_rings.take(rows)
        first_steps = rings * (PROFILE_STEPS + 1)
        return BinnedCells(
            cells=cells,
            rows=rows,
            bins=bins.astype(np.int16),
            shares=self.cell_shares.take(cells),
            starts=first_steps + np.rint((start + 1) * (PROFILE_STEPS / 2)).astype(np.intp),
            stops=first_steps + np.rint((stop + 1) * (PROFILE_STEPS / 2)).astype(np.intp),
            rrup_km=np.clip(rrup_km + change_km * _centroid(start, stop), 0, self.kind.query.grid.max_km),
            ring_starts=rings.searchsorted(np.arange(len(self.grid.rings_km) + 1)),
        )


def _bins_of(rrup_km: Floats, edges_km: Sequence[float]) -> np.ndarray:
    """Gives the bin of each distance. With so few edges, counting them is quicker than a search."""
    bins = np.zeros(len(rrup_km), np.int16)
    for edge_km in edges_km:
        bins += rrup_km >= edge_km
    return bins


def _centroid(start: Floats, stop: Floats) -> Floats:
    """Gives the mean of t between two limits under the density 1 − |t|, with which a ring stands for those about it."""
    mass_before, mass_within = (t * (1 - np.abs(t) / 2) for t in (start, stop))
    moment_before, moment_within = (t * t * (1 / 2 - np.abs(t) / 3) for t in (start, stop))
    mean = (moment_within - moment_before) / np.maximum(mass_within - mass_before, 1e-12)
    return np.minimum(np.maximum(mean, start), stop)
