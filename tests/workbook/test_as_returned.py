"""Workbooks as people send them back give the clean workbook's result."""

import datetime
import json
import random

import openpyxl
import pytest
import shapely
import xlsxwriter
from numpy.testing import assert_allclose
from openpyxl.comments import Comment

import elicit
from elicit.problems import Problems
from elicit.workbook.files.formats import read_sheets
from elicit.workbook.tables import find_tables
from tests.builders import BOX, box, count, slope, write_panel
from tests.shared import through_libreoffice
from tests.workbook.books import EXPERT, book_bytes, places, read

CLEAN = {
    "Expert": [{"Field": "Expert", "Value": "A"}, {"Field": "Scale", "Value": "MMI"}],
    "Zones": [
        {"Zone": "1", "Geometry": BOX},
        {"Zone": "inner zone", "Geometry": box(-90.5, 34.5, -89.5, 35.5), "Within": "1", "Credibility": 0.6},
    ],
    "Recurrence": [
        count("1", 1250.5, size=4.5, years=1000),
        count("inner zone", size=4.5, years=175, **{"5%": 20, "95%": 60}),
        slope(best="0.5 ± 0.05"),
    ],
    "Maximum": [{"Zone": "all", "Horizon": 150, "Best": 7}, {"Zone": "all", "Horizon": 1000, "Low": 7.5, "High": 9}],
    "Ground motion": [{"Model": "Campbell2003", "Weight": 0.6}, {"Model": "ToroEtAl2002", "Weight": 0.4}],
    "Self-ranking": [{"Zone": "all", "Zonation": 5, "Maximum": 6, "Recurrence": 7}],
}
PERCENT = "formatted as a percentage"
FORMS = {
    None: ["-", "–", "n/a", "N/A", " ", None],
    BOX: [BOX, "-91,0 34,0; -89,0 34; -89 36,00; -91 36", BOX.replace(" ", "\u00a0")],
    "1": [1, 1.0, "1.0"],
    "inner zone": ["Inner\u00a0Zone ", "inner  zone"],
    0.6: [60, "60%", "0,6", "60 %", PERCENT, "=1-0.4"],
    0.4: ["40%", "0.4", PERCENT, "=2/5"],
    1250.5: ["1,250.5", "1 250,5", "1.250,5"],
    1000: ["1,000", "1\u00a0000", "1000 years"],
    "0.5 ± 0.05": ["0.5 +/- 0.05", "0,5±0,05"],
    7.5: ["VII½", "VII 1/2", "VII-VIII", "7,5"],
    9: ["IX", " ix", "9", "=SUM(4,5)"],
    "5%": ["5 %", "P5", "5th percentile"],
    "95%": ["95 %", "P95"],
}


def write_messy(path, seed):
    rng = random.Random(seed)
    book = openpyxl.Workbook()
    for name, rows in rng.sample(list(CLEAN.items()), len(CLEAN)):
        sheet = book.create_sheet(rng.choice([name, name.upper(), f"{name.lower()} "]))
        sheet.sheet_state = rng.choice(["visible", "hidden"])
        columns = sorted({column for row in rows for column in row} | {"Rationale"})
        rng.shuffle(columns)
        for title in rng.choices(["Zone", "My answers, 2026", None], k=rng.randrange(3)):
            sheet.append([title])
        sheet.append([rng.choice(FORMS.get(column, [column.upper(), f" {column}"])) for column in columns])
        sheet.column_dimensions["B"].hidden = True
        line = sheet.max_row
        for row in rng.sample(rows, len(rows)):
            line += rng.choice([1, 1, 3])
            for index, column in enumerate(columns, 1):
                form = rng.choice(FORMS.get(row.get(column), [row.get(column), str(row.get(column))]))
                cell = sheet.cell(line, index, row[column] if form == PERCENT else form)
                cell.number_format = "0%" if form == PERCENT else "General"
        if name == "Maximum":
            first = next(r for r in range(line - 1, 0, -1) if sheet.cell(r, columns.index("Zone") + 1).value)
            sheet.merge_cells(None, first, columns.index("Zone") + 1, line, columns.index("Zone") + 1)
    book.save(path)
    return path


