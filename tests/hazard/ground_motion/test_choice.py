import pickle

import numpy as np
import pytest
from scipy import stats

from elicit.hazard.ground_motion.choice import ModelChoice
from elicit.hazard.ground_motion.model import Scenario
from elicit.hazard.ground_motion.registry import MODELS
from elicit.hazard.measures import Measure

MODEL, PGA = MODELS["ToroEtAl2002"], Measure("PGA")
SCENARIO = Scenario(np.array([[5.0], [7.0]]), np.array([[0.0, 30, 400]]))
LEVELS = np.linspace(-9, 4, 27)


@pytest.mark.parametrize("sigma", [None, 0.5])
@pytest.mark.parametrize("truncation", [None, 1, 3])
def test_agrees_with_scipy_into_the_far_tail(sigma, truncation):
    median, own = MODEL.predict(PGA, SCENARIO)
    residual = stats.truncnorm(-truncation, truncation) if truncation else stats.norm
    expected = residual.sf((LEVELS[:, None] - median[:, None]) / (sigma or own[:, None]))
    np.testing.assert_allclose(ModelChoice(MODEL, sigma, truncation).exceedance(PGA, SCENARIO, LEVELS), expected, 1e-9)


@pytest.mark.parametrize("choice", [ModelChoice(MODEL, 0), ModelChoice(MODEL, None, 0)])
def test_median_alone(choice):
    median, _ = MODEL.predict(PGA, SCENARIO)
    np.testing.assert_array_equal(choice.exceedance(PGA, SCENARIO, LEVELS), median[:, None] > LEVELS[:, None])


def test_label_and_identity():
    choice = ModelChoice(MODEL, 0.6, 3)
    assert choice.label == "ToroEtAl2002, σ = 0.6, truncated at 3σ"
    assert pickle.loads(pickle.dumps(choice)) in {choice}
    assert choice != ModelChoice(MODELS["Campbell2003"], 0.6, 3)
