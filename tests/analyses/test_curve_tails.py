import numpy as np
import pytest

import elicit
from tests.builders import pick, write_panel


def test_curves_that_end_too_soon_are_carried_on_for_figures_alone(tmp_path):
    short = {"levels": {"PGA": [0.01, 0.03, 0.1, 0.3]}, "spectrum_rule": "printed-poe"}
    results = elicit.aggregate(write_panel(tmp_path / "short", **short), jobs=1)
    levels, rates = (pick(results.smooth_curves, name, expert="panel", statistic="mean") for name in ("level", "rate"))
    assert rates[3] > 1e-5 and rates[-1] <= 1e-7
    assert results.curves["level"].max() == 0.3
    assert results.smooth_zone_curves["rate"].to_numpy() == pytest.approx(rates)

    whole = elicit.aggregate(write_panel(tmp_path / "whole", levels={"PGA": levels.tolist()}), jobs=1)
    assert rates == pytest.approx(pick(whole.curves, "rate", expert="panel", statistic="mean"), rel=1e-6)
    assert np.max(whole.smooth_curves["level"]) == pytest.approx(10)
