"""The questionnaire of a common model, from sending it out to the next round. All answers are invented."""

import re
import shutil
from dataclasses import replace

import openpyxl
import pytest

import elicit
from elicit.api.loading import read_common, read_setting
from elicit.panel.answers.weight_set import JOB, WeightSet
from elicit.panel.study.entries import Expert
from elicit.problems import Location, Problems
from elicit.report.figures import common_tree
from elicit.workbook.questionnaire.weighing.request import first_request
from elicit.workbook.questionnaire.weighing.wording import worded
from tests.builders import box, count, write_common_panel
from tests.common_models import TOPICS, job, sheets, weights_sheet
from tests.shared import through_libreoffice

ANALYSTS = (0.61, 0.37, 0.83, 0.29)
FIRST_BRANCH_ROWS = (6, 9, 12, 15)


@pytest.fixture(scope="module")
def panel(tmp_path_factory):
    folder = write_common_panel(tmp_path_factory.mktemp("panel"), sheets(*ANALYSTS), {}, fractiles=[])
    (folder / "responses").mkdir()
    return folder


@pytest.fixture(scope="module")
def blank(panel, tmp_path_factory):
    workbook, booklet = elicit.write_questionnaires(panel, tmp_path_factory.mktemp("sent"))
    assert "ToroEtAl2002" in booklet.read_text("utf-8")
    return workbook


def filled(blank, path, expert, *typed, **rows_by_sheet):
    """The questionnaire with a pair of weights typed for each set, and rows added to other sheets."""
    book = openpyxl.load_workbook(blank)
    book["Expert"]["B5"] = expert
    for column in "BCD":
        book["Self-ranking"][f"{column}5"] = 5
    for row, pair in zip(FIRST_BRANCH_ROWS, typed, strict=False):
        for offset, text in enumerate(pair):
            book["Weights"][f"E{row + offset}"] = text
    book["Weights"]["G9"] = f"=Reason of {expert}"
    book["Weights"]["G9"].data_type = "s"
    for name, cells in rows_by_sheet.items():
        for header in book[name][4]:
            book[name].cell(5, header.column, cells.get(header.value))
    book.save(path)
    return path


def serious(folder):
    return elicit.check(folder).query("severity != 'note'")


def test_it_asks_for_each_branch_in_words_and_shows_no_weight(blank):
    book = openpyxl.load_workbook(blank)
    assert book.sheetnames[:6] == ["Read me", "Map", "Common tree", "Expert", "Weights", "Self-ranking"]
    assert book.sheetnames[-5:] == ["Zones", "Faults", "Recurrence", "Maximum", "Ground motion"]
    rows = [row for row in book["Weights"].iter_rows(min_row=5, values_only=True) if row[0]]
    assert [(row[0], row[1] or "", row[2], row[4]) for row in rows] == [
        (*key, branch, None) for key, branches in TOPICS.items() for branch in branches
    ]
    assert rows[3][3] == "9 earthquakes of Mw 5 or more in 100 years."
    text = " ".join(str(cell) for sheet in book for row in sheet.values for cell in row if cell)
    assert "6.5 (?); 7.5 (?)" in text
    assert not re.search(r"0\.(61|39|37|63|83|17|29|71)", text)


def test_an_expert_of_one_part_is_asked_only_about_it(panel):
    setting = read_setting(panel, Problems())
    study, (_, common) = setting[1], read_common(*setting, Problems())
    sources, motion = (
        first_request(study, common, Expert(id="A", answers_for=part)) for part in ("sources", "ground motion")
    )
    assert [one.weight_set.topic for one in sources.sets] == ["Zones", "Recurrence", "Maximum"]
    assert [one.weight_set.topic for one in motion.sets] == [form.layout.name for form in motion.optional]
    assert [form.layout.name for form in motion.optional] == ["Ground motion"]


def test_two_rounds(panel, blank, tmp_path):
    folder = shutil.copytree(panel, tmp_path / "panel")
    own_rows = {
        "Zones": {"Zone": "mine", "Geometry": box(-90.9, 34.1, -90.6, 34.4)},
        "Recurrence": count("mine", "1.25"),
    }
    filled(blank, folder / "responses/a.xlsx", "Ann", ("0.2", "0.8"), ("75%", "25%"), (), ("1", "0"), **own_rows)
    filled(blank, folder / "responses/b.xlsx", "Bob", *[("0.5", "0.5")] * 4)
    shutil.copy(blank, folder / "responses/untouched.xlsx")
    assert serious(folder)["message"].tolist() == ["This questionnaire holds no answer, so it is left out."]
    (folder / "responses/untouched.xlsx").unlink()

    results = elicit.aggregate(folder, jobs=1)
    elicit.write_feedback(results, tmp_path / "feedback")
    page = (tmp_path / "feedback/Ann.html").read_text("utf-8")
    assert "<td>slow</td><td>=Reason of Ann</td><td>0.75</td><td>0.62</td>" in page
    assert "Bob" not in page and page.count("you left it blank") == 1
    assert "<td>mine, count</td>" in page and "box: count, size" not in page

    (folder / "responses/round-2").mkdir()
    shutil.copy(tmp_path / "feedback/Ann.xlsx", folder / "responses/round-2")
    assert serious(folder).empty
    first, second = results.panel.opinions[0], elicit.load_panel(folder).opinions[0]
    assert second.response.file == "responses/round-2/Ann.xlsx"
    assert [one.weights for one in second.weight_sets] == [one.weights for one in first.weight_sets]
    for sheet, rows in first.response.as_stated.sheets.items():
        assert [row.typed for row in second.response.as_stated.sheets[sheet]] == [row.typed for row in rows]


