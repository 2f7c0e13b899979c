import errno
import hashlib
import os
from pathlib import Path

import pytest

from elicit.files import InputFiles
from elicit.problems import InputError, Location, Problems
from elicit.whole_files import write_whole

HERE = Location("panel.toml", cell="key base_map")
NEW = {"a.csv": b"new a", "deep/er/b.csv": b"new b", "c.csv": b"new c"}


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.fixture
def earlier(tmp_path):
    for name in ("a.csv", "c.csv", "report.html", "notes.txt"):
        (tmp_path / name).write_bytes(b"old")
    return tmp_path


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_text_is_decoded_and_its_bytes_are_hashed(tmp_path, encoding):
    content = "Québec – 1\r\nb".encode(encoding)
    (tmp_path / "maps").mkdir()
    (tmp_path / "maps/a.txt").write_bytes(content)
    files, problems = InputFiles(tmp_path), Problems()
    assert files.read_text(".\\maps\\a.txt", HERE, len(content), problems) == "Québec – 1\nb"
    assert [problem.severity for problem in problems] == (["warning"] if encoding == "cp1252" else [])
    assert files.hashes == {"maps/a.txt": hashlib.sha256(content).hexdigest()}


@pytest.mark.parametrize(
    ("name", "limit", "words"),
    [
        ("zone.json", 9, 'mean "zones.json"'),
        (".", 9, "a folder"),
        ("zones.json", 4, "limit"),
        ("zones.json", 9, "UTF-8"),
    ],
)
def test_unusable_files_are_refused_where_they_are_named(tmp_path, name, limit, words):
    (tmp_path / "zones.json").write_bytes(b"PK\3\4\0")
    with pytest.raises(InputError, match=words) as caught:
        InputFiles(tmp_path).read_text(name, HERE, limit)
    assert caught.value.problems[0].where == HERE


def test_writing_replaces_and_removes_only_what_is_named(earlier, monkeypatch):
    monkeypatch.chdir(earlier)
    write_whole(Path(), NEW, stale=["report.html", "absent.csv", "a.csv"])
    assert contents(earlier) == NEW | {"notes.txt": b"old", "deep": False, "deep/er": False}
    assert (earlier / "a.csv").stat().st_mode == (earlier / "notes.txt").stat().st_mode


@pytest.mark.parametrize("step", range(6))
@pytest.mark.parametrize("interrupt", [False, True])
def test_a_failure_at_any_rename_leaves_the_earlier_files(earlier, monkeypatch, step, interrupt):
    before, replace, calls = contents(earlier), Path.replace, iter(range(99))

    def failing(source, target):
        if next(calls) != step:
            return replace(source, target)
        if interrupt:
            replace(source, target)
            raise KeyboardInterrupt
        raise PermissionError(errno.EACCES, "in use")

    monkeypatch.setattr(Path, "replace", failing)
    with pytest.raises(KeyboardInterrupt) if interrupt else pytest.raises(InputError, match="Excel"):
        write_whole(earlier, NEW, stale=["report.html"])
    assert contents(earlier) == before


def test_a_full_disk_leaves_no_new_folder(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="disk space"):
        write_whole(tmp_path / "reports/panel", NEW)
    assert contents(tmp_path) == {}


@pytest.mark.parametrize("name", ["kept", "notes.txt/a.csv"])
def test_what_is_in_the_way_is_kept(earlier, name):
    (earlier / "kept").mkdir()
    before = contents(earlier)
    with pytest.raises(InputError, match="in the way"):
        write_whole(earlier, NEW | {name: b""})
    assert contents(earlier) == before
