"""A workshop's file of weights, in place of the experts' own. All the panels are invented."""

import json

import pytest
from numpy.testing import assert_allclose

import elicit
from tests.builders import pick, write_common_panel, write_panel
from tests.common_models import COMMON_WEIGHTS, sheets, weights_sheet
from tests.split_panels import answers_for, write_split_common

HEADER = "topic,subject,branch,expert,weight\nFormat,,,,1\n"
MAXIMA = "Maximum,all,6.5,panel,0.25\nMaximum,all,7.5,panel,0.75\n"


def maxima(small):
    return {"Maximum": [{"Zone": "all", "Branches": f"6.5 ({small}); 7.5 ({1 - small})"}]}


def written(path, rows):
    path.write_text(HEADER + rows, "utf-8")
    return path


@pytest.fixture(scope="module")
def panel(tmp_path_factory):
    return elicit.load_panel(write_panel(tmp_path_factory.mktemp("panel"), {"A": maxima(0.5), "B": maxima(0.875)}))


def test_the_results_are_those_of_the_same_answers_and_can_be_traced(panel, tmp_path):
    rows = MAXIMA + "Maximum,all,7.5,B,1\nExperts,,,A,0.7\nExperts,,,b,0.3\n"
    results = elicit.aggregate(panel, tree_weights=(file := written(tmp_path / "agreed.csv", rows)))
    experts = [{"id": "A", "weight": 0.7}, {"id": "B", "weight": 0.3}]
    in_full = write_panel(tmp_path / "full", {"A": maxima(0.25), "B": maxima(0)}, weights="given", experts=experts)
    expected = elicit.aggregate(in_full)
    assert_allclose(results.spectra.value, expected.spectra.value, rtol=1e-9)
    assert "6.5 (0.5)" in pick(results.extras["answers"], "answer", expert="A", sheet="Maximum")[0]

    elicit.write_results(results, out := tmp_path / "out", jobs=1)
    manifest = json.loads((out / "manifest.json").read_text())
    assert manifest["settings"]["tree_weights"] in manifest["inputs"]
    assert any("not those of the panel's own answers" in warning["message"] for warning in manifest["warnings"])
    assert "not the results of the experts’ own answers" in (out / "report.html").read_text("utf-8")
    elicit.write_results(results, out, report=False, jobs=1)
    assert "error" not in elicit.verify(out, panel, jobs=1).severity.tolist()
    assert "tree_weights" not in elicit.compare(out, out).settings["setting"].tolist()
    written(file, MAXIMA)
    assert "agreed.csv was changed" in elicit.verify(out, panel).message.iloc[0]
    with pytest.raises(elicit.InputError, match="Leave tree_weights out"):
        elicit.write_feedback(results, tmp_path / "feedback")


def test_the_file_of_a_split_panel_can_be_verified_and_compared(tmp_path):
    others = {"G": weights_sheet(None, None, None, 1) | answers_for("G", "ground motion")}
    folder = write_split_common(tmp_path / "panel", others, weights="equal", fractiles=[0.5])
    of_sets = "Maximum,all,6.5,B,0.75\nMaximum,all,7.5,B,0.25\nGround motion,,ToroEtAl2002,G,1\n"
    of_sources = "Experts,,,B,1\n"
    of_motion = "Ground-motion experts,,,G,0.4\nGround-motion experts,,,B,0.6\n"
    panel = elicit.load_panel(folder)
    results = elicit.aggregate(panel, tree_weights=written(folder / "all.csv", of_sets + of_sources + of_motion))
    assert_allclose(pick(results.extras["motion_weights"], "weight", scheme="given"), [0.6, 0.4])
    pooled_models = pick(results.extras["tree_weights"], "weight", topic="Ground motion", expert="panel")
    assert_allclose(pooled_models, [0.6 * 0.2, 0.6 * 0.8 + 0.4])
    elicit.write_results(results, tmp_path / "after", report=False, jobs=1)
    assert "error" not in elicit.verify(tmp_path / "after", panel, jobs=1).severity.tolist()

    before = elicit.aggregate(panel, tree_weights=written(folder / "experts.csv", of_sources + of_motion))
    elicit.write_results(before, tmp_path / "before", report=False, jobs=1)
    comparison = elicit.compare(tmp_path / "before", tmp_path / "after")
    changes = dict(comparison.causes[["kind", "change"]].to_numpy())
    assert changes["sources"] < 0
    total = pick(comparison.spectra, "change", statistic="synthesis")[0]
    assert changes["sources"] + changes["ground motion"] == pytest.approx(total, abs=1e-6)

    for rows, words in (
        (of_sources, "No weight is given for B, G"),
        ("Experts,,,G,1\n", "Use the topic Ground-motion"),
    ):
        with pytest.raises(elicit.InputError, match=words):
            elicit.aggregate(panel, tree_weights=written(folder / "bad.csv", rows))


