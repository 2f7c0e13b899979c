import re
from functools import partial
from itertools import count

import pytest

from elicit.calculator import forecast
from tests.builders import contents, write_panel

TOLD = re.compile(r"This will take about [\d.]+ \w+ more\. The largest part of the time, \d+%, goes to .+\. \w.+\.")


@pytest.mark.parametrize("command", ["aggregate", "sensitivity", "map"])
def test_a_long_run_says_so_in_a_pipe_and_not_in_its_results(run, tmp_path, monkeypatch, command):
    grid = {"bounds": [-90.5, 34.5, -90, 35], "spacing": 0.25}
    panel = write_panel(tmp_path / "panel", imts=["PGA", "SA(1.0)"], map=grid, max_distance=60)
    monkeypatch.setattr("elicit.analyses.what_if_runs.STANDARD_CASES", ())
    runs, follow = {}, forecast.Forecast
    for name, step_s in (("quick", 0), ("slow", 30)):
        monkeypatch.setattr(forecast, "Forecast", partial(follow, clock=partial(next, count(step=step_s))))
        runs[name] = run(command, panel, "--out", name, "--no-report", "--jobs", 1)
    assert "will take" not in runs["quick"].output
    assert TOLD.fullmatch(runs["slow"].stderr.splitlines()[0])
    assert contents(tmp_path / "slow") == contents(tmp_path / "quick")
