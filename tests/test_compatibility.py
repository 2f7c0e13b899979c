"""What was stored in each format must open in every later release. The fixtures are never written again."""

import inspect
import json
import shutil
import subprocess
import sys

import pandas as pd
import pytest
import typer
from numpy.testing import assert_allclose

import elicit
from elicit.cli import app
from elicit.files import sha256_of
from tests.builders import BOX, count, great_rows, slope, write_panel
from tests.fuzz import excalibur
from tests.shared import ROOT

STORED = ROOT / "tests/fixtures/format-1"
RELEASED = json.loads((STORED / "names.json").read_text("utf-8"))


def edited_results(folder, name, old, new):
    """A copy of the stored results with one file edited, and its hash mended to match."""
    results = shutil.copytree(STORED / "results", folder / "results")
    digest = sha256_of(results / name)
    (results / name).write_bytes((results / name).read_bytes().replace(old, new))
    manifest = results / "manifest.json"
    manifest.write_text(manifest.read_text().replace(digest, sha256_of(results / name)))
    return results


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("results")
    elicit.write_results(elicit.aggregate(STORED / "panel"), folder, report=False)
    elicit.write_map(STORED / "panel", folder / "map", report=False)
    return folder


def test_every_stored_table_is_still_written_with_its_columns(written):
    tables = list((STORED / "results").glob("*.csv"))
    assert tables
    for path in tables:
        assert set(pd.read_csv(path)) <= set(pd.read_csv(written / path.name)), path.name


@pytest.mark.parametrize(("old", "new"), [("results/spectra.csv", "spectra.csv"), ("map/map.csv", "map/map.csv")])
def test_the_stored_panel_gives_its_stored_amplitudes(written, old, new):
    old, new = pd.read_csv(STORED / old), pd.read_csv(written / new)
    both = old.merge(new, on=list(old.columns.drop("value")), how="left")
    assert_allclose(both["value_y"], both["value_x"], rtol=0.005)


@pytest.mark.parametrize(("panel", "round"), [("returned", 1), ("returned", 2), ("imported", 1)])
def test_a_questionnaire_a_feedback_workbook_and_a_job_give_every_answer(tmp_path, panel, round):
    elicit.write_results(elicit.aggregate(STORED / panel, round=round), tmp_path, report=False)
    stored = STORED / panel / f"round-{round}"
    assert set((stored / "answers.csv").read_bytes().splitlines()) == set(
        (tmp_path / "answers.csv").read_bytes().splitlines()
    )
    old, new = (pd.read_csv(folder / "spectra.csv") for folder in (stored, tmp_path))
    both = old.merge(new, on=list(old.columns.drop("value")), how="left")
    assert_allclose(both["value_y"], both["value_x"], rtol=0.005)


@pytest.mark.slow
def test_the_released_programs_run_unchanged(tmp_path):
    command = [sys.executable, str(STORED / "programs.txt")]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == 0 and "synthesis" in done.stdout and "no such folder" in done.stdout, done.stderr


@pytest.mark.parametrize(("name", "released"), RELEASED["functions"].items())
def test_a_released_call_means_the_same(name, released):
    """Arguments keep their names, places and defaults, and any that was added has a default."""
    parameters = inspect.signature(getattr(elicit, name)).parameters.values()
    today = [
        f"{one.kind.name.lower()} {one.name}" + ("" if one.default is one.empty else f"={one.default!r}")
        for one in parameters
    ]
    positional = [text for text in released if text.startswith("positional")]
    assert today[: len(positional)] == positional
    assert set(released) <= set(today)
    assert all("=" in text for text in set(today) - set(released))


def test_the_released_commands_keep_their_arguments_and_flags():
    commands = typer.main.get_command(app).commands
    for name, released in RELEASED["commands"].items():
        parameters = commands[name].params
        assert set(released) <= {flag for one in parameters for flag in one.opts}, name
        arguments = [one.name for one in parameters if one.param_type_name == "argument"]
        released_arguments = [text for text in released if not text.startswith("-")]
        assert arguments[: len(released_arguments)] == released_arguments
        assert all(one.opts[0] in released for one in parameters if one.required)


