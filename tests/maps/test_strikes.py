"""Areas whose ruptures have a strike, or whose epicentres scatter, against the same places computed as sites."""

import numpy as np
import pytest
import shapely
from numpy.testing import assert_allclose

from elicit.hazard.geometry import sphere
from elicit.hazard.geometry.sectors import SectorOutline
from elicit.hazard.sources.polar_grid import RING_STEP, PolarGrid
from elicit.maps.mean_curves import striking_areas
from elicit.maps.strikes.fan_shares import fan_shares
from elicit.maps.strikes.fans import Fan
from tests.builders import box, count, slope
from tests.maps.both_ways import assert_agree, both_ways

OUTLINE = "10 60; 11.6 60.1; 11 60.4; 11.3 60.8; 10.2 60.7"
STRIP = "10 60; 11.5 60.5; 11.5 60.55; 10 60.05"
# Inside, at a corner, on an edge, just outside, and far away.
PLACES = [(10.6, 60.33, 760), (10, 60, 760), (10.8, 60.05, 760), (11.5, 60.42, 760), (9.2, 60.9, 760)]
SETTINGS = {"return_periods": [200, 5000, 100_000], "max_distance": 150}


def expert(zones, model, maximum=7, truncation=None):
    return {
        "Zones": [{"Zone": f"z{number}", **zone} for number, zone in enumerate(zones)],
        "Recurrence": [count("all", 10), slope()],
        "Maximum": [{"Zone": "all", "Best": maximum}],
        "Ground motion": [{"Model": model, "Weight": 1, "Truncation": truncation}],
    }


def finite(outline, strike, dip=90, rupture="finite"):
    return {"Geometry": outline, "Rupture": rupture, "Strike": strike, "Dip": dip, "Rake": 90, "Bottom": 20}


@pytest.mark.parametrize("one_way", [False, True])
def test_the_shares_have_the_area_and_its_mean_direction(one_way):
    random = np.random.default_rng(1)
    area = shapely.Polygon([(10, 60), (11.6, 60.1), (11, 60.4), (11.3, 60.8), (10.2, 60.7)])
    lon, lat = np.meshgrid(np.linspace(10, 11.6, 400), np.linspace(60, 60.8, 400))
    is_inside = shapely.contains_xy(area, lon, lat)
    lon, lat = lon[is_inside], lat[is_inside]
    site_lon, site_lat = (
        np.append(random.uniform(7, 15, 6), [10, 10.6]),
        np.append(random.uniform(59, 62, 6), [60, 60.3]),
    )
    fan = Fan(48.0, PolarGrid(RING_STEP), 400.0, 400.0, one_way, 1)
    strikes = ((25.0, 0.7), (300.0, 0.3))
    (some,) = fan_shares(SectorOutline(area), strikes, fan, site_lon, site_lat)
    across_km = np.outer(fan.rings_km, np.sin(fan.directions))
    total, mean_across_km = some.times(fan.sharpened(np.stack([np.ones(fan.shape), across_km], axis=-1))).T

    distance_km, azimuth = sphere.polar(lon, lat, site_lon[some.rows, None], site_lat[some.rows, None])
    expected_km = sum(share * distance_km * np.sin(azimuth - np.radians(strike)) for strike, share in strikes)
    assert_allclose(total, 1, rtol=1e-4)
    # As at a single site, the meridians converge to first order only. The second order turns by up to c²/2.
    mean_km = distance_km.mean(axis=1)
    c = mean_km * np.tan(np.radians(site_lat[some.rows])) / sphere.EARTH_RADIUS_KM
    errors_km = mean_across_km - np.average(expected_km, 1, np.cos(np.radians(lat)))
    assert (np.abs(errors_km) < 0.1 + mean_km * c**2 / 2).all()


@pytest.mark.parametrize(
    ("zone", "model"),
    [
        (finite(OUTLINE, 70, 40), "Campbell2003"),
        (finite(STRIP, 200, rupture="one-way"), "YoungsEtAl1997SSlab"),
        (finite(OUTLINE, 310, 35), "ChiouYoungs2014"),
    ],
)
def test_a_strike_agrees_with_sites(tmp_path, zone, model):
    assert_agree(tmp_path, {"A": expert([zone], model, 6.8)}, PLACES, **SETTINGS)


@pytest.mark.parametrize("most_tables", [0, 100], ids=["size by size", "folded"])
def test_experts_who_share_tables_keep_their_own_strikes_and_sizes(tmp_path, monkeypatch, most_tables):
    monkeypatch.setattr(striking_areas, "MOST_TABLES", most_tables)
    responses = {
        "A": expert([finite(OUTLINE, 0, 45), finite(box(9, 60, 10, 61), 90, 45)], "BooreEtAl2014", 6.5, 3),
        "B": expert([finite(OUTLINE, 120, 45)], "BooreEtAl2014", 7, 3),
    }
    responses["A"]["Maximum"] = [{"Zone": "z0", "Best": 6.2}, {"Zone": "z1", "Best": 6.9}]
    responses["A"]["Self-ranking"] = [
        {"Zone": zone, "Zonation": rank, "Maximum": rank, "Recurrence": rank} for zone, rank in (("z0", 2), ("z1", 9))
    ]
    assert_agree(tmp_path, responses, [*PLACES[:3], (11.5, 60.42, 300)], **SETTINGS)


def test_a_node_that_an_area_only_just_reaches_is_computed_as_a_site(tmp_path):
    places = [(10.6, 60.33, 760), (7.3, 60, 760)]
    responses = {"A": expert([finite(OUTLINE, 70, 40)], "Campbell2003")}
    quick, exact, quick_count = both_ways(tmp_path, responses, places, return_periods=[100_000], max_distance=150)
    assert quick_count == 1
    assert np.isfinite(exact).all()
    assert_allclose(quick, exact, rtol=0.005)


@pytest.mark.parametrize("columns", [{"Location sigma": 2}, {"Location sigma": 25, "Rupture": "finite"}])
def test_scattered_epicentres_agree_with_sites(tmp_path, columns):
    responses = {"A": expert([{"Geometry": OUTLINE, **columns}], "Campbell2003", 6.5)}
    assert_agree(tmp_path, responses, [*PLACES, (7.8, 60, 760)], **SETTINGS)