@pytest.mark.slow
def test_messy_workbooks_in_every_format_give_the_clean_result(tmp_path):
    clean = write_panel(tmp_path / "clean", {"A": {**CLEAN, "Scale": "MMI"}})
    expected = elicit.aggregate(clean)
    books = [write_messy(tmp_path / f"{seed}.xlsx", seed) for seed in range(8)]
    for extension, part in (("ods", books[:3]), ("xls", books[2:5]), ("xlsm", books[5:6]), ("xlsx", books[6:8])):
        books += through_libreoffice(part, extension, tmp_path / extension)
    for index, book in enumerate(books):
        panel = write_panel(tmp_path / f"panel{index}", {})
        (panel / "responses").mkdir()
        (panel / "responses" / book.name).write_bytes(book.read_bytes())
        (panel / "responses" / f"~${book.name}").write_bytes(b"lock")
        found = elicit.aggregate(panel, jobs=1)
        assert_allclose(found.spectra["value"], expected.spectra["value"], rtol=1e-9, err_msg=str(book))
        assert len(found.problems) == len(expected.problems), book


@pytest.mark.parametrize("extension", ["xlsx", "xls", "ods"])
@pytest.mark.slow
def test_dates_errors_and_comments_are_seen_in_every_format(tmp_path, extension):
    def remark(book):
        book["Maximum"]["A1"].comment = Comment("Perhaps 8", "someone")

    (tmp_path / "A.xlsx").write_bytes(book_bytes({"Maximum": [["x", datetime.date(2026, 6, 7), "=1/0"]]}, remark))
    (saved,) = through_libreoffice([tmp_path / "A.xlsx"], extension, tmp_path / "out")
    sheet = read_sheets(saved.read_bytes(), saved.name)[1]
    assert [cell.kind for cell in sheet.rows[1].values()] == ["plain", "date", "error"]
    assert [comment.text for comment in sheet.comments] == ["Perhaps 8"]


@pytest.mark.parametrize(
    ("formula", "text"),
    [
        ("=1-A1", "0.75"),
        ("=SUM(A1:B1)*2", "6.5"),
        ("='S'!$B$1^2", "9"),
        ("=50%*4", "2"),
        ("=sum(a1,s!b1)", "3.25"),
        ("=C1", None),
        ("=-2^2", None),
    ],
)
def test_a_placeholder_is_never_taken_for_a_formulas_value(tmp_path, formula, text):
    with xlsxwriter.Workbook(tmp_path / "A.xlsx") as book:
        book.add_worksheet("S").write_row(0, 0, [0.25, 3, formula])
    cell = read_sheets((tmp_path / "A.xlsx").read_bytes(), "A.xlsx")[0].rows[1][3]
    assert (cell.text, cell.kind) == ((text, "plain") if text else (formula, "formula"))


@pytest.mark.parametrize("extension", ["xlsx", "xls", "ods"])
@pytest.mark.slow
def test_text_boxes_and_values_merged_sideways_warn(tmp_path, extension):
    path = tmp_path / "A.xlsx"
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet("Maximum")
        sheet.write_row(0, 0, ["Zone", "Best", "High"])
        sheet.write("A2", "all")
        sheet.merge_range("B2:C2", 7, book.add_format())
        sheet.insert_textbox("E4", "Perhaps 8")
    if extension != "xlsx":
        (path,) = through_libreoffice([path], extension, tmp_path / "out")
    problems = Problems()
    find_tables(read_sheets(path.read_bytes(), path.name), path.name, problems)
    found = {problem.where.cell: problem.message for problem in problems}
    assert "merged across Best, High" in found.pop("B2")
    assert ["Perhaps 8" in message for message in found.values()] == [True] * (extension != "xls")


