import re

import pandas as pd
import pytest
from numpy.testing import assert_allclose
from typer.testing import CliRunner

import elicit
from elicit.analyses.what_if_cases import STANDARD_CASES, WIDER_GAMMA_AND_BETA
from elicit.cli import app
from tests.builders import BOX, count, pick, slope, write_panel
from tests.shared import ROOT

BASE = {"Zones": [{"Zone": "box", "Geometry": BOX, "Credibility": 0.6}]}
OWN = [
    {"name": "busier", "rate_factor": 3, "zones": ["Box"]},
    {"name": "larger", "maximum_shift": 0.4},
    {"name": "other", "ground_motion": {"ToroEtAl2002": 1}, "motion_factor": 1.5},
]
SAME = {
    "As answered": {},
    "All credibilities 100 %": {"Zones": [{"Zone": "box", "Geometry": BOX}]},
    "Wider recurrence uncertainty": {"Recurrence": [count("all", 5), slope(best="1 ± 0.1")]},
    "No upper cutoff": {"Maximum": [{"Zone": "all", "Best": 8.5}]},
    "Sigma 0.7, truncation 2": {"Ground motion": [{"Model": "Campbell2003", "Sigma": 0.7, "Truncation": 2}]},
    "busier": {"Recurrence": [count("all", 15), slope()]},
    "larger": {"Maximum": [{"Zone": "all", "Best": 7.4}]},
    "other": {"Ground motion": [{"Model": "ToroEtAl2002", "Factor": 1.5}]},
}


def test_each_case_is_the_panel_that_answered_so(tmp_path):
    table = elicit.sensitivity(write_panel(tmp_path / "base", {"A": BASE}, what_if=OWN)).extras["sensitivity"]
    assert table["case"].nunique() == 12
    answered = {f"E{index}": BASE | sheets for index, sheets in enumerate(SAME.values())}
    spectra = elicit.aggregate(write_panel(tmp_path / "same", answered)).spectra
    for case, expert in zip(SAME, answered, strict=True):
        ours = pick(table, "value", case=case, statistic="synthesis")
        assert_allclose(ours, pick(spectra, "value", expert=expert, statistic="mean"), rtol=1e-6, err_msg=case)


@pytest.mark.parametrize(
    ("case", "words"),
    [
        ({"zones": ["bx"], "sigma": 0.5}, 'Did you mean "box"'),
        ({"maximum_shift": -2.5}, "not above the minimum"),
        ({"ground_motion": {"Toro": 1}}, "Unknown model"),
        ({}, "changes nothing"),
    ],
)
def test_a_faulty_case_is_named(tmp_path, case, words):
    with pytest.raises(elicit.InputError, match=words):
        elicit.sensitivity(write_panel(tmp_path, what_if=[{"name": "mine", **case}]))


def test_the_cases_stay_in_the_report_until_an_input_changes(tmp_path):
    panel, out = write_panel(tmp_path / "panel", what_if=OWN[:1]), tmp_path / "out"
    for command in ("sensitivity", "aggregate"):
        assert CliRunner().invoke(app, [command, str(panel), "--out", str(out)]).exit_code == 0
        assert "busier" in (out / "report.html").read_text("utf-8")
        assert elicit.verify(out, panel).empty
    write_panel(panel, {"A": BASE}, what_if=OWN[:1])
    elicit.write_results(elicit.aggregate(panel), out)
    assert not (out / "sensitivity.csv").exists()


def test_the_terminal_and_the_report_give_the_pooled_mean_before_the_synthesis(tmp_path):
    busy = {"Zones": [{"Zone": "busy", "Geometry": BOX}], "Recurrence": [count("all", 60), slope()]}
    case = {"name": "without it", "zones": ["busy"], "rate_factor": 0.05}
    panel = write_panel(
        tmp_path / "panel", {"A": {}, "B": busy}, weights="equal", return_periods=[1000], what_if=[case]
    )
    printed = CliRunner().invoke(app, ["sensitivity", str(panel), "--out", str(tmp_path / "out")]).output
    rows = pd.read_csv(tmp_path / "out/sensitivity.csv").query("expert == 'panel' and case == 'without it'")
    mean, synthesis = (rows[rows["statistic"] == name].iloc[0] for name in ("mean", "synthesis"))
    assert abs(mean["ratio"] - synthesis["ratio"]) > 0.02

    spans = [f"{row['ratio']:.2f} to {row['ratio']:.2f}" for row in (mean, synthesis)]
    assert f"{spans[0]} {spans[1]} without it" in " ".join(printed.split())
    report = " ".join(re.sub(r"<[^>]*>", " ", (tmp_path / "out/report.html").read_text("utf-8")).split())
    for name, row in (("pooled mean", mean), ("synthesis", synthesis)):
        table = re.search(rf"The {name} at 1,000 years in each case.*? without it ([\d.]+)", report)
        chart = re.search(rf"{name.capitalize()}: PGA at 1,000 years All cred.*? without it × ([\d.]+)", report)
        assert float(table[1]) == pytest.approx(row["value"], rel=5e-3)
        assert chart[1] == f"{row['ratio']:.2f}"


def test_the_manual_has_the_standard_cases_by_their_printed_names():
    manual = (ROOT / "docs/methods/analyses.md").read_text("utf-8")
    names = [case.name for case in (*STANDARD_CASES[:4], WIDER_GAMMA_AND_BETA)]  # the others are sigmas too
    assert [name for name in names if f"\n| {name}" not in manual] == []
