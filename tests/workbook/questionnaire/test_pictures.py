"""The live pictures, as LibreOffice calculates them. All answers are invented.

Each workbook costs over a second, so only a few cases run unless ELICIT_ALL_PICTURES is set.
"""

import io
import os
import re
import zipfile

import numpy as np
import openpyxl
import pytest

import elicit
from elicit.hazard.recurrence import Exponential
from elicit.hazard.scales import route
from elicit.problems import Problems
from elicit.workbook.files.grid import MAX_CELLS, MAX_COLUMNS, MAX_ROWS
from elicit.workbook.reader import read_response
from tests.shared import through_libreoffice
from tests.workbook.books import parts_of
from tests.workbook.questionnaire.picture_cases import (
    BASIN,
    BENT_TRACE,
    PICTURED,
    WITHHELD,
    Sender,
    Shown,
    assert_lines_agree,
    write_study,
)

RUNS_ALL = bool(os.environ.get("ELICIT_ALL_PICTURES"))
CASES = PICTURED | WITHHELD
if not RUNS_ALL:
    CASES = {name: CASES[name] for name in ("count", "slip rate", "no conversion from Ms")}
# All were in Excel 2007, and none is volatile.
CLASSIC_FUNCTIONS = """
    ABS AND CHOOSE COUNT COUNTA COUNTIF FALSE FIND IF IFERROR INDEX INT ISERROR ISNUMBER ISTEXT LARGE LEFT LEN LN LOG10
    LOWER MATCH MAX MEDIAN MID MIN N NA NORMDIST NORMSDIST NORMSINV NOT OR RADIANS RIGHT ROUND ROW SIGN SIN SMALL SQRT
    SUBSTITUTE SUM SUMPRODUCT TRIM VALUE
"""


@pytest.fixture(scope="module")
def sender(tmp_path_factory):
    return Sender(write_study(tmp_path_factory.mktemp("study")))


@pytest.fixture(scope="module")
def workbooks(sender):
    return {name: sender.filled(**case) for name, case in CASES.items()}


@pytest.fixture(scope="module")
def saved(workbooks, tmp_path_factory):
    folder = tmp_path_factory.mktemp("pictures")
    paths = [folder / f"{number}.xlsx" for number in range(len(workbooks))]
    for path, workbook in zip(paths, workbooks.values(), strict=True):
        path.write_bytes(workbook)
    return dict(zip(workbooks, through_libreoffice(paths, "xlsx", folder / "saved"), strict=True))


@pytest.fixture(scope="module")
def shown(saved):
    return {name: Shown(path) for name, path in saved.items()}


@pytest.mark.parametrize("name", [name for name in PICTURED if name in CASES])
@pytest.mark.slow
def test_the_lines_are_the_projects_own_rates(sender, workbooks, shown, name):
    assert_lines_agree(sender, workbooks[name], shown[name])


@pytest.mark.parametrize("words", [words for words in WITHHELD if words in CASES])
def test_what_cannot_be_pictured_is_said_in_words(shown, words):
    assert words in shown[words].obstacle
    assert shown[words].errors() == []
    assert np.isnan(shown[words].lines()[1]).all()
    assert not any(any(row[:7]) for row in shown[words].visible[8:12])


def test_the_return_periods_are_those_of_the_lines(sender, workbooks, shown):
    rates = np.ravel(sender.expected_lines(workbooks["count"], [6.5]))
    assert shown["count"].readings["years between mbLg 6.5 or more"][:3] == pytest.approx(1 / rates[::-1], rel=0.01)


def test_the_lines_start_at_the_zones_minimum(shown):
    assert shown["count"].lines()[0].min() == 5.7
    assert "from your Minimum of 5.7" in shown["count"].captions[0]
    assert shown["slip rate"].lines()[0].min() == 4


def test_the_moment_rate_is_rigidity_times_area_times_slip(shown):
    readings = shown["slip rate"].readings
    area_cm2 = 1e10 * np.array(readings["fault’s area, km²"][:3])
    slip_cm = np.array([0.02, 0.06, 0.18])
    assert readings["moment rate, dyne·cm a year"][:3] == pytest.approx(3e11 * area_cm2 * slip_cm, rel=0.01)
    assert readings["bottom, km"] == (17, 17, 17, "Faults, row 9, the analyst’s")


