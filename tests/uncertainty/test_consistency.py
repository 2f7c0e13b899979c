import math

import pytest

from elicit.uncertainty.consistency import check
from elicit.uncertainty.statement import Domain, Statement, StatementError


@pytest.mark.parametrize(
    ("statement", "column", "words"),
    [
        (Statement(), "Best", "No value"),
        (Statement(best=11), "Best", "not possible"),
        (Statement(best=math.nan), "Best", "not a usable"),
        (Statement(best=5, sd=-1), "Best", "standard deviation"),
        (Statement(low=5, best=6), "Low", "without High"),
        (Statement(low=5, best=7, high=6), "High", "out of order"),
        (Statement(fractiles=((0.05, 7), (0.95, 6))), 0.95, "out of order"),
        (Statement(low=6.5, fractiles=((0.05, 6), (0.95, 7))), 0.05, "out of order"),
        (Statement(fractiles=((0.5, 6), (1.0, 7))), 1.0, "below 100%"),
        (Statement(low=5, high=7, fractiles=((0.5, 6),)), 0.5, "One fractile"),
        (Statement(best=5, branches=((5, 1),)), "Branches", "other columns"),
    ],
)
def test_a_fault_names_its_column(statement, column, words):
    with pytest.raises(StatementError) as caught:
        check(statement, Domain(0, 10))
    assert caught.value.remark.column == column
    assert words in caught.value.remark.message
