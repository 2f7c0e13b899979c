"""Sources near the equator, where a plane is a good map, compared with ruptures drawn one by one."""

import numpy as np
from scipy.stats import qmc

from elicit.hazard.distances import DistanceGrid
from elicit.hazard.kernels.distance_shares import distance_shares
from elicit.hazard.sites import Site
from elicit.hazard.sources.source import RuptureQuery
from tests.differences import assert_close

KM = 1 / 111.19492664
POWERS = np.array([0, 1, 3])  # hazard falls about as steeply with distance as the last


def uniforms(dimensions, log2_count=15):
    return qmc.Sobol(dimensions, rng=1).random_base2(log2_count).T


def distances(source, place_km, metric, size=6.5, max_km=500, by_depth=False):
    query = RuptureQuery(metric, DistanceGrid(max_km, margin_km=100), (size,), by_depth)
    by_depth = distance_shares(source.ruptures(Site("site", *(np.array(place_km) * KM)), query), query)
    return query.grid.nodes_km, {depth: shares.by_node(query.grid) for depth, shares in by_depth.items()}


def assert_same_moments(source, place_km, metric, drawn_km, counted=True, rtol=0.01, **query):
    nodes_km, found = distances(source, place_km, metric, **query)
    expected = np.mean(counted * (drawn_km + 5) ** -POWERS[:, None], axis=1)
    assert_close("distances", (nodes_km + 5.0) ** -POWERS[:, None] @ found[None].ravel(), expected, rtol=rtol)
