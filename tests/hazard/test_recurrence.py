import numpy as np
import pytest

from elicit.hazard.recurrence import Exponential, size_nodes
from tests.brute_force import exponential_bins


def test_nodes_keep_the_number_and_the_mean_size():
    rng = np.random.default_rng(2)
    for b, maximum in rng.uniform([0.3, 5.01], [2, 8.5], (20, 2)):
        nodes = size_nodes(5.0, maximum, 0.05)
        rates = Exponential(np.array([[b]]), np.array([[maximum]])).at_nodes(nodes)[0]
        sizes, expected = exponential_bins(10 ** (-5 * b) - 10 ** (-b * maximum), b, 5, maximum, 20_000)
        assert rates.sum() == pytest.approx(expected.sum(), rel=1e-9)
        assert rates @ nodes == pytest.approx(expected @ sizes, rel=1e-7)


def test_a_maximum_below_the_first_node_gives_no_earthquakes():
    assert not Exponential(np.array([[1.0]]), np.array([[4.9]])).at_nodes(size_nodes(5, 6, 0.05)).any()
