"""Smoothed zones from the workbook to the hazard, against kernels summed on a fine mesh. The catalogue is invented."""

import json

import numpy as np
import openpyxl
import pytest
import shapely
from numpy.testing import assert_allclose
from scipy.special import ndtr

import elicit
from elicit.hazard.ground_motion.model import Scenario
from elicit.hazard.ground_motion.registry import MODELS
from elicit.hazard.measures import Measure
from elicit.hazard.sites import Ground
from elicit.hazard.smoothing import cells
from tests.brute_force import exponential_bins, haversine_km, mesh
from tests.builders import box, count, pick, slope, write_panel
from tests.catalog.records import read

OUTLINE = shapely.Polygon([(-91, 34.2), (-89.2, 34), (-89, 35.7), (-90.6, 36)])
LEVELS = [0.02, 0.2, 1.0]
SITES = {"cluster": (-90.31, 35.02), "flank": (-89.8, 35.2), "edge": (-89.1, 34.9), "outside": (-88.8, 35.6)}
OPTIONS = {"completeness": [{"size": 3.0, "since": 1950}], "decluster": False, "last_year": 1999}
_random = np.random.default_rng(7)
# A cluster, and a scatter that reaches beyond the outline.
LON, LAT = (
    np.vstack([_random.normal((-90.3, 35), 0.05, (12, 2)), _random.uniform((-91.4, 33.6), (-88.6, 36.4), (28, 2))])
    .round(3)
    .T
)
WEIGHTS = _random.uniform(1, 2, len(LON)).round(2)


def panel(folder, spatial, others=(), rows=(), columns=(), **settings):
    zones = [{"Zone": "zone", "Geometry": OUTLINE.wkt, "Spatial": spatial, **dict(columns)}, *others]
    sites = [{"name": name, "lon": lon, "lat": lat, "vs30": 2000} for name, (lon, lat) in SITES.items()]
    usual = {"catalog": "c.csv", "catalog_options": OPTIONS, "sites": sites, "levels": {"PGA": LEVELS}}
    write_panel(folder, {"A": {"Zones": zones, "Recurrence": [count("zone", 5), slope(), *rows]}}, **usual | settings)
    events = [
        f"{lon},{lat},{1950 + index},3.5,{weight}"
        for index, (lon, lat, weight) in enumerate(zip(LON, LAT, WEIGHTS, strict=True))
    ]
    not_counted = ["-89.8,35.2,1900,3.5,1", "-89.8,35.2,1990,2.5,1"]  # too early, and too small
    (folder / "c.csv").write_text("\n".join(["lon,lat,year,mw,weight", *events, *not_counted]))
    return folder


def density(spatial, lon, lat):
    r = haversine_km(LON[:, None], LAT[:, None], lon, lat)
    if spatial == "uniform":
        return np.ones(len(lon))
    if spatial == "smoothed 25 km":
        return WEIGHTS @ np.where(r <= 75, np.exp(-((r / 25) ** 2)), 0)
    d = np.maximum(np.sort(haversine_km(LON[:, None], LAT[:, None], LON, LAT))[:, 3:4], 5)
    return WEIGHTS @ (np.exp(-((r / d) ** 2) / 2) / d**2)


def brute_force(spatial, outline=OUTLINE, rate=0.05):
    """The annual rates of exceedance, as [site, level]."""
    lon, lat, areas = mesh(outline, 350)
    shares = areas * density(spatial, lon, lat)
    sizes, rates = exponential_bins(rate, 1, 5, 7, 40)
    epicentral_km = np.arange(0.1, 400, 0.2)
    scenario = Scenario(sizes[:, None], np.hypot(epicentral_km, 10)[None], Ground(2000))
    median, sigma = MODELS["Campbell2003"].predict(Measure.parse("PGA"), scenario)
    by_distance = np.array([rates @ ndtr((median - np.log(level)) / sigma) for level in LEVELS])
    rings = [np.histogram(haversine_km(*site, lon, lat), 2000, (0, 400), weights=shares)[0] for site in SITES.values()]
    return np.array(rings) @ by_distance.T / shares.sum()


def curves(results, statistic="mean"):
    return np.array([pick(results.curves, "rate", expert="A", site=site, statistic=statistic) for site in SITES])


def test_each_kernel_and_their_tree_agree_with_brute_force(tmp_path):
    weights = {"smoothed 25 km": 0.5, "adaptive 3": 0.3, "uniform": 0.2}
    expected = np.array([brute_force(spatial) for spatial in weights])
    for spatial, rates in zip(["smoothed 25 km", "adaptive 3"], expected, strict=False):
        assert_allclose(curves(elicit.aggregate(panel(tmp_path / spatial, spatial))), rates, rtol=0.01)

    tree = "; ".join(f"{spatial} ({weight})" for spatial, weight in weights.items())
    results = elicit.aggregate(panel(tmp_path / "tree", tree, fractiles=[0.05, 0.95]))
    assert_allclose(curves(results), np.average(expected, axis=0, weights=list(weights.values())), rtol=0.01)
    assert_allclose(curves(results, "0.05"), expected.min(axis=0), rtol=0.01)
    assert_allclose(curves(results, "0.95"), expected.max(axis=0), rtol=0.01)

    page, workbook = sorted(elicit.write_feedback(results, tmp_path / "feedback"))
    assert page.read_text("utf-8").count("Map of the density of epicentres: zone: ") == 2
    assert tree in {value for row in openpyxl.load_workbook(workbook)["Zones"].values for value in row}


