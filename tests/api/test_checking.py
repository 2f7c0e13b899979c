import json

import openpyxl
import pytest
from typer.testing import CliRunner

import elicit
from elicit.cli import app
from tests.builders import BOX, count, slope, write_panel


def maximum(best, horizon=None, **answer):
    return {"Zone": "box", "Best": best, "Horizon": horizon, **answer}


def period(years):
    return {"Zone": "box", "Quantity": "return period", "Size": 6, "Best": years}


# 5 in 100 years with b = 1 and a maximum of 7 gives size 6 every 220 years.
SOUND = {"Recurrence": [count("box", 5), slope(), period(300)], "Maximum": [maximum(6, 150), maximum(7)]}
RANKED = [{"Zone": "p", "Zonation": 5, "Maximum": 5, "Recurrence": 5}]
DOUBTS = {
    "exceeds the largest with no time limit": ("Maximum", "B2", {"Maximum": [maximum(6.9, 1000), maximum(6.5)]}),
    "larger ones": (
        "Maximum",
        "B2",
        {"Recurrence": [count("box", 10), slope()], "Maximum": [maximum(5.1, 1000), maximum(7)]},
    ),
    "imply 220 years": ("Recurrence", "E4", {"Recurrence": [count("box", 5), slope(), period(5000)]}),
    "below the largest recorded": ("Maximum", "B2", {"Maximum": [maximum(5.5)]}),
    "far from the catalogue": ("Recurrence", "E2", {"Recurrence": [count("box", 500), slope()]}),
    "suspiciously narrow": ("Recurrence", "E3", {"Recurrence": [count("box", 5), slope(best="1 ± 0.002")]}),
    "moves with nothing": ("Maximum", "D2", {"Maximum": [maximum(7, Linked="x")]}),
    "usually lies": ("Recurrence", "E3", {"Recurrence": [count("box", 5), slope(best=2.3)]}),
    "no self-ranking for q": (
        "Self-ranking",
        "",
        {"Zones": [{"Zone": name, "Geometry": BOX} for name in "pq"], "Self-ranking": RANKED},
    ),
    "encode": ("Maximum", "D3", {"Maximum": [maximum(7), maximum(None, 150, Rationale="Rather large")]}),
}


@pytest.fixture(scope="module")
def panel(tmp_path_factory):
    responses = {f"E{index}": sheets for index, (_, _, sheets) in enumerate(DOUBTS.values())}
    options = {"completeness": [{"size": 5.0, "since": 1900}]}
    folder = tmp_path_factory.mktemp("panel")
    write_panel(folder, {**responses, "sound": SOUND}, catalog="c.csv", catalog_options=options)
    events = [(1900, 5.1), (1921, 6.1), (1950, 5.2), (1977, 5.6), (1999, 5.0)]
    lines = [f"{year},1,1,-90,35,{size}\n" for year, size in events]
    (folder / "c.csv").write_text("year,month,day,longitude,latitude,mw\n" + "".join(lines))
    return folder


@pytest.fixture(scope="module")
def problems(panel):
    return elicit.check(panel).query("severity != 'note'")


@pytest.mark.parametrize("words", DOUBTS)
def test_each_doubt_is_a_warning_at_its_cell(problems, words):
    own = problems[problems["file"] == f"responses/E{list(DOUBTS).index(words)}.xlsx"]
    found = own[(own["message"] + own["remedy"]).str.contains(words)]
    assert found[["severity", "sheet", "cell"]].to_numpy().tolist() == [["warning", *DOUBTS[words][:2]]]


def test_sound_answers_raise_no_doubt(problems):
    assert "error" not in set(problems["severity"])
    assert "responses/sound.xlsx" not in set(problems["file"])


def test_a_marked_copy_reads_back_and_is_never_overwritten_once_edited(tmp_path):
    folder = write_panel(tmp_path / "p", {"A": {"Maximum": [maximum("=big")]}})
    original = (folder / "responses/A.xlsx").read_bytes()
    elicit.check(folder, tmp_path / "out")
    book = openpyxl.load_workbook(tmp_path / "out/A.xlsx")
    assert "error" in book["Maximum"]["B2"].comment.text
    assert [cell.value for cell in book.worksheets[0][2]][:3] == ["error", "Maximum", "B2"]
    book["Maximum"]["B2"] = 7
    book.save(tmp_path / "out/A.xlsx")
    edited = (tmp_path / "out/A.xlsx").read_bytes()
    assert elicit.check(folder, tmp_path / "out")["message"].str.contains("no new copy").any()
    assert "among the responses" in " ".join(elicit.check(folder, folder / "responses")["message"])
    assert ((tmp_path / "out/A.xlsx").read_bytes(), (folder / "responses/A.xlsx").read_bytes()) == (edited, original)

    (folder / "responses/A.xlsx").write_bytes(edited)
    assert set(elicit.check(folder, tmp_path / "again")["severity"]) == {"note"}
    assert openpyxl.load_workbook(tmp_path / "again/A.xlsx")["Maximum"]["B2"].comment is None


@pytest.mark.parametrize(("sheets", "status"), [({}, 0), ({"Maximum": [maximum(4)]}, 1)])
def test_the_command_prints_json_and_fails_only_on_errors(tmp_path, sheets, status):
    folder = write_panel(tmp_path / "p", {"A": sheets})
    result = CliRunner().invoke(app, ["check", str(folder), "--json", "--out", str(tmp_path / "out")])
    assert result.exit_code == status
    assert [p["cell"] for p in json.loads(result.stdout) if p["severity"] == "error"] == ["B2"] * status


def test_a_missing_folder_is_a_row_and_not_an_exception(tmp_path):
    assert elicit.check(tmp_path / "none")["severity"].tolist() == ["error"]


@pytest.mark.parametrize("weights", ["equal", "self-ranking"])
def test_an_expert_who_ranks_nothing_is_told_so(tmp_path, weights):
    found = elicit.check(write_panel(tmp_path, {"A": {"Self-ranking": None}}, weights=weights))
    assert found.query("sheet == 'Self-ranking'")["severity"].tolist() == ["warning"]


def test_an_error_elsewhere_does_not_hide_a_self_ranking(tmp_path):
    found = elicit.check(write_panel(tmp_path, {"A": {"Maximum": [maximum(4)]}}))
    assert found.query("severity != 'note'")["sheet"].tolist() == ["Maximum"]
