"""Chooses the quickest way to a source's distances from a block of sites."""

from collections.abc import Iterator

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.distance_limits import UsgsLimitedSource
from elicit.hazard.sources.source import RuptureQuery, Source
from elicit.maps.distances.block_shares import BlockShares, site_by_site
from elicit.maps.distances.cell_rings import CellRings
from elicit.maps.distances.cell_shares import cell_shares
from elicit.maps.distances.fault_distances import weighted_faults
from elicit.maps.distances.fault_shares import fault_shares
from elicit.maps.distances.point_shares import has_few_ruptures, point_shares


def block_distances(source: Source, query: RuptureQuery, lon: Floats, lat: Floats) -> Iterator[BlockShares]:
    """The shares of a source's earthquakes by size and distance, from sites at `lon` and `lat` in degrees, [site]."""
    if isinstance(source, UsgsLimitedSource):
        rows = np.flatnonzero(source.reaches(lon, lat, query))
        parts = block_distances(source.source, source.inner_query(query), lon[rows], lat[rows]) if len(rows) else ()
        return (part._replace(rows=rows[part.rows]) for part in parts)
    if CellRings.can_serve(source, query):
        return cell_shares(source, query, lon, lat)
    if has_few_ruptures(source, query):
        return point_shares(source, query, lon, lat)
    if faults := weighted_faults(source, query):
        return fault_shares(faults, query, lon, lat)
    return site_by_site(source, query, lon, lat, np.arange(len(lon)))
