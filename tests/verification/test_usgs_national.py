"""The USGS 2018 model of the central and eastern US as a panel, against the USGS program's curves."""

import runpy
from pathlib import Path

import pandas as pd
import pytest

import elicit
from tests.differences import assert_close
from tests.shared import shared
from tests.verification.usgs_curves import kind_ratios, motion_ratios

SCRIPT = Path(__file__).parents[2] / "benchmarks/usgs_ceus.py"
# Between them: clusters on soil, a zone and the nearest cells, and a cluster at the greatest distance.
SITES = "(site == 'Memphis' and vs30 == 760) or site in ('Charleston', 'Minneapolis')"


@pytest.mark.slow
def test_three_sites_at_two_periods(tmp_path):
    folder = shared("reference/usgs-ceus")
    expected = pd.read_csv(folder / "expected.csv").query(f"imt != 'SA(0.2)' and ({SITES})")
    runpy.run_path(str(SCRIPT))["write_panel"](folder, tmp_path, expected)
    results = elicit.aggregate(tmp_path)
    motions, kinds = motion_ratios(results, expected), kind_ratios(results, expected)
    assert len(motions) == 24 and set(kinds.index.get_level_values(3)) >= {"grid", "zone", "cluster"}
    assert_close("usgs-motions", motions, 1, rtol=0.02)
    assert_close("usgs-kinds", kinds, 1, rtol=0.05)
