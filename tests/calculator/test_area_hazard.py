"""Wide areas on the coarse grid, against the same areas taken rupture by rupture on the fine one."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
import shapely
from numpy.testing import assert_allclose

import elicit
from elicit.calculator import area_hazard
from elicit.hazard.distances import DistanceGrid
from elicit.hazard.kernels.area_distances import distances_by_site
from elicit.hazard.kernels.distance_shares import distance_shares
from elicit.hazard.sites import Site
from elicit.hazard.sources.areas import ruptures
from elicit.hazard.sources.areas.grid import DIRECTION_COUNTS, AreaGrid
from elicit.hazard.sources.diffuse import DiffuseSource
from elicit.hazard.sources.epicentres import Epicentres
from elicit.hazard.sources.rectangles import NodalPlane, Placement, Rectangles
from elicit.hazard.sources.scaling import Scaling
from elicit.hazard.sources.source import RuptureQuery
from tests.builders import box, count, slope, write_panel

GRID = AreaGrid(step=0.1, extent_km=80.0, first_cut_km=299.0, limit_km=300.0, one_way=False)
SITE = Site("site", 0.0, 0.0)


@pytest.mark.parametrize("seed", range(6))
def test_weights_are_not_negative_and_integrate_a_steep_decline(seed):
    random = np.random.default_rng(seed)
    west, south = random.uniform(-0.5, 0.8, 2)
    outline = shapely.affinity.rotate(shapely.box(west, south, west + 1, south + 0.7), random.uniform(0, 90))
    strike_deg = random.uniform(0, 360)
    area = GRID.weights(Epicentres(outline), ((strike_deg, 1.0),), SITE)
    assert area.is_resolved and area.by_place.min() >= 0
    assert_allclose(area.by_place.sum(), len(DIRECTION_COUNTS), rtol=1e-4)

    def chance(epicentral_km, direction):
        return np.hypot(epicentral_km, 10) ** -5 * np.exp(np.sin(direction))

    places, *at_places = GRID.places(extent_km=20.0, dip_deg=90.0)
    lon, lat = np.meshgrid(*np.linspace(outline.bounds[:2], outline.bounds[2:], 900).T)
    is_inside = shapely.contains_xy(outline, lon, lat)
    east_km, north_km = 111.195 * lon[is_inside], 111.195 * lat[is_inside]
    on_mesh = chance(np.hypot(east_km, north_km), np.arctan2(-east_km, -north_km) - np.radians(strike_deg))
    assert_allclose(area.by_place.ravel()[places] @ chance(*at_places), on_mesh.mean(), rtol=0.004)


def test_a_thin_area_is_left_to_the_fine_grid():
    assert not GRID.weights(Epicentres(shapely.box(1.0, -0.15, 1.02, 0.15)), ((None, 1.0),), SITE).is_resolved


@pytest.mark.parametrize(
    ("columns", "settings"),
    [
        ({"Rupture": "finite", "Strike": 20, "Dip": 40}, {}),
        ({"Rupture": "one-way", "Strike": 250, "Scaling": "peer"}, {"max_distance": 50}),
        ({"Rupture": "finite", "Dip": 60, "Cluster": "both"}, {}),
    ],
)
def test_curves_bands_and_mean_earthquakes_agree(tmp_path, monkeypatch, columns, settings):
    # One zone has the site on its boundary, and the other begins just past a band's edge and passes the limit.
    outlines = {"near": box(-90, 34.8, -89.6, 35.3), "far": box(-91.5, 34.7, -90.34, 35.2)}
    layer = {"Depth": 7, "Top": 0, "Bottom": 15}
    sheets = {
        "Zones": [{"Zone": name, "Geometry": outline, **layer, **columns} for name, outline in outlines.items()],
        "Recurrence": [count("near", 5), count("far", 5 if "Cluster" in columns else 100), slope()],
        "Maximum": [{"Zone": "near", "Best": 5.8}, {"Zone": "far", "Best": 6.4}],
        "Ground motion": [
            {"Model": name, "Weight": 0.5, "Truncation": 3} for name in ("ChiouYoungs2014", "BooreEtAl2014")
        ],
    }
    sites = [{"name": "site", "lon": -90.0, "lat": 35.0, "vs30": 400}]
    settings = {
        "sites": sites,
        "max_distance": 80,
        "levels": {"PGA": [0.01, 0.05, 0.2]},
        "minimum_size": {"Mw": 5},
    } | settings
    panel = write_panel(tmp_path, {"A": sheets}, **settings)
    made = []
    monkeypatch.setattr(area_hazard.AreaMotions, "of", lambda *key: made.append(key) or area_hazard.AreaMotions(*key))
    coarse = elicit.aggregate(panel, jobs=1)
    assert made
    monkeypatch.setattr(ruptures, "FEWEST_SIZES", 10**6)
    fine = elicit.aggregate(panel, jobs=1)

    assert_allclose(coarse.curves["rate"], fine.curves["rate"], rtol=0.005)
    assert_allclose(coarse.contributions["share"], fine.contributions["share"], atol=0.002)
    bands, fine_bands = (results.extras["band_curves"] for results in (coarse, fine))
    totals = fine_bands.groupby("level")["rate"].transform("sum")
    assert_allclose(bands["rate"] / totals, fine_bands["rate"] / totals, atol=0.01)
    means, fine_means = (results.extras["earthquakes"].query("statistic == 'mean'") for results in (coarse, fine))
    quantities = ["magnitude", "distance", "epsilon"]
    assert_allclose(means[quantities], fine_means[quantities], rtol=0.005, atol=0.005)


def test_two_dips_of_one_area_add_up():
    planes = (NodalPlane(0.3, 10.0, 40.0), NodalPlane(0.7, 100.0, 90.0))
    rectangles = Rectangles(Scaling(area=(-4.0, 1.0), aspect=2.0), planes, Placement(0.0, 15.0))
    source = DiffuseSource(Epicentres(shapely.box(-0.2, -0.3, 0.9, 0.4)), ((7.0, 1.0),), rectangles)
    query = RuptureQuery("Rjb", DistanceGrid(80.0), tuple(np.linspace(5, 7, 11)))
    (coarse,) = distances_by_site(source, [SITE], query, [20.0])
    fine = distance_shares(source.ruptures(SITE, query), query, [20.0])
    declines = [shares[None].by_node(query.grid) @ (query.grid.nodes_km + 10) ** -3 for shares in (coarse, fine)]
    assert_allclose(*declines, rtol=0.004)
    assert not np.array_equal(*declines)
    # Foci that lie deeper than the greatest distance give nothing.
    deep = DiffuseSource(source.epicentres, ((200.0, 1.0),), replace(rectangles, placement=Placement(150.0, 250.0)))
    assert distances_by_site(deep, [SITE], query, [20.0]) == [{}]


def test_an_area_of_points_has_the_same_distances_from_each_site_alone_as_from_all_together():
    source = DiffuseSource(Epicentres(shapely.box(-0.2, -0.3, 0.9, 0.4)), ((3.0, 0.4), (17.0, 0.6)))
    places = [(30, 30), (-0.2, -0.3), *np.random.default_rng(1).uniform(-1.2, 1.5, (8, 2))]  # far, a corner, and about
    sites = [Site("site", lon, lat) for lon, lat in places]
    for metric, edges_km in product(("Rrup", "Rjb", "Rhypo"), ((), (10.0, 35.0, 500.0))):
        query = RuptureQuery(metric, DistanceGrid(90.0), (5.0, 6.0))
        for site, together in zip(sites, distances_by_site(source, sites, query, edges_km), strict=True):
            alone = distance_shares(source.ruptures(site, query), query, edges_km)
            assert together.keys() == alone.keys()
            for field in ("nodes", "bins", "shares", *(["share_km"] if edges_km else [])) if alone else ():
                assert_allclose(getattr(together[None], field), getattr(alone[None], field), rtol=1e-6, atol=1e-12)
