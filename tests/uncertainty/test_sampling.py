import pytest
from numpy.testing import assert_array_equal
from scipy.stats import qmc

from elicit.uncertainty import sampling


@pytest.mark.parametrize(("dimensions", "seed", "samples"), [(1, 0, 1), (2, 7, 2), (5, 1, 2**14), (700, 2**40, 4096)])
def test_the_points_are_scipys_to_the_last_bit(dimensions, seed, samples):
    assert sampling._joe_kuo_table() is not None
    expected = qmc.Sobol(dimensions, bits=30, rng=seed).random(samples) + 2.0**-31
    assert_array_equal(sampling.sobol_points(dimensions, seed, samples), expected)


def test_scipy_makes_them_if_its_table_has_moved(monkeypatch):
    expected = sampling.sobol_points(3, 5)
    monkeypatch.setattr(sampling, "_joe_kuo_table", lambda: None)
    assert_array_equal(sampling.sobol_points(3, 5), expected)
