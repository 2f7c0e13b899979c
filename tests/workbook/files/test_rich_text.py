"""Lines through text, raised digits, and formulas stored as text. All answers are invented."""

import pytest

from elicit.analyses.scenarios.table import read_table
from elicit.problems import Problems, Unreadable
from elicit.workbook.marking.copy import marked_copy
from elicit.workbook.reader import read_response
from elicit.workbook.values import parse_number
from tests.shared import through_libreoffice
from tests.workbook.books import places, read, written


def fill(book):
    struck, raised, lowered = map(book.add_format, [{"font_strikeout": True}, {"font_script": 1}, {"font_script": 2}])
    expert, zones, counts = map(book.add_worksheet, ["Expert", "Zones", "Recurrence"])
    expert.write_column("A1", ["Field", "Expert", "Scale"])
    expert.write_column("B1", ["Value", "A"])
    expert.write_rich_string("B3", "M", lowered, "w")
    zones.write("A1", "An old title", struck)
    zones.write_row("A2", ["Zone", "Depth"])
    zones.write_row("A3", ["old", 5], struck)
    zones.write_rich_string("A4", "Z", lowered, "1")
    zones.write("B4", 8, struck)
    zones.write("A5", "new")
    zones.write_rich_string("B5", struck, "1", "2")
    zones.write("A6", "noted")
    zones.write_rich_string("B6", "7", raised, "1")
    counts.write_row("A1", ["Zone", "Quantity", "Size", "Years", "Best"])
    counts.write_row("A2", ["Z1", "count", 5])
    counts.write_rich_string("D2", "10", raised, "4")
    counts.write_rich_string("E2", "2×10", raised, "-", raised, "1")
    counts.write_row("A3", ["old", "b"], struck)


@pytest.fixture(scope="module")
def books(tmp_path_factory):
    path = tmp_path_factory.mktemp("books") / "A.xlsx"
    path.write_bytes(written(fill))
    return {kind: through_libreoffice([path], kind, path.parent / kind)[0].read_bytes() for kind in ("ods", "xls")}


def check_reading(data):
    problems = Problems()
    response = read_response(data, "A", problems)
    assert places(problems) == [("error", "B6"), ("warning", "A3"), ("warning", "B4"), ("warning", "B5")]
    messages = {problem.where.cell: problem.message for problem in problems}
    assert "row is struck through, but it is read" in messages["A3"]
    assert 'is read as "2"' in messages["B5"]
    assert response.scale == "Mw"
    depths = {zone.name: zone.typed["Depth"] for zone in response.zones}
    assert depths == {"old": "5", "Z1": "8", "new": "2", "noted": "7¹"}
    (count,) = response.recurrence
    assert (count.years, count.answer.statement.best) == (10_000, 0.2)
    return list(problems)


def test_struck_and_raised_text():
    check_reading(written(fill))


@pytest.mark.parametrize("extension", ["ods", "xls"])
@pytest.mark.slow
def test_struck_and_raised_text_in_other_formats_and_their_marked_copies(books, extension):
    problems = check_reading(books[extension])
    check_reading(marked_copy(books[extension], "A", problems)[0])


@pytest.mark.parametrize(("text", "value"), [("10³", 1e3), ("10⁻²", 0.01), ("1,5·10⁴", 15e3), ("3 x 10^-4", 3e-4)])
def test_powers_of_ten(text, value):
    assert parse_number(text) == value


@pytest.mark.parametrize("text", ["5²", "10₃", "¹7", "110²", "10⁰", "10^(0.5)"])
def test_other_raised_digits_are_refused(text):
    with pytest.raises(Unreadable, match="raised or lowered"):
        parse_number(text)


def as_text(book):
    for cell in (cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"):
        cell.data_type = "s"


@pytest.mark.parametrize(
    ("typed", "weight"),
    [("=1/4", 0.25), ("= 0,5 × 0,5", 0.25), ("=1-B3", 0.25), ("=B3", 0.75), ("=SUM(0,1;0,2)", 0.3)]
    + [(doubtful, None) for doubtful in ("=SUM(0,1)", "=1/1,000", "=B2", "=1/0", "=PI()", "=")],
)
def test_a_formula_stored_as_text_is_calculated_only_where_a_number_is_needed(typed, weight):
    rows = [["Model", "Weight", "Rationale"], ["=1+1", typed, "=2+2"], ["other", "=3/4"]]
    response, problems = read({"Ground motion": rows}, as_text)
    row = response.ground_motion[0]
    assert (row.model, row.weight, row.rationale) == ("=1+1", weight, "=2+2")
    assert places(problems) == ([] if weight else [("error", "B2")])


def test_a_table_of_scenarios_is_read_in_the_same_way(tmp_path):
    def scenarios(book):
        sheet = book.add_worksheet()
        sheet.write_row("A1", ["model", "imt", "mag", "rrup", "label"])
        sheet.write_row("A2", ["Campbell2003", "PGA", 6, 100])
        sheet.write_row("A3", ["Campbell2003", "PGA"], book.add_format({"font_strikeout": True}))
        sheet.write_string("C3", "=12/2")
        sheet.write_rich_string("D3", "10", book.add_format({"font_script": 1}), "2")
        sheet.write_string("E3", "=1+1")

    (tmp_path / "s.xlsx").write_bytes(written(scenarios))
    problems = Problems()
    table = read_table(tmp_path / "s.xlsx", problems)
    assert table.rows[1][2:] == ["6", "10²", "=1+1"]
    assert places(problems) == [("warning", "A3"), ("warning", "B3")]
