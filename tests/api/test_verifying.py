import hashlib
import json
import shutil

import pytest
from typer.testing import CliRunner

import elicit
from elicit.cli import app
from elicit.maps.layers import MapModel
from tests.builders import write_panel, write_response


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    panel = write_panel(folder / "panel", {"A": {}, "B": {"Maximum": [{"Zone": "all", "Low": 6, "High": 7}]}})
    elicit.write_results(elicit.aggregate(panel, weights="equal"), folder / "out")
    return folder


@pytest.fixture
def run(first_run, tmp_path):
    shutil.copytree(first_run, tmp_path, dirs_exist_ok=True)
    return tmp_path / "out", tmp_path / "panel"


def verified(run):
    result = CliRunner().invoke(app, ["verify", *map(str, run)])
    return result.exit_code, result.output


def test_untouched_results_pass_also_after_a_later_round(run):
    write_response(run[1] / "responses/round-2/A.xlsx", "A", {})
    assert verified(run) == (0, "Verified: the inputs are unchanged, and they give these results.\n")


@pytest.mark.parametrize("name", ["panel/panel.toml", "panel/responses/B.xlsx", "out/curves.csv", "out/report.html"])
@pytest.mark.parametrize("change", ["append", "ruin", "remove"])
def test_a_changed_file_is_named(run, tmp_path, name, change):
    path = tmp_path / name
    path.unlink() if change == "remove" else path.write_bytes(path.read_bytes() + b"\n" if change == "append" else b"[")
    status, output = verified(run)
    assert status == 1 and path.name in output


def test_the_unpacked_inputs_are_not_taken_for_a_changed_panel(run, tmp_path):
    unpacked = tmp_path / "unpacked"
    shutil.unpack_archive(run[0] / "inputs.zip", unpacked)
    status, output = verified((run[0], unpacked))
    assert status == 1 and "comes from inputs.zip" in output and "was changed" not in output
    elicit.write_results(elicit.aggregate(unpacked), tmp_path / "again", report=False)
    assert verified((tmp_path / "again", unpacked))[0] == 0


def test_an_added_response_is_named(run):
    write_response(run[1] / "responses/C.xlsx", "C", {})
    assert "responses/C.xlsx was added" in verified(run)[1]


@pytest.mark.parametrize(
    ("name", "old", "new"), [("spectra.csv", b"synthesis,0.", b"synthesis,1."), ("report.html", b"Summary", b"S")]
)
def test_a_result_forged_with_its_hash_is_found_by_computing(run, name, old, new):
    path, manifest = run[0] / name, json.loads((run[0] / "manifest.json").read_bytes())
    path.write_bytes(path.read_bytes().replace(old, new))
    manifest["results"][name] = hashlib.sha256(path.read_bytes()).hexdigest()
    (run[0] / "manifest.json").write_text(json.dumps(manifest))
    status, output = verified(run)
    assert status == 1 and f"{name} is not what the panel gives" in output


def test_an_anonymous_study_names_the_real_file_to_its_analyst(tmp_path):
    panel = write_panel(tmp_path / "panel", {"Xanthe": {}, "Yorick": {}}, anonymous=True)
    elicit.write_results(elicit.aggregate(panel), tmp_path / "out")
    assert elicit.verify(tmp_path / "out", panel).empty
    write_response(panel / "responses/Yorick.xlsx", "Yorick", {"Maximum": [{"Zone": "all", "Best": 6}]})
    assert "Yorick.xlsx" in elicit.verify(tmp_path / "out", panel)["file"][0]


@pytest.mark.parametrize(("change", "passes"), [(0.001, True), (0.002, False)])
def test_a_bins_mean_may_be_rounded_the_other_way(run, change, passes):
    path, manifest = run[0] / "deaggregation.csv", json.loads((run[0] / "manifest.json").read_bytes())
    header, first, *rest = path.read_text().splitlines(keepends=True)
    cells, column = first.split(","), header.split(",").index("magnitude")
    cells[column] = f"{float(cells[column]) + change:.3f}"
    path.write_text("".join([header, ",".join(cells), *rest]))
    manifest["results"][path.name] = hashlib.sha256(path.read_bytes()).hexdigest()
    (run[0] / "manifest.json").write_text(json.dumps(manifest))
    assert (verified(run)[0] == 0) == passes


@pytest.mark.parametrize(("forged", "of_sites", "passes"), [(1, 1.008, True), (1.008, 1, False)])
def test_a_map_may_differ_from_its_sites_only_as_mapping_again_does(tmp_path, monkeypatch, forged, of_sites, passes):
    panel = write_panel(tmp_path / "panel", map={"bounds": [-90.5, 35, -90, 35.5], "spacing": 0.5})
    table = elicit.write_map(panel, tmp_path / "out", report=False).table()
    path, manifest_path = tmp_path / "out/map.csv", tmp_path / "out/map-manifest.json"
    table.assign(value=forged * table["value"]).to_csv(path, index=False)
    manifest = json.loads(manifest_path.read_bytes())
    manifest["results"]["map.csv"] = hashlib.sha256(path.read_bytes()).hexdigest()
    manifest_path.write_text(json.dumps(manifest))
    exact_values = MapModel.exact_values
    monkeypatch.setattr(MapModel, "exact_values", lambda model, sites: of_sites * exact_values(model, sites))
    assert ("error" not in set(elicit.verify(tmp_path / "out", panel)["severity"])) == passes
