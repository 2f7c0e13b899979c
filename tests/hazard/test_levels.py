import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import ndtr, ndtri

from elicit.hazard.levels import find_levels, search_axis
from elicit.hazard.measures import Measure

AXIS = search_axis(Measure("PGA"))


def find(curve, targets):
    return find_levels(AXIS, curve(AXIS)[None], lambda axis: curve(axis)[None], np.array(targets), 0.004)[0]


@pytest.mark.parametrize("ln_median", [-16, -9.5, -2, 2.5])
@pytest.mark.parametrize("sigma", [0.02, 0.3, 0.9])
def test_a_lognormal_curve_is_inverted_wherever_it_lies(ln_median, sigma):
    targets = np.array([0.00999, 0.009, 5e-3, 1e-3, 1e-5, 1e-8])
    found = find(lambda x: 0.01 * ndtr((ln_median - x) / sigma), targets)
    assert_allclose(found, ln_median - sigma * ndtri(targets / 0.01), atol=1.5e-3)


def test_cliffs_are_found():
    assert_allclose(find(lambda x: 0.01 * (x < -2.2) + 0.001 * (x < -1.3), [5e-3, 1e-4]), [-2.2, -1.3], atol=2e-4)


def test_a_rate_that_is_never_reached_has_no_level():
    assert np.isnan(find(lambda x: 0.01 * ndtr(-2 - x), [0.02, 0.005])).tolist() == [True, False]
