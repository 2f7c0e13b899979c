import pytest

from elicit.problems import Unreadable
from elicit.workbook.values import Spellings, parse_number, parse_size


@pytest.mark.parametrize(
    ("text", "value"),
    [("−1,5", -1.5), ("0,125", 0.125), ("1.250", 1.25), ("1,250.5", 1250.5), ("1.250,5", 1250.5),
     ("1\xa0250", 1250), ("1,000,000", 1e6), ("1e-3", 0.001), ("\u200b7 ", 7)],
)  # fmt: skip
def test_numbers(text, value):
    assert parse_number(text) == value


@pytest.mark.parametrize("text", ["1,250", "nan", "inf", "1e999", "1_0", "6 7", "6-7", "5%", "about 7", "1,2,3"])
def test_what_is_not_one_number_is_refused(text):
    with pytest.raises(Unreadable):
        parse_number(text)


@pytest.mark.parametrize(("text", "value"), [("XI½", 11.5), ("ix – x", 9.5), ("IV", 4), ("7½", 7.5), ("6,125", 6.125)])
def test_sizes(text, value):
    assert parse_size(text, "MMI") == value


@pytest.mark.parametrize(("text", "scale"), [("VII", "Mw"), ("VI-VIII", "MMI"), ("XIII", "MMI"), ("VII-VI", "MMI")])
def test_unreadable_sizes(text, scale):
    with pytest.raises(Unreadable):
        parse_size(text, scale)


def test_names_keep_their_first_spelling():
    names = Spellings("New Madrid", "1")
    assert [names.find(name) for name in ("NEW  madrid", "1.0", "1.10")] == ["New Madrid", "1", "1.10"]