def test_the_released_classes_models_and_tables_keep_their_names(tmp_path):
    results = elicit.aggregate(STORED / "imported")
    instances = {
        "Panel": results.panel,
        "Results": results,
        "Comparison": elicit.compare(STORED / "results", STORED / "results"),
        "HazardMap": elicit.write_map(STORED / "panel", tmp_path / "map", report=False),
        "Problem": elicit.load_panel(STORED / "returned").problems[0],
        "InputError": elicit.InputError([]),
        "Measure": elicit.Measure("PGA"),
        "Scenario": elicit.Scenario(6, 10),
        "Ground": elicit.Ground(),
        "GroundMotionModel": elicit.GroundMotionModel,
    }
    for name, attributes in RELEASED["attributes"].items():
        assert set(attributes) <= set(dir(instances[name])) and name in elicit.__all__
    assert set(RELEASED["models"]) <= set(elicit.models()["name"])

    (tmp_path / "study.dtt").write_text(excalibur.STUDY)
    (tmp_path / "study.rls").write_text(excalibur.TRUTHS)
    tables = {"check": elicit.check(STORED / "imported"), "models": elicit.models()}
    tables |= {f"compare {name}": table for name, table in vars(instances["Comparison"]).items()}
    tables |= {f"score {name}": table for name, table in elicit.score(tmp_path / "study.dtt").items()}
    for name, columns in RELEASED["tables"].items():
        assert list(tables[name])[: len(columns)] == columns, name


def test_every_released_table_of_results_starts_with_its_columns(tmp_path):
    sheets = {
        "Zones": [{"Zone": "box", "Geometry": BOX}, {"Zone": "extra", "Type": "point", "Geometry": "-90.2 35"}],
        "Recurrence": [count("all", 5), slope()],
        "Maximum": [{"Zone": "box", "Branches": "6.5 (0.5); 7 (0.5)"}],
        "Great earthquakes": great_rows(float),
        "Calibration": [{"Item": item, "5%": 4, "50%": 9, "95%": 20} for item in "xy"],
    }
    settings = {
        "imts": ["PGA", "SA(1.0)"],
        "compare_methods": True,
        "probabilities": [{"poe": 0.1, "years": 50}],
        "structures": [{"name": "tower", "modes": [{"period": 1, "participation": 0.9}]}],
        "calibration": [{"id": item, "question": "How deep?", "value": 11} for item in "xy"],
    }
    panel = write_panel(tmp_path / "panel", {"A": sheets, "B": sheets}, **settings)
    elicit.write_results(elicit.sensitivity(panel, jobs=1), tmp_path / "out", report=False)
    for name, columns in RELEASED["results"].items():
        assert list(pd.read_csv(tmp_path / "out" / f"{name}.csv"))[: len(columns)] == columns, name


def test_verify_names_the_version_whose_digits_differ():
    errors = elicit.verify(STORED / "results", STORED / "panel").query("severity == 'error'")
    assert len(errors) and errors["remedy"].str.contains("Version 0.1.0 wrote it").all()


def test_the_stored_results_open_with_their_answers(tmp_path):
    elicit.write_results(elicit.aggregate(STORED / "panel", round=1), tmp_path, report=False)
    comparison = elicit.compare(tmp_path, STORED / "results")
    assert [name for name in comparison.settings["setting"] if not name.startswith("version of")] == []
    causes = comparison.causes
    assert ("B", "recurrence") in set(zip(causes["expert"], causes["kind"], strict=True))


def test_the_stored_hashes_still_name_a_changed_input(tmp_path):
    panel = shutil.copytree(STORED / "panel", tmp_path / "panel")
    with (panel / "zones.geojson").open("a") as file:
        file.write(" ")
    for results in ("results", "map"):
        (message,) = elicit.verify(STORED / results, panel).query("severity == 'error'")["message"]
        assert "zones.geojson was changed" in message


def test_newer_results_are_refused(tmp_path):
    results = shutil.copytree(STORED / "results", tmp_path / "results")
    manifest = results / "manifest.json"
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | {"format": 2}))
    with pytest.raises(elicit.InputError, match=r"format 2, newer.*Upgrade"):
        elicit.compare(results, STORED / "results")
    assert "newer" in elicit.verify(results, STORED / "panel")["message"][0]


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("spectra.csv", b"1000", b"("),
        ("answers.csv", b"expert", b"who"),
        ("inputs.zip", b"panel.toml", b"panel.toml\xff"),
        ("manifest.json", b"Format 1", rb"\ud800"),
    ],
)
def test_results_that_were_edited_together_with_their_hash_are_refused(tmp_path, name, old, new):
    results = edited_results(tmp_path, name, old, new)
    with pytest.raises(elicit.InputError, match=name):
        elicit.compare(results, STORED / "results")


def test_results_that_lack_the_synthesis_are_not_compared(tmp_path):
    results = edited_results(tmp_path, "spectra.csv", b"synthesis", b"0.5")
    with pytest.raises(elicit.InputError, match="in common"):
        elicit.compare(results, STORED / "results", tmp_path / "out")
