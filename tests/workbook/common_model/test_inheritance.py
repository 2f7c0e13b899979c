"""A panel of weights against the same answers written out in full."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import elicit
from tests.builders import box, count, pick, slope, weights, write_common_panel, write_panel, write_response
from tests.common_models import COMMON_WEIGHTS, sheets, weights_sheet

COMMON = sheets(*COMMON_WEIGHTS)
ANSWERS = {"A": (0.8, 0.3, 0.25, 1.0), "B": (0.0, 0.9, 0.6, 0.2)}
TABLES = ("spectra", "curves", "weights", "contributions", "deaggregation")


def rankings(rank):
    return {"Self-ranking": [{"Zone": "all", "Zonation": rank, "Maximum": rank, "Recurrence": rank}]}


def problems_of(folder, own_sheets, common=COMMON, **settings):
    table = elicit.check(write_common_panel(folder, common, {"A": own_sheets}, **settings))
    return [f"{row.severity} {row.file} {row.sheet} {row.cell}: {row.message}" for row in table.itertuples()]


@pytest.fixture(scope="module")
def weighed(tmp_path_factory):
    responses = {name: weights_sheet(*ANSWERS[name]) | rankings(rank) for name, rank in (("A", 3), ("B", 9))}
    folder = write_common_panel(tmp_path_factory.mktemp("weighed"), COMMON, responses)
    return folder, elicit.aggregate(folder)


def test_weights_give_the_results_of_the_answers_in_full(weighed, tmp_path):
    responses = {name: sheets(*ANSWERS[name]) | rankings(rank) for name, rank in (("A", 3), ("B", 9))}
    in_full = elicit.aggregate(write_panel(tmp_path, responses))
    for table in TABLES:
        assert_frame_equal(getattr(weighed[1], table), getattr(in_full, table), rtol=1e-9)


def test_the_one_tree_is_the_model_with_pooled_weights(weighed, tmp_path):
    results = weighed[1]
    pooled = 0.25 * np.array(ANSWERS["A"]) + 0.75 * np.array(ANSWERS["B"])
    table = results.extras["tree_weights"]
    assert list(table) == ["topic", "subject", "branch", "expert", "weight"]
    assert_allclose(pick(table, "weight", expert="panel")[::2], pooled)
    one_tree = elicit.aggregate(write_panel(tmp_path, {"A": sheets(*pooled)}))
    combined = results.extras["combined_spectra"]
    assert_allclose(pick(combined, "value", way="pooled weights"), pick(one_tree.spectra, "value", expert="A"))
    assert_allclose(pick(combined, "value", way="whole trees"), pick(results.spectra, "value", expert="panel")[:-1])
    assert abs(pick(combined, "ratio", way="pooled weights", statistic="mean")[0] - 1) > 0.005


def test_the_one_tree_may_be_the_panels(weighed, tmp_path):
    responses = {name: weights_sheet(*ANSWERS[name]) | rankings(rank) for name, rank in (("A", 3), ("B", 9))}
    folder = write_common_panel(tmp_path / "panel", COMMON, responses, pooling="weights", pooled_tree={"decimals": 1})
    results = elicit.aggregate(folder)
    combined = results.extras["combined_spectra"]
    assert_allclose(pick(results.spectra, "value", expert="panel")[:-1], pick(combined, "value", way="rounded"))
    assert_allclose(pick(combined, "value", way="whole trees"), pick(weighed[1].spectra, "value", expert="panel")[:-1])
    assert pick(results.sampling, "branches", expert="panel") == [2**3 * 2**3]  # each zone has its own maximum
    elicit.write_results(results, tmp_path / "out")
    with pytest.raises(elicit.InputError, match="whole trees"):
        elicit.sensitivity(folder)


def test_stored_results_verify_and_rounds_compare(weighed, tmp_path):
    folder, results = weighed
    elicit.write_results(results, tmp_path / "first", report=False)
    assert "error" not in elicit.verify(tmp_path / "first", folder).severity.tolist()
    responses = {"A": weights_sheet(0.8, 0.3, 0.9, 1.0) | rankings(3), "B": weights_sheet(*ANSWERS["B"]) | rankings(9)}
    later = elicit.aggregate(write_common_panel(tmp_path / "later", COMMON, responses))
    elicit.write_results(later, tmp_path / "second", report=False)
    causes = elicit.compare(tmp_path / "first", tmp_path / "second").causes
    assert causes[["expert", "kind"]].drop_duplicates().to_numpy().tolist() == [["A", "maximum"]]


def test_an_experts_own_rows_replace_and_add(tmp_path):
    extra = {"Zone": "extra", "Geometry": box(-92, 34, -91.2, 35)}
    own = {
        "Zones": [extra],
        "Recurrence": [count("extra", 3), count("Wide", 3), slope(best=0.9)],
        "Maximum": [{"Zone": "narrow", "Best": 7}],
        **weights_sheet(0.8, None, None, None),
    }
    full = sheets(0.8, 0.5, 0.5, 0.5)
    full["Zones"].append(extra)
    full["Recurrence"] = [
        *full["Recurrence"][:2],
        count("narrow", 1),
        count("extra", 3),
        count("wide", 3),
        slope(best=0.9),
    ]
    full["Maximum"] += own["Maximum"]
    results = elicit.aggregate(write_common_panel(tmp_path / "weights", COMMON, {"A": own}))
    assert_frame_equal(results.curves, elicit.aggregate(write_panel(tmp_path / "full", {"A": full})).curves, rtol=1e-9)
    notes = [problem.message for problem in results.problems]
    assert any('Recurrence "box"' in note and "common model's are kept" in note for note in notes)
    assert any("lacks the own rows of A" in note for note in notes)


def test_a_credibility_can_be_weighed_and_what_is_left_goes_to_none(tmp_path):
    def model(credibility):
        return {"Zones": [{"Zone": "box", "Geometry": box(-91, 34, -89, 36), "Credibility": credibility}]}

    own = {"Weights": weights("Zones", "box", {"box": 0.3})}
    results = elicit.aggregate(write_common_panel(tmp_path / "weights", model(0.9), {"A": own}))
    assert_frame_equal(results.curves, elicit.aggregate(write_panel(tmp_path / "full", {"A": model(0.3)})).curves)


@pytest.mark.parametrize(
    ("own", "words"),
    [
        ({"Weights": weights("Zones", "rif", {"wide": 1})}, 'error responses/A.xlsx Weights B2: "rif" does not name'),
        ({"Weights": weights("Maximum", "all", {7: 1})}, 'error responses/A.xlsx Weights C2: Maximum "all" has no'),
        ({"Weights": weights("Job", "b", {"x": 1})}, "error responses/A.xlsx Weights A2: The model has no set"),
        ({"Weights": weights("Recurrence", "box", {"slow": 0.4})}, "error responses/A.xlsx Weights D2: The weights"),
        ({"Weights": weights("Recurrence", "box", {"slow": 0.5}) * 2}, 'error responses/A.xlsx Weights D3: "slow" is'),
        ({"Weights": weights("Recurrence", "box", {"slow": 0.5, "fast": 0.6})}, "warning responses/A.xlsx Weights D2"),
        ({"Weights": weights("Zones", "rift", {"wide": 0.5})}, "warning responses/A.xlsx Weights D2"),
        ({"Scale": "mbLg", "Maximum": [{"Zone": "box", "Best": 7}]}, "error responses/A.xlsx Expert B3"),
        ({"Recurrence": [count("all", 3)]}, "warning responses/A.xlsx Recurrence A2: This count"),
        ({"Zones": [{"Zone": "wide", "Depth": 5}]}, "the zone loses its place in the tree"),
        ({"Maximum": [{"Zone": "all", "Rationale": "larger"}]}, "in words only, so it keeps that of the common"),
        ({"Recurrence": [count("wide", 30)]}, "error common.xlsx Recurrence E3: With responses/A.xlsx: Host"),
    ],
)
def test_a_doubtful_answer_is_reported_at_its_cell(tmp_path, own, words):
    assert any(words in problem for problem in problems_of(tmp_path, own)), problems_of(tmp_path, own)


def test_an_error_in_the_common_model_is_reported_once(tmp_path):
    common = COMMON | {"Maximum": [{"Zone": "all", "Best": "large"}]}
    errors = [problem for problem in problems_of(tmp_path, {}, common) if problem.startswith("error")]
    assert [error.partition(":")[0] for error in errors] == ["error common.xlsx Maximum B2"]


def test_without_a_common_model_a_sheet_of_weights_is_the_workbooks_own(tmp_path):
    table = elicit.check(write_panel(tmp_path, {"A": {"Weights": [{"Topic": "lunch", "Weight": "heavy"}]}}))
    assert table.query("sheet == 'Weights'").severity.tolist() == ["warning"]


def test_weights_that_a_later_round_drops_are_missed(tmp_path):
    folder = write_common_panel(tmp_path, COMMON, {"A": weights_sheet(0.8, 0.3, None, None)})
    inherits = dict.fromkeys(("Zones", "Recurrence", "Maximum", "Ground motion"))
    write_response(folder / "responses/round-2/A.xlsx", "A", inherits | weights_sheet(0.7, None, None, None))
    (warning,) = elicit.check(folder).query("severity == 'warning'").message
    assert "weights of Recurrence box" in warning


def test_an_anonymous_study_keeps_names_out_of_weights(tmp_path):
    own = weights_sheet(*ANSWERS["A"])
    own["Weights"][0]["Rationale"] = "As Quillfeather found."
    folder = write_common_panel(tmp_path / "panel", COMMON, {"Quillfeather": own}, anonymous=True)
    paths = elicit.write_results(elicit.aggregate(folder), tmp_path / "out")
    assert [path.name for path in paths if b"Quillfeather" in path.read_bytes()] == []
    assert "As E01 found." in (tmp_path / "out/answers.csv").read_text("utf-8")


def test_experts_who_share_a_fault_under_nga_models_keep_their_own_rates(tmp_path):
    def model(slow, chiou, dip="40 (0.5); 70 (0.5)"):
        return {
            "Zones": [{"Zone": "f", "Type": "fault", "Geometry": "-90.1 34.8; -90.1 35.2", "Bottom": 12}],
            "Faults": [{"Zone": "f", "Quantity": "dip", "Branches": dip}],
            "Recurrence": [
                count("f", 1, Branch="slow", Weight=slow),
                count("f", 5, Branch="fast", Weight=1 - slow),
                slope(),
            ],
            "Ground motion": [
                {"Model": "ChiouYoungs2014", "Weight": chiou},
                {"Model": "Idriss2014", "Weight": 1 - chiou},
            ],
        }

    def own(slow, chiou):
        rates = weights("Recurrence", "f", {"slow": slow, "fast": 1 - slow})
        return {"Weights": rates + weights("Ground motion", "", {"ChiouYoungs2014": chiou, "Idriss2014": 1 - chiou})}

    steeper = "60 (0.5); 80 (0.5)"
    responses = {"A": own(0.2, 0.9), "B": own(0.7, 0), "C": own(0.5, 0.4) | {"Faults": model(0, 0, steeper)["Faults"]}}
    in_full = {"A": model(0.2, 0.9), "B": model(0.7, 0), "C": model(0.5, 0.4, steeper)}
    sites = [{"name": "site", "lon": -90.0, "lat": 35.0, "vs30": 760}]
    results = elicit.aggregate(write_common_panel(tmp_path / "weights", model(0.5, 0.5), responses, sites=sites))
    expected = elicit.aggregate(write_panel(tmp_path / "full", in_full, sites=sites))
    assert len({id(opinion.zones["f"].parts[0].source) for opinion in results.panel.opinions}) == 2
    for table in TABLES:
        assert_frame_equal(getattr(results, table), getattr(expected, table), rtol=1e-9)


def test_models_for_all_zones_do_not_reach_those_that_the_common_model_names(tmp_path):
    common = COMMON | {"Ground motion": [*COMMON["Ground motion"], {"Model": "Campbell2003", "Zones": "wide"}]}
    problems = problems_of(tmp_path, {"Ground motion": [{"Model": "ToroEtAl2002"}]}, common)
    assert any("do not replace those that the common model has for wide" in problem for problem in problems)


@pytest.mark.parametrize(("scheme", "is_asked"), [("equal", False), ("self-ranking", True)])
def test_a_self_ranking_is_missed_only_if_the_questionnaire_asks_for_it(tmp_path, scheme, is_asked):
    problems = problems_of(tmp_path, weights_sheet(*ANSWERS["A"]) | {"Self-ranking": None}, weights=scheme)
    assert any("There is no self-ranking" in problem for problem in problems) == is_asked
