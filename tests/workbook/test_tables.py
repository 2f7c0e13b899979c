import pytest

from tests.workbook.books import places, read


def test_any_order_and_case_under_titles():
    headers = ["DEPTH (km)", " zone\xa0"]
    response, problems = read({" zones": [["Zone"], [], [None, *headers], [], [None, "12,5", "a"], [None, "–", "b"]]})
    assert [(zone.depths_km, zone.cell("Depth").cell) for zone in response.zones] == [((12.5,), "B5"), ((), "B6")]
    assert not problems


@pytest.mark.parametrize("headers", [["95%", "5 %"], [0.95, 0.05], [95, 5], ["P95", "5th percentile"]])
def test_fractile_headers(headers):
    response, problems = read({"Maximum": [["Zone", *headers, "0%", "100%"], ["all", 7.5, 6.5, 6, 8]]})
    statement = response.maxima[0].answer.statement
    assert (statement.low, statement.fractiles, statement.high) == (6, ((0.05, 6.5), (0.95, 7.5)), 8)
    assert not problems


def test_what_is_not_read_gets_a_warning():
    _, problems = read({"Zones": [["Zone", "Credibilty", "Empty"], ["a", 0.5, None, "stray"]], "Maximun": [["x"]]})
    assert places(problems) == [("warning", ""), ("warning", "B1"), ("warning", "D2")]
    assert {'Did you mean "Credibility"?', 'Did you mean "Maximum"?'} < {problem.remedy for problem in problems}


@pytest.mark.parametrize(
    ("headers", "cell"),
    [(["Zone", "Low", "0%"], "C1"), (["Zone", "Best", "150%"], "C1"), (["Horizon", "Low", "High"], "A1")],
)
def test_a_fault_in_the_headers_is_reported_once(headers, cell):
    response, problems = read({"Maximum": [headers, [1, 6, 7], [2, 6, 7]]})
    assert places(problems) == [("error", cell)]
    assert [row.faulty for row in response.maxima] == [True, True]
