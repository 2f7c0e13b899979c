import errno
import json
import os
import re
import shutil
import socket
import subprocess
import sys
import time

import numpy as np
import pytest
import tifffile
from numpy.testing import assert_allclose
from typer.testing import CliRunner

import elicit
from elicit.cli import app
from elicit.maps.layers import MapModel
from elicit.panel.study.map_nodes import read_nodes
from elicit.problems import Problems
from tests.browser import opened
from tests.builders import BOX, box, contents, count, pick, slope, write_panel
from tests.differences import assert_close
from tests.shared import ROOT

GRID = {"bounds": [-91.5, 34.5, -89.5, 35.5], "spacing": 0.25}
RESPONSES = {
    "A": {
        "Zones": [
            {"Zone": "box", "Geometry": BOX, "Depth": "5 (0.5); 15 (0.5)"},
            {"Zone": "core", "Geometry": box(-90.4, 34.8, -90.1, 35.3), "Within": "box", "Credibility": 0.6},
        ],
        "Recurrence": [count("box", 9), count("core", 4), slope(best="1 ± 0.1")],
        "Self-ranking": [
            {"Zone": "box", "Zonation": 1, "Maximum": 1, "Recurrence": 1},
            {"Zone": "core", "Zonation": 9, "Maximum": 9, "Recurrence": 9},
        ],
    },
    "B": {
        "Zones": [
            {"Zone": "fault", "Type": "fault", "Geometry": "-90.8 34.7; -90.6 35.4", "Bottom": 15, "Dip": 50},
            {"Zone": "finite", "Geometry": BOX, "Rupture": "finite"},
        ],
        "Ground motion": [
            {"Model": "YoungsEtAl1997SSlab", "Weight": 0.5},
            {"Model": "BooreEtAl2014", "Weight": 0.5, "Truncation": 3},
        ],
    },
}
KEYS = ["expert", "imt", "return_period", "statistic"]


def assert_as_aggregated(table, folder, responses, places, ground=lambda lon, lat: {"vs30": 2000}, **settings):
    sites = [{"name": str(n), "lon": lon, "lat": lat, **ground(lon, lat)} for n, (lon, lat) in enumerate(places)]
    spectra = elicit.aggregate(write_panel(folder, responses, sites=sites, **settings)).spectra
    for site in sites:
        own = table[np.isclose(table["lon"], site["lon"]) & np.isclose(table["lat"], site["lat"])].query(
            "statistic != 'spread'"
        )
        both = own.merge(spectra[spectra["site"] == site["name"]], on=KEYS)
        assert len(both) == len(own) > 0
        both = both.dropna(subset=["value_x", "value_y"], how="all")  # a return period that neither reaches
        assert_close("map-nodes", both["value_x"], both["value_y"], rtol=0.005)


