import errno
import re
from pathlib import Path

import pytest

import elicit
from elicit.api.scaffold import init_panel
from elicit.problems import InputError
from tests.builders import contents, write_response
from tests.shared import ROOT


def test_a_new_panel_needs_only_a_response(tmp_path):
    folder = init_panel(str(tmp_path / "deep" / "study"))
    assert list((folder / "responses").iterdir()) == []
    write_response(folder / "responses" / "A.xlsx", "A", {})
    assert [opinion.expert for opinion in elicit.load_panel(folder).opinions] == ["A"]


def test_every_commented_setting_is_valid(tmp_path):
    folder = init_panel(tmp_path)
    text, count = re.subn(r"(?m)^# (?=\w+ = |\[+\w+\]+$)", "", (folder / "panel.toml").read_text("utf-8"))
    assert count > 20
    (folder / "panel.toml").write_text(text, "utf-8")
    (folder / "zones.geojson").write_bytes((ROOT / "panels/central-us/zones.geojson").read_bytes())
    (folder / "catalog.csv").write_bytes((ROOT / "panels/central-us/synthetic-catalog.csv").read_bytes())
    for name in ("common.xlsx", "responses/A.xlsx"):
        write_response(folder / name, "A", {"Ground motion": None})
    assert elicit.load_panel(folder).opinions[0].zones["box"].models.weights in [(0.6, 0.4), (0.4, 0.6)]


def test_the_example_is_copied_whole(tmp_path):
    assert contents(init_panel(tmp_path, example=True)) == contents(ROOT / "panels" / "central-us")


@pytest.mark.parametrize("name", ["panel.toml", "responses/C.xlsx", "responses"])
def test_a_file_in_the_way_stops_everything(tmp_path, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_bytes(b"mine")
    with pytest.raises(InputError, match=Path(name).name):
        init_panel(tmp_path, example=True)
    assert contents(tmp_path) == {Path(name): b"mine"}


def test_other_files_may_be_there(tmp_path):
    (tmp_path / "notes.txt").write_bytes(b"mine")
    assert set(contents(init_panel(tmp_path))) == {Path("notes.txt"), Path("panel.toml")}


def test_a_full_disk_leaves_nothing_behind(tmp_path, monkeypatch):
    real_open = Path.open

    def failing_open(path, mode="r", *args, **kwargs):
        if path.name == "new-3":
            raise OSError(errno.ENOSPC, "No space left on device")
        return real_open(path, mode, *args, **kwargs)

    monkeypatch.setattr(Path, "open", failing_open)
    with pytest.raises(InputError, match="No space left"):
        init_panel(tmp_path / "deep" / "study", example=True)
    assert list(tmp_path.iterdir()) == []
