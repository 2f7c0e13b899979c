import json
import shutil

import numpy as np
import pytest

import elicit
from tests.builders import write_panel, write_response


def outlines(path, west):
    ring = [[west, 34], [-89, 34], [-89, 36], [west, 34]]
    feature = {"type": "Feature", "properties": {"zone": "box"}, "geometry": {"type": "Polygon", "coordinates": [ring]}}
    path.write_text(json.dumps(feature))


def warnings(panel):
    return " ".join(elicit.check(panel).query("severity == 'warning'")[["message", "remedy"]].sum(axis=1))


def test_an_outline_that_is_left_behind_is_a_warning_and_a_change(tmp_path):
    panel = write_panel(tmp_path / "panel", {"A": {"Zones": [{"Zone": "box"}]}}, base_map="base.geojson")
    outlines(panel / "base.geojson", -92)
    outlines(panel / "responses/A.geojson", -91)
    (panel / "responses/round-2").mkdir()
    shutil.copy(panel / "responses/A.xlsx", panel / "responses/round-2")
    assert "has it no longer" in warnings(panel)
    for number in np.array([1, 2]):
        elicit.write_results(elicit.aggregate(panel, round=number), tmp_path / str(number), report=False)
    found = elicit.compare(tmp_path / "1", tmp_path / "2")
    assert len(found.answers) == 1 and found.causes["kind"].tolist() == ["zonation"]
    assert "error" not in set(elicit.verify(tmp_path / "2", elicit.load_panel(panel))["severity"])
    with pytest.raises(elicit.InputError, match="no round 0"):
        elicit.load_panel(panel, round=0)


def test_a_retyped_id_and_a_misnamed_folder_are_warnings(tmp_path):
    write_response(write_panel(tmp_path) / "responses/round-2/A.xlsx", "Dr A", {})
    (tmp_path / "responses/Round 3").mkdir()
    assert "counts as one more expert" in warnings(tmp_path) and "Name the folder of a later" in warnings(tmp_path)


def test_surnames_leave_an_anonymous_study_and_numbers_stay(tmp_path):
    reason = "QUILLON (2003), Dr Quillon and ansa quillon give 10 km"
    responses = {"2": {"Maximum": [{"Zone": "all", "Best": 7, "Rationale": reason}]}, "10": {}}
    write_panel(tmp_path, responses, anonymous=True, experts=[{"id": "2", "name": "Ansa Quillon"}, {"id": "10"}])
    write_response(tmp_path / "responses/round-2/10.xlsx", "10", {})
    results = elicit.aggregate(tmp_path)
    first, second = (elicit.load_panel(tmp_path).aliases[name] for name in responses)
    assert f"{first} (2003), Dr {first} and {first} give 10 km" in set(results.extras["answers"]["rationale"])
    said = " ".join(problem.message for problem in results.problems)
    assert f"round 2, with workbooks from {second};" in said and "taken as 10 km" in said


def test_a_lost_key_is_not_drawn_again_by_verify_nor_missed_by_compare(tmp_path):
    panel = write_panel(tmp_path / "panel", {"A": {}, "B": {}}, anonymous=True)
    key = panel / "anonymity-key.csv"
    for name, experts in (("first", "AB"), ("second", "BA")):
        key.write_text("alias,expert\nE01,{}\nE02,{}\n".format(*experts))
        elicit.write_results(elicit.aggregate(panel), tmp_path / name, report=False)
    with pytest.raises(elicit.InputError, match="another alias"):
        elicit.compare(tmp_path / "first", tmp_path / "second")
    key.unlink()
    assert "key to the experts" in elicit.verify(tmp_path / "first", panel)["message"][0] and not key.exists()


def test_results_of_a_newer_format_are_not_written_over(tmp_path):
    (tmp_path / "manifest.json").write_text('{"format": 2}')
    with pytest.raises(elicit.InputError, match="Upgrade"):
        elicit.write_results(elicit.aggregate(write_panel(tmp_path / "panel")), tmp_path, report=False)
