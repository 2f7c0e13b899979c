import math

import numpy as np
import pytest
from scipy import stats

from elicit.uncertainty.interpret import SHAPES, interpret
from elicit.uncertainty.statement import Domain, Statement, StatementError

SIZE, COUNT = Domain(0, 10), Domain(lower=0, logarithmic=True)
TENFOLD = ((0.05, 1), (0.95, 100))


@pytest.mark.parametrize(
    ("statement", "mean"),
    [
        (Statement(best=6), 6),
        (Statement(best=6, sd=0), 6),
        (Statement(low=6, high=6), 6),
        (Statement(best=6, sd=0.2), 6),
        (Statement(low=6, best=6, sd=0.2, high=9), 6 + 0.2 * math.sqrt(2 / math.pi)),
        (Statement(low=5, high=8), 6.5),
        (Statement(low=5, best=5, high=8), 6),
        (Statement(low=5, best=5, high=8, shape="Beta"), 5.5),
        (Statement(low=1, high=8, shape="Log Uniform"), 7 / math.log(8)),
        (Statement(low=0.1, best=1, high=10, shape="log-triangular"), 8.1 / math.log(10) ** 2),
        (Statement(best=2, sd=0.3, shape="log-normal"), 2),
        (Statement(best=6, fractiles=((0.1, 5.5), (0.5, 6), (0.9, 6.5))), 6),
        (Statement(branches=((7, 0.25), (6, 0.75))), 6.25),
    ],
)
def test_means_in_closed_form(statement, mean):
    distribution, remarks = interpret(statement, SIZE)
    assert distribution.mean == pytest.approx(mean, rel=1e-7)
    assert remarks == []


def test_counts_are_joined_in_the_logarithm_and_clipped_at_high():
    free, _ = interpret(Statement(fractiles=TENFOLD), COUNT)
    assert free.mean == pytest.approx(10 * math.exp((math.log(10) / stats.norm.ppf(0.95)) ** 2 / 2))
    capped, _ = interpret(Statement(fractiles=TENFOLD, high=120), COUNT)
    assert capped.ppf([0.05, 0.5, 0.95, 0.999]) == pytest.approx([1, 10, 100, 120])


@pytest.mark.parametrize(
    ("statement", "words"),
    [
        (Statement(branches=((1, 0.33), (2, 0.33), (3, 0.33))), "scaled to 1"),
        (Statement(best=1, sd=1), "15.9%"),
        (Statement(best=4, fractiles=TENFOLD), "not used"),
        (Statement(fractiles=((0.25, 1), (0.75, 100))), "above every value"),
        (Statement(fractiles=((0.1, 6.6), (0.5, 7.5), (0.9, 7.8)), shape="normal"), "where you put 10%"),
    ],
)
def test_remarks(statement, words):
    (remark,) = interpret(statement, COUNT)[1]
    assert words in remark.message


@pytest.mark.parametrize(
    ("statement", "words"),
    [
        (Statement(branches=((1, 0.5), (2, 0.48))), "sum to 0.98"),
        (Statement(fractiles=((0.05, 0), (0.95, 4))), "none can be 0"),
        (Statement(fractiles=((0.49, 1), (0.51, 1e6))), "too steep"),
        (Statement(low=0, high=4, shape="log-uniform"), "cannot reach 0"),
        (Statement(low=1, high=4, shape="gama"), 'Did you mean "gamma"'),
        (Statement(low=1, high=4, shape="normal"), "does not go with"),
        (Statement(fractiles=TENFOLD, shape="beta"), "does not go with"),
        (Statement(low=1, best=2, sd=3, high=4, shape="beta"), "No beta"),
    ],
)
def test_errors(statement, words):
    with pytest.raises(StatementError, match=words):
        interpret(statement, COUNT)


def test_any_statement_is_refused_or_gives_a_sound_distribution():
    rng = np.random.default_rng(2)
    u = np.concatenate([[1e-16], (np.arange(500) + 0.5) / 500, [1 - 1e-16]])
    accepted = 0
    for _ in range(700):
        low, *middle, high = np.sort(rng.choice([0, 0.001, 0.5, 1, 2, 5, 5.01, 7, 10], 5)).tolist()
        form = [
            {},
            {"best": middle[1]},
            {"best": middle[1], "sd": middle[0]},
            {"fractiles": tuple(zip((0.05, 0.5, 0.9), middle, strict=True))},
        ][rng.integers(4)]
        bounds = {"low": low, "high": high} if rng.random() < 0.6 else {}
        statement = Statement(**form, **bounds, shape=str(rng.choice(["", "", "", *SHAPES])))
        try:
            distribution, _ = interpret(statement, (SIZE, COUNT)[rng.integers(2)])
        except StatementError:
            continue
        accepted += 1
        x = distribution.ppf(u)
        assert np.isfinite(x).all() and x[0] >= 0 and (np.diff(x) >= 0).all(), statement
        assert (distribution.cdf(x + 1e-9 * (1 + x)) >= u - 1e-9).all(), statement
        assert x[0] - 1e-9 <= distribution.mean <= x[-1] + 1e-9, statement
        if not statement.shape:
            for probability, value in statement.fractiles:
                assert distribution.ppf(probability) == pytest.approx(value), statement
    assert accepted > 200
