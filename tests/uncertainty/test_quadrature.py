import math

import numpy as np
import pytest

from elicit.uncertainty.distributions import Discrete, Exponentiated, Triangular, normal
from elicit.uncertainty.quadrature import linked_quadrature


def test_discrete_answers_get_one_node_for_each_merged_interval():
    u, weights = linked_quadrature([Discrete((1, 2, 3), (0.1, 0.2, 0.7)), Discrete((1, 2), (0.3, 0.7))])
    assert u == pytest.approx([0.05, 0.2, 0.65])
    assert weights == pytest.approx([0.1, 0.2, 0.7])


@pytest.mark.parametrize("sigma", [0.1, 1, 2.5])
def test_linked_lognormal_and_step(sigma):
    rate, switch = Exponentiated(normal(0, sigma)), Discrete((0, 1), (0.5, 0.5))
    u, weights = linked_quadrature([rate, switch])
    exact = math.exp(sigma**2 / 2) * (1 + math.erf(sigma / math.sqrt(2))) / 2
    assert weights @ (rate.ppf(u) * switch.ppf(u)) == pytest.approx(exact, rel=1e-6)


def test_triangle():
    triangle = Triangular(5, 5.3, 8)
    u, weights = linked_quadrature([triangle])
    assert 60 <= len(u) <= 100
    assert np.all((u > 0) & (u < 1))
    assert weights.sum() == pytest.approx(1, abs=1e-14)
    assert weights @ triangle.ppf(u) == pytest.approx(6.1, rel=1e-8)
