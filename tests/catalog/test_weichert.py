import numpy as np
import pytest

from elicit.catalog.weichert import Counts

LOW = np.arange(3, 10, 0.5)
YEARS = np.minimum(30 * (1 + np.arange(len(LOW))), 200.0)
EXPECTED = 4 * YEARS * 10 ** (-0.9 * (LOW - 3)) * (1 - 10**-0.45)


def counts(events):
    return Counts(LOW, LOW + 0.5, YEARS, events, events)


def test_exact_counts_give_back_their_law():
    fit = counts(EXPECTED).fit()
    assert (fit.size, fit.rate, fit.b) == pytest.approx((3, 4, 0.9))
    assert counts(EXPECTED).rate_above(5, 0.9).rate == pytest.approx(4 * 10**-1.8)


def test_the_error_of_b_is_its_scatter():
    random = np.random.default_rng(2)
    slopes = [counts(random.poisson(EXPECTED)).fit().b for _ in range(600)]
    assert np.std(slopes) == pytest.approx(counts(EXPECTED).fit().b_sd, rel=0.1)


def test_one_band_has_no_slope():
    assert counts(9.0 * (LOW == 4)).fit() is None
