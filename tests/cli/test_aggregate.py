from pathlib import Path

import pandas as pd
import pytest

from tests.builders import BOX, write_panel

UNSURE = {
    "Maximum": [{"Zone": "all", "Best": 6}],
    "Self-ranking": [{"Zone": "all", "Zonation": 1, "Maximum": 1, "Recurrence": 1}],
}


def test_results_go_under_the_current_folder(run, tmp_path):
    done = run("aggregate", write_panel(tmp_path / "panels" / "dam"), "--jobs", 1)
    assert done.exit_code == 0
    assert (tmp_path / "reports/dam/report.html").exists()
    (value,) = pd.read_csv("reports/dam/spectra.csv").query("statistic == 'synthesis'")["value"]
    assert f"{value:#.3g}" in done.stdout


def test_options_reach_the_results(run, tmp_path):
    panel = write_panel(tmp_path / "dam", {"A": {}, "B": UNSURE})
    assert run("aggregate", panel, "--out", "here", "--weights", "equal", "--no-report", "--jobs", 1).exit_code == 0
    assert not (tmp_path / "here/report.html").exists()
    spectra = pd.read_csv("here/spectra.csv")
    own = spectra.query("statistic == 'mean' and expert != 'panel'")["value"]
    assert spectra.query("statistic == 'synthesis'")["value"].item() == pytest.approx(own.mean(), rel=1e-5)


def test_all_errors_are_listed_and_earlier_results_stay(run, tmp_path):
    earlier = tmp_path / "reports/dam/spectra.csv"
    earlier.parent.mkdir(parents=True)
    earlier.write_text("earlier")
    experts = {"A": {"Ground motion": [{"Model": "Campbel2003", "Weight": 1}]}}
    done = run("aggregate", write_panel(tmp_path / "dam", experts, exposur=50))
    assert (done.exit_code, done.stdout) == (1, "")
    assert all(text in done.stderr for text in ('"exposure"', '"Campbell2003"', "sheet Ground motion, cell A2"))
    assert earlier.read_text() == "earlier"


def test_a_missing_panel_is_an_input_error(run):
    done = run("aggregate", "nowhere")
    assert done.exit_code == 1
    assert "nowhere" in done.stderr


def test_an_output_folder_that_cannot_be_made(run, tmp_path):
    (tmp_path / "taken").write_text("mine")
    done = run("aggregate", write_panel(tmp_path / "dam"), "--out", "taken", "--no-report", "--jobs", 1)
    assert done.exit_code == 1
    assert "taken" in done.stderr
    assert (tmp_path / "taken").read_text() == "mine"


@pytest.mark.parametrize("option", [("--jobs", 0), ("--jobs", "many"), ("--weights", "loudest"), ("--fast",)])
def test_wrong_usage(run, option):
    done = run("aggregate", "dam", *option)
    assert done.exit_code == 2
    assert option[0] in done.stderr


@pytest.mark.parametrize("command", ["check", "aggregate"])
def test_the_gravest_problems_come_first_and_notes_go_to_a_file(run, command):
    zones = [{"Zone": "box", "Geometry": BOX, "Colour": "red"}]
    write_panel(Path("noted"), {"A": {"Zones": zones}})
    quiet, verbose = (run(command, "noted", "--out", "out", *flags) for flags in ((), ("--verbose",)))
    assert "warning: " in quiet.output and "note: " not in quiet.output and "0 errors, 1 warning, " in quiet.output
    notes = Path("out/run-notes.txt").read_text("utf-8").splitlines()
    assert "The depth is taken as 10 km" in notes[0] and set(notes) <= set(verbose.output.splitlines())

    write_panel(Path("noted"), {"A": {"Zones": zones}, "B": {"Ground motion": [{"Model": "None"}]}})
    lines = run(command, "noted", "--out", "out", "--verbose").output.splitlines()
    labels = [line.split(":")[0] for line in lines if line.startswith(("error:", "warning:", "note:"))]
    assert list(dict.fromkeys(labels)) == ["error", "warning", "note"] and "1 error" in lines[-1]
