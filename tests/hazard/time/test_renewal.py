"""data/renewal.csv was computed for this project to 120 digits, from the formulas of Matthews and others (2002)."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from elicit.hazard.time.renewal import Exposure, Renewal
from tests.differences import assert_close


def renewal(mean, aperiodicity, elapsed, is_open=False):
    return Renewal(np.array([1 / mean]), np.array([aperiodicity]), np.array([float(elapsed)]), is_open)


def test_the_chances_agree_with_the_table():
    for row in pd.read_csv(Path(__file__).parent / "data/renewal.csv").itertuples():
        dated, undated = (renewal(row.mean, row.aperiodicity, row.elapsed, is_open) for is_open in (False, True))
        window = Exposure(row.window)
        computed = [dated.chance(window), dated.equivalent_rate(window), undated.chance(window)]
        expected = [row.probability, row.equivalent_rate, row.probability_open_interval]
        assert_close("renewal", np.ravel(computed), expected, rtol=1e-6)


@pytest.mark.parametrize("is_open", [False, True])
def test_a_fault_that_is_long_overdue_tends_to_its_limiting_rate(is_open):
    for aperiodicity in (0.02, 0.5):
        for elapsed in (9e3, 9.99e3, 1e7):
            rate = renewal(10, aperiodicity, elapsed, is_open).equivalent_rate(Exposure(50))
            assert_allclose(rate, 1 / (2 * aperiodicity**2 * 10), rtol=2e-3)
    assert renewal(np.inf, 0.5, 100, is_open).equivalent_rate(Exposure(50)) == 0


@pytest.mark.parametrize(("mean", "aperiodicity"), [(500, 0.5), (40, 0.3), (60, 2.0), (2, 0.5)])
def test_the_mean_count_of_a_window_at_a_random_time_is_the_long_run_one(mean, aperiodicity):
    assert_allclose(renewal(mean, aperiodicity, 0, is_open=True).mean_count(Exposure(50)), 50 / mean, rtol=0.01)