def test_a_set_that_the_study_s_file_gives_is_not_pruned(tmp_path):
    settings = {"tree_weights": "agreed.csv", "pooled_tree": {"prune_below": 0.3}}
    folder = write_common_panel(tmp_path, sheets(*COMMON_WEIGHTS), {"A": weights_sheet(0.2, 1, 1, 1)}, **settings)
    assert "agreed.csv" in elicit.check(folder).query("severity == 'error'").message.item()
    written(folder / "agreed.csv", MAXIMA)
    tree = elicit.aggregate(folder).extras["pooled_tree"].query("stage == 'pruned'")
    assert pick(tree, "weight", topic="Maximum").tolist() == [0.25, 0.75]
    assert pick(tree, "weight", topic="Zones").tolist() == [0, 1]


def test_the_hazard_does_not_jump_when_a_model_that_needs_fine_steps_is_switched_off(tmp_path):
    models = [{"Model": "Campbell2003", "Weight": 0.5}, {"Model": "ToroEtAl2002", "Weight": 0.5, "Sigma": 0}]
    folder = write_panel(tmp_path, {"A": {"Ground motion": models, "Maximum": [{"Zone": "all", "Best": 5.6}]}})
    spectra = []
    for weight in (0, 1e-9):
        rows = f"Ground motion,,Campbell2003,A,1\nGround motion,,ToroEtAl2002,A,{weight}\n"
        spectra.append(elicit.aggregate(folder, tree_weights=written(tmp_path / "agreed.csv", rows)).spectra.value)
    assert_allclose(*spectra, rtol=1e-6)


@pytest.mark.parametrize(
    ("rows", "cell", "words"),
    [
        ("Format,,,,2\n", "line 3, column weight", "Upgrade"),
        ("Maxima,all,6.5,A,1\n", "line 3, column topic", 'Did you mean "Maximum"'),
        ("Maximum,all,6.6,panel,1\n", "line 3, column branch", "For expert A"),
        ("Maximum,all,6.5,C,1\n", "line 3, column expert", 'no expert "C"'),
        ("Maximum,all,6.5,A,0.5\n", "line 3, column weight", "sum to 0.5"),
        ("Maximum,all,6.5,A,\n", "line 3, column weight", "weight"),
        ("Experts,,,A,1\n", "line 3, column weight", "No weight is given for B"),
        ("Experts,,,A,1\nExperts,,,B,1\n", "line 3, column weight", "sum to 2"),
        ("Experts,,,A,1\nExperts,,,B,0\n", "", "cannot also be equal"),
    ],
)
def test_a_file_that_does_not_fit_is_refused(panel, tmp_path, rows, cell, words):
    with pytest.raises(elicit.InputError) as raised:
        elicit.aggregate(panel, weights="equal", tree_weights=written(tmp_path / "agreed.csv", rows))
    error = next(problem for problem in raised.value.problems if problem.severity == "error")
    assert error.where.file.endswith("agreed.csv")
    assert error.where.cell == cell
    assert words in str(error)


def test_a_file_that_a_spreadsheet_saved_with_decimal_commas_gives_the_same(tmp_path):
    common = {"Maximum": [{"Zone": "all", "Branches": "6.5 (0.5); 7 (0.5)"}]}
    panel = write_common_panel(tmp_path, common, {"A": {}}, tree_weights="weights.csv")
    text = "topic,subject,branch,expert,weight\nMaximum,all,6.5,A,0.125\nMaximum,all,7.0,A,0.875\n"
    (panel / "weights.csv").write_text(text.replace(",", ";").replace(".", ","))
    (opinion,) = elicit.load_panel(panel).opinions
    assert (0.125, 0.875) in [weight_set.weights for weight_set in opinion.weight_sets]
