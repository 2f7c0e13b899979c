"""A split panel with the other features."""

import shutil
import zipfile

import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import elicit
from tests import common_models
from tests.builders import pick, write_common_panel, write_panel, write_response
from tests.split_panels import NO_SOURCES, OF_MOTION, OF_SOURCES, answers_for, models, write_split

CALIBRATION = [{"id": f"Q{number}", "question": "How many?", "value": 10} for number in range(4)]
NAMES = {"S1": "Ames", "S2": "Bolt", "G1": "Cornell", "G2": "Donovan"}


def calibrated(sheets, half_width):
    rows = [
        {"Item": item["id"], "5%": middle - half_width, "50%": middle, "95%": middle + half_width}
        for item, middle in zip(CALIBRATION, (8, 9, 11, 13), strict=True)
    ]
    return sheets | {"Calibration": rows}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """An anonymous study under Cooke's weights, with its results in out/."""
    folder = tmp_path_factory.mktemp("split")
    of_sources = {NAMES[s]: calibrated(OF_SOURCES[s], width) for s, width in (("S1", 4), ("S2", 6))}
    of_motion = {NAMES[g]: calibrated(OF_MOTION[g], width) for g, width in (("G1", 3.5), ("G2", 9))}
    settings = {"weights": "cooke", "experts": None, "calibration": CALIBRATION, "anonymous": True}
    write_split(folder / "panel", of_sources, of_motion, map={"bounds": [-90, 35, -89, 36], "spacing": 1}, **settings)
    (folder / "panel/anonymity-key.csv").write_text("alias,expert\nE01,Donovan\nE02,Bolt\nE03,Cornell\nE04,Ames\n")
    return folder


@pytest.fixture(scope="module")
def results(folder):
    results = elicit.aggregate(folder / "panel")
    elicit.write_results(results, folder / "out")
    return results


def pooled_mean(table, **keys):
    return pick(table, "value", expert="panel", statistic="mean", **keys)


def test_results_have_both_panels_under_their_aliases_and_verify(folder, results):
    assert set(results.extras["answers"].expert) == {"E01", "E02", "E03", "E04"}
    weights = pick(results.extras["motion_weights"], "weight", scheme="cooke")
    assert_allclose(weights, results.extras["motion_cooke_experts"].weight_global)
    assert weights[1] > 0.6
    assert set(results.extras["synthesis"].scheme) == {"cooke"}
    for path in (folder / "out").glob("*.*"):
        assert not any(name.encode() in path.read_bytes() for name in NAMES.values()), path.name
    assert 'id="split"' in (folder / "out/report.html").read_text("utf-8")
    assert elicit.verify(folder / "out", folder / "panel").query("severity == 'error'").empty


def test_aliases_and_the_stored_inputs_change_no_number(folder, results, tmp_path):
    zipfile.ZipFile(folder / "out/inputs.zip").extractall(tmp_path)
    pd.testing.assert_frame_equal(elicit.aggregate(tmp_path).extras["pair_spectra"], results.extras["pair_spectra"])


def test_a_change_of_models_is_put_down_to_ground_motion(folder, results, tmp_path):
    later = shutil.copytree(folder / "panel", tmp_path / "panel")
    sheets = calibrated(NO_SOURCES | models(("Campbell2003", 1, None, 2)), 3.5)
    write_response(later / "responses/round-2/Cornell.xlsx", "Cornell", sheets)
    elicit.write_results(elicit.aggregate(later), tmp_path / "out", report=False)
    comparison = elicit.compare(folder / "out", tmp_path / "out", tmp_path / "compared")
    assert set(comparison.answers.expert) == {"E03"}
    change = pick(comparison.spectra, "change", statistic="synthesis")[0]
    assert dict(comparison.causes[["kind", "change"]].to_numpy()) == pytest.approx(
        {"sources": 0, "ground motion": change}, abs=1e-6
    )


def test_maps_what_if_runs_and_export_use_the_pooled_models(folder, results, tmp_path, monkeypatch):
    elicit.write_map(folder / "panel", tmp_path / "map", report=False)
    (table,) = (tmp_path / "map").glob("*.csv")
    at_site = pd.read_csv(table).query("lon == -90 and lat == 35")
    assert_allclose(pooled_mean(at_site), pooled_mean(results.spectra), rtol=0.005)

    monkeypatch.setattr("elicit.analyses.what_if_runs.STANDARD_CASES", ())
    panel = shutil.copytree(folder / "panel", tmp_path / "panel")
    with (panel / "panel.toml").open("a") as settings:
        settings.write('[[what_if]]\nname = "Equal"\nweights = "equal"\n')
    cases = elicit.sensitivity(panel).extras["sensitivity"]
    assert_allclose(pooled_mean(cases, case="Equal"), pooled_mean(elicit.aggregate(panel, weights="equal").spectra))

    assert [path.parent.name for path in elicit.export_jobs(panel, tmp_path / "jobs")] == ["E02", "E04"]
    with pytest.raises(elicit.InputError, match="ground motion only"):
        elicit.export_jobs(panel, tmp_path / "none", experts=["E01"])


def sheet_names(path):
    return set(openpyxl.load_workbook(path, read_only=True).sheetnames)


def test_feedback_comes_back_as_the_same_panel(folder, results, tmp_path):
    panel = shutil.copytree(folder / "panel", tmp_path / "panel")
    elicit.write_feedback(results, tmp_path / "sent")
    assert "Zones" not in sheet_names(tmp_path / "sent/Cornell.xlsx")
    assert "Ground motion" not in sheet_names(tmp_path / "sent/Ames.xlsx")
    page = (tmp_path / "sent/Cornell.html").read_text("utf-8")
    assert "ToroEtAl2002" in page
    assert "Donovan" not in page
    assert '<a href="#part-1">Your models</a>' in page
    assert "models hold" not in (tmp_path / "sent/Ames.html").read_text("utf-8")
    shutil.copytree(tmp_path / "sent", panel / "responses/round-2", ignore=shutil.ignore_patterns("*.html"))
    assert_allclose(elicit.aggregate(panel).curves.rate, results.curves.rate)


def test_feedback_on_a_common_model_reaches_both_panels(tmp_path):
    responses = {
        "B": common_models.weights_sheet(0.2, 0.6, 0.9, 0.15),
        "G": common_models.weights_sheet(None, None, None, 0.7) | answers_for("G", "ground motion"),
    }
    panel = write_common_panel(tmp_path / "panel", common_models.sheets(*common_models.COMMON_WEIGHTS), responses)
    results = elicit.aggregate(panel)
    elicit.write_feedback(results, tmp_path / "sent")
    assert "0.70" in (tmp_path / "sent/G.html").read_text("utf-8")
    shutil.copytree(tmp_path / "sent", panel / "responses/round-2", ignore=shutil.ignore_patterns("*.html"))
    assert_allclose(elicit.aggregate(panel).curves.rate, results.curves.rate)


def test_a_questionnaire_has_only_the_experts_part_and_is_known_when_blank(tmp_path):
    panel = write_panel(tmp_path / "panel", {}, experts=[{"id": "G", "answers_for": "ground motion"}])
    elicit.write_questionnaires(panel, panel / "responses")
    assert sheet_names(panel / "responses/G.xlsx").isdisjoint({"Zones", "Recurrence", "Self-ranking", "Pictures"})
    assert elicit.check(panel).message.str.contains("holds no answer").any()
