import pytest

from elicit.problems import Unreadable
from elicit.uncertainty.statement import Statement
from elicit.workbook.answers import parse_best, parse_branches
from elicit.workbook.values import parse_number
from tests.workbook.books import places, read


@pytest.mark.parametrize("text", ["6.5 (0.25); 7 (0.75);", "6,5 (25), 7 (75)", "6.5(25%)\n7(0,75)", "6.5(.25),7(.75)"])
def test_branches(text):
    assert parse_branches(text, parse_number) == ((6.5, 0.25), (7, 0.75))


@pytest.mark.parametrize("text", ["6.5", "6.5 (0.5); 7", "6.5; 7 (1)", "(1)", "6.5 ()", "6 (0.5) (0.5)"])
def test_unreadable_branches(text):
    with pytest.raises(Unreadable):
        parse_branches(text, parse_number)


@pytest.mark.parametrize("text", ["7 ±", "± 1", "7 ± 10%", "7 ± 1 ± 2"])
def test_unreadable_spreads(text):
    with pytest.raises(Unreadable):
        parse_best(text, parse_number)


def test_intensities_and_links():
    expert = [["Field", "Value"], ["Expert", 3], ["scale", "mmi"]]
    rows = [["Zone", "Best", "Linked"], ["a", "IX +/- ½", "Big"], ["b", "VII½", "big"]]
    response, _ = read({"Expert": expert, "Maximum": rows})
    assert (response.expert, response.scale) == ("3", "MMI")
    assert [row.answer.statement for row in response.maxima] == [Statement(best=9, sd=0.5), Statement(best=7.5)]
    assert [row.answer.linked for row in response.maxima] == ["Big", "Big"]


def test_fractiles_out_of_order_are_located_despite_another_fault():
    _, problems = read({"Maximum": [["Zone", "Horizon", "5%", "95%"], ["all", -1, 7, 6]]})
    assert places(problems) == [("error", "B2"), ("error", "D2")]


def test_written_and_unanswered_rows():
    rows = [["Zone", "Best", "Rationale"], ["a", "n/a", "Large."], ["b"]]
    response, problems = read({"Zones": [["Zone"], ["a"], ["b"]], "Maximum": rows})
    assert [(row.answer, row.faulty, row.rationale) for row in response.maxima] == [(None, False, "Large.")]
    assert places(problems) == [("warning", "C2")]