@pytest.mark.slow
def test_the_sheet_and_the_reader_judge_weights_alike(panel, blank, tmp_path):
    cases = {
        "A": [("0.5", "0.4"), ("0.33", "0.67"), ("0.333", "0.666"), ("0,25", "75 %")],
        "B": [("0.6", "0.5"), ("0.5", "0.35"), ("0.5", "0.34"), ("1/3", "2/3")],
        "C": [("60", "40"), ("1", "0"), ("100", "-"), (30, 70.0)],
        "D": [("1", ""), ("1.5", "0"), ("0.5", "0.49"), ("-0.1", "110%")],
    }
    folder = shutil.copytree(panel, tmp_path / "panel")
    paths = [filled(blank, folder / f"responses/{name}.xlsx", name, *typed) for name, typed in cases.items()]
    problems = elicit.check(folder, tmp_path / "marked").query("sheet == 'Weights' and severity != 'note'")
    verdicts = set()
    for path in through_libreoffice(paths, "xlsx", tmp_path / "calculated"):
        sheet = openpyxl.load_workbook(path, data_only=True)["Weights"]
        for row in FIRST_BRANCH_ROWS:
            of_set = problems.query(f"file == 'responses/{path.name}' and cell in ['E{row}', 'E{row + 1}']")
            expected = {"error": "Mend:", "warning": "Check:"}.get(min(of_set["severity"], default=""), "✓")
            assert sheet[f"F{row - 1}"].value.startswith(expected), (path.name, row)
            verdicts.add(expected)
    assert len(verdicts) == 3
    assert openpyxl.load_workbook(tmp_path / "marked/B.xlsx")["Weights"]["E12"].comment
    assert (tmp_path / "marked/for-the-analyst/common.xlsx").exists()


def test_a_copied_zone_takes_its_weight_from_the_weights_sheet(panel, blank, tmp_path):
    folder = shutil.copytree(panel, tmp_path / "panel")
    copied = {"Zone": "wide", "Within": "box", "Source": "rift", "Depth": "5"}
    filled(blank, folder / "responses/A.xlsx", "A", ("0.2", "0.8"), Zones=copied)
    assert serious(folder).empty
    assert elicit.load_panel(folder).opinions[0].existence("wide") == pytest.approx(0.2)


def test_a_row_that_sums_a_set_is_passed_over(tmp_path):
    answers = weights_sheet(0.2, None, None, None)
    answers["Weights"] += [{"Topic": "Total", "Weight": 1}, {"Branch": "sum:", "Weight": 1}]
    folder = write_common_panel(tmp_path, sheets(*ANALYSTS), {"A": answers})
    assert elicit.load_panel(folder).opinions[0].existence("wide") == pytest.approx(0.2)


def test_a_jobs_questionnaire_comes_back_without_a_warning_of_its_own(tmp_path):
    elicit.import_job(job(tmp_path / "job"), tmp_path / "panel", common=True)
    settings = tmp_path / "panel/panel.toml"
    settings.write_text(settings.read_text().replace('weights = "equal"', 'weights = "self-ranking"'))
    blank, _ = elicit.write_questionnaires(tmp_path / "panel", tmp_path / "sent")
    assert openpyxl.load_workbook(blank)["Weights"]["D9"].value == "A dip of 40°."
    filled(blank, tmp_path / "panel/responses/A.xlsx", "A", ("1", "0"), ("25%", "75%"), ("0.1", "0.9"))
    assert not serious(tmp_path / "panel")["file"].str.startswith("responses").any()
    (opinion,) = elicit.load_panel(tmp_path / "panel").opinions
    assert [one.weights[0] for one in opinion.weight_sets] == [1, 0.25, 0.1]


def test_nested_sets_hang_from_their_branch_while_there_is_room():
    plain = WeightSet(JOB, "", ("x", "y"), (0.5, 0.5), ("", ""), Location(), title="extendModel")
    afters = [(), [("s0", "y")], [("s1", "x")], [("s2", "x")], [("s0", "x"), ("s0", "y")]]
    sets = [worded(replace(plain, subject=f"s{n}", after=tuple(after)), None) for n, after in enumerate(afters)]
    roots = common_tree._roots(sets, columns=3)
    assert [(root.number, root.width, root.condition) for root in roots] == [
        (1, 3, ""),
        (4, 1, "only after x of set 3"),
        (5, 1, "only after x, y of set 1"),
    ]
