"""Grids of rates, against sums over their cells. All are invented."""

import zipfile

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import ndtr

import elicit
from elicit.hazard.ground_motion.model import Scenario
from elicit.hazard.ground_motion.registry import MODELS
from elicit.hazard.measures import Measure
from elicit.hazard.sites import Ground, Site
from elicit.hazard.sources.grid_cells import GridCells
from tests.brute_force import exponential_bins, haversine_km
from tests.builders import count, pick, slope, write_panel
from tests.differences import assert_close

LEVELS = [0.01, 0.1, 0.3, 1.0]
GRID = {"Zone": "G", "Type": "grid", "Geometry": "grid.csv"}


def grid_panel(folder, text, zone=(), sheets=(), **settings):
    answers = {"Zones": [GRID | dict(zone)], "Recurrence": [count("G", 5), slope()]} | dict(sheets)
    write_panel(folder, {"A": answers}, levels={"PGA": LEVELS}, **settings)
    (folder / "responses" / "grid.csv").write_text(text)
    return folder


def table(header, *columns):
    return "\n".join([header, *(",".join(map(str, row)) for row in zip(*columns, strict=True))])


def curve(results, statistic="mean"):
    return pick(results.curves, "rate", expert="A", statistic=statistic)


def summed(rrup_km, sizes, rates):
    """`rrup_km` is [cell] or [size, cell], and `rates` is [size, cell]."""
    scenario = Scenario(sizes[:, None], np.atleast_2d(rrup_km), Ground(2000))
    median, sigma = MODELS["Campbell2003"].predict(Measure("PGA"), scenario)
    return np.array([np.sum(rates * ndtr((median - np.log(level)) / sigma)) for level in LEVELS])


def cell_curve(lon, lat, share, b=1.0, maximum=7.0):
    sizes, rates = exponential_bins(0.05 * share, b, 5, maximum)
    return summed(np.hypot(haversine_km(-90, 35, lon, lat), 10), sizes, rates[:, None])


def test_cells_have_their_own_b_values_and_their_regions_maxima(tmp_path):
    random = np.random.default_rng(1)
    lon, lat, rate, b = random.uniform([-91, 34, 0, 0.8], [-89, 36, 7, 1.2], (60, 4)).round(4).T
    region = random.choice(["Craton", "margin", ""], 60)
    maxima = [{"Zone": "craton", "Branches": "6 (0.3); 6.8 (0.7)"}, {"Zone": "G: Margin", "Best": 7.8}]
    sheets = {"Maximum": [*maxima, {"Zone": "all", "Best": 7}], "Recurrence": [count("G", 5)]}
    text = table("lon,lat,rate,b,region", lon, lat, rate, b, region)
    results = elicit.aggregate(grid_panel(tmp_path, text, sheets=sheets, fractiles=[0.1, 0.9]))

    def expected(craton):
        by_region = {"Craton": craton, "margin": 7.8, "": 7}
        cells = zip(lon, lat, rate / rate.sum(), b, map(by_region.get, region), strict=True)
        return sum(cell_curve(*cell) for cell in cells)

    assert_close("grids", curve(results), 0.3 * expected(6) + 0.7 * expected(6.8), rtol=0.01)
    assert_close("grids", curve(results, "0.1"), expected(6), rtol=0.01)
    assert_close("grids", curve(results, "0.9"), expected(6.8), rtol=0.01)
    assert set(results.contributions["zone"]) == {"G"}
    assert set(results.extras["tornado"]["kind"]) == {"maximum"}
    assert not [problem for problem in results.problems if problem.severity == "warning"]


def test_cells_with_a_size_give_the_hazard_of_the_area_that_they_cover(tmp_path):
    lon, lat = (values.ravel() for values in np.meshgrid(np.arange(-90.75, -89, 0.5), np.arange(34.25, 36, 0.5)))
    text = table("lon,lat,rate", lon, lat, np.cos(np.radians(lat)))
    area = elicit.aggregate(write_panel(tmp_path / "area", levels={"PGA": LEVELS}))
    assert_allclose(
        curve(elicit.aggregate(grid_panel(tmp_path / "a", text, {"Cell size": 0.5}))), curve(area), rtol=0.01
    )
    assert "taken as a point" in str(elicit.load_panel(grid_panel(tmp_path / "b", text)).problems)


@pytest.mark.parametrize(("lon", "lat"), [(-90, 35), (179.5, -40), (-179.9, 0), (20, 88), (360, 10)])
def test_the_cells_within_reach_are_found_anywhere(lon, lat):
    random = np.random.default_rng(2)
    cells = GridCells(random.uniform(-180, 360, 50_000), random.uniform(-90, 90, 50_000), random.random(50_000))
    is_near = haversine_km(lon, lat, cells.lon, cells.lat) <= 900
    assert is_near.any()
    assert_allclose(np.sort(cells.near(Site("", lon, lat), 900)[2]), np.sort(cells.shares[is_near]))


