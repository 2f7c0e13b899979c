"""The hazard of a source's earthquakes in each ring about a site, summed over their sizes."""

from collections.abc import Iterable

import numpy as np

from elicit.arrays import Floats
from elicit.calculator.rupture_hazard import term_motions
from elicit.hazard.kernels.distance_shares import distance_shares
from elicit.hazard.kernels.motion_shares import MotionNodes
from elicit.hazard.sites import Ground
from elicit.hazard.sources.ruptures import RuptureSet
from elicit.maps.mean_curves.method import Use
from elicit.maps.mean_curves.tables import MapTables


def ring_rates(
    tables: MapTables, use: Use, ground: Ground, rupture_sets: Iterable[RuptureSet], ring_count: int
) -> Floats:
    """A term's annual rates of exceedance, [ring, level], from ruptures that have the ring of each cell."""
    of_model = _from_ruptures if use.setup.choice.model.needs_ruptures else _from_table
    return of_model(tables, use, ground, rupture_sets, ring_count)


def _from_table(
    tables: MapTables, use: Use, ground: Ground, rupture_sets: Iterable[RuptureSet], ring_count: int
) -> Floats:
    """The rates of exceedance, [ring, level], for a model of one distance."""
    rates = np.zeros((ring_count, tables.level_count))
    size_rows = use.setup.size_array.searchsorted(use.term.sizes)
    rates_by_size = use.term.mean_rates
    for depth_km, distances in distance_shares(rupture_sets, use.query).items():
        table = tables.exceedance(use.setup, ground, depth_km)
        shares = np.zeros((ring_count, table.shape[1]))  # [ring, distance]
        if len(distances.shares) == 1:  # all sizes have the same distances, so they are summed first
            shares[distances.bins, distances.nodes] = distances.shares[0]
            rates_by_table_size = np.bincount(size_rows, rates_by_size, len(table))
            rates += shares @ np.tensordot(rates_by_table_size, table, 1)
            continue
        for size_row, rate, size_shares in zip(size_rows, rates_by_size, distances.shares, strict=True):
            shares[distances.bins, distances.nodes] = rate * size_shares
            rates += shares @ table[size_row]
    return rates


def _from_ruptures(
    tables: MapTables, use: Use, ground: Ground, rupture_sets: Iterable[RuptureSet], ring_count: int
) -> Floats:
    """The rates of exceedance, [ring, level], for a model of whole ruptures."""
    rates = np.zeros((ring_count, tables.level_count))
    rupture_sets = list(rupture_sets)
    for span, axis, motions in zip(tables.level_spans, tables.axes, tables.motions, strict=True):
        (motion_shares,) = term_motions(use.term, rupture_sets, [use.setup], motions, ground)
        if motion_shares is not None:
            nodes = MotionNodes(use.setup, motions.measure, ground, motion_shares)
            earthquake_rates = use.term.mean_rates[motion_shares.size_rows] * motion_shares.shares
            rates[:, span] = nodes.product(nodes.matrix(motion_shares.bins, ring_count, earthquake_rates), axis)
    return rates
