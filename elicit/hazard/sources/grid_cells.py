"""Epicentres in the weighted cells of a grid."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from elicit.arrays import Floats, Indices
from elicit.hazard.byte_cache import ByteCache
from elicit.hazard.distances import KNEE_KM
from elicit.hazard.geometry import sphere
from elicit.hazard.sites import Site
from elicit.hazard.sources.epicentres import Epicentres

KM_PER_DEGREE = math.radians(sphere.EARTH_RADIUS_KM)
STRIP_KEY = 1000.0  # cells are sorted by whole degrees of latitude times this, plus their longitude
# A cell that is wider than this share of its distance from a site is cut into quarters. Twice as wide understates
# rare motions by 1 % at a site just outside a zone.
WIDEST_SHARE = 1 / 16
QUARTERS = np.array([[-1, -1, 1, 1], [-1, 1, -1, 1]]) / 4  # their centres, east and north, in widths of the cell
SIXTEENTHS = (QUARTERS[:, :, None] + QUARTERS[:, None, :] / 2).reshape(2, 16)
USGS_CUT_WITHIN_KM, USGS_RING_KM = 40.0, 5.0
CACHE_BYTES = 30e6

# Each model and measure asks again for the cells near a site.
_near_cells: ByteCache[tuple[Floats, Floats, Floats]] = ByteCache(
    CACHE_BYTES, lambda arrays: 3 * arrays[0].nbytes + 1000
)


class GridCells(Epicentres):
    """Weighted cells, sorted so that those near a site are found without looking at the others.

    Parameters
    ----------
    lon, lat : [cell]
        The centres, in degrees.
    weights : [cell]
        The relative rates, in any unit.
    sizes_deg : [cell], or one for them all
        The side of the square over which a cell's epicentres lie evenly. With 0 they lie at its centre.
    """

    scatter_km = 0.0
    outline = None

    def __init__(self, lon: Floats, lat: Floats, weights: Floats, sizes_deg: Floats | float = 0.0) -> None:
        lon = sphere.lon_near(lon)
        keys = np.floor(lat) * STRIP_KEY + lon
        order = np.argsort(keys, kind="stable")
        self._token = object()  # it stands for these cells in the cache, without keeping them in memory
        self._keys = keys[order]
        self.lon, self.lat = lon[order], lat[order]
        self.shares = weights[order] / weights.sum()
        self.sizes_deg = np.broadcast_to(sizes_deg, lon.shape)[order]
        self.widest_deg = float(self.sizes_deg.max())

    @cached_property
    def geometry(self) -> BaseGeometry:  # type: ignore[override]
        """The centres. Hazard never needs them in this form, which is slow to make."""
        return shapely.MultiPoint(np.column_stack([self.lon, self.lat]))

    @cached_property
    def diameter_km(self) -> float:
        lon = sphere.lon_near(self.lon, self.lon[0])
        between_centres_km = sphere.polar(lon.min(), self.lat.min(), lon.max(), self.lat.max())[0]
        return float(between_centres_km) + self.widest_deg * KM_PER_DEGREE

    @cached_property
    def centre(self) -> Site:
        """The middle of the box that bounds the cells."""
        lon = sphere.lon_near(self.lon, self.lon[0])
        return Site("", float(lon.min() + lon.max()) / 2, float(self.lat.min() + self.lat.max()) / 2)

    @cached_property
    def radius_km(self) -> float:
        """The distance from `centre` to the middle of the farthest cell."""
        return float(sphere.polar(self.centre.lon, self.centre.lat, self.lon, self.lat)[0].max())

    def in_box(self, site: Site, reach_km: float) -> Indices:
        """The cells in a box of longitude and latitude that holds all within this distance of a site."""
        reach_deg = reach_km / KM_PER_DEGREE + self.widest_deg
        strips = np.arange(math.floor(site.lat - reach_deg), math.floor(site.lat + reach_deg) + 1)
        half_width_deg = 180.0
        if abs(site.lat) + reach_deg < 90:
            sine = math.sin(math.radians(reach_deg)) / math.cos(math.radians(site.lat))
            half_width_deg = math.degrees(math.asin(sine))
        # The box may cross the antimeridian, so it is also tried a turn to either side.
        centres = sphere.lon_near(site.lon) + np.array([-360.0, 0.0, 360.0])
        west, east = (np.clip(centres + side * half_width_deg, -181, 181) for side in (-1, 1))
        starts = self._keys.searchsorted(strips[:, None] * STRIP_KEY + west).ravel()
        stops = self._keys.searchsorted(strips[:, None] * STRIP_KEY + east).ravel()
        return np.concatenate([np.arange(start, stop) for start, stop in zip(starts, stops, strict=True)])

    def near(self, site: Site, reach_km: float) -> tuple[Floats, Floats, Floats]:
        def measured() -> tuple[Floats, Floats, Floats]:
            lon, lat, shares = self.as_points([site], self.in_box(site, reach_km))
            distance_km, azimuth = sphere.polar(lon, lat, site.lon, site.lat)
            is_near = distance_km <= reach_km
            return distance_km[is_near], azimuth[is_near], shares[is_near]

        return _near_cells.get((self._token, site.lon, site.lat, reach_km), measured)

    def in_usgs_rings(self, site: Site, reach_km: float) -> tuple[Floats, Floats]:
        """The radii in km and the shares of the rings in which the USGS program counts the cells about a site."""
        cells = self.in_box(site, reach_km)
        distance_km = sphere.polar(self.lon[cells], self.lat[cells], site.lon, site.lat)[0]
        shares = self.usgs_ring_shares(site, cells, distance_km, reach_km)
        occupied = np.flatnonzero(shares)
        return (occupied + 0.5) * USGS_RING_KM, shares[occupied]

    def usgs_ring_count(self, reach_km: float) -> int:
        """The number of the USGS program's rings that can have a share."""
        return int(max(reach_km, USGS_CUT_WITHIN_KM + self.widest_deg * KM_PER_DEGREE) / USGS_RING_KM) + 1

    def usgs_ring_shares(self, site: Site, cells: Indices, distance_km: Floats, reach_km: float) -> Floats:
        """The share in each of those rings, from the distances of the cells near a site. The nearest cells are cut."""
        ring_count = self.usgs_ring_count(reach_km)
        is_cut = distance_km < USGS_CUT_WITHIN_KM
        rings = (distance_km / USGS_RING_KM).astype(np.intp)
        rings[is_cut | (distance_km >= reach_km)] = ring_count  # which is left out
        shares = np.bincount(rings, self.shares[cells], ring_count)[:ring_count].astype(float)
        if is_cut.any():
            cut = cells[is_cut, None]
            east_deg, north_deg = SIXTEENTHS[:, None] * self.sizes_deg[cut]
            cut_km = sphere.polar(self.lon[cut] + east_deg, self.lat[cut] + north_deg, site.lon, site.lat)[0]
            cut_rings = (cut_km.ravel() / USGS_RING_KM).astype(np.intp)
            shares += np.bincount(cut_rings, np.repeat(self.shares[cut] / 16, 16), ring_count)
        return shares

    def as_points(self, sites: Sequence[Site], cells: Indices | slice = slice(None)) -> tuple[Floats, Floats, Floats]:
        """The longitudes, latitudes and shares of points that stand for some cells, as some sites see them."""
        lon, lat, shares, sizes_deg = self.lon[cells], self.lat[cells], self.shares[cells], self.sizes_deg[cells]
        points = []
        while True:
            cut_within_km = sizes_deg * (KM_PER_DEGREE / WIDEST_SHARE)
            is_wide = np.zeros(len(lon), bool)
            for site in sites:
                nearby = np.flatnonzero(np.maximum(np.abs(lat - site.lat) * KM_PER_DEGREE, KNEE_KM) < cut_within_km)
                is_wide[nearby] |= sphere.polar(lon[nearby], lat[nearby], site.lon, site.lat)[0] < cut_within_km[nearby]
            points.append((lon[~is_wide], lat[~is_wide], shares[~is_wide]))
            if not is_wide.any():
                lon, lat, shares = map(np.concatenate, zip(*points, strict=True))
                return lon, lat, shares
            lon = (lon[is_wide, None] + sizes_deg[is_wide, None] * QUARTERS[0]).ravel()
            lat = (lat[is_wide, None] + sizes_deg[is_wide, None] * QUARTERS[1]).ravel()
            shares = np.repeat(shares[is_wide] / 4, 4)
            sizes_deg = np.repeat(sizes_deg[is_wide] / 2, 4)
