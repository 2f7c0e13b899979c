"""Faults at Gauss points for a block of sites, against each site's own mesh."""

import numpy as np
import pytest
from scipy.special import ndtr

from elicit.hazard.distances import FINE_STEP, STEP, DistanceGrid
from elicit.hazard.sources.edge_rules import EdgeRules
from elicit.hazard.sources.faults import Fault, Faults
from elicit.hazard.sources.scaling import Scaling
from elicit.hazard.sources.source import RuptureQuery
from elicit.hazard.sources.surfaces import Surface
from elicit.maps.distances.block_shares import site_by_site
from elicit.maps.distances.of_sources import block_distances

SCALINGS = [
    Scaling(area=(-3.42, 0.9)),
    Scaling(area=(-4, 1), aspect=2),
    Scaling(length=(-1.085, 0.389), sigma=0.3),
    None,
]
LN_LEVELS = np.linspace(-9, 4, 66)


def random_fault(random):
    turns = random.uniform(0, 2 * np.pi) + random.normal(0, 0.3, random.integers(1, 5)).cumsum()
    steps = random.uniform(0.08, 0.4) * np.column_stack([np.sin(turns), np.cos(turns)])
    trace = np.array([179.8, 40]) + np.vstack([[0, 0], steps.cumsum(axis=0)])
    top_km, dip_deg = random.choice([0, 3]), random.choice([25, 50, 90])
    edges = EdgeRules(*random.choice(["inside", "shifted", "overhang"], 4, p=[0.7, 0.15, 0.15]).tolist())
    peak_km = 10.0 if random.random() < 0.15 else None
    surface = Surface.below(trace, top_km, 18, dip_deg)
    return Fault(surface, SCALINGS[random.integers(len(SCALINGS))], edges, peak_km)


def sites_about(fault, random, max_km, count):
    """On the fault, at all distances from it, and near the greatest."""
    places = fault.surface.corners[random.integers(len(fault.surface.corners), size=count), 0, :2]
    km = np.append(np.geomspace(0.1, max_km / 2, count - 3), max_km * np.array([0.85, 0.95, 1]))
    azimuth = random.uniform(0, 2 * np.pi, count)
    return places[:, 0] + km * np.sin(azimuth) / 85, places[:, 1] + km * np.cos(azimuth) / 111


def curves(parts, query, site_count):
    """An invented model with a truncated sigma of 0.5, for a b-value of 0.9."""
    sizes = np.array(query.sizes)
    rates = np.zeros((site_count, len(LN_LEVELS)))
    for part in parts:
        is_occupied = part.shares.any(axis=(0, 1))
        km = query.grid.nodes_km[part.first_node + np.flatnonzero(is_occupied)]
        ln_median = 0.9 * sizes[:, None] - 3 - 1.3 * np.log(np.hypot(km, 5)) - 0.005 * km + 0.02 * (part.depth_km or 0)
        chances = np.maximum(ndtr((ln_median[..., None] - LN_LEVELS) / 0.5) - ndtr(-3), 0)
        shares = part.shares[..., is_occupied] * 10 ** (-0.9 * (sizes[:, None] - sizes[0]))
        rates[part.rows] += np.tensordot(shares, chances, 2)
    return rates


def worst_difference(seed, site_count=8):
    """In ln(level), where the curves have fallen to from a tenth to a thousandth of their start."""
    random = np.random.default_rng(seed)
    fault = random_fault(random)
    has_few_sizes = random.random() < 0.25
    sizes = (6.5, 6.8) if has_few_sizes else tuple(np.arange(5, 7.3, 0.1).tolist())
    metric = random.choice(["Rrup", "Rjb", "Rhypo", "Repi"], p=[0.4, 0.4, 0.1, 0.1])
    grid = DistanceGrid(200, FINE_STEP if has_few_sizes else STEP, 600 if metric in ("Repi", "Rhypo") else 0)
    query = RuptureQuery(str(metric), grid, sizes, by_depth=random.random() < 0.15)
    lon, lat = sites_about(fault, random, 200, site_count)
    source = Faults((fault,))
    quick = curves(block_distances(source, query, lon, lat), query, site_count)
    exact = curves(site_by_site(source, query, lon, lat, np.arange(site_count)), query, site_count)
    differences = np.zeros(site_count)
    for site, pair in enumerate(zip(quick, exact, strict=True)):
        if pair[1][0] < 0.2 * exact[:, 0].max():  # little of the fault is within reach, so the rates are compared
            differences[site] = abs(pair[0][0] - pair[1][0]) / exact[:, 0].max() / 4
        else:
            targets = -np.log(pair[1][0] * np.array([0.1, 0.01, 0.001]))
            levels = [np.interp(targets, -np.log(curve + 1e-30), LN_LEVELS) for curve in pair]
            differences[site] = np.abs(levels[0] - levels[1]).max()
    return differences


@pytest.mark.parametrize("seed", range(12))
def test_the_motions_agree_within_half_a_percent(seed):
    assert worst_difference(seed).max() < 0.005
