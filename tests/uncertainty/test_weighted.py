import numpy as np
import pytest

from elicit.uncertainty.weighted import fractiles, normalised


@pytest.mark.parametrize("equal", [True, False])
def test_fractiles_agree_with_repeating_each_value(equal):
    rng = np.random.default_rng(1)
    values = rng.random((4, 20), dtype=np.float32)
    counts = np.ones(20, int) if equal else rng.integers(0, 4, 20)
    probabilities = [0, 0.05, 0.16, 0.5, 0.84, 1]
    expected = np.quantile(np.repeat(values, counts, axis=1), probabilities, axis=1, method="inverted_cdf")
    np.testing.assert_array_equal(fractiles(values, counts / counts.sum(), probabilities), expected)


def test_a_sum_that_rounds_short_still_reaches():
    assert fractiles([[1, 2, 3]], [0.7, 0.1, 0.2], [0.8]).item() == 2


@pytest.mark.parametrize("weights", [[0.33] * 3, [0.333] * 3, [0.167] * 6, [1], [0, 1], [1 / 7] * 7])
def test_rounding_is_accepted(weights):
    assert sum(normalised(weights)) == pytest.approx(1, abs=1e-15)


@pytest.mark.parametrize(
    "weights", [[], [0.99], [0.5, 0.4], [0.33, 0.33, 0.32], [0.35] * 3, [-0.1, 0.6, 0.5], [np.nan]]
)
def test_more_than_rounding_is_refused(weights):
    assert normalised(weights) is None
