import pytest

from elicit.problems import Problems
from elicit.workbook.reader import read_response
from tests.shared import figures
from tests.workbook.books import EXPERT, places, read

COUNT = ["Zone", "Quantity", "Size", "Years", "Best"]
RANKS = ["Zone", "Zonation", "Maximum", "Recurrence"]


def test_reference_workbook():
    problems = Problems()
    response = read_response(figures("panels/tiny/responses/A.xlsx").read_bytes(), "A.xlsx", problems)
    assert not list(problems)
    assert [zone.credibility for zone in response.zones] == [None, 0.6, 0.85, 0.8]
    assert response.recurrence[0].answer.statement.fractiles == ((0.05, 170), (0.5, 240), (0.95, 330))


def test_zone_names_take_the_spelling_of_the_zones_sheet():
    response, problems = read(
        {
            "Zones": [
                ["Zone", "Within", "Geometry"],
                [1.0, "newmadrid", "POLYGON ((0 0, 2 0, 0 2, 0 0))"],
                ["New Madrid"],
            ],
            "Maximum": [["Zone", "Horizon", "Best"], ["1.0", "1,000 years", 7], ["ALL", "none", 7], ["Odd", 150, 7]],
            "Ground motion": [["Model", "Zones"], ["x", "NEW MADRID, 1;"], ["y", "All"]],
        }
    )
    assert (response.zones[0].within, response.zones[0].geometry.area) == ("New Madrid", 2)
    assert [(row.zone, row.horizon_years) for row in response.maxima] == [("1", 1000), ("all", None), ("Odd", 150)]
    assert [row.zones for row in response.ground_motion] == [("New Madrid", "1"), ()]
    assert not problems


@pytest.mark.parametrize(
    ("sheet", "field", "rows", "cells"),
    [
        ("Zones", "zones", [["Zone", "Type", "Depth", "Covers", "Geometry"], ["All", "x", 701, "x", "x"]], "ABCDE"),
        ("Recurrence", "recurrence", [COUNT, [None, "count", None, 0, "many"]], "ACDE"),
        ("Recurrence", "recurrence", [COUNT, ["a", "cuont", 5, 100, 3]], "B"),
        ("Recurrence", "recurrence", [COUNT, ["a", "a", None, 100, 3]], "D"),
        ("Ground motion", "ground_motion", [["Model", "Sigma", "Truncation"], [None, -1, -1]], "ABC"),
        ("Self-ranking", "rankings", [RANKS, ["a", 11, None, 0]], "BC"),
    ],
)
def test_every_fault_of_a_row_is_located_and_the_row_is_kept(sheet, field, rows, cells):
    response, problems = read({sheet: rows})
    assert places(problems) == [("error", f"{column}2") for column in cells]
    assert all(problem.remedy and problem.where.sheet == sheet for problem in problems)
    assert [row.faulty for row in getattr(response, field)] == [True]


@pytest.mark.parametrize(("expert", "scale"), [("Panel", "Richter"), (None, None)])
def test_expert_sheet_faults(expert, scale):
    response, problems = read({"Expert": [EXPERT[0], ["Expert", expert], ["Scale", scale]]})
    assert places(problems) == [("error", "B2"), ("error", "B3")]
    assert response.scale == ""


def test_a_newer_format_is_refused():
    response, problems = read({"Expert": [*EXPERT, ["Format", 2]]})
    assert response is None
    assert places(problems) == [("error", "B4")]
