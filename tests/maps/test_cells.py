"""Grids and points on maps, against the same places as sites. All are invented."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from elicit.hazard.distances import DistanceGrid
from elicit.hazard.sources.diffuse import DiffuseSource
from elicit.hazard.sources.grid_cells import GridCells
from elicit.hazard.sources.source import RuptureQuery
from elicit.maps.distances.block_shares import site_by_site
from elicit.maps.distances.of_sources import block_distances
from tests.builders import BOX, count, slope
from tests.maps.both_ways import assert_agree

# On a cell's centre, on the grid's edge, outside it, and where the greatest distance cuts it.
PLACES = [(-90.05, 35.05, 760), (-89.5, 34.87, 760), (-89.2, 35.9, 760), (-88.1, 35.0, 760), (-87.95, 35.2, 760)]
FINITE = {"Rupture": "finite", "Bottom": 20}
MEAN = {"Rupture": "mean distance", "Bottom": 20}


def grid_sheets(folder, seed, model, **columns):
    random = np.random.default_rng(seed)
    lon, lat = np.meshgrid(np.arange(-90.45, -89.5, 0.1), np.arange(34.55, 35.5, 0.1))
    cells = zip(lon.ravel(), lat.ravel(), random.lognormal(0, 2, lon.size), strict=True)
    (folder / "cells.csv").write_text("lon,lat,rate\n" + "".join(f"{x:.2f},{y:.2f},{z}\n" for x, y, z in cells))
    zone = {"Zone": "grid", "Type": "grid", "Geometry": "cells.csv", "Cell size": 0.1, "Depth": "5 (0.5); 15 (0.5)"}
    return {
        "Zones": [zone | columns],
        "Recurrence": [count("all", 50), slope()],
        "Maximum": [{"Zone": "all", "Best": 6.5}],
        "Ground motion": [{"Model": model, "Truncation": 3}],
    }


@pytest.mark.parametrize(
    ("model", "columns", "rule"),
    [
        ("YoungsEtAl1997SSlab", {}, None),
        ("BooreEtAl2014", FINITE, None),
        ("ChiouYoungs2014", {"Cell size": 0}, None),
        ("Campbell2003", FINITE | {"Cell size": 0, "Strike": 30, "Dip": 50}, "usgs"),
        ("Campbell2003", MEAN, None),
        ("BooreEtAl2014", MEAN, "usgs"),
        ("BooreEtAl2014", MEAN | {"Cell size": 0}, "usgs"),
        ("Campbell2003", {"Type": "area", "Geometry": BOX, "Cell size": None}, "usgs"),
    ],
)
def test_a_grid_has_the_hazard_of_its_sites(tmp_path, model, columns, rule):
    sheets = grid_sheets(tmp_path, 1, model, **columns)
    assert_agree(tmp_path, {"A": sheets}, PLACES, return_periods=[200, 100_000], max_distance=160, distance_rule=rule)


@pytest.mark.parametrize("size_deg", [0, 0.1, 0.5])
def test_cells_about_the_antimeridian_are_cut_off_where_a_site_cuts_them(size_deg):
    random = np.random.default_rng(2)
    lon, lat = random.uniform([178, 58], [182, 62], (200, 2)).T
    source = DiffuseSource(GridCells(lon, lat, random.lognormal(0, 2, 200), size_deg), ((5.0, 0.5), (40.0, 0.5)))
    query = RuptureQuery("Rrup", DistanceGrid(150.0), (6.0,))
    lon, lat = np.vstack([random.uniform([175, 57], [185, 63], (8, 2)), [0, 60]]).T

    def moments(parts):
        totals = np.zeros((len(lon), 2))
        for part in parts:
            totals[part.rows] += part.shares[:, 0] @ query.grid.nodes_km[part.nodes, None].clip(1) ** [0.0, -2.0]
        return totals

    expected = moments(site_by_site(source, query, lon, lat, np.arange(len(lon))))
    assert 2 < np.count_nonzero(expected[:, 0]) < len(lon)
    actual = moments(block_distances(source, query, lon, lat))
    assert_allclose(actual[:, 0], expected[:, 0], rtol=1e-4)
    assert_allclose(actual[:, 1], expected[:, 1], rtol=2e-3)