def test_nodes_agree_with_sites_and_the_files_with_each_other(tmp_path):
    settings = {"imts": ["PGA", "SA(1.0)"], "return_periods": [5, 1000, 10000]}
    panel = write_panel(tmp_path / "panel", RESPONSES, map=GRID, **settings)
    found = elicit.write_map(panel, tmp_path / "out")
    table = found.table()
    assert ",".join(table.columns) == "expert,lon,lat,imt,return_period,statistic,value,unit"
    assert_as_aggregated(table, tmp_path / "sites", RESPONSES, [(-90.25, 35), (-91, 35.5), (-91.5, 34.5)], **settings)
    assert any("45 nodes some values for 5 years are empty" in problem.message for problem in found.problems)

    layer = table.query("imt == 'PGA' and return_period == 1000")
    a, b, synthesis, spread = (
        pick(layer, "value", expert=who, statistic=name)
        for who, name in (("A", "mean"), ("B", "mean"), ("panel", "synthesis"), ("panel", "spread"))
    )
    weight = (synthesis - b) / (a - b)
    assert np.ptp(weight) > 0.2
    assert_allclose(spread, np.sqrt(weight * (1 - weight)) * np.abs(np.log(a / b)), rtol=0.01)
    raster = tmp_path / "out/grids/PGA_1000yr_synthesis.asc"
    assert_allclose(np.loadtxt(raster, skiprows=6)[::-1].ravel(), synthesis)
    assert "xllcenter -91.5\nyllcenter 34.5\ncellsize 0.25" in raster.read_text()
    with tifffile.TiffFile(tmp_path / "out/grids/synthesis.tif") as geotiff:
        bands, place = geotiff.asarray(), geotiff.geotiff_metadata
        assert '"4" role="description">SA(1.0) at 1000 years' in geotiff.pages[0].tags["GDAL_METADATA"].value
    by_node = pick(table, "value", statistic="synthesis").reshape(5, 9, 6)
    assert_allclose(bands[:, ::-1], np.nan_to_num(np.moveaxis(by_node, 2, 0), nan=-9999), rtol=1e-5)
    assert (place["GeographicTypeGeoKey"], place["ModelTiepoint"][3:5]) == (4326, [-91.625, 35.625])
    features = json.loads((tmp_path / "out/contours.geojson").read_text())["features"]
    wanted = {"imt": "PGA", "return_period": 1000, "statistic": "synthesis"}.items()
    lines = [feature for feature in features if wanted <= feature["properties"].items()]
    from scipy.interpolate import interpn

    assert lines
    for line in lines:
        places = np.vstack(line["geometry"]["coordinates"])[:, ::-1]
        axes = (np.linspace(34.5, 35.5, 5), np.linspace(-91.5, -89.5, 9))
        assert_allclose(interpn(axes, synthesis.reshape(5, 9), places), line["properties"]["value"], rtol=1e-4)
    with opened(tmp_path / "out/atlas.html") as page:
        page.select_option("[name=imt]", "SA(1.0)")
        assert page.locator("h4:visible").first.inner_text() == "Pooled mean: SA(1.0) at 1,000 years"
        summary = page.locator(".lead:visible").inner_text()
        assert summary.startswith("The pooled mean of SA(1.0) at 1,000 years") and "The synthesis runs" in summary
        ranges = np.array(re.findall(r"runs from (\S+) to (\S+) g", summary), float)
        mapped = table.query("expert == 'panel' and imt == 'SA(1.0)' and return_period == 1000")
        extremes = mapped.groupby("statistic")["value"].agg(["min", "max"])
        assert_allclose(ranges, extremes.loc[["mean", "synthesis"]], rtol=5e-3)
        assert page.locator("text.level:visible").count() > 5
    assert "error" not in set(elicit.verify(tmp_path / "out", panel)["severity"])
    raster.write_text("0")
    assert "PGA_1000yr_synthesis.asc" in elicit.verify(tmp_path / "out", panel)["message"][0]


@pytest.mark.parametrize(
    ("sheets", "settings"),
    [
        ({}, {"fractiles": [0.16, 0.84]}),
        ({"Ground motion": [{"Model": "Campbell2003", "Sigma": 0}]}, {}),
        ({}, {"method": "tera-1979"}),
        (
            {
                "Zones": [{"Zone": "spot", "Type": "point", "Geometry": "-90 35"}],
                "Ground motion": [{"Model": "Campbell2003", "Truncation": 1.5}],
            },
            {},
        ),
    ],
)
def test_fractiles_cliffs_and_processes_along_a_profile(tmp_path, sheets, settings):
    responses = {"A": RESPONSES["A"], "B": sheets}
    options = {"profile": "-90 35; -89.5 35", "spacing": 0.25, "fractiles": settings.get("fractiles", [])}
    table = elicit.write_map(
        write_panel(tmp_path / "panel", responses, map=options, **settings), tmp_path / "out"
    ).table()
    assert set(table["statistic"]) == {"synthesis", "mean", "spread", *map(str, options["fractiles"])}
    assert_as_aggregated(table, tmp_path / "sites", responses, [(-90, 35), (-89.75, 35), (-89.5, 35)], **settings)


def test_ground_is_interpolated_across_gaps_within_a_polygon(tmp_path):
    responses = {"A": {"Ground motion": [{"Model": "BooreEtAl2014"}]}}
    options = {"polygon": "-90 35; -89.5 35; -90 35.5", "spacing": 0.25, "vs30": "ground.csv"}
    panel = write_panel(tmp_path / "panel", responses, map=options)
    (panel / "ground.csv").write_text("lon;lat;Vs30\n-90;35;300\n-89;35;700\n-90;36;500\n-89,75;35,25;\n")
    table = elicit.write_map(panel, tmp_path / "out").table()
    assert len(table[["lon", "lat"]].drop_duplicates()) == 6

    def plane(lon, lat):
        return {"vs30": 300 + 400 * (lon + 90) + 200 * (lat - 35)}

    assert_as_aggregated(table, tmp_path / "sites", responses, [(-89.75, 35.25), (-90, 35.5)], plane)


