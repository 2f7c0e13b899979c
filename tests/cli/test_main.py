import os
import subprocess
import sys
from importlib.metadata import version


def test_help_imports_nothing_heavy():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "elicit", "--help"], capture_output=True, text=True, check=True
    )
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "aggregate" in done.stdout
    assert "typer" in imported
    assert not imported & {"numpy", "pandas", "scipy", "shapely", "openpyxl", "pydantic", "jinja2", "rich.console"}


def test_version(run):
    assert run("--version").stdout == f"elicit {version('elicit-hazard')}\n"


def test_a_console_without_unicode(tmp_path):
    done = subprocess.run(
        [sys.executable, "-m", "elicit", "init", tmp_path / "地震"],
        capture_output=True,
        env={**os.environ, "PYTHONIOENCODING": "cp1252"},
        check=True,
    )
    assert rb"\u5730\u9707" in done.stdout
