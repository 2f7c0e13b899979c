"""Answers whose tails, or a slip of the pen, would decide the mean hazard."""

import numpy as np
import pytest
from scipy import stats

import elicit
from elicit.logic_tree.zone_rates import zone_rates
from tests.builders import slope, write_panel


def read(folder, *rows):
    panel = elicit.load_panel(write_panel(folder, {"A": {"Recurrence": [{"Zone": "box", **row} for row in rows]}}))
    return zone_rates(panel.opinions[0])["box"].mean_above(5), " ".join(problem.message for problem in panel.problems)


@pytest.mark.parametrize("sd", [50, 100, 150, 200])
@pytest.mark.parametrize("shape", [None, "gamma"])
def test_the_rate_of_an_interval_with_a_plus_or_minus(tmp_path, sd, shape):
    rate, _ = read(tmp_path, {"Quantity": "interval", "Size": 7, "Best": f"500 ± {sd}", "Shape": shape})
    law = stats.gamma((500 / sd) ** 2, scale=sd**2 / 500) if shape else stats.norm(500, sd)
    assert rate == pytest.approx(np.mean(1 / law.ppf((np.arange(200_000) + 0.5) / 200_000).clip(50)), rel=0.002)
    assert 0.002 < rate < 0.003


def test_a_normal_fitted_to_the_fractiles_of_an_interval(tmp_path):
    answer = {"5%": 200, "50%": 500, "95%": 800, "Shape": "normal"}
    assert 0.002 < read(tmp_path, {"Quantity": "interval", "Size": 7, **answer})[0] < 0.003


@pytest.mark.parametrize(("sd", "is_doubted"), [(0.3, False), (1, True)])
def test_a_mean_that_the_tails_decide_is_doubted(tmp_path, sd, is_doubted):
    _, said = read(tmp_path, {"Quantity": "a", "Best": f"3 ± {sd}"}, slope("box"))
    assert (f"is {10 ** (np.log(10) * sd**2 / 2):.3g} times that of the medians" in said) == is_doubted


@pytest.mark.parametrize(("sigma", "severities"), [(0.9, []), (2, ["warning"]), (6, ["error"])])
def test_an_implausible_sigma(tmp_path, sigma, severities):
    found = elicit.check(write_panel(tmp_path, {"A": {"Ground motion": [{"Model": "Campbell2003", "Sigma": sigma}]}}))
    assert found[found["cell"] == "B2"]["severity"].tolist() == severities
