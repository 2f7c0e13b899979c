import math
import pickle

import numpy as np
import pytest
from scipy import stats

from elicit.uncertainty.distributions import (
    Beta,
    Clipped,
    Discrete,
    Exponentiated,
    Gamma,
    ScoreLinear,
    Triangular,
    Truncated,
    Uniform,
    normal,
)

U = np.linspace(0.001, 0.999, 101)
TWINS = [
    (Uniform(2, 5), stats.uniform(2, 3)),
    (Triangular(2, 3, 6), stats.triang(0.25, 2, 4)),
    (Triangular(2, 2, 6), stats.triang(0, 2, 4)),
    (Triangular(2, 6, 6), stats.triang(1, 2, 4)),
    (normal(3, 2), stats.norm(3, 2)),
    (Exponentiated(normal(1, 6), 0), stats.lognorm(6, 0, math.e)),
    (Exponentiated(normal(0, 0.4), 5), stats.lognorm(0.4, 5)),
    (Exponentiated(Uniform(0, math.log(1e4))), stats.loguniform(1, 1e4)),
    (Gamma(0.6, 4, 1), stats.gamma(0.6, 1, 0.25)),
    (Beta(2, 5, 1, 4), stats.beta(2, 5, 1, 3)),
    (Truncated(normal(1, 0.5), 0.8, 2), stats.truncnorm(-0.4, 2, 1, 0.5)),
]


@pytest.mark.parametrize(("ours", "theirs"), TWINS)
def test_agrees_with_scipy(ours, theirs):
    np.testing.assert_allclose(ours.ppf(U), theirs.ppf(U), rtol=1e-9)
    x = [-50, *theirs.ppf(U), 1e30]
    np.testing.assert_allclose(ours.cdf(x), theirs.cdf(x), atol=1e-9)
    assert ours.mean == pytest.approx(theirs.mean(), rel=1e-8)
    assert np.isfinite(ours.ppf([1e-16, 1 - 1e-16])).all()
    assert pickle.loads(pickle.dumps(ours)) in {ours}


def test_discrete_sorts_merges_and_drops():
    distribution = Discrete((7, 5, 6, 7), (0.25, 0, 0.5, 0.25))
    assert (distribution.values, distribution.breaks, distribution.mean) == ((6, 7), (0.5,), 6.5)
    assert distribution.ppf([0, 0.5, 0.51, 1]).tolist() == [6, 6, 7, 7]
    assert distribution.cdf([5.9, 6, 7]).tolist() == [0, 0.5, 1]
    with pytest.raises(ValueError, match="sum to 1"):
        Discrete((1, 2), (0.5, 0.4))


def test_clipping_is_a_break_and_moves_the_mean():
    half = Clipped(normal(0, 1), 0, math.inf)
    assert half.breaks == (0.5,)
    assert half.cdf([-0.1, 0]).tolist() == [0, 0.5]
    assert half.mean == pytest.approx(1 / math.sqrt(2 * math.pi), rel=1e-10)


def test_equal_neighbours_make_an_atom():
    distribution = ScoreLinear((-1, 0, 1), (2, 3, 3))
    assert distribution.cdf([3 - 1e-12, 3]) == pytest.approx([0.5, 1])
    assert distribution.mean == pytest.approx(3 - 1 / math.sqrt(2 * math.pi), rel=1e-10)
