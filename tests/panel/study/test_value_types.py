from typing import Annotated

import pytest
from pydantic import ValidationError

from elicit.panel.study.value_types import Table, listing, number, plain_number


class Sample(Table):
    values: Annotated[tuple[Annotated[float, number(0, 1, above=True)], ...], listing(1, 9, "[1]", plain_number)]


def test_no_fault_hides_another():
    with pytest.raises(ValidationError) as caught:
        Sample(values=[1, 1.0, True, "1", float("nan"), 10**400, 0, 0.5], other=1)
    assert {error["loc"] for error in caught.value.errors()} == {("other",), *(("values", i) for i in range(1, 7))}