def test_the_basin_amplifies_long_periods(tmp_path):
    panel = shutil.copytree(ROOT / "panels/microzonation", tmp_path / "panel")
    study = (panel / "panel.toml").read_text("utf-8")
    (panel / "panel.toml").write_text(study[: study.index("[map]")] + '[map]\nsites = "two.csv"\n', "utf-8")
    (panel / "two.csv").write_text("lon,lat,sediment_depth\n-118.083333,33.916667,7.62\n-118.083333,33.9166,0\n")
    table = elicit.write_map(panel, tmp_path / "out").table().query("return_period == 474.6 and expert != 'panel'")
    ratios = table.groupby(["imt", "expert"])["value"].agg(lambda pair: pair.iloc[0] / pair.iloc[1])
    # The report's coefficients of sediment, by intensity and by magnitude.
    assert_allclose(ratios["PSV(2.8)"], 10 ** (7.62 * np.array([0.088, 0.090])), rtol=0.005)
    assert_allclose(ratios["PSV(0.04)"], 10 ** (7.62 * np.array([-0.024, 0.042])), rtol=0.005)
    spectra = elicit.aggregate(panel).spectra.query("site == 'basin'")
    both = table[table["lat"] > 33.91665].merge(spectra, on=KEYS)
    assert len(both) == 22
    assert_allclose(both["value_x"], both["value_y"], rtol=0.005)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"bounds": GRID["bounds"]}, "spacing is needed"),
        (GRID | {"spacing": 1e-4}, "2,000,000"),
        (GRID | {"bounds": [-89, 34, -91, 35]}, "West lies east"),
        (GRID | {"imts": ["PGV"]}, "does not cover PGV"),
        ({"polygon": "-90 35; -89 35", "spacing": 1}, "key map"),
        ({"sites": "none.csv"}, "none.csv"),
    ],
)
def test_faults_of_the_table_are_located(tmp_path, options, words):
    with pytest.raises(elicit.InputError, match=words):
        elicit.write_map(write_panel(tmp_path / "panel", map=options), tmp_path / "out")
    assert not (tmp_path / "out").exists()


@pytest.fixture
def plain(tmp_path):
    responses = {**RESPONSES, "B": {"Zones": RESPONSES["B"]["Zones"]}}
    panel = write_panel(tmp_path / "panel", responses, map=GRID | {"spacing": 0.125})
    elicit.write_map(panel, tmp_path / "plain", jobs=1)
    return panel, contents(tmp_path / "plain")


def started(panel, out, *options):
    """A run of its own, once it has finished two blocks."""
    run = subprocess.Popen(
        [sys.executable, "-m", "elicit", "map", panel, "--out", out, *options], stderr=subprocess.PIPE, text=True
    )
    while len(list(out.glob(".*/*/*.npz"))) < 2 and run.poll() is None:
        time.sleep(0.005)
    return run


@pytest.mark.slow
def test_a_killed_run_resumes_to_the_same_bytes(plain, tmp_path):
    panel, out = plain[0], tmp_path / "out"
    run = started(panel, out, "--jobs", "2")
    run.kill()
    run.communicate()
    assert not (out / "map.csv").exists()
    next(out.glob(".*/*/0.npz")).write_bytes(b"PK torn")
    shutil.copytree(out, tmp_path / "stale")
    assert any("resumed" in problem.message for problem in elicit.write_map(panel, out).problems)
    assert contents(out) == plain[1]
    write_panel(panel, {}, map=GRID | {"spacing": 0.125}, max_distance=100)
    assert any("afresh" in problem.message for problem in elicit.write_map(panel, tmp_path / "stale").problems)
    assert (tmp_path / "stale/map.csv").read_bytes() != (out / "map.csv").read_bytes()