def test_a_count_has_the_moment_of_its_sizes_in_mw(shown):
    sizes = Exponential(b=np.array([[0.9]]), maximum=np.array([[7.24]]))
    expected = 0.06 * sizes.moment_dyne_cm(route("mbLg", "Mw").continued, 16.05).item() / sizes.above(5.5).item()
    assert shown["count"].readings["moment rate, dyne·cm a year"][1] == pytest.approx(expected, rel=0.01)


def test_the_dots_are_the_booklets_counts_in_the_experts_scale(sender, shown):
    bands = sender.record.within(sender.set.zones["Basin"], "mbLg").bands
    counts = shown["count"].column("Recorded", "y")
    is_drawn = np.isfinite(counts)
    assert shown["count"].column("Recorded", "x")[is_drawn] == pytest.approx(bands["low"].to_numpy())
    assert counts[is_drawn] == pytest.approx(100 * bands["annual_rate"].to_numpy()[::-1].cumsum()[::-1])
    assert np.isnan(shown["slip rate"].column("Recorded", "y")).all()


def test_a_saved_workbook_is_read_as_before(workbooks, saved):
    stream = io.BytesIO()
    openpyxl.load_workbook(io.BytesIO(workbooks["count"])).save(stream)
    for workbook in (workbooks["count"], saved["count"].read_bytes(), stream.getvalue()):
        problems = Problems()
        assert len(read_response(workbook, "A.xlsx", problems).recurrence) == 4
        assert list(problems) == []


def test_formulas_keep_to_what_every_excel_has(workbooks):
    sheets = [xml for xml in parts_of(workbooks["count"]).values() if "Picture workings" in xml or "$1048576" in xml]
    formulas = [formula for xml in sheets for formula in re.findall(r"<f\b[^>]*>(.*?)</f>", xml)]
    assert len(formulas) > 1000
    assert not any("<f t=" in xml for xml in sheets)
    assert max(map(len, formulas)) < 8192
    assert max(len(text) for formula in formulas for text in formula.split('"')[1::2]) < 255
    code = " ".join(part for formula in formulas for part in formula.split('"')[::2])
    assert set(re.findall(r"([\w.]+)\(", code)) <= set(CLASSIC_FUNCTIONS.split())


def test_a_marked_copy_keeps_the_charts(sender, tmp_path):
    folder = write_study(tmp_path / "panel")
    (folder / "responses").mkdir(exist_ok=True)
    (folder / "responses" / "A.xlsx").write_bytes(sender.filled(**WITHHELD["out of order"]))
    elicit.check(folder, out=tmp_path / "marked")
    (marked,) = (tmp_path / "marked").rglob("*.xlsx")
    assert sum(name.startswith("xl/charts/chart") for name in zipfile.ZipFile(marked).namelist()) == 3


def test_the_catalogue_is_kept_from_experts_who_are_not_to_see_it(tmp_path):
    sender = Sender(write_study(tmp_path, experts_saw_catalog=False))
    assert [zone.counts_per_century for zone in sender.set.known_zones.on_sheet([])] == [(), ()]


def test_an_outline_of_the_last_round_is_counted_anew(sender):
    half = "POLYGON ((-91 34, -90 34, -90 36, -91 36, -91 34))"
    whole, _, redrawn = sender.set.known_zones.on_sheet([{"Zone": "Basin", "Geometry": half}])
    assert (redrawn.name, redrawn.geometry) == ("Basin", half)
    assert 0.3 < redrawn.counts_per_century[0] / whole.counts_per_century[0] < 0.7


@pytest.mark.slow
def test_a_hundred_zones_stay_well_within_the_readers_limits(tmp_path):
    features = [({"zone": f"Area {n}"}, "Polygon", [BASIN]) for n in range(2)]
    features += [({"zone": f"Fault {n}", "bottom": 15}, "LineString", BENT_TRACE) for n in range(98)]
    workbook = Sender(write_study(tmp_path, features)).blank()
    assert len(workbook) < 2e6
    sheets = [xml for name, xml in parts_of(workbook).items() if name.startswith("xl/worksheets/sheet")]
    assert sum(xml.count("<v>") for xml in sheets) < MAX_CELLS / 4
    for xml in sheets:
        letters, row = re.search(r'<dimension ref="[^"]*?([A-Z]+)(\d+)"', xml).groups()
        assert openpyxl.utils.column_index_from_string(letters) <= MAX_COLUMNS
        assert int(row) < MAX_ROWS / 4
    problems = Problems()
    assert read_response(workbook, "blank.xlsx", problems) is None
    assert [problem.message for problem in problems] == ["This questionnaire holds no answer, so it is left out."]