def test_a_host_keeps_its_pattern_outside_a_smoothed_zone_that_is_certain(tmp_path):
    inner = shapely.box(-90.5, 34.8, -90, 35.3)
    nested = [{"Zone": "inner", "Geometry": inner.wkt, "Within": "zone", "Spatial": "adaptive 3"}]
    results = elicit.aggregate(panel(tmp_path, "smoothed 25 km", nested, [count("inner", 2)]))
    expected = brute_force("smoothed 25 km", OUTLINE.difference(inner), 0.03) + brute_force("adaptive 3", inner, 0.02)
    assert_allclose(curves(results), expected, rtol=0.01)


def test_a_map_the_1979_method_and_export_follow_the_pattern(tmp_path):
    site = {"name": "cluster", "lon": -90.25, "lat": 35.0, "vs30": 2000}
    settings = {"sites": [site], "map": {"bounds": [-90.25, 35, -90, 35.25], "spacing": 0.25}, "compare_methods": True}
    folder = panel(tmp_path / "smoothed", "smoothed 40 km", **settings)
    results = elicit.aggregate(folder)
    level = pick(results.spectra, "value", statistic="synthesis")
    mapped = elicit.write_map(folder, tmp_path / "map", report=False).table()
    assert_allclose(pick(mapped, "value", lon=-90.25, lat=35, statistic="synthesis"), level, rtol=0.01)
    uniform = elicit.aggregate(panel(tmp_path / "uniform", "uniform", **settings))
    by_method = [pick(run.extras["methods"], "value", statistic="synthesis") for run in (results, uniform)]
    assert (by_method[0] > 1.3 * by_method[1]).all()
    ((_, remarks),) = elicit.export_jobs(
        panel(tmp_path / "job", "smoothed 40 km", sites=[site]), tmp_path / "jobs"
    ).items()
    assert "smoothed zones are points" in " ".join(remarks)


def test_an_earthquake_counts_for_more_where_the_record_is_shorter(tmp_path):
    feature = {"properties": {"zone": 1}, "geometry": shapely.box(-92, 30, -90, 40).__geo_interface__}
    (tmp_path / "regions.geojson").write_text(json.dumps({"features": [feature]}))
    (tmp_path / "years.csv").write_text("zone,mw_min,complete_from\n1,3,1980\n1,4,1900\n0,3,1900\n")
    events = "lon,lat,year,mw\n-91,35,1901,4.5\n-91,35,1950,3.5\n-91,35,1990,3.5\n-89,35,1995,3.5"
    options = {"completeness_file": "years.csv", "completeness_zones": "regions.geojson", "last_year": 1999}
    record, _ = read(tmp_path / "c.csv", events, decluster=False, **options)
    west_years = 0.9 * 20 + 0.1 * 100
    assert_allclose(record.complete_events.weights, [1 / west_years, 1 / west_years, 1 / 100], rtol=1e-5)


UNCERTAIN = {"Zone": "inner", "Geometry": box(-90.5, 34.8, -90, 35.3), "Within": "zone", "Credibility": 0.5}


@pytest.mark.parametrize(
    ("spatial", "changes", "words"),
    [
        ("adaptive 3", {"catalog": None, "catalog_options": None}, "the study has no catalogue"),
        ("smoothed 50", {"columns": {"Geometry": box(-86, 34, -85, 35)}}, "no independent earthquake in or near it"),
        ("adaptive 40", {}, "has only 40 independent earthquakes"),
        ("adaptive 3", {"columns": {"Type": "point", "Geometry": "-90 35"}}, "its Type is point"),
        ("adaptive 3", {"columns": {"Location sigma": 5}}, "Location sigma as well"),
        ("adaptive 3", {"others": [UNCERTAIN], "rows": [count("inner", 1)]}, "an area that may not exist"),
        ("adaptive 3", {"columns": {"Geometry": box(-130, 0, -50, 60)}}, f"over {cells.MOST_RASTER_CELLS:,} cells"),
        ("uniform (0.5); smoothed 50 km (0.5)", {"method": "tera-1979"}, "cannot be computed by the 1979 method"),
    ],
)
def test_what_cannot_be_smoothed_is_refused_at_its_cell(tmp_path, spatial, changes, words):
    with pytest.raises(elicit.InputError) as raised:
        elicit.load_panel(panel(tmp_path, spatial, **changes))
    (error,) = (problem for problem in raised.value.problems if problem.severity == "error")
    assert words in error.message
    assert (error.where.sheet, error.where.cell) == ("Zones", "C2")


@pytest.mark.parametrize(
    "text", ["good", "smoothed 2 km", "smoothed 50 miles", "adaptive 0", "uniform (0.5); adaptive 3 (0.3)"]
)
def test_a_cell_that_does_not_parse_is_left_unread_with_a_warning(tmp_path, text):
    loaded = elicit.load_panel(panel(tmp_path, text))
    assert loaded.opinions[0].zones["zone"].row.spatial == ()
    assert [problem.where.cell for problem in loaded.problems if "is not read" in problem.message] == ["C2"]
