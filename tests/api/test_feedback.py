import shutil
import zipfile

import openpyxl
import pytest
from numpy.testing import assert_allclose
from typer.testing import CliRunner

import elicit
from elicit.analyses.answer_influence import answer_influences
from elicit.cli import app
from tests.builders import count, slope, write_panel

SKEWED = {"Zone": "all", "10%": 6.0, "50%": 7.3, "60%": 7.35, "90%": 7.5, "Shape": "normal", "Rationale": "<b>why</b>"}
RESPONSES = {"Xanthe": {"Maximum": [SKEWED]}, "Yorick": {"Recurrence": [count("box", Low=1, High=9), slope()]}}


def test_feedback_names_nobody_else_and_its_workbook_gives_the_same_hazard(tmp_path):
    panel, out = write_panel(tmp_path / "panel", RESPONSES), tmp_path / "out"
    assert CliRunner().invoke(app, ["feedback", str(panel), "--out", str(out)]).exit_code == 0
    page = (out / "Xanthe.html").read_text("utf-8")
    assert "misses your 10%" in page
    assert "Map of the zones of Xanthe" in page and "Earthquakes are 10 km deep." in page and "is vertical" not in page
    with zipfile.ZipFile(out / "Xanthe.xlsx") as book:
        assert "Yorick" not in page and not any(b"Yorick" in book.read(name) for name in book.namelist())
    assert "How many" in openpyxl.load_workbook(out / "Yorick.xlsx")["Recurrence"]["C5"].value
    (panel / "responses/round-2").mkdir()
    for path in out.glob("*.xlsx"):
        shutil.copy(path, panel / "responses/round-2")
    first, second = (elicit.aggregate(panel, round=number) for number in (1, 2))
    assert_allclose(second.spectra["value"], first.spectra["value"])
    assert second.panel.opinions[0].response.maxima[0].rationale == "<b>why</b>"


def test_a_count_swings_the_rate_in_proportion(tmp_path):
    panel = elicit.load_panel(write_panel(tmp_path, RESPONSES))
    (swing,) = answer_influences(panel.opinions[1], panel.study, 0, 0.2)
    assert (swing.question, swing.least, swing.most) == ("box: count", pytest.approx(1.4 / 5), pytest.approx(8.6 / 5))
