import math

import pandas as pd
import pytest
from scipy import stats
from typer.testing import CliRunner

import elicit
from elicit.cli import app
from tests.shared import shared

HEADER = "* CLASS ASCII OUTPUT FILE. NQ=   3   QU=   5  50  95\n"


@pytest.mark.parametrize("study", ["gerstenberger", "tobacco", "erie_carps"])
def test_real_studies_match_their_expected_files(study, tmp_path):
    folder = shared(f"reference/elicitation/cooke/{study}")
    assert CliRunner().invoke(app, ["score", str(folder / f"{study}.dtt"), "--out", str(tmp_path)]).exit_code == 0
    for path in folder.glob("expected_*.csv"):
        expected, found = pd.read_csv(path), pd.read_csv(tmp_path / path.name.removeprefix("expected_"))
        if "quantiles" in path.name:  # the reference has five of the seven pools
            found = expected[["pool", "item"]].merge(found, how="left")
        tolerance = {"rtol": 1e-6, "atol": 1e-12} if "quantiles" in path.name else {"rtol": 0, "atol": 1e-6}
        pd.testing.assert_frame_equal(found[expected.columns], expected, check_dtype=False, **tolerance)


def write(folder, answers, header=HEADER):
    lines = [f"{1:5} {'Ann Other':>8.8}{n:5} {f'item {n}':>14} UNI {numbers}\n" for n, numbers in enumerate(answers, 1)]
    (folder / "s.dtt").write_text(header + "".join(lines))
    (folder / "s.rls").write_text("".join(f"{n:5} {f'item {n}':>14} 5 UNI\n" for n in range(1, len(answers) + 1)))
    return folder / "s.dtt"


def test_scores_worked_by_hand(tmp_path):
    (expert,) = elicit.score(write(tmp_path, ["0 5 10"] * 2))["experts"].to_dict("records")
    assert expert["bin_counts"] == "0 2 0 0"  # a tie goes to the lower bin
    assert expert["calibration"] == pytest.approx(stats.chi2.sf(4 * math.log(1 / 0.45), 3))
    assert expert["information_all"] == pytest.approx(0.1 * math.log(0.05 * 12) + 0.9 * math.log(0.45 * 12 / 5))


def test_decimal_commas_and_typeset_minus_signs(tmp_path):
    expected = elicit.score(write(tmp_path, ["-1.5 5.25 10"] * 2))["experts"]
    typed = elicit.score(write(tmp_path, ["−1,5 5,25000E+0000 10"] * 2))["experts"]
    pd.testing.assert_frame_equal(typed, expected)


def test_an_empty_file_of_true_values_is_named(tmp_path):
    study = write(tmp_path, ["1 2 3"])
    study.with_suffix(".rls").write_text("")
    with pytest.raises(elicit.InputError, match=r"s\.rls.*no true value"):
        elicit.score(study)


@pytest.mark.parametrize(
    ("answers", "header", "words"),
    [
        (["3 2 9"], HEADER, "line 2.*do not rise"),
        (["1 1,250 2000"], HEADER, "line 2.*cannot be read"),
        (["1 x 9"], HEADER, "line 2.*cannot be read"),
        (["1 2 9"], "?\n", "line 1"),
    ],
)
def test_faults_are_located(tmp_path, answers, header, words):
    with pytest.raises(elicit.InputError, match=words):
        elicit.score(write(tmp_path, answers, header))
