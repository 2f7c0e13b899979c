import zipfile

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import elicit
from tests.builders import count, pick, slope, write_panel, write_response

QUESTIONS = [{"id": f"q{n}", "question": "How many?", "value": 98765.4 + n, "log": n == 0} for n in range(4)]


def expert(rate, offsets, width):
    rows = [
        {
            "Item": q["id"],
            **{column: q["value"] + offset + k * width for k, column in enumerate(("5%", "50%", "95%"), -1)},
        }
        for q, offset in zip(QUESTIONS, offsets, strict=True)
    ]
    return {"Recurrence": [count("box", rate), slope()], "Calibration": rows}


EXPERTS = {"A": expert(2, [1, -1, 1, -1], 5), "B": expert(5, [9, 9, 1, -1], 3), "C": expert(12, [1, 1, -1, -1], 30)}


def test_cooke_weights_drive_the_synthesis(tmp_path):
    results = elicit.aggregate(write_panel(tmp_path, EXPERTS, calibration=QUESTIONS, weights="cooke"))
    scores = results.extras["cooke_experts"]
    assert scores["calibration"][0] == pytest.approx(stats.chi2.sf(8 * np.log(0.5 / 0.45), 3))
    weights = scores["combined"] / scores["combined"].sum()
    assert_allclose(pick(results.weights, "weight", scheme="cooke"), weights)
    levels = pick(results.spectra, "value", statistic="mean")[:3]
    assert pick(results.spectra, "value", statistic="synthesis") == pytest.approx(weights @ levels)
    elicit.write_results(results, tmp_path / "out")
    assert "Without B" in (tmp_path / "out/report.html").read_text("utf-8")


@pytest.mark.parametrize("scheme", ["self-ranking", "equal", "cooke"])
def test_leaving_an_expert_out_equals_a_run_without_them(tmp_path, scheme):
    settings = {"calibration": QUESTIONS, "return_periods": [200, 5000], "imts": ["PGA", "SA(1.0)"]}
    table = elicit.aggregate(write_panel(tmp_path / "all", EXPERTS, **settings)).extras["synthesis"]
    for left_out in ("", "C"):
        rest = {name: sheets for name, sheets in EXPERTS.items() if name != left_out}
        rerun = elicit.aggregate(write_panel(tmp_path / f"without{left_out}", rest, **settings), weights=scheme)
        assert_allclose(
            pick(table, "value", scheme=scheme, left_out=left_out), pick(rerun.spectra, "value", statistic="synthesis")
        )


def test_cooke_weights_need_everyones_answers(tmp_path):
    with pytest.raises(elicit.InputError, match=r"D\.xlsx, sheet Calibration"):
        elicit.aggregate(write_panel(tmp_path, {**EXPERTS, "D": {}}, calibration=QUESTIONS, weights="cooke"))


def test_questions_go_out_and_true_values_do_not(tmp_path):
    (blank,) = elicit.write_questionnaires(write_panel(tmp_path, {}, calibration=QUESTIONS), tmp_path / "out")
    assert next(openpyxl.load_workbook(blank)["Calibration"].iter_rows(5, values_only=True))[:2] == ("q0", "How many?")
    with zipfile.ZipFile(blank) as archive:
        assert not any(
            b"9876" in archive.read(name) for name in archive.namelist() if "sheet" in name or "Strings" in name
        )


def test_an_expert_who_sends_nothing_keeps_the_last_rounds_answers(tmp_path):
    write_panel(tmp_path, {"A": {}, "B": {}})
    write_response(tmp_path / "responses/round-2/again.xlsx", "b", {"Maximum": [{"Zone": "all", "Best": 6}]})
    for number, expected in ((1, [7, 7]), (2, [7, 6]), (None, [7, 6])):
        panel = elicit.load_panel(tmp_path, round=number)
        assert [opinion.zones["box"].maximum.statement.best for opinion in panel.opinions] == expected
        assert panel.round == (number or 2)
    with pytest.raises(elicit.InputError, match="no round 3"):
        elicit.aggregate(tmp_path, round=3)
