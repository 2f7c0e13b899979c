import numpy as np
import pytest

from elicit.report.figures.charts.axes import linear_axis, log_axis


@pytest.mark.parametrize("make", [linear_axis, log_axis])
def test_any_values_fit_and_get_a_few_labels(make):
    random = np.random.default_rng(1)
    for _ in range(500):
        values = 10 ** (random.uniform(-8, 4) + np.array([0, random.choice([0, 0.1, 1, 3, 12]) * random.random()]))
        axis = make("", values)
        labelled = [at for at, label in axis.ticks if label]
        assert 2 <= len(labelled) <= 9
        assert np.all(np.abs(axis.fraction([*values, *labelled]) - 0.5) <= 0.5 + 1e-6)


def test_decades_are_evenly_spaced_and_zero_is_below_them():
    axis = log_axis("", [1e-5, 1e-1], margin=0)
    assert axis.fraction([1e-5, 1e-4, 1e-1]) == pytest.approx([0, 0.25, 1])
    assert [label for _, label in axis.ticks if label] == ["10⁻⁵", "10⁻⁴", "10⁻³", "10⁻²", "10⁻¹"]
    assert axis.fraction(0) < 0
