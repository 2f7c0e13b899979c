import io
import json

import openpyxl
import pytest
import shapely
from numpy.testing import assert_allclose

import elicit
from tests.builders import write_panel
from tests.shared import ROOT, through_libreoffice

# Rows by their place under the header. They say what tests.builders.SHEETS says.
ANSWERS = {
    "Expert": {2: {"Value": "Mw"}},
    "Recurrence": {1: {"Size": "5", "Years": "100", "Best": "5"}, 2: {"Best": "1"}},
    "Maximum": {3: {"Best": "7"}},
    "Ground motion": {1: {"Model": "Campbell2003", "Weight": 1}},
    "Self-ranking": {1: {"Zonation": 5, "Maximum": 5, "Recurrence": 5}},
}
SLIPS = {
    "Zones": {n: {"Source": "s", "Alternative": label, "Weight": 0.6} for n, label in ((1, "x"), (2, "x"), (3, "y"))},
    "Recurrence": {
        1: {"Size": 5, "Years": 9, "Low": "1", "High": "9", "Best": "5 ± 1", "Branch": "x", "Weight": 100},
        2: {"5%": "10", "95%": 9},
        3: {"Best": "100"},
        4: {"Size": "5", "Best": "1"},
        5: {"50%": "1"},
    },
    "Faults": {  # the two sets of questions for faults of the expert's own
        2: {"Zone": "f", "Best": "1"},
        3: {"Zone": "f", "Best": "900"},
        4: {"Zone": "f", "Distribution": "single"},
        5: {"Zone": "f", "Best": "7"},
        6: {"Zone": "f", "Best": "1"},
        7: {"Best": "60"},
        8: {"Zone": "f", "Low": "0"},
        9: {"Zone": "f", "Best": "12", "Branches": "12 (1)"},
        10: {"Zone": "f", "50%": "normal"},
        12: {"Zone": "g", "Best": "1"},
        14: {"Zone": "g", "Distribution": "characteristic"},
        15: {"Zone": "g", "Best": "7"},
    },
    "Maximum": {
        1: {"Low": "1/2", "Best": "6-7", "High": "8"},
        2: {"Low": "VI", "Best": "VII½", "High": "IX"},
        3: {"Low": "VII½", "High": "VII"},
        4: {"Low": "6", "Best": "8 +/- 0.2", "High": "7"},
        5: {"Low": "1e-2", "High": "0.001"},
        6: {"Low": "9", "High": "10"},
    },
    "Ground motion": {
        1: {"Weight": 0.5},
        2: {"Weight": 0.4},
        3: {"Weight": "60%", "Zones": "box"},
        4: {"Weight": 0.4, "Zones": "box"},
        5: {"Weight": 99, "Zones": "other"},
        6: {"Weight": "1%", "Zones": "other"},
        7: {"Weight": 1, "Zones": "third"},
    },
}


def fill(blank, answers, path):
    book = openpyxl.load_workbook(io.BytesIO(blank.read_bytes()))
    for name, rows in answers.items():
        columns = {cell.value: cell.column for cell in book[name][4]}
        for row, cells in rows.items():
            for column, value in cells.items():
                book[name].cell(4 + row, columns[column], value)
    book.save(path)
    return path


@pytest.fixture
def panel(tmp_path):
    folder = write_panel(tmp_path / "panel", {}, base_map="map.geojson", experts=["A", "../B"], title="{=1+1}")
    feature = {"properties": {"zone": "box"}, "geometry": shapely.box(-91, 34, -89, 36).__geo_interface__}
    (folder / "map.geojson").write_text(json.dumps({"features": [feature]}))
    return folder


@pytest.mark.slow
def test_a_questionnaire_goes_out_and_comes_back_through_libreoffice(panel, tmp_path):
    first, second = elicit.write_questionnaires(panel, tmp_path / "out")
    assert (first.name, second.name) == ("A.xlsx", "___B.xlsx")
    assert openpyxl.load_workbook(first)["Expert"]["B7"].data_type == "s"
    filled = [fill(first, ANSWERS, tmp_path / "A.xlsx"), second, fill(first, SLIPS, tmp_path / "slips.xlsx")]
    *_, slips = through_libreoffice(filled, "xlsx", panel / "responses")
    book = openpyxl.load_workbook(slips.rename(tmp_path / "flagged.xlsx"), data_only=True)
    checks = {name: next(cells for cells in book[name].columns if cells[3].value == "Check") for name in SLIPS}
    flags = {name: [checks[name][3 + row].value or "" for row in rows] for name, rows in SLIPS.items()}
    assert flags == {
        "Zones": ["Weights add up to 1.2."] * 3,
        "Recurrence": [
            "",
            "Values out of order. ",
            "Give Size. ",
            "Give Size and Years. ",
            "Give the other fractiles. ",
        ],
        "Faults": [
            *["Give a slip rate or an interval, not both. "] * 2,
            *("", "", "single needs no b. ", "Name the zone. ", "Give both Low and High. ", "Use one form of answer. "),
            *("", "", "", "Only for single. Use the sheet Maximum. "),
        ],
        "Maximum": ["", "", *["Values out of order. "] * 3, ""],
        "Ground motion": ["Weights add up to 0.9.", "Weights add up to 0.9.", "", "", "", "", "Type 1% or 100%."],
    }

    results = elicit.aggregate(panel)
    assert_allclose(results.spectra["value"], elicit.aggregate(write_panel(tmp_path / "plain")).spectra["value"])
    warned = [problem for problem in results.problems if problem.severity == "warning"]
    assert [problem.where.file for problem in warned] == ["responses/___B.xlsx", "panel.toml"]
    assert "holds no answer" in warned[0].message


def test_a_workbook_that_was_typed_in_is_never_overwritten(panel, tmp_path):
    elicit.write_questionnaires(panel, tmp_path / "out")
    first, _ = elicit.write_questionnaires(panel, tmp_path / "out")
    typed = fill(first, ANSWERS, first).read_bytes()
    with pytest.raises(elicit.InputError, match="may hold answers"):
        elicit.write_questionnaires(panel, tmp_path / "out")
    assert first.read_bytes() == typed


@pytest.mark.slow
def test_the_examples_blank_is_current_and_its_booklet_has_every_zone(tmp_path):
    elicit.init_panel(tmp_path / "example", example=True)
    written = elicit.write_questionnaires(tmp_path / "example", tmp_path / "out")
    fresh, kept = (
        {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(path)}
        for path in (written[0], ROOT / "questionnaires/central-us-blank.xlsx")
    )
    assert fresh == kept, "copy the example's A.xlsx from elicit questionnaire over the blank"
    assert any("all have one size, if you gave that size on the sheet Faults" in str(row) for row in fresh["Maximum"])
    assert written[-1].read_text("utf-8").count("every recorded earthquake") == len(fresh["Zones"]) - 4 - 20


def test_with_no_experts_listed_the_responses_name_them_or_there_is_one_blank(tmp_path):
    for name, responses, expected in (("1", {}, ["blank.xlsx"]), ("2", {"X": {}, "Y": {}}, ["X.xlsx", "Y.xlsx"])):
        written = elicit.write_questionnaires(write_panel(tmp_path / name, responses), tmp_path / f"out{name}")
        assert [path.name for path in written] == expected
