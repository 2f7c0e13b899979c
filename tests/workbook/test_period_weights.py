import pytest

from elicit.hazard.measures import Measure
from elicit.problems import Unreadable
from elicit.workbook.period_weights import names_a_measure, parse_period_weights


@pytest.mark.parametrize(
    "text",
    [
        "0.3 at PGA; 0.5 at 1 s",
        "0,5 at 1,0s;0,3 AT pga;",
        "30% for PGA, 50 % for SA(1.0).",
        "30 @ PGA\n50 @ 1",
        "PGA: 0.3; T = 1 sec: 0.5",
        "PGA=0.3 and PSV(1)=0.5",
        "0.3 (PGA); 0.5 (1 Hz)",
        "0.3\u00a0at PGA; .5 at SA 1 second",
    ],
)
def test_the_spellings_of_one_weight(text):
    assert names_a_measure(text)
    assert parse_period_weights(text) == ((Measure("PGA"), 0.3), (Measure("SA", 1.0), 0.5))


@pytest.mark.parametrize("text", ["0.3", "30 %", "1/3", "about half", "1e-2"])
def test_a_plain_weight_names_no_measure(text):
    assert not names_a_measure(text)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("0.3; 0.5 at 1 s", '"0.3" is not a weight with its measure'),
        ("0.3 at PGA 0.5 at 1 s", "is not a measure or a period"),
        ("0.3 at long periods", "is not a measure or a period"),
        ("0.3 at 1 s; 0.5 at 1 Hz", r"twice for SA\(1.0\)"),
        ("0.3 at 0 Hz", "cannot be at"),
        ("-0.3 at PGA", "out of range"),
        ("0.3 at PGA; 5 at 1 s", "5 exceeds 1"),
        ("1.2 at PGA", "1.2 exceeds 1"),
        ("0.1 at 1 s;" * 201, "over 200"),
    ],
)
def test_a_doubtful_weight_is_refused(text, words):
    with pytest.raises(Unreadable, match=words):
        parse_period_weights(text)


def test_a_bare_1_among_percentages_is_refused():
    with pytest.raises(Unreadable, match="1% or 100%"):
        parse_period_weights("1 at PGA", bare_are_percentages=True)
