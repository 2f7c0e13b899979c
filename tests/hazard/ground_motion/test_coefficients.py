import pytest

from elicit.hazard.ground_motion.coefficients import Table
from elicit.hazard.measures import Measure

MW_HARD_ROCK = Table("toro2002_mw_hard_rock.csv")


def test_linear_in_the_logarithm_of_period():
    assert MW_HARD_ROCK.at(Measure("SA", 2**0.5))["c1"] == pytest.approx((0.09 - 0.74) / 2)


@pytest.mark.parametrize("text", ["SA(0.029)", "SA(2.01)", "PGV", "PSV(1)"])
def test_never_extrapolates(text):
    with pytest.raises(ValueError, match="do not cover"):
        MW_HARD_ROCK.at(Measure.parse(text))
