import numpy as np
from scipy import stats

from elicit.hazard.ground_motion.truncation import VALUES_AT_ONCE, truncated_normal


def test_the_table_agrees_with_scipy_for_any_truncation_and_never_falls():
    random = np.random.default_rng(1)
    for sigmas in (0.01, 0.3, 1, 2.7, 3, 6, 20, 99):
        x = np.sort(random.uniform(-1.1, 1.1, VALUES_AT_ONCE + 500) * min(sigmas, 15))
        for upper_only in (False, True):
            expected = stats.truncnorm(-np.inf if upper_only else -sigmas, sigmas).sf(-x)
            chances = truncated_normal(x.copy(), sigmas, upper_only)
            np.testing.assert_allclose(chances, expected, rtol=0, atol=1e-12)
            np.testing.assert_allclose(chances, expected, rtol=1e-7)
            assert np.all(np.diff(chances, prepend=0, append=1) >= 0)


def test_the_ends_are_exact_and_nan_stays_nan():
    chances = truncated_normal(np.array([[-np.inf, -3.0], [3.0, np.inf], [np.nan, 1e300]]), 3, upper_only=False)
    np.testing.assert_array_equal(chances, [[0, 0], [1, 1], [np.nan, 1]])
