"""Names that one system allows and another stores differently, or not at all."""

import csv
import json
import shutil
import stat
import sys
import unicodedata

import pytest

from elicit.file_names import file_stem
from tests.builders import write_panel, write_response

LATIN_1 = "\udce9tude"
SMALL_MAP = {"bounds": [-90.5, 34.5, -90, 35], "spacing": 0.5}
CATALOG = "date,lon,lat,mw\n1950-01-01,-90,35,5\n1990-01-01,-90,35.5,5.5\n"
only_linux = pytest.mark.skipif(sys.platform != "linux", reason="other systems choose how a name is stored")


def succeed(run, *arguments):
    result = run(*arguments)
    assert result.exit_code == 0, result.output
    return result.output


@only_linux
def test_every_command_takes_names_that_are_not_utf8(run, tmp_path):
    panel = write_panel(tmp_path / LATIN_1, {}, weights="equal", map=SMALL_MAP)
    write_response(panel / f"responses/{LATIN_1}.xlsx", "A", {"Unknown sheet": [{"a": 1}]})
    (panel / f"responses/{LATIN_1}.pdf").touch()
    (panel / f"{LATIN_1}.csv").write_text("model,imt,mag,rrup\nCampbell2003,PGA,6,20\n")
    results = f"reports/{LATIN_1}"
    for command in ("check", "questionnaire", "aggregate", "map", "feedback", "export"):
        succeed(run, command, LATIN_1)
    succeed(run, "verify", results, LATIN_1)
    succeed(run, "verify", f"{results}/map", LATIN_1)
    succeed(run, "compare", results, results)
    succeed(run, "scenario", panel / f"{LATIN_1}.csv", "--out", "scenarios")
    job = tmp_path / results / "openquake/A/job.ini"
    succeed(run, "import", job.rename(job.with_stem(LATIN_1)), "--out", f"{LATIN_1}2")
    succeed(run, "aggregate", f"{LATIN_1}2", "--no-report")
    manifest = json.loads((tmp_path / results / "manifest.json").read_bytes())
    assert manifest["panel"] == "étude"
    assert "responses/étude.xlsx" in manifest["inputs"]


@only_linux
def test_results_verify_after_a_move_to_a_disk_that_decomposes_names(run, tmp_path):
    doubtful = {"Unknown sheet": [{"a": 1}]}
    experts = {"Émile": doubtful, "Fay": doubtful}
    panel = write_panel(tmp_path / "étude", experts, weights="equal", catalog="séismes/région.csv", map=SMALL_MAP)
    (panel / "séismes").mkdir()
    (panel / "séismes/région.csv").write_text(CATALOG)
    succeed(run, "aggregate", panel, "--out", "before")
    succeed(run, "map", panel, "--out", "before", "--no-report")
    for path in sorted(tmp_path.rglob("*"), reverse=True):
        path.rename(path.with_name(unicodedata.normalize("NFD", path.name)))
    moved = unicodedata.normalize("NFD", "étude")
    succeed(run, "verify", "before", moved)
    succeed(run, "aggregate", moved, "--out", "after")
    assert (tmp_path / "after/manifest.json").read_bytes() == (tmp_path / "before/manifest.json").read_bytes()
    assert "Changed answers: 0. Changed settings: 0." in succeed(run, "compare", "before", "after")


def test_ids_become_names_that_windows_allows(run, tmp_path):
    panel = write_panel(tmp_path / "panel", {}, weights="equal")
    for number, expert in enumerate(("CON", "com1", "Lee Jr.")):
        write_response(panel / f"responses/{number}.xlsx", expert, {})
    succeed(run, "export", panel, "--out", "jobs")
    assert sorted(path.name for path in (tmp_path / "jobs").iterdir()) == ["CON_", "Lee Jr_", "com1_"]
    assert [file_stem(name) for name in ("NUL ", "LPT¹", " ", "Conrad")] == ["NUL_", "LPT¹_", "_", "Conrad"]
    assert len(file_stem("𠮷" * 80).encode()) <= 200


def test_results_are_ordinary_files_and_accents_point_to_the_workbook(run, tmp_path, monkeypatch):
    modes, remove = [], shutil.rmtree
    monkeypatch.setattr(shutil, "rmtree", lambda path, **kw: (modes.append(path.stat().st_mode), remove(path, **kw)))
    panel = write_panel(tmp_path / "panel", {"Zoë": {}})
    assert "open results.xlsx" in succeed(run, "aggregate", panel, "--out", "out", "--no-report")
    assert set(map(stat.S_IMODE, modes)) == {stat.S_IMODE(panel.stat().st_mode)}
    with (tmp_path / "out/spectra.csv").open(encoding="utf-8") as stream:
        assert "Zoë" in {row["expert"] for row in csv.DictReader(stream)}
    assert "Excel" not in succeed(run, "aggregate", write_panel(tmp_path / "plain"), "--no-report")