def test_a_remark_below_a_table_warns_but_an_unanswered_question_does_not():
    questions = [["Zone", "Horizon", "Best"], ["all", 150], ["deleted", 150], ["deleted"]]
    _, problems = read({"Maximum": [*questions, ["I doubt all this"], [None, "see my letter"]]})
    assert places(problems) == [("warning", "A5"), ("warning", "B6")]
    _, problems = read({"Expert": [*EXPERT, ["Ring me"]], "Recurrence": [["Zone", "Quantity"], ["all", "unsure"]]})
    assert places(problems) == [("warning", "A4"), ("warning", "B2")]


def test_what_is_typed_outside_the_table_is_not_dropped_quietly():
    _, problems = read({"Maximum": [["z", 7.5], ["Zone", "Best"], ["all", 7, "or 8"]]})
    assert places(problems) == [("warning", "B1"), ("warning", "C3")]


@pytest.mark.parametrize(
    ("geometry", "cause"),
    [
        (box(89, 34, 91, 36), "wrong sign"),
        ("34 -89.9; 34 -89; 36 -89; 36 -89.9", "swapped"),
        (box(34, 89, 36, 89.9), "swapped"),
        (box(34, -91, 36, -89), "swapped"),
    ],
)
def test_slips_of_coordinates_are_named(tmp_path, geometry, cause):
    with pytest.raises(elicit.InputError, match=f"cell B2.*{cause}"):
        elicit.load_panel(write_panel(tmp_path, {"A": {"Zones": [{"Zone": "z", "Geometry": geometry}]}}))


def test_a_mistake_between_the_sites_and_the_base_map_is_the_analysts_and_is_told_once(tmp_path):
    sheets = {"Zones": [{"Zone": "z"}]}
    sites = [{"name": "s", "lon": 90, "lat": 35, "vs30": 2000}]
    write_panel(tmp_path, {"A": sheets, "B": sheets}, sites=sites, base_map="map.geojson")
    outline = {"type": "Polygon", "coordinates": [[[-91, 34], [-89, 34], [-89, 36], [-91, 34]]]}
    feature = {"type": "Feature", "properties": {"zone": "z"}, "geometry": outline}
    (tmp_path / "map.geojson").write_text(json.dumps(feature))
    (error,) = elicit.check(tmp_path).query("severity == 'error'").itertuples()
    assert error.file == "panel.toml" and "key sites" in error.cell and "wrong sign" in error.message


def test_a_user_inside_the_panels_folder_is_told_so(tmp_path, monkeypatch):
    monkeypatch.chdir(write_panel(tmp_path / "study"))
    with pytest.raises(elicit.InputError, match="inside a panel"):
        elicit.load_panel("study")


def test_a_site_with_a_positive_west_longitude_is_named(tmp_path):
    sites = [{"name": name, "lon": lon, "lat": 35, "vs30": 2000} for name, lon in (("good", -90), ("bad", 90))]
    with pytest.raises(elicit.InputError, match=r'Site "bad".*wrong sign'):
        elicit.load_panel(write_panel(tmp_path, sites=sites))


@pytest.mark.parametrize("file", ["responses/A.geojson", "responses/a.GeoJSON"])
def test_geometry_comes_from_a_file_beside_the_workbook(tmp_path, file):
    write_panel(tmp_path, {"A": {"Zones": [{"Zone": "own"}]}})
    outline = shapely.box(-91, 34, -89, 36)
    features = [
        {"type": "Feature", "properties": {"name": name}, "geometry": shapely.box(-91, 34, east, 36).__geo_interface__}
        for name, east in (("Own", -89), ("spare", -88))
    ]
    (tmp_path / file).write_text(json.dumps({"features": features}), encoding="utf-16")
    panel = elicit.load_panel(tmp_path)
    assert panel.opinions[0].zones["own"].geometry.equals(outline)
    assert file in panel.input_hashes
    assert ['"spare"' in problem.message for problem in panel.problems if problem.severity == "warning"] == [True]


def test_two_files_from_one_expert_are_both_named(tmp_path):
    write_panel(tmp_path)
    (tmp_path / "responses/A (1).xlsx").write_bytes((tmp_path / "responses/A.xlsx").read_bytes())
    with pytest.raises(elicit.InputError, match=r"A\.xlsx.*A \(1\)\.xlsx"):
        elicit.load_panel(tmp_path)
