import numpy as np
import pytest

from elicit.catalog.stepp import stable_since


@pytest.mark.parametrize("seed", range(5))
def test_finds_where_the_rate_falls(seed):
    random = np.random.default_rng(seed)
    years = np.r_[random.uniform(1700, 1930, 100), random.uniform(1930, 2000, 350)]
    assert stable_since(years, 1700, 2000) == pytest.approx(1930, abs=3)


def test_a_steady_record_is_complete_throughout():
    assert stable_since(np.random.default_rng(0).uniform(1700, 2000, 600), 1700, 2000) == 1700