def test_ruptures_take_their_mean_distance_from_magnitude_6(tmp_path):
    zone = {"Rupture": "mean distance", "Depth": 5, "Top": 5, "Bottom": 25, "Aspect": 1.618}
    zone["Scaling"] = "area = -4.366 + 1 M"
    bins = {"Zone": "G", "Quantity": "count in bin", "Years": 100, "Best": 1}
    sizes = np.array([5.9, 6.5, 7.9])
    sheets = {"Recurrence": [bins | {"Size": size} for size in sizes], "Maximum": None}
    lat = np.array([35.05, 35.3, 36.5])
    results = elicit.aggregate(grid_panel(tmp_path, table("lon,lat,rate", [-90] * 3, lat, [1] * 3), zone, sheets))

    area_km2 = 10 ** (sizes - 4.366)
    length_km = np.where(sizes < 6, 0, np.maximum(np.sqrt(1.618 * area_km2), area_km2 / 20))[:, None, None]
    r_km, strike = haversine_km(-90, 35, -90, lat)[:, None], np.radians(np.arange(0.05, 90, 0.1))
    rjb_km = np.hypot(np.maximum(r_km * np.cos(strike) - length_km / 2, 0), r_km * np.sin(strike)).mean(axis=2)
    assert_close("mean-distance", curve(results), summed(np.hypot(rjb_km, 5), sizes, 0.01 / 3), rtol=2e-3)
    with pytest.raises(elicit.InputError, match="mean distance"):
        elicit.export_jobs(tmp_path, tmp_path / "job")


def test_a_grid_goes_through_maps_feedback_export_what_if_runs_and_the_record(tmp_path):
    text = table("Longitude;Latitude;rate;region", *[["-90,2;35,1;1,5;x", "-89,6;35;3;y"]])
    sheets = {"Maximum": [{"Zone": "x", "Low": 6, "High": 7}, {"Zone": "y", "Best": 6.5}]}
    settings = {"map": {"bounds": [-90, 35, -89.5, 35.5], "spacing": 0.5}, "anonymous": True}
    panel = grid_panel(
        tmp_path / "panel", text, sheets=sheets, what_if=[{"name": "up", "maximum_shift": 1}], **settings
    )
    results = elicit.aggregate(panel)
    mean = pick(results.spectra, "value", expert="panel", statistic="mean")
    node = elicit.write_map(panel, tmp_path / "map").table().query("lon == -90 and lat == 35")
    assert_allclose(pick(node, "value", expert="panel", statistic="mean"), mean, rtol=2e-3)
    assert (
        "maximum of x"
        in next(
            path for path in elicit.write_feedback(results, tmp_path / "feedback") if path.suffix == ".html"
        ).read_text()
    )
    (job,) = elicit.export_jobs(panel, tmp_path / "job")
    assert sum(path.read_text().count("<pointSource ") for path in job.parent.glob("*.xml")) >= 2

    elicit.write_results(results, tmp_path / "out")
    assert "grid.csv" not in (tmp_path / "out" / "answers.csv").read_text()
    zipfile.ZipFile(tmp_path / "out" / "inputs.zip").extractall(tmp_path / "again")
    assert_allclose(elicit.aggregate(tmp_path / "again").spectra["value"], results.spectra["value"])


@pytest.mark.parametrize(
    ("text", "zone", "message"),
    [
        ("lon,lat,rate\n-90,35,1\n-90,36,-2.1", {}, "line 3, column rate.*not its logarithm"),
        ("lon,lat,rate\n35,-91,1", {}, "line 2, column lat"),
        ("lon,lat,rate\n-90,35,1\n-90,5,35,1", {}, "4 cells under 3 headers"),
        ("lon,lat,rate\n-90,35,1\n-90,36", {}, "rate is missing"),
        ("lon,lat,rate\n-90,35,nan", {}, "column rate"),
        ("lon,lat,a\n-90,35,1", {}, "but not rate"),
        ("lon,lat,rate\n-90,35,0", {}, "No cell"),
        ("lon,lat,rate\n", {}, "No cell"),
        ("", {"Geometry": "other.csv"}, "Zones.*missing"),
        ("", {"Geometry": "../grid.csv"}, "leave the panel folder"),
        ("", {"Geometry": "-90 35"}, "names no CSV file"),
    ],
)
def test_a_faulty_grid_is_refused(tmp_path, text, zone, message):
    with pytest.raises(elicit.InputError, match=message):
        elicit.load_panel(grid_panel(tmp_path, text, zone))


def test_regions_may_be_numbered(tmp_path):
    curves = []
    for first, second in (("1", "2"), ("east", "west")):
        maxima = {"Maximum": [{"Zone": first, "Best": 6}, {"Zone": "all", "Best": 7.5}]}
        text = f"lon,lat,rate,region\n-90.2,35.1,1,{first}\n-89.6,35,3,{second}\n"
        curves.append(curve(elicit.aggregate(grid_panel(tmp_path / first, text, sheets=maxima))))
    assert_allclose(*curves)