def test_a_full_disk_leaves_the_earlier_map(tmp_path, monkeypatch):
    panel, out = write_panel(tmp_path / "panel", map=GRID), tmp_path / "out"
    elicit.write_map(panel, out)
    before = contents(out)

    def full(*_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr("elicit.report.rasters._ascii_grid", full)
    result = CliRunner().invoke(app, ["map", str(write_panel(panel, map=GRID, max_distance=90)), "--out", str(out)])
    assert result.exit_code == 1 and "Free some disk space" in result.output
    assert {name: data for name, data in contents(out).items() if not str(name).startswith(".")} == before


@pytest.mark.skipif(sys.platform != "linux", reason="workers are processes only there")
def test_a_dead_worker_is_reported(tmp_path):
    panel = write_panel(tmp_path / "panel", map=GRID | {"spacing": 0.05})
    dying = (
        f"import os, {MapModel.__module__} as m, elicit.cli as c; m.MapModel.values = lambda *_: os._exit(9); c.main()"
    )
    run = subprocess.run(
        [sys.executable, "-c", dying, "map", panel, "--out", tmp_path / "out", "--jobs", "2"],
        capture_output=True,
        text=True,
    )
    assert run.returncode == 1 and "A worker died" in run.stderr and "Traceback" not in run.stderr
    assert not (tmp_path / "out/map.csv").exists()


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_same_bytes(plain, tmp_path):
    pytest.importorskip("distributed")
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    address, (panel, expected) = f"tcp://127.0.0.1:{port}", plain
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    commands = [["scheduler", "--port", str(port)], *[["worker", address, "--nthreads", "1", "--no-nanny"]] * 2]
    (tmp_path / "elsewhere").mkdir()
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "cwd": tmp_path / "elsewhere"}
    cluster = [subprocess.Popen([sys.executable, "-m", "dask", *command, *local], **quiet) for command in commands]
    try:
        from distributed import Client

        with Client(address, timeout=60) as client:
            client.wait_for_workers(2, timeout=60)
        run = started(panel, tmp_path / "out", "--scheduler", address)
        assert run.poll() is None
        cluster[1].kill()
        assert run.wait(120) == 0, run.stderr.read()
        run.communicate()
        assert contents(tmp_path / "out") == expected
        far, here = (elicit.aggregate(panel, scheduler=scheduler) for scheduler in (address, None))
        assert far.curves.equals(here.curves) and far.deaggregation.equals(here.deaggregation)
    finally:
        for process in cluster:
            process.kill()
            process.wait()


@pytest.mark.parametrize("polygon", ["-90.1 34.9; -89.9 34.9; -90 35.1", "-90.1 34.9; -89.9 34.9; -90 36.1"])
def test_a_polygon_that_holds_one_node_or_one_column(tmp_path, polygon):
    found = elicit.write_map(write_panel(tmp_path, map={"polygon": polygon, "spacing": 1}), tmp_path / "out")
    assert set(found.table()["lon"]) == {-90} and tmp_path / "out/atlas.html" in found.files


def ground_of(folder, rows, **options):
    panel, problems = elicit.load_panel(write_panel(folder, map=options)), Problems()
    (folder / "ground.csv").write_text(rows)
    nodes = read_nodes(panel.study, panel.files, problems)
    return nodes.ground["vs30_m_s"], [problem.message for problem in problems if problem.severity == "warning"]


@pytest.mark.parametrize("middle", ["", "600"])
def test_ground_is_interpolated_along_a_line(tmp_path, middle):
    rows = f"lon,lat,vs30\n-90,35,300\n-89.85,35.20001,{middle}\n-89.7,35.4,900\n"
    found, warnings = ground_of(tmp_path, rows, profile="-90 35; -89.7 35.4", spacing=0.125, vs30="ground.csv")
    assert_allclose(found, [300, 450, 600, 750, 900], rtol=1e-4)
    assert not warnings


def test_beyond_a_table_the_ground_is_that_of_its_edge(tmp_path):
    rows = "lon,lat,vs30\n-90,35,300\n-89,35,700\n-90,36,500\n"
    found, warnings = ground_of(tmp_path, rows, profile="-90.5 34; -88.5 34", spacing=1, vs30="ground.csv")
    assert_allclose(found, [300, 500, 700], rtol=1e-6)
    assert "3 of the 3 nodes lie outside" in warnings[0]


def test_a_column_of_sites_that_is_not_read_is_named(tmp_path):
    _, (warning,) = ground_of(tmp_path, "Site name,lon,lat,vs\nA,-90,35,300\n", sites="ground.csv")
    assert '"vs" has an unknown name' in warning
