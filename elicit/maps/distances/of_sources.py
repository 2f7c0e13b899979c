"""Chooses the quickest way to a source's distances from a block of sites."""

from collections.abc import Iterator

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.sources.source import RuptureQuery, Source
from elicit.maps.distances.block_shares import BlockShares, site_by_site
from elicit.maps.distances.fault_distances import weighted_faults
from elicit.maps.distances.fault_shares import fault_shares


def block_distances(source: Source, query: RuptureQuery, lon: Floats, lat: Floats) -> Iterator[BlockShares]:
    """The shares of a source's earthquakes by size and distance, from sites at `lon` and `lat` in degrees, [site]."""
    if faults := weighted_faults(source, query):
        return fault_shares(faults, query, lon, lat)
    return site_by_site(source, query, lon, lat, np.arange(len(lon)))
