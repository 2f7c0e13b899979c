import pytest

from tests.fuzz import PARSERS, try_seed


@pytest.mark.parametrize("parser", PARSERS)
def test_mutated_input_gives_a_result_or_a_located_error(parser):
    assert {try_seed(parser, seed)[1] for seed in range(25)} == {True, False}
