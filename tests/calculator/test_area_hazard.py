"""Wide areas on the coarse grid, against the same areas taken rupture by rupture on the fine one."""

import numpy as np
import pytest
import shapely
from numpy.testing import assert_allclose

import elicit
from elicit.calculator import area_hazard
from elicit.hazard.sites import Site
from elicit.hazard.sources.areas import ruptures
from elicit.hazard.sources.areas.grid import DIRECTION_COUNTS, AreaGrid
from elicit.hazard.sources.epicentres import Epicentres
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
        ({"Rupture": "finite", "Dip": 60}, {}),
    ],
)
def test_curves_bands_and_mean_earthquakes_agree(tmp_path, monkeypatch, columns, settings):
    # One zone has the site on its boundary, and the other begins just past a band's edge and passes the limit.
    outlines = {"near": box(-90, 34.8, -89.6, 35.3), "far": box(-91.5, 34.7, -90.34, 35.2)}
    layer = {"Depth": 7, "Top": 0, "Bottom": 15}
    sheets = {
        "Zones": [{"Zone": name, "Geometry": outline, **layer, **columns} for name, outline in outlines.items()],
        "Recurrence": [count("near", 1), count("far", 20), slope()],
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
