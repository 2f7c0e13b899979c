"""A national model, imported as it stands, against OpenQuake's curves."""

import numpy as np
import pandas as pd
import pytest

import elicit
from tests.differences import assert_close, record_line
from tests.shared import shared

CITIES = {"1": "Sydney", "2": "Melbourne", "3": "Adelaide", "4": "Perth", "5": "Canberra"}
POES = [0.1, 0.02]  # in 50 years
# OpenQuake's grid of 15 km is too coarse from these levels up: see benchmarks/australia_grid.py.
COARSE_FROM_G = {("Adelaide", "PGA"): 0.3, ("Perth", "PGA"): 0.075, ("Perth", "SA(0.2)"): 0.5}


def amplitudes(curve, column, poes):
    return np.exp(np.interp(-np.log(poes), -np.log(curve[column]), np.log(curve["level"])))


def record_all_levels(name, curve):
    def percent(ratio):
        return f"{100 * (ratio - 1):+z.1f} %".replace("-", "−")

    ratios = curve["poe_ours"] / curve["poe"]
    cells = {
        "City and measure": name,
        "Probability, over the levels": f"{percent(ratios.min())} to {percent(ratios.max())}",
    }
    for poe, ratio in zip(POES, amplitudes(curve, "poe_ours", POES) / amplitudes(curve, "poe", POES), strict=True):
        cells[f"Motion at {100 * poe:g} %"] = percent(ratio)
    record_line("australia", cells)


@pytest.mark.slow
def test_the_five_cities(tmp_path):
    problems = elicit.import_job(shared("reference/australia/job.ini"), tmp_path)
    warnings = " ".join(problem.message for problem in problems if problem.severity == "warning")
    assert "mix horizontal components" in warnings and "1000 km" not in warnings and "SSlab" not in warnings
    ours = elicit.aggregate(tmp_path).curves.query("expert == 'panel' and statistic == 'mean'")
    expected = pd.read_csv(shared("reference/australia/expected.csv"), dtype={"site": str})
    both = expected.merge(ours, on=["site", "imt", "level"], suffixes=("", "_ours")).query("poe >= 1e-3")
    assert both.groupby(["site", "imt"]).ngroups == 15
    for (site, imt), curve in both.groupby(["site", "imt"]):
        record_all_levels(f"{CITIES[site]}, {imt}", curve)
        held = curve[curve["level"] < COARSE_FROM_G.get((CITIES[site], imt), np.inf)]
        assert_close("australia-poes", held["poe_ours"], held["poe"], rtol=0.06)
        poes = [poe for poe in POES if poe > held["poe"].min()]
        ours_g, theirs_g = (amplitudes(held, column, poes) for column in ("poe_ours", "poe"))
        assert_close("australia-motions", ours_g, theirs_g, rtol=0.02)
