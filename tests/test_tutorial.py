import re
import shlex
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

from elicit.cli import app
from tests.builders import slim_example
from tests.shared import ROOT


@pytest.mark.slow
def test_every_command_of_the_tutorial_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = (ROOT / "docs/tutorial.md").read_text("utf-8")
    for command in re.findall(r"(?m)^elicit (.*)", text):
        result = CliRunner().invoke(app, shlex.split(command))
        assert result.exit_code == 0, result.output
        if command.startswith("init"):
            slim_example(Path("study"))
    assert all(Path(name).exists() for name in re.findall(r"`((?:reports|questionnaires|study)/[^`]*)`", text))
    causes = pd.read_csv("reports/comparison/changed_causes.csv")
    assert set(causes["expert"] + " " + causes["kind"]) == {"B maximum", "D recurrence", "D ground motion"}
