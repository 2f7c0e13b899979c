"""A national model, imported as it stands, against OpenQuake's curves."""

import tomllib

import numpy as np
import pandas as pd
import pytest
import tomli_w
from numpy.testing import assert_allclose

import elicit
from tests.shared import shared

# OpenQuake's grid of 15 km is too coarse at these levels of Adelaide and Perth: see benchmarks/australia_grid.py.
COARSE = "(site == '3' and level >= 0.3) or (site == '4' and level >= 0.075)"


def amplitudes(curve, column, poes):
    return np.exp(np.interp(-np.log(poes), -np.log(curve[column]), np.log(curve["level"])))


@pytest.mark.slow
def test_the_pga_of_the_five_cities(tmp_path):
    problems = elicit.import_job(shared("reference/australia/job.ini"), tmp_path)
    warnings = " ".join(problem.message for problem in problems if problem.severity == "warning")
    assert "mix horizontal components" in warnings and "1000 km" not in warnings and "SSlab" not in warnings
    settings = tomllib.loads((tmp_path / "panel.toml").read_text())
    settings |= {"imts": ["PGA"], "levels": {"PGA": settings["levels"]["PGA"]}}
    (tmp_path / "panel.toml").write_text(tomli_w.dumps(settings))
    ours = elicit.aggregate(tmp_path).curves.query("expert == 'panel' and statistic == 'mean'")
    expected = pd.read_csv(shared("reference/australia/expected.csv"), dtype={"site": str})
    both = expected.merge(ours, on=["site", "imt", "level"], suffixes=("", "_ours"))
    both = both.query(f"poe >= 1e-3 and not ({COARSE})")
    assert both["site"].nunique() == 5
    assert_allclose(both["poe_ours"], both["poe"], rtol=0.06)
    for _, curve in both.groupby("site"):
        poes = [poe for poe in (0.1, 0.02) if poe > curve["poe"].min()]
        assert_allclose(amplitudes(curve, "poe_ours", poes), amplitudes(curve, "poe", poes), rtol=0.02)
