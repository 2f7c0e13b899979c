import csv

import numpy as np
import pytest
from scipy import stats

from elicit.uncertainty.fitting import FAMILIES, from_fractiles, from_moments
from elicit.uncertainty.quadrature import linked_quadrature
from tests.differences import assert_close
from tests.shared import figures


def member(family, a, b, lower, upper):
    if family == "normal":
        return stats.norm(a, b)
    if family == "lognormal":
        return stats.lognorm(b, lower, np.exp(a))
    return stats.gamma(a, lower, 1 / b) if family == "gamma" else stats.beta(a, b, lower, upper - lower)


def test_agrees_with_shelf():
    rows = list(csv.DictReader(figures("reference/elicitation/shelf_fits.csv").read_text().splitlines()))
    assert rows
    for row in rows:
        p, x = (np.array(row[name].split(), float) for name in ("probabilities", "values"))
        a, b, lower, upper = (float(row[name]) for name in ("param1", "param2", "lower", "upper"))
        ours = from_fractiles(row["family"], list(zip(p, x, strict=True)), lower, upper)
        assert_close("shelf", ours.cdf(x), member(row["family"], a, b, lower, upper).cdf(x), atol=2e-4)


@pytest.mark.parametrize("family", FAMILIES)
def test_recovers_a_member_from_its_fractiles(family):
    truth = member(family, 2.0, 0.7, 1, 9)
    ours = from_fractiles(family, [(p, truth.ppf(p)) for p in (0.05, 0.5, 0.9)], 1, 9)
    assert ours.ppf([0.01, 0.99]) == pytest.approx(truth.ppf([0.01, 0.99]), rel=1e-6)


@pytest.mark.parametrize("family", FAMILIES)
def test_moments(family):
    distribution = from_moments(family, 3.0, 0.8, 1, 9)
    u, weights = linked_quadrature([distribution])
    assert (distribution.mean, weights @ (distribution.ppf(u) - 3) ** 2) == pytest.approx((3, 0.64))
