"""Who answers for what, and what is said when the answers do not fit."""

import openpyxl
import pytest

import elicit
from tests import common_models
from tests.builders import write_common_panel, write_panel
from tests.split_panels import NO_SOURCES, OF_MOTION, OF_SOURCES, answers_for, given, models, write_split

G1 = NO_SOURCES | OF_MOTION["G1"]
S1 = OF_SOURCES["S1"]
OF_SOURCES_ONLY = {"experts": [{"id": "S", "answers_for": "sources"}]}
CASES = {
    "inferred": ({"S": S1, "G": G1}, {}, "note", "S.xlsx", "for sources only"),
    "self-ranking": ({"S": S1, "G": G1}, {}, "note", "panel.toml", "have equal weights"),
    "conflict": ({"S": S1, "G": G1 | answers_for("G", "ground motion")},
                 {"experts": [{"id": "G", "answers_for": "both"}]}, "error", "G.xlsx", "panel.toml says"),
    "misspelt": ({"S": S1, "G": G1 | answers_for("G", "motion")}, {}, "error", "G.xlsx", "not a known part"),
    "outside": ({"S": {}, "G": G1}, OF_SOURCES_ONLY, "warning", "S.xlsx", "this row is not used"),
    "no sources": ({"G": G1}, {}, "error", "responses", "No expert answers for sources"),
    "no models": ({"S": S1}, OF_SOURCES_ONLY, "error", "panel.toml", "No expert answers for ground motion"),
    "study's models": ({"S": S1}, OF_SOURCES_ONLY | {"ground_motion": {"Campbell2003": 1}}, "note", "panel.toml",
                       "the study's models"),
    "blank sheet": ({"S": S1, "G": G1 | {"Ground motion": None} | answers_for("G", "ground motion")}, {}, "error",
                    "G.xlsx", "No ground-motion model"),
    "unknown place": ({"S": S1, "G": G1 | models(("Campbell2003", 1), ("ToroEtAl2002", 1, "Craten"))}, {}, "error",
                      "G.xlsx", "Unknown zone or region"),
    "another's place": ({"S": S1, "B": {}, "G": G1 | models(("Campbell2003", 1), ("ToroEtAl2002", 1, "rift"))}, {},
                        "warning", "B.xlsx", 'chosen for "rift"'),
    "only another's place": ({"S": S1, "B": {}, "G": NO_SOURCES | OF_MOTION["G2"]},
                             {"ground_motion": {"Campbell2003": 1}}, "note", "G.xlsx", "together with responses/B"),
    "one panel's sum": ({"A": {}, "B": {}}, given({"A": 1, "B": 1}), "error", "panel.toml", "sum to 2"),
    "scaled": ({"S": S1, "G": G1}, given({"S": 1, "G": 0.5}), "warning", "panel.toml", "motion panel: The given"),
}  # fmt: skip


@pytest.mark.parametrize("case", CASES)
def test_what_is_reported(case, tmp_path):
    responses, settings, severity, file, words = CASES[case]
    problems = elicit.check(write_panel(tmp_path, responses, **settings))
    matching = problems[problems.file.str.endswith(file) & problems.message.str.contains(words, regex=False)]
    assert set(matching.severity) == {severity}
    assert ("error" in set(problems.severity)) == (severity == "error" or case == "only another's place")


def test_a_scheme_that_one_panel_lacks_is_refused_when_it_is_asked_for(tmp_path):
    panel = elicit.load_panel(write_split(tmp_path, **given({"S1": 0.5, "S2": 0.5}) | {"weights": "equal"}))
    with pytest.raises(elicit.InputError, match="ground-motion panel: No weight is given for G1, G2"):
        elicit.aggregate(panel, weights="given")


def test_weights_of_the_other_part_keep_the_common_ones(tmp_path):
    responses = {"G": common_models.weights_sheet(0.9, None, None, 0.2) | answers_for("G", "ground motion")}
    common = common_models.sheets(*common_models.COMMON_WEIGHTS)
    results = elicit.aggregate(write_common_panel(tmp_path, common, responses))
    assert results.extras["tree_weights"].query("expert == 'panel'").weight.tolist()[::2] == [0.5, 0.5, 0.5, 0.2]
    remarks = {(problem.where.sheet, problem.message[:34]) for problem in results.problems}
    assert {("Weights", "The expert answers for ground moti"), ("", "No expert answers for sources, so ")} <= remarks


def test_an_imported_job_cannot_be_parted(tmp_path):
    folder = write_split(tmp_path / "panel", weights="equal", experts=None, minimum_size={"Mw": 5})
    elicit.import_job(common_models.job(tmp_path / "job"), folder, expert="J")
    assert elicit.check(folder).query("severity == 'error'").message.str.contains("split panel").tolist() == [True]


def test_a_marked_copy_has_the_error_and_names_no_other_expert(tmp_path):
    responses = {"S": S1, "Bolt": {}, "G": NO_SOURCES | OF_MOTION["G2"]}
    elicit.check(write_panel(tmp_path / "panel", responses), tmp_path / "marked")
    text = str(list(openpyxl.load_workbook(tmp_path / "marked/G.xlsx")["Problems"].values))
    assert "Unknown zone" in text
    assert "Bolt" not in text
