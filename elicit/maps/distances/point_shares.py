"""The earthquakes of a few points whose ruptures have stated strikes, by size and by one distance."""

from collections.abc import Iterator

import numpy as np
import shapely

from elicit.arrays import Floats, Indices
from elicit.hazard.binning import Deposit
from elicit.hazard.geometry import sphere
from elicit.hazard.ground_motion.model import DISTANCE_FIELDS
from elicit.hazard.sources.diffuse import EXACT_LENGTH_STEP_KM, EXACT_POINTS, DiffuseSource
from elicit.hazard.sources.grid_cells import GridCells
from elicit.hazard.sources.rectangles import RectangleRuptures
from elicit.hazard.sources.source import RuptureQuery, Source
from elicit.maps.distances.block_shares import SITES_AT_ONCE, BlockShares, site_by_site
from elicit.maps.distances.cell_rings import clear_km, has_point_epicentres

MOST_RUPTURES = 50_000  # about one site; with more, its polar grid is quicker
RUPTURES_AT_ONCE = 100_000


def has_few_ruptures(source: Source, query: RuptureQuery) -> bool:
    """Whether `point_shares` takes a source: points with stated strikes, whose ruptures can be measured one by one."""
    if not isinstance(source, DiffuseSource) or not has_point_epicentres(source):
        return False
    epicentres, rectangles = source.epicentres, source.rectangles
    if isinstance(epicentres, GridCells) and epicentres.widest_deg:
        return False
    if any(plane.strike_deg is None for plane in rectangles.planes):
        return False
    moves_foci = query.by_depth and rectangles.placement.centres_focus
    return not moves_foci and _rupture_count(source, query) <= MOST_RUPTURES


def _rupture_count(source: DiffuseSource, query: RuptureQuery) -> int:
    rectangles = source.rectangles
    lengths_km = (rectangles.dimensions(query, plane.dip_deg, EXACT_LENGTH_STEP_KM)[0] for plane in rectangles.planes)
    return sum(map(len, lengths_km)) * len(source.hypocentres(query)) * len(source.epicentres.shares)


def point_shares(source: Source, query: RuptureQuery, lon: Floats, lat: Floats) -> Iterator[BlockShares]:
    """The shares of a source that `has_few_ruptures`, at sites whose `lon` and `lat` are in degrees, [site]."""
    assert isinstance(source, DiffuseSource)
    point_lon, point_lat = shapely.get_coordinates(source.epicentres.geometry).T
    reach_km = source.reach_km(query)
    radius_km = sphere.polar(point_lon[0], point_lat[0], point_lon, point_lat)[0].max()
    near_rows = np.flatnonzero(sphere.polar(point_lon[0], point_lat[0], lon, lat)[0] <= reach_km + radius_km)
    sites_at_once = min(RUPTURES_AT_ONCE // _rupture_count(source, query), SITES_AT_ONCE)
    for start in range(0, len(near_rows), sites_at_once):
        rows = near_rows[start : start + sites_at_once]
        epicentral_km, azimuth = sphere.polar(point_lon, point_lat, lon[rows, None], lat[rows, None])  # [site, point]
        is_in_reach = epicentral_km <= reach_km
        # `aggregate` lays all but the nearest points on rings, which blur the greatest distance a little.
        is_blurred = (is_in_reach & (epicentral_km > clear_km(source, query))).any(axis=1)
        is_blurred &= is_in_reach.sum(axis=1) > EXACT_POINTS
        yield from site_by_site(source, query, lon, lat, rows[is_blurred])
        is_measured = is_in_reach.any(axis=1) & ~is_blurred
        if is_measured.any():
            shares = np.where(is_in_reach, source.epicentres.shares, 0)
            by_point = epicentral_km[is_measured], azimuth[is_measured], shares[is_measured]
            yield from _measured(source, query, rows[is_measured], *by_point)


def _measured(
    source: DiffuseSource, query: RuptureQuery, rows: Indices, epicentral_km: Floats, azimuth: Floats, shares: Floats
) -> Iterator[BlockShares]:
    """The shares from each site's distance and azimuth from each point, and the points' shares: each [site, point]."""
    hypocentres = np.array(source.hypocentres(query))
    site_of_place = np.repeat(np.arange(len(rows)), shares.shape[1])
    for plane in source.rectangles.planes:
        assert plane.strike_deg is not None
        lengths_km, widths_km, by_size = source.rectangles.dimensions(query, plane.dip_deg, EXACT_LENGTH_STEP_KM)
        places = epicentral_km.ravel(), azimuth.ravel() - np.radians(plane.strike_deg)
        targets = site_of_place * len(lengths_km) + np.arange(len(lengths_km))[:, None, None]
        for layer in np.split(hypocentres, len(hypocentres) if query.by_depth else 1):
            depths_km, depth_shares = layer.T
            ruptures = RectangleRuptures(
                source.rectangles.placement, plane.dip_deg, (lengths_km, widths_km), depths_km, *places
            )
            rupture_shares = plane.share * np.outer(depth_shares, shares)  # [depth, place]
            rupture_shares = np.where(ruptures.rrup_km <= query.grid.max_km, rupture_shares, 0)
            position = query.grid.position(getattr(ruptures, DISTANCE_FIELDS[query.metric]))
            first_node = int(position.min())
            flat_targets, position = (np.broadcast_to(each, ruptures.shape).ravel() for each in (targets, position))
            deposit = Deposit(flat_targets, len(rows) * len(lengths_km), position - first_node)
            by_rupture = deposit.total(rupture_shares.ravel()).reshape(len(rows), len(lengths_km), -1)
            depth_km = round(float(depths_km[0]), 6) if query.by_depth else None
            yield BlockShares(rows, by_size @ by_rupture, first_node, depth_km)
