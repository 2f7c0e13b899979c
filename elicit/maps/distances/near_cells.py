"""The distances of a grid's cells from each site of a block."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from elicit.arrays import Floats, Indices, distinct_rows
from elicit.hazard.distances import KNEE_KM
from elicit.hazard.geometry import sphere
from elicit.hazard.sites import Site
from elicit.hazard.sources.grid_cells import KM_PER_DEGREE, QUARTERS, WIDEST_SHARE, GridCells

PATCHES_IN_REACH = 3  # sites look up their cells together, in patches of which so many span the reach
# If ln P changes by x across a square, its four Gauss points err by x⁴/4320. With P falling as the fifth power of the
# distance, that is 0.06 % for a square that is as wide as this share of its distance.
WIDEST_GAUSS_SHARE = 1 / 4
GAUSS_POINTS = QUARTERS * 2 / math.sqrt(3)  # east and north, in widths of the square


class NearCells(NamedTuple):
    """Indices into a grid, [cell], and the distances of those cells' centres from the site at one row of a block."""

    row: int
    site: Site
    indices: Indices
    distances_km: Floats


def near_cells(cells: GridCells, lon: Floats, lat: Floats, reach_km: float) -> Iterator[NearCells]:
    """The cells whose centres lie within reach of each site, for the sites that have any."""
    least_cosine = math.cos(min(reach_km / sphere.EARTH_RADIUS_KM, math.pi))
    to_centre_km, _ = sphere.polar(cells.centre.lon, cells.centre.lat, lon, lat)
    rows = np.flatnonzero(to_centre_km <= reach_km + cells.radius_km)
    if not len(rows):
        return
    patch_deg = reach_km / KM_PER_DEGREE / PATCHES_IN_REACH
    _, patch_of_row = distinct_rows(np.column_stack([lon[rows], lat[rows]]) // patch_deg)
    site_vectors = sphere.unit_vectors(lon, lat, axis=0)
    for patch in range(patch_of_row.max() + 1):
        in_patch = rows[patch_of_row == patch]
        middle = Site("", float(lon[in_patch].mean()), float(lat[in_patch].mean()))
        radius_km = sphere.polar(middle.lon, middle.lat, lon[in_patch], lat[in_patch])[0].max()
        candidates = cells.in_box(middle, reach_km + radius_km)
        if not len(candidates):
            continue
        cell_vectors = sphere.unit_vectors(cells.lon[candidates], cells.lat[candidates], axis=0)
        for row in in_patch.tolist():
            cosines = site_vectors[:, row] @ cell_vectors
            near = np.flatnonzero(cosines >= least_cosine)
            if len(near):
                distances_km = sphere.EARTH_RADIUS_KM * np.arccos(np.minimum(cosines[near], 1))
                yield NearCells(row, Site("", float(lon[row]), float(lat[row])), candidates[near], distances_km)


def as_points(cells: GridCells, near: NearCells, smooth_km: float) -> tuple[Floats, Floats]:
    """The distances in km and the shares of points that stand for the cells near a site.

    Cells are cut into quarters as `GridCells.as_points` cuts them. Within `smooth_km`, where no limit of distance
    breaks the hazard off, the cutting stops sooner and Gauss points take the place of the centres.
    """
    is_wide = _is_wide(near.distances_km, cells.sizes_deg[near.indices] * KM_PER_DEGREE)
    distances_km, shares = [near.distances_km[~is_wide]], [cells.shares[near.indices[~is_wide]]]
    wide = near.indices[is_wide]
    offsets_deg = sphere.lon_near(cells.lon[wide] - near.site.lon), cells.lat[wide] - near.site.lat
    east_deg, north_deg, sizes_deg = np.array([*offsets_deg, cells.sizes_deg[wide]], np.float32)
    squares = _Squares(east_deg, north_deg, sizes_deg, cells.shares[wide])
    while len(squares.shares):
        centres_km = squares.distances_km(near.site.lat)
        widths_km = squares.sizes_deg * KM_PER_DEGREE
        is_wide = _is_wide(centres_km, widths_km)
        is_smooth = (widths_km <= WIDEST_GAUSS_SHARE * centres_km.clip(KNEE_KM)) & (centres_km + widths_km < smooth_km)
        gauss_points = squares.in_four(is_wide & is_smooth, GAUSS_POINTS)
        distances_km += [centres_km[~is_wide], gauss_points.distances_km(near.site.lat)]
        shares += [squares.shares[~is_wide], gauss_points.shares]
        squares = squares.in_four(is_wide & ~is_smooth, QUARTERS)
    return np.concatenate(distances_km), np.concatenate(shares)


def _is_wide(distances_km: Floats, widths_km: Floats) -> np.ndarray:
    return widths_km > WIDEST_SHARE * np.maximum(distances_km, KNEE_KM)


class _Squares(NamedTuple):
    """Parts of cells, placed from a site. Such offsets keep their digits in single precision, whose sines are quick."""

    east_deg: Floats
    north_deg: Floats
    sizes_deg: Floats
    shares: Floats

    def distances_km(self, site_lat: float) -> Floats:
        """From the site to their centres, by the haversine formula."""
        radians = math.pi / 180
        cosines = math.cos(site_lat * radians) * np.abs(np.cos((site_lat + self.north_deg) * radians))
        haversine = np.sin(self.north_deg * (radians / 2)) ** 2 + cosines * np.sin(self.east_deg * (radians / 2)) ** 2
        return 2 * sphere.EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1)))

    def in_four(self, is_chosen: np.ndarray, places: Floats) -> "_Squares":
        """Four squares of half the size for each chosen one, at places [(east, north), 4] that are in its widths."""
        east_deg, north_deg, sizes_deg, shares = (values[is_chosen] for values in self)
        to_east_deg, to_north_deg = places.astype(np.float32)[..., None] * sizes_deg
        return _Squares(
            (east_deg + to_east_deg).ravel(),
            (north_deg + to_north_deg).ravel(),
            np.concatenate([sizes_deg / 2] * 4),
            np.concatenate([shares / 4] * 4),
        )
