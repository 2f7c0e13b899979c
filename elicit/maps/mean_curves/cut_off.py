"""How far off a folded area's rate may be where the greatest distance cuts through it.

There its table changes sharply from ring to ring. That does no harm if the area's share changes slowly, but where both
change, the rate depends on where in a ring the area lies, which a map and a single site resolve differently. The error
is taken as half the sum, over those rings, of the product of the two changes.
"""

import math

import numpy as np

from elicit.arrays import Floats
from elicit.hazard.sources.diffuse import DiffuseSource
from elicit.hazard.sources.source import RuptureQuery

WELL_WITHIN = 0.5  # of `all_count_km`; an area that comes so near owes next to nothing to its cut


def all_count_km(area: DiffuseSource, query: RuptureQuery) -> float:
    """The epicentral distance within which none of an area's earthquakes lies beyond the greatest distance."""
    deepest_km = max(depth_km for depth_km, _ in area.hypocentres(query))
    return min(math.sqrt(max(query.grid.max_km**2 - deepest_km**2, 0)), query.farthest_epicentre_km)


def ring_changes(values: Floats, axis: int) -> Floats:
    """The changes of shares or of a table from ring to ring, scaled so that a product of the two is the error."""
    return np.abs(np.diff(values, axis=axis)) / math.sqrt(2)
