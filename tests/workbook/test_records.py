import pytest

from tests.workbook.books import places, read


@pytest.mark.parametrize(
    ("typed", "shares", "found"),
    [
        ([60, "60%", 0.6, "0,6"], [0.6] * 4, []),
        ([1, "60%"], [1, 0.6], []),
        ([1, 60], [None, 0.6], [("error", "B2")]),
        ([1.2, 1], [None, 1], [("error", "B2")]),
        ([8], [0.08], [("warning", "B2")]),
        ([-0.1, 120], [None, None], [("error", "B2"), ("error", "B3")]),
    ],
)
def test_shares(typed, shares, found):
    response, problems = read({"Zones": [["Zone", "Credibility"], *enumerate(typed)]})
    assert [zone.credibility for zone in response.zones] == shares
    assert places(problems) == found


def test_a_cell_formatted_as_a_percentage():
    def edit(book):
        book["Zones"]["B2"].number_format = "0%"

    response, problems = read({"Zones": [["Zone", "Weight"], ["a", 1], ["b", 60]]}, edit)
    assert [zone.weight for zone in response.zones] == [1, 0.6]
    assert not problems
