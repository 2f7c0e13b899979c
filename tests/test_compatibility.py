"""What was stored in each format must open in every later release. The fixtures are never written again."""

import json
import shutil

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import elicit
from tests.shared import ROOT

STORED = ROOT / "tests/fixtures/format-1"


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
