import math

import pytest

from elicit.hazard.measures import Measure


@pytest.mark.parametrize(
    ("text", "name", "unit"), [("pga", "PGA", "g"), ("SA (.20 s)", "SA(0.2)", "g"), ("PSV(1)", "PSV(1.0)", "cm/s")]
)
def test_spellings(text, name, unit):
    measure = Measure.parse(text)
    assert (str(measure), measure.unit) == (name, unit)


@pytest.mark.parametrize("text", ["", "SA", "SA(0)", "SA(-1)", "PGA(1)", "PGD", "SA(nan)"])
def test_refusals(text):
    with pytest.raises(ValueError, match="not a measure"):
        Measure.parse(text)


def test_only_intensity_has_a_linear_axis():
    assert Measure("MMI").to_axis(7) == Measure("MMI").from_axis(7) == 7
    assert (Measure("PGA").to_axis(math.e), Measure("PGA").from_axis(0)) == (1, 1)
