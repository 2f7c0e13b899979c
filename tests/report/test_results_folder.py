import hashlib
import json
import shutil

import openpyxl
import pandas as pd
import pytest

import elicit
from elicit import write_results
from elicit.problems import Location, Problem
from tests.builders import write_panel
from tests.report.invented import invented_results
from tests.shared import ROOT

HEADERS = {
    "curves.csv": "expert,site,imt,statistic,level,rate,poe",
    "spectra.csv": "expert,site,imt,period,return_period,statistic,value,unit",
    "weights.csv": "scheme,site,imt,return_period,expert,weight",
    "contributions.csv": "expert,site,imt,return_period,zone,share",
}


def test_the_files_and_their_manifest(tmp_path):
    warning = Problem("warning", Location("panel.toml"), "Doubtful.", "Look again.")
    paths = write_results(invented_results(problems=[warning], seed=7, levels={"PGA": [0.1]}), tmp_path)
    assert sorted(paths) == sorted(tmp_path.iterdir())
    assert {name: (tmp_path / name).read_text().splitlines()[0] for name in HEADERS} == HEADERS
    manifest = json.loads((tmp_path / "manifest.json").read_bytes())
    others = [path for path in paths if path.name != "manifest.json"]
    assert manifest["results"] == {path.name: hashlib.sha256(path.read_bytes()).hexdigest() for path in others}
    assert (manifest["format"], manifest["seed"], manifest["settings"]["levels"]) == (1, 7, {"PGA": [0.1]})
    assert manifest["warnings"][0]["message"] == "Doubtful."
    assert openpyxl.load_workbook(tmp_path / "results.xlsx")["warnings"]["E2"].value == "Doubtful."


def test_equal_results_give_equal_bytes(tmp_path):
    panel = write_panel(tmp_path / "panel", {"A": {}, "B": {}})
    first, second = ([p.read_bytes() for p in write_results(elicit.aggregate(panel), tmp_path / name)] for name in "ab")
    assert first == second


def test_an_earlier_report_does_not_outlive_its_results(tmp_path):
    assert tmp_path / "report.html" in write_results(invented_results(), tmp_path)
    write_results(invented_results(), tmp_path, report=False)
    assert not (tmp_path / "report.html").exists()


def test_the_manifest_holds_no_absolute_path(tmp_path):
    path = shutil.copy(ROOT / "panels/central-us/zones.geojson", tmp_path)
    write_results(invented_results(base_map=path), tmp_path, report=False)
    assert json.loads((tmp_path / "manifest.json").read_bytes())["settings"]["base_map"] == "zones.geojson"


def test_a_computed_panel_is_written_as_computed(tmp_path):
    results = elicit.aggregate(elicit.load_panel(write_panel(tmp_path / "panel")), jobs=1)
    write_results(results, tmp_path / "out")
    sheet = pd.read_excel(tmp_path / "out/results.xlsx", engine="openpyxl")
    for written in (pd.read_csv(tmp_path / "out/spectra.csv"), sheet):
        assert written["value"].tolist() == pytest.approx(results.spectra["value"].tolist(), rel=1e-9)
    assert "<span>box</span><span>100" in (tmp_path / "out/report.html").read_text(encoding="utf-8")
