import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from typer.testing import CliRunner

import elicit
from elicit.cli import app
from tests.api.cooke_by_definition import tables_by_definition
from tests.differences import assert_close
from tests.shared import shared

HEADER = "* CLASS ASCII OUTPUT FILE. NQ=   3   QU=   5  50  95\n"


def read_table(path):
    return pd.read_csv(path, dtype={"expert": str, "item": str})


def scored(study, out):
    assert CliRunner().invoke(app, ["score", str(study), "--out", str(out)]).exit_code == 0
    return {path.stem: read_table(path) for path in out.glob("*.csv")}


def assert_tables_agree(tables, expected_tables, recorded_as=None):
    assert len(expected_tables) >= 3
    for name, expected in expected_tables.items():
        table, tolerance = tables[name], {"rtol": 0, "atol": 1e-6}
        if name == "pool_quantiles":  # the real studies' references have five of the seven pools
            table, tolerance = expected[["pool", "item"]].merge(table, how="left"), {"rtol": 1e-6, "atol": 1e-12}
        pd.testing.assert_frame_equal(table[expected.columns], expected, check_dtype=False, obj=name, **tolerance)
        if recorded_as:
            numbers = expected.select_dtypes("number")
            assert_close(recorded_as, table[numbers.columns].fillna(0), numbers.fillna(0), **tolerance)


def assert_as_excalibur(tables, printed):
    """`printed` has two decimals, and calls the expert with the highest combined score `best_expert`."""
    experts = tables["experts"].assign(combined=lambda rows: rows["calibration"] * rows["information_seeds"])
    ours = pd.concat([tables["pools"], experts.nlargest(1, "combined").assign(pool="best_expert")]).set_index("pool")
    scores = ["calibration", "information_seeds", "combined"]
    assert_close("cooke-excalibur", ours.loc[printed["pool"], scores], printed[scores], atol=0.01)


@pytest.mark.slow
def test_real_studies_match_their_expected_files(tmp_path):
    """They also check the calculation that is the reference for the invented studies."""
    for study in ("gerstenberger", "tobacco", "erie_carps"):
        folder = shared(f"reference/elicitation/cooke/{study}")
        expected = {path.stem.removeprefix("expected_"): read_table(path) for path in folder.glob("expected_*.csv")}
        tables = scored(folder / f"{study}.dtt", tmp_path / study)
        assert_tables_agree(tables, expected, "cooke-anduryl")
        assert_as_excalibur(tables, pd.read_csv(folder.parent / "excalibur_scores.csv").query("study == @study"))
        assert_tables_agree(tables_by_definition(folder / f"{study}.dtt"), expected)


def write_invented_study(folder, percents):
    """Six experts, some too sure, on twelve seeds and three targets. It has log items, a tie and two blanks."""
    random = np.random.default_rng(len(percents))
    z_scores, answers, truths = stats.norm.ppf(np.array(percents) / 100), [], []
    for item in range(1, 16):
        scale, on_scale = ("LOG", np.exp) if item % 3 == 0 else ("UNI", np.array)
        centre = random.uniform(-3, 8)
        for expert, (error, width) in enumerate([(1, 1), (0.5, 0.6), (1, 0.4), (2, 1.8), (0.7, 1.2), (1.5, 0.5)], 1):
            quantiles = on_scale(centre + random.normal(0, error) + width * random.uniform(0.7, 1.4) * z_scores)
            if (expert, item) == (1, 1):
                quantiles += centre - quantiles[1]
            if (expert, item) in ((3, 4), (2, 10)):
                quantiles[:] = -999.5
            numbers = " ".join(f"{quantile:.5E}" for quantile in quantiles)
            answers.append(f"{expert:5} {f'Expert {expert}':>8}{item:5} {f'item {item}':>14} {scale} {numbers}\n")
        if item % 5:
            truths.append(f"{item:5} {f'item {item}':>14} {on_scale(centre):.5E} {scale}\n")
    header = f"* CLASS ASCII OUTPUT FILE. NQ= {len(percents):3}   QU= {'  '.join(map(str, percents))}\n"
    (folder / "invented.dtt").write_text(header + "".join(sorted(answers)))
    (folder / "invented.rls").write_text("".join(truths))
    return folder / "invented.dtt"


@pytest.mark.parametrize("percents", [(10, 50, 90), (5, 25, 50, 75, 95)], ids=["three", "five"])
def test_an_invented_study_matches_the_definition(percents, tmp_path):
    study = write_invented_study(tmp_path, percents)
    assert_tables_agree(scored(study, tmp_path / "out"), tables_by_definition(study), "cooke-definition")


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
